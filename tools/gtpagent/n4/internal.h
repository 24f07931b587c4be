/* SPDX-License-Identifier: GPL-2.0 */
/* What the proxy's files share. */
#ifndef GTPAGENT_N4_INTERNAL_H
#define GTPAGENT_N4_INTERNAL_H

#include <sys/param.h>

#include "common/loop.h"
#include "common/must.h"
#include "controller/events.h"
#include "controller/rest.h"
#include "n4/journal.h"
#include "n4/proxy.h"

#define N4_SMF_BUFFER	2048	/* free5GC's SMF reads no more */
#define N4_MAX_USAGE	1024	/* bytes of one usage report to it */
#define N4_MAX_LEGS	128	/* of a session, with those that wait to be deleted */
#define N4_MAX_WAITING	4096	/* requests of SMFs */
#define N4_ANSWER_MS	30000	/* for which a retransmission gets the same answer */

enum n4_counter {
	N4_REQUESTS,
	N4_REFUSED,
	N4_ROLLBACKS,
	N4_COLLISIONS,
	N4_DUPLICATES,
	N4_RETRANSMISSIONS,
	N4_TIMEOUTS,
	N4_MALFORMED,
	N4_UNKNOWN_SENDERS,
	N4_UNEXPECTED,
	N4_SEND_ERRORS,
	N4_REPORTS_FORWARDED,
	N4_REPORTS_WITHHELD,
	N4_REFILLS,
	N4_UPF_RESTARTS,
	N4_USAGE_LOST,
	N4_COUNTERS
};

/* What a session's next transaction of our own is for, besides following the plan. */
enum n4_want {
	WANT_SYNC = BIT(0),
	WANT_POLL = BIT(1),		/* the usage of the legs that report */
	WANT_HARVEST = BIT(2),		/* that of the others */
	WANT_SWEPT = BIT(3),		/* to tell the front's sweep */
};

struct n4_association {
	__u64 epoch;			/* 0 for none */
	struct pfcp_span node_id;
};

struct n4_socket {
	struct n4 *n4;
	struct in_addr address;
	struct n4_front *front;		/* NULL if it only faces the UPFs */
	int fd;
	struct event *event;
};

struct n4 {
	struct controller *ctl;
	struct event_base *base;
	const struct n4_config *config;
	struct journal *journal;

	__u32 stamp;
	__u64 salt;			/* keeps our numbers apart from those of another journal */
	__u64 counter;			/* the source of ids, epochs and sequence numbers */
	__u64 reserved;			/* the journal knows that it may have come this far */

	struct n4_socket sockets[N4_MAX_FRONTS + 1];	/* the first faces the UPFs */
	unsigned int socket_count;
	struct n4_upf *upfs[N4_MAX_UPFS];
	struct n4_front fronts[N4_MAX_FRONTS];
	unsigned int front_count;

	struct index legs;
	struct index claims;
	struct index reports;		/* by sequence number */
	struct index states;
	struct index requests;
	struct n4_requests answered;	/* the oldest first */
	struct event *expiry;
	size_t waiting;			/* requests that sessions have yet to answer */
	size_t establishing;

	struct n4_sessions runnable;
	struct event *run;
	struct event *starting;		/* NULL once the UPFs have had time to answer */
	struct event *announce;

	TAILQ_HEAD(, n4_observer) observers;

	struct pfcp_writer scratch;	/* for records */
	struct log_limit complaints;
	__u64 counters[N4_COUNTERS];
};

/* A request of an SMF or a UPF, from its arrival until its answer is forgotten. */
struct n4_request {
	__u64 key;			/* a hash, which its retransmissions share */
	struct n4 *n4;
	int fd;
	struct sockaddr_in from;
	struct pfcp_message message;	/* owns its IEs, until it is answered */
	__u64 since_ms;			/* its arrival, then its answer's */
	struct pfcp_span answer;
	bool sent;
	__u64 record;			/* to delete from the journal when it is forgotten */
	struct journal_waiter waiter;

	TAILQ_ENTRY(n4_request) list;
};

