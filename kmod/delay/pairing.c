// SPDX-License-Identifier: GPL-2.0
/* Pairing a session's requests with their responses, in fixed memory. */
#include "pairing.h"
#include "probe.h"

/* The tests bring their own clock. */
#ifndef gtp5g_pairing_clock
#define gtp5g_pairing_clock()	div_u64(ktime_get_ns(), NSEC_PER_USEC)
#endif

/* A connection that has been silent this long makes room for any other. */
#define GTP5G_CONNECTION_IDLE	HZ
#define GTP5G_REQUESTS		(GTP5G_EXCHANGES + GTP5G_CONNECTIONS * GTP5G_DIRS)

/* RFC 6298, section 2. */
static __always_inline void gtp5g_series_add(struct gtp5g_series *series, u32 sample, u64 now)
{
	const s32 error = sample - (series->smoothed >> 3);

	if (likely(series->count++)) {
		series->min = min(series->min, sample);
		series->smoothed += error;
		series->variation += abs(error) - (series->variation >> 2);
	} else {
		series->min = sample;
		series->smoothed = sample << 3;
		series->variation = sample << 1;
	}
	series->last = sample;
	series->sum += sample;
	series->sampled_at = now;
}

static struct gtp5g_request *gtp5g_request_at(struct gtp5g_pairing *pairing, unsigned int i)
{
	if (i < GTP5G_EXCHANGES)
		return &pairing->exchanges[i];
	i -= GTP5G_EXCHANGES;
	return &pairing->connections[i / GTP5G_DIRS].halves[i % GTP5G_DIRS].request;
}

static void gtp5g_request_close(struct gtp5g_pairing *pairing, unsigned int i)
{
	gtp5g_request_at(pairing, i)->open = false;
	if (i < GTP5G_EXCHANGES)
		pairing->open &= ~BIT(i);
}

static noinline void gtp5g_pairing_expire(struct gtp5g_pairing *pairing, u64 now)
{
	const struct gtp5g_request *request;
	struct gtp5g_series *series;
	unsigned int i;
	u64 sent;

	pairing->oldest = now;
	for (i = 0; i < GTP5G_REQUESTS; i++) {
		request = gtp5g_request_at(pairing, i);
		sent = request->sent;
		if (!request->open)
			continue;
		if (now - sent < pairing->timeout) {
			pairing->oldest = min(pairing->oldest, sent);
			continue;
		}
		series = &pairing->series[request->series];
		series->timeouts++;
		series->timed_out_at = max(series->timed_out_at, sent + pairing->timeout);
		pairing->timed_out |= BIT(request->series);
		gtp5g_request_close(pairing, i);
	}
}

/* The time, at which no open request is overdue. */
static __always_inline u64 gtp5g_pairing_now(struct gtp5g_pairing *pairing)
{
	const u64 now = gtp5g_pairing_clock();

	if (unlikely(now - pairing->oldest >= pairing->timeout))
		gtp5g_pairing_expire(pairing, now);
	return now;
}

static void gtp5g_request_open(struct gtp5g_request *request, unsigned int series, u64 now,
			       bool spoiled)
{
	*request = (struct gtp5g_request){
		.open = true, .spoiled = spoiled, .series = series, .sent = now,
	};
}

/* Return: the time. */
static __always_inline u64 gtp5g_request_answer(struct gtp5g_pairing *pairing,
						struct gtp5g_request *request)
{
	const u64 now = gtp5g_pairing_now(pairing);

	if (request->open && !request->spoiled)
		gtp5g_series_add(&pairing->series[request->series], now - request->sent, now);
	request->open = false;
	return now;
}

static int gtp5g_exchange_find(const struct gtp5g_pairing *pairing, u32 key)
{
	unsigned long left;

	for (left = pairing->open; left; left &= left - 1)
		if (pairing->exchange_keys[__ffs(left)] == key)
			return __ffs(left);
	return -1;
}

static void gtp5g_exchange_ask(struct gtp5g_pairing *pairing, u32 key, unsigned int series)
{
	const u64 now = gtp5g_pairing_now(pairing);
	unsigned int i, alike = 0;
	unsigned long left;

	for (left = pairing->open; left; left &= left - 1) {
		i = __ffs(left);
		if (pairing->exchange_keys[i] == key) {
			pairing->exchanges[i].spoiled = true;
			return;
		}
		alike += pairing->exchanges[i].series == series;
	}
	i = ffz(pairing->open);
	if (i == GTP5G_EXCHANGES || alike >= GTP5G_SERIES_EXCHANGES)
		return;
	pairing->open |= BIT(i);
	pairing->exchange_keys[i] = key;
	gtp5g_request_open(&pairing->exchanges[i], series, now, false);
}

