// SPDX-License-Identifier: GPL-2.0
/* The routing policies against brute force and their formulas. */
#include <errno.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "sim/aco_world.h"
#include "util.h"

#define NODES	9
#define TINY	(1 / 1e9)
#define OURS	(&route_presets[PRESET_DEFAULT])
#define PAPER	(&route_presets[PRESET_PAPER])

#define assert_near(a, b, margin) assert_true(fabs((a) - (b)) <= (margin))

static struct route_link links[64];
static bool anchors[32];
static struct route_query query;
static struct route_answer answer;
static struct rng rng;

static void begin(unsigned int nodes)
{
	memset(anchors, 0, sizeof(anchors));
	anchors[nodes - 1] = true;
	query = (struct route_query){ .links = links, .node_count = nodes, .anchors = anchors };
}

static struct route_link *join(unsigned int a, unsigned int b, double capacity, double delay)
{
	links[query.link_count] = (struct route_link){
		.ends = { a, b }, .capacity = capacity, .configured_delay = delay, .delay = delay
	};
	return &links[query.link_count++];
}

static void draw_graph(void)
{
	begin(NODES);
	anchors[NODES - 2] = rng_chance(&rng, 0.5);
	query.demand = 1;
	for (unsigned int a = 0; a < NODES; a++) {
		for (unsigned int b = a + 1; b < NODES; b++) {
			struct route_link *link;

			if (!rng_chance(&rng, 0.35))
				continue;
			link = join(b, a, rng_between(&rng, 5, 12), rng_below(&rng, 10));
			link->delay += rng_between(&rng, 0, 5);
			link->rate = rng_between(&rng, 0, 8);
			link->pending = rng_between(&rng, -1, 2);
			link->down = rng_chance(&rng, 0.1);
		}
	}
}

/* The least sum of @weights over all loop-free ways on to an anchor. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static double brute_force(unsigned int node, unsigned int seen, const double *weights)
{
	double best = anchors[node] ? 0 : INFINITY;

	for (unsigned int arc = 0; arc < 2 * query.link_count; arc++) {
		const struct route_link *link = &links[arc / 2];
		unsigned int to = link->ends[!(arc % 2)];

		if (!link->down && link->ends[arc % 2] == node && !(seen & BIT(to)))
			best = fmin(best,
				    weights[arc / 2] + brute_force(to, seen | BIT(to), weights));
	}
	return best;
}

/* Also checks that it is a loop-free way over live links from the source to an anchor. */
static double weigh(const struct route_path *path, const double *weights)
{
	unsigned int seen = BIT(query.source);
	double sum = 0;

	assert_int_equal(path->nodes[0], query.source);
	for (unsigned int i = 1; i < path->count; i++) {
		const struct route_link *link = &links[path->links[i - 1]];

		assert_false(link->down || (seen & BIT(path->nodes[i])));
		assert_int_equal(BIT(link->ends[0]) | BIT(link->ends[1]),
				 BIT(path->nodes[i - 1]) | BIT(path->nodes[i]));
		seen |= BIT(path->nodes[i]);
		sum += weights[path->links[i - 1]];
	}
	assert_true(anchors[path->nodes[path->count - 1]]);
	return sum;
}

static const struct route_path *choose(enum route_method method, const struct route_params *params)
{
	assert_int_equal(route_choose(method, params, &query, &rng, &answer), 0);
	return &answer.path;
}