/* A datagram that is being looked at. */
struct n4_arrival {
	struct n4_socket *socket;
	struct sockaddr_in from;
	struct pfcp_span datagram;
	struct pfcp_message message;
	struct pfcp_fault fault;	/* has a cause if it is malformed */
};

/* What the SMF has not been told of one URR. */
struct n4_meter {
	__u32 urr;
	__u32 sequence;			/* the next UR-SEQN */
	__u32 start;			/* the earliest that a UPF has given */
	__u32 reported_until;		/* the last End Time that the SMF got; 0 for none */
	__u32 duration;
	__u8 flags;			/* which of the volumes are measured */
	bool exhausted;			/* the SMF knows that its quota is */
	bool reported;			/* in the message that is being written */
	__u64 volumes[6];		/* bytes in all, up and down; then packets */
	__u64 used[3];			/* bytes since the quota was granted */
};

/* A Session Report Request to the SMF. */
struct n4_report {
	__u64 sequence;
	struct n4_session *session;
	struct pfcp_span ies;
	unsigned int tries;
	struct event *timer;
	struct journal_waiter waiter;
	struct n4_report *next;
};

#define n4_event(n4, level, ...) events_add((n4)->ctl, EVENT_N4, LOG_LEVEL_##level, __VA_ARGS__)
#define for_each_leg(leg, session) \
	for (struct n4_leg *(leg) = (session)->legs; (leg); (leg) = (leg)->next)
#define for_each_front(front, n4) \
	for (struct n4_front *(front) = (n4)->fronts; \
	     (front) < (n4)->fronts + (n4)->front_count; (front)++)

static inline struct event *n4_timer(struct n4 *n4, enum loop_priority priority,
				     event_callback_fn callback, void *data)
{
	return must(event_new_at(n4->base, priority, -1, 0, callback, data));
}

static inline __u32 stamp_now(void)
{
	return realtime_ns() / 1000000000 + PFCP_UNIX_EPOCH;
}

/* wire.c */

int wire_open(struct n4 *n4);
void wire_close(struct n4 *n4);
/* A non-blocking socket, or -1 after a message in the log. */
int wire_socket(struct in_addr address, __u16 port);
void wire_send(struct n4 *n4, int fd, struct sockaddr_in to, struct pfcp_span datagram);
struct sockaddr_in wire_peer(struct in_addr address);
/* Counts and logs a datagram that is not used. */
void wire_complain(struct n4 *n4, enum n4_counter counter, struct in_addr from, const char *why);
/* Answers at once, and keeps nothing. Takes NULL for a response without a cause. */
void wire_answer(const struct n4_arrival *arrival, __u64 seid, const struct pfcp_fault *fault);
/* Starts the response to a request with the IEs that its type must have. */
void wire_begin_answer(struct pfcp_writer *out, const struct n4 *n4, struct in_addr self,
		       const struct pfcp_message *request, __u64 seid,
		       const struct pfcp_fault *fault);

/* instance.c */

/* @config must last. */
struct n4 *n4_new(struct event_base *base, const struct n4_config *config);
void n4_free(struct n4 *n4);

/* request.c */

void requests_init(struct n4 *n4);
void requests_free(struct n4 *n4);
/* True for a retransmission, which it has dealt with. @epoch is the sender's association's. */
bool request_repeated(const struct n4_arrival *arrival, __u64 epoch);
struct n4_request *request_new(const struct n4_arrival *arrival, __u64 epoch);
/* Ends the message in @out, and sends it: at once, or once the journal has all that was put. */
void request_answer(struct n4_request *request, struct pfcp_writer *out, bool journaled);
void request_restore(struct n4 *n4, __u64 key, struct pfcp_span answer);

/* smf.c */

void smf_receive(const struct n4_arrival *arrival, unsigned int smf);
/* Answers a request that was given to the session. */
void smf_refuse(struct n4_session *session, struct n4_request *request,
		const struct pfcp_fault *fault);

/* upf.c */

extern const char *const n4_upf_state_names[];

