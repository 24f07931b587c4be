// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "sim/steer_world.h"

#define PENALTY_MS	800
#define JITTER_MS	3
#define MAX_PATHS	3
#define TRAINING_STREAM	1
#define TESTING_STREAM	2

const char *const world_names[] = { "reference", "swapped", "third_path", NULL };
const char *const world_share_names[] = { "share_a", "share_b", "share_c", NULL };

static const struct path {
	double base_ms;
	double chance;		/* that a packet turns it bad, and is the first to suffer */
	unsigned int seconds;	/* for which it stays so */
} paths[MAX_PATHS] = { { 5, 0.01, 10 }, { 5, 0.10, 20 }, { 20, 0.03, 15 } };

struct network {
	struct rng rng;
	bool swapped;
	unsigned int good_at[MAX_PATHS];
};

unsigned int world_paths(enum world world)
{
	return world == WORLD_THIRD_PATH ? 3 : 2;
}

static double ping(struct network *network, unsigned int index, unsigned int second)
{
	const struct path *path = &paths[network->swapped ? !index : index];

	if (rng_chance(&network->rng, path->chance) && second >= network->good_at[index])
		network->good_at[index] = second + path->seconds;
	return path->base_ms + rng_between(&network->rng, -JITTER_MS, JITTER_MS) +
	       (second < network->good_at[index] ? PENALTY_MS : 0);
}

/* Minus the delay, scaled from the extremes of the reference world to 0 and 1. */
static double reward_of(double delay_ms)
{
	return (paths[0].base_ms + JITTER_MS + PENALTY_MS - delay_ms) /
	       (PENALTY_MS + 2 * JITTER_MS);
}

struct record *record_new(unsigned int episodes)
{
	struct record *record = calloc(1, sizeof(*record) +
					  (4 + MAX_PATHS) * sizeof(double) * episodes);

	if (!record)
		return NULL;
	record->episodes = episodes;
	record->number = (double *)(record + 1);
	for (unsigned int i = 0; i < episodes; i++)
		record->number[i] = i + 1;
	record->delay_ms = record->number + episodes;
	record->reward = record->delay_ms + episodes;
	record->epsilon = record->reward + episodes;
	for (size_t i = 0; i < MAX_PATHS; i++)
		record->shares[i] = record->epsilon + (i + 1) * episodes;
	return record;
}

void record_close(struct record *record)
{
	for (size_t i = 0; i < (3 + MAX_PATHS) * record->episodes; i++)
		record->delay_ms[i] /= record->runs;
}

double record_mean(const struct record *record, const double *values, unsigned int most)
{
	unsigned int count = most < record->episodes ? most : record->episodes;
	double sum = 0;

	for (size_t i = record->episodes - count; i < record->episodes; i++)
		sum += values[i];
	return sum / count;
}

double world_run(const struct run *run, struct record *record)
{
	struct steer_options options = run->policy;
	struct network network = {};
	struct steer_session session;
	struct steer_policy *policy;
	unsigned int second = 0;
	double sum = 0;

	options.paths = world_paths(run->world);
	options.bad_ms = STEER_BAD_MS;
	policy = steer_new(&options);
	if (!policy)
		return -1;
	rng_seed(&network.rng, options.seed, run->training ? TRAINING_STREAM : TESTING_STREAM);
	steer_begin(&session, STEER_NONE);
	for (unsigned int episode = 0; episode < record->episodes; episode++) {
		network.swapped = run->world == WORLD_SWAPPED && 2 * episode >= record->episodes;
		for (int step = 0; step < EPISODE_STEPS; step++, second++) {
			int path = steer_choose(policy, &session, BIT(options.paths) - 1);
			double delay_ms = ping(&network, path, second);

			steer_learn(policy);
			steer_observe(policy, &session, path, (float)delay_ms, second * 1000LL);
			record->delay_ms[episode] += delay_ms / EPISODE_STEPS;
			record->reward[episode] += reward_of(delay_ms);
			record->shares[path][episode] += 1.0 / EPISODE_STEPS;
			sum += delay_ms;
		}
		record->epsilon[episode] += steer_end_episode(policy);
		if (run->sim)
			sim_progress(run->sim, run->label, episode + 1, record->episodes);
	}
	record->runs++;
	steer_free(policy);
	return sum / second;
}
