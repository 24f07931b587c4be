// SPDX-License-Identifier: GPL-2.0
#include "node/node.h"

static const struct node_part *const parts[NODE_PARTS] = {
	&failover_node_part, &steer_node_part, &ueroute_node_part,
};

int parts_start(struct node *node)
{
	for (size_t i = 0; i < NODE_PARTS; i++) {
		if (parts[i]->start(node, node->base, node->config, &node->parts[i]))
			return -1;
	}
	return 0;
}

void parts_stop(struct node *node)
{
	for (size_t i = NODE_PARTS; i--;) {
		if (node->parts[i] && parts[i]->stop)
			parts[i]->stop(node->parts[i]);
		node->parts[i] = NULL;
	}
}

void parts_device(struct node *node, __u32 ifindex)
{
	for (size_t i = 0; i < NODE_PARTS; i++) {
		if (node->parts[i] && ifindex && parts[i]->found)
			parts[i]->found(node->parts[i], ifindex);
		if (node->parts[i] && !ifindex && parts[i]->lost)
			parts[i]->lost(node->parts[i]);
	}
}

void parts_connected(struct node *node)
{
	for (size_t i = 0; i < NODE_PARTS; i++) {
		if (node->parts[i] && parts[i]->connected)
			parts[i]->connected(node->parts[i]);
	}
}

void parts_message(struct node *node, const Gtp5gx__V1__ControllerMessage *message)
{
	for (size_t i = 0; i < NODE_PARTS; i++) {
		if (node->parts[i] && parts[i]->message)
			parts[i]->message(node->parts[i], message);
	}
}

void parts_status(struct node *node, Gtp5gx__V1__Status *status)
{
	for (size_t i = 0; i < NODE_PARTS; i++) {
		if (node->parts[i] && parts[i]->status)
			parts[i]->status(node->parts[i], status);
	}
}