static void gtp5g_exchange_answer(struct gtp5g_pairing *pairing, u32 key)
{
	const int i = gtp5g_exchange_find(pairing, key);

	if (i < 0)
		return;
	gtp5g_request_answer(pairing, &pairing->exchanges[i]);
	pairing->open &= ~BIT(i);
}

/* Any two packets in a row, as the paper's listing has it. One that comes too late asks anew. */
static noinline void gtp5g_exchange_any(struct gtp5g_pairing *pairing, u32 key, unsigned int series)
{
	gtp5g_pairing_now(pairing);
	if (pairing->open)
		gtp5g_exchange_answer(pairing, key);
	else if (series != GTP5G_SERIES_NONE)
		gtp5g_exchange_ask(pairing, key, series);
}

static struct gtp5g_connection *gtp5g_connection_find(struct gtp5g_pairing *pairing, u32 key)
{
	struct gtp5g_connection *conn;

	for (conn = pairing->connections; conn < pairing->connections + GTP5G_CONNECTIONS; conn++)
		if (conn->key == key)
			return conn;
	return NULL;
}

static bool gtp5g_connection_waits(const struct gtp5g_connection *conn)
{
	return conn->halves[GTP5G_UL].request.open || conn->halves[GTP5G_DL].request.open;
}

/*
 * With more connections than places, taking turns would measure none. So only a
 * handshake, which is sure to give a sample, displaces a connection in use.
 */
static noinline struct gtp5g_connection *gtp5g_connection_claim(struct gtp5g_pairing *pairing,
								u32 key, bool syn)
{
	u32 idle, longest = syn ? 0 : GTP5G_CONNECTION_IDLE;
	struct gtp5g_connection *conn, *best = NULL;

	for (conn = pairing->connections; conn < pairing->connections + GTP5G_CONNECTIONS; conn++) {
		idle = conn->key ? (u32)jiffies - conn->used : U32_MAX;
		if (idle < longest || (best && idle == longest))
			continue;
		if (gtp5g_connection_waits(conn))
			gtp5g_pairing_now(pairing);
		if (!gtp5g_connection_waits(conn)) {
			longest = idle;
			best = conn;
		}
	}
	if (best)
		*best = (struct gtp5g_connection){ .key = key };
	return best;
}

/*
 * Karn's rule: once anything is sent again, the next ACK does not say what it answers.
 * @now is 0 if the clock has not been read for this packet.
 */
static __always_inline void gtp5g_connection_ask(struct gtp5g_pairing *pairing,
						 struct gtp5g_connection *conn,
						 const struct gtp5g_probe *probe,
						 unsigned int series, u64 now)
{
	struct gtp5g_half *half = &conn->halves[probe->dir];
	const bool syn = probe->flags & TCPHDR_SYN;
	bool doubtful;

	if (likely(conn->started[probe->dir] && (!syn || probe->end == half->next))) {
		doubtful = before(probe->seq, half->next);
		if (likely(!doubtful) || after(probe->end, half->next))
			half->next = probe->end;
		if (half->request.open && !doubtful)
			return;
	} else {
		/* Joined in the middle; or the ports serve a new connection. */
		if (syn && !(probe->flags & TCPHDR_ACK))
			*conn = (struct gtp5g_connection){ .key = conn->key, .used = conn->used };
		doubtful = !syn;
		conn->started[probe->dir] = true;
		half->next = probe->end;
		half->request.open = false;
	}
	now = now ?: gtp5g_pairing_now(pairing);
	if (unlikely(half->request.open)) {
		half->request.spoiled = true;
	} else {
		half->wanted = probe->end;
		gtp5g_request_open(&half->request, series, now, doubtful);
	}
}

