/* SPDX-License-Identifier: GPL-2.0 */
/* What the scheduler's files share. Arrays by node or link are in the order of the topology. */
#ifndef GTPAGENT_MESH_STATE_H
#define GTPAGENT_MESH_STATE_H

#include "common/runner.h"
#include "common/slicer.h"
#include "controller/attach.h"
#include "controller/rest.h"
#include "mesh/config.h"
#include "mesh/mesh.h"

#define MESH_REASONS	(MESH_REQUEST + 1)
#define RECENT_SLOTS	12

enum link_source {
	SOURCE_CONFIGURED,	/* never measured */
	SOURCE_STALE,
	SOURCE_PARTIAL,		/* only one of delay and rate is */
	SOURCE_MEASURED,
	LINK_SOURCES
};

enum link_health {
	LINK_UP,
	LINK_CONGESTED,
	LINK_DOWN,
	LINK_HEALTHS
};

extern const char *const link_source_names[LINK_SOURCES];
extern const char *const link_health_names[LINK_HEALTHS];

/* Changes of a link's rate, by when they were made. */
struct recent {
	__u64 newest;
	float changes[RECENT_SLOTS];
};

struct link_state {
	enum link_source source;
	bool rate_measured;
	bool silent;			/* though it should not be: down */
	bool congested;
	__u64 heard_ms[2];		/* by the end that sends; 0 for never */
	__u64 watched_since_ms;		/* 0 while silence would mean nothing */
	__u64 full_since_ms;		/* or 0 */
	__u64 shed_at_ms;
	double shed;			/* bit/s that should still leave it */
	unsigned int sessions;
	double booked;			/* their rates */
	struct recent placed;		/* by sessions */
	struct recent answered;		/* by POST /v1/route */
};

struct node_state {
	bool dead;			/* says N4 */
	bool no_device;			/* says its agent, as it does the next two */
	__u32 probe_ms;
	double n6_delay;		/* ns, or 0 */
	__u64 stored_until_ms;		/* no report that it read before is still on its way */
	struct {
		__u64 arrived_ms;
		__u64 made_ms;		/* on our clock */
		__u64 time_ns;		/* on the node's */
		__u64 reports_read;
	} last_status;
	unsigned int sessions;		/* that it anchors */
	unsigned int entering;
};

/* Whoever submits one owns it. */
struct mesh_search {
	enum route_method method;
	__u32 ingress;
	struct mesh_anchors anchors;	/* none: any */
	__u64 key;
	double demand;
	struct mesh_session *session;	/* or NULL; its own load is left out */
	bool needs_room;		/* on every link */
	/* @answer is by the present topology, and lasts for the call. */
	void (*done)(struct mesh *mesh, struct mesh_search *search,
		     const struct route_answer *answer, int err);
	bool kept;			/* to one anchor, though the session has more */
	bool given;			/* the session's next route is the answer */
	bool queued;

	TAILQ_ENTRY(mesh_search) list;
};

/* A visit to every session, spread over turns of the loop. */
struct sweep {
	struct mesh *mesh;
	struct slicer slicer;
	struct mesh_session *next;
	bool running;
	bool moves;			/* so it waits while MESH_MAX_MOVES are under way */
	void (*visit)(struct mesh *mesh, struct mesh_session *session, __u64 now_ms);
	void (*end)(struct mesh *mesh);	/* optional */
};

struct anchor_state {
	unsigned int sessions;
	/* The game's. */
	struct route_path path;		/* for a newcomer; empty if there is none */
	double delay_sum;
	unsigned int counted;
	double delay;			/* ns */
};

struct group_state {
	struct anchor_state anchors[MESH_MAX_ANCHORS];
	struct game_group players;	/* as the round began, but for the loads */
	double least_rate;		/* of a session */
	unsigned int moves;		/* in this round */
	bool settled;
};

struct game_state {
	struct event *timer;
	struct mesh_search search;
	struct sweep sweep;
	unsigned int group;		/* that is searched for, and its anchor */
	unsigned int option;
	unsigned int open_moves;
	bool waiting;			/* for those */
	bool settled;
	__u64 began_ns;
	__u64 rounds;
	__u64 moves;
	/* Of the last stretch of rounds that were not settled. */
	unsigned int unsettled_rounds;
	double unsettled_ms;
	unsigned int rounds_to_settle;
	double round_ms;
};

struct mesh {
	struct controller *ctl;
	const struct mesh_config *config;
	const struct mesh_topology *topology;
	unsigned int generation;
	struct rng rng;

	struct node_state *nodes;
	struct link_state *links;
	struct route_link *view;	/* by link: what policies see, with delays in ns */
	struct group_state groups[MESH_MAX_GROUPS];

	struct event *tick;
	struct node_listener listener;
	size_t refreshed;		/* links, in this tick */
	__u64 heard_ms;			/* of any link */
	size_t fallbacks;		/* links that were last said to be unmeasured */
	__u64 fallbacks_said_ms;

