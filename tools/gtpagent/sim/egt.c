// SPDX-License-Identifier: GPL-2.0
/*
 * The paper's anchor game. Each service group chooses between an edge UPF of its own and a
 * central one that all share: UE by UE, and beside that by the replicator equation.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "policy/game.h"
#include "sim/sim.h"

#define MAX_GROUPS	4
#define MAX_ROUNDS	2000
#define MAX_SEEDS	10000
#define PLOT_ROUNDS	100

enum { EDGE, CENTRAL };
enum { IMITATION, REPLICATOR, PROCESSES };

/* For a plot: the first seed's course, which does not stop when it has settled. */
struct course {
	double values[PROCESSES * MAX_GROUPS][PLOT_ROUNDS + 1];
};

struct experiment {
	unsigned int sizes[MAX_GROUPS];
	unsigned int seed;
	unsigned int seeds;
	double t_edge;
	double t_central;
	double k_rho;
	double k_ratio;
	double deadline_ms;
	double round_ms;
	double upf_ms;
	struct game_rules rules;

	unsigned int groups;
	struct game_model model;
	double shares[PROCESSES][MAX_GROUPS];	/* at the edge, in the end */
	double rounds[MAX_SEEDS];
	unsigned int unsettled;
	unsigned int replicator_rounds;
	char names[PROCESSES * MAX_GROUPS][32];
	struct course share_course;
	struct course delay_course;
};

/* Every UE starts on an anchor at random; without @rng, exactly half do on each. */
static void set_up(struct experiment *exp, struct rng *rng)
{
	struct game_model *model = &exp->model;

	*model = (struct game_model){ .group_count = exp->groups, .k_rho = { exp->k_rho } };
	for (unsigned int g = 0; g < exp->groups; g++) {
		struct game_option *options = model->groups[g].options;

		model->groups[g].count = 2;
		options[EDGE].anchor = 1 + g;
		model->k_rho[1 + g] = exp->k_rho * exp->k_ratio;
		options[EDGE].t_prop = exp->t_edge;
		options[CENTRAL].t_prop = exp->t_central;
		for (unsigned int ue = 0; ue < exp->sizes[g]; ue++)
			options[EDGE].members += rng ? rng_below(rng, 2) : 0.5;
		options[CENTRAL].members = exp->sizes[g] - options[EDGE].members;
	}
	game_model_payoffs(model);
}

static double edge_share(const struct experiment *exp, unsigned int group)
{
	return exp->model.groups[group].options[EDGE].members / exp->sizes[group];
}

static void advance(struct experiment *exp, struct rng *rng)
{
	if (rng)
		game_model_imitate(&exp->rules, &exp->model, rng);
	else
		game_model_replicate(&exp->rules, &exp->model);
}

/* Returns the rounds that it took. */
static unsigned int settle(struct experiment *exp, struct rng *rng)
{
	unsigned int round = 0;

	set_up(exp, rng);
	for (; round < MAX_ROUNDS && !game_model_settled(&exp->rules, &exp->model); round++)
		advance(exp, rng);
	return round;
}

static void trace(struct experiment *exp, struct rng *rng)
{
	static const char *const words[PROCESSES] = { "UEs", "equation" };
	int process = rng ? IMITATION : REPLICATOR;

	set_up(exp, rng);
	for (unsigned int round = 0; round <= PLOT_ROUNDS; round++) {
		for (unsigned int g = 0; g < exp->groups; g++) {
			const struct game_option *options = exp->model.groups[g].options;
			unsigned int row = g * PROCESSES + process;
			double share = edge_share(exp, g);

			exp->share_course.values[row][round] = share;
			exp->delay_course.values[row][round] = share / options[EDGE].payoff +
				(1 - share) / options[CENTRAL].payoff;
		}
		advance(exp, rng);
	}
	for (unsigned int g = 0; g < exp->groups; g++)
		snprintf(exp->names[g * PROCESSES + process],
			 sizeof(*exp->names), "group %u: %s", g + 1, words[process]);
}

