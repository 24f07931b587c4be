// SPDX-License-Identifier: GPL-2.0
/*
 * What each node's agent said last, kept as the API's object Status. Other threads may hold
 * one, so each change makes a copy.
 */
#include <errno.h>
#include <sys/param.h>

#include "common/random.h"
#include "controller.h"

#define MAX_TEXT	255	/* bytes of a name or an error */
#define MAX_NAME	63	/* of a counter */
#define MAX_COUNTERS	128	/* in each of a device's two lists */
#define MAX_PATHS	8
#define MAX_SLICES	64
#define MAX_CHOICES	256

struct agent {
	struct entry entry;
	json_t *status;
	bool connected;
};

static void release_agent(void *entry)
{
	json_decref(((struct agent *)entry)->status);
}

int agents_init(struct table *agents)
{
	int err = table_init(agents, sizeof(struct agent), MAX_NODES, random_id());

	agents->release = release_agent;
	return err;
}

static json_t *error_json(const char *text)
{
	return *text ? json_text(text, MAX_TEXT) : json_null();
}

static json_int_t count(__u64 value)
{
	return (json_int_t)MIN(value, __INT64_MAX__);
}

static json_t *counters_json(Gtp5gx__V1__Counter **counters, size_t length)
{
	json_t *object = json_object();

	for (size_t i = 0; i < MIN(length, MAX_COUNTERS); i++) {
		json_t *name = json_text(counters[i]->name, MAX_NAME);

		json_object_set_new(object, json_string_value(name),
				    json_integer(count(counters[i]->value)));
		json_decref(name);
	}
	return object;
}

static json_t *traffic_json(const Gtp5gx__V1__Traffic *traffic)
{
	if (!traffic)
		return json_null();
	return json_pack("{sI,sI,sI,sI}", "ul_packets", count(traffic->ul_packets),
			 "ul_bytes", count(traffic->ul_bytes),
			 "dl_packets", count(traffic->dl_packets),
			 "dl_bytes", count(traffic->dl_bytes));
}

static json_t *device_json(const Gtp5gx__V1__Device *device)
{
	struct wish settings = {};

	if (!device)
		return json_null();
	if (device->settings)
		settings = wish_from_message(device->settings);
	return json_pack("{sI,sI,so,so,so,so,so}", "sessions", count(device->sessions),
			 "peers", count(device->peers), "received", traffic_json(device->received),
			 "forwarded", traffic_json(device->forwarded),
			 "drops", counters_json(device->drops, device->n_drops),
			 "counters", counters_json(device->counters, device->n_counters),
			 "settings", device->settings ? wish_json(&settings) : json_null());
}

static json_t *totals_json(const Gtp5gx__V1__Status *status)
{
	return json_pack("{sI,sI,sI,sI,sI,sI,sI,sI}", "reports_read", count(status->reports_read),
			 "reports_lost", count(status->reports_lost),
			 "reports_dropped", count(status->reports_dropped),
			 "reports_acknowledged", count(status->reports_acknowledged),
			 "p4_datagrams_sent", count(status->p4_datagrams_sent),
			 "p4_datagrams_failed", count(status->p4_datagrams_failed),
			 "buffered_reports", count(status->buffered_reports),
			 "buffered_bytes", count(status->buffered_bytes));
}

static json_t *name_json(const char *text)
{
	return *text ? json_text(text, MAX_NAME) : json_null();
}

static json_t *delay_json(__u64 ns)
{
	return ns ? json_integer(count(ns)) : json_null();
}

static json_t *path_json(const Gtp5gx__V1__SteeringPath *path)
{
	return json_pack("{so,sb,sb,sI,sI,sI,so}", "name", name_json(path->name), "up", path->up,
			 "default", path->is_default, "sessions", count(path->sessions),
			 "tx_packets", count(path->tx_packets), "tx_bytes", count(path->tx_bytes),
			 "delay_ns", delay_json(path->delay_ns));
}

static json_t *slice_json(const Gtp5gx__V1__SteeringSlice *slice)
{
	return json_pack("{so,so,sI,sI}", "name", name_json(slice->name),
			 "policy", name_json(slice->policy), "sessions", count(slice->sessions),
			 "switches", count(slice->switches));
}

