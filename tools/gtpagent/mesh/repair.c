// SPDX-License-Identifier: GPL-2.0
/* Finding the sessions that must leave their route. */
#include "mesh/state.h"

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
