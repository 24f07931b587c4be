/* SPDX-License-Identifier: GPL-2.0 */
/* One link's present figures, as GET /v1/links has them, for those who decide by them. */
#ifndef GTPAGENT_LINKS_H
#define GTPAGENT_LINKS_H

#include "view.h"

struct controller;

/* Over the links.window that ended with the last sample. */
struct link_value {
	bool known;		/* if not, the rest is 0 */
	__s64 age_ms;		/* of the last sample */
	__s64 samples;
	double mean;
	double min;
	double max;
	double last;
};

struct link_reading {
	__s64 age_ms;			/* of the last report */
	struct link_value delay_ns;	/* one-way, less the clock offset */
	bool trusted;			/* the delay; if not, it may hold any clock offset */
	struct link_value queue_packets;
	struct link_value utilisation;	/* from 0 to 1 */
	/* From the byte counters at the two ends. Each is negative if it is not known. */
	double sent_bps;
	double received_bps;
	double loss_ratio;
	__s64 volume_age_ms;
};

/* Takes about a microsecond. False: no collector knows a link between these INT node ids. */
bool link_read(const struct controller *ctl, __u32 from, __u32 to, struct link_reading *reading);

struct link_clock {
	struct offset offset;		/* 0 if there is no telling */
	bool estimated;
	const char *doubt;		/* NULL if the delay can be trusted */
};

/* @link has a transit time. @back is the other direction, or NULL. */
struct link_clock link_clock(const struct links_config *config, const struct link_summary *link,
			     const struct link_summary *back);

#endif /* GTPAGENT_LINKS_H */
