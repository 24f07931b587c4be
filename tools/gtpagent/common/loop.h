/* SPDX-License-Identifier: GPL-2.0 */
/* The event loop, and clocks. Other threads wake the loop through a descriptor. */
#ifndef GTPAGENT_LOOP_H
#define GTPAGENT_LOOP_H

#include <event2/event.h>
#include <linux/types.h>

/*
 * An event runs only while none of a higher priority is due, and the loop looks for those
 * between callbacks. So the higher ones must leave it time, and no callback may take long.
 */
enum loop_priority {
	LOOP_URGENT,		/* liveness and failover */
	LOOP_HIGH,		/* PFCP */
	LOOP_NORMAL,		/* what libevent's own functions make */
};

/* From here on SIGTERM and SIGINT only make loop_run() return. NULL on failure. */
struct event_base *loop_new(void);
void loop_free(struct event_base *base);
/* Returns 0 after a signal or event_base_loopbreak(). May be called again, to drain. */
int loop_run(struct event_base *base);

/* event_new() with a priority. A timer has the @fd -1, and @what 0 or EV_PERSIST. */
struct event *event_new_at(struct event_base *base, enum loop_priority priority, int fd,
			   short what, event_callback_fn callback, void *data);
/* Both start a timer, or move it. */
void timer_start(struct event *timer, __u64 ms);
void timer_start_us(struct event *timer, __u64 us);
/* event_free() that takes NULL. */
void event_release(struct event *event);

__u64 monotonic_ms(void);
__u64 monotonic_ns(void);
/* Since the Unix epoch. */
__u64 realtime_ns(void);

#endif /* GTPAGENT_LOOP_H */
