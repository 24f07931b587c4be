/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The N4 proxy, as the controller's other parts see it.
 *
 *   SMF --- front --- session --+-- leg --- UPF
 *                               +-- leg --- UPF
 *
 * A front is what an SMF takes for one UPF. A leg is a PFCP session on a real UPF. A front's
 * placement says which legs a session should have, and transactions make it so, one at a time
 * for each session. Everything belongs to the event loop's thread. Others only read these structs,
 * as far as the line that says "private". No function here calls a hook before it returns.
 */
#ifndef GTPAGENT_N4_PROXY_H
#define GTPAGENT_N4_PROXY_H

#include <sys/queue.h>

#include "common/index.h"
#include "n4/config.h"
#include "n4/span.h"
#include "pfcp/rules.h"

#define N4_MAX_PLAN	32	/* legs that a plan can ask for */
#define N4_MAX_STATE	1024	/* bytes that a placement or a part can have journaled */
#define N4_LATER	(-1)
#define N4_SEEN		4

struct n4;
struct n4_placement;

TAILQ_HEAD(n4_legs, n4_leg);
TAILQ_HEAD(n4_sessions, n4_session);
TAILQ_HEAD(n4_requests, n4_request);

enum n4_upf_state {
	N4_UPF_UNKNOWN,		/* not heard of since the proxy started */
	N4_UPF_DOWN,
	N4_UPF_JOINING,		/* it answers; being associated, or asked what it did last */
	N4_UPF_UP,		/* takes sessions */
};

struct n4_upf {
	struct n4 *n4;
	unsigned int index;
	char name[N4_MAX_NAME + 1];	/* its address, if it has no other */
	struct in_addr address;
	enum n4_upf_state state;
	__u64 heard_ns;			/* CLOCK_MONOTONIC, of its last message */

	/* private */
	unsigned int users;
	__u64 epoch;			/* names our association with it; 0 for none */
	__u32 stamp;			/* its recovery stamp then */
	__u32 served;			/* the mirrors that it has been active for since, as bits */
	size_t whole[N4_MAX_FRONTS];	/* sessions that it holds as they should be */
	struct n4_legs legs;		/* the newest first */
	enum n4_upf_state announced;
	bool failed;			/* so it has restarted when it answers again */
	bool restarted;			/* and the observers not yet told */
	struct n4_heartbeat *heartbeat;
	struct n4_window *window;
	struct n4_join *join;
};

struct n4_front {
	struct n4 *n4;
	unsigned int index;
	const char *name;
	struct in_addr address;
	/* Of a mirror. The journal's, or at first the file's primary and standby. */
	struct n4_upf *active;
	struct n4_upf *standby;		/* may be NULL */
	size_t sessions;		/* that the SMF has been told of */
	const struct n4_placement *placement;
	void *placement_data;

	/* private */
	int fd;
	struct index all;		/* its sessions */
	struct n4_association *smfs;	/* by the place of their addresses in the file */
	struct n4_sweep *sweep;
	bool harvested;			/* no former active UPF is known to have usage left */
	unsigned int announced;		/* which of the two were ready */
};

struct n4_leg {
	__u64 id;			/* our SEID towards the UPF */
	struct n4_upf *upf;
	__u32 key;
	__u64 seid;			/* the UPF's, which its kernel rules have too */
	struct pfcp_rules *rules;	/* what the UPF holds; NULL for nothing */
	struct n4_leg *next;

	/* private; those up to the gap are journaled */
	__u64 epoch;			/* the UPF's, when it was established */
	bool reports;			/* as planned */
	bool unwanted;			/* to be deleted */
	bool stale;			/* its rules are not known; to be replaced */
	bool unsure;			/* it may be gone, and its SEID another's */
	bool quota_stale;		/* its UPF's idea of what is left of a quota is wrong */
	__u8 asked;			/* the type of the request that has no answer yet, or 0 */
	__u32 sequence;			/* that request's */
	struct pfcp_rules *then;	/* what it leads to */
	__u32 seen[N4_SEEN];		/* the last reports' sequence numbers, plus 1 */

	struct n4_session *session;
	bool counted;			/* in its UPF's whole[] */
	bool in_doubt;			/* nothing waits for that answer any more */
	unsigned int tried;		/* the phases of this transaction that are done with it */
	__u8 cause;			/* of the last answer; 0 if there was none */
	struct pfcp_span message;	/* a request until it is sent, then the answer's IEs */

	TAILQ_ENTRY(n4_leg) on_upf;
	TAILQ_ENTRY(n4_leg) doubts;
};

struct n4_session {
	__u64 id;			/* our SEID towards the SMF; never used again */
	struct n4_front *front;
	__u64 smf_seid;
	struct pfcp_rules *rules;	/* the SMF's; NULL until established, and once deleted */
	struct pfcp_span state;		/* of the last plan that succeeded; journaled */
	struct n4_leg *legs;
	void *data;			/* the placement's own */

	/* private */
	unsigned int smf;
	__u64 epoch;			/* of that SMF's association; 0 once disowned */
	__u64 answer;			/* the key of the last request that changed it */
	struct n4_meter *meters;
	size_t meter_count;
	struct n4_report *reports;	/* that the SMF has not answered */
	struct n4_requests requests;
	unsigned int wants;		/* enum n4_want */
	bool dirty;			/* the journal's record is behind */
	bool journaled;
	struct n4_transaction *transaction;
	bool awake;

	TAILQ_ENTRY(n4_session) queued;
};

/* Placements */