static void every_method_meets_brute_force(void **state)
{
	static double costs[ARRAY_SIZE(links)], delays[ARRAY_SIZE(links)], ones[ARRAY_SIZE(links)];
	unsigned int cut_off = 0, near = 0, graphs = 150;

	for (unsigned int i = 0; i < graphs; i++) {
		double least;

		draw_graph();
		route_costs(OURS, &query, costs);
		for (unsigned int l = 0; l < query.link_count; l++) {
			delays[l] = links[l].configured_delay;
			ones[l] = 1;
		}
		least = brute_force(0, 1, costs);
		cut_off += isinf(least) != 0;
		for (int method = 0; isinf(least) && method < ROUTE_METHODS; method++)
			assert_int_equal(route_choose(method, OURS, &query, &rng, &answer),
					 -ENETUNREACH);
		if (isinf(least))
			continue;
		assert_near(weigh(choose(ROUTE_EXACT, OURS), costs), least, TINY);
		assert_near(answer.path.cost, least, TINY);
		assert_true(weigh(choose(ROUTE_SHORTEST, OURS), delays) ==
			    brute_force(0, 1, delays));
		assert_true(weigh(choose(ROUTE_BFS, OURS), ones) == brute_force(0, 1, ones));
		assert_true(weigh(choose(ROUTE_ECMP, OURS), ones) == brute_force(0, 1, ones));
		assert_true(weigh(choose(ROUTE_ACO, PAPER), costs) >= least - TINY);
		near += weigh(choose(ROUTE_ACO, OURS), costs) <= least * 1.03;
	}
	assert_in_range(cut_off, 1, graphs / 3);
	assert_true(near >= 0.95 * (graphs - cut_off));
}

static void the_cost_is_the_papers_formula(void **state)
{
	double costs[4];

	begin(5);
	query.demand = 1;
	join(0, 1, 10, 2);
	join(1, 2, 10, 4)->rate = 3;
	join(2, 3, 10, 10)->pending = 9;
	join(3, 4, 10, 500)->down = true;
	route_costs(PAPER, &query, costs);
	assert_true(costs[0] > 0 && costs[0] <= 0.01);
	assert_near(costs[1], 0.5 * 2 / 8 + 0.5 * 0.3, TINY);
	assert_near(costs[2], 0.5, TINY);

	/* Ours sees what was just placed, and that the session would fill the link. */
	route_costs(OURS, &query, costs);
	assert_near(costs[2], 0.7 + 0.3 * 0.9 + 4, TINY);

	begin(2);
	join(0, 1, 10, 0);
	assert_true(choose(ROUTE_ACO, PAPER)->cost > 0 && answer.candidate_count == 1);
}

/* Over node 1 or node 2. */
static void two_ways(void)
{
	begin(4);
	join(0, 1, 10, 1)->rate = 2;
	join(0, 2, 10, 1)->rate = 6;
	join(1, 3, 10, 1);
	join(2, 3, 10, 1);
}

static double share_over_node_1(const struct route_params *params)
{
	int count = 0;

	for (int i = 0; i < 4000; i++)
		count += choose(ROUTE_ACO, params)->nodes[1] == 1;
	return count / 4000.0;
}

static void an_ant_goes_by_pheromone_and_cost(void **state)
{
	struct route_params params = *PAPER;
	double one = pow(8, 2) * pow(1 / 0.1, 0.5), two = pow(4, 2) * pow(1 / 0.3, 0.5);

	two_ways();
	params.ants = 1;
	params.iterations = 1;
	params.alpha = 2;
	params.beta = 0.5;
	assert_near(share_over_node_1(&params), one / (one + two), 0.02);
}

/* The second ant repeats the first one's way by the pheromone after one update. */
static void pheromone_evaporates_and_is_laid(void **state)
{
	struct route_params params = {
		.ants = 1, .iterations = 2, .keep = 1, .alpha = 1, .mu = 2, .q = 0.05,
		.tau_min = 0.001, .tau_max = 10, .pull = 1, .tolerance = INFINITY,
	};
	double gain = (1 + 2) * 0.05 / 2, left = 1 - 0.9, all = left * (0.8 + 0.4) + gain;
	double same = 2 / 3.0 * (left * 0.8 + gain) / all + 1 / 3.0 * (left * 0.4 + gain) / all;

	two_ways();
	for (int clamped = 0; clamped < 2; clamped++) {
		int repeats = 0;

		for (int i = 0; i < 8000; i++) {
			choose(ROUTE_ACO, &params);
			repeats += answer.candidate_count == 1;
		}
		assert_near(repeats / 8000.0, same, 0.02);
		params.tau_min = params.tau_max;
		same = 0.5;
	}
}

