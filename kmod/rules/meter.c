// SPDX-License-Identifier: GPL-2.0
/* The token buckets behind an MBR and a GBR. */
#include <linux/kernel.h>
#include <linux/overflow.h>

#include "meter.h"

/* The bucket starts full. */
void gtp5g_meter_init(struct gtp5g_meter *meter, u64 kbps, unsigned int burst_ms, u64 now)
{
	*meter = (struct gtp5g_meter){ .kbps = min(kbps, GTP5G_METER_MAX_KBPS), .refilled = now };
	if (!kbps)
		return;
	meter->depth = max_t(s64, (u64)meter->kbps * burst_ms * NSEC_PER_MSEC,
			     GTP5G_METER_MIN_BURST * GTP5G_METER_TOKENS_PER_BYTE);
	meter->tokens = meter->depth;
}

bool gtp5g_meter_allows_at(struct gtp5g_meter *meter, u32 bytes, u32 segs, u64 now)
{
	u64 gain;

	if (check_mul_overflow(now - meter->refilled, (u64)meter->kbps, &gain))
		gain = U64_MAX;
	meter->tokens += min_t(u64, gain, meter->depth - meter->tokens);
	meter->refilled = now;
	meter->tick = jiffies;

	/* One packet that is larger than the bucket passes on credit, or it never would. */
	return meter->tokens >= bytes * GTP5G_METER_TOKENS_PER_BYTE ||
	       (segs == 1 && meter->tokens == meter->depth);
}
