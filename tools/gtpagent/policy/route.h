/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Choosing a loop-free path from an ingress to one of several anchors: the ant colony
 * IAC-TS (Wang, Ren and Wang, 2023) and what it is compared with. No I/O and no state.
 */
#ifndef GTPAGENT_ROUTE_H
#define GTPAGENT_ROUTE_H

#include "policy/random.h"

#define ROUTE_MAX_NODES		16	/* of a path */
#define ROUTE_MAX_CANDIDATES	64

enum route_method {
	ROUTE_ACO,
	ROUTE_EXACT,		/* the least cost */
	ROUTE_SHORTEST,		/* the least configured delay */
	ROUTE_BFS,		/* the first path with the fewest hops, in the order of the links */
	ROUTE_ECMP,		/* one of all those, by a hash */
	ROUTE_METHODS
};

enum preset {
	PRESET_DEFAULT,
	PRESET_PAPER,
	PRESETS
};

/* Both end with NULL. */
extern const char *const route_method_names[];
extern const char *const route_preset_names[];

struct route_params {
	/* The cost of a link. */
	double gamma;		/* the weight of its delay, against its utilisation */
	bool count_pending;
	double ceiling;		/* a utilisation that costs extra to pass; 0 for none */

	unsigned int ants;	/* 0: by the size of the graph */
	unsigned int iterations;
	unsigned int keep;	/* k: paths of an iteration that become candidates */
	double alpha;
	double beta;
	double mu;
	double q;		/* in mean link delays */
	double tau_min;		/* in largest capacities, as is the next */
	double tau_max;
	double pull;		/* favours a step towards an anchor by this factor; 1 for none */
	double tolerance;	/* how much dearer than the best the answer may be; or INFINITY */
};

extern const struct route_params route_presets[PRESETS];

/* Both directions in one. Rates are in bit/s, and delays in any one unit. */
struct route_link {
	__u16 ends[2];
	bool down;
	double capacity;
	double configured_delay;
	double delay;
	double rate;
	double pending;		/* the change of rate that does not show yet */
};

struct route_query {
	const struct route_link *links;
	unsigned int link_count;
	unsigned int node_count;
	unsigned int source;
	const bool *anchors;	/* by node */
	double demand;		/* the session's rate */
	__u64 key;		/* what ECMP hashes */
};

struct route_path {
	unsigned int count;	/* of nodes */
	__u16 nodes[ROUTE_MAX_NODES];
	__u16 links[ROUTE_MAX_NODES - 1];
	double cost;
	double delay;
};

struct route_answer {
	struct route_path path;
	/* The colony's, the cheapest first. With none, no ant arrived and the path is exact. */
	struct route_path candidates[ROUTE_MAX_CANDIDATES];
	unsigned int candidate_count;
};

/* Returns 0, -ENETUNREACH or -ENOMEM. */
int route_choose(enum route_method method, const struct route_params *params,
		 const struct route_query *query, struct rng *rng, struct route_answer *answer);
/* Fills in one cost for each link. */
void route_costs(const struct route_params *params, const struct route_query *query,
		 double *costs);

#endif /* GTPAGENT_ROUTE_H */
