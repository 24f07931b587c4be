// SPDX-License-Identifier: GPL-2.0
/* Gates, meters and usage: one step under the session's lock. */
#include "device.h"
#include "enforce.h"
#include "netlink/event.h"
#include "rules/far.h"
#include "rules/pdr.h"
#include "rules/qer.h"
#include "rules/urr.h"
#include "settings.h"

/* No meter is charged until all agree, so a packet that one drops costs the others nothing. */
static enum gtp5g_drop gtp5g_enforce_admit(const struct gtp5g_match *match,
					   const struct gtp5g_packet *pkt, bool police)
{
	struct gtp5g_qer *qer, *policer = NULL;
	const enum gtp5g_dir dir = match->dir;
	const struct gtp5g_usage *usage;
	unsigned int i;

	for (i = 0; i < match->n_qers; i++) {
		qer = match->qers[i];
		if (unlikely(qer->special[dir] & GTP5G_QER_CLOSED)) {
			gtp5g_traffic_add(&qer->dropped, dir, pkt);
			return GTP5G_DROP_GATE_CLOSED;
		}
		if (police && !gtp5g_meter_allows(&qer->meter[dir], pkt->bytes, pkt->segs))
			policer = policer ?: qer;
	}
	for (i = 0; i < match->n_urrs; i++) {
		usage = &match->urrs[i]->usage;
		if (unlikely(usage->blocked))
			return GTP5G_DROP_URR_BLOCKED;
		if (pkt->segs > 1 && gtp5g_usage_would_fire(usage, dir, pkt->bytes))
			return GTP5G_SPLIT;
	}
	if (likely(!policer))
		return GTP5G_PASS;
	if (pkt->segs > 1)
		return GTP5G_SPLIT;
	gtp5g_traffic_add(&policer->dropped, dir, pkt);
	if (policer->special[dir] & GTP5G_QER_GUARANTEED)
		gtp5g_traffic_add(gtp5g_coloured(policer->guarantee, GTP5G_RED), dir, pkt);
	return GTP5G_DROP_MBR_EXCEEDED;
}

/* Whether a GBR that cannot take a whole bundle could take some segment of it. */
static bool gtp5g_enforce_partly_green(const struct gtp5g_meter *meter,
				       const struct gtp5g_packet *pkt)
{
	const u32 shortest = pkt->bytes - (pkt->segs - 1) * pkt->seg_len;

	return pkt->segs > 1 && meter->tokens >= min(shortest * GTP5G_METER_TOKENS_PER_BYTE,
						     meter->depth);
}

/* Colour a packet that no MBR stops: green if it is within all its GBRs, which it then pays. */
static enum gtp5g_drop gtp5g_enforce_colour(const struct gtp5g_match *match,
					    const struct gtp5g_packet *pkt, u8 *colour)
{
	enum gtp5g_colour found = GTP5G_COLOURLESS;
	const enum gtp5g_dir dir = match->dir;
	struct gtp5g_guarantee *guarantee;
	unsigned int i;

	for (i = 0; i < match->n_qers; i++) {
		if (!(match->qers[i]->special[dir] & GTP5G_QER_GUARANTEED))
			continue;
		guarantee = match->qers[i]->guarantee;
		if (gtp5g_meter_allows(&guarantee->meter[dir], pkt->bytes, pkt->segs))
			found = found ?: GTP5G_GREEN;
		else if (!gtp5g_enforce_partly_green(&guarantee->meter[dir], pkt))
			found = GTP5G_YELLOW;
		else
			return GTP5G_SPLIT;
	}
	for (i = 0; found && i < match->n_qers; i++) {
		if (!(match->qers[i]->special[dir] & GTP5G_QER_GUARANTEED))
			continue;
		guarantee = match->qers[i]->guarantee;
		if (found == GTP5G_GREEN)
			gtp5g_meter_charge(&guarantee->meter[dir], pkt->bytes);
		gtp5g_traffic_add(gtp5g_coloured(guarantee, found), dir, pkt);
	}
	*colour = found;
	return GTP5G_PASS;
}

