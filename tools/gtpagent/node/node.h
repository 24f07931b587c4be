/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of a running node. Reports go from the device to p4 and to the upstream. */
#ifndef GTPAGENT_NODE_NODE_H
#define GTPAGENT_NODE_NODE_H

#include "node/buffer.h"
#include "node/device.h"
#include "node/p4.h"
#include "node/part.h"

#define NODE_PARTS 3

struct upstream;

struct node {
	struct event_base *base;
	const struct node_config *config;
	struct device *device;		/* NULL while stopping */
	struct p4 *p4;			/* these two are NULL unless configured */
	struct upstream *upstream;
	void *parts[NODE_PARTS];	/* their states */

	struct buffer buffer;
	struct p4_counters p4_counters;
	__u64 reports_read;
	__u64 reports_lost;
	__u64 revision;			/* of the last Settings that were accepted */
};

/* upstream.c: the stream to the controller */

/* NULL after a message in the log. */
struct upstream *upstream_new(struct node *node);
void upstream_report(struct upstream *upstream, const void *report, size_t size);
void upstream_status(struct upstream *upstream);
int upstream_send(struct upstream *upstream, const Gtp5gx__V1__NodeMessage *message);
/* Runs the loop for a short while, if that may get the last reports acknowledged. */
void upstream_drain(struct upstream *upstream);
/* Takes NULL. */
void upstream_free(struct upstream *upstream);

/* part.c: each calls the parts that run */

int parts_start(struct node *node);
void parts_stop(struct node *node);
/* @ifindex is 0 if the device has gone. */
void parts_device(struct node *node, __u32 ifindex);
void parts_connected(struct node *node);
void parts_message(struct node *node, const Gtp5gx__V1__ControllerMessage *message);
void parts_status(struct node *node, Gtp5gx__V1__Status *status);

/* status.c */

void status_send(struct node *node, struct grpc_call *call);

#endif /* GTPAGENT_NODE_NODE_H */
