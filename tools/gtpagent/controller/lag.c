// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "common/loop.h"
#include "common/metrics.h"
#include "lag.h"
#include "util.h"

#define INTERVAL_US	20000
#define NAME		"gtpagent_loop_lag_seconds"

static const __u64 bounds_us[] = { 250, 500, 1000, 2000, 5000, 10000, 50000, 250000, 1000000 };

struct lag {
	struct event *timer;
	__u64 due_ns;
	__u64 counts[ARRAY_SIZE(bounds_us) + 1];
	__u64 sum_ns;
	__u64 max_ns;
};

static void on_timer(evutil_socket_t fd, short what, void *data)
{
	struct lag *lag = data;
	__u64 now_ns = monotonic_ns(), late_ns = now_ns - MIN(lag->due_ns, now_ns);
	size_t bucket = 0;

	/* The first call only shows that the loop has begun. */
	if (lag->due_ns) {
		while (bucket < ARRAY_SIZE(bounds_us) && late_ns > bounds_us[bucket] * 1000)
			bucket++;
		lag->counts[bucket]++;
		lag->sum_ns += late_ns;
		lag->max_ns = MAX(lag->max_ns, late_ns);
	}
	lag->due_ns = now_ns + INTERVAL_US * 1000ULL;
	timer_start_us(lag->timer, INTERVAL_US);
}

struct lag *lag_new(struct event_base *base)
{
	struct lag *lag = calloc(1, sizeof(*lag));

	if (!lag)
		return NULL;
	lag->timer = event_new_at(base, LOOP_URGENT, -1, 0, on_timer, lag);
	if (!lag->timer) {
		free(lag);
		return NULL;
	}
	timer_start(lag->timer, 0);
	return lag;
}

void lag_free(struct lag *lag)
{
	if (lag)
		event_free(lag->timer);
	free(lag);
}

void lag_metrics(const struct lag *lag, struct evbuffer *out)
{
	__u64 count = 0;

	evbuffer_add_printf(out, "# HELP " NAME " How late an urgent timer ran.\n"
			    "# TYPE " NAME " histogram\n");
	for (size_t i = 0; i < ARRAY_SIZE(lag->counts); i++) {
		char bound[16] = "+Inf";

		if (i < ARRAY_SIZE(bounds_us))
			snprintf(bound, sizeof(bound), "%g", (double)bounds_us[i] / 1e6);
		count += lag->counts[i];
		metric_sample(out, NAME "_bucket", (double)count, "le", bound, NULL);
	}
	metric_sample(out, NAME "_sum", (double)lag->sum_ns / 1e9, NULL);
	metric_sample(out, NAME "_count", (double)count, NULL);
	metric_single(out, "gtpagent_loop_lag_max_seconds", "The most since the start.",
		      (double)lag->max_ns / 1e9);
}
