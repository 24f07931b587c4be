// SPDX-License-Identifier: GPL-2.0
/* The life of a session: booking its route, and proposing others. */
#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

#include "mesh/state.h"

#define FIRST_PAUSE_MS	250
#define MAX_DOUBLINGS	5

const char *const mesh_reason_names[] = {
	[MESH_NEW] = "new", [MESH_FAILURE] = "failure", [MESH_RELOAD] = "reload",
	[MESH_CONGESTION] = "congestion", [MESH_GAME] = "game", [MESH_REQUEST] = "request",
};

/* Returns 0, -ENETDOWN with @links filled in, or -EINVAL. */
static int resolve(const struct mesh *mesh, const struct mesh_route *route, __u16 *links)
{
	int first = route->count && route->count <= MESH_MAX_HOPS ?
		    node_index(mesh, route->nodes[0]) : -1;
	bool down;

	if (first < 0)
		return -EINVAL;
	down = node_down(&mesh->nodes[first]);
	for (unsigned int i = 1; i < route->count; i++) {
		const struct mesh_link *link =
			mesh_link(mesh->topology, route->nodes[i - 1], route->nodes[i]);

		if (!link)
			return -EINVAL;
		links[i - 1] = link - mesh->topology->links;
		down |= mesh->view[links[i - 1]].down;
	}
	return down ? -ENETDOWN : 0;
}

bool mesh_route_up(const struct mesh *mesh, const struct mesh_route *route)
{
	__u16 links[MESH_MAX_HOPS];

	return !resolve(mesh, route, links);
}

struct anchor_state *session_option(struct mesh *mesh, const struct mesh_session *session)
{
	const struct mesh_anchors *anchors;

	if (session->group < 0 || session->anchor < 0)
		return NULL;
	anchors = &mesh->topology->groups[session->group].anchors;
	for (unsigned int i = 0; i < anchors->count; i++) {
		if (anchors->ids[i] == mesh->topology->nodes[session->anchor].id)
			return &mesh->groups[session->group].anchors[i];
	}
	return NULL;
}

void session_count(struct mesh *mesh, const struct mesh_session *session, int sign, bool recent)
{
	struct anchor_state *option = session_option(mesh, session);

	for (unsigned int i = 0; i < session->link_count; i++)
		costs_book(mesh, session->links[i], sign, sign * session->booked, recent);
	if (session->anchor >= 0)
		mesh->nodes[session->anchor].sessions += sign;
	if (option)
		option->sessions += sign;
}

static double demand(const struct mesh *mesh, const struct mesh_session *session)
{
	return (double)(session->rate ?: mesh->config->session_rate);
}

/* Returns false, with nothing booked, if the topology has no such route. */
static bool book(struct mesh *mesh, struct mesh_session *session, const struct mesh_route *route,
		 bool recent)
{
	session_count(mesh, session, -1, recent);
	session->link_count = 0;
	session->anchor = -1;
	if (resolve(mesh, route, session->links) == -EINVAL)
		return false;
	session->link_count = route->count - 1;
	session->anchor = node_index(mesh, route->nodes[route->count - 1]);
	session->booked = demand(mesh, session);
	session_count(mesh, session, 1, recent);
	return mesh->topology->nodes[session->anchor].anchor;
}

void session_join_group(struct mesh *mesh, struct mesh_session *session)
{
	const struct mesh_group *group =
		mesh_group_for(mesh->topology, session->ingress, session->dnn, session->ue);

	session->group = group ? (int)(group - mesh->topology->groups) : -1;
}

bool session_is_busy(const struct mesh_session *session)
{
	return session->search || session->next.count || !session->route.count;
}

bool session_is_cut(const struct mesh *mesh, const struct mesh_session *session)
{
	for (unsigned int i = 0; i < session->link_count; i++) {
		if (mesh->view[session->links[i]].down)
			return true;
	}
	return session->anchor >= 0 && node_down(&mesh->nodes[session->anchor]);
}

static void begin_move(struct mesh *mesh, struct mesh_session *session, enum mesh_reason why)
{
	session->reason = why;
	if (why == MESH_NEW || session->moving)
		return;
	session->moving = true;
	mesh->moving++;
}

static void end_move(struct mesh *mesh, struct mesh_session *session, bool installed)
{
	if (!session->moving)
		return;
	session->moving = false;
	mesh->moving--;
	if (session->reason == MESH_GAME)
		rounds_move_ended(mesh, installed);
	sweep_resume(&mesh->repair);
	sweep_resume(&mesh->game.sweep);
}

static void back_off(struct mesh_session *session)
{
	session->rest_until_ms = monotonic_ms() +
				 (FIRST_PAUSE_MS << MIN(session->failures, MAX_DOUBLINGS));
	session->failures++;
}

void session_propose(struct mesh *mesh, struct mesh_session *session, enum mesh_reason why,
		     const struct mesh_route *route)
{
	begin_move(mesh, session, why);
	session->next = *route;
	session->next_outdated = !book(mesh, session, &session->next, true);
	if (mesh->hooks)
		mesh->hooks->propose(mesh->hook_data, session, why, 0);
	else
		mesh_settle(mesh, session, false);
}

static void found_none(struct mesh *mesh, struct mesh_session *session, int err)
{
	enum mesh_reason why = session->reason;
	bool tell = !session->stranded && (why == MESH_FAILURE || why == MESH_RELOAD);

	end_move(mesh, session, false);
	back_off(session);
	session->stranded |= tell;
	if (!mesh->hooks)
		return;
	if (why == MESH_NEW || why == MESH_REQUEST)
		mesh->hooks->propose(mesh->hook_data, session, why, err);
	else if (tell && mesh->hooks->stranded)
		mesh->hooks->stranded(mesh->hook_data, session);
}

