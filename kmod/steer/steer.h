/* SPDX-License-Identifier: GPL-2.0 */
/* N6 paths, and which of them a session's uplink takes. */
#ifndef GTP5G_STEER_H
#define GTP5G_STEER_H

#include <linux/jump_label.h>
#include <linux/u64_stats_sync.h>
#include <net/dst_cache.h>
#include <net/route.h>

#include <gtp5gx.h>

#include "addr.h"

struct gtp5g_dev;
struct gtp5g_route_cache;
struct gtp5g_session;

/* Paths have the ids 1 to GTP5GX_MAX_PATHS. Id 0 is the routing table, or no choice. */
#define GTP5G_PATH_IDS	(GTP5GX_MAX_PATHS + 1)

/* As GTP5GX_A_PATH_*; what is not set is zero. */
struct gtp5g_path_config {
	u32 mark;
	struct in6_addr nexthop;
	struct in6_addr nexthop6;
	char name[GTP5GX_PATH_NAME_SIZE];
	char oif_name[IFNAMSIZ];
};

struct gtp5g_path_stats {
	u64_stats_t packets;
	u64_stats_t bytes;
	struct u64_stats_sync syncp;
};

/**
 * struct gtp5g_path - a way into the data network
 * @rt: over its link to its next hop; NULL while that link is missing or down,
 *	and for a path without one. Written under the device's mutex
 * @route6: the same for IPv6, which is looked up when needed
 * @stats: per CPU
 * @config: fixed
 * @sessions: how many have chosen it; guarded by the device's mutex
 */
struct gtp5g_path {
	struct rtable __rcu *rt;
	struct dst_cache route6;
	struct gtp5g_path_stats __percpu *stats;
	struct gtp5g_path_config config;
	u32 sessions;
};

/**
 * struct gtp5g_steer - a device's paths; written under its mutex, read under RCU
 * @count: how many there are
 * @default_id: for sessions without a choice
 * @paths: by id; the first is always NULL
 */
struct gtp5g_steer {
	u8 count;
	u8 default_id;
	struct gtp5g_path __rcu *paths[GTP5G_PATH_IDS];
};

DECLARE_STATIC_KEY_FALSE(gtp5g_steer_in_use);

static inline bool gtp5g_steer_active(const struct gtp5g_steer *steer)
{
	return static_branch_unlikely(&gtp5g_steer_in_use) && READ_ONCE(steer->count);
}

/* Under RCU. The notifier hears of a lost carrier up to a second late, so look each time. */
static inline bool gtp5g_path_up(const struct gtp5g_path *path)
{
	const struct rtable *rt = rcu_dereference(path->rt);

	return rt ? netif_carrier_ok(rt->dst.dev) : !path->config.oif_name[0];
}

/* Whether a path without a mark knows where to send IPv4 on @link. */
static inline bool gtp5g_path_takes_v4(const struct gtp5g_path_config *config,
				       const struct net_device *link)
{
	return gtp5g_addr_v4(&config->nexthop) || link->flags & (IFF_NOARP | IFF_POINTOPOINT);
}

/* Under RCU. NULL if no path has that id, which may be any number. */
static inline const char *gtp5g_path_name(const struct gtp5g_steer *steer, unsigned int id)
{
	const struct gtp5g_path *path;

	path = id < GTP5G_PATH_IDS ? rcu_dereference(steer->paths[id]) : NULL;
	return path ? path->config.name : NULL;
}

/* path.c: all need the device's mutex. */
struct gtp5g_path *gtp5g_path_at(struct gtp5g_dev *gtp, unsigned int id);
unsigned int gtp5g_path_find(struct gtp5g_dev *gtp, const char *name);
int gtp5g_path_add(struct gtp5g_dev *gtp, const struct gtp5g_path_config *config,
		   struct netlink_ext_ack *extack);
void gtp5g_path_delete(struct gtp5g_dev *gtp, unsigned int id);
void gtp5g_steer_choose(struct gtp5g_dev *gtp, struct gtp5g_session *session, unsigned int id);
void gtp5g_steer_set_default(struct gtp5g_dev *gtp, unsigned int id);
void gtp5g_steer_destroy(struct gtp5g_dev *gtp);
void gtp5g_steer_link_event(struct gtp5g_dev *gtp, const struct net_device *gone);

/* route.c */
unsigned int gtp5g_steer_select(const struct gtp5g_steer *steer, unsigned int choice);
unsigned int gtp5g_steer_packet(const struct gtp5g_steer *steer, struct sk_buff *skb,
				const struct gtp5g_session *session);
void gtp5g_steer_apply(struct gtp5g_dev *gtp, struct gtp5g_route_cache __percpu *cache,
		       struct sk_buff *skb);

/* forward.c */
int gtp5g_forward(struct sk_buff *skb);

#endif