static __always_inline void gtp5g_connection_segment(struct gtp5g_pairing *pairing,
						     const struct gtp5g_probe *probe,
						     unsigned int series)
{
	struct gtp5g_connection *conn = gtp5g_connection_find(pairing, probe->key);
	const bool reset = probe->flags & TCPHDR_RST;
	const bool asks = probe->end != probe->seq && series != GTP5G_SERIES_NONE && !reset;
	struct gtp5g_half *other;
	u64 now = 0;

	if (unlikely(!conn) && asks)
		conn = gtp5g_connection_claim(pairing, probe->key, probe->flags & TCPHDR_SYN);
	if (unlikely(!conn))
		return;
	conn->used = jiffies;
	other = &conn->halves[!probe->dir];
	/* A reset is an answer only where it is the first word from that end. */
	if (other->request.open && probe->flags & TCPHDR_ACK &&
	    !before(probe->ack, other->wanted) && !(reset && conn->started[probe->dir]))
		now = gtp5g_request_answer(pairing, &other->request);
	if (asks) {
		gtp5g_connection_ask(pairing, conn, probe, series, now);
	} else if (reset) {
		gtp5g_pairing_now(pairing);
		*conn = (struct gtp5g_connection){};
	}
}

static noinline void gtp5g_connection_edge(struct gtp5g_pairing *pairing, struct gtp5g_probe probe,
					   unsigned int series)
{
	gtp5g_connection_segment(pairing, &probe, series);
}

/* Nearly all segments are plain ACKs, so the compiler gets to make a version for those. */
static __always_inline void gtp5g_connection_packet(struct gtp5g_pairing *pairing,
						    struct gtp5g_probe probe, unsigned int series)
{
	if (unlikely((probe.flags & (TCPHDR_SYN | TCPHDR_RST | TCPHDR_ACK)) != TCPHDR_ACK)) {
		gtp5g_connection_edge(pairing, probe, series);
		return;
	}
	probe.flags = TCPHDR_ACK;
	gtp5g_connection_segment(pairing, &probe, series);
}

/* @series is where a request in this packet is to be booked. */
void gtp5g_pairing_packet(struct gtp5g_pairing *pairing, const struct gtp5g_probe *probe,
			  unsigned int series)
{
	if (probe->kind == GTP5G_PROBE_SEGMENT)
		gtp5g_connection_packet(pairing, *probe, series);
	else if (probe->kind == GTP5G_PROBE_RESPONSE)
		gtp5g_exchange_answer(pairing, probe->key);
	else if (probe->kind == GTP5G_PROBE_ANY)
		gtp5g_exchange_any(pairing, probe->key, series);
	else if (series != GTP5G_SERIES_NONE)
		gtp5g_exchange_ask(pairing, probe->key, series);
}

/* Move the request that this packet opened, if any, to another series. */
void gtp5g_pairing_rebook(struct gtp5g_pairing *pairing, const struct gtp5g_probe *probe,
			  unsigned int series)
{
	struct gtp5g_connection *conn;
	struct gtp5g_half *half;
	int i;

	if (probe->kind == GTP5G_PROBE_SEGMENT) {
		conn = gtp5g_connection_find(pairing, probe->key);
		half = conn ? &conn->halves[probe->dir] : NULL;
		if (half && after(half->wanted, probe->seq) && !after(half->wanted, probe->end))
			half->request.series = series;
	} else if (probe->kind != GTP5G_PROBE_RESPONSE) {
		i = gtp5g_exchange_find(pairing, probe->key);
		if (i >= 0)
			pairing->exchanges[i].series = series;
	}
}

/* Get when each series' oldest open request was sent, or U64_MAX. Return: the time. */
u64 gtp5g_pairing_review(struct gtp5g_pairing *pairing, u64 oldest[GTP5G_SERIES])
{
	const u64 now = gtp5g_pairing_now(pairing);
	const struct gtp5g_request *request;
	unsigned int i;

	memset64(oldest, U64_MAX, GTP5G_SERIES);
	for (i = 0; i < GTP5G_REQUESTS; i++) {
		request = gtp5g_request_at(pairing, i);
		if (request->open && request->sent < oldest[request->series])
			oldest[request->series] = request->sent;
	}
	return now;
}

void gtp5g_pairing_forget(struct gtp5g_pairing *pairing, unsigned int series)
{
	unsigned int i;

	memset(&pairing->series[series], 0, sizeof(pairing->series[series]));
	for (i = 0; i < GTP5G_REQUESTS; i++)
		if (gtp5g_request_at(pairing, i)->series == series)
			gtp5g_request_close(pairing, i);
}
