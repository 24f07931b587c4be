// SPDX-License-Identifier: GPL-2.0
/* The placement: which legs a session has, and in which order a change reaches them. */
#include <errno.h>
#include <string.h>

#include "chain/chain.h"

/* The module repeats a downlink data notification after this long. */
#define PAGE_AGAIN_MS 10000

/* A transit hop's key is its path's generation, so that a node can be on two paths. */
enum {
	KEY_INGRESS = CHAIN_GENERATIONS + 1,
	KEY_ANCHOR,		/* also of a path of one node */
};

/*
 * A change goes from the inside out: each hop is ready before its neighbour sends to it, and the
 * gNB's End Marker leaves only once the others have agreed. But when the downlink opens, the
 * oldest packets go first: those on the ingress, then those on an anchor that was left.
 */
enum stage {
	STAGE_TRANSIT,
	STAGE_OPENING_INGRESS,
	STAGE_SPARE_ANCHOR,
	STAGE_ANCHOR,
	STAGE_INGRESS,
};

static int refuse(struct n4_session *session, int cause, const char *why)
{
	struct chain *chain = session->front->placement_data;

	chain->refused++;
	log_limited(&chain->refusals, "chain: session %llu: refused %s: %s", session->id,
		    session->rules ? "a change" : "its establishment", why);
	return cause;
}

/* A node that has left the topology is known for as long as it has legs. */
static struct n4_upf *upf_of(const struct chain_session *cs, const struct chain_hop *hop)
{
	for (const struct n4_leg *leg = cs->n4->legs; leg; leg = leg->next) {
		if (leg->upf->address.s_addr == hop->n4.s_addr)
			return leg->upf;
	}
	return chain_upf(cs->chain, hop->n4);
}

static bool has_leg(const struct n4_plan *plan, const struct n4_upf *upf, __u32 key)
{
	for (unsigned int i = 0; i < plan->count; i++) {
		if (plan->legs[i].upf == upf && plan->legs[i].key == key)
			return true;
	}
	return false;
}

static struct n4_plan_leg leg_at(const struct chain_session *cs, const struct chain_path *path,
				 unsigned int at, bool in_use)
{
	struct n4_plan_leg leg = { .upf = upf_of(cs, &path->hops[at]) };

	if (at == path->count - 1) {
		leg.key = KEY_ANCHOR;
		leg.stage = in_use ? STAGE_ANCHOR : STAGE_SPARE_ANCHOR;
		leg.reports = true;
	} else if (!at) {
		leg.key = KEY_INGRESS;
		leg.stage = cs->opening ? STAGE_OPENING_INGRESS : STAGE_INGRESS;
	} else {
		leg.key = path->generation;
		leg.stage = STAGE_TRANSIT;
	}
	/* No packet comes before the SMF has its answer. */
	if (!cs->n4->rules)
		leg.stage = 0;
	return leg;
}

static int add_path(const struct chain_session *cs, struct pfcp_rules *rules,
		    const struct chain_state *state, const struct chain_path *path,
		    struct n4_plan *plan)
{
	const bool in_use = path == &state->path;
	const bool split = state->path.count > 1 || state->spare.count > 1;
	/* A new path must be whole. One that is there may have lost a hop, until it is replaced. */
	const enum chain_phase making = in_use ? CHAIN_SWITCHING : CHAIN_BUILDING;
	const bool is_new = !cs->n4->rules || (cs->stepping && cs->phase == making);
	struct n4_plan_leg leg;
	struct pfcp_fault fault;

	for (unsigned int at = 0; at < path->count; at++) {
		leg = leg_at(cs, path, at, in_use);
		leg.optional = !is_new && (at || !in_use);
		/* Two legs can have the gNB's tunnel, but only one may end it. */
		leg.quiet = split && leg.key != KEY_INGRESS;
		if (!leg.upf && !leg.optional)
			return refuse(cs->n4, PFCP_NO_RESOURCES, "a node has left the topology");
		if (!leg.upf || has_leg(plan, leg.upf, leg.key))
			continue;
		leg.rules = chain_render(rules, &state->tunnels, path, at, in_use, &fault);
		if (!leg.rules)
			return refuse(cs->n4, fault.cause, fault.why);
		plan->legs[plan->count++] = leg;
	}
	return 0;
}

static int keep_whole(struct chain_session *cs, const struct mesh_node *ingress)
{
	const struct mesh_route alone = { 1, { ingress->id } };

	if (cs->survey.needs_n6 && !ingress->anchor)
		return refuse(cs->n4, PFCP_RULE_FAILURE, cs->survey.obstacle);
	chain_path_of(cs, &alone, &cs->state.path);
	cs->state.path.routed &= ingress->anchor;
	chain_set_phase(cs, CHAIN_STEADY);
	return 0;
}

