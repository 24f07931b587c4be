/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The mesh as one UPF. The scheduler says which path a session takes, the proxy makes the UPFs
 * hold what a plan asks for, and this part turns the one into the other.
 */
#ifndef GTPAGENT_CHAIN_H
#define GTPAGENT_CHAIN_H

#include "chain/state.h"
#include "controller/part.h"
#include "n4/proxy.h"
#include "ueroute/ueroute.h"

#define CHAIN_TEXT_SIZE	200
#define CHAIN_REASONS	(MESH_REQUEST + 1)

struct chain_config {
	__u64 drain;
};

/*
 * A move to another anchor goes through all from BUILDING on. One that keeps its anchor, or
 * leaves a path that has failed, starts at SWITCHING. Only the paths are journaled, so after a
 * restart a spare path is drained, whether it was the old one or the new.
 */
enum chain_phase {
	CHAIN_SEARCHING,	/* for the first path */
	CHAIN_STEADY,
	CHAIN_BUILDING,		/* the new path, as the spare one */
	CHAIN_ANNOUNCING,	/* the new anchor is adding its route to the UE */
	CHAIN_SWITCHING,	/* the ends turn to it, and the old path becomes the spare */
	CHAIN_WITHDRAWING,	/* the spare path's anchor is removing its route */
	CHAIN_DRAINING,
	CHAIN_CLEARING,		/* the spare path goes */
	CHAIN_PHASES
};

struct chain_hold {
	__u32 node;		/* 0: none */
	struct in_addr ue;
};

struct chain_session {
	struct chain *chain;
	struct n4_session *n4;
	struct chain_state state;	/* that of n4, once it is established */
	struct chain_survey survey;	/* likewise, of its rules */
	enum chain_phase phase;
	struct mesh_session mesh;
	bool scheduled;			/* the scheduler has it */

	/* A proposal that has not been settled. */
	bool proposed;
	enum mesh_reason reason;
	struct chain_path target;
	struct evhttp_request *request;	/* that asked for it, or NULL */

	/* The transaction under way. */
	bool stepping;			/* does what the phase is for */
	bool opening;			/* lets buffered packets go */

	struct chain_hold holds[2];	/* of the path and of the spare one */
	struct ueroute_wait wait;
	struct event *timer;
	const char *stuck;		/* why the spare path outlasts the drain time, or NULL */
	__u64 paged_leg;		/* which last had the UE paged while it is idle, or 0 */
	__u64 paged_ms;
	bool may_hold_packets;
	bool stranded;

	LIST_ENTRY(chain_session) stranded_list;
};

struct chain_member {
	__u32 node;
	struct n4_upf *upf;
};

struct chain {
	struct controller *ctl;
	struct mesh *mesh;
	struct ueroutes *routes;
	struct n4_observer observer;
	__u64 drain_ms;
	struct chain_member members[N4_MAX_UPFS];
	unsigned int member_count;
	__u8 blocks[CHAIN_BLOCKS / 8];	/* a bit for each that is taken */
	__u32 next_block;
	struct event *recheck;
	struct log_limit refusals;

	LIST_HEAD(, chain_session) stranded;
	size_t stranded_count;
	size_t sessions[CHAIN_PHASES];
	__u64 moves[CHAIN_REASONS];
	__u64 failed_moves;
	__u64 refused;
};

/* part.c */

/* Has the proxy look after the UPFs of the topology, and no others. */
void chain_enlist(void *data);
/* NULL unless the UPF is in the topology. */
struct n4_upf *chain_upf(const struct chain *chain, struct in_addr address);
/* The established one with the next higher id, of any front; start with 0. */
struct chain_session *chain_session_after(const struct chain *chain, __u64 id);

/* session.c */

/* A session of the journal gets its state back. NULL with the reason in @why. */
struct chain_session *chain_session_new(struct chain *chain, struct n4_session *n4,
					const char **why);
/* Also withdraws its routes, unless the controller is stopping. */
void chain_session_free(struct chain_session *cs);
void chain_set_phase(struct chain_session *cs, enum chain_phase phase);
/* These bring the scheduler and the anchors' routes in line with the state and the phase. */
int chain_schedule(struct chain_session *cs);
void chain_hold_routes(struct chain_session *cs);
/* False if the topology lacks a node or link of the route. */
bool chain_path_of(const struct chain_session *cs, const struct mesh_route *route,
		   struct chain_path *path);
bool chain_same_anchor(const struct chain_path *a, const struct chain_path *b);

/* plan.c */

extern const struct n4_placement chain_placement;

/* move.c */

extern const struct mesh_hooks chain_mesh_hooks;

/* Applies the phase's step to @state, if it has one. */
bool chain_step(const struct chain_session *cs, struct chain_state *state);
/* After each transaction on a session that is established. */
void chain_advance(struct chain_session *cs, int cause);
/* Starts to do away with the spare path. */
void chain_retire(struct chain_session *cs);
void chain_on_timer(evutil_socket_t fd, short what, void *data);
void chain_on_route(struct ueroute_wait *wait, const char *error);
void chain_on_recheck(evutil_socket_t fd, short what, void *data);
void chain_unstrand(struct chain_session *cs);

/* rest.c */

extern const struct route chain_routes[];

/* Answers the request that asked for a move, if one waits. @failure is NULL if it was made. */
void chain_answer(struct chain_session *cs, const char *failure);
/* Adds an event with the session's id, UE and paths. */
PRINTF_LIKE(4, 5)
void chain_event(const struct chain_session *cs, enum log_level level, const char *type,
		 const char *format, ...);
/* "1-3-7" */
const char *chain_path_text(const struct chain_path *path, char text[CHAIN_TEXT_SIZE]);
void chain_metrics(struct controller *ctl, struct evbuffer *out);

#endif /* GTPAGENT_CHAIN_H */
