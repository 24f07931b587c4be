// SPDX-License-Identifier: GPL-2.0
#include "node/part.h"

struct ueroute_config {
	bool unused;
};

static const struct config_key keys[] = {
	{}
};

const struct config_section ueroute_section = { keys, sizeof(struct ueroute_config) };

static int start(struct node *node, struct event_base *base, const struct node_config *config,
		 void **state)
{
	return 0;
}

const struct node_part ueroute_node_part = { .start = start };
