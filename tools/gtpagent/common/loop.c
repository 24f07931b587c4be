// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <sys/resource.h>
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

static struct event_base *new_base(void)
{
	/* How long lesser callbacks may follow each other before the loop polls again. */
	static const struct timeval poll_interval = { .tv_usec = 50 };
	struct event_config *config = event_config_new();
	struct event_base *base;

	if (!config)
		return NULL;
	event_config_set_flag(config,
			      EVENT_BASE_FLAG_PRECISE_TIMER | EVENT_BASE_FLAG_NO_CACHE_TIME);
	event_config_set_max_dispatch_interval(config, &poll_interval, -1, LOOP_HIGH);
	base = event_base_new_with_config(config);
	event_config_free(config);
	/* libevent's default is the middle one. */
	if (base && event_base_priority_init(base, 2 * LOOP_NORMAL)) {
		event_base_free(base);
		return NULL;
	}
	return base;
}

/* The usual soft limit of 1024 is there for select(), which nothing here uses. */
static void allow_more_descriptors(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit))
		return;
	limit.rlim_cur = limit.rlim_max;
	setrlimit(RLIMIT_NOFILE, &limit);
}

struct event_base *loop_new(void)
{
	struct event_base *base;

	event_set_log_callback(on_log);
	signal(SIGPIPE, SIG_IGN);
	/* A role with nothing to read again must not die of it: systemd would leave it dead. */
	signal(SIGHUP, SIG_IGN);
	allow_more_descriptors();
	base = new_base();
	for (size_t i = 0; base && i < ARRAY_SIZE(stop_signals); i++) {
		stop_events[i] = event_new_at(base, LOOP_URGENT, stop_signals[i],
					      EV_SIGNAL | EV_PERSIST, on_signal, base);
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

struct event *event_new_at(struct event_base *base, enum loop_priority priority, int fd,
			   short what, event_callback_fn callback, void *data)
{
	struct event *event = event_new(base, fd, what, callback, data);

	if (event)
		event_priority_set(event, (int)priority);
	return event;
}

void timer_start_us(struct event *timer, __u64 us)
{
	struct timeval delay = { (time_t)(us / 1000000), (suseconds_t)(us % 1000000) };

	event_add(timer, &delay);
}

void timer_start(struct event *timer, __u64 ms)
{
	timer_start_us(timer, ms * 1000);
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

__u64 monotonic_ns(void)
{
	return read_ns(CLOCK_MONOTONIC);
}

__u64 realtime_ns(void)
{
	return read_ns(CLOCK_REALTIME);
}
