/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_PEER_H
#define GTP5G_PEER_H

#include <linux/rhashtable-types.h>
#include <linux/u64_stats_sync.h>
#include <linux/xarray.h>

#include "addr.h"
#include "failover/liveness.h"
#include "route.h"

struct gtp5g_dev;

/* In the index: the peer has a setting, which holds a reference. */
#define GTP5G_PEER_PINNED	XA_MARK_1

enum gtp5g_peer_counter {
	GTP5G_PEER_PACKETS,	/* G-PDUs sent */
	GTP5G_PEER_BYTES,	/* theirs, from the GTP-U header on */
	GTP5G_PEER_INT_TX,	/* inner bytes, while the device has an INT role */
	GTP5G_PEER_INT_RX,
	GTP5G_PEER_COUNTERS
};

/* Used with bottom halves off. */
struct gtp5g_peer_cpu {
	u64_stats_t counters[GTP5G_PEER_COUNTERS];
	struct u64_stats_sync syncp;
	struct gtp5g_routes routes;
};

/* @bytes on the wire until @time, and the share of the capacity in the window before. */
struct gtp5g_peer_load {
	spinlock_t lock; /* for writers */
	u32 utilisation;
	u64 time;
	u64 bytes;
};

/**
 * struct gtp5g_peer - a remote GTP-U endpoint, shared by the FARs that send to it
 * @addr: its address, and the key
 * @target: where its tunnels go: itself or its backup. Read it under RCU with READ_ONCE()
 * @cpu: route cache and counters
 * @node: in the device's table
 * @int_capable: it may be sent INT, and its INT is read; use READ_ONCE()
 * @capacity: of the link to it in bit/s, or 0
 * @int_sent: jiffies when it was last sent INT other than a probe
 * @probe_flow_id: fixed
 * @probe_sequence: of the next probe
 * @load: for INT's utilisation
 * @index: its place in dumps
 * @users: FARs and @backs, plus one if it is pinned; guarded by the device's mutex
 * @backs: how many peers have it as their backup; likewise
 * @live: echoes and the backup
 * @error_indications: received from it
 * @rcu: frees it
 */
struct gtp5g_peer {
	struct in6_addr addr;
	struct gtp5g_peer *target;
	struct gtp5g_peer_cpu __percpu *cpu;
	struct rhash_head node;
	bool int_capable;
	atomic64_t capacity;

	/* Ordinary packets only read what is above. */
	unsigned long int_sent ____cacheline_aligned_in_smp;
	u32 probe_flow_id;
	atomic_t probe_sequence;
	struct gtp5g_peer_load load;
	u32 index;
	u32 users;
	u32 backs;
	struct gtp5g_liveness live;
	atomic64_t error_indications;
	struct rcu_head rcu;
};

/* All that GTP5GX_CMD_PEER_SET can change. */
struct gtp5g_peer_config {
	bool int_capable;
	u64 capacity;
	struct gtp5g_liveness_config live;
};

#define GTP5G_PEER_DEFAULTS	((struct gtp5g_peer_config){ .live = GTP5G_LIVENESS_DEFAULTS })

#define GTP5G_SENDER_BITS	3

/* Who recently sent to this CPU. A slot holds for one @generation, and @peer may be NULL. */
struct gtp5g_sender {
	struct gtp5g_peer *peer;
	struct in6_addr addr;
	unsigned long generation;
};

struct gtp5g_senders {
	struct gtp5g_sender slots[1 << GTP5G_SENDER_BITS];
};

/* @generation changes whenever a peer comes or goes. @fast counts those with fast echoes. */
struct gtp5g_peers {
	struct gtp5g_senders __percpu *senders;
	unsigned long generation;
	struct rhashtable by_addr;
	struct xarray by_index;
	u32 fast;
};