static int by_value(const void *a, const void *b)
{
	const double *x = a, *y = b;

	return (*x > *y) - (*x < *y);
}

static void play(struct sim *sim, struct experiment *exp)
{
	struct rng rng;

	for (unsigned int i = 0; i < exp->seeds; i++) {
		rng_seed(&rng, exp->seed + i, 0);
		exp->rounds[i] = settle(exp, &rng);
		exp->unsettled += !game_model_settled(&exp->rules, &exp->model);
		for (unsigned int g = 0; g < exp->groups; g++)
			exp->shares[IMITATION][g] += edge_share(exp, g) / exp->seeds;
		sim_progress(sim, "seeds", i + 1, exp->seeds);
	}
	qsort(exp->rounds, exp->seeds, sizeof(*exp->rounds), by_value);

	/* The equation goes on to its fixed point. */
	exp->replicator_rounds = settle(exp, NULL);
	for (unsigned int round = exp->replicator_rounds; round < MAX_ROUNDS; round++)
		advance(exp, NULL);
	for (unsigned int g = 0; g < exp->groups; g++)
		exp->shares[REPLICATOR][g] = edge_share(exp, g);

	rng_seed(&rng, exp->seed, 0);
	trace(exp, &rng);
	trace(exp, NULL);
}

static void draw(struct sim *sim, const struct experiment *exp, const struct course *course,
		 const char *name, const char *title, const char *y_label)
{
	double rounds[PLOT_ROUNDS + 1];
	struct sim_column columns[1 + PROCESSES * MAX_GROUPS] = { { "round", rounds } };
	const struct sim_plot plot = {
		title, y_label, columns[0], columns + 1, PROCESSES * exp->groups, ARRAY_SIZE(rounds)
	};
	char file[32];

	for (unsigned int round = 0; round < plot.rows; round++)
		rounds[round] = round;
	for (unsigned int i = 0; i < plot.count; i++)
		columns[1 + i] = (struct sim_column){ exp->names[i], course->values[i] };
	snprintf(file, sizeof(file), "%s.csv", name);
	sim_csv(sim, file, columns, 1 + plot.count, plot.rows);
	snprintf(file, sizeof(file), "%s.svg", name);
	sim_plot(sim, file, &plot);
}

static int report(struct sim *sim, const struct experiment *exp)
{
	double median = (exp->rounds[(exp->seeds - 1) / 2] + exp->rounds[exp->seeds / 2]) / 2;
	double upfs = game_max_upfs(exp->deadline_ms, fmax(median, 1), exp->round_ms, exp->upf_ms);
	json_t *shares[PROCESSES] = { json_array(), json_array() };

	sim_print(sim, "%5s %7s %15s %20s\n", "group", "UEs", "at the edge %", "by the equation %");
	for (unsigned int g = 0; g < exp->groups; g++) {
		sim_print(sim, "%5u %7u %15.1f %20.1f\n", g + 1, exp->sizes[g],
			  100 * exp->shares[IMITATION][g], 100 * exp->shares[REPLICATOR][g]);
		for (int process = 0; process < PROCESSES; process++)
			json_array_append_new(shares[process], json_real(exp->shares[process][g]));
	}
	sim_print(sim, "Rounds: median %g, most %g; the equation takes %u.\n", median,
		  exp->rounds[exp->seeds - 1], exp->replicator_rounds);
	if (exp->unsettled)
		sim_print(sim, "%u of %u seeds had not settled after %d rounds.\n", exp->unsettled,
			  exp->seeds, MAX_ROUNDS);
	sim_print(sim, "To settle within %g ms, one controller can serve %.0f UPFs.\n",
		  exp->deadline_ms, upfs);
	draw(sim, exp, &exp->share_course, "egt-shares", "UEs on their edge UPF",
	     "share of the group");
	draw(sim, exp, &exp->delay_course, "egt-delay", "Mean delay", "delay in the model's units");
	return sim_finish(sim, "egt.json",
			  json_pack("{si,sI,si,so,so,sf,sf,si,si,sI}", "format", 1,
				    "seed", (json_int_t)exp->seed, "seeds", exp->seeds,
				    "edge_share", shares[IMITATION],
				    "replicator_edge_share", shares[REPLICATOR],
				    "median_rounds", median,
				    "max_rounds", exp->rounds[exp->seeds - 1],
				    "replicator_rounds", exp->replicator_rounds,
				    "unsettled", exp->unsettled, "max_upfs", (json_int_t)upfs));
}