void upfs_init(struct n4 *n4);
void upfs_free(struct n4 *n4);
struct n4_upf *upf_find(const struct n4 *n4, struct in_addr address);
void upf_receive(struct n4_upf *upf, const struct n4_arrival *arrival);
/* Any state but "up" ends its exchanges. */
void upf_set_state(struct n4_upf *upf, enum n4_upf_state state);
/* It has lost our association, and with it all legs. */
void upf_restarted(struct n4_upf *upf);
/* Frees it, and returns true, if nothing needs it any more. */
bool upf_retire(struct n4_upf *upf);

/* heartbeat.c */

int heartbeat_start(struct n4_upf *upf);
void heartbeat_stop(struct n4_upf *upf);
/* Answers to the heartbeats sent so far no longer say anything about its state. */
void heartbeat_discount(struct n4_upf *upf);

/* exchange.c */

/* Without a @response, @sent tells whether the UPF may have got the request. */
typedef void exchange_done(void *data, const struct pfcp_message *response, bool sent);

void window_new(struct n4_upf *upf);
/* Calls nothing back. */
void window_free(struct n4_upf *upf);
void window_abort(struct n4_upf *upf);
/* Copies a whole message. Calls back later, exactly once. */
void exchange_start(struct n4_upf *upf, struct pfcp_span request, exchange_done *done, void *data);
void exchange_receive(struct n4_upf *upf, const struct pfcp_message *response);

/* join.c */

void join_new(struct n4_upf *upf);
void join_free(struct n4_upf *upf);
/* It has answered a heartbeat. */
void join_heard(struct n4_upf *upf, __u32 stamp);
/* The leg's request may or may not have been carried out. */
void join_doubt(struct n4_leg *leg);
/* It has no association any more. */
void join_reset(struct n4_upf *upf);
/* Notes whether one of our legs is known to have this SEID. */
void join_note_seid(struct n4_upf *upf, __u64 seid, bool ours);
/* No SEID that it has given us is above this. */
__u64 *join_highest(struct n4_upf *upf);

/* leg.c */

/* @id is 0 for a new one. */
struct n4_leg *leg_new(struct n4_session *session, struct n4_upf *upf, __u32 key, __u64 id);
/* It must be off its session's list. */
void leg_free(struct n4_leg *leg);
/* Whether its UPF holds it, as far as we know. Lets go of what a restart took. */
bool leg_exists(struct n4_leg *leg);
/* It exists, and can be sent a request now. */
bool leg_reachable(struct n4_leg *leg);
bool leg_reports(const struct n4_leg *leg);
/* Whether it can have carried traffic. */
bool leg_charges(const struct n4_leg *leg);
void leg_count(struct n4_leg *leg, bool whole);
/* Starts a request in @out, which leg_ask() ends and keeps. It leads to the rules @then. */
void leg_begin(struct n4_leg *leg, struct pfcp_writer *out, __u8 type);
void leg_ask(struct n4_leg *leg, struct pfcp_writer *out, struct pfcp_rules *then);
void leg_answered(struct n4_leg *leg, const struct pfcp_message *response);
/* Its request is over, with no effect. */
void leg_unask(struct n4_leg *leg);

/* session.c */

void sessions_init(struct n4 *n4);
void sessions_free(struct n4 *n4);
/* Lets transactions start, if the UPFs have all been heard of or given up. */
void sessions_open(struct n4 *n4);
struct n4_session *session_new(struct n4_front *front, __u64 id);
/* Has it looked at soon: to go on with its transaction, start one, or be freed. */
void session_wake(struct n4_session *session);
void session_want(struct n4_session *session, unsigned int wants);
/* The SMF has it, and has not started its association anew since. */
bool session_is_live(const struct n4_session *session);
/* Takes over @rules, and their claims. NULL ends the session. */
void session_set_rules(struct n4_session *session, struct pfcp_rules *rules);
/* Frees the legs that are gone, and counts the others. */
void session_settle(struct n4_session *session);

/* claim.c: TEIDs and UE addresses of mirrors. Both take NULL. */

int claims_check(const struct n4_front *front, const struct pfcp_rules *rules,
		 struct pfcp_fault *fault);
void claims_add(const struct n4_front *front, const struct pfcp_rules *rules, int count);

/* transaction.c */

