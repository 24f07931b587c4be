// SPDX-License-Identifier: GPL-2.0
/*
 * Taking a decapsulated packet to its path.
 *
 * The path is chosen with the session at hand, but can be applied only after
 * PREROUTING: until then we know neither whether the packet is to be forwarded
 * at all, nor whether NAT ties its connection to a link. Between the two lie GRO,
 * tc and the IP stack, and skb->cb, mark and tc_index all belong to others there.
 * So the path's id travels as the inner protocol, which means nothing to anyone
 * in a packet without a tunnel.
 */
#include <linux/inetdevice.h>
#include <linux/tcp.h>
#include <linux/udp.h>
#include <net/ip.h>
#include <net/ip6_route.h>
#if IS_ENABLED(CONFIG_NF_NAT)
#include <net/netfilter/nf_conntrack.h>
#endif

#include "device.h"
#include "ingress/cache.h"

/* Plus a path's id; no EtherType is that low. */
#define GTP5G_STEER_TAG	0x100

/* A packet after PREROUTING: its device's paths, its namespace's routes, and its own mark. */
struct gtp5g_steering {
	const struct gtp5g_steer *steer;
	struct gtp5g_route_cache __percpu *cache;
	struct sk_buff *skb;
	u32 mark;
};

static bool gtp5g_steer_usable(const struct gtp5g_steer *steer, unsigned int id)
{
	const struct gtp5g_path *path = rcu_dereference(steer->paths[id]);

	return path && gtp5g_path_up(path);
}

static noinline unsigned int gtp5g_steer_fall_back(const struct gtp5g_steer *steer)
{
	unsigned int id = READ_ONCE(steer->default_id);

	if (gtp5g_steer_usable(steer, id))
		return id;
	for (id = 1; id < GTP5G_PATH_IDS; id++)
		if (gtp5g_steer_usable(steer, id))
			return id;
	return 0;
}

/* The id of the path that a session with @choice takes now. Under RCU. */
unsigned int gtp5g_steer_select(const struct gtp5g_steer *steer, unsigned int choice)
{
	const unsigned int id = choice ?: READ_ONCE(steer->default_id);

	return !id || likely(gtp5g_steer_usable(steer, id)) ? id : gtp5g_steer_fall_back(steer);
}

/**
 * gtp5g_steer_packet() - choose the path of a packet that is about to go up the stack
 * @steer: with gtp5g_steer_active()
 * @skb: the packet
 * @session: whose choice counts; NULL leaves the packet to the routing table
 *
 * Return: the path's id.
 */
unsigned int gtp5g_steer_packet(const struct gtp5g_steer *steer, struct sk_buff *skb,
				const struct gtp5g_session *session)
{
	const unsigned int id = session ? gtp5g_steer_select(steer, READ_ONCE(session->path)) : 0;

	skb_set_inner_protocol(skb, session ? htons(GTP5G_STEER_TAG + id) : 0);
	return id;
}

/* Without a route to its destination, nobody has checked a packet's source. Be strict. */
static noinline bool gtp5g_steer_source_valid(const struct sk_buff *skb)
{
	struct flowi4 back = { .daddr = ip_hdr(skb)->saddr };
	struct rtable *rt = __ip_route_output_key(dev_net(skb->dev), &back);
	bool valid;

	if (IS_ERR(rt))
		return false;
	valid = rt->rt_type == RTN_UNICAST && rt->dst.dev == skb->dev;
	ip_rt_put(rt);
	return valid;
}

/* Whether the routing table passes a packet on to some other host, or would if it knew how. */
static bool gtp5g_steer_outbound(const struct sk_buff *skb)
{
	const struct rtable *rt = skb_rtable(skb);

	if (likely(rt->rt_type == RTN_UNICAST))
		return !gtp5g_is_device(rt->dst.dev);
	return rt->rt_type == RTN_UNREACHABLE && rt->dst.error == ENETUNREACH &&
	       gtp5g_steer_source_valid(skb);
}

/* Route @skb. Return: 1 if by @path, which may be NULL; 0 if by the table; or an error. */
static int gtp5g_steer_route_v4(struct gtp5g_path *path, struct sk_buff *skb,
				struct gtp5g_route_cache __percpu *cache)
{
	struct rtable *rt = gtp5g_cache_takes(skb) ? gtp5g_cache_route(cache, skb) : NULL;

