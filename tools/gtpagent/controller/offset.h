/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The offset between two nodes' clocks. A transit time (the receiver's timestamp less the
 * sender's) is delay + offset one way and delay - offset the other. So if the two delays
 * are equal, as the shortest ones are on a symmetric link, the offset is half the difference.
 */
#ifndef GTPAGENT_OFFSET_H
#define GTPAGENT_OFFSET_H

#include <linux/types.h>
#include <stdbool.h>

#define OFFSET_PERIODS 32

/* The shortest transit time of one direction, for each recent period. */
struct minima {
	struct minimum {
		__s64 start_ms;		/* 0: empty */
		__s64 transit_ns;
	} periods[OFFSET_PERIODS];
};

struct offset {
	__s64 offset_ns;
	__s64 round_trip_ns;
};

void minima_add(struct minima *minima, __s64 transit_ns, __s64 now_ms, __s64 window_ms);
void minima_merge(struct minima *minima, const struct minima *other);
/* From the periods within @window_ms of @at_ms. False: a direction has none. */
bool offset_estimate(const struct minima *forth, const struct minima *back, __s64 at_ms,
		     __s64 window_ms, struct offset *offset);
/* No packet arrives before it left: moves the estimate to where neither transit time does. */
void offset_confine(struct offset *offset, __s64 forth_ns, __s64 back_ns);

#endif /* GTPAGENT_OFFSET_H */
