// SPDX-License-Identifier: GPL-2.0
/* The routing experiment of Wang, Ren and Wang, on a model of steady flows. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>

#include "sim/aco_world.h"
#include "sim/sim.h"

#define MAX_SESSIONS	2000
#define MAX_SHOWN	10	/* meshes in the JSON */
/* In steps of 10 s, one of which lies between two sessions' starts. */
#define SESSION_STEPS	20
#define HOLD_STEPS	10

enum { ACO, ACO_PAPER, EXACT, SHORTEST, BFS, ECMP, CONTENDERS };

static const char *const names[CONTENDERS] = {
	"aco", "aco-paper", "exact", "shortest", "bfs", "ecmp"
};

static const enum route_method methods[CONTENDERS] = {
	ROUTE_ACO, ROUTE_ACO, ROUTE_EXACT, ROUTE_SHORTEST, ROUTE_BFS, ROUTE_ECMP
};

enum { DELAY, LOSS, THROUGHPUT, EXCESS, OPTIMAL, LOST, CPU, CPU_MAX, FIGURES };

static const char *const figure_names[FIGURES] = {
	"delay_ms", "loss", "throughput_mbps", "cost_above_optimum", "optimal_share",
	"no_ant_share", "decision_cpu_ms", "decision_cpu_max_ms"
};

struct experiment {
	unsigned int nodes;
	unsigned int seed;
	unsigned int seeds;
	unsigned int sessions;
	double load;
	unsigned int burst;
	struct route_params params;

	struct world world;
	struct route_path paths[MAX_SESSIONS];
	double figures[FIGURES][CONTENDERS];	/* means over the seeds */
};

static double cpu_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

/* Adds to the sums in @run. */
static int place(struct experiment *exp, int who, unsigned int session, struct rng *rng,
		 double *run)
{
	const struct route_params *params = who == ACO_PAPER ? &route_presets[PRESET_PAPER] :
							       &exp->params;
	struct world *world = &exp->world;
	const struct route_query query = {
		world->links, world->link_count, world->node_count, 0, world->anchors,
		world_measured(SESSION_BPS), rng_next(rng)
	};
	struct route_path *path = &exp->paths[session];
	struct route_answer answer;
	double took = cpu_ms();
	int err = route_choose(methods[who], params, &query, rng, &answer);

	if (err)
		return err;
	took = cpu_ms() - took;
	run[CPU] += took;
	run[CPU_MAX] = fmax(run[CPU_MAX], took);
	run[LOST] += methods[who] == ROUTE_ACO && !answer.candidate_count;
	*path = answer.path;

	err = route_choose(ROUTE_EXACT, params, &query, rng, &answer);
	run[EXCESS] += path->cost / answer.path.cost - 1;
	run[OPTIMAL] += path->cost <= answer.path.cost * 1.000000001;
	for (unsigned int i = 0; i + 1 < path->count; i++)
		world->links[path->links[i]].pending += query.demand;
	return err;
}

static int run_once(struct experiment *exp, int who, unsigned int seed, unsigned int sessions)
{
	unsigned int steps = sessions - 1 + (exp->load > 0 ? HOLD_STEPS : SESSION_STEPS), flows = 0;
	double run[FIGURES] = {};
	struct carried sum = {};
	struct rng rng;

	world_draw(&exp->world, exp->nodes, seed);
	rng_seed(&rng, seed, 1);
	for (unsigned int step = 0; step < steps; step++) {
		unsigned int first = exp->load > 0 || step < SESSION_STEPS ? 0 :
				     step + 1 - SESSION_STEPS;
		unsigned int count = MIN(step + 1, sessions) - first;
		int err;

		if (step % exp->burst == 0)
			world_measure(&exp->world);
		err = step < sessions ? place(exp, who, step, &rng, run) : 0;
		if (err)
			return err;
		world_carry(&exp->world, exp->paths + first, count, &sum);
		flows += count;
	}
	run[DELAY] = sum.delay / sum.received;
	run[LOSS] = 1 - sum.received / sum.sent;
	run[THROUGHPUT] = sum.received / flows / 1e6;
	for (int f = 0; f < CPU_MAX; f++)
		exp->figures[f][who] += run[f] / (f < EXCESS ? 1 : sessions) / exp->seeds;
	exp->figures[CPU_MAX][who] = fmax(exp->figures[CPU_MAX][who], run[CPU_MAX]);
	return 0;
}

