// SPDX-License-Identifier: GPL-2.0
/* The life of rules and sessions. */
#include <linux/rhashtable.h>

#include "device.h"
#include "far.h"
#include "netlink/event.h"
#include "pdr.h"
#include "qer.h"
#include "rule.h"
#include "settings.h"
#include "urr.h"

static const struct {
	const char *name;
	size_t size;
	/* Makes an existing rule a placeholder; cannot fail. */
	void (*clear)(struct gtp5g_dev *gtp, struct gtp5g_rule *rule);
} gtp5g_kinds[GTP5G_KINDS] = {
	[GTP5GX_KIND_PDR] = { "PDR", sizeof(struct gtp5g_pdr), gtp5g_pdr_clear },
	[GTP5GX_KIND_FAR] = { "FAR", sizeof(struct gtp5g_far), gtp5g_far_clear },
	[GTP5GX_KIND_QER] = { "QER", sizeof(struct gtp5g_qer), gtp5g_qer_clear },
	[GTP5GX_KIND_URR] = { "URR", sizeof(struct gtp5g_urr), gtp5g_urr_clear },
	[GTP5GX_KIND_BAR] = { "BAR", sizeof(struct gtp5g_bar), gtp5g_bar_clear },
};

static const struct rhashtable_params gtp5g_rule_params = {
	.head_offset		= offsetof(struct gtp5g_rule, node),
	.key_offset		= offsetof(struct gtp5g_rule, key),
	.key_len		= sizeof(struct gtp5g_rule_key),
	.automatic_shrinking	= true,
};

static const struct rhashtable_params gtp5g_session_params = {
	.head_offset		= offsetof(struct gtp5g_session, node),
	.key_offset		= offsetof(struct gtp5g_session, seid),
	.key_len		= sizeof(u64),
	.automatic_shrinking	= true,
};

const char *gtp5g_kind_name(enum gtp5gx_kind kind)
{
	return gtp5g_kinds[kind].name;
}

struct gtp5g_session *gtp5g_session_find(struct gtp5g_dev *gtp, u64 seid)
{
	lockdep_assert_held(&gtp->mutex);
	return rhashtable_lookup_fast(&gtp->rules.sessions_by_seid, &seid, gtp5g_session_params);
}

static struct gtp5g_session *gtp5g_session_create(struct gtp5g_dev *gtp, u64 seid)
{
	struct gtp5g_session *session = kzalloc(sizeof(*session), GFP_KERNEL);
	struct gtp5g_rules *rules = &gtp->rules;
	int kind;

	if (!session)
		return NULL;
	spin_lock_init(&session->lock);
	session->seid = seid;
	session->int_sampling = GTP5GX_SAMPLING_DEVICE;
	for (kind = 0; kind < GTP5G_KINDS; kind++)
		INIT_LIST_HEAD(&session->rules[kind]);

	if (gtp5g_delay_attach(session, &gtp->delay) ||
	    xa_alloc_bh(&rules->sessions_by_index, &session->index, session, xa_limit_31b,
			GFP_KERNEL))
		goto err_free;
	if (!rhashtable_insert_fast(&rules->sessions_by_seid, &session->node, gtp5g_session_params))
		return session;

	xa_erase_bh(&rules->sessions_by_index, session->index);
err_free:
	gtp5g_delay_detach(session);
	kfree(session);
	return NULL;
}

static void gtp5g_session_free_if_empty(struct gtp5g_dev *gtp, struct gtp5g_session *session)
{
	struct gtp5g_rules *rules = &gtp->rules;
	int kind;

	for (kind = 0; kind < GTP5G_KINDS; kind++)
		if (!list_empty(&session->rules[kind]))
			return;
	rhashtable_remove_fast(&rules->sessions_by_seid, &session->node, gtp5g_session_params);
	xa_erase_bh(&rules->sessions_by_index, session->index);
	gtp5g_steer_choose(gtp, session, 0);
	gtp5g_delay_detach(session);
	kfree_rcu(session, rcu);
}

static void gtp5g_session_link(struct gtp5g_rule *rule)
{
	struct list_head *head = &rule->session->rules[rule->key.kind];
	struct list_head *before;

	list_for_each_prev(before, head)
		if (list_entry(before, struct gtp5g_rule, list)->index < rule->index)
			break;
	list_add(&rule->list, before);
}

static struct gtp5g_rule *gtp5g_rule_create(struct gtp5g_dev *gtp, const struct gtp5g_rule_key *key,
					    struct netlink_ext_ack *extack)
{
	struct gtp5g_rules *rules = &gtp->rules;
	struct gtp5g_session *session;
	struct gtp5g_rule *rule;
	int err = -ENOMEM;

	session = gtp5g_session_find(gtp, key->seid) ?: gtp5g_session_create(gtp, key->seid);
	if (!session)
		return ERR_PTR(err);
	rule = kzalloc(gtp5g_kinds[key->kind].size, GFP_KERNEL);
	if (!rule)
		goto err_session;
	rule->key = *key;
	rule->session = session;
	if (key->kind == GTP5GX_KIND_FAR)
		gtp5g_far_init(gtp5g_far(rule));

