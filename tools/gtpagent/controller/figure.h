/* SPDX-License-Identifier: GPL-2.0 */
/* Statistics over a sliding window, which stops sliding while no samples come. */
#ifndef GTPAGENT_FIGURE_H
#define GTPAGENT_FIGURE_H

#include <linux/types.h>
#include <stdbool.h>

#define WINDOW_SLOTS	8
/* Samples lie within plus and minus this, so that the sum or difference of two fits. */
#define SAMPLE_LIMIT	((1LL << 62) - 1)

/* When samples reached the collector. */
struct moment {
	__s64 ms;
	__s64 slot;		/* ms, in slots of the window */
};

struct figure {
	__s64 count;		/* 0: never measured */
	__s64 min;
	__s64 max;
	__s64 last;
	__s64 at_ms;		/* of the last */
	/* The sum of the samples less min each: a clock's offset would swamp a plain sum. */
	double excess;
};

struct gauge {
	__s64 newest;
	__s64 slots[WINDOW_SLOTS];
	struct figure figures[WINDOW_SLOTS];
};

static inline bool slot_in_window(__s64 slot, __s64 newest)
{
	return slot <= newest && slot > newest - WINDOW_SLOTS;
}

/* Of the samples less @less each. */
static inline double figure_mean(const struct figure *figure, __s64 less)
{
	return (double)(figure->min - less) + figure->excess / (double)figure->count;
}

void gauge_add(struct gauge *gauge, __s64 value, const struct moment *now);
struct figure gauge_read(const struct gauge *gauge);
/* Adds other samples. Of two figures that ended more than a window apart, the newer stays. */
void figure_merge(struct figure *figure, const struct figure *other, __s64 window_ms);

#endif /* GTPAGENT_FIGURE_H */
