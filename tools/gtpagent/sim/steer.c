// SPDX-License-Identifier: GPL-2.0
/* gtpagent simulate steer: every policy in every world. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "sim/steer_world.h"
#include "steer/model_file.h"

#define SMOOTH 20

static const struct contestant {
	const char *name;
	enum steer_kind kind;
	enum dqn_preset preset;
	enum dqn_mode mode;
} contestants[] = {
	{ "random", STEER_RANDOM },
	{ "fixed", STEER_FIXED },
	{ "heuristic", STEER_HEURISTIC },
	{ "dqn_paper", STEER_DQN, DQN_PAPER, DQN_FROZEN },
	{ "dqn", STEER_DQN, DQN_DEFAULT, DQN_FROZEN },
	{ "dqn_online", STEER_DQN, DQN_DEFAULT, DQN_ONLINE },
};

#define CONTESTANTS ARRAY_SIZE(contestants)

struct contest {
	struct sim sim;
	struct training training;
	unsigned int seeds;
	struct dqn_model models[DQN_PAPER + 1];
	/* NULL and NAN where a model does not fit the world. */
	struct record *records[CONTESTANTS][WORLDS];
	double mean_ms[CONTESTANTS][WORLDS];
	double deviation_ms[CONTESTANTS][WORLDS];	/* between seeds */
};

/* Returns false for lack of memory. */
static bool evaluate(struct contest *contest, size_t who, enum world world)
{
	const struct contestant *contestant = &contestants[who];
	const struct dqn_model *trained = &contest->models[contestant->preset];
	double sum = 0, squares = 0, count = contest->seeds;
	struct dqn_model model;
	struct record *record;
	struct run run = {
		.world = world,
		.policy = {
			.kind = contestant->kind, .model = &model, .mode = contestant->mode,
			.explore = contestant->mode == DQN_ONLINE ? STEER_EXPLORE : 0,
		},
	};

	contest->mean_ms[who][world] = NAN;
	contest->deviation_ms[who][world] = NAN;
	if (!dqn_model_fits(trained, world_paths(world)))
		return true;
	record = record_new(contest->training.episodes);
	contest->records[who][world] = record;
	if (!record)
		return false;
	for (unsigned int i = 1; i <= contest->seeds; i++) {
		double mean_ms;

		model = *trained;
		run.policy.seed = (__u64)contest->training.seed + i;
		mean_ms = world_run(&run, record);
		if (mean_ms < 0)
			return false;
		sum += mean_ms;
		squares += mean_ms * mean_ms;
	}
	record_close(record);
	contest->mean_ms[who][world] = sum / count;
	if (count > 1)
		contest->deviation_ms[who][world] = sqrt(fmax(squares - sum * sum / count, 0) /
							 (count - 1));
	return true;
}

static void write_world(struct contest *contest, enum world world)
{
	enum { DELAY, REWARD, SHARES };
	static const char *const names[] = { "delay", "reward", "shares" };
	static const char *const labels[] = {
		"mean delay, ms", "reward of an episode, at most 60", "share of the pings on path A"
	};
	char file[64], title[128];

	snprintf(title, sizeof(title), "World %s: means of %u seeds and %d episodes",
		 world_names[world], contest->seeds, SMOOTH);
	for (int what = DELAY; what <= SHARES; what++) {
		struct sim_column columns[1 + CONTESTANTS] = {
			{ "episode", contest->records[0][world]->number }
		};
		size_t count = 0, rows = contest->training.episodes;

		for (size_t who = 0; who < CONTESTANTS; who++) {
			const struct record *record = contest->records[who][world];

			if (!record)
				continue;
			columns[++count].name = contestants[who].name;
			columns[count].values = what == DELAY ? record->delay_ms :
						what == REWARD ? record->reward : record->shares[0];
		}
		snprintf(file, sizeof(file), "%s-%s.csv", world_names[world], names[what]);
		sim_csv(&contest->sim, file, columns, 1 + count, rows);
		snprintf(file, sizeof(file), "%s-%s.svg", world_names[world], names[what]);
		sim_plot(&contest->sim, file, &(struct sim_plot){
			title, labels[what], columns[0], columns + 1, count, rows, SMOOTH
		});
	}
}

