// SPDX-License-Identifier: GPL-2.0
/* The policer behind an MBR. */
#include <linux/math64.h>
#include <linux/sizes.h>

#include "meter.h"

/* The bucket starts full. */
void gtp5g_meter_init(struct gtp5g_meter *meter, u64 kbps, unsigned int burst_ms, u64 now)
{
	const s64 deepest_debt = SZ_64K * GTP5G_METER_TOKENS_PER_BYTE;

	*meter = (struct gtp5g_meter){ .kbps = min(kbps, GTP5G_METER_MAX_KBPS), .refilled = now };
	if (!kbps)
		return;
	meter->depth = max_t(s64, (u64)meter->kbps * burst_ms * NSEC_PER_MSEC,
			     GTP5G_METER_MIN_BURST * GTP5G_METER_TOKENS_PER_BYTE);
	meter->tokens = meter->depth;
	meter->fill_time = div_u64(meter->depth + deepest_debt, meter->kbps) + 1;
}

bool gtp5g_meter_allows_at(struct gtp5g_meter *meter, u32 bytes, u32 segs, u64 now)
{
	const u64 elapsed = min(now - meter->refilled, meter->fill_time);

	meter->tokens = min_t(s64, meter->tokens + elapsed * meter->kbps, meter->depth);
	meter->refilled = now;
	meter->tick = jiffies;

	/* One packet that is larger than the bucket passes on credit, or it never would. */
	return meter->tokens >= bytes * GTP5G_METER_TOKENS_PER_BYTE ||
	       (segs == 1 && meter->tokens == meter->depth);
}
