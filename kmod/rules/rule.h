/* SPDX-License-Identifier: GPL-2.0 */
/* What the five kinds of rule have in common. */
#ifndef GTP5G_RULE_H
#define GTP5G_RULE_H

#include <linux/netlink.h>
#include <linux/rhashtable-types.h>
#include <linux/spinlock.h>
#include <linux/xarray.h>

#include <gtp5gx.h>

struct gtp5g_dev;
struct gtp5g_pairing;

#define GTP5G_KINDS	(GTP5GX_KIND_BAR + 1)

/**
 * struct gtp5g_session - the rules that share a SEID; lives as long as they do
 * @lock: guards all that packets change in those rules, and the settings of
 *	QERs and URRs. One lock makes a packet's meters and usage one atomic step
 * @int_sampling: as GTP5GX_A_SESSION_INT_SAMPLING; packets read it without a lock
 * @path: the id of the N6 path that it has chosen, or 0; likewise
 * @pairing: its delays, while the device measures them. The pointer is written
 *	under the device's mutex and @lock together; @lock guards the contents
 * @index: its place in dumps
 * @seid: the key
 * @node: in the device's table
 * @rules: by kind, each in the order of its index; guarded by the device's mutex
 * @rcu: frees it
 */
struct gtp5g_session {
	spinlock_t lock; /* see above */
	u32 int_sampling;
	u8 path;
	u32 index;
	struct gtp5g_pairing *pairing;
	u64 seid;
	struct rhash_head node;
	union {
		struct list_head rules[GTP5G_KINDS];
		struct rcu_head rcu;
	};
};

struct gtp5g_rule_key {
	u64 seid;
	u32 id;
	u32 kind;
};

/**
 * struct gtp5g_rule - the first member of every rule
 * @key: fixed
 * @session: fixed
 * @node: in the device's table
 * @list: in its session
 * @rcu: frees it
 * @index: its place in dumps
 * @users: rules that point to it, plus one if it @exists
 * @exists: user space has created it
 *
 * A rule may name one that was deleted or is yet to come. That one is then a
 * placeholder: it does not exist, and its settings are zero, which packets take
 * as "no effect". So pointers between rules never change behind their backs, and
 * creating or deleting a rule touches no other. All members are guarded by the
 * device's mutex.
 *
 * Sessions and rules just fit their kmalloc sizes; a new member may double them.
 */
struct gtp5g_rule {
	struct gtp5g_rule_key key;
	struct gtp5g_session *session;
	struct rhash_head node;
	union {
		struct list_head list;
		struct rcu_head rcu;
	};
	u32 index;
	u32 users:31;
	u32 exists:1;
};

/* The indexes give dumps a cursor that changes elsewhere do not disturb. */
struct gtp5g_rules {
	struct rhashtable by_key;
	struct xarray by_index[GTP5G_KINDS];
	struct rhashtable sessions_by_seid;
	struct xarray sessions_by_index;
};

/* Whether a settings struct has a member; @attr is that member's netlink attribute. */
#define gtp5g_has(config, attr)	(!!((config)->has & BIT(attr)))

int gtp5g_rules_init(struct gtp5g_rules *rules);
void gtp5g_rules_destroy(struct gtp5g_dev *gtp);
const char *gtp5g_kind_name(enum gtp5gx_kind kind);
struct gtp5g_session *gtp5g_session_find(struct gtp5g_dev *gtp, u64 seid);
struct gtp5g_rule *gtp5g_rule_find(struct gtp5g_dev *gtp, enum gtp5gx_kind kind, u64 seid, u32 id);
struct gtp5g_rule *gtp5g_rule_get(struct gtp5g_dev *gtp, enum gtp5gx_kind kind, u64 seid, u32 id,
				  struct netlink_ext_ack *extack);
void gtp5g_rule_put(struct gtp5g_dev *gtp, struct gtp5g_rule *rule);
void gtp5g_rule_publish(struct gtp5g_dev *gtp, struct gtp5g_rule *rule);
void gtp5g_rule_delete(struct gtp5g_dev *gtp, struct gtp5g_rule *rule);

#endif
