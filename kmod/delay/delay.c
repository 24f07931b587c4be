// SPDX-License-Identifier: GPL-2.0
/* Switching measurement on and off, and its hooks on the packet path. */
#include "device.h"
#include "netlink/event.h"
#include "probe.h"

DEFINE_STATIC_KEY_FALSE(gtp5g_delay_in_use);

/* Give a session a clean record, if @config needs one. Fails only if it had none. */
int gtp5g_delay_attach(struct gtp5g_session *session, const struct gtp5g_delay_config *config)
{
	struct gtp5g_pairing *pairing;

	if (!config->mode)
		return 0;
	pairing = session->pairing ?: kmalloc(sizeof(*pairing), GFP_KERNEL);
	if (!pairing)
		return -ENOMEM;
	spin_lock_bh(&session->lock);
	memset(pairing, 0, sizeof(*pairing));
	pairing->timeout = config->timeout * USEC_PER_MSEC;
	session->pairing = pairing;
	spin_unlock_bh(&session->lock);
	return 0;
}

void gtp5g_delay_detach(struct gtp5g_session *session)
{
	struct gtp5g_pairing *pairing = session->pairing;

	spin_lock_bh(&session->lock);
	session->pairing = NULL;
	spin_unlock_bh(&session->lock);
	kfree(pairing);
}

/* Return: 0, or -ENOMEM with nothing changed. */
int gtp5g_delay_configure(struct gtp5g_dev *gtp, const struct gtp5g_delay_config *config)
{
	struct xarray *sessions = &gtp->rules.sessions_by_index;
	const u32 old_mode = gtp->delay.mode;
	struct gtp5g_session *session;
	unsigned long index;

	lockdep_assert_held(&gtp->mutex);
	if (config->mode == old_mode && config->timeout == gtp->delay.timeout)
		return 0;
	/* What the old mode pairs must not enter the new record. */
	if (config->mode != old_mode && old_mode) {
		WRITE_ONCE(gtp->delay.mode, GTP5GX_DELAY_OFF);
		if (config->mode)
			synchronize_net();
	}
	xa_for_each(sessions, index, session) {
		if (!config->mode) {
			gtp5g_delay_detach(session);
		} else if (config->mode == old_mode) {
			spin_lock_bh(&session->lock);
			session->pairing->timeout = config->timeout * USEC_PER_MSEC;
			spin_unlock_bh(&session->lock);
		} else if (gtp5g_delay_attach(session, config)) {
			goto undo;
		}
		cond_resched();
	}
	gtp->delay.timeout = config->timeout;
	WRITE_ONCE(gtp->delay.mode, config->mode);
	if (config->mode && !old_mode)
		static_branch_inc(&gtp5g_delay_in_use);
	else if (!config->mode && old_mode)
		static_branch_dec(&gtp5g_delay_in_use);
	return 0;

undo:
	xa_for_each(sessions, index, session) {
		gtp5g_delay_detach(session);
		cond_resched();
	}
	return -ENOMEM;
}

/* The path is gone, and its id may pass to another. */
void gtp5g_delay_forget(struct gtp5g_session *session, unsigned int path)
{
	spin_lock_bh(&session->lock);
	if (session->pairing)
		gtp5g_pairing_forget(session->pairing, path);
	spin_unlock_bh(&session->lock);
}

/* Tell of the timeouts that were just noticed. Call under the session's lock and RCU. */
void gtp5g_delay_announce(struct gtp5g_dev *gtp, const struct gtp5g_session *session)
{
	const unsigned long timed_out = session->pairing->timed_out;
	unsigned int series;
	u32 side;

	lockdep_assert_held(&session->lock);
	session->pairing->timed_out = 0;
	for_each_set_bit(series, &timed_out, GTP5G_SERIES) {
		if (!gtp5g_pace_provoked(&gtp->timeout_events))
			return;
		side = gtp5g_series_side(series);
		gtp5g_emit(gtp, GTP5GX_EVENT_DELAY_TIMEOUT, .seid = &session->seid, .side = &side,
			   .path = gtp5g_path_name(&gtp->steer, series));
	}
}

static __always_inline bool gtp5g_delay_probe(const struct gtp5g_dev *gtp,
					      const struct sk_buff *skb, struct gtp5g_probe *probe)
{
	if (likely(READ_ONCE(gtp->delay.mode) != GTP5GX_DELAY_NEXT_PACKET))
		return gtp5g_probe_parse(skb, probe);
	probe->kind = GTP5G_PROBE_ANY;
	probe->key = 1;
	return true;
}

/**
 * gtp5g_delay_packet() - show a user packet to its session's measurement
 * @gtp: the device, with gtp5g_delay_active()
 * @skb: at its checked IP header
 * @match: its PDR
 * @path: for the uplink, the id of the N6 path that it takes
 * @sent: it goes on now, so that a response can be expected
 */
void gtp5g_delay_packet(struct gtp5g_dev *gtp, const struct sk_buff *skb,
			const struct gtp5g_match *match, unsigned int path, bool sent)
{
	struct gtp5g_session *session = match->session;
	struct gtp5g_probe probe;
	unsigned int series;

	probe.dir = match->dir;
	if (!gtp5g_delay_probe(gtp, skb, &probe))
		return;
	if (unlikely(!sent))
		series = GTP5G_SERIES_NONE;
	else if (match->dir == GTP5G_UL)
		series = path;
	else if (likely(probe.kind != GTP5G_PROBE_ANY))
		series = GTP5G_SERIES_ACCESS;
	else
		series = gtp5g_steer_select(&gtp->steer, READ_ONCE(session->path));

	spin_lock(&session->lock);
	if (likely(session->pairing)) {
		gtp5g_pairing_packet(session->pairing, &probe, series);
		if (unlikely(session->pairing->timed_out))
			gtp5g_delay_announce(gtp, session);
	}
	spin_unlock(&session->lock);
}

/*
 * Routing sends an uplink packet over another path than its session had chosen.
 * The packet no longer knows that session, so find the one that the response
 * would come to. This may pull the skb.
 */
void gtp5g_delay_rerouted(struct gtp5g_dev *gtp, struct sk_buff *skb, unsigned int path)
{
	struct gtp5g_probe probe = { .dir = GTP5G_UL };
	const struct gtp5g_match *match;
	struct gtp5g_packet pkt;
	struct gtp5g_flow flow;
	bool known;

	if (!gtp5g_delay_probe(gtp, skb, &probe) || gtp5g_flow_parse(skb, &pkt, &flow))
		return;
	swap(flow.addr[GTP5G_SRC], flow.addr[GTP5G_DST]);
	if (flow.has_ports)
		swap(flow.port[GTP5G_SRC], flow.port[GTP5G_DST]);
	match = gtp5g_classify_plain(&gtp->classifier, &flow, GTP5G_DST, &known);
	if (!match)
		return;
	spin_lock(&match->session->lock);
	if (match->session->pairing)
		gtp5g_pairing_rebook(match->session->pairing, &probe, path);
	spin_unlock(&match->session->lock);
}
