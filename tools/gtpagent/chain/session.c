// SPDX-License-Identifier: GPL-2.0
/* A chained session's life, and what it holds elsewhere: TEIDs, a booking and routes. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "chain/chain.h"

static bool take_block(struct chain *chain, __u32 block)
{
	if (chain->blocks[block / 8] & BIT(block % 8))
		return false;
	chain->blocks[block / 8] |= BIT(block % 8);
	chain->next_block = (block + 1) % CHAIN_BLOCKS;
	return true;
}

/* In turn, so that a packet of a session that has ended does not meet the next one's rules. */
static const char *take_new_block(struct chain_session *cs)
{
	for (__u32 i = 0; i < CHAIN_BLOCKS; i++) {
		cs->state.tunnels.block = (cs->chain->next_block + i) % CHAIN_BLOCKS;
		if (take_block(cs->chain, cs->state.tunnels.block))
			return NULL;
	}
	return "the mesh has no TEIDs left";
}

static const char *restore(struct chain_session *cs)
{
	struct pfcp_fault fault;

	if (!chain_state_get(cs->n4->state, &cs->state))
		return "its path is of a later release, or it was not made for a mesh";
	if (chain_survey(cs->n4->rules, &cs->state.tunnels, &cs->survey, &fault))
		return fault.why;
	cs->phase = CHAIN_STEADY;
	cs->may_hold_packets = chain_downlink_does(cs->n4->rules, PFCP_BUFF, 0);
	return take_block(cs->chain, cs->state.tunnels.block) ? NULL : "another has its TEIDs";
}

struct chain_session *chain_session_new(struct chain *chain, struct n4_session *n4,
					const char **why)
{
	struct chain_session *cs = calloc(1, sizeof(*cs));

	*why = strerror(ENOMEM);
	if (!cs)
		return NULL;
	cs->chain = chain;
	cs->n4 = n4;
	cs->wait.done = chain_on_route;
	cs->timer = evtimer_new(chain->ctl->base, chain_on_timer, cs);
	if (cs->timer)
		*why = n4->rules ? restore(cs) : take_new_block(cs);
	if (*why) {
		event_release(cs->timer);
		free(cs);
		return NULL;
	}
	chain->sessions[cs->phase]++;
	n4->data = cs;
	return cs;
}

void chain_session_free(struct chain_session *cs)
{
	const __u32 block = cs->state.tunnels.block;
	struct chain *chain = cs->chain;

	chain_answer(cs, chain->ctl->stopping ? "the controller is stopping" :
						"the session has ended");
	chain_unstrand(cs);
	if (cs->scheduled)
		mesh_remove(chain->mesh, &cs->mesh);
	ueroute_cancel(chain->routes, &cs->wait);
	for (size_t i = 0; i < ARRAY_SIZE(cs->holds) && !chain->ctl->stopping; i++)
		ueroute_drop(chain->routes, cs->holds[i].node, cs->holds[i].ue);
	chain->blocks[block / 8] &= ~BIT(block % 8);
	chain->sessions[cs->phase]--;
	cs->n4->data = NULL;
	event_free(cs->timer);
	free(cs);
}

void chain_set_phase(struct chain_session *cs, enum chain_phase phase)
{
	cs->chain->sessions[cs->phase]--;
	cs->chain->sessions[phase]++;
	cs->phase = phase;
	cs->stuck = NULL;
	ueroute_cancel(cs->chain->routes, &cs->wait);
	event_del(cs->timer);
}

int chain_schedule(struct chain_session *cs)
{
	const struct mesh_topology *topology = mesh_topology(cs->chain->mesh);
	const struct chain_path *path = &cs->state.path;
	const struct mesh_node *ingress;
	int err;

	cs->mesh.keep_anchor = path->count && !path->routed;
	if (cs->survey.obstacle && cs->scheduled) {
		chain_answer(cs, cs->survey.obstacle);
		chain_unstrand(cs);
		mesh_remove(cs->chain->mesh, &cs->mesh);
		cs->scheduled = false;
		cs->proposed = false;
	}
	if (cs->survey.obstacle || cs->scheduled)
		return 0;

	ingress = path->count ? mesh_node(topology, path->hops[0].node) :
				mesh_ingress(topology, cs->survey.n3.address);
	if (!ingress)
		return -ENOENT;
	cs->mesh = (struct mesh_session){
		.key = (__u64)ntohl(cs->survey.ue.s_addr) << 32 | cs->survey.n3.teid,
		.ingress = ingress->id, .ue = cs->survey.ue, .dnn = cs->survey.dnn,
		.rate = cs->survey.guaranteed, .keep_anchor = cs->mesh.keep_anchor,
		.route.count = path->count,
	};
	for (unsigned int i = 0; i < path->count; i++)
		cs->mesh.route.nodes[i] = path->hops[i].node;
	err = mesh_add(cs->chain->mesh, &cs->mesh);
	cs->scheduled = !err;
	return err;
}

void chain_hold_routes(struct chain_session *cs)
{
	const bool both = (cs->phase == CHAIN_ANNOUNCING || cs->phase == CHAIN_SWITCHING) &&
			  chain_same_anchor(&cs->state.spare, &cs->target);
	const struct chain_path *paths[] = { &cs->state.path, &cs->state.spare };
	struct ueroutes *routes = cs->chain->routes;
	struct chain_hold holds[ARRAY_SIZE(cs->holds)] = {};

	/* New ones first, so that a route that stays is never gone. */
	for (size_t i = 0; i < (both ? 2 : 1); i++) {
		if (!paths[i]->count || !paths[i]->routed || !cs->survey.ue.s_addr)
			continue;
		holds[i] = (struct chain_hold){ chain_anchor(paths[i])->node, cs->survey.ue };
		if (ueroute_hold(routes, holds[i].node, holds[i].ue)) {
			log_error("chain: session %llu: no memory for its route", cs->n4->id);
			holds[i].node = 0;
		}
	}
	for (size_t i = 0; i < ARRAY_SIZE(holds); i++) {
		ueroute_drop(routes, cs->holds[i].node, cs->holds[i].ue);
		cs->holds[i] = holds[i];
	}
}

bool chain_same_anchor(const struct chain_path *a, const struct chain_path *b)
{
	return a->count && b->count && chain_anchor(a)->n4.s_addr == chain_anchor(b)->n4.s_addr;
}

bool chain_path_of(const struct chain_session *cs, const struct mesh_route *route,
		   struct chain_path *path)
{
	const struct mesh_topology *topology = mesh_topology(cs->chain->mesh);
	const struct chain_path *now = &cs->state.path;
	const struct mesh_link *link;
	const struct mesh_node *node;

	*path = (struct chain_path){
		.count = route->count, .generation = now->generation % CHAIN_GENERATIONS + 1,
	};
	for (unsigned int i = 0; i < route->count; i++) {
		node = mesh_node(topology, route->nodes[i]);
		link = i ? mesh_link(topology, route->nodes[i - 1], route->nodes[i]) : NULL;
		if (!node || (i && !link))
			return false;
		path->hops[i].node = node->id;
		path->hops[i].n4 = node->n4.sin_addr;
		path->routed = !node->nat;
		if (link) {
			path->hops[i].uplink = mesh_link_address(link, node->id);
			path->hops[i - 1].downlink = mesh_link_address(link, route->nodes[i - 1]);
		}
	}
	if (!route->count)
		return false;
	path->ingress_address = now->count > 1 ? now->ingress_address : path->hops[0].downlink;
	path->anchor_address = chain_same_anchor(now, path) ? now->anchor_address :
							      chain_anchor(path)->uplink;
	return true;
}
