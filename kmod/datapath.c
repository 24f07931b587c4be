// SPDX-License-Identifier: GPL-2.0
/*
 * The one way through, for both directions:
 *
 *	parse -> classify -> choose the action -> enforce -> act
 *
 * All that can stop a packet comes before enforcement charges it. A stage that
 * returns a drop reason leaves the skb to its caller; one that returns
 * GTP5G_PASS and is the last has consumed it.
 */
#include "buffer.h"
#include "datapath.h"
#include "deliver.h"
#include "device.h"
#include "enforce.h"
#include "int/hooks.h"
#include "output.h"
#include "rules/far.h"
#include "rules/pdr.h"
#include "rules/qer.h"

/* Drop a packet that has a PDR. */
noinline void gtp5g_datapath_drop(struct gtp5g_dev *gtp, struct sk_buff *skb,
				  const struct gtp5g_packet *pkt, const struct gtp5g_match *match,
				  enum gtp5g_drop reason)
{
	/* The response did come, so its path is not to blame. */
	if (gtp5g_delay_active(&gtp->delay) && !pkt->end_marker)
		gtp5g_delay_held(gtp, skb, match);
	spin_lock(&match->session->lock);
	gtp5g_traffic_add(&match->pdr->dropped, match->dir, pkt);
	spin_unlock(&match->session->lock);
	gtp5g_drop(gtp, skb, pkt, reason);
}

/* All that a packet changes in its session, in one hold of the lock. As gtp5g_enforce(). */
static __always_inline enum gtp5g_drop gtp5g_datapath_admit(struct gtp5g_dev *gtp,
							    struct sk_buff *skb,
							    const struct gtp5g_packet *pkt,
							    const struct gtp5g_match *match,
							    unsigned int path, u8 *colour, u16 *seq)
{
	enum gtp5g_drop reason;

	spin_lock(&match->session->lock);
	reason = gtp5g_enforce(gtp, match, pkt, colour, seq);
	if (gtp5g_delay_active(&gtp->delay) && !reason)
		gtp5g_delay_sent(gtp, skb, match, path);
	spin_unlock(&match->session->lock);
	return reason;
}

static inline enum gtp5g_drop gtp5g_datapath_deliver(struct gtp5g_dev *gtp, struct sk_buff *skb,
						     const struct gtp5g_packet *pkt,
						     const struct gtp5g_match *match,
						     const struct gtp5g_action *action)
{
	u8 colour = GTP5G_COLOURLESS;
	enum gtp5g_drop reason;
	unsigned int path = 0;

	if (unlikely(!gtp5g_tunnelled(pkt)))
		return GTP5G_DROP_NO_TUNNEL;
	reason = gtp5g_deliver_prepare(gtp, skb, pkt, match);
	if (unlikely(reason))
		return reason;
	/* A forwarding policy is the SMF's word on where the packet goes. */
	if (gtp5g_steer_active(&gtp->steer))
		path = gtp5g_steer_packet(&gtp->steer, skb, action->config.mark ||
					  match->dir != GTP5G_UL ? NULL : match->session);
	reason = gtp5g_datapath_admit(gtp, skb, pkt, match, path, &colour, NULL);
	if (unlikely(reason))
		return reason;
	if (gtp5g_int_active(&gtp->telemetry))
		gtp5g_int_deliver(gtp, pkt);
	gtp5g_deliver(gtp, skb, pkt, match, action, colour);
	return GTP5G_PASS;
}

static enum gtp5g_drop gtp5g_datapath_tunnel(struct gtp5g_dev *gtp, struct sk_buff *skb,
					     const struct gtp5g_packet *pkt,
					     const struct gtp5g_match *match,
					     const struct gtp5g_action *action)
{
	u8 colour = GTP5G_COLOURLESS;
	struct gtp5g_egress egress;
	enum gtp5g_drop reason;

	reason = gtp5g_output_prepare(gtp, skb, pkt, match, action, &egress);
	if (unlikely(reason))
		return reason;
	reason = gtp5g_datapath_admit(gtp, skb, pkt, match, 0, &colour,
				      egress.relay ? NULL : &egress.header.seq);
	if (unlikely(reason))
		return reason;
	gtp5g_output_colour(skb, colour);
	gtp5g_output_tunnel(gtp, skb, pkt, match, &egress);
	return GTP5G_PASS;
}

