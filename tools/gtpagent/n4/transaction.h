/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A transaction goes through all phases in order; most have nothing to do in most of them. A phase
 * works in rounds: it gives some legs a request each, these are journaled and then sent, and
 * when all have ended it is called again. So the journal knows of whatever a UPF may have done.
 */
#ifndef GTPAGENT_N4_TRANSACTION_H
#define GTPAGENT_N4_TRANSACTION_H

#include "n4/internal.h"

enum phase {
	PHASE_PLAN,
	PHASE_APPLY,
	PHASE_UNDO,
	PHASE_COMMIT,		/* and accept an establishment or a modification */
	PHASE_PRUNE,
	PHASE_CLOSE,		/* accept a deletion, or refuse */
	PHASE_FETCH,
	PHASE_QUOTA,
	PHASE_END,
};

enum outcome { GOAL_OPEN, GOAL_MET, GOAL_SKIPPED, GOAL_REFUSED };

/* How far one leg of the plan has come. */
struct goal {
	struct n4_leg *leg;
	struct pfcp_rules *before;	/* NULL if there was no leg */
	enum outcome outcome;
	unsigned int rounds;
	bool behind;			/* an optional leg that had some catching up to do */
	bool asked;			/* in the last round */
	bool last;			/* and that request completes it */
	bool changed;			/* or may have been */
};

struct n4_transaction {
	struct n4_session *session;
	struct n4_request *request;	/* until it is answered */
	__u8 type;			/* that request's; 0 for a transaction of our own */
	unsigned int wants;
	struct pfcp_rules *rules;	/* that the session is to have, with their claims */
	struct pfcp_fault fault;	/* has a cause once it has failed */
	bool planned;			/* the placement was asked */
	bool incomplete;		/* it succeeded, but not on every UPF */
	bool unfetched;			/* some usage that it wanted is still on a UPF */
	bool undoing;

	enum phase phase;
	bool later;			/* it waits for the placement */
	unsigned int pending;		/* or for so many answers, writes and timers */
	struct journal_waiter waiter;
	struct event *timer;

	struct n4_plan plan;
	struct goal goals[N4_MAX_PLAN];
};

/* transaction.c */

/*
 * With fast heartbeats, a hiccup has a UPF down for a moment. If the SMF can wait a little longer
 * this returns true, and the phase, which must return false, is called again soon.
 */
bool transaction_nap(struct n4_transaction *t);

/* goal.c. The phases return true when they are over. */

void goals_init(struct n4_transaction *t);
bool goals_apply(struct n4_transaction *t);
bool goals_undo(struct n4_transaction *t);
/* Marks the legs as the plan has them. */
void goals_commit(struct n4_transaction *t);

/* chore.c */

void leg_probe(struct n4_leg *leg);
bool chore_prune(struct n4_transaction *t);
bool chore_fetch(struct n4_transaction *t);
bool chore_quota(struct n4_transaction *t);

#endif /* GTPAGENT_N4_TRANSACTION_H */
