// SPDX-License-Identifier: GPL-2.0
/*
 * Whatever concerns all sessions of a front is done by passing over them in the background, so
 * few at a time that the SMF's requests find room in each UPF's window.
 */
#include <stdlib.h>

#include "n4/internal.h"

#define AT_ONCE		8
#define RETRY_MS	2000

TAILQ_HEAD(waiters, n4_waiter);

struct pass {
	unsigned int wants;		/* 0 for no pass */
	struct waiters waiters;
};

struct n4_sweep {
	struct pass current;
	struct pass next;
	__u64 cursor;
	__u64 last;			/* or a stream of new sessions would never let it end */
	unsigned int visiting;
	size_t failures;
	bool flushing;
	struct journal_waiter waiter;
	struct event *step;
	struct event *retry;
	struct event *poll;
};

static void end_pass(void *data, int err)
{
	struct n4_front *front = data;
	struct n4_sweep *sweep = front->sweep;
	struct n4_waiter *waiter;

	if (sweep->current.wants & WANT_HARVEST)
		front->harvested = !sweep->failures && !(sweep->next.wants & WANT_HARVEST);
	while ((waiter = TAILQ_FIRST(&sweep->current.waiters))) {
		TAILQ_REMOVE(&sweep->current.waiters, waiter, list);
		waiter->done(waiter, sweep->failures + (err != 0));
	}
	sweep->flushing = false;
	sweep->current.wants = 0;
	if (sweep->next.wants)
		timer_start(sweep->step, 0);
}

static void on_step(evutil_socket_t fd, short what, void *data)
{
	struct n4_front *front = data;
	struct n4_sweep *sweep = front->sweep;
	struct n4_session *session;

	if (!sweep->current.wants) {
		sweep->current.wants = sweep->next.wants;
		sweep->next.wants = 0;
		TAILQ_CONCAT(&sweep->current.waiters, &sweep->next.waiters, list);
		sweep->cursor = 0;
		sweep->last = front->n4->counter;
		sweep->failures = 0;
	}
	if (!sweep->current.wants || sweep->flushing)
		return;
	while (sweep->visiting < AT_ONCE && (session = n4_session_after(front, sweep->cursor)) &&
	       session->id <= sweep->last) {
		sweep->cursor = session->id;
		sweep->visiting++;
		session_want(session, sweep->current.wants | WANT_SWEPT);
	}
	if (!sweep->visiting) {
		sweep->flushing = true;
		journal_wait(front->n4->journal, &sweep->waiter, end_pass, front);
	}
}

void n4_sweep_visited(struct n4_front *front, bool failed)
{
	front->sweep->visiting--;
	front->sweep->failures += failed;
	if (!evtimer_pending(front->sweep->step, NULL))
		timer_start(front->sweep->step, 0);
}

void n4_sweep_start(struct n4_front *front, unsigned int wants, __u64 delay_ms)
{
	front->sweep->next.wants |= wants;
	if (wants & WANT_HARVEST)
		front->harvested = false;
	if (delay_ms || !evtimer_pending(front->sweep->step, NULL))
		timer_start(front->sweep->step, delay_ms);
}

void n4_front_collect(struct n4_front *front, struct n4_waiter *waiter)
{
	if (waiter)
		TAILQ_INSERT_TAIL(&front->sweep->next.waiters, waiter, list);
	n4_sweep_start(front, WANT_SYNC | WANT_HARVEST, 0);
}

static void on_retry(evutil_socket_t fd, short what, void *front)
{
	n4_sweep_start(front, WANT_SYNC, 0);
}

void n4_sweep_retry(struct n4_front *front)
{
	if (!evtimer_pending(front->sweep->retry, NULL))
		timer_start(front->sweep->retry, RETRY_MS);
}

static void on_poll(evutil_socket_t fd, short what, void *data)
{
	struct n4_front *front = data;

	timer_start(front->sweep->poll, front->n4->config->usage_interval);
	n4_sweep_start(front, WANT_POLL, 0);
}

void n4_sweep_new(struct n4_front *front)
{
	struct n4_sweep *sweep = must_alloc(sizeof(*sweep));
	struct n4 *n4 = front->n4;

	front->sweep = sweep;
	TAILQ_INIT(&sweep->current.waiters);
	TAILQ_INIT(&sweep->next.waiters);
	sweep->step = n4_timer(n4, LOOP_NORMAL, on_step, front);
	sweep->retry = n4_timer(n4, LOOP_NORMAL, on_retry, front);
	sweep->poll = n4_timer(n4, LOOP_NORMAL, on_poll, front);
	if (n4->config->usage_interval)
		timer_start(sweep->poll, n4->config->usage_interval);
}

void n4_sweep_free(struct n4_front *front)
{
	event_free(front->sweep->step);
	event_free(front->sweep->retry);
	event_free(front->sweep->poll);
	free(front->sweep);
}
