// SPDX-License-Identifier: GPL-2.0
/* The cost of links, and the methods that need no ants. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "policy/route_graph.h"

/* The quickest link would cost nothing while it is idle, and draw every ant. */
#define MIN_COST	0.01
/* What a link that the session would just fill costs extra. An ordinary one costs up to 1. */
#define FULL_COST	4.0

const char *const route_method_names[] = {
	[ROUTE_ACO] = "aco", [ROUTE_EXACT] = "exact", [ROUTE_SHORTEST] = "shortest",
	[ROUTE_BFS] = "bfs", [ROUTE_ECMP] = "ecmp", NULL
};

const char *const route_preset_names[] = {
	[PRESET_DEFAULT] = "default", [PRESET_PAPER] = "paper", NULL
};

/* The paper gives no values. docs/aco.md says how these were chosen. */
const struct route_params route_presets[PRESETS] = {
	[PRESET_DEFAULT] = {
		.gamma = 0.7, .count_pending = true, .ceiling = 0.85,
		.iterations = 40, .keep = 3, .alpha = 0.5, .beta = 1, .mu = 1, .q = 0.3,
		.tau_min = 0.1, .tau_max = 2, .pull = 5, .tolerance = 0.02,
	},
	[PRESET_PAPER] = {
		.gamma = 0.5,
		.iterations = 40, .keep = 1, .alpha = 1, .beta = 1, .mu = 1, .q = 1,
		.tau_min = 0.1, .tau_max = 2, .pull = 1, .tolerance = INFINITY,
	},
};

double route_load(const struct route_params *params, const struct route_link *link)
{
	return fmax(link->rate + (params->count_pending ? link->pending : 0), 0);
}

void route_costs(const struct route_params *params, const struct route_query *query,
		 double *costs)
{
	double low = INFINITY, high = 0;

	for (unsigned int i = 0; i < query->link_count; i++) {
		if (query->links[i].down)
			continue;
		low = fmin(low, query->links[i].delay);
		high = fmax(high, query->links[i].delay);
	}
	for (unsigned int i = 0; i < query->link_count; i++) {
		const struct route_link *link = &query->links[i];
		double slow = high > low ? (link->delay - low) / (high - low) : 0;
		double load = route_load(params, link);
		double over = (load + query->demand) / link->capacity - params->ceiling;

		costs[i] = fmax(params->gamma * slow + (1 - params->gamma) * load / link->capacity,
				MIN_COST);
		if (params->ceiling > 0 && over > 0)
			costs[i] += FULL_COST * pow(over / (1 - params->ceiling), 2);
	}
}

void route_extend(const struct route_graph *graph, struct route_path *path,
		  const struct route_arc *arc)
{
	path->links[path->count - 1] = arc->link;
	path->nodes[path->count++] = arc->to;
	path->cost += graph->costs[arc->link];
	path->delay += graph->query->links[arc->link].delay;
}

/* A counting sort, which keeps each node's arcs in the order of the links. */
static void list_arcs(struct route_graph *graph)
{
	const struct route_query *query = graph->query;
	unsigned int *first = graph->first;

	for (unsigned int i = 0; i < query->link_count; i++) {
		for (int end = 0; end < 2 && !query->links[i].down; end++)
			first[query->links[i].ends[end]]++;
	}
	for (unsigned int node = 1; node <= query->node_count; node++)
		first[node] += first[node - 1];
	for (unsigned int i = query->link_count; i--;) {
		const struct route_link *link = &query->links[i];

		for (int end = 0; end < 2 && !link->down; end++)
			graph->arcs[--first[link->ends[end]]] =
				(struct route_arc){ link->ends[!end], i };
	}
}

static void count_hops(struct route_graph *graph)
{
	for (unsigned int node = 0; node < graph->query->node_count; node++) {
		graph->hops[node] = graph->query->anchors[node] ? 0 : ROUTE_FAR;
		if (!graph->hops[node])
			graph->order[graph->reached++] = node;
	}
	for (unsigned int next = 0; next < graph->reached; next++) {
		unsigned int node = graph->order[next];

		for (unsigned int i = graph->first[node]; i < graph->first[node + 1]; i++) {
			unsigned int to = graph->arcs[i].to;

			if (graph->hops[to] != ROUTE_FAR)
				continue;
			graph->hops[to] = graph->hops[node] + 1;
			graph->order[graph->reached++] = to;
		}
	}
}

/*
 * Bellman-Ford by the number of links, since Dijkstra's path could be too long. Row h holds
 * each node's best way to an anchor over at most h links. No weight is negative and a longer
 * way must be strictly better, so there is no loop.
 */