static int search(struct chain_session *cs, const struct chain_survey *survey)
{
	const struct mesh_node *ingress = mesh_ingress(mesh_topology(cs->chain->mesh),
						       survey->n3.address);

	if (cs->stuck)
		return refuse(cs->n4, PFCP_NO_RESOURCES, cs->stuck);
	if (!ingress)
		return refuse(cs->n4, PFCP_RULE_FAILURE,
			      "no F-TEID of it has the n3 address of an ingress");
	cs->survey = *survey;
	if (survey->obstacle)
		return keep_whole(cs, ingress);
	if (chain_schedule(cs))
		return refuse(cs->n4, PFCP_NO_RESOURCES, strerror(ENOMEM));
	return N4_LATER;
}

/* Whether a session that was kept whole now asks for the N6 that its ingress lacks. */
static bool newly_needs_n6(const struct chain_session *cs, const struct chain_survey *survey)
{
	const struct mesh_node *node = mesh_node(mesh_topology(cs->chain->mesh),
						 cs->state.path.hops[0].node);

	return survey->needs_n6 && !cs->survey.needs_n6 && !(node && node->anchor);
}

static int plan_session(struct n4_session *session, struct pfcp_rules *rules, struct n4_plan *plan)
{
	struct pfcp_writer journal = PFCP_WRITER(plan->state);
	struct chain_session *cs = session->data;
	struct chain_survey survey;
	struct chain_state state;
	struct pfcp_fault fault;
	const char *why;
	int cause;

	cs = cs ?: chain_session_new(session->front->placement_data, session, &why);
	if (!cs)
		return refuse(session, PFCP_NO_RESOURCES, why);
	state = cs->state;
	if (chain_survey(rules, &state.tunnels, &survey, &fault))
		return refuse(session, fault.cause, fault.why);
	if (cs->phase == CHAIN_SEARCHING) {
		cause = search(cs, &survey);
		if (cause)
			return cause;
		state.path = cs->state.path;
	}
	if (survey.obstacle &&
	    (state.path.count > 1 || cs->phase != CHAIN_STEADY || newly_needs_n6(cs, &survey)))
		return refuse(session, PFCP_RULE_FAILURE, survey.obstacle);

	/* A request of the SMF must not fail because a move does. */
	cs->stepping = rules == session->rules && chain_step(cs, &state);
	cs->opening = session->rules && chain_downlink_opens(session->rules, rules);
	cause = add_path(cs, rules, &state, &state.path, plan) ?:
		add_path(cs, rules, &state, &state.spare, plan);
	chain_state_put(&journal, &state);
	plan->state_len = journal.len;
	return cause;
}

static void adopt(struct chain_session *cs)
{
	const bool was_split = !cs->survey.obstacle;
	struct pfcp_fault fault;

	chain_state_get(cs->n4->state, &cs->state);
	chain_survey(cs->n4->rules, &cs->state.tunnels, &cs->survey, &fault);
	if (!chain_downlink_does(cs->n4->rules, PFCP_BUFF, 0)) {
		cs->paged_leg = 0;
		cs->may_hold_packets = false;
	} else if (chain_downlink_does(cs->n4->rules, PFCP_BUFF, PFCP_NOCP)) {
		cs->may_hold_packets = true;
	}
	if (was_split && cs->survey.obstacle)
		log_info("chain: session %llu stays whole on its ingress: %s", cs->n4->id,
			 cs->survey.obstacle);
}

static void release(struct n4_session *session)
{
	if (session->data)
		chain_session_free(session->data);
}

static void done(struct n4_session *session, int cause)
{
	struct chain_session *cs = session->data;

	if (!cs || !session->rules) {
		release(session);
		return;
	}
	if (!cause) {
		adopt(cs);
		if (cs->proposed && cs->reason == MESH_NEW) {
			cs->proposed = false;
			mesh_settle(cs->chain->mesh, &cs->mesh, true);
		}
	}
	chain_advance(cs, cause);
	cs->stepping = false;
	chain_hold_routes(cs);
	chain_schedule(cs);
}

/* The anchor and the ingress may both have packets for an idle UE, which is paged once. */
static bool page(struct n4_session *session, const struct n4_leg *leg)
{
	struct chain_session *cs = session->data;
	const __u64 now = monotonic_ms();

	if (!cs)
		return false;
	cs->may_hold_packets = true;
	if (cs->paged_leg && cs->paged_leg != leg->id && now - cs->paged_ms < PAGE_AGAIN_MS)
		return false;
	cs->paged_leg = leg->id;
	cs->paged_ms = now;
	return true;
}

const struct n4_placement chain_placement = {
	.plan = plan_session, .done = done, .page = page, .ended = release, .release = release,
};
