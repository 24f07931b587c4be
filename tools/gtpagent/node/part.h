/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a node does beside telemetry. Each part has a key in the node's section, a line
 * in part.c, and a netlink handle of its own. All calls come from the event loop.
 */
#ifndef GTPAGENT_NODE_PART_H
#define GTPAGENT_NODE_PART_H

#include <event2/event.h>

#include "node/config.h"

struct node;

/* Only start() is required. The others are called if it has set a state. */
struct node_part {
	/* Leaves @state NULL if the file does not ask for the part. -1 after a message. */
	int (*start)(struct node *node, struct event_base *base, const struct node_config *config,
		     void **state);
	/* Also after a start() that set a state and failed. Leaves the device as it is. */
	void (*stop)(void *state);
	/* The device is there, maybe with settings of an earlier run. lost() parts two of these. */
	void (*found)(void *state, __u32 ifindex);
	/* Comes up to 250 ms late: expect -ENODEV before it. */
	void (*lost)(void *state);
	/* A new stream to the controller has carried its Hello. */
	void (*connected)(void *state);
	/* Every message but Ack and Settings; a part ignores those of others. */
	void (*message)(void *state, const Gtp5gx__V1__ControllerMessage *message);
	/* Adds to a Status, which is packed at once; what it points to stays the part's. */
	void (*status)(void *state, Gtp5gx__V1__Status *status);
};

extern const struct node_part steer_node_part, failover_node_part, ueroute_node_part;

/* Queues a copy for the controller. Without a stream it is lost, and the result is -ENOTCONN. */
int node_send(struct node *node, const Gtp5gx__V1__NodeMessage *message);
/* Sends a Status now, and not only at the next interval. Not from status(). */
void node_changed(struct node *node);

#endif /* GTPAGENT_NODE_PART_H */
