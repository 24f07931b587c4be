/* SPDX-License-Identifier: GPL-2.0 */
/* What a series of the module has to say that it has not said before. */
#ifndef GTPAGENT_STEER_EVIDENCE_H
#define GTPAGENT_STEER_EVIDENCE_H

#include "libgtp5gx.h"

/* What a dump was taken with. Its ages count from some time between its start and its end. */
struct reading {
	__s64 start_ms;
	__s64 end_ms;
	__u64 timeout_ms;
};

/* Starts as zeroes. */
struct series_memory {
	__u32 count;
	__u32 timeouts;
	bool unanswered;	/* the last evidence was a request without its response */
	__s64 sent_ms;		/* by when that one had left */
};

struct evidence {
	float delay_ms;		/* the timeout, if there is no response */
	__s64 sent_ms;		/* by when that one had left */
};

/*
 * Finds the latest request that was answered, has timed out, or has waited for more than
 * @bad_ms. Returns whether that is news. @series is NULL if the module has none.
 */
bool evidence_find(struct series_memory *memory, const struct gtp5gx_series *series,
		   const struct reading *reading, __u64 bad_ms, struct evidence *found);

#endif /* GTPAGENT_STEER_EVIDENCE_H */
