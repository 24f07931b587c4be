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
noinline void gtp5g_delay_announce(struct gtp5g_dev *gtp, const struct gtp5g_session *session)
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

static __always_inline bool gtp5g_delay_probe(const struct gtp5g_dev *gtp, struct sk_buff *skb,
					      struct gtp5g_probe *probe)
{
	if (likely(READ_ONCE(gtp->delay.mode) != GTP5GX_DELAY_NEXT_PACKET))
		return gtp5g_probe_parse(skb, probe);
	probe->kind = GTP5G_PROBE_ANY;
	probe->key = 1;
	return true;
}

static __always_inline void gtp5g_delay_see(struct gtp5g_dev *gtp, struct sk_buff *skb,
					    struct gtp5g_session *session, enum gtp5g_dir dir,
					    unsigned int path, bool sent)
{
	struct gtp5g_probe probe = { .dir = dir };
	unsigned int series;

	if (!gtp5g_delay_probe(gtp, skb, &probe))
		return;
	if (!sent)
		series = GTP5G_SERIES_NONE;
	else if (dir == GTP5G_UL)
		series = path;
	else if (likely(probe.kind != GTP5G_PROBE_ANY))
		series = GTP5G_SERIES_ACCESS;
	else
		series = gtp5g_steer_select(&gtp->steer, READ_ONCE(session->path));

	lockdep_assert_held(&session->lock);
	if (likely(session->pairing)) {
		gtp5g_pairing_packet(session->pairing, &probe, series);
		if (unlikely(session->pairing->timed_out))
			gtp5g_delay_announce(gtp, session);
	}
}

static gtp5g_hot void gtp5g_delay_uplink(struct gtp5g_dev *gtp, struct sk_buff *skb,
					 struct gtp5g_session *session, unsigned int path)
{
	gtp5g_delay_see(gtp, skb, session, GTP5G_UL, path, true);
}

static gtp5g_hot void gtp5g_delay_downlink(struct gtp5g_dev *gtp, struct sk_buff *skb,
					   struct gtp5g_session *session)
{
	gtp5g_delay_see(gtp, skb, session, GTP5G_DL, 0, true);
}

/**
 * gtp5g_delay_sent() - show a session's measurement a packet that is about to leave
 * @gtp: the device, with gtp5g_delay_active()
 * @skb: at its checked IP header; may be pulled
 * @match: its PDR, whose session is locked
 * @path: for the uplink, the id of the N6 path that it takes
 */
void gtp5g_delay_sent(struct gtp5g_dev *gtp, struct sk_buff *skb, const struct gtp5g_match *match,
		      unsigned int path)
{
	if (match->dir == GTP5G_UL)
		gtp5g_delay_uplink(gtp, skb, match->session, path);
	else
		gtp5g_delay_downlink(gtp, skb, match->session);
}

/* Likewise, but taking the lock, one that is dropped or waits. It can answer, but not ask. */
noinline void gtp5g_delay_held(struct gtp5g_dev *gtp, struct sk_buff *skb,
			       const struct gtp5g_match *match)
{
	spin_lock(&match->session->lock);
	gtp5g_delay_see(gtp, skb, match->session, match->dir, 0, false);
	spin_unlock(&match->session->lock);
}

/*
 * Routing sends an uplink packet over another path than its session had chosen.
 * The packet no longer knows that session, so find the one that the response
 * would come to. This may pull the skb.
 */
noinline void gtp5g_delay_rerouted(struct gtp5g_dev *gtp, struct sk_buff *skb, unsigned int path)
{
	const u16 transport_header = skb->transport_header;
	struct gtp5g_probe probe = { .dir = GTP5G_UL };
	enum gtp5g_drop reason;
	const struct gtp5g_match *match;
	struct gtp5g_packet pkt;
	struct gtp5g_flow flow;
	bool known;

	if (!gtp5g_delay_probe(gtp, skb, &probe))
		return;
	reason = gtp5g_is_ipv6(skb) ? gtp5g_flow_parse_v6(skb, &pkt, &flow) :
				      gtp5g_flow_parse(skb, &pkt, &flow);
	/* IPv6 has its own idea of where it stands among the headers. */
	skb->transport_header = transport_header;
	if (reason)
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
