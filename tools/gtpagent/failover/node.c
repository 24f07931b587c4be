// SPDX-License-Identifier: GPL-2.0
#include "node/part.h"

struct failover_node_config {
	bool unused;
};

static const struct config_key keys[] = {
	{}
};

const struct config_section failover_node_section = { keys, sizeof(struct failover_node_config) };

static int start(struct node *node, struct event_base *base, const struct node_config *config,
		 void **state)
{
	return 0;
}

const struct node_part failover_node_part = { .start = start };
