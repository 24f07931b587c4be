/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_FAR_H
#define GTP5G_FAR_H

#include <linux/skbuff.h>

#include <gtp5g.h>

#include "addr.h"
#include "rule.h"

/**
 * struct gtp5g_bar - a buffering action rule
 * @rule: common part
 * @has: bits by GTP5G_BAR_*
 * @delay: only stored; go-upf sends nanoseconds cut to 8 bits
 * @packets: the depth of a queue, or 0; packets read it without a lock
 */
struct gtp5g_bar {
	struct gtp5g_rule rule;
	u8 has;
	u8 delay;
	u16 packets;
};

/**
 * struct gtp5g_far_config - a FAR's settings
 * @action: GTP5G_ACTION_* bits
 * @has: bits by GTP5G_FWD_*, for the forwarding parameters
 * @tos: of the outer header
 * @mark: the forwarding policy, or 0
 * @teid: of the tunnel to send into
 * @port: of its far end
 * @description: of the outer header; only stored
 * @addr: of the tunnel's far end
 * @has_bar: @bar_id is set
 * @bar_id: the BAR
 */
struct gtp5g_far_config {
	u16 action;
	u8 has;
	u8 tos;
	u32 mark;
	u32 teid;
	__be16 port;
	u16 description;
	struct in6_addr addr;
	bool has_bar;
	u8 bar_id;
};

/* One version of a FAR. It never changes, and holds a reference to @peer and @bar, or NULL. */
struct gtp5g_action {
	struct gtp5g_peer *peer;
	struct gtp5g_far_config config;
	struct gtp5g_bar *bar;
	struct rcu_head rcu;
};

/**
 * struct gtp5g_far - a forwarding action rule
 * @rule: common part
 * @action: NULL in a placeholder. Written under the device's mutex and the
 *	session's lock together; packets read it under RCU
 * @int_countdown: a packet is sampled when the low bits reach 0
 * @int_sequence: of the next INT that it starts
 * @int_flow_id: fixed
 * @holding: packets must join @queue, since the FAR buffers or is still
 *	releasing older ones. Packets peek at it without the lock
 * @seq: the next GTP-U sequence number
 * @notice_pdr: the PDR to name in a notification
 * @notice_due: a notification has yet to be delivered
 * @noticed: one was raised during this buffering period, at @noticed_at
 * @noticed_at: jiffies
 * @queue: buffered packets
 *
 * From @holding on, guarded by the session's lock.
 */
struct gtp5g_far {
	struct gtp5g_rule rule;
	struct gtp5g_action __rcu *action;
	atomic_t int_countdown;
	atomic_t int_sequence;
	u32 int_flow_id;
	bool holding;
	u16 seq;
	u16 notice_pdr;
	bool notice_due;
	bool noticed;
	unsigned long noticed_at;
	struct sk_buff_head queue;
};

static inline struct gtp5g_far *gtp5g_far(const struct gtp5g_rule *rule)
{
	return container_of(rule, struct gtp5g_far, rule);
}

static inline struct gtp5g_bar *gtp5g_bar(const struct gtp5g_rule *rule)
{
	return container_of(rule, struct gtp5g_bar, rule);
}

/* A valid action has exactly one of these bits. */
static inline u16 gtp5g_verdict(const struct gtp5g_action *action)
{
	return action->config.action & (GTP5G_ACTION_DROP | GTP5G_ACTION_FORW | GTP5G_ACTION_BUFF);
}

/* Whether packets go into a tunnel. @action may be NULL. */
static inline bool gtp5g_action_relays(const struct gtp5g_action *action)
{
	return action && action->peer && gtp5g_verdict(action) == GTP5G_ACTION_FORW;
}

void gtp5g_far_init(struct gtp5g_far *far);
const struct gtp5g_far_config *gtp5g_far_config(struct gtp5g_dev *gtp, const struct gtp5g_far *far);
int gtp5g_far_set(struct gtp5g_dev *gtp, struct gtp5g_far *far,
		  const struct gtp5g_far_config *config, bool end_marker,
		  struct netlink_ext_ack *extack);
void gtp5g_far_clear(struct gtp5g_dev *gtp, struct gtp5g_rule *rule);
void gtp5g_bar_clear(struct gtp5g_dev *gtp, struct gtp5g_rule *rule);

#endif