/* A @policed packet counts only where usage is measured before QoS enforcement. */
static void gtp5g_enforce_count(struct gtp5g_dev *gtp, const struct gtp5g_match *match,
				const struct gtp5g_packet *pkt, bool policed)
{
	struct gtp5g_urr *urr;
	unsigned int i;
	u32 trigger;

	for (i = 0; i < match->n_urrs; i++) {
		urr = match->urrs[i];
		if (policed && !(urr->usage.config.info & GTP5G_INFO_MBQE))
			continue;
		trigger = gtp5g_usage_count(&urr->usage, match->dir, pkt);
		if (!trigger)
			continue;
		gtp5g_emit(gtp, GTP5GX_EVENT_USAGE, .rule = &urr->rule.key, .trigger = trigger,
			   .usage = &urr->usage.unreported);
		gtp5g_notify(gtp, &urr->rule);
	}
}

/* Admit a packet that is near some limit or has a GBR, and count it in the URRs. */
static noinline enum gtp5g_drop gtp5g_enforce_limits(struct gtp5g_dev *gtp,
						     const struct gtp5g_match *match,
						     const struct gtp5g_packet *pkt, bool police,
						     u8 *colour)
{
	enum gtp5g_drop reason = gtp5g_enforce_admit(match, pkt, police);

	if (!reason && police)
		reason = gtp5g_enforce_colour(match, pkt, colour);
	if (!reason || reason == GTP5G_DROP_MBR_EXCEEDED)
		gtp5g_enforce_count(gtp, match, pkt, reason);
	return reason;
}

/* Whether a packet is near no limit, as almost all are. */
static bool gtp5g_enforce_has_room(const struct gtp5g_match *match, enum gtp5g_dir dir,
				   const struct gtp5g_packet *pkt, bool police)
{
	struct gtp5g_qer *qer;
	unsigned int i;

	for (i = match->n_qers; i--;) {
		qer = match->qers[i];
		if (unlikely(qer->special[dir]) ||
		    (police && !gtp5g_meter_allows(&qer->meter[dir], pkt->bytes, pkt->segs)))
			return false;
	}
	for (i = match->n_urrs; i--;)
		if (unlikely(!gtp5g_usage_has_room(&match->urrs[i]->usage, pkt->bytes)))
			return false;
	return true;
}

/**
 * gtp5g_enforce() - admit a packet and charge it; under its session's lock
 * @gtp: the device
 * @match: the packet's PDR
 * @pkt: the packet
 * @colour: holds GTP5G_COLOURLESS, and gets another enum gtp5g_colour if a GBR applies
 * @seq: if not NULL, gets the first of the packet's sequence numbers
 *
 * Return: GTP5G_PASS, a drop reason, or GTP5G_SPLIT with nothing charged.
 */
enum gtp5g_drop gtp5g_enforce(struct gtp5g_dev *gtp, const struct gtp5g_match *match,
			      const struct gtp5g_packet *pkt, u8 *colour, u16 *seq)
{
	/* A copy stays in registers while the counters are written. */
	const struct gtp5g_packet size = { .bytes = pkt->bytes, .segs = pkt->segs };
	const bool police = READ_ONCE(gtp5g_settings.qos);
	const enum gtp5g_dir dir = match->dir;
	enum gtp5g_drop reason;
	struct gtp5g_qer *qer;
	unsigned int i;

	lockdep_assert_held(&match->session->lock);
	if (likely(gtp5g_enforce_has_room(match, dir, &size, police))) {
		for (i = match->n_urrs; i--;)
			gtp5g_usage_add(&match->urrs[i]->usage, dir, &size);
	} else {
		reason = gtp5g_enforce_limits(gtp, match, pkt, police, colour);
		if (reason)
			return reason;
	}
	for (i = match->n_qers; i--;) {
		qer = match->qers[i];
		if (police)
			gtp5g_meter_charge(&qer->meter[dir], size.bytes);
		gtp5g_traffic_add(&qer->passed, dir, &size);
	}
	gtp5g_traffic_add(&match->pdr->forwarded, dir, &size);
	if (seq) {
		*seq = match->far->seq;
		match->far->seq += size.segs;
	}
	return GTP5G_PASS;
}
