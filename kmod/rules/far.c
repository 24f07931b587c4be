// SPDX-License-Identifier: GPL-2.0
/* Forwarding action rules, and the BARs that size their queues. */
#include <linux/random.h>

#include "buffer.h"
#include "control.h"
#include "device.h"
#include "far.h"
#include "netlink/event.h"
#include "output.h"
#include "pdr.h"

void gtp5g_far_init(struct gtp5g_far *far)
{
	__skb_queue_head_init(&far->queue);
	/* From a random phase, or short sessions would be sampled too much or never. */
	atomic_set(&far->int_countdown, get_random_u32());
	far->int_flow_id = get_random_u32();
}

static struct gtp5g_action *gtp5g_far_action(struct gtp5g_dev *gtp, const struct gtp5g_far *far)
{
	return rcu_dereference_protected(far->action, lockdep_is_held(&gtp->mutex));
}

/* All zero for a placeholder. */
const struct gtp5g_far_config *gtp5g_far_config(struct gtp5g_dev *gtp, const struct gtp5g_far *far)
{
	const struct gtp5g_action *action = gtp5g_far_action(gtp, far);
	static const struct gtp5g_far_config none;

	return action ? &action->config : &none;
}

static void gtp5g_action_free(struct gtp5g_dev *gtp, struct gtp5g_action *action)
{
	if (!action)
		return;
	if (action->bar)
		gtp5g_rule_put(gtp, &action->bar->rule);
	gtp5g_peer_put(gtp, action->peer);
	kfree_rcu(action, rcu);
}

static struct gtp5g_action *gtp5g_action_build(struct gtp5g_dev *gtp, u64 seid,
					       const struct gtp5g_far_config *config,
					       struct netlink_ext_ack *extack)
{
	struct gtp5g_action *action = kzalloc(sizeof(*action), GFP_KERNEL);
	struct gtp5g_peer *peer;
	struct gtp5g_rule *bar;

	if (!action)
		return ERR_PTR(-ENOMEM);
	action->config = *config;
	if (config->has_bar) {
		bar = gtp5g_rule_get(gtp, GTP5GX_KIND_BAR, seid, config->bar_id, extack);
		if (IS_ERR(bar)) {
			gtp5g_action_free(gtp, action);
			return ERR_CAST(bar);
		}
		action->bar = gtp5g_bar(bar);
	}
	if (gtp5g_has(config, GTP5G_FWD_OUTER_HEADER_CREATION)) {
		peer = gtp5g_peer_get(gtp, &config->addr, extack);
		if (IS_ERR(peer)) {
			gtp5g_action_free(gtp, action);
			return ERR_CAST(peer);
		}
		action->peer = peer;
	}
	return action;
}

static bool gtp5g_tunnel_changes(const struct gtp5g_action *old, const struct gtp5g_action *new)
{
	return !old || !new || old->peer != new->peer || old->config.teid != new->config.teid ||
	       old->config.port != new->config.port;
}

/* End a tunnel from where its packets came: with the address and mark of its PDR. */
static void gtp5g_far_end_tunnel(struct gtp5g_dev *gtp, struct gtp5g_far *far,
				 const struct gtp5g_action *action)
{
	const struct gtp5g_far_config *old = &action->config;
	const struct gtp5g_match *match = gtp5g_pdr_next_user(gtp, &far->rule, NULL);
	struct gtp5g_reply_path path = { .port = old->port, .tos = old->tos };

	path.remote = READ_ONCE(action->peer->target)->addr;
	gtp5g_output_source(gtp, match, &path.local);
	if (match && gtp5g_has(&match->pdi, GTP5G_PDI_F_TEID))
		path.mark = old->mark;
	/*
	 * The marker must be the tunnel's last packet, so wait for those that
	 * other CPUs are sending. Expedited, since go-upf waits with us.
	 */
	synchronize_rcu_expedited();
	local_bh_disable();
	rcu_read_lock();
	if (gtp5g_send_end_marker(gtp, &path, old->teid))
		gtp5g_emit(gtp, GTP5GX_EVENT_END_MARKER, .rule = &far->rule.key,
			   .peer = &path.remote, .teid = &old->teid);
	rcu_read_unlock();
	local_bh_enable();
}

static void gtp5g_far_swap(struct gtp5g_dev *gtp, struct gtp5g_far *far, struct gtp5g_action *new,
			   bool end_marker)
{
	struct gtp5g_action *old = gtp5g_far_action(gtp, far);
	const bool moved = gtp5g_tunnel_changes(old, new);

	spin_lock_bh(&far->rule.session->lock);
	rcu_assign_pointer(far->action, new);
	if (moved)
		far->seq = 0;
	gtp5g_buffer_switch(gtp, far, new);
	spin_unlock_bh(&far->rule.session->lock);

	/* The SMF leaves the flag set after a handover; a live tunnel must not be ended. */
	if (end_marker && moved && old && old->peer && !gtp->standby)
		gtp5g_far_end_tunnel(gtp, far, old);
	gtp5g_buffer_drain(gtp, far, new);
	gtp5g_action_free(gtp, old);
}

int gtp5g_far_set(struct gtp5g_dev *gtp, struct gtp5g_far *far,
		  const struct gtp5g_far_config *config, bool end_marker,
		  struct netlink_ext_ack *extack)
{
	struct gtp5g_action *action = gtp5g_action_build(gtp, far->rule.key.seid, config, extack);

	if (IS_ERR(action))
		return PTR_ERR(action);
	gtp5g_far_swap(gtp, far, action, end_marker);
	return 0;
}

void gtp5g_far_clear(struct gtp5g_dev *gtp, struct gtp5g_rule *rule)
{
	gtp5g_far_swap(gtp, gtp5g_far(rule), NULL, false);
}

void gtp5g_bar_clear(struct gtp5g_dev *gtp, struct gtp5g_rule *rule)
{
	struct gtp5g_bar *bar = gtp5g_bar(rule);

	bar->has = 0;
	bar->delay = 0;
	WRITE_ONCE(bar->packets, 0);
}
