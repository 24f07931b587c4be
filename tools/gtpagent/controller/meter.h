/* SPDX-License-Identifier: GPL-2.0 */
/* A link's throughput and loss, from the byte counters at its two ends. */
#ifndef GTPAGENT_METER_H
#define GTPAGENT_METER_H

#include "figure.h"

/* One end's counter as one packet passed. */
struct reading {
	bool present;
	__u32 clock;		/* the node whose clock gave time_ns */
	__s64 time_ns;
	__s64 bytes;
};

/* Sums of the differences between readings. */
struct volume {
	__s64 at_ms;		/* 0: never measured */
	/* Where both ends were read; a sum of such differences is exact in spite of reordering. */
	double loss_steps;
	double sent;
	double received;
	/* Where an end was read twice on one clock. */
	struct rate {
		double bytes;
		double ns;
	} tx, rx;
};

struct meter {
	struct reading tx, rx;	/* the furthest so far */
	__s64 read_ms;
	__s64 newest;
	__s64 slots[WINDOW_SLOTS];
	struct volume volumes[WINDOW_SLOTS];
};

/* Negative if it is not known. */
static inline double rate_bps(const struct rate *rate)
{
	return rate->ns > 0 ? rate->bytes * 8e9 / rate->ns : -1;
}

void meter_add(struct meter *meter, const struct reading *tx, const struct reading *rx,
	       const struct moment *now);
struct volume meter_read(const struct meter *meter);

#endif /* GTPAGENT_METER_H */
