/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_PEER_H
#define GTP5G_PEER_H

#include <linux/rhashtable-types.h>
#include <linux/u64_stats_sync.h>
#include <linux/xarray.h>
#include <net/route.h>

#include "addr.h"

struct gtp5g_dev;

/* Rules can ask for other source addresses and marks; a CPU caches this many. */
#define GTP5G_PEER_ROUTES	4

/**
 * struct gtp5g_route - the way to a peer
 * @rt: the route
 * @saddr: the source address to use on it
 * @wanted_saddr: what it was looked up with; 0 leaves the choice to the route
 * @mark: likewise
 */
struct gtp5g_route {
	struct rtable *rt;
	__be32 saddr;
	__be32 wanted_saddr;
	u32 mark;
};

/* Used with bottom halves off. */
struct gtp5g_peer_cpu {
	u64_stats_t packets;
	u64_stats_t bytes;
	struct u64_stats_sync syncp;
	unsigned int victim;
	struct gtp5g_route routes[GTP5G_PEER_ROUTES];
};

/**
 * struct gtp5g_peer - a remote GTP-U endpoint, shared by the FARs that send to it
 * @addr: its address, and the key
 * @cpu: route cache and counters
 * @node: in the device's table
 * @index: its place in dumps
 * @users: FARs; guarded by the device's mutex
 * @error_indications: received from it
 * @rcu: frees it
 */
struct gtp5g_peer {
	struct in6_addr addr;
	struct gtp5g_peer_cpu __percpu *cpu;
	struct rhash_head node;
	u32 index;
	u32 users;
	atomic64_t error_indications;
	struct rcu_head rcu;
};

struct gtp5g_peers {
	struct rhashtable by_addr;
	struct xarray by_index;
};

static inline void gtp5g_peer_count(const struct gtp5g_peer *peer, u32 packets, u32 bytes)
{
	struct gtp5g_peer_cpu *cpu = this_cpu_ptr(peer->cpu);

	u64_stats_update_begin(&cpu->syncp);
	u64_stats_add(&cpu->packets, packets);
	u64_stats_add(&cpu->bytes, bytes);
	u64_stats_update_end(&cpu->syncp);
}

int gtp5g_peers_init(struct gtp5g_peers *peers);
void gtp5g_peers_destroy(struct gtp5g_peers *peers);
struct gtp5g_peer *gtp5g_peer_find(struct gtp5g_dev *gtp, const struct in6_addr *addr);
struct gtp5g_peer *gtp5g_peer_get(struct gtp5g_dev *gtp, const struct in6_addr *addr,
				  struct netlink_ext_ack *extack);
void gtp5g_peer_put(struct gtp5g_dev *gtp, struct gtp5g_peer *peer);
void gtp5g_peer_read(const struct gtp5g_peer *peer, u64 *packets, u64 *bytes);
int gtp5g_route_lookup(const struct gtp5g_dev *gtp, const struct in6_addr *daddr,
		       struct gtp5g_route *route);
int gtp5g_peer_route(const struct gtp5g_dev *gtp, const struct gtp5g_peer *peer,
		     struct gtp5g_route *route);

#endif
