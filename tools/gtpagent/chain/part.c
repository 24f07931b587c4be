// SPDX-License-Identifier: GPL-2.0
/* Sessions as chains over the mesh, as a part of the controller. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "chain/chain.h"
#include "mesh/config.h"

static const struct config_key keys[] = {
	CONFIG_KEY(struct chain_config, drain, config_duration, .fallback = "2s", .min = 10,
		   .max = 600000),
	{}
};

const struct config_section chain_section = { keys, sizeof(struct chain_config) };

struct n4_upf *chain_upf(const struct chain *chain, struct in_addr address)
{
	for (unsigned int i = 0; i < chain->member_count; i++) {
		if (chain->members[i].upf->address.s_addr == address.s_addr)
			return chain->members[i].upf;
	}
	return NULL;
}

/* One that has not been heard of counts as up, so that a restart of ours moves no session. */
static void tell_mesh(struct chain *chain, const struct chain_member *member)
{
	if (member->upf->state != N4_UPF_JOINING)
		mesh_set_alive(chain->mesh, member->node, member->upf->state != N4_UPF_DOWN);
}

static void upf_changed(struct n4_observer *observer, struct n4_upf *upf)
{
	struct chain *chain = container_of(observer, struct chain, observer);

	for (unsigned int i = 0; i < chain->member_count; i++) {
		if (chain->members[i].upf == upf)
			tell_mesh(chain, &chain->members[i]);
	}
}

void chain_enlist(void *data)
{
	struct chain *chain = data;
	const struct mesh_topology *topology = mesh_topology(chain->mesh);
	const unsigned int old_count = chain->member_count;
	struct chain_member old[N4_MAX_UPFS];
	const struct mesh_node *node;
	struct n4_upf *upf;

	memcpy(old, chain->members, sizeof(old));
	chain->member_count = 0;
	for (node = topology->nodes; node < topology->nodes + topology->node_count; node++) {
		upf = NULL;
		if (chain->member_count < N4_MAX_UPFS)
			upf = n4_upf_get(chain->ctl->n4, node->n4.sin_addr, NULL);
		if (!upf) {
			log_error("chain: node %u stays unused: the proxy can have only %u UPFs",
				  node->id, N4_MAX_UPFS);
			mesh_set_alive(chain->mesh, node->id, false);
			continue;
		}
		chain->members[chain->member_count] = (struct chain_member){ node->id, upf };
		tell_mesh(chain, &chain->members[chain->member_count++]);
	}
	for (unsigned int i = 0; i < old_count; i++)
		n4_upf_put(old[i].upf);
}

struct chain_session *chain_session_after(const struct chain *chain, __u64 id)
{
	struct n4_session *first = NULL, *session;
	const struct n4_front *front;

	for (unsigned int i = 0; (front = n4_front_at(chain->ctl->n4, i)); i++) {
		if (front->placement != &chain_placement)
			continue;
		session = n4_session_after(front, id);
		while (session && (!session->rules || !session->data))
			session = n4_session_after(front, session->id);
		if (session && (!first || session->id < first->id))
			first = session;
	}
	return first ? first->data : NULL;
}

static int place_front(struct chain *chain, struct n4_front *front)
{
	struct n4_session *session;
	struct chain_session *cs;
	const char *why;

	n4_front_place(front, &chain_placement, chain);
	for (__u64 id = 0; (session = n4_session_after(front, id)); id = session->id) {
		if (!session->rules)
			continue;
		cs = chain_session_new(chain, session, &why);
		if (!cs) {
			log_error("chain: cannot take over session %llu of the journal: %s",
				  session->id, why);
			return -1;
		}
		chain_retire(cs);
		if (chain_schedule(cs))
			log_warning("chain: session %llu cannot move: node %u is no ingress",
				    session->id, cs->state.path.hops[0].node);
	}
	return 0;
}

static int check(const struct config_value *value, const struct controller_config *config)
{
	const struct n4_front_config *fronts = config->n4->fronts.items;
	const struct config_value n4 = config_member(value, "n4");

	for (size_t i = 0; i < config->mesh->topology.node_count; i++) {
		const struct mesh_node *node = &config->mesh->topology.nodes[i];

		if (node->n4.sin_port && n4_config_uses(config->n4, node->n4.sin_addr))
			return config_error(&n4, "mesh node %u has the address of %s", node->id,
					    "an SMF, a front or the proxy");
	}
	for (size_t i = 0; i < config->n4->fronts.count; i++) {
		if (!fronts[i].primary)
			return 0;
	}
	return config_error(&n4, "the mesh needs a front without a primary");
}

static int start(struct controller *ctl)
{
	const struct n4_front_config *fronts = ctl->config->n4->fronts.items;
	struct chain *chain = calloc(1, sizeof(*chain));

	if (chain) {
		ctl->chain = chain;
		chain->ctl = ctl;
		chain->mesh = mesh_of(ctl);
		chain->drain_ms = ctl->config->chains->drain;
		chain->routes = ueroutes_new(ctl, ctl->base);
		chain->recheck = evtimer_new(ctl->base, chain_on_recheck, chain);
	}
	if (!chain || !chain->routes || !chain->recheck) {
		log_error("chain: %s", strerror(ENOMEM));
		return -1;
	}
	chain->observer.upf_changed = upf_changed;
	n4_observe(ctl->n4, &chain->observer);
	mesh_set_hooks(chain->mesh, &chain_mesh_hooks, chain);
	chain_enlist(chain);
	for (size_t i = 0; i < ctl->config->n4->fronts.count; i++) {
		if (!fronts[i].primary &&
		    place_front(chain, n4_front_named(ctl->n4, fronts[i].name)))
			return -1;
	}
	return 0;
}

static void stop(struct controller *ctl)
{
	struct chain *chain = ctl->chain;
	struct n4_session *session;
	struct n4_front *front;

	if (!chain)
		return;
	for (unsigned int i = 0; (front = n4_front_at(ctl->n4, i)); i++) {
		if (front->placement != &chain_placement)
			continue;
		for (__u64 id = 0; (session = n4_session_after(front, id)); id = session->id)
			chain_placement.release(session);
		n4_front_place(front, NULL, NULL);
	}
	mesh_set_hooks(chain->mesh, NULL, NULL);
	ueroutes_free(chain->routes);
	event_release(chain->recheck);
	free(chain);
	ctl->chain = NULL;
}

static int reload(struct controller *ctl, const struct controller_config *config, char *why,
		  size_t size)
{
	ctl->chain->drain_ms = config->chains->drain;
	return 0;
}

const struct controller_part chain_part = {
	.name = "chain",
	.needs = NEEDS_N4 | NEEDS_MESH,
	.check = check,
	.start = start,
	.stop = stop,
	.reload = reload,
	.routes = chain_routes,
	.metrics = chain_metrics,
};
