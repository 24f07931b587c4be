/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_DELAY_PAIRING_H
#define GTP5G_DELAY_PAIRING_H

#include <gtp5gx.h>

#include "packet.h"

struct gtp5g_probe;

/* The N6 side has a series for each path id, where 0 is the routing table. */
#define GTP5G_SERIES_ACCESS	(GTP5GX_MAX_PATHS + 1)
#define GTP5G_SERIES		(GTP5G_SERIES_ACCESS + 1)
/* In place of a series: the packet is not sent on now, so it can answer but not ask. */
#define GTP5G_SERIES_NONE	GTP5G_SERIES

#define GTP5G_EXCHANGES		12
/* A dead path must leave room to measure the next one. */
#define GTP5G_SERIES_EXCHANGES	4
#define GTP5G_CONNECTIONS	6

/* Times are in us. @smoothed is scaled by 8 and @variation by 4, as TCP does. */
struct gtp5g_series {
	u64 count;
	u64 sum;
	u64 sampled_at;
	u64 timed_out_at;
	u32 timeouts;
	u32 last;
	u32 min;
	u32 smoothed;
	u32 variation;
};

/* A @spoiled request was sent twice, so that its response could belong to either. */
struct gtp5g_request {
	u64 open:1;
	u64 spoiled:1;
	u64 series:6;
	u64 sent:56;
};

/* One direction of a TCP connection: @next follows all that it sent; @wanted answers @request. */
struct gtp5g_half {
	struct gtp5g_request request;
	u32 next;
	u32 wanted;
};

/**
 * struct gtp5g_connection - a TCP connection that is being watched
 * @key: 0 if the place is free
 * @used: jiffies at its last segment
 * @started: by direction: the next sequence number is known
 * @halves: by direction
 */
struct gtp5g_connection {
	u32 key;
	u32 used;
	bool started[GTP5G_DIRS];
	struct gtp5g_half halves[GTP5G_DIRS];
};

/**
 * struct gtp5g_pairing - the open requests and the delays of a session
 * @timeout: how long a request may wait, in us
 * @timed_out: bits by series; set here and cleared by the user
 * @open: bits by the exchanges in use
 * @oldest: no open request was sent before this
 * @exchange_keys: by exchange
 * @exchanges: ICMP echoes and DNS queries; the first also serves next-packet mode
 * @connections: TCP
 * @series: the results
 *
 * Its user does the locking. Requests expire when the clock is read anyway, so
 * that a session needs no timer.
 */
struct gtp5g_pairing {
	u32 timeout;
	u16 timed_out;
	u16 open;
	u64 oldest;
	u32 exchange_keys[GTP5G_EXCHANGES];
	struct gtp5g_request exchanges[GTP5G_EXCHANGES];
	struct gtp5g_connection connections[GTP5G_CONNECTIONS];
	struct gtp5g_series series[GTP5G_SERIES];
};

static_assert(sizeof(struct gtp5g_pairing) <= 1024);

static inline enum gtp5gx_side gtp5g_series_side(unsigned int series)
{
	return series == GTP5G_SERIES_ACCESS ? GTP5GX_SIDE_ACCESS : GTP5GX_SIDE_N6;
}

void gtp5g_pairing_packet(struct gtp5g_pairing *pairing, const struct gtp5g_probe *probe,
			  unsigned int series);
void gtp5g_pairing_rebook(struct gtp5g_pairing *pairing, const struct gtp5g_probe *probe,
			  unsigned int series);
u64 gtp5g_pairing_review(struct gtp5g_pairing *pairing, u64 oldest[GTP5G_SERIES]);
void gtp5g_pairing_forget(struct gtp5g_pairing *pairing, unsigned int series);

#endif