	err = xa_alloc_bh(&rules->by_index[key->kind], &rule->index, rule,
			  XA_LIMIT(0, GTP5G_MAX_RULES - 1), GFP_KERNEL);
	if (err == -EBUSY) {
		NL_SET_ERR_MSG(extack, "The device has " __stringify(GTP5G_MAX_RULES)
			       " rules of that kind");
		err = -ENOSPC;
	}
	if (err)
		goto err_rule;
	err = rhashtable_insert_fast(&rules->by_key, &rule->node, gtp5g_rule_params);
	if (!err) {
		gtp5g_session_link(rule);
		return rule;
	}

	xa_erase_bh(&rules->by_index[key->kind], rule->index);
err_rule:
	kfree_rcu(rule, rcu);
err_session:
	gtp5g_session_free_if_empty(gtp, session);
	return ERR_PTR(err);
}

/* The rule, if it exists. */
struct gtp5g_rule *gtp5g_rule_find(struct gtp5g_dev *gtp, enum gtp5gx_kind kind, u64 seid, u32 id)
{
	const struct gtp5g_rule_key key = { .seid = seid, .id = id, .kind = kind };
	struct gtp5g_rule *rule;

	lockdep_assert_held(&gtp->mutex);
	rule = rhashtable_lookup_fast(&gtp->rules.by_key, &key, gtp5g_rule_params);
	return rule && rule->exists ? rule : NULL;
}

/* A reference to the rule, or to a placeholder for it. */
struct gtp5g_rule *gtp5g_rule_get(struct gtp5g_dev *gtp, enum gtp5gx_kind kind, u64 seid, u32 id,
				  struct netlink_ext_ack *extack)
{
	const struct gtp5g_rule_key key = { .seid = seid, .id = id, .kind = kind };
	struct gtp5g_rule *rule;

	lockdep_assert_held(&gtp->mutex);
	rule = rhashtable_lookup_fast(&gtp->rules.by_key, &key, gtp5g_rule_params) ?:
	       gtp5g_rule_create(gtp, &key, extack);
	if (!IS_ERR(rule))
		rule->users++;
	return rule;
}

void gtp5g_rule_put(struct gtp5g_dev *gtp, struct gtp5g_rule *rule)
{
	lockdep_assert_held(&gtp->mutex);
	if (--rule->users)
		return;
	rhashtable_remove_fast(&gtp->rules.by_key, &rule->node, gtp5g_rule_params);
	xa_erase_bh(&gtp->rules.by_index[rule->key.kind], rule->index);
	list_del(&rule->list);
	gtp5g_session_free_if_empty(gtp, rule->session);
	kfree_rcu(rule, rcu);
}

static void gtp5g_rule_announce(struct gtp5g_dev *gtp, const struct gtp5g_rule *rule,
				enum gtp5gx_event type, const char *verb)
{
	gtp5g_log(GTP5G_LOG_RULES, gtp->dev, "%s %llu:%u %s\n", gtp5g_kind_name(rule->key.kind),
		  rule->key.seid, rule->key.id, verb);
	gtp5g_emit(gtp, type, .rule = &rule->key);
}

/* Call after giving a rule its first or new settings. */
void gtp5g_rule_publish(struct gtp5g_dev *gtp, struct gtp5g_rule *rule)
{
	lockdep_assert_held(&gtp->mutex);
	if (rule->exists) {
		gtp5g_rule_announce(gtp, rule, GTP5GX_EVENT_RULE_CHANGED, "changed");
		return;
	}
	rule->exists = true;
	rule->users++;
	gtp5g_rule_announce(gtp, rule, GTP5GX_EVENT_RULE_NEW, "added");
}

void gtp5g_rule_delete(struct gtp5g_dev *gtp, struct gtp5g_rule *rule)
{
	lockdep_assert_held(&gtp->mutex);
	gtp5g_rule_announce(gtp, rule, GTP5GX_EVENT_RULE_DELETED, "deleted");
	gtp5g_kinds[rule->key.kind].clear(gtp, rule);
	rule->exists = false;
	gtp5g_rule_put(gtp, rule);
}

int gtp5g_rules_init(struct gtp5g_rules *rules)
{
	int kind, err;

	/* The packet path marks rules that have a notification due. All share a lock class. */
	for (kind = 0; kind < GTP5G_KINDS; kind++)
		xa_init_flags(&rules->by_index[kind], XA_FLAGS_ALLOC | XA_FLAGS_LOCK_BH);
	xa_init_flags(&rules->sessions_by_index, XA_FLAGS_ALLOC | XA_FLAGS_LOCK_BH);

	err = rhashtable_init(&rules->by_key, &gtp5g_rule_params);
	if (err)
		return err;
	err = rhashtable_init(&rules->sessions_by_seid, &gtp5g_session_params);
	if (err)
		rhashtable_destroy(&rules->by_key);
	return err;
}

void gtp5g_rules_destroy(struct gtp5g_dev *gtp)
{
	struct gtp5g_rules *rules = &gtp->rules;
	struct gtp5g_rule *rule;
	unsigned long index;
	int kind;

	/* Rules point only to later kinds, so no placeholder is left when its turn comes. */
	for (kind = 0; kind < GTP5G_KINDS; kind++) {
		xa_for_each(&rules->by_index[kind], index, rule) {
			gtp5g_rule_delete(gtp, rule);
			cond_resched();
		}
		xa_destroy(&rules->by_index[kind]);
	}
	WARN_ON(!xa_empty(&rules->sessions_by_index));
	rhashtable_destroy(&rules->sessions_by_seid);
	rhashtable_destroy(&rules->by_key);
}