/* @released: the packet comes from the FAR's queue, and must not rejoin it. */
static __always_inline enum gtp5g_drop gtp5g_datapath_act(struct gtp5g_dev *gtp,
							  struct sk_buff *skb,
							  const struct gtp5g_packet *pkt,
							  const struct gtp5g_match *match,
							  bool released)
{
	const struct gtp5g_action *action;
	enum gtp5g_drop reason;
	u16 verdict;

	if (unlikely(gtp5g_tunnelled(pkt) && !gtp5g_has(match, GTP5G_PDR_OUTER_HEADER_REMOVAL)))
		return GTP5G_DROP_NO_HEADER_REMOVAL;
again:
	action = rcu_dereference(match->far->action);
	if (unlikely(!action))
		return GTP5G_DROP_NO_FAR;
	verdict = gtp5g_verdict(action);
	if (unlikely(verdict != GTP5G_ACTION_FORW && verdict != GTP5G_ACTION_BUFF))
		return verdict == GTP5G_ACTION_DROP ? GTP5G_DROP_FAR_DROP : GTP5G_DROP_BAD_ACTION;
	if (unlikely(pkt->unknown_ext & GTP5G_EXT_ENDPOINT) && !action->peer)
		return GTP5G_DROP_UNKNOWN_EXTENSION;

	if (unlikely(verdict == GTP5G_ACTION_BUFF || READ_ONCE(match->far->holding)) && !released) {
		/* The wait for an idle UE is no part of a response's delay. */
		if (gtp5g_delay_active(&gtp->delay))
			gtp5g_delay_held(gtp, skb, match);
		reason = gtp5g_buffer_hold(gtp, skb, pkt, match);
		if (reason == GTP5G_AGAIN)
			goto again;
		return reason;
	}
	if (action->peer)
		return gtp5g_datapath_tunnel(gtp, skb, pkt, match, action);
	return gtp5g_datapath_deliver(gtp, skb, pkt, match, action);
}

/* A limit falls inside this GSO bundle, so it meets the rules as it would on a wire. */
static noinline enum gtp5g_drop gtp5g_datapath_split(struct gtp5g_dev *gtp, struct sk_buff *skb,
						     const struct gtp5g_packet *pkt,
						     const struct gtp5g_match *match)
{
	struct sk_buff *segs = gtp5g_output_segment(skb, false), *next;
	struct gtp5g_packet part = *pkt;
	enum gtp5g_drop reason;

	if (!segs)
		return GTP5G_DROP_NO_MEMORY;
	part.header_kept = false;
	skb_list_walk_safe(segs, skb, next) {
		skb_mark_not_on_list(skb);
		gtp5g_packet_set_single(&part, skb);
		reason = gtp5g_datapath_act(gtp, skb, &part, match, false);
		if (reason)
			gtp5g_datapath_drop(gtp, skb, &part, match, reason);
	}
	return GTP5G_PASS;
}

static const struct gtp5g_match *gtp5g_datapath_classify(struct gtp5g_dev *gtp,
							 const struct gtp5g_chain *tunnel,
							 struct gtp5g_flow *flow, bool *known)
{
	*known = tunnel;
	if (tunnel)
		return gtp5g_chain_match(tunnel, flow);
	return gtp5g_classify_plain(&gtp->classifier, flow,
				    gtp->role == GTP5G_ROLE_UPF ? GTP5G_DST : GTP5G_SRC, known);
}

/* Drop a packet that has no PDR. Return: @reason. */
static noinline enum gtp5g_drop gtp5g_datapath_unmatched(struct gtp5g_dev *gtp, struct sk_buff *skb,
							 const struct gtp5g_packet *pkt,
							 enum gtp5g_drop reason)
{
	struct gtp5g_packet whole = *pkt;

	/* These come before a bundle is measured. */
	if (reason == GTP5G_DROP_NOT_IPV4 || reason == GTP5G_DROP_STANDBY)
		whole.segs = gtp5g_wire_packets(skb);
	gtp5g_stats_stage(gtp->stats, GTP5G_STAGE_RECEIVED,
			  gtp5g_tunnelled(pkt) ? GTP5G_UL : GTP5G_DL, &whole, pkt->header_len);
	gtp5g_drop(gtp, skb, &whole, reason);
	return reason;
}

