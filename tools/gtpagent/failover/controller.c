// SPDX-License-Identifier: GPL-2.0
/* Failover as a part of the controller: starting, and the news from nodes, proxy and switches. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "failover/failover.h"
#include "failover/priority.h"

static struct failover_upf *upf_of_node(const struct failover *failover, __u32 node_id)
{
	for (size_t i = 0; i < failover->upf_count; i++) {
		if (failover->upfs[i].config->node == node_id)
			return &failover->upfs[i];
	}
	return NULL;
}

static void on_detached(void *data, __u32 node_id)
{
	struct failover_upf *upf = upf_of_node(data, node_id);

	if (!upf)
		return;
	upf->attached = false;
	upf->state = (struct node_state){};
	upf->order = (struct order){};
	failover_run(data);
}

/*
 * The proxy would take a heartbeat or more to notice that the rules have gone with their device,
 * and until then call the UPF filled. With detection by heartbeat, only a new device counts.
 */
static void follow_device(struct failover *failover, struct failover_upf *upf,
			  const struct node_state *state)
{
	if (upf->state.device && upf->state.device != state->device)
		upf->rules_gone = true;
	/* While its agent was away. */
	if (upf->had_term && state->device && !state->term)
		upf->rules_gone = true;
	if (state->device || upf->rules_gone)
		upf->had_term = state->term;
	if (upf->rules_gone && (state->device || failover->config->detection == DETECT_ECHO)) {
		upf->rules_gone = false;
		n4_upf_fail(upf->n4);
	}
}

static void on_message(void *data, __u32 node_id, const Gtp5gx__V1__NodeMessage *message)
{
	struct failover *failover = data;
	struct failover_upf *upf = upf_of_node(failover, node_id);
	struct node_state state;
	const char *why;

	if (!upf || message->body_case != GTP5GX__V1__NODE_MESSAGE__BODY_FAILOVER)
		return;
	why = state_from_message(&state, message->failover);
	if (why) {
		log_limited(&failover->complaints, "failover: node %u is not believed: %s", node_id,
			    why);
		on_detached(failover, node_id);
		return;
	}
	if (*state.error && strcmp(state.error, upf->state.error) != 0)
		log_limited(&failover->complaints, "failover: %s: %s", upf->config->name,
			    state.error);
	follow_device(failover, upf, &state);
	upf->attached = true;
	upf->state = state;
	failover->term = MAX(failover->term, state.term);
	failover_run(failover);
}

static void on_upf_changed(struct n4_observer *observer, struct n4_upf *n4)
{
	struct failover *failover = container_of(observer, struct failover, observer);

	for (size_t i = 0; i < failover->upf_count; i++) {
		struct failover_upf *upf = &failover->upfs[i];

		if (upf->n4 == n4)
			upf->up_ns = n4->state == N4_UPF_DOWN ? 0 : upf->up_ns ?: monotonic_ns();
	}
	failover_run(failover);
}

static void on_ready_changed(struct n4_observer *observer, struct n4_front *front)
{
	failover_run(container_of(observer, struct failover, observer));
}

static void on_switch_changed(void *data)
{
	struct failover *failover = data;

	for (int side = 0; side < SIDES; side++) {
		const char *address = failover->config->openflow->sides[side].text;
		const char *error = openflow_error(failover->switches[side]);
		bool up = openflow_is_up(failover->switches[side]);
		enum sight now = up ? SIGHT_UP : *error ? SIGHT_DOWN : SIGHT_UNKNOWN;

		if (now == failover->switch_sights[side])
			continue;
		failover->switch_sights[side] = now;
		events_add(failover->ctl, EVENT_FAILOVER, up ? LOG_LEVEL_INFO : LOG_LEVEL_WARNING,
			   up ? "switch_up" : "switch_down",
			   json_pack("{ss}", "side", side_names[side]), "the %s switch at %s: %s",
			   side_names[side], address, up ? "it has our flows" : error);
	}
	failover_run(failover);
}

static void on_timer(evutil_socket_t fd, short what, void *arg)
{
	failover_run(arg);
}

/* The server starts after the parts. A burst of PFCP must not keep the nodes' news waiting. */
static void on_first_turn(evutil_socket_t fd, short what, void *arg)
{
	const struct controller *ctl = arg;

	grpc_server_set_priority(ctl->grpc, LOOP_HIGH);
}

static struct failover *allocate(struct controller *ctl)
{
	const struct failover_config *config = ctl->config->failover;
	struct failover *failover;

	failover = calloc(1, sizeof(*failover) + config->groups.count * sizeof(struct group));
	ctl->failover = failover;
	if (!failover)
		return NULL;
	failover->ctl = ctl;
	failover->config = config;
	failover->upfs = calloc(config->upfs.count, sizeof(*failover->upfs));
	/* Not above the streams: a node's word that has arrived must count as in time. */
	failover->timer = event_new_at(ctl->base, LOOP_HIGH, -1, 0, on_timer, failover);
	failover->first_turn = event_new_at(ctl->base, LOOP_URGENT, -1, 0, on_first_turn, ctl);
	for (int side = 0; config->openflow && side < SIDES; side++) {
		failover->switches[side] = openflow_new(ctl->base, &config->openflow->sides[side],
							config->timeout, on_switch_changed,
							failover);
		if (!failover->switches[side])
			return NULL;
	}
	return failover->upfs && failover->timer && failover->first_turn ? failover : NULL;
}

static int start(struct controller *ctl)
{
	const struct failover_config *config = ctl->config->failover;
	const struct failover_upf_config *upfs = config->upfs.items;
	struct failover *failover = allocate(ctl);

	if (!failover) {
		log_error("out of memory");
		return -1;
	}
	failover->upf_count = config->upfs.count;
	for (size_t i = 0; i < config->upfs.count; i++) {
		struct n4_upf *n4 = n4_upf_named(ctl->n4, upfs[i].name);

		failover->upfs[i] = (struct failover_upf){ &upfs[i], n4 };
		n4_upf_heartbeat(n4, config->heartbeat.interval, config->heartbeat.misses);
	}
	failover->group_count = config->groups.count;
	for (size_t i = 0; i < config->groups.count; i++) {
		if (group_init(failover, i))
			return -1;
	}
	failover->listener = (struct node_listener){
		.detached = on_detached, .message = on_message, .data = failover,
	};
	nodes_listen(&failover->listener);
	failover->observer = (struct n4_observer){
		.upf_changed = on_upf_changed, .ready_changed = on_ready_changed,
	};
	n4_observe(ctl->n4, &failover->observer);
	orders_send(failover);
	return 0;
}

static int ready(struct controller *ctl)
{
	event_active(ctl->failover->first_turn, 0, 0);
	return priority_take(ctl->config->failover->priority);
}

/* Nodes and switches keep what they have, so traffic goes on. */
static void stop(struct controller *ctl)
{
	struct failover *failover = ctl->failover;

	if (!failover)
		return;
	nodes_unlisten(&failover->listener);
	for (int side = 0; side < SIDES; side++)
		openflow_free(failover->switches[side]);
	event_release(failover->timer);
	event_release(failover->first_turn);
	free(failover->upfs);
	free(failover);
	ctl->failover = NULL;
}

const struct controller_part failover_part = {
	.name = "failover",
	.needs = NEEDS_N4 | NEEDS_FAILOVER,
	.check = failover_check,
	.start = start,
	.ready = ready,
	.stop = stop,
	.routes = failover_routes,
	.metrics = failover_metrics,
};