/* With the node ids of a topology, which start at 1. */
static json_t *mesh_json(const struct world *world, unsigned int seed, double max_flow,
			 unsigned int sessions)
{
	json_t *links = json_array(), *anchors = json_array();

	for (unsigned int i = 0; i < world->link_count; i++) {
		const struct route_link *link = &world->links[i];

		json_array_append_new(links, json_pack("{si,si,sf,sf}", "from", link->ends[0] + 1,
						       "to", link->ends[1] + 1,
						       "capacity_mbps", link->capacity / 1e6,
						       "delay_ms", link->configured_delay));
	}
	for (unsigned int node = 0; node < world->node_count; node++) {
		if (world->anchors[node])
			json_array_append_new(anchors, json_integer(node + 1));
	}
	return json_pack("{sI,sf,si,si,so,so}", "seed", (json_int_t)seed,
			 "max_flow_mbps", max_flow / 1e6, "sessions", sessions, "ingress", 1,
			 "anchors", anchors, "links", links);
}

static int run_seeds(struct sim *sim, struct experiment *exp, json_t *meshes)
{
	for (unsigned int i = 0; i < exp->seeds; i++) {
		unsigned int seed = exp->seed + i, sessions = exp->sessions;
		double max_flow;

		world_draw(&exp->world, exp->nodes, seed);
		max_flow = world_max_flow(&exp->world);
		if (exp->load > 0)
			sessions = MIN(MAX(exp->load * max_flow / SESSION_BPS, 1), MAX_SESSIONS);
		if (i < MAX_SHOWN)
			json_array_append_new(meshes,
					      mesh_json(&exp->world, seed, max_flow, sessions));
		for (int who = 0; who < CONTENDERS; who++) {
			int err = run_once(exp, who, seed, sessions);

			if (err)
				return err;
		}
		sim_progress(sim, "meshes", i + 1, exp->seeds);
	}
	return 0;
}

/* The colony's figure over the mean of the three baselines'; NAN if they have none to cut. */
static double against_baselines(const double *figure)
{
	double mean = (figure[SHORTEST] + figure[BFS] + figure[ECMP]) / 3;

	return mean > 0 ? figure[ACO] / mean : NAN;
}

static void show(struct sim *sim, const struct experiment *exp)
{
	const double (*figures)[CONTENDERS] = exp->figures;
	struct sim_column columns[1 + FIGURES] = { { "policy", .words = names } };
	struct sim_plot plot = { .x = columns[0], .count = 1, .rows = CONTENDERS };

	sim_print(sim, "%-10s %9s %7s %7s %12s %10s %15s\n", "policy", "delay ms", "loss %",
		  "Mbit/s", "decision ms", "optimal %", "over optimum %");
	for (int who = 0; who < CONTENDERS; who++) {
		sim_print(sim, "%-10s %9.2f %7.2f %7.3f %12.3f", names[who], figures[DELAY][who],
			  100 * figures[LOSS][who], figures[THROUGHPUT][who], figures[CPU][who]);
		/* The baselines do not aim at that cost. */
		if (who < SHORTEST)
			sim_print(sim, " %10.1f %15.2f", 100 * figures[OPTIMAL][who],
				  100 * figures[EXCESS][who]);
		sim_print(sim, "\n");
	}
	for (int f = 0; f < FIGURES; f++)
		columns[1 + f] = (struct sim_column){ figure_names[f], figures[f] };
	sim_csv(sim, "aco.csv", columns, ARRAY_SIZE(columns), CONTENDERS);
	plot.title = "Mean one-way delay in the flow model";
	plot.y_label = "delay (ms)";
	plot.series = &columns[1 + DELAY];
	sim_plot(sim, "aco-delay.svg", &plot);
	plot.title = "Loss in the flow model";
	plot.y_label = "share of packets";
	plot.series = &columns[1 + LOSS];
	sim_plot(sim, "aco-loss.svg", &plot);
}

