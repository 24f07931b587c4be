// SPDX-License-Identifier: GPL-2.0
/* Bringing the legs to what a plan asks for, and back. */
#include "n4/transaction.h"

/* Enough to probe, remove, create, and start again with a leg that turns out to be gone. */
#define MAX_ROUNDS 6

static struct n4_leg *find_leg(struct n4_session *session, const struct n4_plan_leg *wanted)
{
	for_each_leg(leg, session) {
		if (leg->upf == wanted->upf && leg->key == wanted->key && !leg->stale &&
		    (leg_exists(leg) || leg->asked))
			return leg;
	}
	return NULL;
}

void goals_init(struct n4_transaction *t)
{
	for (unsigned int i = 0; i < t->plan.count; i++) {
		const struct n4_plan_leg *wanted = &t->plan.legs[i];
		struct goal *goal = &t->goals[i];

		goal->leg = find_leg(t->session, wanted);
		goal->before = pfcp_rules_hold(goal->leg ? goal->leg->rules : NULL);
		goal->behind = wanted->optional && t->session->rules &&
			       (!t->type || !goal->before ||
				(front_is_mirror(t->session->front) &&
				 !pfcp_rules_equal(goal->before, t->session->rules)));
	}
}

static void establish(struct n4_transaction *t, const struct n4_plan_leg *wanted,
		      struct goal *goal, struct pfcp_rules *rules)
{
	__u8 bytes[PFCP_MAX_MESSAGE];
	struct pfcp_writer out = PFCP_WRITER(bytes);
	struct n4_session *session = t->session;

	goal->leg = leg_new(session, wanted->upf, wanted->key, 0);
	goal->leg->reports = wanted->reports;
	goal->leg->quota_stale = session->rules;
	goal->last = true;
	if (session->rules && front_is_mirror(session->front))
		session->front->n4->counters[N4_REFILLS]++;
	leg_begin(goal->leg, &out, PFCP_ESTABLISHMENT_REQUEST);
	pfcp_append(&out, rules->ies);
	leg_ask(goal->leg, &out, rules);
}

/* Returns false if there is nothing to tell the UPF. */
static bool modify(struct n4_transaction *t, struct goal *goal, struct pfcp_rules *rules,
		   bool quiet)
{
	bool forward = t->phase == PHASE_APPLY && t->type == PFCP_MODIFICATION_REQUEST;
	struct pfcp_span request = forward ? t->request->message.ies : (struct pfcp_span){};
	struct pfcp_rules *then = NULL;
	struct n4_leg *leg = goal->leg;
	__u8 bytes[PFCP_MAX_MESSAGE];
	struct pfcp_writer out = PFCP_WRITER(bytes);
	struct pfcp_fault fault;

	if (!forward && pfcp_rules_equal(leg->rules, rules))
		return false;
	leg_begin(leg, &out, PFCP_MODIFICATION_REQUEST);
	goal->last = true;
	if (forward && !quiet && pfcp_rules_equal(leg->rules, t->session->rules) &&
	    pfcp_rules_equal(rules, t->rules)) {
		pfcp_put_except(&out, request, PFCP_TYPES(PFCP_NODE_ID, PFCP_F_SEID));
	} else if (!pfcp_rules_diff(&out, leg->rules, rules, request, quiet)) {
		struct pfcp_span step = { bytes + PFCP_SESSION_HEADER,
					  out.len - PFCP_SESSION_HEADER };

		goal->last = false;
		leg->quota_stale = true;
		then = pfcp_rules_apply(leg->rules, step, &fault);
		out.overflow |= !then;
	} else if (out.len == PFCP_SESSION_HEADER && pfcp_rules_equal(leg->rules, rules)) {
		return false;
	}
	leg->quota_stale |= !forward && front_is_mirror(t->session->front);
	leg_ask(leg, &out, then ?: rules);
	pfcp_rules_drop(then);
	return true;
}

static unsigned int count_legs(const struct n4_session *session)
{
	unsigned int count = 0;

	for_each_leg(leg, session)
		count++;
	return count;
}

/* Judges the goal's last round, and asks for the next if it is still open. */
static enum outcome advance(struct n4_transaction *t, unsigned int i, struct pfcp_rules *rules)
{
	const struct n4_plan_leg *wanted = &t->plan.legs[i];
	struct goal *goal = &t->goals[i];
	struct n4_leg *leg = goal->leg;

	if (goal->asked) {
		goal->asked = false;
		goal->changed |= leg->cause == PFCP_ACCEPTED || leg->asked;
		if (leg->cause == PFCP_ACCEPTED && goal->last && leg_exists(leg))
			return GOAL_MET;
		if (leg->cause > PFCP_ACCEPTED && leg->cause != PFCP_SESSION_NOT_FOUND &&
		    leg->cause != PFCP_NO_ASSOCIATION)
			return GOAL_REFUSED;
	}
	if (wanted->upf->state != N4_UPF_UP || (leg && leg->asked && !leg->stale))
		return GOAL_SKIPPED;
	if (++goal->rounds > MAX_ROUNDS)
		return GOAL_REFUSED;
	if (!leg || !leg_exists(leg) || leg->stale) {
		if (count_legs(t->session) >= N4_MAX_LEGS)
			return GOAL_REFUSED;
		establish(t, wanted, goal, rules);
	} else if (leg->unsure) {
		goal->last = false;
		leg_probe(leg);
	} else if (!modify(t, goal, rules, wanted->quiet)) {
		return GOAL_MET;
	}
	goal->asked = true;
	return GOAL_OPEN;
}