static void aim(const struct mesh *mesh, struct mesh_search *search, __u32 anchor)
{
	int group = search->session->group;

	search->kept = anchor;
	search->anchors = (struct mesh_anchors){ { anchor }, search->kept };
	if (!anchor && group >= 0)
		search->anchors = mesh->topology->groups[group].anchors;
}

static void searched(struct mesh *mesh, struct mesh_search *search,
		     const struct route_answer *answer, int err)
{
	struct mesh_session *session = search->session;
	struct mesh_route route = session->next;

	/* Rather another anchor than none. */
	if (err == -ENETUNREACH && search->kept &&
	    (session->reason == MESH_FAILURE || session->reason == MESH_RELOAD)) {
		aim(mesh, search, 0);
		search_submit(mesh, search);
		return;
	}
	if (!err && !search->given)
		route = route_of(mesh, &answer->path);
	if (!err && search->given && !mesh_route_up(mesh, &route))
		err = -ENETDOWN;
	session->next.count = 0;
	session->search = NULL;
	free(search);
	if (err) {
		found_none(mesh, session, err);
	} else if (session->reason == MESH_FAILURE && !session->outdated &&
		   !session_is_cut(mesh, session)) {
		/* It has come back meanwhile. */
		session->stranded = false;
		end_move(mesh, session, false);
	} else {
		session_propose(mesh, session, session->reason, &route);
	}
}

static int submit(struct mesh *mesh, struct mesh_session *session, enum mesh_reason why,
		  __u32 anchor, const struct mesh_route *given)
{
	struct mesh_search *search = malloc(sizeof(*search));

	if (!search)
		return -ENOMEM;
	*search = (struct mesh_search){
		.method = mesh->config->policy,
		.ingress = session->ingress,
		.key = ntohl(session->ue.s_addr) ?: session->key,
		.demand = demand(mesh, session),
		.session = session,
		.needs_room = why == MESH_CONGESTION,
		.done = searched,
		.given = given,
	};
	aim(mesh, search, anchor);
	if (given)
		session->next = *given;
	session->search = search;
	begin_move(mesh, session, why);
	search_submit(mesh, search);
	return 0;
}

int session_search(struct mesh *mesh, struct mesh_session *session, enum mesh_reason why,
		   __u32 anchor)
{
	return submit(mesh, session, why, anchor, NULL);
}

int mesh_add(struct mesh *mesh, struct mesh_session *session)
{
	session->source = node_index(mesh, session->ingress);
	if (session->source < 0 || !mesh->topology->nodes[session->source].ingress)
		return -ENOENT;
	session->anchor = -1;
	session->link_count = 0;
	session->next.count = 0;
	session_join_group(mesh, session);
	if (session->route.count) {
		session->outdated = !book(mesh, session, &session->route, false);
		mesh->outdated |= session->outdated;
	} else if (session_search(mesh, session, MESH_NEW, 0)) {
		return -ENOMEM;
	}
	session->added = true;
	mesh->nodes[session->source].entering++;
	mesh->session_count++;
	TAILQ_INSERT_TAIL(&mesh->sessions, session, list);
	return 0;
}

void mesh_remove(struct mesh *mesh, struct mesh_session *session)
{
	if (!session->added)
		return;
	if (session->search)
		search_cancel(mesh, session->search);
	free(session->search);
	session->search = NULL;
	session_count(mesh, session, -1, true);
	if (mesh->repair.next == session)
		mesh->repair.next = TAILQ_NEXT(session, list);
	if (mesh->game.sweep.next == session)
		mesh->game.sweep.next = TAILQ_NEXT(session, list);
	TAILQ_REMOVE(&mesh->sessions, session, list);
	mesh->nodes[session->source].entering--;
	mesh->session_count--;
	session->added = false;
	end_move(mesh, session, false);
}

void mesh_settle(struct mesh *mesh, struct mesh_session *session, bool installed)
{
	if (!session->added || session->search || !session->next.count)
		return;
	if (installed) {
		session->route = session->next;
		session->outdated = session->next_outdated;
		session->stranded = false;
		session->failures = 0;
		session->rest_until_ms = monotonic_ms() + mesh->config->hold;
		mesh->totals.installed[session->reason]++;
	} else {
		session->outdated |= !book(mesh, session, &session->route, true);
		back_off(session);
	}
	mesh->outdated |= session->outdated;
	session->next.count = 0;
	end_move(mesh, session, installed);
}

static bool is_anchor(const struct mesh *mesh, __u32 id)
{
	const struct mesh_node *node = mesh_node(mesh->topology, id);

	return node && node->anchor;
}

int mesh_move(struct mesh *mesh, struct mesh_session *session, const struct mesh_route *route)
{
	__u16 links[MESH_MAX_HOPS];
	int err = resolve(mesh, route, links);

	if (err == -EINVAL || route->nodes[0] != session->ingress ||
	    !is_anchor(mesh, route->nodes[route->count - 1]))
		return -EINVAL;
	for (unsigned int i = 1; i < route->count; i++) {
		for (unsigned int j = 0; j < i; j++) {
			if (route->nodes[i] == route->nodes[j])
				return -EINVAL;
		}
	}
	if (session_is_busy(session))
		return -EBUSY;
	return err ?: submit(mesh, session, MESH_REQUEST, 0, route);
}

int mesh_reroute(struct mesh *mesh, struct mesh_session *session, __u32 anchor)
{
	if (anchor && !is_anchor(mesh, anchor))
		return -EINVAL;
	if (session_is_busy(session))
		return -EBUSY;
	return session_search(mesh, session, MESH_REQUEST, anchor);
}
