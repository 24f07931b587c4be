/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_METER_H
#define GTP5G_METER_H

#include <linux/jiffies.h>
#include <linux/ktime.h>

/* These keep a full bucket within 63 bits. */
#define GTP5G_METER_MAX_KBPS		4000000000ULL
#define GTP5G_METER_MAX_BURST_MS	1000

#define GTP5G_METER_MIN_BURST		3000
/* A token is what 1 kbit/s sends in 1 ns, so refilling neither divides nor rounds. */
#define GTP5G_METER_TOKENS_PER_BYTE	8000000LL

/**
 * struct gtp5g_meter - a token bucket; its user does the locking
 * @kbps: the rate; 0 lets everything pass
 * @tick: jiffies at the last refill
 * @tokens: negative after a packet that was larger than the bucket
 * @depth: tokens in a full bucket
 * @refilled: time of the last refill
 */
struct gtp5g_meter {
	u32 kbps;
	u32 tick;
	s64 tokens;
	s64 depth;
	u64 refilled;
};

void gtp5g_meter_init(struct gtp5g_meter *meter, u64 kbps, unsigned int burst_ms, u64 now);
bool gtp5g_meter_allows_at(struct gtp5g_meter *meter, u32 bytes, u32 segs, u64 now);

/* Whether @segs packets of @bytes in all may pass. Charges nothing. */
static inline bool gtp5g_meter_allows(struct gtp5g_meter *meter, u32 bytes, u32 segs)
{
	const s64 cost = bytes * GTP5G_METER_TOKENS_PER_BYTE;

	/* Reading the clock costs more than the rest; once a tick bounds the burst well enough. */
	if (likely(meter->tick == (u32)jiffies && meter->tokens >= cost) || !meter->kbps)
		return true;
	return gtp5g_meter_allows_at(meter, bytes, segs, ktime_get_ns());
}

static inline void gtp5g_meter_charge(struct gtp5g_meter *meter, u32 bytes)
{
	if (meter->kbps)
		meter->tokens -= bytes * GTP5G_METER_TOKENS_PER_BYTE;
}

#endif