	/* From the cache it would lack the redirect that UE-to-UE traffic draws. */
	if (likely(rt && rt->dst.dev != skb->dev))
		skb_dst_set_noref(skb, &rt->dst);
	else if (!gtp5g_compat_route_input(skb, ip_hdr(skb)))
		return -EINVAL;
	if (!path || !gtp5g_steer_outbound(skb))
		return 0;
	if (path->config.mark)
		return 1;
	rt = rcu_dereference(path->rt);
	if (unlikely(!rt || !gtp5g_path_takes_v4(&path->config, rt->dst.dev)))
		return 0;
	skb_dst_drop(skb);
	skb_dst_set_noref(skb, &rt->dst);
	return 1;
}

#if IS_ENABLED(CONFIG_IPV6)
/* A referenced route that forwards to the path's next hop, whatever the destination; or NULL. */
static struct dst_entry *gtp5g_steer_next_hop_v6(struct gtp5g_path *path)
{
	const struct rtable *link = rcu_dereference(path->rt);
	struct flowi6 flow = {
		.flowi6_flags = FLOWI_FLAG_KNOWN_NH, .daddr = path->config.nexthop6,
	};
	struct dst_entry *dst;

	if (!link || ipv6_addr_any(&flow.daddr))
		return NULL;
	dst = dst_cache_get_ip6(&path->route6, &flow.saddr);
	if (likely(dst && dst->dev == link->dst.dev))
		return dst;
	dst_release(dst);

	flow.saddr = (struct in6_addr){};
	flow.flowi6_oif = link->dst.dev->ifindex;
	dst = gtp5g_compat_ipv6_lookup(dev_net(link->dst.dev), NULL, &flow);
	if (IS_ERR(dst))
		return NULL;
	if (dst->dev != link->dst.dev || dst_xfrm(dst)) {
		dst_release(dst);
		return NULL;
	}
	dst_cache_set_ip6(&path->route6, dst, &flow.saddr);
	return dst;
}

/* Return: as for IPv4. */
static noinline int gtp5g_steer_route_v6(struct gtp5g_path *path, struct sk_buff *skb)
{
	const int err = gtp5g_compat_ipv6_route_input(skb);
	struct dst_entry *dst = skb_dst(skb);

	if (!path || ipv6_addr_type(&ipv6_hdr(skb)->daddr) & (IPV6_ADDR_MULTICAST |
							       IPV6_ADDR_LINKLOCAL))
		return 0;
	if (err ? err != -ENETUNREACH :
	    container_of(dst, struct rt6_info, dst)->rt6i_flags & (RTF_LOCAL | RTF_ANYCAST) ||
	    gtp5g_is_device(dst->dev))
		return 0;
	if (path->config.mark)
		return 1;
	dst = gtp5g_steer_next_hop_v6(path);
	if (!dst)
		return 0;
	skb_dst_drop(skb);
	skb_dst_set(skb, dst);
	return 1;
}
#endif

/*
 * Give a packet the route of path @id.
 * Return: the id taken, which is 0 for the table's route; or an error if it has none.
 */
static int gtp5g_steer_route(const struct gtp5g_steering *at, unsigned int id)
{
	struct gtp5g_path *path = rcu_dereference(at->steer->paths[id]);
	struct sk_buff *skb = at->skb;
	int steered;

	skb_dst_drop(skb);
	skb->mark = path && path->config.mark ? path->config.mark : at->mark;
#if IS_ENABLED(CONFIG_IPV6)
	if (gtp5g_is_ipv6(skb))
		steered = gtp5g_steer_route_v6(path, skb);
	else
#endif
		steered = gtp5g_steer_route_v4(path, skb, at->cache);
	return steered > 0 ? id : steered;
}

