/* SPDX-License-Identifier: GPL-2.0 */
/* How the controller's parts talk to nodes. */
#ifndef GTPAGENT_CONTROLLER_ATTACH_H
#define GTPAGENT_CONTROLLER_ATTACH_H

#include <linux/types.h>
#include <stdbool.h>
#include <sys/queue.h>

#include "proto/paths.h"

struct controller;

/* Each callback is optional, and may send. */
struct node_listener {
	/* A Hello came. What was sent on an earlier stream may have been lost. */
	void (*attached)(void *data, __u32 node_id);
	/* Also when a newer stream replaces the node's, but not while the controller stops. */
	void (*detached)(void *data, __u32 node_id);
	/* Every message but Hello and Batch. It lasts for the call only. */
	void (*message)(void *data, __u32 node_id, const Gtp5gx__V1__NodeMessage *message);
	void *data;

	LIST_ENTRY(node_listener) list;
};

void nodes_listen(struct node_listener *listener);
/* Takes one that does not listen, if it started as zeroes. */
void nodes_unlisten(struct node_listener *listener);

/* Queues a copy. Returns -ENOTCONN if the node has no stream; else as grpc_call_send(). */
int nodes_send(struct controller *ctl, __u32 node_id, const Gtp5gx__V1__ControllerMessage *message);

#endif /* GTPAGENT_CONTROLLER_ATTACH_H */