static void write_summary(struct contest *contest)
{
	struct sim_column columns[1 + CONTESTANTS] = { { "world", .words = world_names } };
	struct sim *sim = &contest->sim;

	sim_print(sim, "\nMean delay in ms, over %u seeds of %u episodes\n%-12s", contest->seeds,
		  contest->training.episodes, "");
	for (int world = 0; world < WORLDS; world++)
		sim_print(sim, "%12s", world_names[world]);
	for (size_t who = 0; who < CONTESTANTS; who++) {
		const double *means = contest->mean_ms[who];

		columns[1 + who] = (struct sim_column){ contestants[who].name, means };
		sim_print(sim, "\n%-12s", contestants[who].name);
		for (int world = 0; world < WORLDS; world++) {
			if (isnan(means[world]))
				sim_print(sim, "%12s", "-");
			else
				sim_print(sim, "%12.1f", means[world]);
		}
	}
	sim_print(sim, "\n");
	sim_csv(sim, "steer.csv", columns, ARRAY_SIZE(columns), WORLDS);
	sim_plot(sim, "steer.svg", &(struct sim_plot){
		"Mean delay by policy", "ms", columns[0], columns + 1, CONTESTANTS, WORLDS
	});
}

static json_t *table_json(double table[CONTESTANTS][WORLDS])
{
	json_t *worlds = json_object();

	for (int world = 0; world < WORLDS; world++) {
		json_t *row = json_object();

		for (size_t who = 0; who < CONTESTANTS; who++)
			json_object_set_new(row, contestants[who].name,
					    json_real(table[who][world]) ?: json_null());
		json_object_set_new(worlds, world_names[world], row);
	}
	return worlds;
}

/* Trains the presets that @given is not of. NULL for lack of memory. */
static json_t *compete(struct contest *contest, const struct dqn_model *given)
{
	static const char *const names[] = { [DQN_DEFAULT] = "dqn", [DQN_PAPER] = "dqn_paper" };
	struct training *training = &contest->training;
	json_t *trained = json_object();
	bool fine = true;
	char prefix[32];

	for (unsigned int preset = 0; fine && preset < ARRAY_SIZE(names); preset++) {
		struct dqn_model *model = &contest->models[preset];

		training->preset = preset;
		snprintf(prefix, sizeof(prefix), "train-%s", dqn_preset_names[preset]);
		if (given && given->preset == preset)
			*model = *given;
		else
			fine = !json_object_set_new(trained, names[preset],
						    train_model(&contest->sim, prefix, training,
								model));
	}
	for (size_t i = 0; fine && i < CONTESTANTS * WORLDS; i++) {
		fine = evaluate(contest, i % CONTESTANTS, i / CONTESTANTS);
		sim_progress(&contest->sim, "evaluating", i + 1, CONTESTANTS * WORLDS);
	}
	if (!fine) {
		json_decref(trained);
		return NULL;
	}
	for (int world = 0; world < WORLDS; world++)
		write_world(contest, world);
	write_summary(contest);
	return json_pack("{si,sI,si,si,so,so,so}", "format", 1, "seed", (json_int_t)training->seed,
			 "seeds", contest->seeds, "episodes", training->episodes,
			 "training", trained, "mean_ms", table_json(contest->mean_ms),
			 "deviation_ms", table_json(contest->deviation_ms));
}

int sim_steer(int argc, char **argv)
{
	struct contest contest = {
		.sim = {
			"simulate steer",
			"Trains both DQNs in the reference world, then runs every policy there,\n"
			"with the paths swapped halfway, and with a third path."
		},
		.training = { .episodes = EPISODES, .seed = 1 },
		.seeds = 10,
	};
	struct training *training = &contest.training;
	const char *path = NULL, *why;
	struct dqn_model given;
	json_t *results;
	const struct sim_option options[] = {
		{ "model", SIM_FILE, &path, "use this model, and do not train its preset" },
		{ "episodes", SIM_COUNT, &training->episodes, "of 60 pings", 1, MAX_EPISODES },
		{ "seed", SIM_COUNT, &training->seed, "of the training", 0, MAX_SEED },
		{ "seeds", SIM_COUNT, &contest.seeds, "how many after it to evaluate on", 1, 1000 },
		{}
	};

	if (!sim_start(&contest.sim, options, argc, argv))
		return contest.sim.status;
	why = path ? model_load(path, &given) : NULL;
	if (why)
		return sim_error(EXIT_USAGE, "cannot use the model '%s': %s", path, why);
	results = compete(&contest, path ? &given : NULL);
	for (size_t i = 0; i < CONTESTANTS * WORLDS; i++)
		free(contest.records[i % CONTESTANTS][i / CONTESTANTS]);
	return sim_finish(&contest.sim, "steer.json", results);
}
