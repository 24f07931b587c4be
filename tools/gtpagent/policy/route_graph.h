/* SPDX-License-Identifier: GPL-2.0 */
/* What the routing methods share. */
#ifndef GTPAGENT_ROUTE_GRAPH_H
#define GTPAGENT_ROUTE_GRAPH_H

#include "policy/route.h"

#define ROUTE_FAR	0xffff

struct route_arc {
	__u16 to;
	__u16 link;
};

/* The links that are up. The arcs that leave node n are first[n] to first[n + 1] - 1. */
struct route_graph {
	const struct route_query *query;
	const struct route_params *params;
	unsigned int *first;
	struct route_arc *arcs;
	double *costs;		/* by link */
	__u16 *hops;		/* by node: to the nearest anchor, or ROUTE_FAR */
	__u16 *order;		/* the nodes that reach an anchor, by rising hops */
	unsigned int reached;	/* how many those are */
};

/* The rate that @params makes a policy see. */
double route_load(const struct route_params *params, const struct route_link *link);
void route_extend(const struct route_graph *graph, struct route_path *path,
		  const struct route_arc *arc);
/* Fills in the candidates, and the path if there is one. Returns 0 or -ENOMEM. */
int route_colony(const struct route_graph *graph, struct rng *rng, struct route_answer *answer);

#endif /* GTPAGENT_ROUTE_GRAPH_H */
