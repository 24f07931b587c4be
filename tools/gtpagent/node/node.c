// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>

#include "common/log.h"
#include "common/loop.h"
#include "node/node.h"

static void on_report(const void *report, size_t size, __u64 lost, void *data)
{
	struct node *node = data;

	node->reports_read++;
	node->reports_lost += lost;
	if (node->p4)
		p4_send(node->p4, report, size);
	if (node->upstream)
		upstream_report(node->upstream, report, size);
}

int node_send(struct node *node, const Gtp5gx__V1__NodeMessage *message)
{
	return node->upstream ? upstream_send(node->upstream, message) : -ENOTCONN;
}

void node_changed(struct node *node)
{
	if (node->upstream)
		upstream_status(node->upstream);
}

static void on_changed(void *data)
{
	node_changed(data);
}

static void on_presence(__u32 ifindex, void *data)
{
	parts_device(data, ifindex);
}

static int start(struct node *node)
{
	static const struct device_ops ops = { on_report, on_changed, on_presence };
	const struct node_config *config = node->config;

	node->device = device_new(node->base, config, &ops, node);
	if (!node->device)
		return -1;
	if (config->p4) {
		node->p4 = p4_new(config->p4, &node->p4_counters);
		if (!node->p4)
			return -1;
	}
	if (config->controller) {
		node->upstream = upstream_new(node);
		if (!node->upstream)
			return -1;
	}
	return parts_start(node);
}

int node_run(struct event_base *base, const struct node_config *config)
{
	struct node *node = calloc(1, sizeof(*node));
	int err;

	if (!node) {
		log_error("out of memory");
		return -1;
	}
	node->base = base;
	node->config = config;
	buffer_init(&node->buffer, config->buffer);
	log_info("gtpagent " GTP5GX_RELEASE " is node %u", config->id);
	err = start(node) ?: loop_run(base);

	parts_stop(node);
	device_free(node->device);
	node->device = NULL;
	if (node->upstream)
		upstream_drain(node->upstream);
	upstream_free(node->upstream);
	p4_free(node->p4);
	log_write(node->buffer.held ? LOG_LEVEL_WARNING : LOG_LEVEL_INFO,
		  "reports: %llu read, %llu lost, %llu dropped, %llu left unacknowledged",
		  node->reports_read, node->reports_lost, node->buffer.dropped, node->buffer.held);
	buffer_clear(&node->buffer);
	free(node);
	return err;
}
