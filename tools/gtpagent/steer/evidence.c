// SPDX-License-Identifier: GPL-2.0
#include "steer/evidence.h"

#define NS_PER_MS	1000000
#define NEVER		(~0ULL)
#define SLACK_MS	20	/* between two estimates of when one request left */

bool evidence_find(struct series_memory *memory, const struct gtp5gx_series *series,
		   const struct reading *reading, __u64 bad_ms, struct evidence *found)
{
	__u64 answered, unanswered = NEVER;	/* how long ago each left */
	bool sampled, lost;

	if (!series) {
		*memory = (struct series_memory){};
		return false;
	}
	/* The counts start again if the path or the mode is set anew. */
	sampled = series->count && (__u32)series->count != memory->count;
	if (series->timeouts && (__u32)series->timeouts != memory->timeouts)
		unanswered = series->timeout_age_ns + reading->timeout_ms * NS_PER_MS;
	if (series->waiting && series->waiting_ns > bad_ms * NS_PER_MS &&
	    series->waiting_ns < unanswered)
		unanswered = series->waiting_ns;
	memory->count = series->count;
	memory->timeouts = series->timeouts;

	/* If a later request was answered, it is a server that is silent, and not the path. */
	answered = series->count ? series->age_ns + series->last_ns : NEVER;
	lost = unanswered < answered;
	if (!lost && !sampled)
		return false;
	found->sent_ms = reading->start_ms - (__s64)((lost ? unanswered : answered) / NS_PER_MS);
	found->delay_ms = lost ? (float)reading->timeout_ms : (float)series->last_ns / NS_PER_MS;

	/* A request that has been held against the path is not held against it again. */
	if (memory->unanswered && found->delay_ms > (float)bad_ms &&
	    found->sent_ms <= memory->sent_ms)
		return false;
	memory->unanswered = lost;
	memory->sent_ms = found->sent_ms + reading->end_ms - reading->start_ms + SLACK_MS;
	return true;
}
