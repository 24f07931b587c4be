// SPDX-License-Identifier: GPL-2.0
/*
 * Packets for an idle UE wait here, in the queue of their FAR. go-upf could keep
 * them instead, but since v1.2.10 it never sends them on.
 */
#include "buffer.h"
#include "datapath.h"
#include "device.h"
#include "netlink/event.h"
#include "rules/far.h"
#include "rules/pdr.h"
#include "settings.h"

/* Each notification makes the SMF page the UE; repeat one only in case it was lost. */
#define GTP5G_NOTICE_REPEAT	(10 * HZ)
/* How many newcomers may join a queue that is being released before it is closed. */
#define GTP5G_DRAIN_EXTRA	4096

static bool gtp5g_action_buffers(const struct gtp5g_action *action)
{
	return action && gtp5g_verdict(action) == GTP5G_ACTION_BUFF;
}

static bool gtp5g_action_notifies(const struct gtp5g_action *action)
{
	return gtp5g_action_buffers(action) && (action->config.action & GTP5G_ACTION_NOCP);
}

/* Tell the control plane that packets wait, unless it knows. */
static void gtp5g_buffer_notice(struct gtp5g_dev *gtp, struct gtp5g_far *far, u16 pdr_id)
{
	const struct gtp5g_rule_key pdr = {
		.seid = far->rule.key.seid, .id = pdr_id, .kind = GTP5GX_KIND_PDR,
	};

	if (far->noticed && time_in_range_open(jiffies, far->noticed_at,
					       far->noticed_at + GTP5G_NOTICE_REPEAT))
		return;
	far->noticed = true;
	far->noticed_at = jiffies;
	gtp5g_emit(gtp, GTP5GX_EVENT_DOWNLINK_DATA, .rule = &pdr);

	far->notice_pdr = pdr_id;
	far->notice_due = true;
	gtp5g_notify(gtp, &far->rule);
}

static bool gtp5g_buffer_reserve(struct gtp5g_dev *gtp, const struct gtp5g_far *far,
				 const struct gtp5g_action *action, u32 truesize)
{
	unsigned int depth = action && action->bar ? READ_ONCE(action->bar->packets) : 0;

	if (skb_queue_len(&far->queue) >= (depth ?: READ_ONCE(gtp5g_settings.buffer_packets)))
		return false;
	if (atomic_long_add_return(truesize, &gtp->buffered) <=
	    READ_ONCE(gtp5g_settings.buffer_bytes))
		return true;
	atomic_long_sub(truesize, &gtp->buffered);
	return false;
}

/* Return: GTP5G_PASS if the packet was queued, GTP5G_SPLIT, GTP5G_AGAIN or a drop reason. */
enum gtp5g_drop gtp5g_buffer_hold(struct gtp5g_dev *gtp, struct sk_buff *skb,
				  const struct gtp5g_packet *pkt, const struct gtp5g_match *match)
{
	enum gtp5g_drop reason = GTP5G_DROP_BUFFER_FULL;
	const u16 pdr_id = match->pdr->rule.key.id;
	struct gtp5g_far *far = match->far;
	const struct gtp5g_action *action;
	struct gtp5g_parked *parked;

	/* Depths count wire packets, and a notification shows one. */
	if (skb_is_gso(skb))
		return GTP5G_SPLIT;
	if (skb->ip_summed == CHECKSUM_PARTIAL && skb_csum_hwoffload_help(skb, 0))
		return GTP5G_DROP_NO_MEMORY;
	/* A sender that lent its pages must not wait for the UE to wake up. */
	if (skb_orphan_frags_rx(skb, GFP_ATOMIC))
		return GTP5G_DROP_NO_MEMORY;

	spin_lock(&match->session->lock);
	if (!far->holding) {
		spin_unlock(&match->session->lock);
		return GTP5G_AGAIN;
	}
	action = rcu_dereference(far->action);
	if (gtp5g_buffer_reserve(gtp, far, action, skb->truesize)) {
		parked = gtp5g_park(skb, pkt);
		parked->buffer.truesize = skb->truesize;
		parked->buffer.pdr_id = pdr_id;
		__skb_queue_tail(&far->queue, skb);
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_PACKETS_BUFFERED, 1);
		reason = GTP5G_PASS;
	}
	/* Also when there was no room: the UE must still be paged. */
	if (gtp5g_action_notifies(action))
		gtp5g_buffer_notice(gtp, far, pdr_id);
	spin_unlock(&match->session->lock);
	return reason;
}

