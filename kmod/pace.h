/* SPDX-License-Identifier: GPL-2.0 */
/* A lock-free rate limit for the messages that the module originates. */
#ifndef GTP5G_PACE_H
#define GTP5G_PACE_H

#include <linux/atomic.h>
#include <linux/ktime.h>
#include <linux/kernel.h>

/* For what any sender can provoke: per second, and at once. */
#define GTP5G_EVENT_RATE	100
#define GTP5G_EVENT_BURST	10

struct gtp5g_pace {
	/* When the messages allowed so far will have been paid for. */
	atomic64_t paid_at;
};

static inline bool gtp5g_pace_allow(struct gtp5g_pace *pace, u32 per_second, u32 burst)
{
	const s64 cost = (u32)NSEC_PER_SEC / per_second;
	s64 old = atomic64_read(&pace->paid_at);
	const s64 now = ktime_get_ns();

	do {
		if (old - now > cost * (burst - 1))
			return false;
	} while (!atomic64_try_cmpxchg(&pace->paid_at, &old, max(old, now) + cost));
	return true;
}

static inline bool gtp5g_pace_provoked(struct gtp5g_pace *pace)
{
	return gtp5g_pace_allow(pace, GTP5G_EVENT_RATE, GTP5G_EVENT_BURST);
}

#endif