	struct searcher *searcher;
	unsigned int open_requests;

	const struct mesh_hooks *hooks;
	void *hook_data;

	TAILQ_HEAD(, mesh_session) sessions;
	size_t session_count;
	unsigned int moving;
	bool outdated;			/* some session may be */
	struct sweep repair;
	struct game_state game;

	struct {
		__u64 searches;
		__u64 unreachable;
		double cpu_seconds;
		__u64 installed[MESH_REASONS];
	} totals;
};

static inline bool node_down(const struct node_state *node)
{
	return node->dead || node->no_device;
}

/* -1 if there is none. */
static inline int node_index(const struct mesh *mesh, __u32 id)
{
	const struct mesh_node *node = mesh_node(mesh->topology, id);

	return node ? (int)(node - mesh->topology->nodes) : -1;
}

/* agents.c */

void mesh_listen(struct mesh *mesh);

/* costs.c */

int costs_start(struct mesh *mesh);
/* A node has gone down, or come up. */
void costs_node_changed(struct mesh *mesh);
/* Builds the view of a new topology. */
void costs_reset(struct mesh *mesh);
/* Books a session, or with a negative @count and @rate takes it off. */
void costs_book(struct mesh *mesh, unsigned int link, int count, double rate, bool recent);
/* Counts a route that others will install, for as long as telemetry takes to show it. */
void costs_expect(struct mesh *mesh, unsigned int link, double rate);
/* With what is pending. */
double link_load(const struct route_link *link);
enum link_health link_health(const struct mesh *mesh, size_t link);
/* "live", "partial" or "none". */
const char *telemetry_state(const struct mesh *mesh);

/* search.c */

struct searcher *searcher_new(struct mesh *mesh);
/* Ends what is left with -ECANCELED. Takes NULL. */
void searcher_free(struct searcher *searcher);
void search_submit(struct mesh *mesh, struct mesh_search *search);
/* Its done() is not called. Takes one that is not queued. */
void search_cancel(struct mesh *mesh, struct mesh_search *search);
/* Within done(): the links as the search saw them, and their costs. */
const struct route_link *search_links(const struct mesh *mesh, const double **costs);
struct mesh_route route_of(const struct mesh *mesh, const struct route_path *path);

/* sessions.c */

/* Adds it to the sums of its links, anchor and group; a @sign of -1 takes it off. */
void session_count(struct mesh *mesh, const struct mesh_session *session, int sign, bool recent);
void session_join_group(struct mesh *mesh, struct mesh_session *session);
/* The state of its anchor within its group, or NULL. */
struct anchor_state *session_option(struct mesh *mesh, const struct mesh_session *session);
bool session_is_busy(const struct mesh_session *session);
bool session_is_cut(const struct mesh *mesh, const struct mesh_session *session);
/* Looks for a route to @anchor, or to any of the session's, and proposes it. */
int session_search(struct mesh *mesh, struct mesh_session *session, enum mesh_reason why,
		   __u32 anchor);
void session_propose(struct mesh *mesh, struct mesh_session *session, enum mesh_reason why,
		     const struct mesh_route *route);

/* sweep.c */

int sweep_init(struct sweep *sweep, struct mesh *mesh);
void sweep_start(struct sweep *sweep);
void sweep_stop(struct sweep *sweep);
/* After a move has ended. */
void sweep_resume(struct sweep *sweep);

/* repair.c */

/* The visit of mesh->repair. */
void session_repair(struct mesh *mesh, struct mesh_session *session, __u64 now_ms);

/* rounds.c */

int rounds_start(struct mesh *mesh);
void rounds_stop(struct mesh *mesh);
/* Drops the round that is under way, and follows the file from now on. */
void rounds_reset(struct mesh *mesh);
void rounds_move_ended(struct mesh *mesh, bool installed);
/* The paper's bound; negative if it is not known. */
double rounds_max_upfs(const struct mesh *mesh);

/* reload.c */

/* Also for the first topology. Returns 0, or -1 with the reason in @why. */
int mesh_adopt(struct mesh *mesh, const struct mesh_config *config, char *why, size_t size);

/* rest_mesh.c */

/* A copy that another thread can read. */
struct link_row {
	__u32 from;
	__u32 to;
	struct route_link view;
	enum link_source source;
	enum link_health health;
	unsigned int sessions;
	__s64 age_ms;			/* or -1 */
};

struct link_row link_row(const struct mesh *mesh, size_t link, __u64 now_ms);
/* null if it is too large. */
json_t *rounded_json(double value);
json_t *link_row_json(const struct link_row *row, double cost);
void get_mesh(struct request *request);

/* rest_route.c */

void post_route(struct request *request);

#endif /* GTPAGENT_MESH_STATE_H */
