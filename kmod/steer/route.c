// SPDX-License-Identifier: GPL-2.0
/*
 * Taking a decapsulated packet to its path.
 *
 * The path is chosen with the session at hand, but can be applied only after
 * PREROUTING: until then we know neither whether the packet is to be forwarded
 * at all, nor whether NAT ties its connection to a link. Between the two lie GRO
 * and the IP stack, which spare only the skb's route. So the packet goes up with
 * a carrier: a route that holds nothing but the path's id, and whose input
 * function does the real routing.
 */
#include <linux/inetdevice.h>
#include <linux/tcp.h>
#include <linux/udp.h>
#include <net/ip.h>
#if IS_ENABLED(CONFIG_NF_NAT)
#include <net/netfilter/nf_conntrack.h>
#endif

#include "compat.h"
#include "device.h"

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
 * @skb: has no route
 * @session: whose choice counts; NULL leaves the packet to the routing table
 *
 * Those packets get a carrier too, or IP would lend them that of the packet before.
 *
 * Return: the path's id.
 */
unsigned int gtp5g_steer_packet(const struct gtp5g_steer *steer, struct sk_buff *skb,
				const struct gtp5g_session *session)
{
	const unsigned int id = session ? gtp5g_steer_select(steer, READ_ONCE(session->path)) : 0;
	const struct gtp5g_carriers *carriers = this_cpu_ptr(steer->carriers);

	skb_dst_set(skb, dst_clone(&carriers->by_id[session ? id : GTP5G_CARRIER_EXEMPT]->dst));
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

/* Give @skb, which came with @mark, the route of path @id. Return: the id taken, or an error. */
static int gtp5g_steer_route(const struct gtp5g_steer *steer, struct sk_buff *skb, unsigned int id,
			     u32 mark)
{
	const struct gtp5g_path *path = rcu_dereference(steer->paths[id]);
	struct rtable *rt;

	skb_dst_drop(skb);
	skb->mark = path && path->config.mark ? path->config.mark : mark;
	if (unlikely(!gtp5g_compat_route_input(skb, ip_hdr(skb))))
		return -EINVAL;
	if (!path || !gtp5g_steer_outbound(skb))
		return 0;
	if (path->config.mark)
		return id;

	rt = rcu_dereference(path->rt);
	if (unlikely(!rt))
		return 0;
	skb_dst_drop(skb);
	skb_dst_set_noref(skb, &rt->dst);
	return id;
}

/* The link whose address NAT has given to the packet's connection, if any. */
static const struct net_device *gtp5g_steer_tie(const struct sk_buff *skb)
{
#if IS_ENABLED(CONFIG_NF_NAT)
	const struct net_device *link;
	enum ip_conntrack_info info;
	const struct nf_conn *ct;
	int dir;

	ct = nf_ct_get(skb, &info);
	if (!ct)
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
static noinline int gtp5g_steer_keep(const struct gtp5g_steer *steer, struct sk_buff *skb,
				     const struct net_device *link, unsigned int chosen, u32 mark)
{
	int id, taken;

	for (id = GTP5GX_MAX_PATHS; id >= 0 && netif_carrier_ok(link); id--) {
		if (id == chosen || (id && !gtp5g_steer_usable(steer, id)))
			continue;
		taken = gtp5g_steer_route(steer, skb, id, mark);
		if (taken >= 0 && skb_dst(skb)->dev == link)
			return taken;
	}
	return gtp5g_steer_route(steer, skb, chosen, mark);
}

static void gtp5g_path_count(const struct gtp5g_path *path, const struct sk_buff *skb)
{
	struct gtp5g_path_stats *stats = this_cpu_ptr(path->stats);
	u32 packets = 1, bytes = skb->len;

	if (skb_is_gso(skb)) {
		packets = max_t(u32, skb_shinfo(skb)->gso_segs, 1);
		bytes += (packets - 1) * (ip_hdrlen(skb) + (skb_is_gso_tcp(skb) ? tcp_hdrlen(skb) :
							    sizeof(struct udphdr)));
	}
	u64_stats_update_begin(&stats->syncp);
	u64_stats_add(&stats->packets, packets);
	u64_stats_add(&stats->bytes, bytes);
	u64_stats_update_end(&stats->syncp);
}

/* Return: as gtp5g_steer_route(). */
static int gtp5g_steer_decide(const struct gtp5g_steer *steer, struct sk_buff *skb, unsigned int id)
{
	const struct net_device *link;
	const u32 mark = skb->mark;
	int taken;

	/* Options and transparent proxies need what only the table's routes can do. */
	if (unlikely(id == GTP5G_CARRIER_EXEMPT || IPCB(skb)->opt.optlen || skb->sk))
		return gtp5g_steer_route(steer, skb, 0, mark);
	if (id && unlikely(!gtp5g_steer_usable(steer, id)))
		id = gtp5g_steer_fall_back(steer);
	taken = gtp5g_steer_route(steer, skb, id, mark);
	link = gtp5g_steer_tie(skb);
	if (link && taken >= 0 && link != skb_dst(skb)->dev && gtp5g_steer_outbound(skb))
		return gtp5g_steer_keep(steer, skb, link, id, mark);
	return taken;
}

/* A carrier's input function: under RCU, after PREROUTING. */
static int gtp5g_steer_input(struct sk_buff *skb)
{
	const struct rtable *carrier = skb_rtable(skb);
	struct net_device *dev = READ_ONCE(carrier->dst.dev);
	const unsigned int id = (__force u32)carrier->rt_gw4;
	struct gtp5g_dev *gtp = netdev_priv(dev);
	const struct gtp5g_path *path;
	int taken;

	/* gtp5g_carriers_stop() takes the device away. */
	taken = likely(gtp5g_is_device(dev)) ? gtp5g_steer_decide(&gtp->steer, skb, id) : -ENODEV;
	if (unlikely(taken < 0)) {
		kfree_skb(skb);
		return NET_RX_DROP;
	}
	if (unlikely(taken != id) && id != GTP5G_CARRIER_EXEMPT && gtp5g_delay_active(&gtp->delay))
		gtp5g_delay_rerouted(gtp, skb, taken);
	path = rcu_dereference(gtp->steer.paths[taken]);
	if (path)
		gtp5g_path_count(path, skb);
	return dst_input(skb);
}

/* Each CPU has its own, since every packet holds a reference. */
int gtp5g_carriers_init(struct gtp5g_dev *gtp)
{
	struct gtp5g_steer *steer = &gtp->steer;
	struct rtable *rt;
	int cpu, id;

	if (steer->carriers)
		return 0;
	steer->carriers = alloc_percpu(struct gtp5g_carriers);
	if (!steer->carriers)
		return -ENOMEM;
	for_each_possible_cpu(cpu) {
		for (id = 0; id < GTP5G_CARRIERS; id++) {
			rt = rt_dst_alloc(gtp->dev, 0, RTN_UNICAST, false);
			if (!rt) {
				gtp5g_carriers_destroy(steer);
				return -ENOMEM;
			}
			rt->rt_is_input = 1;
			/* Without a family, nobody takes this for a gateway. */
			rt->rt_gw4 = (__force __be32)id;
			rt->dst.input = gtp5g_steer_input;
			per_cpu_ptr(steer->carriers, cpu)->by_id[id] = rt;
		}
	}
	return 0;
}

/* A packet may wait in some queue for longer than the device and the module last. */
void gtp5g_carriers_stop(struct gtp5g_steer *steer)
{
	int cpu, id;

	if (!steer->carriers)
		return;
	for_each_possible_cpu(cpu)
		for (id = 0; id < GTP5G_CARRIERS; id++)
			dst_dev_put(&per_cpu_ptr(steer->carriers, cpu)->by_id[id]->dst);
}

void gtp5g_carriers_destroy(struct gtp5g_steer *steer)
{
	int cpu, id;

	if (!steer->carriers)
		return;
	for_each_possible_cpu(cpu)
		for (id = 0; id < GTP5G_CARRIERS; id++)
			ip_rt_put(per_cpu_ptr(steer->carriers, cpu)->by_id[id]);
	free_percpu(steer->carriers);
	steer->carriers = NULL;
}