static void only_the_paper_draws_a_much_worse_candidate(void **state)
{
	struct route_params params = *OURS;

	two_ways();
	params.iterations = 2;
	assert_true(share_over_node_1(&params) == 1);
	assert_int_equal(answer.candidate_count, 2);
	params.tolerance = PAPER->tolerance;
	assert_near(share_over_node_1(&params), 0.5, 0.03);
}

static void lost_ants_leave_the_exact_path(void **state)
{
	struct route_params params = *PAPER;

	begin(3);
	join(0, 1, 10, 1);
	join(0, 2, 10, 9);
	params.beta = 8;
	assert_int_equal(choose(ROUTE_ACO, &params)->nodes[1], 2);
	assert_int_equal(answer.candidate_count, 0);
}

static void no_path_is_too_long_or_needs_a_link(void **state)
{
	begin(ROUTE_MAX_NODES + 1);
	for (unsigned int node = 0; node < ROUTE_MAX_NODES; node++)
		join(node, node + 1, 10, 0);
	assert_int_equal(route_choose(ROUTE_EXACT, OURS, &query, &rng, &answer), -ENETUNREACH);
	join(0, 2, 10, 50);
	for (int method = 0; method < ROUTE_METHODS; method++) {
		query.source = 0;
		assert_int_equal(choose(method, OURS)->count, ROUTE_MAX_NODES);
		query.source = ROUTE_MAX_NODES;
		assert_int_equal(choose(method, OURS)->count, 1);
	}
}

static void bfs_takes_the_first_and_ecmp_all_alike(void **state)
{
	static struct world world;
	unsigned int counts[9][9][12] = {}, paths = 0;
	const __u16 *nodes = answer.path.nodes;

	world_draw(&world, REFERENCE_NODES, 1001);
	query = (struct route_query){ world.links, world.link_count, 11, 0, world.anchors };
	assert_memory_equal(choose(ROUTE_BFS, OURS)->nodes, ((__u16[]){ 0, 1, 4, 8 }), 8);
	for (; query.key < 5000; query.key++) {
		choose(ROUTE_ECMP, OURS);
		paths += !counts[nodes[1]][nodes[2]][nodes[3]]++;
	}
	assert_int_equal(paths, 10);
	assert_in_range(counts[1][4][8], 420, 580);
	assert_in_range(counts[2][6][10], 420, 580);
}

/* Against the least cut, over all sets of the nodes 2 to 8. */
static void the_maximum_flow_is_the_least_cut(void **state)
{
	static struct world world;

	for (int seed = 1001; seed < 1020; seed++) {
		double least = INFINITY;

		world_draw(&world, REFERENCE_NODES, seed);
		for (unsigned int side = 1; side < 256; side += 2) {
			double cut = 0;

			for (unsigned int i = 0; i < world.link_count; i++) {
				const __u16 *ends = world.links[i].ends;

				if ((side >> ends[0] ^ side >> ends[1]) & 1)
					cut += world.links[i].capacity;
			}
			least = fmin(least, cut);
		}
		assert_near(world_max_flow(&world), least, 0.001);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_method_meets_brute_force),
		cmocka_unit_test(the_cost_is_the_papers_formula),
		cmocka_unit_test(an_ant_goes_by_pheromone_and_cost),
		cmocka_unit_test(pheromone_evaporates_and_is_laid),
		cmocka_unit_test(only_the_paper_draws_a_much_worse_candidate),
		cmocka_unit_test(lost_ants_leave_the_exact_path),
		cmocka_unit_test(no_path_is_too_long_or_needs_a_link),
		cmocka_unit_test(bfs_takes_the_first_and_ecmp_all_alike),
		cmocka_unit_test(the_maximum_flow_is_the_least_cut),
	};

	rng_seed(&rng, 1001, 0);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