static __always_inline enum gtp5g_drop gtp5g_datapath_run(struct gtp5g_dev *gtp,
							  struct sk_buff *skb,
							  const struct gtp5g_packet *pkt,
							  const struct gtp5g_match *match)
{
	enum gtp5g_drop reason = gtp5g_datapath_act(gtp, skb, pkt, match, false);

	if (likely(!reason))
		return reason;
	if (reason == GTP5G_SPLIT)
		reason = gtp5g_datapath_split(gtp, skb, pkt, match);
	if (reason)
		gtp5g_datapath_drop(gtp, skb, pkt, match, reason);
	return reason;
}

/* Run a packet that is to get INT. Only now is it worth a look at the clock. */
static gtp5g_hot enum gtp5g_drop
gtp5g_datapath_sampled(struct gtp5g_dev *gtp, struct sk_buff *skb, const struct gtp5g_packet *pkt,
		       const struct gtp5g_match *match, const struct gtp5g_flow *flow, u32 period,
		       u32 skip)
{
	struct gtp5g_int_visit visit = {
		.match = match, .flow = flow, .period = period, .skip = skip,
		.ingress_time = ktime_get_real_ns(), .in_ifindex = skb->skb_iif,
	};
	struct gtp5g_packet sampled = *pkt;

	sampled.visit = &visit;
	return gtp5g_datapath_run(gtp, skb, &sampled, match);
}

/* The rest of the way for a packet that has been classified; @match may be NULL. */
static __always_inline enum gtp5g_drop gtp5g_datapath_apply(struct gtp5g_dev *gtp,
							    struct sk_buff *skb,
							    const struct gtp5g_packet *pkt,
							    const struct gtp5g_match *match,
							    const struct gtp5g_flow *flow,
							    bool known)
{
	u32 period, skip;

	if (unlikely(!match))
		return gtp5g_datapath_unmatched(gtp, skb, pkt, known ? GTP5G_DROP_NO_MATCH :
								       GTP5G_DROP_UNKNOWN_UE);
	gtp5g_stats_stage(gtp->stats, GTP5G_STAGE_RECEIVED, gtp5g_stats_dir(pkt, match->dir), pkt,
			  pkt->header_len);
	if (gtp5g_int_active(&gtp->telemetry)) {
		period = gtp5g_int_classified(gtp, skb, pkt, match, flow, &skip);
		if (period)
			return gtp5g_datapath_sampled(gtp, skb, pkt, match, flow, period, skip);
	}
	return gtp5g_datapath_run(gtp, skb, pkt, match);
}

/* A fragment has met a port filter. Only a first one recurses, and only for later ones. */
static noinline enum gtp5g_drop gtp5g_datapath_fragment(struct gtp5g_dev *gtp, struct sk_buff *skb,
							const struct gtp5g_packet *pkt,
							const struct gtp5g_chain *tunnel,
							struct gtp5g_flow *flow)
{
	const struct gtp5g_match *match;
	struct sk_buff_head released;
	struct gtp5g_packet early;
	enum gtp5g_drop reason;
	bool known;

	__skb_queue_head_init(&released);
	if (flow->fragment == GTP5G_FIRST_FRAGMENT)
		gtp5g_fragment_remember(gtp, pkt, flow, &released);
	else if (!gtp5g_fragment_recall(gtp, skb, pkt, flow))
		return GTP5G_PASS;
	match = gtp5g_datapath_classify(gtp, tunnel, flow, &known);
	reason = gtp5g_datapath_apply(gtp, skb, pkt, match, flow, known);

	while ((skb = __skb_dequeue(&released))) {
		early = gtp5g_parked(skb)->pkt;
		gtp5g_datapath_input(gtp, skb, &early);
	}
	return reason;
}

/* Take a user packet all the way. Return: why it was dropped, if it was. */
gtp5g_flat
enum gtp5g_drop gtp5g_datapath_input(struct gtp5g_dev *gtp, struct sk_buff *skb,
				     struct gtp5g_packet *pkt)
{
	const struct gtp5g_chain *tunnel = NULL;
	const struct gtp5g_match *match;
	struct gtp5g_flow flow;
	enum gtp5g_drop reason;
	bool known;

