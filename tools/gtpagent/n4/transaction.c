// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "common/must.h"
#include "n4/transaction.h"

#define PATIENCE_MS	500
#define NAP_MS		10

static struct n4 *n4_of(const struct n4_transaction *t)
{
	return t->session->front->n4;
}

static void one_less(struct n4_transaction *t)
{
	if (!--t->pending)
		session_wake(t->session);
}

static bool is_unsent(const struct n4_leg *leg)
{
	return leg->asked && !leg->in_doubt;
}

static void on_answer(void *data, const struct pfcp_message *response, bool sent)
{
	struct n4_leg *leg = data;

	if (response)
		leg_answered(leg, response);
	else if (sent)
		join_doubt(leg);
	else
		leg_unask(leg);
	one_less(leg->session->transaction);
}

static void on_journaled(void *data, int err)
{
	struct n4_transaction *t = data;

	/* What is only being tried can be given up. The rest has to be done. */
	if (err && t->phase != PHASE_APPLY) {
		journal_wait(n4_of(t)->journal, &t->waiter, on_journaled, t);
		return;
	}
	if (err) {
		pfcp_refuse(&t->fault, PFCP_NO_RESOURCES, 0, "the journal cannot be written");
		n4_sweep_retry(t->session->front);
	}
	for_each_leg(leg, t->session) {
		if (!is_unsent(leg))
			continue;
		if (err || leg->upf->state != N4_UPF_UP || leg->epoch != leg->upf->epoch) {
			leg_unask(leg);
			continue;
		}
		t->pending++;
		exchange_start(leg->upf, leg->message, on_answer, leg);
		span_clear(&leg->message);
	}
	one_less(t);
}

static void end_round(struct n4_transaction *t)
{
	for_each_leg(leg, t->session) {
		if (is_unsent(leg)) {
			save_session(t->session);
			t->pending++;
			journal_wait(n4_of(t)->journal, &t->waiter, on_journaled, t);
			return;
		}
	}
}

/* Each UPF would choose differently. */
static int check_allocation(const struct pfcp_rules *rules, struct pfcp_fault *fault)
{
	pfcp_for_each(ie, rules->ies) {
		struct pfcp_span pdi = pfcp_get(ie.value, PFCP_PDI);

		if (ie.type != PFCP_CREATE_PDR)
			continue;
		if (pfcp_get_number(pdi, PFCP_F_TEID, 1) & 0x04)
			return pfcp_refuse(fault, PFCP_INVALID_ALLOCATION, PFCP_F_TEID,
					   "the SMF must allocate F-TEIDs");
		if (pfcp_get_number(pdi, PFCP_UE_ADDRESS, 1) & 0x30)
			return pfcp_refuse(fault, PFCP_NOT_SUPPORTED, PFCP_UE_ADDRESS,
					   "the SMF must allocate UE addresses");
	}
	return 0;
}

/* Once the SMF has given up, to succeed would leave it with a wrong idea of the session. */
static void check_deadline(struct n4_transaction *t)
{
	if (t->request && t->type != PFCP_DELETION_REQUEST && !t->fault.cause &&
	    monotonic_ms() - t->request->since_ms > n4_of(t)->config->request.deadline)
		pfcp_refuse(&t->fault, PFCP_CONGESTION, 0, "request.deadline has passed");
}

static void choose_rules(struct n4_transaction *t)
{
	struct n4_session *session = t->session;
	struct pfcp_rules *rules = NULL;

	if (session->rules && !session_is_live(session))
		session_set_rules(session, NULL);
	if (!t->request)
		rules = pfcp_rules_hold(session->rules);
	else if (t->type == PFCP_ESTABLISHMENT_REQUEST)
		rules = pfcp_rules_new(t->request->message.ies, &t->fault);
	else if (!session->rules)
		pfcp_refuse(&t->fault, PFCP_SESSION_NOT_FOUND, 0, "the session has ended");
	else if (t->type == PFCP_MODIFICATION_REQUEST)
		rules = pfcp_rules_apply(session->rules, t->request->message.ies, &t->fault);
	if (rules && t->type && !check_allocation(rules, &t->fault))
		claims_check(session->front, rules, &t->fault);
	claims_add(session->front, rules, 1);
	t->rules = rules;
	check_deadline(t);
	if (rules || (t->fault.cause && session->rules))
		return;
	for_each_leg(leg, session)
		leg->unwanted = true;
}

static void drop_plan(struct n4_transaction *t, bool adopted)
{
	for (unsigned int i = 0; i < t->plan.count; i++) {
		pfcp_rules_drop(t->plan.legs[i].rules);
		pfcp_rules_drop(t->goals[i].before);
		if (adopted)
			n4_upf_put(t->plan.legs[i].upf);
	}
	t->plan.count = 0;
	t->plan.state_len = 0;
}

