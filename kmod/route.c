// SPDX-License-Identifier: GPL-2.0
/* Routes to remote GTP-U endpoints. */
#include <net/ip.h>
#include <net/ip6_fib.h>

#include "device.h"
#include "route.h"

/* The kernel has one counter of IP ids for all packets to a peer, so take them in blocks. */
#define GTP5G_ID_BLOCK	64U

static struct dst_entry *gtp5g_route_lookup_v4(const struct gtp5g_socket *socket,
					       const struct in6_addr *daddr,
					       struct gtp5g_route *route)
{
	struct flowi4 flow = {
		.flowi4_oif	= READ_ONCE(socket->sk->sk_bound_dev_if),
		.flowi4_mark	= route->mark,
		.flowi4_proto	= IPPROTO_UDP,
		.flowi4_uid	= socket->sk->sk_uid,
		.daddr		= gtp5g_addr_v4(daddr),
		.saddr		= gtp5g_addr_only_v4(&route->wanted) ?:
				  gtp5g_addr_v4(&socket->addr),
		.fl4_sport	= socket->port,
		.fl4_dport	= route->port,
	};
	struct rtable *rt;

	if (!gtp5g_socket_takes_v4(socket))
		return ERR_PTR(-EAFNOSUPPORT);
	rt = ip_route_output_flow(socket->net, &flow, socket->sk);
	if (IS_ERR(rt))
		return ERR_CAST(rt);
	gtp5g_addr_set_v4(&route->saddr, flow.saddr);
	route->cookie = 0;
	return &rt->dst;
}

static struct dst_entry *gtp5g_route_lookup_v6(const struct gtp5g_socket *socket,
					       const struct in6_addr *daddr,
					       struct gtp5g_route *route)
{
#if IS_ENABLED(CONFIG_IPV6)
	const bool wanted = !ipv6_addr_v4mapped(&route->wanted) && !ipv6_addr_any(&route->wanted);
	struct flowi6 flow = {
		.flowi6_mark	= route->mark,
		.flowi6_proto	= IPPROTO_UDP,
		.flowi6_uid	= socket->sk->sk_uid,
		.daddr		= *daddr,
		.saddr		= wanted ? route->wanted : socket->addr,
		.fl6_sport	= socket->port,
		.fl6_dport	= route->port,
	};
	struct dst_entry *dst;

	/* Unlike IPv4, routing would send from any address. */
	if (wanted && !gtp5g_compat_ipv6_is_local(socket->net, &route->wanted))
		return ERR_PTR(-EADDRNOTAVAIL);
	dst = gtp5g_compat_ipv6_lookup(socket->net, socket->sk, &flow);
	if (!IS_ERR(dst)) {
		route->saddr = flow.saddr;
		route->cookie = rt6_get_cookie(container_of(dst, struct rt6_info, dst));
	}
	return dst;
#else
	return ERR_PTR(-EAFNOSUPPORT);
#endif
}

/**
 * gtp5g_route_lookup() - ask the routing table; under RCU
 * @gtp: the device
 * @daddr: the remote address
 * @route: holds what is asked for, and gets the rest. The caller releases dst
 *
 * Return: 0, -ELOOP if the route leads back into @gtp, or the table's error.
 */
noinline int gtp5g_route_lookup(const struct gtp5g_dev *gtp, const struct in6_addr *daddr,
				struct gtp5g_route *route)
{
	struct dst_entry *dst;

	route->ipv6 = !ipv6_addr_v4mapped(daddr);
	route->ids = 0;
	dst = route->ipv6 ? gtp5g_route_lookup_v6(&gtp->socket, daddr, route) :
			    gtp5g_route_lookup_v4(&gtp->socket, daddr, route);
	if (IS_ERR(dst))
		return PTR_ERR(dst);
	if (dst->dev == gtp->dev) {
		dst_release(dst);
		return -ELOOP;
	}
	route->dst = dst;
	return 0;
}

static noinline void gtp5g_route_take_ids(struct net *net, const struct in6_addr *daddr,
					  struct gtp5g_route *slot, unsigned int least)
{
	struct iphdr ip = {
		.protocol = IPPROTO_UDP,
		.saddr = gtp5g_addr_v4(&slot->saddr),
		.daddr = gtp5g_addr_v4(daddr),
	};

	slot->ids = clamp_t(u32, least, GTP5G_ID_BLOCK, U16_MAX);
	__ip_select_ident(net, &ip, slot->ids);
	slot->id = ntohs(ip.id);
}

/*
 * As gtp5g_route_lookup(), from a cache, and with consecutive ids for so many
 * @packets. The route is good until the end of RCU, without a reference. A
 * dst_cache would not do: it holds one route, whatever the mark and the source.
 */
int gtp5g_route_cached(const struct gtp5g_dev *gtp, struct gtp5g_routes *routes,
		       const struct in6_addr *daddr, struct gtp5g_route *route,
		       unsigned int packets)
{
	struct gtp5g_route *slot;
	int err;

	for (slot = routes->slots; slot < routes->slots + GTP5G_PEER_ROUTES; slot++) {
		if (!slot->dst || slot->mark != route->mark || slot->port != route->port ||
		    !ipv6_addr_equal(&slot->wanted, &route->wanted))
			continue;
		if (unlikely(!dst_check(slot->dst, slot->cookie)))
			goto refill;
		goto found;
	}
	slot = &routes->slots[routes->victim++ % GTP5G_PEER_ROUTES];
refill:
	err = gtp5g_route_lookup(gtp, daddr, route);
	if (err)
		return err;
	dst_release(slot->dst);
	*slot = *route;
found:
	if (unlikely(slot->ids < packets))
		gtp5g_route_take_ids(gtp->socket.net, daddr, slot, packets);
	*route = *slot;
	route->ids = packets;
	slot->id += packets;
	slot->ids -= packets;
	return 0;
}

void gtp5g_routes_release(struct gtp5g_routes *routes)
{
	unsigned int i;

	for (i = 0; i < GTP5G_PEER_ROUTES; i++)
		dst_release(routes->slots[i].dst);
}
