// SPDX-License-Identifier: GPL-2.0
/* Each CPU remembers the routes of the IPv4 flows that it last received. */
#include <linux/hash.h>
#include <net/inet_ecn.h>

#include "cache.h"
#include "route.h"

/* A change of routes, rules or addresses ends an entry at once, but one of rp_filter does not. */
#define GTP5G_CACHE_LIFE	(HZ / 10)

/* A flow that misses costs what it would without the cache, so no sender gains by collisions. */
static noinline struct rtable *gtp5g_cache_fill(struct gtp5g_cached *bucket,
						struct gtp5g_cached *old,
						const struct gtp5g_cached *key, struct sk_buff *skb)
{
	struct rtable *rt;

	if (!gtp5g_compat_route_input(skb, ip_hdr(skb)))
		return NULL;
	rt = skb_rtable(skb);
	if ((rt->rt_type != RTN_LOCAL && rt->rt_type != RTN_UNICAST) || !dst_hold_safe(&rt->dst))
		rt = NULL;
	skb_dst_drop(skb);
	if (!rt)
		return NULL;

	ip_rt_put(old->rt);
	memmove(bucket + 1, bucket, (old - bucket) * sizeof(*bucket));
	*bucket = *key;
	bucket->born = jiffies;
	bucket->rt = rt;
	return rt;
}

/**
 * gtp5g_cache_route() - route a received packet; under RCU
 * @cache: that of the packet's namespace
 * @skb: one that gtp5g_cache_takes(); it gets no route
 *
 * Return: a local or unicast route, good until the end of RCU; or NULL.
 */
struct rtable *gtp5g_cache_route(struct gtp5g_route_cache __percpu *cache, struct sk_buff *skb)
{
	const struct iphdr *ip = ip_hdr(skb);
	const bool has_ports = ip->protocol == IPPROTO_UDP || ip->protocol == IPPROTO_TCP ||
			       ip->protocol == IPPROTO_SCTP;
	const u64 addrs = (u64)(__force u32)ip->saddr << 32 | (__force u32)ip->daddr;
	const u64 upper = (u64)(has_ports ? *(const u32 *)(ip + 1) : 0) << 32 | skb->mark;
	const u64 rest = (u64)skb->dev->ifindex << 16 | (ip->tos & ~INET_ECN_MASK) << 8 |
			 ip->protocol;
	const u64 mix = (addrs + rest) * GOLDEN_RATIO_64;
	struct gtp5g_cached *bucket, *entry;

	bucket = this_cpu_ptr(cache)->buckets[hash_64(mix ^ mix >> 32 ^ upper, GTP5G_CACHE_BITS)];
	for (entry = bucket; ; entry++) {
		if (entry->addrs == addrs && entry->upper == upper && entry->rest == rest) {
			if (likely((u16)(jiffies - entry->born) < GTP5G_CACHE_LIFE &&
				   gtp5g_route_is_current(&entry->rt->dst)))
				return entry->rt;
			break;
		}
		if (entry == bucket + GTP5G_CACHE_WAYS - 1)
			break;
	}
	return gtp5g_cache_fill(bucket, entry, &(struct gtp5g_cached){ addrs, upper, rest }, skb);
}

void gtp5g_cache_destroy(struct gtp5g_route_cache __percpu *cache)
{
	unsigned int cpu, i, way;

	for_each_possible_cpu(cpu)
		for (i = 0; i < BIT(GTP5G_CACHE_BITS); i++)
			for (way = 0; way < GTP5G_CACHE_WAYS; way++)
				ip_rt_put(per_cpu_ptr(cache, cpu)->buckets[i][way].rt);
	free_percpu(cache);
}
