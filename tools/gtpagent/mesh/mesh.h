/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The scheduler, as whoever installs its decisions sees it. It chooses a route for each new
 * session, and decides which sessions move where, and when:
 *
 *   mesh_add() ─> propose(MESH_NEW) ─> mesh_settle() ─> ... ─> mesh_remove()
 *                                       ▲          │
 *                                       └ propose(why)
 *
 * All of this belongs to the event loop's thread; searches run on another. No hook is called
 * from within a function of this file, and a hook may call any of them.
 */
#ifndef GTPAGENT_MESH_H
#define GTPAGENT_MESH_H

#include <sys/queue.h>

#include "mesh/topology.h"

#define MESH_MAX_HOPS		16	/* nodes of a route */
#define MESH_MAX_MOVES		32	/* that are under way at one time */

struct controller;
struct mesh;

struct mesh_route {
	unsigned int count;		/* 0: none */
	__u32 nodes[MESH_MAX_HOPS];	/* ids, from the ingress to the anchor */
};

enum mesh_reason {
	MESH_NEW,
	MESH_FAILURE,		/* a node or link of the route is down */
	MESH_RELOAD,		/* the topology no longer has the route, or has it elsewhere */
	MESH_CONGESTION,
	MESH_GAME,		/* the evolutionary game chose another anchor */
	MESH_REQUEST,		/* mesh_move() or mesh_reroute() */
};

/* By reason: "new", "failure", ... */
extern const char *const mesh_reason_names[];

/* Part of the caller's own session, which starts as zeroes. */
struct mesh_session {
	/* The caller's, set before mesh_add(). */
	__u64 key;			/* tells sessions apart; ECMP hashes it */
	__u32 ingress;			/* a node's id */
	struct in_addr ue;		/* or 0 */
	const char *dnn;		/* or NULL; lasts as long as the session */
	__u64 rate;			/* bit/s to expect, such as a GBR; 0 for session_rate */
	bool keep_anchor;		/* no congestion or game takes it to another; may change */

	/* For the caller to read. */
	struct mesh_route route;	/* what is installed; mesh_add() adopts one that is set */
	struct mesh_route next;		/* from propose() to mesh_settle() */

	/* The scheduler's. */
	struct mesh_search *search;
	enum mesh_reason reason;
	bool added;
	bool moving;
	bool outdated;			/* the route must go */
	bool next_outdated;
	bool stranded;
	__u16 links[MESH_MAX_HOPS];	/* of the route that is booked: next, or else route */
	unsigned int link_count;
	int anchor;			/* likewise: an index, or -1 */
	int source;			/* the index of the ingress */
	int group;			/* an index, or -1 */
	unsigned int failures;
	double booked;			/* bit/s */
	__u64 rest_until_ms;

	TAILQ_ENTRY(mesh_session) list;
};

struct mesh_hooks {
	/*
	 * Install session->next, and then call mesh_settle(). Until then the session gets no
	 * other proposal. With an @err, such as -ENETUNREACH, there is nothing to install or
	 * settle. That happens to MESH_NEW, which then wants mesh_remove(), and to MESH_REQUEST.
	 */
	void (*propose)(void *data, struct mesh_session *session, enum mesh_reason why, int err);
	/* Optional: the session must move and has nowhere to go. The search goes on. */
	void (*stranded)(void *data, struct mesh_session *session);
	/* Optional: a reload has replaced the topology. */
	void (*reloaded)(void *data);
};

/* NULL without controller.mesh. Valid from the start of the mesh's part to its stop. */
struct mesh *mesh_of(const struct controller *ctl);
const struct mesh_topology *mesh_topology(const struct mesh *mesh);
/* NULL takes them away again. */
void mesh_set_hooks(struct mesh *mesh, const struct mesh_hooks *hooks, void *data);

/* -ENOENT: no such ingress. -ENOMEM. A route to adopt that no longer exists is replaced. */
int mesh_add(struct mesh *mesh, struct mesh_session *session);
/* At any time after mesh_add(); no hook gets the session afterwards. */
void mesh_remove(struct mesh *mesh, struct mesh_session *session);
/*
 * With @installed, session->next becomes session->route. Otherwise the old route stays, and a
 * move that is still needed is proposed again, after a pause that doubles.
 */
void mesh_settle(struct mesh *mesh, struct mesh_session *session, bool installed);
/*
 * Has @route proposed with MESH_REQUEST. -EBUSY: a proposal is open. -EINVAL: it is no
 * loop-free way over links from the session's ingress to an anchor. -ENETDOWN: it is down.
 */
int mesh_move(struct mesh *mesh, struct mesh_session *session, const struct mesh_route *route);
/* Likewise, but searches for a route to @anchor, or to any of the session's if that is 0. */
int mesh_reroute(struct mesh *mesh, struct mesh_session *session, __u32 anchor);

/* Whether the topology has all of its nodes and links, and none is down. */
bool mesh_route_up(const struct mesh *mesh, const struct mesh_route *route);
/* What N4 knows of a node. It counts as up until this says otherwise. */
void mesh_set_alive(struct mesh *mesh, __u32 id, bool alive);

#endif /* GTPAGENT_MESH_H */
