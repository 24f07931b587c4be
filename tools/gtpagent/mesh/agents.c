// SPDX-License-Identifier: GPL-2.0
/* What N4 and the nodes' agents say of the nodes. */
#include <sys/param.h>

#include "mesh/state.h"

static void set_node_fault(struct mesh *mesh, int index, bool *fault, bool value, const char *why)
{
	bool was_down = node_down(&mesh->nodes[index]);
	__u32 id = mesh->topology->nodes[index].id;

	*fault = value;
	if (node_down(&mesh->nodes[index]) == was_down)
		return;
	events_add(mesh->ctl, EVENT_MESH, was_down ? LOG_LEVEL_INFO : LOG_LEVEL_WARNING,
		   was_down ? "node_up" : "node_down", json_pack("{sI}", "node", (json_int_t)id),
		   "node %u is %s%s", id, was_down ? "up" : "down: ", was_down ? "" : why);
	costs_node_changed(mesh);
}

void mesh_set_alive(struct mesh *mesh, __u32 id, bool alive)
{
	int index = node_index(mesh, id);

	if (index >= 0)
		set_node_fault(mesh, index, &mesh->nodes[index].dead, !alive, "N4 does not answer");
}

/* Half the round trip of the N6 paths, weighted by their sessions; 0 if none is measured. */
static double n6_delay(const Gtp5gx__V1__Steering *steering)
{
	double sum = 0, sessions = 0;

	for (size_t i = 0; steering && i < steering->n_paths; i++) {
		const Gtp5gx__V1__SteeringPath *path = steering->paths[i];

		if (!path->up || !path->delay_ns)
			continue;
		sum += (double)path->delay_ns * path->sessions;
		sessions += path->sessions;
	}
	return sessions > 0 ? sum / sessions / 2 : 0;
}

/* A Status may be late itself, which shows against the one before. */
static void note_progress(struct node_state *node, const Gtp5gx__V1__Status *status)
{
	__u64 since_ms = (status->time_ns - node->last_status.time_ns) / 1000000;
	__u64 now_ms = monotonic_ms();
	__u64 made_ms = MIN(now_ms, node->last_status.arrived_ms + since_ms);

	if (!status->buffered_reports)
		node->stored_until_ms = made_ms;
	else if (status->reports_acknowledged + status->reports_dropped >=
		 node->last_status.reports_read)
		node->stored_until_ms = node->last_status.made_ms;
	node->last_status.arrived_ms = now_ms;
	node->last_status.made_ms = made_ms;
	node->last_status.time_ns = status->time_ns;
	node->last_status.reports_read = status->reports_read;
}

/* @status is NULL once the agent has gone, which says nothing about its UPF. */
static void take_status(struct mesh *mesh, __u32 id, const Gtp5gx__V1__Status *status)
{
	const Gtp5gx__V1__Device *device = status ? status->device : NULL;
	int index = node_index(mesh, id);
	struct node_state *node;

	if (index < 0)
		return;
	node = &mesh->nodes[index];
	if (status)
		note_progress(node, status);
	node->probe_ms = device && device->settings ? device->settings->probe_interval_ms : 0;
	node->n6_delay = status ? n6_delay(status->steering) : 0;
	set_node_fault(mesh, index, &node->no_device, status && !device && *status->error,
		       "its agent finds no device");
}

static void on_message(void *data, __u32 id, const Gtp5gx__V1__NodeMessage *message)
{
	if (message->body_case == GTP5GX__V1__NODE_MESSAGE__BODY_STATUS)
		take_status(data, id, message->status);
}

static void on_detached(void *data, __u32 id)
{
	take_status(data, id, NULL);
}

void mesh_listen(struct mesh *mesh)
{
	mesh->listener = (struct node_listener){
		.detached = on_detached, .message = on_message, .data = mesh
	};
	nodes_listen(&mesh->listener);
}
