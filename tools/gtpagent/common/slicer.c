// SPDX-License-Identifier: GPL-2.0
#include <errno.h>

#include "common/slicer.h"

#define SLICE_NS 100000

static void run_slice(evutil_socket_t fd, short what, void *data)
{
	__u64 end_ns = monotonic_ns() + SLICE_NS;
	struct slicer *slicer = data;

	while (slicer->step(slicer->data)) {
		if (monotonic_ns() >= end_ns) {
			slicer_wake(slicer);
			return;
		}
	}
}

int slicer_init(struct slicer *slicer, struct event_base *base, bool (*step)(void *data),
		void *data)
{
	*slicer = (struct slicer){ evtimer_new(base, run_slice, slicer), step, data };
	return slicer->timer ? 0 : -ENOMEM;
}

/* Unlike event_active(), a timer lets the loop poll first. One that is due keeps its turn. */
void slicer_wake(struct slicer *slicer)
{
	if (!evtimer_pending(slicer->timer, NULL))
		timer_start(slicer->timer, 0);
}

void slicer_free(struct slicer *slicer)
{
	event_release(slicer->timer);
	slicer->timer = NULL;
}
