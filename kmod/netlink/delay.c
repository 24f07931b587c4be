// SPDX-License-Identifier: GPL-2.0
/* The dump of sessions with their paths and delays. */
#include "device.h"
#include "extended.h"
#include "rules/pdr.h"

static int gtp5gx_put_us(struct sk_buff *skb, int type, u64 us)
{
	return gtp5g_nl_put_u64(skb, type, us * NSEC_PER_USEC);
}

/* Nothing if there is no such path. Under RCU. */
static int gtp5gx_put_path_name(struct sk_buff *skb, int type, const struct gtp5g_dev *gtp,
				unsigned int id)
{
	const char *name = gtp5g_path_name(&gtp->steer, id);

	return name ? nla_put_string(skb, type, name) : 0;
}

/* Return: true on overflow. */
static bool gtp5gx_put_samples(struct sk_buff *skb, const struct gtp5g_series *series, u64 now)
{
	return gtp5gx_put_us(skb, GTP5GX_A_SERIES_LAST, series->last) ||
	       gtp5gx_put_us(skb, GTP5GX_A_SERIES_MIN, series->min) ||
	       gtp5gx_put_us(skb, GTP5GX_A_SERIES_SMOOTHED, series->smoothed >> 3) ||
	       gtp5gx_put_us(skb, GTP5GX_A_SERIES_VARIATION, series->variation >> 2) ||
	       gtp5gx_put_us(skb, GTP5GX_A_SERIES_SUM, series->sum) ||
	       gtp5gx_put_us(skb, GTP5GX_A_SERIES_AGE, now - series->sampled_at);
}

static int gtp5gx_put_series(struct sk_buff *skb, const struct gtp5g_dev *gtp,
			     const struct gtp5g_series *series, unsigned int id, u64 oldest,
			     u64 now)
{
	struct nlattr *nest = nla_nest_start(skb, GTP5GX_A_DELAY_SERIES);
	const bool overflow = !nest ||
		nla_put_u32(skb, GTP5GX_A_SERIES_SIDE, gtp5g_series_side(id)) ||
		gtp5gx_put_path_name(skb, GTP5GX_A_SERIES_PATH, gtp, id) ||
		gtp5g_nl_put_u64(skb, GTP5GX_A_SERIES_COUNT, series->count) ||
		gtp5g_nl_put_u64(skb, GTP5GX_A_SERIES_TIMEOUTS, series->timeouts) ||
		(series->count && gtp5gx_put_samples(skb, series, now)) ||
		(series->timeouts &&
		 gtp5gx_put_us(skb, GTP5GX_A_SERIES_TIMEOUT_AGE, now - series->timed_out_at)) ||
		(oldest != U64_MAX && gtp5gx_put_us(skb, GTP5GX_A_SERIES_WAITING, now - oldest));

	return gtp5g_nl_end_nest(skb, nest, overflow);
}

/* Under RCU. */
static int gtp5gx_put_pairing(struct sk_buff *skb, struct gtp5g_dev *gtp,
			      struct gtp5g_session *session)
{
	const struct gtp5g_series *series;
	u64 oldest[GTP5G_SERIES], now;
	unsigned int id;
	int err = 0;

	spin_lock_bh(&session->lock);
	now = gtp5g_pairing_review(session->pairing, oldest);
	gtp5g_delay_announce(gtp, session);
	for (id = 0; !err && id < GTP5G_SERIES; id++) {
		series = &session->pairing->series[id];
		if (series->count || series->timeouts || oldest[id] != U64_MAX)
			err = gtp5gx_put_series(skb, gtp, series, id, oldest[id], now);
	}
	spin_unlock_bh(&session->lock);
	return err;
}

static int gtp5gx_put_delay(struct gtp5g_dump *dump, struct gtp5g_session *session)
{
	const struct in6_addr *ue_addr = gtp5g_session_ue_addr(session);
	const u32 *teid = gtp5g_session_teid(session);
	struct gtp5g_dev *gtp = dump->gtp;
	struct sk_buff *skb = dump->skb;
	bool overflow;
	void *header;

	if (!teid)
		return 0;
	header = gtp5g_dump_begin(dump, &gtp5gx_family, GTP5GX_CMD_DELAY_GET);
	rcu_read_lock();
	overflow = !header ||
		   nla_put_u32(skb, GTP5GX_A_DELAY_IFINDEX, gtp->dev->ifindex) ||
		   gtp5g_nl_put_u64(skb, GTP5GX_A_DELAY_SEID, session->seid) ||
		   nla_put_u32(skb, GTP5GX_A_DELAY_TEID, *teid) ||
		   (ue_addr && gtp5g_nl_put_addr(skb, GTP5GX_A_DELAY_UE_ADDR, ue_addr)) ||
		   gtp5gx_put_path_name(skb, GTP5GX_A_DELAY_CHOICE, gtp, session->path) ||
		   gtp5gx_put_path_name(skb, GTP5GX_A_DELAY_PATH, gtp,
					gtp5g_steer_select(&gtp->steer, session->path)) ||
		   (session->pairing && gtp5gx_put_pairing(skb, gtp, session));
	rcu_read_unlock();
	return gtp5g_nl_end(skb, header, overflow);
}

int gtp5gx_dump_delays(struct gtp5g_dump *dump)
{
	const struct nlattr *teid = gtp5gx_key(dump, GTP5GX_A_DELAY_TEID);
	struct gtp5g_session *session;

	if (!teid)
		return gtp5g_dump_sessions(dump, gtp5gx_put_delay);
	session = gtp5g_session_of_teid(dump->gtp, nla_get_u32(teid));
	if (!session || (dump->has_seid && session->seid != dump->seid))
		return 0;
	return gtp5gx_put_delay(dump, session);
}
