// SPDX-License-Identifier: GPL-2.0
/* Make before break: the phases of a move, and sessions that have no path left. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "chain/chain.h"

#define RECHECK_MS 1000

static void enter(struct chain_session *cs, enum chain_phase phase)
{
	chain_set_phase(cs, phase);
	chain_hold_routes(cs);
	if (phase == CHAIN_BUILDING || phase == CHAIN_SWITCHING || phase == CHAIN_CLEARING)
		n4_session_sync(cs->n4);
	else if (phase == CHAIN_DRAINING)
		timer_start(cs->timer, cs->chain->drain_ms);
}

bool chain_step(const struct chain_session *cs, struct chain_state *state)
{
	switch (cs->phase) {
	case CHAIN_BUILDING:
		state->spare = cs->target;
		return true;
	case CHAIN_SWITCHING:
		state->spare = state->path;
		state->path = cs->target;
		state->moves++;
		state->reason = cs->reason;
		state->moved_ms = realtime_ns() / 1000000;
		return true;
	case CHAIN_CLEARING:
		state->spare.count = 0;
		return true;
	default:
		return false;
	}
}

static void settle(struct chain_session *cs, const char *failure)
{
	char text[CHAIN_TEXT_SIZE];

	if (failure) {
		cs->chain->failed_moves++;
		chain_event(cs, LOG_LEVEL_WARNING, "chain_move_failed", "cannot move to %s: %s",
			    chain_path_text(&cs->target, text), failure);
	}
	cs->proposed = false;
	mesh_settle(cs->chain->mesh, &cs->mesh, !failure);
	chain_answer(cs, failure);
}

static bool is_up(const struct chain_session *cs, const struct chain_hop *hop)
{
	for (const struct n4_leg *leg = cs->n4->legs; leg; leg = leg->next) {
		if (leg->upf->address.s_addr == hop->n4.s_addr)
			return leg->upf->state != N4_UPF_DOWN;
	}
	return false;
}

/* Whether packets for the UE may enter the mesh at the spare path's anchor. */
static bool spare_attracts(const struct chain_session *cs)
{
	const struct chain_path *spare = &cs->state.spare;

	return spare->count && !chain_same_anchor(spare, &cs->state.path) &&
	       is_up(cs, chain_anchor(spare));
}

/* A move that waits for the spare path to go would hold one of the scheduler's few slots. */
static void get_stuck(struct chain_session *cs, const char *why)
{
	cs->stuck = why;
	if (cs->proposed)
		settle(cs, why);
}

static void await_withdrawal(struct chain_session *cs)
{
	const struct chain_path *spare = &cs->state.spare;

	if (!spare_attracts(cs) || !spare->routed || !cs->survey.ue.s_addr)
		enter(cs, CHAIN_DRAINING);
	else if (ueroute_await(cs->chain->routes, chain_anchor(spare)->node, cs->survey.ue,
			       &cs->wait))
		chain_on_route(&cs->wait, "");
}

void chain_retire(struct chain_session *cs)
{
	enter(cs, cs->state.spare.count ? CHAIN_WITHDRAWING : CHAIN_STEADY);
	if (cs->state.spare.count)
		await_withdrawal(cs);
}

static void announced(struct chain_session *cs, const char *error)
{
	char text[CHAIN_TEXT_SIZE];

	/* After a reload the old path is no choice. */
	if (!error || cs->reason == MESH_RELOAD) {
		enter(cs, CHAIN_SWITCHING);
		return;
	}
	snprintf(text, sizeof(text), "node %u cannot hold the UE's route: %s",
		 chain_anchor(&cs->target)->node, error);
	settle(cs, text);
	/* No uplink has gone there, and a route that could not be added need not be awaited. */
	enter(cs, CHAIN_DRAINING);
}

static void announce(struct chain_session *cs)
{
	const char *error = NULL;

	enter(cs, CHAIN_ANNOUNCING);
	if (cs->target.routed && cs->survey.ue.s_addr) {
		error = ueroute_await(cs->chain->routes, chain_anchor(&cs->target)->node,
				      cs->survey.ue, &cs->wait);
		if (!error)
			return;
	}
	announced(cs, error);
}

void chain_on_route(struct ueroute_wait *wait, const char *error)
{
	struct chain_session *cs = container_of(wait, struct chain_session, wait);

	if (cs->phase == CHAIN_ANNOUNCING) {
		announced(cs, error);
	} else if (!error) {
		enter(cs, CHAIN_DRAINING);
	} else {
		get_stuck(cs, "the former anchor has not yet withdrawn its route to the UE");
		timer_start(cs->timer, RECHECK_MS);
	}
}

void chain_on_timer(evutil_socket_t fd, short what, void *data)
{
	struct chain_session *cs = data;

	if (cs->phase == CHAIN_WITHDRAWING)
		await_withdrawal(cs);
	else if (cs->may_hold_packets && spare_attracts(cs))
		get_stuck(cs, "the former anchor may hold packets for the UE, which is idle");
	else
		enter(cs, CHAIN_CLEARING);
}