/* The link whose address NAT has given to the packet's IPv4 connection, if any. */
static const struct net_device *gtp5g_steer_tie(const struct sk_buff *skb)
{
#if IS_ENABLED(CONFIG_NF_NAT)
	const struct net_device *link;
	enum ip_conntrack_info info;
	const struct nf_conn *ct;
	int dir;

	ct = nf_ct_get(skb, &info);
	if (!ct || gtp5g_is_ipv6(skb))
		return NULL;
	dir = CTINFO2DIR(info);
	/* Answers to a port that is forwarded to the UE get their source changed too. */
	if (!(READ_ONCE(ct->status) & (dir == IP_CT_DIR_ORIGINAL ? IPS_SRC_NAT : IPS_DST_NAT)))
		return NULL;
	link = __ip_dev_find(dev_net(skb->dev), ct->tuplehash[!dir].tuple.dst.u3.ip, false);
	if (link && !(link->flags & IFF_LOOPBACK))
		return link;
#endif
	return NULL;
}

/*
 * On another link MASQUERADE would drop the packet and end the connection, and
 * the far end would not know the new address. So look for a way over @link.
 */
static noinline int gtp5g_steer_keep(const struct gtp5g_steering *at, const struct net_device *link,
				     unsigned int chosen)
{
	int id, taken;

	for (id = GTP5GX_MAX_PATHS; id >= 0 && netif_carrier_ok(link); id--) {
		if (id == chosen || (id && !gtp5g_steer_usable(at->steer, id)))
			continue;
		taken = gtp5g_steer_route(at, id);
		if (taken >= 0 && skb_dst(at->skb)->dev == link)
			return taken;
	}
	return gtp5g_steer_route(at, chosen);
}

static void gtp5g_path_count(const struct gtp5g_path *path, const struct sk_buff *skb)
{
	struct gtp5g_path_stats *stats = this_cpu_ptr(path->stats);
	const u32 packets = gtp5g_wire_packets(skb);
	u32 bytes = skb->len;

	if (skb_is_gso(skb))
		bytes += (packets - 1) * (skb_transport_offset(skb) +
					  (skb_is_gso_tcp(skb) ? tcp_hdrlen(skb) :
								 sizeof(struct udphdr)));
	u64_stats_update_begin(&stats->syncp);
	u64_stats_add(&stats->packets, packets);
	u64_stats_add(&stats->bytes, bytes);
	u64_stats_update_end(&stats->syncp);
}

/* Return: as gtp5g_steer_route(). */
static int gtp5g_steer_decide(const struct gtp5g_steering *at, unsigned int id)
{
	const struct sk_buff *skb = at->skb;
	const struct net_device *link;
	int taken;

	/* Options and transparent proxies need what only the table's routes can do. */
	if (unlikely(id >= GTP5G_PATH_IDS || skb->sk ||
		     (!gtp5g_is_ipv6(skb) && ip_hdrlen(skb) != sizeof(struct iphdr))))
		return gtp5g_steer_route(at, 0);
	if (id && unlikely(!gtp5g_steer_usable(at->steer, id)))
		id = gtp5g_steer_fall_back(at->steer);
	taken = gtp5g_steer_route(at, id);
	link = gtp5g_steer_tie(skb);
	if (link && taken >= 0 && link != skb_dst(skb)->dev && gtp5g_steer_outbound(skb))
		return gtp5g_steer_keep(at, link, id);
	return taken;
}

/*
 * Route a packet that has come up from @gtp and through PREROUTING. Also one that
 * is not steered, or IP would lend it the route of the packet before.
 */
gtp5g_hot void gtp5g_steer_apply(struct gtp5g_dev *gtp, struct gtp5g_route_cache __percpu *cache,
				 struct sk_buff *skb)
{
	const struct gtp5g_steering at = { &gtp->steer, cache, skb, skb->mark };
	const unsigned int id = ntohs(skb->inner_protocol) - GTP5G_STEER_TAG;
	const struct gtp5g_path *path;
	int taken;

	if (id < GTP5G_PATH_IDS)
		skb_set_inner_protocol(skb, 0);
	taken = gtp5g_steer_decide(&at, id);
	/* IP will find the same, and count it. */
	if (unlikely(taken < 0))
		return;
	if (unlikely(taken != id) && id < GTP5G_PATH_IDS && gtp5g_delay_active(&gtp->delay))
		gtp5g_delay_rerouted(gtp, skb, taken);
	path = rcu_dereference(gtp->steer.paths[taken]);
	if (path)
		gtp5g_path_count(path, skb);
}
