/* SPDX-License-Identifier: GPL-2.0 */
/* The event loop, and clocks. Other threads wake the loop through a descriptor. */
#ifndef GTPAGENT_LOOP_H
#define GTPAGENT_LOOP_H

#include <event2/event.h>
#include <linux/types.h>

/* From here on SIGTERM and SIGINT only make loop_run() return. NULL on failure. */
struct event_base *loop_new(void);
void loop_free(struct event_base *base);
/* Returns 0 after a signal or event_base_loopbreak(). May be called again, to drain. */
int loop_run(struct event_base *base);

/* Starts a timer, or moves it. */
void timer_start(struct event *timer, __u64 ms);
/* event_free() that takes NULL. */
void event_release(struct event *event);

__u64 monotonic_ms(void);
/* Since the Unix epoch. */
__u64 realtime_ns(void);

#endif /* GTPAGENT_LOOP_H */