/* A leg that will not be changed is replaced. Neither is tried again at once. */
static void give_up(struct n4_transaction *t, struct goal *goal)
{
	if (goal->leg && goal->leg->rules)
		goal->leg->stale = true;
	t->session->dirty = true;
	t->incomplete = true;
	n4_sweep_retry(t->session->front);
}

static void judge(struct n4_transaction *t, unsigned int i)
{
	struct goal *goal = &t->goals[i];
	struct n4_leg *leg = goal->leg;
	__u16 offending = leg ? pfcp_get_number(leg->message, PFCP_OFFENDING_IE, 2) : 0;
	__u8 cause = leg ? leg->cause : 0;

	/* These would tell the SMF something about its own session with us. */
	if (cause <= PFCP_ACCEPTED || cause == PFCP_SESSION_NOT_FOUND ||
	    cause == PFCP_NO_ASSOCIATION)
		cause = PFCP_SYSTEM_FAILURE;
	if (goal->outcome == GOAL_REFUSED)
		log_limited(&t->session->front->n4->complaints,
			    "n4: the UPF %s refused session %llu of %s with cause %u",
			    t->plan.legs[i].upf->name, t->session->id, t->session->front->name,
			    cause);
	if (goal->outcome == GOAL_SKIPPED && t->plan.legs[i].optional) {
		t->incomplete = true;
		if (leg && t->type)
			leg->quota_stale = true;
	} else if (goal->outcome == GOAL_REFUSED && goal->behind) {
		give_up(t, goal);
	} else if (goal->outcome == GOAL_REFUSED && !t->fault.cause) {
		pfcp_refuse(&t->fault, cause, offending, "a UPF refused");
	} else if (goal->outcome == GOAL_SKIPPED && !t->fault.cause) {
		pfcp_refuse(&t->fault, PFCP_SYSTEM_FAILURE, 0, "a UPF that it needs is down");
	}
}

/* The first or the last stage that has open goals. Returns false if none has. */
static bool open_stage(const struct n4_transaction *t, bool last, unsigned int *stage)
{
	bool any = false;

	for (unsigned int i = 0; i < t->plan.count; i++) {
		unsigned int own = t->plan.legs[i].stage;

		if (t->goals[i].outcome != GOAL_OPEN)
			continue;
		if (!any || (last ? own > *stage : own < *stage))
			*stage = own;
		any = true;
	}
	return any;
}

static bool try_again(struct n4_transaction *t)
{
	if (!transaction_nap(t))
		return false;
	for (unsigned int i = 0; i < t->plan.count; i++) {
		if (t->goals[i].outcome == GOAL_SKIPPED)
			t->goals[i].outcome = GOAL_OPEN;
	}
	return true;
}

bool goals_apply(struct n4_transaction *t)
{
	unsigned int stage = 0;

	if (t->fault.cause || !t->plan.count)
		return true;
	if (open_stage(t, false, &stage)) {
		for (unsigned int i = 0; i < t->plan.count; i++) {
			if (t->goals[i].outcome != GOAL_OPEN || t->plan.legs[i].stage != stage)
				continue;
			t->goals[i].outcome = advance(t, i, t->plan.legs[i].rules);
			judge(t, i);
		}
		return false;
	}
	for (unsigned int i = 0; i < t->plan.count; i++) {
		if (t->goals[i].outcome == GOAL_MET)
			return true;
	}
	if (try_again(t))
		return false;
	pfcp_refuse(&t->fault, PFCP_SYSTEM_FAILURE, 0, "no UPF could take it");
	return true;
}

static void begin_undo(struct n4_transaction *t)
{
	bool any = false;

	for (unsigned int i = 0; i < t->plan.count; i++) {
		struct goal *goal = &t->goals[i];
		struct n4_leg *leg = goal->leg;

		if (goal->asked)
			goal->changed |= leg->cause == PFCP_ACCEPTED || leg->asked;
		any |= goal->changed;
		goal->outcome = goal->changed && goal->before ? GOAL_OPEN : GOAL_MET;
		goal->asked = false;
		goal->rounds = 0;
		if (!goal->changed)
			continue;
		leg->unwanted |= !goal->before;
		leg->quota_stale = true;
	}
	t->session->front->n4->counters[N4_ROLLBACKS] += any;
	t->undoing = true;
}

bool goals_undo(struct n4_transaction *t)
{
	unsigned int stage = 0;

	if (!t->fault.cause)
		return true;
	if (!t->undoing)
		begin_undo(t);
	if (!open_stage(t, true, &stage))
		return true;
	for (unsigned int i = 0; i < t->plan.count; i++) {
		struct goal *goal = &t->goals[i];

		if (goal->outcome != GOAL_OPEN || t->plan.legs[i].stage != stage)
			continue;
		goal->outcome = advance(t, i, goal->before);
		if (goal->outcome == GOAL_REFUSED)
			give_up(t, goal);
	}
	return false;
}

void goals_commit(struct n4_transaction *t)
{
	for_each_leg(leg, t->session) {
		bool unwanted = true, reports = false;

		for (unsigned int i = 0; i < t->plan.count; i++) {
			const struct n4_plan_leg *wanted = &t->plan.legs[i];

			/* A stale leg still carries traffic, so it stays until it has an heir. */
			if (leg->upf == wanted->upf && leg->key == wanted->key &&
			    (leg == t->goals[i].leg || t->goals[i].outcome != GOAL_MET)) {
				unwanted = false;
				reports = wanted->reports;
			}
		}
		t->session->dirty |= leg->unwanted != unwanted || leg->reports != reports;
		leg->unwanted = unwanted;
		leg->reports = reports;
	}
}
