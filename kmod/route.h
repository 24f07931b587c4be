/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_ROUTE_H
#define GTP5G_ROUTE_H

#include <net/route.h>

#include "addr.h"

struct gtp5g_dev;

/* Rules can ask for other source addresses, marks and ports; a CPU caches this many. */
#define GTP5G_PEER_ROUTES	4

/**
 * struct gtp5g_route - the way to a peer
 * @wanted: the source address asked for. One that is unset, or of the other
 *	family, leaves the choice to the socket and then to the route
 * @mark: asked for
 * @port: likewise: the remote port, which policy routing and IPsec can select on
 * @ipv6: the peer's family
 * @dst: the route
 * @saddr: the source address to use on it
 * @cookie: for dst_check()
 * @id: the first of the IPv4 ids that are set aside
 * @ids: how many are
 */
struct gtp5g_route {
	struct in6_addr wanted;
	u32 mark;
	__be16 port;
	bool ipv6;
	struct dst_entry *dst;
	struct in6_addr saddr;
	u32 cookie;
	u16 id;
	u16 ids;
};

/* One CPU's routes to one peer. Used with bottom halves off. */
struct gtp5g_routes {
	struct gtp5g_route slots[GTP5G_PEER_ROUTES];
	unsigned int victim;
};

static inline bool gtp5g_route_is_ipv6(const struct gtp5g_route *route)
{
	return IS_ENABLED(CONFIG_IPV6) && unlikely(route->ipv6);
}

static inline u8 gtp5g_route_ttl(const struct gtp5g_route *route)
{
	const struct dst_entry *dst = route->dst;

	if (gtp5g_route_is_ipv6(route))
		return ip6_dst_hoplimit(route->dst);
	return dst_metric_raw(dst, RTAX_HOPLIMIT) ?:
	       READ_ONCE(dev_net(dst->dev)->ipv4.sysctl_ip_default_ttl);
}

/* Whether an IPv4 route adds nothing to its link, whose MTU then is the route's. */
static inline bool gtp5g_route_is_bare(const struct dst_entry *dst)
{
	return !dst_xfrm(dst) && !dst->lwtstate && !dst_metric_raw(dst, RTAX_MTU) &&
	       !container_of(dst, struct rtable, dst)->rt_pmtu;
}

/* dst_check() for an IPv4 route without IPsec, and without the indirect call. */
static inline bool gtp5g_route_is_current(const struct dst_entry *dst)
{
	return READ_ONCE(dst->obsolete) == DST_OBSOLETE_FORCE_CHK &&
	       container_of(dst, struct rtable, dst)->rt_genid == rt_genid_ipv4(dev_net(dst->dev));
}

static inline unsigned int gtp5g_route_mtu(const struct gtp5g_route *route)
{
	if (likely(!route->ipv6 && gtp5g_route_is_bare(route->dst)))
		return min(READ_ONCE(route->dst->dev->mtu), IP_MAX_MTU);
	return dst_mtu(route->dst);
}

int gtp5g_route_lookup(const struct gtp5g_dev *gtp, const struct in6_addr *daddr,
		       struct gtp5g_route *route);
int gtp5g_route_cached(const struct gtp5g_dev *gtp, struct gtp5g_routes *routes,
		       const struct in6_addr *daddr, struct gtp5g_route *route,
		       unsigned int packets);
void gtp5g_routes_release(struct gtp5g_routes *routes);

#endif
