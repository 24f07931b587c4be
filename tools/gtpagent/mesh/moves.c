// SPDX-License-Identifier: GPL-2.0
/* Finding the sessions that must leave their route. */
#include "mesh/state.h"

static bool sweep_step(void *data)
{
	struct sweep *sweep = data;
	struct mesh_session *session = sweep->next;

	if (!sweep->running)
		return false;
	if (!session) {
		sweep_stop(sweep);
		if (sweep->end)
			sweep->end(sweep->mesh);
		return sweep->running;
	}
	if (sweep->moves && sweep->mesh->moving >= MESH_MAX_MOVES)
		return false;
	sweep->next = TAILQ_NEXT(session, list);
	sweep->visit(sweep->mesh, session, monotonic_ms());
	return true;
}

int sweep_init(struct sweep *sweep, struct mesh *mesh)
{
	sweep->mesh = mesh;
	return slicer_init(&sweep->slicer, mesh->ctl->base, sweep_step, sweep);
}

void sweep_start(struct sweep *sweep)
{
	sweep->running = true;
	sweep->next = TAILQ_FIRST(&sweep->mesh->sessions);
	sweep_resume(sweep);
}

void sweep_stop(struct sweep *sweep)
{
	sweep->running = false;
	sweep->next = NULL;
}

void sweep_resume(struct sweep *sweep)
{
	if (sweep->running)
		slicer_wake(&sweep->slicer);
}

/* Its anchor's id, if it had better stay there; else 0. */
static __u32 kept_anchor(const struct mesh *mesh, const struct mesh_session *session)
{
	bool plays = mesh->config->game && session->group >= 0;

	return session->keep_anchor || plays ? session->route.nodes[session->route.count - 1] : 0;
}

/* Only as much load leaves a link as it has too much, or all would crowd the next best. */
static bool must_make_room(struct mesh *mesh, const struct mesh_session *session)
{
	bool must = false;

	for (unsigned int i = 0; i < session->link_count; i++)
		must |= mesh->links[session->links[i]].shed > 0;
	for (unsigned int i = 0; must && i < session->link_count; i++)
		mesh->links[session->links[i]].shed -= session->booked;
	return must;
}

void session_repair(struct mesh *mesh, struct mesh_session *session, __u64 now_ms)
{
	bool resting = now_ms < session->rest_until_ms, cut;

	mesh->outdated |= session->outdated;
	if (session_is_busy(session))
		return;
	cut = session_is_cut(mesh, session);
	if (!cut && !session->outdated) {
		session->stranded = false;
		if (!resting && must_make_room(mesh, session))
			session_search(mesh, session, MESH_CONGESTION, kept_anchor(mesh, session));
	} else if (!resting || !session->failures) {
		session_search(mesh, session, cut ? MESH_FAILURE : MESH_RELOAD,
			       session->keep_anchor ? kept_anchor(mesh, session) : 0);
	}
}