/* For @request, or else for the session's wants. */
void transaction_start(struct n4_session *session, struct n4_request *request);
void transaction_run(struct n4_transaction *transaction);
void transaction_free(struct n4_transaction *transaction);

/* reply.c */

/* Accepts the request, whose @old rules the session has just left, and saves the session. */
void reply_accept(struct n4_session *session, struct n4_request *request,
		  const struct pfcp_rules *old);

/* usage.c */

bool is_usage(__u16 type);
/* NULL if the session has too many. */
struct n4_meter *usage_meter(struct n4_session *session, __u32 urr);
/* Adds the usage reports among @ies to the meters. Returns whether any of them had traffic. */
bool usage_take(struct n4_leg *leg, struct pfcp_span ies);
/* Writes a report that was taken, with all that its meter has, and empties that. */
void usage_put(struct pfcp_writer *out, struct n4_session *session, __u16 type,
	       struct pfcp_span report);
/* The same without a UPF's report to go by. */
void usage_put_own(struct pfcp_writer *out, struct n4_session *session, __u16 type, __u32 urr,
		   __u16 trigger);
/* Notes the quotas that a request of the SMF grants. */
void usage_grant(struct n4_session *session, struct pfcp_span request);
bool usage_has_quota(const struct pfcp_rules *rules);
/* Writes an Update URR with what is left for each quota of the leg. */
void usage_put_quotas(struct pfcp_writer *out, struct n4_leg *leg);
/* Reports the thresholds that meters have reached, and drops the meters of URRs that are gone. */
void usage_review(struct n4_session *session);

/* report.c */

void report_receive(struct n4_upf *upf, const struct n4_arrival *arrival);
void report_answered(struct n4_front *front, unsigned int smf, const struct n4_arrival *arrival);
/* Whether the session can have one more that could as well wait. */
bool report_has_room(const struct n4_session *session);
/* It is sent after the session, which the caller saves, is in the journal. */
void report_add(struct n4_session *session, struct pfcp_span ies);
void report_restore(struct n4_session *session, __u32 sequence, struct pfcp_span ies);
void reports_free(struct n4_session *session);

/* front.c */

void fronts_init(struct n4 *n4);
void fronts_free(struct n4 *n4);
bool front_is_mirror(const struct n4_front *front);
const struct n4_front_config *front_config(const struct n4_front *front);
/* The UPF that the file names, or NULL for NULL. */
struct n4_upf *front_upf(const struct n4_front *front, const char *name);
void front_set_roles(struct n4_front *front, struct n4_upf *active, struct n4_upf *standby);
/* Has the observers told, if there is news for them. */
void front_review(struct n4_front *front);
void front_announce(struct n4_front *front);

/* sweep.c */

void n4_sweep_new(struct n4_front *front);
void n4_sweep_free(struct n4_front *front);
/* Gives each session @wants, in a pass that starts after @delay_ms or after the one under way. */
void n4_sweep_start(struct n4_front *front, unsigned int wants, __u64 delay_ms);
/* The same in a while, for what has failed. */
void n4_sweep_retry(struct n4_front *front);
void n4_sweep_visited(struct n4_front *front, bool failed);

/* record.c and restore.c */

/* A number that has never been used, also before a restart. */
__u64 n4_number(struct n4 *n4);
__u32 n4_sequence(struct n4 *n4);
void save_proxy(struct n4 *n4);
void save_upf(struct n4_upf *upf);
void save_front(struct n4_front *front);
void save_session(struct n4_session *session);
void erase_upf(struct n4_upf *upf);
void erase_session(struct n4_session *session);
/* Returns 0, or -1 after a message in the log. */
int n4_restore(struct n4 *n4);

/* state.c */

void state_restore(struct n4 *n4, __u64 key, struct pfcp_span record);
void states_free(struct n4 *n4);

/* rest.c and metrics.c */

struct n4_counter_name {
	const char *name;
	const char *help;
};

extern const struct n4_counter_name n4_counter_names[N4_COUNTERS];
extern const struct route n4_routes[];

void n4_metrics(struct controller *ctl, struct evbuffer *out);

#endif /* GTPAGENT_N4_INTERNAL_H */