static bool same_path(const struct chain_path *a, const struct chain_path *b)
{
	return a->count == b->count && a->routed == b->routed &&
	       !memcmp(a->hops, b->hops, a->count * sizeof(*a->hops));
}

static void begin(struct chain_session *cs)
{
	if (!chain_path_of(cs, &cs->mesh.next, &cs->target)) {
		cs->target.count = 0;
		settle(cs, "the topology has changed");
	} else if (same_path(&cs->target, &cs->state.path)) {
		settle(cs, NULL);
	} else if (cs->reason == MESH_FAILURE || chain_same_anchor(&cs->target, &cs->state.path)) {
		/* A path that was still draining goes with this step. */
		chain_set_phase(cs, CHAIN_SWITCHING);
		n4_session_sync(cs->n4);
	} else {
		enter(cs, CHAIN_BUILDING);
	}
}

static void switched(struct chain_session *cs)
{
	char from[CHAIN_TEXT_SIZE], to[CHAIN_TEXT_SIZE];

	cs->chain->moves[cs->reason]++;
	chain_unstrand(cs);
	chain_event(cs, LOG_LEVEL_INFO, "chain_moved", "moved from %s to %s (%s)",
		    chain_path_text(&cs->state.spare, from), chain_path_text(&cs->state.path, to),
		    mesh_reason_names[cs->reason]);
	cs->proposed = false;
	chain_retire(cs);
	settle(cs, NULL);
}

static void step_failed(struct chain_session *cs, int cause)
{
	char text[CHAIN_TEXT_SIZE];

	if (cs->phase == CHAIN_CLEARING) {
		enter(cs, CHAIN_DRAINING);
		get_stuck(cs, "the ingress does not answer");
		return;
	}
	snprintf(text, sizeof(text), "a UPF of that path is down or has refused (cause %d)", cause);
	settle(cs, text);
	chain_retire(cs);
}

void chain_advance(struct chain_session *cs, int cause)
{
	if (!cs->stepping) {
		/* What a former anchor has just let go needs its time too. */
		if (cs->phase == CHAIN_DRAINING && !cause && (cs->opening || cs->stuck))
			enter(cs, CHAIN_DRAINING);
	} else if (cause) {
		step_failed(cs, cause);
	} else if (cs->phase == CHAIN_BUILDING) {
		announce(cs);
	} else if (cs->phase == CHAIN_SWITCHING) {
		switched(cs);
	} else {
		enter(cs, CHAIN_STEADY);
		if (cs->proposed)
			begin(cs);
	}
}

static void propose_first(struct chain_session *cs, int err)
{
	if (err || !chain_path_of(cs, &cs->mesh.next, &cs->state.path)) {
		cs->stuck = "no anchor can be reached from its ingress";
	} else {
		cs->proposed = true;
		chain_set_phase(cs, CHAIN_STEADY);
	}
	n4_session_resume(cs->n4);
}

static void propose(void *data, struct mesh_session *session, enum mesh_reason why, int err)
{
	struct chain_session *cs = container_of(session, struct chain_session, mesh);
	const bool urgent = why == MESH_FAILURE || (why == MESH_RELOAD && cs->stuck);

	cs->reason = why;
	if (why == MESH_NEW) {
		propose_first(cs, err);
		return;
	}
	if (err) {
		chain_answer(cs, err == -ENETUNREACH ? "no path leads there" : strerror(-err));
		return;
	}
	cs->proposed = true;
	chain_path_of(cs, &session->next, &cs->target);
	if (cs->phase == CHAIN_STEADY || (urgent && cs->phase != CHAIN_CLEARING))
		begin(cs);
	else if (cs->stuck)
		settle(cs, cs->stuck);
}

static void strand(void *data, struct mesh_session *session)
{
	struct chain_session *cs = container_of(session, struct chain_session, mesh);
	struct chain *chain = data;

	if (cs->stranded)
		return;
	cs->stranded = true;
	if (!chain->stranded_count++)
		timer_start(chain->recheck, RECHECK_MS);
	LIST_INSERT_HEAD(&chain->stranded, cs, stranded_list);
	chain_event(cs, LOG_LEVEL_WARNING, "chain_broken",
		    "has lost its path, and no other is left; it is kept until there is one");
}

void chain_unstrand(struct chain_session *cs)
{
	if (!cs->stranded)
		return;
	cs->stranded = false;
	cs->chain->stranded_count--;
	LIST_REMOVE(cs, stranded_list);
}

void chain_on_recheck(evutil_socket_t fd, short what, void *data)
{
	struct chain_session *cs, *next;
	struct chain *chain = data;

	for (cs = LIST_FIRST(&chain->stranded); cs; cs = next) {
		next = LIST_NEXT(cs, stranded_list);
		if (!mesh_route_up(chain->mesh, &cs->mesh.route))
			continue;
		chain_unstrand(cs);
		chain_event(cs, LOG_LEVEL_INFO, "chain_repaired", "has its path back");
	}
	if (chain->stranded_count)
		timer_start(chain->recheck, RECHECK_MS);
}

const struct mesh_hooks chain_mesh_hooks = {
	.propose = propose, .stranded = strand, .reloaded = chain_enlist,
};