static json_t *results_json(const struct experiment *exp, json_t *meshes)
{
	json_t *policies = json_object();

	for (int who = 0; who < CONTENDERS; who++) {
		json_t *own = json_object();

		for (int f = 0; f < FIGURES; f++)
			json_object_set_new(own, figure_names[f], json_real(exp->figures[f][who]));
		json_object_set_new(policies, names[who], own);
	}
	return json_pack("{si,si,sI,si,so?,so?,so?,sf,so,so}", "format", 1, "nodes", exp->nodes,
			 "seed", (json_int_t)exp->seed, "seeds", exp->seeds,
			 "delay_cut", json_real(1 - against_baselines(exp->figures[DELAY])),
			 "loss_cut", json_real(1 - against_baselines(exp->figures[LOSS])),
			 "throughput_gain",
			 json_real(against_baselines(exp->figures[THROUGHPUT]) - 1),
			 "delay_vs_exact", exp->figures[DELAY][ACO] / exp->figures[DELAY][EXACT],
			 "policies", policies, "meshes", meshes);
}

static int conduct(struct experiment *exp, int argc, char **argv)
{
	struct sim sim = {
		.name = "simulate aco",
		.summary = "Compare routing policies on a model of steady flows in a mesh.",
	};
	struct route_params *params = &exp->params;
	const struct sim_option options[] = {
		{ "nodes", SIM_COUNT, &exp->nodes, "11 is the reference mesh, others are random",
		  4, WORLD_MAX_NODES },
		{ "seed", SIM_COUNT, &exp->seed, "the first seed", 0, 1e9 },
		{ "seeds", SIM_COUNT, &exp->seeds, "how many meshes to draw", 1, 100000 },
		{ "sessions", SIM_COUNT, &exp->sessions, "started 10 s apart, for 200 s each",
		  1, MAX_SESSIONS },
		{ "load", SIM_REAL, &exp->load,
		  "instead, add sessions up to this share of the maximum flow", 0, 2 },
		{ "burst", SIM_COUNT, &exp->burst, "sessions that start before telemetry shows any",
		  1, MAX_SESSIONS },
		{ "gamma", SIM_REAL, &params->gamma, "weight of delay in a link's cost", 0, 1 },
		{ "ceiling", SIM_REAL, &params->ceiling, "utilisation that costs extra; 0 for none",
		  0, 0.99 },
		{ "ants", SIM_COUNT, &params->ants, "per iteration; 0 goes by the nodes", 0, 1000 },
		{ "iterations", SIM_COUNT, &params->iterations, "of the colony", 1, 1000 },
		{ "keep", SIM_COUNT, &params->keep, "candidates from each iteration",
		  1, ROUTE_MAX_CANDIDATES },
		{ "alpha", SIM_REAL, &params->alpha, "exponent of the pheromone", 0, 8 },
		{ "beta", SIM_REAL, &params->beta, "exponent of 1 / cost", 0, 8 },
		{ "mu", SIM_REAL, &params->mu, "further pheromone on candidates", 0, 100 },
		{ "q", SIM_REAL, &params->q, "pheromone of one ant", 0, 100 },
		{ "pull", SIM_REAL, &params->pull, "favours steps towards an anchor", 1, 100 },
		{ "tolerance", SIM_REAL, &params->tolerance, "over the best candidate's cost",
		  0, 100 },
		{}
	};
	json_t *meshes;
	int err;

	if (!sim_start(&sim, options, argc, argv))
		return sim.status;
	meshes = json_array();
	err = run_seeds(&sim, exp, meshes);
	if (err) {
		json_decref(meshes);
		return sim_error(EXIT_FAILED, "no route: %s", strerror(-err));
	}
	show(&sim, exp);
	return sim_finish(&sim, "aco.json", results_json(exp, meshes));
}

int sim_aco(int argc, char **argv)
{
	struct experiment *exp = calloc(1, sizeof(*exp));
	int status;

	if (!exp)
		return sim_error(EXIT_FAILED, "out of memory");
	exp->nodes = REFERENCE_NODES;
	exp->seed = 1;
	exp->seeds = 20;
	exp->sessions = 10;
	exp->burst = 1;
	exp->params = route_presets[PRESET_DEFAULT];
	status = conduct(exp, argc, argv);
	free(exp);
	return status;
}