static int least(const struct route_graph *graph, bool by_cost, struct route_path *path)
{
	const struct route_query *query = graph->query;
	unsigned int nodes = query->node_count, node = query->source, rows = 1;
	struct way {
		double weight;
		const struct route_arc *arc;	/* NULL: as in the row before */
	} *ways = calloc((size_t)nodes * ROUTE_MAX_NODES, sizeof(*ways));

	if (!ways)
		return -ENOMEM;
	for (unsigned int n = 0; n < nodes; n++)
		ways[n].weight = query->anchors[n] ? 0 : INFINITY;
	for (bool better = true; better && rows < ROUTE_MAX_NODES; rows++) {
		struct way *row = ways + (size_t)rows * nodes, *before = row - nodes;

		better = false;
		for (unsigned int n = 0; n < nodes; n++) {
			row[n].weight = before[n].weight;
			for (unsigned int i = graph->first[n]; i < graph->first[n + 1]; i++) {
				const struct route_arc *arc = &graph->arcs[i];
				double weight = by_cost ? graph->costs[arc->link] :
						query->links[arc->link].configured_delay;

				if (weight + before[arc->to].weight >= row[n].weight)
					continue;
				row[n] = (struct way){ weight + before[arc->to].weight, arc };
				better = true;
			}
		}
	}
	while (--rows) {
		const struct route_arc *arc = ways[(size_t)rows * nodes + node].arc;

		if (!arc)
			continue;
		route_extend(graph, path, arc);
		node = arc->to;
	}
	free(ways);
	return 0;
}

/* Of the paths with the fewest hops, in the order of the links, takes the one at @share. */
static int fewest(const struct route_graph *graph, double share, struct route_path *path)
{
	double *paths = calloc(graph->query->node_count, sizeof(*paths)), skip;
	unsigned int node;

	if (!paths)
		return -ENOMEM;
	for (unsigned int next = 0; next < graph->reached; next++) {
		node = graph->order[next];
		paths[node] = !graph->hops[node];
		for (unsigned int i = graph->first[node]; i < graph->first[node + 1]; i++) {
			if (graph->hops[graph->arcs[i].to] < graph->hops[node])
				paths[node] += paths[graph->arcs[i].to];
		}
	}
	node = graph->query->source;
	skip = share * paths[node];
	while (graph->hops[node]) {
		unsigned int taken = 0;

		for (unsigned int i = graph->first[node]; i < graph->first[node + 1]; i++) {
			if (graph->hops[graph->arcs[i].to] >= graph->hops[node])
				continue;
			taken = i;
			if (skip < paths[graph->arcs[i].to])
				break;
			skip -= paths[graph->arcs[i].to];
		}
		route_extend(graph, path, &graph->arcs[taken]);
		node = graph->arcs[taken].to;
	}
	free(paths);
	return 0;
}

static int search(enum route_method method, const struct route_graph *graph, struct rng *rng,
		  struct route_answer *answer)
{
	const struct route_query *query = graph->query;
	struct rng hash;
	int err;

	if (graph->hops[query->source] >= ROUTE_MAX_NODES)
		return -ENETUNREACH;
	if (!graph->hops[query->source])
		return 0;
	switch (method) {
	case ROUTE_ACO:
		err = route_colony(graph, rng, answer);
		return err || answer->candidate_count ? err : least(graph, true, &answer->path);
	case ROUTE_BFS:
		return fewest(graph, 0, &answer->path);
	case ROUTE_ECMP:
		rng_seed(&hash, query->key, 0);
		return fewest(graph, rng_uniform(&hash), &answer->path);
	default:
		return least(graph, method == ROUTE_EXACT, &answer->path);
	}
}

int route_choose(enum route_method method, const struct route_params *params,
		 const struct route_query *query, struct rng *rng, struct route_answer *answer)
{
	struct route_graph graph = {
		.query = query,
		.params = params,
		.first = calloc(query->node_count + 1, sizeof(*graph.first)),
		.arcs = calloc(2 * query->link_count + 1, sizeof(*graph.arcs)),
		.costs = calloc(query->link_count + 1, sizeof(*graph.costs)),
		.hops = calloc(query->node_count, sizeof(*graph.hops)),
		.order = calloc(query->node_count, sizeof(*graph.order)),
	};
	int err = -ENOMEM;

	answer->path = (struct route_path){ .count = 1, .nodes = { query->source } };
	answer->candidate_count = 0;
	if (graph.first && graph.arcs && graph.costs && graph.hops && graph.order) {
		route_costs(params, query, graph.costs);
		list_arcs(&graph);
		count_hops(&graph);
		err = search(method, &graph, rng, answer);
	}
	free(graph.first);
	free(graph.arcs);
	free(graph.costs);
	free(graph.hops);
	free(graph.order);
	return err;
}
