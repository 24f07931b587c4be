// SPDX-License-Identifier: GPL-2.0
/* IAC-TS. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "policy/route_graph.h"

#define MIN_ANTS	24
#define MAX_ANTS	200

struct trail {
	double tau;
	double appeal;		/* eta to the power of beta */
	double weight;		/* that, times tau to the power of alpha */
	double gain;		/* in this iteration */
	bool on_candidate;
};

struct colony {
	const struct route_graph *graph;
	const struct route_params *params;
	struct rng *rng;
	struct trail *trails;	/* by link */
	double *wheel;		/* by arc */
	unsigned int *visitor;	/* by node: the last ant that was there */
	unsigned int ant;
	double delay_unit;
};

static double confine(const struct route_params *params, double tau)
{
	return fmin(fmax(tau, params->tau_min), params->tau_max);
}

/* With these units, one set of parameters fits megabits as well as terabits. */
static void lay_trails(struct colony *colony)
{
	const struct route_query *query = colony->graph->query;
	const struct route_params *params = colony->params;
	double largest = 0, delays = 0;
	unsigned int up = 0;

	for (unsigned int i = 0; i < query->link_count; i++) {
		if (query->links[i].down)
			continue;
		largest = fmax(largest, query->links[i].capacity);
		delays += query->links[i].delay;
		up++;
	}
	colony->delay_unit = delays > 0 ? delays / up : 1;
	for (unsigned int i = 0; i < query->link_count; i++) {
		double spare = query->links[i].capacity - route_load(params, &query->links[i]);

		colony->trails[i].tau = confine(params, spare / largest);
		colony->trails[i].appeal = pow(colony->graph->costs[i], -params->beta);
	}
}

/* The roulette. NULL at a dead end. */
static const struct route_arc *step(struct colony *colony, unsigned int node)
{
	const struct route_graph *graph = colony->graph;
	unsigned int first = graph->first[node], end = graph->first[node + 1];
	double total = 0, ball;

	for (unsigned int i = first; i < end; i++) {
		const struct route_arc *arc = &graph->arcs[i];
		double weight = colony->trails[arc->link].weight;

		if (graph->hops[arc->to] < graph->hops[node])
			weight *= colony->params->pull;
		else if (graph->hops[arc->to] > graph->hops[node])
			weight /= colony->params->pull;
		if (colony->visitor[arc->to] != colony->ant)
			total += weight;
		colony->wheel[i] = total;
	}
	ball = rng_uniform(colony->rng) * total;
	for (unsigned int i = first; i < end; i++) {
		if (ball < colony->wheel[i])
			return &graph->arcs[i];
	}
	return NULL;
}

static bool walk(struct colony *colony, struct route_path *path)
{
	const struct route_graph *graph = colony->graph;
	unsigned int node = graph->query->source;

	*path = (struct route_path){ .count = 1, .nodes = { node } };
	colony->ant++;
	while (graph->hops[node]) {
		const struct route_arc *arc;

		if (path->count + graph->hops[node] > ROUTE_MAX_NODES)
			return false;
		colony->visitor[node] = colony->ant;
		arc = step(colony, node);
		if (!arc)
			return false;
		route_extend(graph, path, arc);
		node = arc->to;
	}
	return true;
}

/* @list holds the cheapest @limit different paths, in order. */
static void rank(struct route_path *list, unsigned int *count, unsigned int limit,
		 const struct route_path *path)
{
	unsigned int at;

	for (at = 0; at < *count && list[at].cost <= path->cost; at++) {
		if (!memcmp(list[at].nodes, path->nodes, sizeof(path->nodes)) &&
		    list[at].count == path->count)
			return;
	}
	if (at == limit)
		return;
	*count = MIN(*count + 1, limit);
	memmove(&list[at + 1], &list[at], (*count - at - 1) * sizeof(*list));
	list[at] = *path;
}

static double evaporation(unsigned int iteration, unsigned int iterations)
{
	if (4 * iteration < iterations)
		return 0.9;
	return 4 * iteration < 3 * iterations ? 0.5 : 0.1;
}

static void iterate(struct colony *colony, unsigned int ants, double rho,
		    struct route_answer *answer)
{
	unsigned int links = colony->graph->query->link_count, found = 0;
	const struct route_params *params = colony->params;
	struct route_path best[ROUTE_MAX_CANDIDATES], path;
	struct trail *trails = colony->trails;

	for (struct trail *trail = trails; trail < trails + links; trail++) {
		trail->weight = pow(trail->tau, params->alpha) * trail->appeal;
		trail->gain = 0;
		trail->on_candidate = false;
	}
	while (ants--) {
		if (!walk(colony, &path))
			continue;
		rank(best, &found, MIN(params->keep, ROUTE_MAX_CANDIDATES), &path);
		for (unsigned int i = 0; i + 1 < path.count; i++)
			trails[path.links[i]].gain +=
				params->q / fmax(path.delay / colony->delay_unit, 0.001);
	}
	for (unsigned int i = 0; i < found; i++)
		rank(answer->candidates, &answer->candidate_count, ROUTE_MAX_CANDIDATES, &best[i]);
	for (unsigned int c = 0; c < answer->candidate_count; c++) {
		for (unsigned int i = 0; i + 1 < answer->candidates[c].count; i++)
			trails[answer->candidates[c].links[i]].on_candidate = true;
	}
	for (struct trail *trail = trails; trail < trails + links; trail++) {
		double gain = trail->gain * (trail->on_candidate ? 1 + params->mu : 1);

		trail->tau = confine(params, (1 - rho) * trail->tau + gain);
	}
}

static void draw(const struct route_params *params, struct rng *rng, struct route_answer *answer)
{
	unsigned int count = answer->candidate_count;

	if (!count)
		return;
	while (answer->candidates[count - 1].cost >
	       answer->candidates[0].cost * (1 + params->tolerance))
		count--;
	answer->path = answer->candidates[rng_below(rng, count)];
}

int route_colony(const struct route_graph *graph, struct rng *rng, struct route_answer *answer)
{
	const struct route_params *params = graph->params;
	const struct route_query *query = graph->query;
	unsigned int ants = params->ants ?: MIN(MAX(query->node_count, MIN_ANTS), MAX_ANTS);
	struct colony colony = {
		.graph = graph,
		.params = params,
		.rng = rng,
		.trails = calloc(query->link_count, sizeof(*colony.trails)),
		.wheel = calloc(query->link_count, 2 * sizeof(*colony.wheel)),
		.visitor = calloc(query->node_count, sizeof(*colony.visitor)),
	};
	int err = colony.trails && colony.wheel && colony.visitor ? 0 : -ENOMEM;

	if (!err) {
		lay_trails(&colony);
		for (unsigned int i = 0; i < params->iterations; i++)
			iterate(&colony, ants, evaporation(i, params->iterations), answer);
		draw(params, rng, answer);
	}
	free(colony.trails);
	free(colony.wheel);
	free(colony.visitor);
	return err;
}
