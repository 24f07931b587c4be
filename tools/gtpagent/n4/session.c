// SPDX-License-Identifier: GPL-2.0
/* The life of a session, and whose turn it is. */
#include <stdlib.h>

#include "n4/internal.h"

#define RUNS_AT_ONCE 4

struct n4_session *n4_session_find(const struct n4_front *front, __u64 id)
{
	return index_find(&front->all, id);
}

struct n4_session *n4_session_after(const struct n4_front *front, __u64 id)
{
	return index_after(&front->all, id);
}

struct n4_session *session_new(struct n4_front *front, __u64 id)
{
	struct n4_session *session = must_alloc(sizeof(*session));

	session->id = id;
	session->front = front;
	TAILQ_INIT(&session->requests);
	index_add(&front->all, session);
	return session;
}

static void release(void *item)
{
	struct n4_session *session = item;
	const struct n4_placement *placement = session->front->placement;

	if (placement && placement->release)
		placement->release(session);
	transaction_free(session->transaction);
	while (session->legs) {
		struct n4_leg *leg = session->legs;

		session->legs = leg->next;
		leg_free(leg);
	}
	reports_free(session);
	pfcp_rules_drop(session->rules);
	span_clear(&session->state);
	free(session->meters);
	free(session);
}

void session_wake(struct n4_session *session)
{
	struct n4 *n4 = session->front->n4;

	if (!session->awake)
		TAILQ_INSERT_TAIL(&n4->runnable, session, queued);
	session->awake = true;
	event_active(n4->run, 0, 0);
}

void session_want(struct n4_session *session, unsigned int wants)
{
	session->wants |= wants;
	session_wake(session);
}

void n4_session_sync(struct n4_session *session)
{
	session_want(session, WANT_SYNC);
}

bool session_is_live(const struct n4_session *session)
{
	return session->rules && session->epoch &&
	       session->epoch == session->front->smfs[session->smf].epoch;
}

void session_set_rules(struct n4_session *session, struct pfcp_rules *rules)
{
	struct n4_front *front = session->front;
	bool ended = session->rules && !rules;

	front->sessions += (size_t)!!rules - !!session->rules;
	session->dirty |= rules != session->rules;
	claims_add(front, session->rules, -1);
	pfcp_rules_drop(session->rules);
	session->rules = rules;
	if (ended && front->placement && front->placement->ended)
		front->placement->ended(session);
}

void session_settle(struct n4_session *session)
{
	for (struct n4_leg **link = &session->legs, *leg; (leg = *link);) {
		bool exists = leg_exists(leg);
		bool sure = !leg->stale && !leg->unsure && !leg->in_doubt;
		bool current = exists && pfcp_rules_equal(leg->rules, session->rules);

		leg_count(leg, current && sure && !leg->unwanted);
		if (exists || leg->asked || session->transaction) {
			link = &leg->next;
			continue;
		}
		*link = leg->next;
		leg_free(leg);
		session->dirty = true;
	}
	front_review(session->front);
}

/* Our own work goes first: there is little of it, and the SMF could otherwise starve it. */
static void run(struct n4_session *session)
{
	struct n4_request *request = TAILQ_FIRST(&session->requests);
	struct n4_front *front = session->front;

	if (session->transaction) {
		transaction_run(session->transaction);
	} else if (session->wants) {
		transaction_start(session, NULL);
	} else if (request) {
		TAILQ_REMOVE(&session->requests, request, list);
		transaction_start(session, request);
	} else if (!session->rules && !session->legs && !session->reports) {
		erase_session(session);
		index_remove(&front->all, session);
		release(session);
	}
}

static void on_run(evutil_socket_t fd, short what, void *data)
{
	struct n4_session *session;
	struct n4 *n4 = data;

	if (n4->starting)
		return;
	for (int i = 0; i < RUNS_AT_ONCE && (session = TAILQ_FIRST(&n4->runnable)); i++) {
		TAILQ_REMOVE(&n4->runnable, session, queued);
		session->awake = false;
		run(session);
	}
	/* A timer, unlike an active event, lets the sockets have their turn. */
	if (!TAILQ_EMPTY(&n4->runnable))
		timer_start(n4->run, 0);
}

static void on_started(evutil_socket_t fd, short what, void *data)
{
	struct n4 *n4 = data;

	event_free(n4->starting);
	n4->starting = NULL;
	event_active(n4->run, 0, 0);
}

void sessions_open(struct n4 *n4)
{
	if (!n4->starting)
		return;
	for (unsigned int i = 0; i < N4_MAX_UPFS; i++) {
		const struct n4_upf *upf = n4->upfs[i];

		if (upf && upf->state != N4_UPF_UP && upf->state != N4_UPF_DOWN)
			return;
	}
	on_started(-1, 0, n4);
}

/* The time runs from the loop's first turn, however long the journal took to read. */
static void on_first_turn(evutil_socket_t fd, short what, void *data)
{
	struct n4 *n4 = data;

	event_free(n4->starting);
	n4->starting = n4_timer(n4, LOOP_HIGH, on_started, n4);
	timer_start(n4->starting, n4->config->request.timeout);
}

void sessions_init(struct n4 *n4)
{
	TAILQ_INIT(&n4->runnable);
	n4->run = n4_timer(n4, LOOP_HIGH, on_run, n4);
	n4->starting = n4_timer(n4, LOOP_HIGH, on_first_turn, n4);
	timer_start(n4->starting, 0);
}

void sessions_free(struct n4 *n4)
{
	for_each_front(front, n4)
		index_free(&front->all, release);
	index_free(&n4->claims, free);
	event_free(n4->run);
	event_release(n4->starting);
}