/* Call under the session's lock, as @action becomes the FAR's; then gtp5g_buffer_drain(). */
void gtp5g_buffer_switch(struct gtp5g_dev *gtp, struct gtp5g_far *far,
			 const struct gtp5g_action *action)
{
	struct sk_buff *oldest = skb_peek(&far->queue);

	lockdep_assert_held(&far->rule.session->lock);
	WRITE_ONCE(far->holding, gtp5g_action_buffers(action) || oldest);
	if (!gtp5g_action_notifies(action)) {
		far->noticed = false;
		far->notice_due = false;
	} else if (oldest && !far->noticed) {
		gtp5g_buffer_notice(gtp, far, gtp5g_parked(oldest)->buffer.pdr_id);
	}
}

static void gtp5g_buffer_release(struct gtp5g_dev *gtp, const struct gtp5g_far *far,
				 struct sk_buff *skb, bool forward)
{
	const struct gtp5g_parked parked = *gtp5g_parked(skb);
	const struct gtp5g_match *match = NULL;
	const struct gtp5g_rule *pdr;

	atomic_long_sub(parked.buffer.truesize, &gtp->buffered);
	pdr = gtp5g_rule_find(gtp, GTP5GX_KIND_PDR, far->rule.key.seid, parked.buffer.pdr_id);
	if (pdr)
		match = gtp5g_pdr(pdr)->match;

	local_bh_disable();
	rcu_read_lock();
	/* A packet whose PDR has left this FAR has no rules to be charged by. */
	if (!match || match->far != far)
		gtp5g_drop(gtp, skb, &parked.pkt, GTP5G_DROP_BUFFER_DISCARDED);
	else if (!forward || !netif_running(gtp->dev))
		gtp5g_datapath_drop(gtp, skb, &parked.pkt, match, GTP5G_DROP_BUFFER_DISCARDED);
	else if (READ_ONCE(gtp->standby))
		gtp5g_datapath_drop(gtp, skb, &parked.pkt, match, GTP5G_DROP_STANDBY);
	else
		gtp5g_datapath_release(gtp, skb, &parked.pkt, match);
	rcu_read_unlock();
	local_bh_enable();
}

/*
 * Empty the queue of a FAR that no longer buffers. New packets keep joining it
 * meanwhile, so that none overtakes; only a flood that we cannot catch up with
 * is let past.
 */
void gtp5g_buffer_drain(struct gtp5g_dev *gtp, struct gtp5g_far *far,
			const struct gtp5g_action *action)
{
	const bool forward = action && gtp5g_verdict(action) == GTP5G_ACTION_FORW;
	long budget = skb_queue_len_lockless(&far->queue) + GTP5G_DRAIN_EXTRA;
	struct sk_buff *skb;

	lockdep_assert_held(&gtp->mutex);
	if (gtp5g_action_buffers(action) || !READ_ONCE(far->holding))
		return;
	for (;;) {
		spin_lock_bh(&far->rule.session->lock);
		skb = __skb_dequeue(&far->queue);
		if (!skb || --budget < 0)
			WRITE_ONCE(far->holding, false);
		spin_unlock_bh(&far->rule.session->lock);
		if (!skb)
			return;
		gtp5g_buffer_release(gtp, far, skb, forward);
		cond_resched();
	}
}
