/* SPDX-License-Identifier: GPL-2.0 */
/* Long work on the loop's own data, done in slices between which other events run. */
#ifndef GTPAGENT_SLICER_H
#define GTPAGENT_SLICER_H

#include <stdbool.h>

#include "common/loop.h"

struct slicer {
	struct event *timer;
	/* Does a few microseconds of the work, and returns whether there is more. */
	bool (*step)(void *data);
	void *data;
};

/* Returns 0 or -ENOMEM. */
int slicer_init(struct slicer *slicer, struct event_base *base, bool (*step)(void *data),
		void *data);
/* There is work. Never calls step() before it returns. */
void slicer_wake(struct slicer *slicer);
/* Takes one that is still zeroes. Not from within step(). */
void slicer_free(struct slicer *slicer);

#endif /* GTPAGENT_SLICER_H */