static json_t *choice_json(const Gtp5gx__V1__SteeringSession *session)
{
	return json_pack("{sI,so,so,so,so}", "teid", count(session->teid),
			 "ue_address", name_json(session->ue_address),
			 "path", name_json(session->path), "slice", name_json(session->slice),
			 "delay_ns", delay_json(session->delay_ns));
}

static json_t *steering_json(const Gtp5gx__V1__Steering *steering)
{
	json_t *paths, *slices, *sessions;

	if (!steering)
		return json_null();
	paths = json_array();
	slices = json_array();
	sessions = json_array();
	for (size_t i = 0; i < MIN(steering->n_paths, MAX_PATHS); i++)
		json_array_append_new(paths, path_json(steering->paths[i]));
	for (size_t i = 0; i < MIN(steering->n_slices, MAX_SLICES); i++)
		json_array_append_new(slices, slice_json(steering->slices[i]));
	for (size_t i = 0; i < MIN(steering->n_sessions, MAX_CHOICES); i++)
		json_array_append_new(sessions, choice_json(steering->sessions[i]));
	return json_pack("{so,so,so,sI,sI,so}", "paths", paths, "slices", slices,
			 "sessions", sessions, "total_sessions", count(steering->total_sessions),
			 "switches", count(steering->switches),
			 "error", error_json(steering->error));
}

/* The members that a message sets; NULL for a kind that a later release has added. */
static json_t *news(const Gtp5gx__V1__NodeMessage *message)
{
	switch (message->body_case) {
	case GTP5GX__V1__NODE_MESSAGE__BODY_HELLO:
		return json_pack("{so,so,so,sn,sn,sn,sn,sn}",
				 "name", json_text(message->hello->name, MAX_TEXT),
				 "version", json_text(message->hello->version, MAX_TEXT),
				 "device_name", json_text(message->hello->device, MAX_TEXT),
				 "error", "outcome", "agent", "device", "steering");
	case GTP5GX__V1__NODE_MESSAGE__BODY_STATUS:
		return json_pack("{so,so,so,so}", "error", error_json(message->status->error),
				 "agent", totals_json(message->status),
				 "device", device_json(message->status->device),
				 "steering", steering_json(message->status->steering));
	case GTP5GX__V1__NODE_MESSAGE__BODY_OUTCOME:
		return json_pack("{s{sI,so}}", "outcome",
				 "revision", count(message->outcome->revision),
				 "error", error_json(message->outcome->error));
	default:
		return NULL;
	}
}

void agent_update(struct peer *peer, const Gtp5gx__V1__NodeMessage *message)
{
	json_t *status = peer->status ? json_copy(peer->status) : json_object();
	struct controller *ctl = peer->ctl;
	struct agent *agent;

	if (json_object_update_new(status, news(message))) {
		json_decref(status);
		return;
	}
	json_decref(peer->status);
	peer->status = status;
	if (message->body_case == GTP5GX__V1__NODE_MESSAGE__BODY_OUTCOME &&
	    *message->outcome->error)
		log_limited(&ctl->refusals, "node %u: refused its settings: %s", peer->node_id,
			    message->outcome->error);

	agent = table_use(&ctl->agents, peer->node_id, wall_ms());
	if (!agent)
		return;
	json_decref(agent->status);
	agent->status = json_incref(status);
	agent->connected = true;
	ctl->changed = true;
}

/* The status keeps its age, so that one which another collector has by now stays the newer. */
void agent_leave(struct peer *peer)
{
	struct agent *agent = table_find(&peer->ctl->agents, peer->node_id);

	if (agent)
		agent->connected = false;
	peer->ctl->changed = true;
}

int agents_view(const struct table *agents, struct view *view)
{
	for (const struct agent *agent = table_first(agents); agent;
	     agent = table_next(&agent->entry)) {
		struct node_summary *node;

		node = view_add(view, VIEW_NODES, agent->entry.key, agent->entry.used_ms);
		if (!node)
			return -ENOMEM;
		node->status = json_incref(agent->status);
		node->status_ms = agent->entry.used_ms;
		node->connected_until_ms = agent->connected ? __INT64_MAX__ : 0;
	}
	return 0;
}
