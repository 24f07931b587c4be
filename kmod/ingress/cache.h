/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_INGRESS_CACHE_H
#define GTP5G_INGRESS_CACHE_H

#include <linux/netfilter_bridge.h>
#include <net/ip.h>
#include <net/route.h>

#define GTP5G_CACHE_BITS	8
#define GTP5G_CACHE_WAYS	2

/**
 * struct gtp5g_cached - the route of a received flow
 * @addrs: source and destination
 * @upper: ports and mark
 * @rest: link, ToS and protocol. These three hold all that routing can select on
 * @born: jiffies at the lookup
 * @rt: referenced, or NULL
 */
struct gtp5g_cached {
	u64 addrs;
	u64 upper;
	u64 rest:48;
	u64 born:16;
	struct rtable *rt;
};

/* Used with bottom halves off. The newer entry of a bucket is first. */
struct gtp5g_route_cache {
	struct gtp5g_cached buckets[1 << GTP5G_CACHE_BITS][GTP5G_CACHE_WAYS];
};

/*
 * Whether a received IPv4 packet is ordinary enough to share its flow's route. One
 * that comes back from NFQUEUE meets the hooks with bottom halves on, and is not.
 */
static inline bool gtp5g_cache_takes(const struct sk_buff *skb)
{
	const struct iphdr *ip = ip_hdr(skb);

#if IS_ENABLED(CONFIG_BRIDGE_NETFILTER)
	/* It is only shown to netfilter, and may never be routed. */
	if (nf_bridge_info_exists(skb))
		return false;
#endif
	return ip->ihl == sizeof(*ip) / 4 && !ip_is_fragment(ip) &&
	       skb_headlen(skb) >= sizeof(*ip) + sizeof(u32) && skb->pkt_type == PACKET_HOST &&
	       !skb_dst(skb) && !skb->sk && in_softirq() &&
	       !(skb->dev->priv_flags & (IFF_L3MDEV_SLAVE | IFF_L3MDEV_MASTER |
					 IFF_L3MDEV_RX_HANDLER));
}

struct rtable *gtp5g_cache_route(struct gtp5g_route_cache __percpu *cache, struct sk_buff *skb);
void gtp5g_cache_destroy(struct gtp5g_route_cache __percpu *cache);

#endif