static bool plan(struct n4_transaction *t)
{
	const struct n4_placement *placement = t->session->front->placement;
	int cause = PFCP_SYSTEM_FAILURE;

	if (!t->rules || t->fault.cause)
		return true;
	if (placement) {
		t->planned = true;
		cause = placement->plan(t->session, t->rules, &t->plan);
	}
	if (!cause && t->plan.count) {
		for (unsigned int i = 0; i < t->plan.count; i++)
			t->plan.legs[i].upf->users++;
		goals_init(t);
		return true;
	}
	drop_plan(t, false);
	t->later = cause == N4_LATER;
	if (!t->later)
		pfcp_refuse(&t->fault, cause ?: PFCP_SYSTEM_FAILURE, 0, "it cannot be placed");
	return !t->later;
}

void n4_session_resume(struct n4_session *session)
{
	if (!session->transaction || !session->transaction->later)
		return;
	session->transaction->later = false;
	session_wake(session);
}

static bool undo(struct n4_transaction *t)
{
	check_deadline(t);
	return goals_undo(t);
}

static void answered(struct n4_transaction *t)
{
	n4_of(t)->waiting--;
	n4_of(t)->establishing -= t->type == PFCP_ESTABLISHMENT_REQUEST;
	t->request = NULL;
}

/* The new rules and the answer reach the journal in one record. */
static void adopt_rules(struct n4_transaction *t)
{
	struct n4_session *session = t->session;
	struct pfcp_rules *old = pfcp_rules_hold(session->rules);

	session_set_rules(session, t->rules);
	t->rules = NULL;
	session_settle(session);
	if (t->request) {
		reply_accept(session, t->request, old);
		answered(t);
	}
	pfcp_rules_drop(old);
}

static bool commit(struct n4_transaction *t)
{
	struct pfcp_span state = { t->plan.state_len ? t->plan.state : NULL, t->plan.state_len };
	struct n4_session *session = t->session;

	if (t->fault.cause || !t->rules)
		return true;
	if (!pfcp_equal(state, session->state)) {
		span_set(&session->state, state);
		session->dirty = true;
	}
	goals_commit(t);
	adopt_rules(t);
	return true;
}

static void on_timer(evutil_socket_t fd, short what, void *t)
{
	one_less(t);
}

static void sleep_for(struct n4_transaction *t, __u64 ms)
{
	if (!t->timer)
		t->timer = n4_timer(n4_of(t), LOOP_HIGH, on_timer, t);
	timer_start(t->timer, ms);
	t->pending++;
}

bool transaction_nap(struct n4_transaction *t)
{
	if (!t->request || monotonic_ms() - t->request->since_ms >= PATIENCE_MS)
		return false;
	sleep_for(t, NAP_MS);
	return true;
}

static bool close_request(struct n4_transaction *t)
{
	if (t->request && t->fault.cause) {
		smf_refuse(t->session, t->request, &t->fault);
		answered(t);
	} else if (t->request) {
		adopt_rules(t);
	}
	return true;
}

void transaction_free(struct n4_transaction *t)
{
	if (!t)
		return;
	claims_add(t->session->front, t->rules, -1);
	pfcp_rules_drop(t->rules);
	drop_plan(t, true);
	event_release(t->timer);
	t->session->transaction = NULL;
	free(t);
}

static void end(struct n4_transaction *t)
{
	bool failed = t->unfetched ||
		      (!(t->wants & WANT_HARVEST) && (t->fault.cause || t->incomplete));
	struct n4_session *session = t->session;
	struct n4_front *front = session->front;
	bool planned = t->planned;
	int cause = t->fault.cause;

	if (t->wants & WANT_SWEPT)
		n4_sweep_visited(front, failed);
	transaction_free(t);
	for_each_leg(leg, session) {
		leg->tried = 0;
		span_clear(&leg->message);
	}
	session_settle(session);
	usage_review(session);
	if (session->dirty && (session->journaled || session->rules))
		save_session(session);
	if (planned && front->placement->done)
		front->placement->done(session, cause);
	if (session->rules && !session_is_live(session))
		session->wants |= WANT_SYNC;
	if (session->wants || !session->rules || !TAILQ_EMPTY(&session->requests))
		session_wake(session);
}

void transaction_run(struct n4_transaction *t)
{
	static bool (*const phases[])(struct n4_transaction *t) = {
		[PHASE_PLAN] = plan, [PHASE_APPLY] = goals_apply, [PHASE_UNDO] = undo,
		[PHASE_COMMIT] = commit, [PHASE_PRUNE] = chore_prune,
		[PHASE_CLOSE] = close_request, [PHASE_FETCH] = chore_fetch,
		[PHASE_QUOTA] = chore_quota,
	};

	while (!t->pending && !t->later) {
		if (t->phase == PHASE_END) {
			end(t);
			return;
		}
		if (phases[t->phase](t))
			t->phase++;
		else
			end_round(t);
	}
}

void transaction_start(struct n4_session *session, struct n4_request *request)
{
	struct n4_transaction *t = must_alloc(sizeof(*t));

	session->transaction = t;
	t->session = session;
	t->request = request;
	if (request) {
		t->type = request->message.type;
	} else {
		t->wants = session->wants;
		session->wants = 0;
	}
	choose_rules(t);
	transaction_run(t);
}
