/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_SOCKET_H
#define GTP5G_SOCKET_H

#include <linux/ip.h>
#include <linux/netlink.h>
#include <linux/xfrm.h>
#include <net/sock.h>

#include "addr.h"

struct gtp5g_dev;

/**
 * struct gtp5g_socket - a device's UDP socket
 * @sk: referenced, so it stays valid after its owner closed it. The file is
 *	not: that would keep the port bound after a crash
 * @net: its namespace, where tunnels are routed
 * @own: set if the device opened the socket itself
 * @addr: bound address; may be 0.0.0.0, or with @ipv6 ::, which takes both families
 * @ipv6: its own, and opened for IPv6
 * @port: bound port
 * @closed: its owner closed it; see gtp5g_socket_closed()
 * @expires: with @closed, when the device goes
 */
struct gtp5g_socket {
	struct sock *sk;
	struct net *net;
	struct socket *own;
	struct in6_addr addr;
	bool ipv6;
	__be16 port;
	bool closed;
	unsigned long expires;
};

static inline bool gtp5g_socket_closed(const struct gtp5g_socket *socket)
{
	/* Pairs with gtp5g_socket_on_close(), for @expires. */
	return smp_load_acquire(&socket->closed);
}

static inline bool gtp5g_socket_takes_v4(const struct gtp5g_socket *socket)
{
	return !socket->ipv6 || ipv6_addr_any(&socket->addr);
}

/* Whether it gets all for its address and port, from any sender and link. */
static inline bool gtp5g_socket_is_sole(const struct gtp5g_socket *socket)
{
	const struct sock *sk = socket->sk;

#ifdef CONFIG_XFRM
	if (rcu_access_pointer(sk->sk_policy[XFRM_POLICY_IN]))
		return false;
#endif
	return !READ_ONCE(sk->sk_bound_dev_if) && !READ_ONCE(sk->sk_daddr) && !sk->sk_reuse &&
	       !sk->sk_reuseport && sk_hashed(sk);
}

/* Whether UDP is sure to give this socket a local IPv4 datagram to its port. */
static inline bool gtp5g_socket_gets(const struct gtp5g_socket *socket, const struct sk_buff *skb)
{
	const __be32 addr = gtp5g_addr_v4(&socket->addr);

	return (!addr || addr == ip_hdr(skb)->daddr) && gtp5g_socket_takes_v4(socket) &&
	       gtp5g_socket_is_sole(socket);
}

int gtp5g_socket_adopt(struct gtp5g_dev *gtp, int fd, struct netlink_ext_ack *extack);
int gtp5g_socket_open(struct gtp5g_dev *gtp, struct net *net, const struct in6_addr *addr,
		      u16 port, struct netlink_ext_ack *extack);
void gtp5g_socket_detach(struct gtp5g_dev *gtp);

#endif