struct n4_plan_leg {
	struct n4_upf *upf;
	__u32 key;			/* with the UPF, tells a session's legs apart */
	struct pfcp_rules *rules;	/* the plan takes over this reference */
	unsigned int stage;		/* lower ones are done first, and undone last */
	bool optional;			/* the plan can do without it while its UPF is down */
	bool reports;			/* the SMF gets its reports, and the IEs of its responses */
	bool quiet;			/* a request for End Markers is not carried to it */
};

/*
 * Starts empty. Legs that exist are changed by the difference; the others are established. If one
 * is refused, or its UPF is down and it is not optional, all go back to what they were. Otherwise
 * the plan has succeeded, and the legs that it does not name are deleted; their usage is kept.
 */
struct n4_plan {
	struct n4_plan_leg legs[N4_MAX_PLAN];
	unsigned int count;
	__u8 state[N4_MAX_STATE];	/* becomes the session's on success */
	size_t state_len;
};

struct n4_placement {
	/*
	 * Called as a transaction starts, except a deletion, with the rules that the SMF wants:
	 * the pointer session->rules, unless this is for a request of its. Also called for every
	 * session after a UPF or the proxy has come back, so the same state needs the same plan.
	 * Returns 0; the PFCP cause to refuse with; or N4_LATER, to be asked again after
	 * n4_session_resume(), while the session's other transactions wait.
	 */
	int (*plan)(struct n4_session *session, struct pfcp_rules *rules, struct n4_plan *plan);
	/* Optional. Ends each transaction that called plan(): 0, or why it failed. */
	void (*done)(struct n4_session *session, int cause);
	/* Optional. Whether the SMF gets a Downlink Data Report, in place of the leg's reports. */
	bool (*page)(struct n4_session *session, const struct n4_leg *leg);
	/* Optional. The session has lost its rules, though legs may be left to delete. */
	void (*ended)(struct n4_session *session);
	/* Optional. The session is about to be freed: it has no leg left, or the proxy stops. */
	void (*release)(struct n4_session *session);
};

/* For a front without a primary, before the loop runs. The journal's sessions are there by then. */
void n4_front_place(struct n4_front *front, const struct n4_placement *placement, void *data);
/* Has the session planned again, after what is under way. This is how it moves. */
void n4_session_sync(struct n4_session *session);
void n4_session_resume(struct n4_session *session);

/*
 * A UPF besides those of the file; the one that has this address, if there is one. @name may be
 * NULL. Returns NULL if there are too many. After the last put, it is forgotten with its last leg.
 */
struct n4_upf *n4_upf_get(struct n4 *n4, struct in_addr address, const char *name);
void n4_upf_put(struct n4_upf *upf);

/* Looking up. Each returns NULL if there is none. */

struct n4_upf *n4_upf_named(const struct n4 *n4, const char *name);
struct n4_front *n4_front_at(const struct n4 *n4, unsigned int index);
struct n4_front *n4_front_named(const struct n4 *n4, const char *name);
/* These two also give sessions without rules. The second goes by rising id; start with 0. */
struct n4_session *n4_session_find(const struct n4_front *front, __u64 id);
struct n4_session *n4_session_after(const struct n4_front *front, __u64 id);

/* Hot standby. None of this depends on the number of sessions, or waits for the disk. */

/* How many of the front's sessions the UPF lacks, or holds out of date. */
size_t n4_missing(const struct n4_front *front, const struct n4_upf *upf);
/* It is up, and lacks none. */
bool n4_ready(const struct n4_front *front, const struct n4_upf *upf);
/*
 * Sets a mirror's roles, and journals them. Reports are @active's from now on. In the background,
 * the two are filled, other UPFs are emptied, the usage of a former active one is fetched once it
 * can be reached, and quotas are cut to what is left.
 */
void n4_front_assign(struct n4_front *front, struct n4_upf *active, struct n4_upf *standby);
/* It is known to have lost its rules. Nothing waits for it, and once it answers it is refilled. */
void n4_upf_fail(struct n4_upf *upf);
/* Overrides controller.n4.heartbeat. Any message from the UPF counts as an answer. */
void n4_upf_heartbeat(struct n4_upf *upf, __u64 interval_ms, unsigned int misses);

/* Its owner keeps it until it has been called, or the loop has ended. */
struct n4_waiter {
	void (*done)(struct n4_waiter *waiter, size_t failures);

	TAILQ_ENTRY(n4_waiter) list;
};

/*
 * Plans each of the front's sessions again, and fetches into the journal what UPFs have counted
 * that are no longer active. Once traffic has left one, and this has ended without failures, it can
 * be stopped and no charged byte is lost. @waiter may be NULL.
 */
void n4_front_collect(struct n4_front *front, struct n4_waiter *waiter);

/* Its owner keeps it until the loop has ended. Each hook is optional. */
struct n4_observer {
	/* Its state has changed. */
	void (*upf_changed)(struct n4_observer *observer, struct n4_upf *upf);
	/* n4_ready() has changed for the mirror's active UPF or its standby. */
	void (*ready_changed)(struct n4_observer *observer, struct n4_front *front);

	TAILQ_ENTRY(n4_observer) list;
};

void n4_observe(struct n4 *n4, struct n4_observer *observer);

/* What other parts keep in the journal, under a name of at most 64 bytes. */

/* Valid until the next n4_state_set() of that name. */
struct pfcp_span n4_state_get(const struct n4 *n4, const char *name);
/* Returns 0 or -EMSGSIZE. Written in the background; an empty value deletes. */
int n4_state_set(struct n4 *n4, const char *name, const void *value, size_t len);

#endif /* GTPAGENT_N4_PROXY_H */
