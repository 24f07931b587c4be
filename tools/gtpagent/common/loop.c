// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <time.h>

#include "common/log.h"
#include "common/loop.h"

static const int stop_signals[] = { SIGTERM, SIGINT };
static struct event *stop_events[ARRAY_SIZE(stop_signals)];

static void on_signal(evutil_socket_t number, short what, void *base)
{
	log_info("stopping on %s", number == SIGTERM ? "SIGTERM" : "SIGINT");
	event_base_loopbreak(base);
}

static void on_log(int severity, const char *message)
{
	log_write(severity >= EVENT_LOG_WARN ? LOG_LEVEL_WARNING : LOG_LEVEL_DEBUG, "libevent: %s",
		  message);
}

struct event_base *loop_new(void)
{
	struct event_base *base;

	event_set_log_callback(on_log);
	signal(SIGPIPE, SIG_IGN);
	base = event_base_new();
	for (size_t i = 0; base && i < ARRAY_SIZE(stop_signals); i++) {
		stop_events[i] = evsignal_new(base, stop_signals[i], on_signal, base);
		if (!stop_events[i] || event_add(stop_events[i], NULL)) {
			loop_free(base);
			return NULL;
		}
	}
	return base;
}

void loop_free(struct event_base *base)
{
	for (size_t i = 0; i < ARRAY_SIZE(stop_signals); i++) {
		event_release(stop_events[i]);
		stop_events[i] = NULL;
	}
	/* libevent frees some objects only on the loop's next turn. */
	event_base_loop(base, EVLOOP_NONBLOCK);
	event_base_free(base);
}

int loop_run(struct event_base *base)
{
	return event_base_dispatch(base) < 0 ? -1 : 0;
}

void timer_start(struct event *timer, __u64 ms)
{
	struct timeval delay = { (time_t)(ms / 1000), (suseconds_t)(ms % 1000 * 1000) };

	event_add(timer, &delay);
}

void event_release(struct event *event)
{
	if (event)
		event_free(event);
}

static __u64 read_ns(clockid_t id)
{
	struct timespec now;

	clock_gettime(id, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

__u64 monotonic_ms(void)
{
	return read_ns(CLOCK_MONOTONIC) / 1000000;
}

__u64 realtime_ns(void)
{
	return read_ns(CLOCK_REALTIME);
}