static inline void gtp5g_peer_add(const struct gtp5g_peer *peer, enum gtp5g_peer_counter counter,
				  u32 n)
{
	struct gtp5g_peer_cpu *cpu = this_cpu_ptr(peer->cpu);

	u64_stats_update_begin(&cpu->syncp);
	u64_stats_add(&cpu->counters[counter], n);
	u64_stats_update_end(&cpu->syncp);
}

static inline void gtp5g_peer_sent(const struct gtp5g_peer *peer, u32 packets, u32 bytes)
{
	struct gtp5g_peer_cpu *cpu = this_cpu_ptr(peer->cpu);

	u64_stats_update_begin(&cpu->syncp);
	u64_stats_add(&cpu->counters[GTP5G_PEER_PACKETS], packets);
	u64_stats_add(&cpu->counters[GTP5G_PEER_BYTES], bytes);
	u64_stats_update_end(&cpu->syncp);
}

static inline void gtp5g_peer_note_int(struct gtp5g_peer *peer)
{
	const unsigned long now = jiffies;

	if (READ_ONCE(peer->int_sent) != now)
		WRITE_ONCE(peer->int_sent, now);
}

/* Needs the device's mutex. */
static inline struct gtp5g_peer_config gtp5g_peer_config(const struct gtp5g_peer *peer)
{
	return (struct gtp5g_peer_config){
		peer->int_capable, atomic64_read(&peer->capacity), peer->live.config,
	};
}

/* Whether it holds any setting, for which its peer must stay. */
static inline bool gtp5g_peer_config_pins(const struct gtp5g_peer_config *config)
{
	const struct gtp5g_liveness_config *live = &config->live;

	return config->int_capable || config->capacity || live->echo.interval ||
	       live->echo.misses || live->backup || live->partner;
}

int gtp5g_peers_init(struct gtp5g_peers *peers);
void gtp5g_peers_destroy(struct gtp5g_peers *peers);
void gtp5g_peers_unpin(struct gtp5g_dev *gtp);
void gtp5g_peers_follow_device(struct gtp5g_dev *gtp);
struct gtp5g_peer *gtp5g_peer_lookup(struct gtp5g_peers *peers, const struct in6_addr *addr);
void gtp5g_sender_refill(struct gtp5g_peers *peers, struct gtp5g_sender *slot,
			 const struct in6_addr *addr);
struct gtp5g_peer *gtp5g_peer_find(struct gtp5g_dev *gtp, const struct in6_addr *addr);
struct gtp5g_peer *gtp5g_peer_get(struct gtp5g_dev *gtp, const struct in6_addr *addr,
				  struct netlink_ext_ack *extack);
void gtp5g_peer_put(struct gtp5g_dev *gtp, struct gtp5g_peer *peer);
void gtp5g_peer_configure(struct gtp5g_dev *gtp, struct gtp5g_peer *peer,
			  const struct gtp5g_peer_config *config, bool choose_afresh);
u32 gtp5g_peer_fars(const struct gtp5g_peer *peer);
u64 gtp5g_peer_read(const struct gtp5g_peer *peer, enum gtp5g_peer_counter counter);

/* gtp5g_route_cached() with this CPU's routes to @peer. */
static inline int gtp5g_peer_route(const struct gtp5g_dev *gtp, const struct gtp5g_peer *peer,
				   struct gtp5g_route *route, unsigned int packets)
{
	return gtp5g_route_cached(gtp, &this_cpu_ptr(peer->cpu)->routes, &peer->addr, route,
				  packets);
}

/* gtp5g_peer_lookup() for the packet path. */
static inline struct gtp5g_peer *gtp5g_peer_of_sender(struct gtp5g_peers *peers,
						      const struct in6_addr *addr)
{
	struct gtp5g_sender *slot = this_cpu_ptr(peers->senders)->slots +
				    hash_32((__force u32)addr->s6_addr32[3], GTP5G_SENDER_BITS);

	if (unlikely(!ipv6_addr_equal(&slot->addr, addr) ||
		     slot->generation != READ_ONCE(peers->generation)))
		gtp5g_sender_refill(peers, slot, addr);
	return slot->peer;
}

#endif
