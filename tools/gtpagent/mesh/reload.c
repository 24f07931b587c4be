// SPDX-License-Identifier: GPL-2.0
/* Carrying the state of nodes, links and sessions over to a new topology. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/random.h"
#include "mesh/state.h"

/* By old index: the new one, or -1 if it has gone or has other addresses now. */
struct heirs {
	short nodes[MESH_MAX_NODES];
	short links[MESH_MAX_LINKS];
	bool any_lost;
};

static void find_heirs(const struct mesh_topology *old, const struct mesh_topology *new,
		       struct heirs *heirs)
{
	for (size_t i = 0; i < old->node_count; i++) {
		const struct mesh_node *was = &old->nodes[i], *is = mesh_node(new, was->id);
		bool same = is && is->n4.sin_addr.s_addr == was->n4.sin_addr.s_addr;

		heirs->nodes[i] = (short)(same ? is - new->nodes : -1);
		heirs->any_lost |= !same;
	}
	for (size_t i = 0; i < old->link_count; i++) {
		const struct mesh_link *was = &old->links[i];
		const struct mesh_link *is = mesh_link(new, was->from, was->to);
		bool same = is && heirs->nodes[was->ends[0]] >= 0 &&
			    heirs->nodes[was->ends[1]] >= 0 &&
			    mesh_link_address(is, was->from).s_addr == was->from_address.s_addr &&
			    mesh_link_address(is, was->to).s_addr == was->to_address.s_addr;

		heirs->links[i] = (short)(same ? is - new->links : -1);
		heirs->any_lost |= !same;
	}
}

/* The gNB sends to a session's ingress, so that is the one hop that cannot move. */
static int check_ingresses(const struct mesh *mesh, const struct mesh_topology *new,
			   const struct heirs *heirs, char *why, size_t size)
{
	for (size_t i = 0; i < mesh->topology->node_count; i++) {
		const struct mesh_node *was = &mesh->topology->nodes[i];
		int heir = heirs->nodes[i];

		if (!mesh->nodes[i].entering || (heir >= 0 && new->nodes[heir].ingress &&
						 new->nodes[heir].n3.s_addr == was->n3.s_addr))
			continue;
		snprintf(why, size, "ingress %u has %u sessions; it must stay, with its n3 and n4",
			 was->id, mesh->nodes[i].entering);
		return -1;
	}
	return 0;
}

static void carry_session(struct mesh *mesh, const struct heirs *heirs,
			  struct mesh_session *session)
{
	bool proposed = session->next.count && !session->search, lost = false;
	unsigned int kept = 0;

	session->source = heirs->nodes[session->source];
	for (unsigned int i = 0; i < session->link_count; i++) {
		if (heirs->links[session->links[i]] >= 0)
			session->links[kept++] = heirs->links[session->links[i]];
	}
	session_join_group(mesh, session);
	if (session->anchor >= 0) {
		session->anchor = heirs->nodes[session->anchor];
		lost = kept < session->link_count || session->anchor < 0 ||
		       !mesh->topology->nodes[session->anchor].anchor ||
		       (session->group >= 0 && !session->keep_anchor &&
			!session_option(mesh, session));
	}
	session->link_count = kept;
	if (!session->rate)
		session->booked = (double)mesh->config->session_rate;
	session_count(mesh, session, 1, false);
	session->next_outdated |= proposed && lost;
	/* While a proposal is open, only its links are known. */
	session->outdated |= proposed ? heirs->any_lost : lost;
	session->failures = 0;
	mesh->outdated |= session->outdated;
}

int mesh_adopt(struct mesh *mesh, const struct mesh_config *config, char *why, size_t size)
{
	const struct mesh_topology *old = mesh->topology, *new = &config->topology;
	struct node_state *nodes = calloc(new->node_count, sizeof(*nodes));
	struct link_state *links = calloc(new->link_count + 1, sizeof(*links));
	struct route_link *view = calloc(new->link_count + 1, sizeof(*view));
	struct mesh_session *session;
	struct heirs heirs = {};

	snprintf(why, size, "out of memory");
	find_heirs(old, new, &heirs);
	if (!nodes || !links || !view || check_ingresses(mesh, new, &heirs, why, size)) {
		free(nodes);
		free(links);
		free(view);
		return -1;
	}
	for (size_t i = 0; i < old->node_count; i++) {
		if (heirs.nodes[i] < 0)
			continue;
		nodes[heirs.nodes[i]] = mesh->nodes[i];
		nodes[heirs.nodes[i]].sessions = 0;
	}
	for (size_t i = 0; i < old->link_count; i++) {
		if (heirs.links[i] < 0)
			continue;
		view[heirs.links[i]] = mesh->view[i];
		links[heirs.links[i]] = mesh->links[i];
		links[heirs.links[i]].sessions = 0;
		links[heirs.links[i]].booked = 0;
	}
	free(mesh->nodes);
	free(mesh->links);
	free(mesh->view);
	mesh->nodes = nodes;
	mesh->links = links;
	mesh->view = view;
	mesh->config = config;
	mesh->topology = new;
	mesh->generation++;
	memset(mesh->groups, 0, sizeof(mesh->groups));
	rng_seed(&mesh->rng, config->seed ?: random_id(), 0);

	TAILQ_FOREACH(session, &mesh->sessions, list)
		carry_session(mesh, &heirs, session);
	costs_reset(mesh);
	rounds_reset(mesh);
	return 0;
}
