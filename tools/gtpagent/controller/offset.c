// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdlib.h>

#include "offset.h"

/* How fast an estimate is taken to go stale: 15 ppm, as in NTP. */
#define DRIFT_NS_PER_MS 15

/* The minima of both directions in one period. */
struct pair {
	__s64 start_ms;
	__s64 forth;
	__s64 back;
};

static void lower(struct minimum *minimum, const struct minimum *other)
{
	if (other->start_ms != minimum->start_ms || other->transit_ns < minimum->transit_ns)
		*minimum = *other;
}

void minima_add(struct minima *minima, __s64 transit_ns, __s64 now_ms, __s64 window_ms)
{
	__s64 length = window_ms / OFFSET_PERIODS, period = now_ms / length;

	lower(&minima->periods[(__u64)period % OFFSET_PERIODS],
	      &(struct minimum){ period * length, transit_ns });
}

void minima_merge(struct minima *minima, const struct minima *other)
{
	for (int i = 0; i < OFFSET_PERIODS; i++) {
		if (other->periods[i].start_ms >= minima->periods[i].start_ms)
			lower(&minima->periods[i], &other->periods[i]);
	}
}

static bool is_near(const struct minimum *minimum, __s64 at_ms, __s64 window_ms)
{
	return minimum->start_ms && llabs(minimum->start_ms - at_ms) <= window_ms;
}

static int newest_first(const void *a, const void *b)
{
	const struct pair *x = a, *y = b;

	return (x->start_ms < y->start_ms) - (x->start_ms > y->start_ms);
}

/*
 * If a clock was stepped during a period, one minimum is from before and the other from
 * after, and the round trip looks too good. It shows as one direction rising just after
 * the period by as much as the other fell within it.
 */
static bool straddles_step(const struct pair *after, const struct pair *pair,
			   const struct pair *before)
{
	double forth = (double)(after->forth - before->forth);
	double back = (double)(after->back - before->back);
	double gain = (double)(before->forth - pair->forth) + (double)(before->back - pair->back);
	double step = fabs(forth - back) / 2;

	return fabs(forth + back) < step / 2 && fabs(gain - step) < step / 4;
}

/*
 * Less queueing shortens one direction or both. A clock that moved shortens one and
 * lengthens the other, which must not speak for the older pair.
 */
static bool beats(const struct pair *older, const struct pair *newer)
{
	double forth = (double)(newer->forth - older->forth);
	double back = (double)(newer->back - older->back);
	double stale = (double)(newer->start_ms - older->start_ms) * DRIFT_NS_PER_MS;

	return forth + back + 2 * fmin(fmin(forth, back), 0) > stale;
}

static const struct pair *best_pair(struct pair *pairs, int count)
{
	const struct pair *best = pairs;

	qsort(pairs, count, sizeof(*pairs), newest_first);
	for (int i = 1; i < count; i++) {
		if (pairs[i].forth + pairs[i].back < 0)
			continue;
		if (i + 1 < count && straddles_step(&pairs[i - 1], &pairs[i], &pairs[i + 1]))
			continue;
		if (beats(&pairs[i], best))
			best = &pairs[i];
	}
	return best;
}

/* The minimum that is closest in time, so that a direction with few samples pairs too. */
static const struct minimum *closest(const struct minima *minima, __s64 at_ms)
{
	const struct minimum *best = minima->periods;

	for (int i = 1; i < OFFSET_PERIODS; i++) {
		if (llabs(minima->periods[i].start_ms - at_ms) < llabs(best->start_ms - at_ms))
			best = &minima->periods[i];
	}
	return best;
}

/* A pair for each period in which either direction has a sample; both have some. */
static int make_pairs(const struct minima *forth, const struct minima *back, __s64 at_ms,
		      __s64 window_ms, struct pair *pairs)
{
	int count = 0;

	for (int i = 0; i < OFFSET_PERIODS; i++) {
		const struct minimum *f = &forth->periods[i], *b = &back->periods[i];

		if (is_near(f, at_ms, window_ms))
			pairs[count++] = (struct pair){ f->start_ms, f->transit_ns,
							closest(back, f->start_ms)->transit_ns };
		if (is_near(b, at_ms, window_ms) && b->start_ms != f->start_ms)
			pairs[count++] = (struct pair){ b->start_ms,
							closest(forth, b->start_ms)->transit_ns,
							b->transit_ns };
	}
	return count;
}

bool offset_estimate(const struct minima *forth, const struct minima *back, __s64 at_ms,
		     __s64 window_ms, struct offset *offset)
{
	struct pair pairs[2 * OFFSET_PERIODS] = {};
	const struct pair *best;

	if (!is_near(closest(forth, at_ms), at_ms, window_ms) ||
	    !is_near(closest(back, at_ms), at_ms, window_ms))
		return false;
	best = best_pair(pairs, make_pairs(forth, back, at_ms, window_ms, pairs));
	offset->offset_ns = (best->forth - best->back) / 2;
	offset->round_trip_ns = best->forth + best->back;
	return true;
}

void offset_confine(struct offset *offset, __s64 forth_ns, __s64 back_ns)
{
	/* No offset fits both if a clock was stepped between them. */
	if (forth_ns + back_ns < 0)
		return;
	if (offset->offset_ns > forth_ns)
		offset->offset_ns = forth_ns;
	if (offset->offset_ns < -back_ns)
		offset->offset_ns = -back_ns;
}
