/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of a running node. Reports go from the device to p4 and to the upstream. */
#ifndef GTPAGENT_NODE_NODE_H
#define GTPAGENT_NODE_NODE_H

#include "node/buffer.h"
#include "node/device.h"
#include "node/p4.h"

struct upstream;

struct node {
	struct event_base *base;
	const struct node_config *config;
	struct device *device;		/* NULL while stopping */
	struct p4 *p4;			/* these two are NULL unless configured */
	struct upstream *upstream;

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
/* Runs the loop for a short while, if that may get the last reports acknowledged. */
void upstream_drain(struct upstream *upstream);
/* Takes NULL. */
void upstream_free(struct upstream *upstream);

/* status.c */

void status_send(struct node *node, struct grpc_call *call);

#endif /* GTPAGENT_NODE_NODE_H */