static int conduct(struct experiment *exp, int argc, char **argv)
{
	struct sim sim = {
		.name = "simulate egt",
		.summary = "Play the evolutionary game between edge and central anchors.",
	};
	const struct sim_option options[] = {
		{ "group1", SIM_COUNT, &exp->sizes[0], "UEs of a service group", 1, 10000 },
		{ "group2", SIM_COUNT, &exp->sizes[1], "likewise; 0 for none", 0, 10000 },
		{ "group3", SIM_COUNT, &exp->sizes[2], "likewise", 0, 10000 },
		{ "group4", SIM_COUNT, &exp->sizes[3], "likewise", 0, 10000 },
		{ "seed", SIM_COUNT, &exp->seed, "the first seed", 0, 1e9 },
		{ "seeds", SIM_COUNT, &exp->seeds, "how often to play", 1, MAX_SEEDS },
		{ "t-edge", SIM_REAL, &exp->t_edge, "propagation delay to an edge UPF", 0, 100 },
		{ "t-central", SIM_REAL, &exp->t_central, "and to the central one", 0, 100 },
		{ "k-rho", SIM_REAL, &exp->k_rho, "one UE's load on the central UPF", 0, 1 },
		{ "k-ratio", SIM_REAL, &exp->k_ratio, "its load on an edge UPF over that", 0, 100 },
		{ "dt", SIM_REAL, &exp->rules.dt, "the length of a round", 0.001, 1 },
		{ "epsilon", SIM_REAL, &exp->rules.epsilon, "payoffs this near count as equal",
		  0.000001, 1 },
		{ "deadline", SIM_REAL, &exp->deadline_ms, "ms in which the game must settle",
		  1, 1e9 },
		{ "round-time", SIM_REAL, &exp->round_ms, "ms of signalling in a round", 0, 1e6 },
		{ "upf-time", SIM_REAL, &exp->upf_ms, "ms that each UPF adds to it", 0.001, 1e6 },
		{}
	};

	if (!sim_start(&sim, options, argc, argv))
		return sim.status;
	for (unsigned int g = 0; g < MAX_GROUPS; g++) {
		double load = exp->k_rho * fmax(exp->k_ratio, MAX_GROUPS) * exp->sizes[g];

		if (load > 500)
			return sim_error(EXIT_USAGE, "group %u overflows the delay; lower --k-rho",
					 g + 1);
		if (exp->sizes[g])
			exp->sizes[exp->groups++] = exp->sizes[g];
	}
	play(&sim, exp);
	return report(&sim, exp);
}

int sim_egt(int argc, char **argv)
{
	struct experiment *exp = calloc(1, sizeof(*exp));
	int status;

	if (!exp)
		return sim_error(EXIT_FAILED, "out of memory");
	exp->sizes[0] = 130;
	exp->sizes[1] = 70;
	exp->seed = 1;
	exp->seeds = 100;
	exp->k_ratio = 10;
	exp->rules = game_presets[PRESET_PAPER];
	/* The paper gives none of these. */
	exp->t_edge = 0.1;
	exp->t_central = 0.4;
	exp->k_rho = 0.0028;
	exp->deadline_ms = 10000;
	exp->round_ms = 10;
	exp->upf_ms = 1;
	status = conduct(exp, argc, argv);
	free(exp);
	return status;
}
