// SPDX-License-Identifier: GPL-2.0
/* gtpagent train */
#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "sim/steer_world.h"
#include "steer/model_file.h"

#define SMOOTH		10	/* episodes, as in the paper's figures */
#define LAST_EPISODES	50

static void report(struct sim *sim, const char *prefix, const struct record *record,
		   const struct run *run)
{
	unsigned int paths = world_paths(run->world);
	struct sim_column columns[4 + STEER_MAX_PATHS] = {
		{ "episode", record->number }, { "epsilon", record->epsilon },
		{ "reward", record->reward }, { "delay_ms", record->delay_ms },
	};
	const struct {
		const char *name, *y_label;
		size_t first, count;
	} plots[] = {
		{ "reward", "reward of an episode, at most 60", 2, 1 },
		{ "delay", "mean delay, ms", 3, 1 },
		{ "shares", "share of the pings", 4, paths },
	};
	char file[64], title[128];

	for (unsigned int i = 0; i < paths; i++)
		columns[4 + i] = (struct sim_column){ world_share_names[i], record->shares[i] };
	snprintf(file, sizeof(file), "%s.csv", prefix);
	sim_csv(sim, file, columns, 4 + paths, record->episodes);
	snprintf(title, sizeof(title), "Training the %s preset: means of %d episodes",
		 dqn_preset_names[run->policy.model->preset], SMOOTH);
	for (size_t i = 0; i < ARRAY_SIZE(plots); i++) {
		snprintf(file, sizeof(file), "%s-%s.svg", prefix, plots[i].name);
		sim_plot(sim, file, &(struct sim_plot){
			title, plots[i].y_label, columns[0], columns + plots[i].first,
			plots[i].count, record->episodes, SMOOTH
		});
	}
}

json_t *train_model(struct sim *sim, const char *prefix, const struct training *training,
		    struct dqn_model *model)
{
	struct record *record = record_new(training->episodes);
	clock_t start = clock();
	char label[32];
	struct run run = {
		.world = training->world,
		.policy = { STEER_DQN, .seed = training->seed, .model = model, DQN_TRAINING },
		.training = true,
		.sim = sim,
		.label = label,
	};
	double mean_ms, last_ms, seconds;

	snprintf(label, sizeof(label), "training: %s", dqn_preset_names[training->preset]);
	dqn_model_init(model, training->preset, world_paths(run.world), training->seed);
	if (!record)
		return NULL;
	mean_ms = world_run(&run, record);
	if (mean_ms < 0) {
		free(record);
		return NULL;
	}
	seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
	last_ms = record_mean(record, record->delay_ms, LAST_EPISODES);
	report(sim, prefix, record, &run);
	free(record);
	sim_print(sim, "Trained the %s preset in %.1f CPU seconds: %.1f ms over all %u episodes.\n",
		  dqn_preset_names[training->preset], seconds, mean_ms, training->episodes);
	return json_pack("{si,ss,ss,sI,si,sf,sf,sf}", "format", 1,
			 "preset", dqn_preset_names[training->preset],
			 "world", world_names[run.world], "seed", (json_int_t)training->seed,
			 "episodes", training->episodes, "cpu_seconds", seconds,
			 "mean_ms", mean_ms, "last_50_ms", last_ms);
}

/* Before the work, so that none is done in vain. */
static int check_target(const char *path, bool force)
{
	struct dqn_model old;
	char copy[PATH_MAX];
	const char *why;

	snprintf(copy, sizeof(copy), "%s", path);
	if (eaccess(dirname(copy), W_OK | X_OK))
		return sim_error(EXIT_FAILED, "cannot write '%s': %s", path, strerror(errno));
	if (force || (access(path, F_OK) && errno == ENOENT))
		return 0;
	why = model_load(path, &old);
	return why ? sim_error(EXIT_USAGE, "will not replace '%s' without --force: %s", path, why) :
		     0;
}

int sim_train(int argc, char **argv)
{
	struct sim sim = { "train", "Trains a DQN to choose N6 paths, in a simulated world." };
	struct training training = { .episodes = EPISODES, .seed = 1 };
	const char *path = NULL, *why;
	struct dqn_model model;
	bool force = false;
	json_t *results;
	const struct sim_option options[] = {
		{ "model", SIM_FILE, &path, "where to save the model" },
		{ "force", SIM_FLAG, &force, "replace that file even if it is no sound model" },
		{ "preset", SIM_CHOICE, &training.preset, "the DQN", .choices = dqn_preset_names },
		{ "world", SIM_CHOICE, &training.world, "the paths", .choices = world_names },
		{ "episodes", SIM_COUNT, &training.episodes, "of 60 pings", 1, MAX_EPISODES },
		{ "seed", SIM_COUNT, &training.seed, "of the world and the DQN", 0, MAX_SEED },
		{}
	};

	if (!sim_start(&sim, options, argc, argv))
		return sim.status;
	sim.status = path ? check_target(path, force) : 0;
	if (sim.status)
		return sim.status;
	results = train_model(&sim, "train", &training, &model);
	if (results && path) {
		why = model_save(path, &model);
		if (why)
			sim.status = sim_error(EXIT_FAILED, "cannot save '%s': %s", path, why);
		else
			sim_print(&sim, "The model is saved.\n");
	} else if (results) {
		sim_print(&sim, "The model is not saved; --model FILE would do that.\n");
	}
	return sim_finish(&sim, "train.json", results);
}