	reason = gtp5g_flow_parse(skb, pkt, &flow);
	if (unlikely(reason == GTP5G_DROP_NOT_IPV4) && READ_ONCE(gtp->ipv6_pdrs))
		reason = gtp5g_flow_parse_v6(skb, pkt, &flow);
	if (gtp5g_tunnelled(pkt)) {
		tunnel = gtp5g_classifier_tunnel(&gtp->classifier, pkt->teid);
		if (unlikely(!tunnel))
			reason = GTP5G_DROP_UNKNOWN_TEID;
	}
	if (unlikely(reason))
		return gtp5g_datapath_unmatched(gtp, skb, pkt, reason);

	match = gtp5g_datapath_classify(gtp, tunnel, &flow, &known);
	if (unlikely(flow.fragment && flow.ports_wanted))
		return gtp5g_datapath_fragment(gtp, skb, pkt, tunnel, &flow);
	return gtp5g_datapath_apply(gtp, skb, pkt, match, &flow, known);
}

/* Take a packet that was routed into the link. Under RCU. */
gtp5g_hot void gtp5g_datapath_plain(struct gtp5g_dev *gtp, struct sk_buff *skb, bool express)
{
	struct gtp5g_packet pkt = { .express = express };

	gtp5g_packet_set_single(&pkt, skb);
	if (unlikely(READ_ONCE(gtp->standby)))
		gtp5g_datapath_unmatched(gtp, skb, &pkt, GTP5G_DROP_STANDBY);
	else
		gtp5g_datapath_input(gtp, skb, &pkt);
}

/* Consumes an End Marker. It meets no QER or URR, so it must not carry a payload on. */
static void gtp5g_datapath_relay_marker(struct gtp5g_dev *gtp, struct sk_buff *skb,
					const struct gtp5g_packet *pkt,
					const struct gtp5g_match *match)
{
	const struct gtp5g_action *action = rcu_dereference(match->far->action);
	enum gtp5g_stat outcome = GTP5G_STAT_CONTROL_FAILED;
	struct gtp5g_egress egress;

	if (!gtp5g_action_relays(action)) {
		consume_skb(skb);
		return;
	}
	skb_reset_network_header(skb);
	skb->ip_summed = CHECKSUM_NONE;
	if (pskb_trim(skb, 0) || gtp5g_output_prepare(gtp, skb, pkt, match, action, &egress)) {
		kfree_skb(skb);
	} else {
		gtp5g_output_scrub(skb, pkt, &egress);
		if (gtp5g_output_one(gtp, skb, pkt, &egress))
			outcome = GTP5G_STAT_END_MARKERS_SENT;
	}
	gtp5g_stats_add(gtp->stats, outcome, 1);
}

/* Send a packet that was buffered. It is no GSO bundle, and its FAR no longer buffers. */
void gtp5g_datapath_release(struct gtp5g_dev *gtp, struct sk_buff *skb,
			    const struct gtp5g_packet *pkt, const struct gtp5g_match *match)
{
	enum gtp5g_drop reason;

	if (pkt->end_marker) {
		gtp5g_datapath_relay_marker(gtp, skb, pkt, match);
		return;
	}
	reason = gtp5g_datapath_act(gtp, skb, pkt, match, true);
	if (reason)
		gtp5g_datapath_drop(gtp, skb, pkt, match, reason);
}

/* An End Marker follows its tunnel's packets if they are relayed, and ends here if not. */
noinline void gtp5g_datapath_end_marker(struct gtp5g_dev *gtp, struct sk_buff *skb,
					const struct gtp5g_packet *pkt)
{
	const struct gtp5g_chain *tunnel = gtp5g_classifier_tunnel(&gtp->classifier, pkt->teid);
	const struct gtp5g_match *match = tunnel ? gtp5g_chain_first(tunnel) : NULL;

	if (!match || skb_is_gso(skb) ||
	    !gtp5g_action_relays(rcu_dereference(match->far->action))) {
		consume_skb(skb);
		return;
	}
	/* It must not overtake a queue that is being released, unless that has no room. */
	if (!READ_ONCE(match->far->holding) || gtp5g_buffer_hold(gtp, skb, pkt, match))
		gtp5g_datapath_relay_marker(gtp, skb, pkt, match);
}
