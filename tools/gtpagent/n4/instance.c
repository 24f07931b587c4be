// SPDX-License-Identifier: GPL-2.0
/* The proxy's memory, without its sockets and its journal. */
#include <stdlib.h>

#include "n4/internal.h"

struct n4 *n4_new(struct event_base *base, const struct n4_config *config)
{
	struct n4 *n4 = must_alloc(sizeof(*n4));

	n4->base = base;
	n4->config = config;
	requests_init(n4);
	sessions_init(n4);
	upfs_init(n4);
	return n4;
}

void n4_free(struct n4 *n4)
{
	sessions_free(n4);
	requests_free(n4);
	fronts_free(n4);
	upfs_free(n4);
	states_free(n4);
	free(n4->scratch.data);
	free(n4);
}
