/* SPDX-License-Identifier: GPL-2.0 */
/* Routes, IPv6 and UDP sockets. */
#ifndef GTP5G_COMPAT_INET_H
#define GTP5G_COMPAT_INET_H

#include <net/addrconf.h>
#include <net/ip6_route.h>
#include <net/route.h>
#include <net/udp_tunnel.h>
#include <net/xfrm.h>

#ifdef HAVE_IPV6_STUBS_H
#include <net/ipv6_stubs.h>
#endif

/* Route a received packet; under RCU. Newer kernels fail with a drop reason, not an errno. */
static inline bool gtp5g_compat_route_input(struct sk_buff *skb, const struct iphdr *ip)
{
#ifdef HAVE_ROUTE_INPUT_DSCP
	return !ip_route_input_noref(skb, ip->daddr, ip->saddr, inet_dsfield_to_dscp(ip->tos),
				     skb->dev);
#else
	return !ip_route_input_noref(skb, ip->daddr, ip->saddr, ip->tos, skb->dev);
#endif
}

/* A unicast route over @link that IPsec applies to, and that no cache holds; or NULL. */
static inline struct rtable *gtp5g_compat_route_alloc(struct net_device *link)
{
#if defined(HAVE_RT_WILL_CACHE)
	return rt_dst_alloc(link, 0, RTN_UNICAST, false, false, true);
#elif defined(HAVE_RT_NOPOLICY)
	return rt_dst_alloc(link, 0, RTN_UNICAST, false, false);
#else
	return rt_dst_alloc(link, 0, RTN_UNICAST, false);
#endif
}

#if defined(CONFIG_XFRM) && !defined(HAVE_XFRM_NOPOLICY)
static inline bool __xfrm_check_nopolicy(struct net *net, struct sk_buff *skb, int dir)
{
#ifdef XFRM_POL_DEFAULT_IN
	if (net->xfrm.policy_default)
		return false;
#endif
	return !net->xfrm.policy_count[dir] && !secpath_exists(skb);
}
#endif

/* Where IPv6 can be a module, the stubs spare its users from loading it. */
#if IS_ENABLED(CONFIG_IPV6)
static inline bool gtp5g_compat_ipv6_is_local(struct net *net, const struct in6_addr *addr)
{
#ifdef HAVE_STUB_DEV_FIND
	return ipv6_stub->ipv6_dev_find(net, addr, NULL);
#else
	return ipv6_chk_addr(net, addr, NULL, 0);
#endif
}

static inline struct dst_entry *gtp5g_compat_ipv6_lookup(struct net *net, const struct sock *sk,
							 struct flowi6 *flow)
{
#ifdef HAVE_IPV6_STUBS_H
	return ipv6_stub->ipv6_dst_lookup_flow(net, sk, flow, NULL);
#else
	return ip6_dst_lookup_flow(net, sk, flow, NULL);
#endif
}

/* Gives @skb a route in any case. Return: that route's error. */
static inline int gtp5g_compat_ipv6_route_input(struct sk_buff *skb)
{
#ifdef HAVE_IPV6_STUBS_H
	return ipv6_stub->ipv6_route_input(skb);
#else
	ip6_route_input(skb);
	return skb_dst(skb)->error;
#endif
}
#endif

/* Spare UDP the lookup of @sk, as bpf_sk_assign() does, if it can take one without a reference. */
static inline void gtp5g_compat_assign_sock(struct sk_buff *skb, struct sock *sk)
{
#ifdef HAVE_SOCK_PFREE
	skb->sk = sk;
	skb->destructor = sock_pfree;
#endif
}

/* What setup_udp_tunnel_sock() and udp_tunnel_sock_release() take. */
#ifdef HAVE_TUNNEL_SOCKET_ARG
#define gtp5g_compat_tunnel_sock(sock)	(sock)
#else
#define gtp5g_compat_tunnel_sock(sock)	((sock)->sk)
#endif

#ifndef HAVE_TUNNEL_GRO_SHORTCUTS
static inline void udp_tunnel_update_gro_lookup(struct net *net, struct sock *sk, bool add)
{
}

static inline void udp_tunnel_update_gro_rcv(struct sock *sk, bool add)
{
}
#endif

#ifndef HAVE_SOCKADDR_UNSIZED
#define sockaddr_unsized sockaddr
#endif

#endif
