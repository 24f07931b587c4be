// SPDX-License-Identifier: GPL-2.0
/* The UPFs, their states, and telling others of them. */
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "n4/internal.h"

const char *const n4_upf_state_names[] = { "unknown", "down", "joining", "up" };

struct n4_upf *n4_upf_named(const struct n4 *n4, const char *name)
{
	for (unsigned int i = 0; i < N4_MAX_UPFS; i++) {
		if (n4->upfs[i] && !strcmp(n4->upfs[i]->name, name))
			return n4->upfs[i];
	}
	return NULL;
}

struct n4_upf *upf_find(const struct n4 *n4, struct in_addr address)
{
	for (unsigned int i = 0; i < N4_MAX_UPFS; i++) {
		if (n4->upfs[i] && n4->upfs[i]->address.s_addr == address.s_addr)
			return n4->upfs[i];
	}
	return NULL;
}

static void upf_free(struct n4_upf *upf)
{
	heartbeat_stop(upf);
	window_free(upf);
	join_free(upf);
	upf->n4->upfs[upf->index] = NULL;
	free(upf);
}

static struct n4_upf *upf_new(struct n4 *n4, struct in_addr address)
{
	unsigned int index = 0;
	struct n4_upf *upf;

	while (index < N4_MAX_UPFS && n4->upfs[index])
		index++;
	if (index == N4_MAX_UPFS) {
		log_error("n4: there can be at most %d UPFs", N4_MAX_UPFS);
		return NULL;
	}
	upf = must_alloc(sizeof(*upf));
	*upf = (struct n4_upf){ .n4 = n4, .index = index, .address = address };
	inet_ntop(AF_INET, &address, upf->name, sizeof(upf->name));
	TAILQ_INIT(&upf->legs);
	n4->upfs[index] = upf;
	window_new(upf);
	join_new(upf);
	if (!heartbeat_start(upf))
		return upf;
	upf_free(upf);
	return NULL;
}

struct n4_upf *n4_upf_get(struct n4 *n4, struct in_addr address, const char *name)
{
	struct n4_upf *upf = upf_find(n4, address) ?: upf_new(n4, address);

	if (!upf)
		return NULL;
	/* Names label metrics, so no two may be the same. */
	if (!upf->users && name && *name && strlen(name) <= N4_MAX_NAME && !n4_upf_named(n4, name))
		snprintf(upf->name, sizeof(upf->name), "%s", name);
	upf->users++;
	return upf;
}

void n4_upf_put(struct n4_upf *upf)
{
	if (upf)
		upf->users--;
}

/* Its legs find out when their sessions are next looked at. */
static void end_association(struct n4_upf *upf)
{
	upf->epoch = 0;
	upf->served = 0;
	memset(upf->whole, 0, sizeof(upf->whole));
	join_reset(upf);
	for_each_front(front, upf->n4) {
		if (front->active == upf)
			upf->served |= BIT(front->index);
		n4_sweep_start(front, WANT_SYNC, 0);
	}
	save_upf(upf);
}

bool upf_retire(struct n4_upf *upf)
{
	if (upf->users || upf->n4->starting)
		return false;
	if (!TAILQ_EMPTY(&upf->legs)) {
		/* If it is ever used again, the new association empties it. */
		if (upf->state == N4_UPF_DOWN && upf->epoch)
			end_association(upf);
		return false;
	}
	erase_upf(upf);
	upf_free(upf);
	return true;
}

void upf_set_state(struct n4_upf *upf, enum n4_upf_state state)
{
	upf->state = state;
	event_active(upf->n4->announce, 0, 0);
	if (state != N4_UPF_UP) {
		window_abort(upf);
		return;
	}
	for_each_front(front, upf->n4) {
		bool former = upf->served & BIT(front->index) && front->active != upf;

		n4_sweep_start(front, former && !front->harvested ? WANT_HARVEST : WANT_SYNC, 0);
	}
}

void upf_restarted(struct n4_upf *upf)
{
	upf_set_state(upf, N4_UPF_JOINING);
	upf->failed = false;
	upf->restarted = true;
	upf->n4->counters[N4_UPF_RESTARTS]++;
	end_association(upf);
}

void n4_upf_fail(struct n4_upf *upf)
{
	heartbeat_discount(upf);
	upf_set_state(upf, N4_UPF_DOWN);
	if (upf->epoch) {
		upf->failed = true;
		end_association(upf);
	}
}

void upf_receive(struct n4_upf *upf, const struct n4_arrival *arrival)
{
	const struct pfcp_message *message = &arrival->message;

	upf->heard_ns = monotonic_ns();
	if (arrival->fault.cause) {
		if (message->type == PFCP_REPORT_REQUEST)
			wire_answer(arrival, 0, &arrival->fault);
		return;
	}
	switch (message->type) {
	case PFCP_HEARTBEAT_REQUEST:
	case PFCP_NODE_REPORT_REQUEST:
		wire_answer(arrival, 0, NULL);
		break;
	case PFCP_REPORT_REQUEST:
		report_receive(upf, arrival);
		break;
	case PFCP_HEARTBEAT_RESPONSE:
	case PFCP_SETUP_RESPONSE:
	case PFCP_ESTABLISHMENT_RESPONSE:
	case PFCP_MODIFICATION_RESPONSE:
	case PFCP_DELETION_RESPONSE:
		exchange_receive(upf, message);
		break;
	default:
		wire_complain(upf->n4, N4_UNEXPECTED, upf->address,
			      "the proxy does not take that type of message from a UPF");
	}
}

/* The observers come before the log, since one of them may have traffic to move. */
static void announce(struct n4_upf *upf)
{
	bool changed = upf->state != upf->announced, restarted = upf->restarted;
	struct n4_observer *observer;
	struct n4 *n4 = upf->n4;

	upf->announced = upf->state;
	upf->restarted = false;
	TAILQ_FOREACH(observer, &n4->observers, list) {
		if (changed && observer->upf_changed)
			observer->upf_changed(observer, upf);
	}
	if (restarted)
		n4_event(n4, WARNING, "upf_restarted", json_pack("{ss}", "upf", upf->name),
			 "the UPF %s has restarted", upf->name);
	if (changed && upf->announced == N4_UPF_DOWN)
		n4_event(n4, WARNING, "upf_down", json_pack("{ss}", "upf", upf->name),
			 "the UPF %s is down", upf->name);
	if (changed && upf->announced == N4_UPF_UP)
		n4_event(n4, INFO, "upf_up", json_pack("{ss}", "upf", upf->name),
			 "the UPF %s is up", upf->name);
}

static void on_announce(evutil_socket_t fd, short what, void *data)
{
	struct n4 *n4 = data;

	for (unsigned int i = 0; i < N4_MAX_UPFS; i++) {
		if (n4->upfs[i])
			announce(n4->upfs[i]);
	}
	for_each_front(front, n4)
		front_announce(front);
	sessions_open(n4);
}

void n4_observe(struct n4 *n4, struct n4_observer *observer)
{
	TAILQ_INSERT_TAIL(&n4->observers, observer, list);
}

void upfs_init(struct n4 *n4)
{
	TAILQ_INIT(&n4->observers);
	n4->announce = n4_timer(n4, LOOP_URGENT, on_announce, n4);
}

void upfs_free(struct n4 *n4)
{
	for (unsigned int i = 0; i < N4_MAX_UPFS; i++) {
		if (n4->upfs[i])
			upf_free(n4->upfs[i]);
	}
	event_free(n4->announce);
}
