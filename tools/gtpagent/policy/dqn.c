// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "policy/dqn.h"
#include "util.h"

/* To the default preset, a delay of this many times the bad one is as bad as any. */
#define WORST		8
/* What a switch costs it, as a share of the worst delay. It keeps equal paths from flapping. */
#define SWITCH_COST	0.004f
#define REPLAY_STREAM	0x7265706c
#define MAX_BACKLOG	64	/* batches */

struct schedule {
	float discount;
	float rate;
	float rate_decay;		/* per episode, as is that of epsilon */
	double epsilon;
	double epsilon_decay;
	double epsilon_end;
	unsigned int replay;
	unsigned int warm_up;		/* steps before the first batch */
	unsigned int steps_per_batch;
	unsigned int target_episodes;	/* between copies to the target network; or else */
	unsigned int target_batches;
};

static const struct schedule schedules[][DQN_ONLINE + 1] = {
	[DQN_PAPER][DQN_TRAINING] = {
		.discount = 0.99f, .rate = 0.0005f, .rate_decay = 1,
		.epsilon = 0.9, .epsilon_decay = 0.99, .epsilon_end = 0.01,
		.replay = 2000, .warm_up = DQN_BATCH, .steps_per_batch = 1, .target_episodes = 5,
	},
	[DQN_PAPER][DQN_ONLINE] = {
		.discount = 0.99f, .rate = 0.0005f,
		.replay = 2000, .warm_up = DQN_BATCH, .steps_per_batch = 16, .target_batches = 300,
	},
	[DQN_DEFAULT][DQN_TRAINING] = {
		.discount = 0.7f, .rate = 0.002f, .rate_decay = 0.99f,
		.epsilon = 0.5, .epsilon_decay = 0.99, .epsilon_end = 0.05,
		.replay = 24000, .warm_up = 256, .steps_per_batch = 1, .target_episodes = 2,
	},
	[DQN_DEFAULT][DQN_ONLINE] = {
		.discount = 0.7f, .rate = 0.0001f,
		.replay = 8192, .warm_up = 2048, .steps_per_batch = 16, .target_batches = 100,
	},
};

struct dqn {
	struct dqn_model *model;
	struct schedule schedule;	/* its rate and epsilon are today's */
	float worst_ms;
	struct rng rng;
	unsigned int episodes;
	unsigned int unlearnt;		/* steps that no batch has been run for */
	__u64 steps;
	float target[NET_MAX_WEIGHTS];
	struct adam adam;
	struct dqn_step replay[];
};

struct dqn *dqn_new(struct dqn_model *model, enum dqn_mode mode, float bad_ms, __u64 seed)
{
	const struct schedule *schedule = &schedules[model->preset][mode];
	struct dqn *dqn = calloc(1, sizeof(*dqn) + schedule->replay * sizeof(*dqn->replay));

	if (!dqn)
		return NULL;
	dqn->model = model;
	dqn->schedule = *schedule;
	dqn->worst_ms = WORST * bad_ms;
	rng_seed(&dqn->rng, seed, REPLAY_STREAM);
	memcpy(dqn->target, model->weights, sizeof(dqn->target));
	return dqn;
}

void dqn_free(struct dqn *dqn)
{
	free(dqn);
}

static float clamp(float value, float low, float high)
{
	value = value > low ? value : low;
	return value < high ? value : high;
}

/* 1 until @from seconds, and 0 after @to. */
static float fade(float seconds, float from, float to)
{
	return clamp((to - seconds) / (to - from), 0, 1);
}

/* Paths that are good differ only in their risk, and what was bad long ago counts as good. */
static void describe(const struct dqn *dqn, const struct dqn_state *state, unsigned int index,
		     float in[DQN_PATH_INPUTS])
{
	static const float knots[] = { 0, 4, 8, 10, 12, 16, 24, 32 };
	const struct dqn_path *path = &state->paths[index];

	memset(in, 0, DQN_PATH_INPUTS * sizeof(*in));
	in[0] = 4 * sqrtf(clamp(path->risk, 0.005f, 0.15f)) - 0.8f;
	if (!(state->bad & BIT(index)))
		return;
	in[1] = clamp(path->delay_ms / dqn->worst_ms, 0, 1) * fade(path->age, 0, 32);
	in[2] = fade(path->age, 0, 4);
	for (size_t i = 0; i + 1 < ARRAY_SIZE(knots); i++)
		in[3 + i] = fade(path->bad_for, knots[i], knots[i + 1]);
}

/* The path to fall back on. Rating pairs lets what was learnt on two paths serve for eight. */
static unsigned int rival_of(const struct dqn_state *state, unsigned int index)
{
	unsigned int rival = index;
	float least = INFINITY;

	for (unsigned int i = 0, rest = state->up & ~BIT(index); rest; i++, rest >>= 1) {
		float doubt = state->paths[i].risk;

		if (state->bad & BIT(i))
			doubt += fade(state->paths[i].age, 0, 32);
		if (rest & 1 && doubt < least) {
			least = doubt;
			rival = i;
		}
	}
	return rival;
}

static float switch_cost(const struct dqn_state *state, unsigned int path)
{
	return (int)path == state->current ? 0 : SWITCH_COST;
}

static float value_of(const struct dqn *dqn, const float *weights, const struct dqn_state *state,
		      unsigned int path, struct net_pass *pass)
{
	if (dqn->model->preset == DQN_PAPER) {
		/* Of a delay beyond all that it has seen, such as a timeout, it knows nothing. */
		pass->in[0] = clamp(state->last_ms, 0, dqn->model->most_ms) / 1000;
		net_forward(&dqn->model->shape, weights, pass);
		return pass->out[path];
	}
	describe(dqn, state, path, pass->in);
	describe(dqn, state, rival_of(state, path), pass->in + DQN_PATH_INPUTS);
	net_forward(&dqn->model->shape, weights, pass);
	/* What is known of the reward need not be learnt, and so holds in any network. */
	return pass->out[0] - state->paths[path].usual_ms / dqn->worst_ms -
	       switch_cost(state, path);
}

static float best_value(const struct dqn *dqn, const float *weights, const struct dqn_state *state,
			unsigned int *best)
{
	unsigned int first = __builtin_ctz(state->allowed);
	struct net_pass pass;
	float most = value_of(dqn, weights, state, first, &pass);

	*best = first;
	for (unsigned int path = first + 1; state->allowed >> path; path++) {
		float value;

		if (!(state->allowed & BIT(path)))
			continue;
		value = dqn->model->preset == DQN_PAPER ? pass.out[path] :
			value_of(dqn, weights, state, path, &pass);
		if (value > most) {
			most = value;
			*best = path;
		}
	}
	return most;
}

unsigned int dqn_best(const struct dqn *dqn, const struct dqn_state *state)
{
	unsigned int best = __builtin_ctz(state->allowed);

	if (state->allowed != BIT(best))
		best_value(dqn, dqn->model->weights, state, &best);
	return best;
}

double dqn_epsilon(const struct dqn *dqn)
{
	return dqn->schedule.epsilon;
}

static float reward_of(const struct dqn *dqn, const struct dqn_step *step)
{
	const struct dqn_model *model = dqn->model;

	if (model->preset == DQN_DEFAULT)
		return -clamp(step->delay_ms / dqn->worst_ms, 0, 1) -
		       switch_cost(&step->before, step->path);
	if (model->most_ms <= model->least_ms)
		return 1;
	return (model->most_ms - step->delay_ms) / (model->most_ms - model->least_ms);
}

double dqn_loss(const struct dqn *dqn, const struct dqn_step *const *steps, size_t count,
		float *gradient)
{
	const struct dqn_model *model = dqn->model;
	double sum = 0;

	for (size_t i = 0; i < count; i++) {
		const struct dqn_step *step = steps[i];
		struct net_pass pass;
		unsigned int next;
		float future = best_value(dqn, dqn->target, &step->after, &next);
		float error = value_of(dqn, model->weights, &step->before, step->path, &pass) -
			      (reward_of(dqn, step) + dqn->schedule.discount * future);

		net_backward(&model->shape, model->weights, &pass,
			     model->preset == DQN_PAPER ? step->path : 0, 2 * error / (float)count,
			     gradient);
		sum += (double)error * error;
	}
	return sum / (double)count;
}

void dqn_remember(struct dqn *dqn, const struct dqn_step *step)
{
	const struct schedule *schedule = &dqn->schedule;

	if (!schedule->replay)
		return;
	dqn->model->least_ms = fminf(dqn->model->least_ms, step->delay_ms);
	dqn->model->most_ms = fmaxf(dqn->model->most_ms, step->delay_ms);
	dqn->replay[dqn->steps++ % schedule->replay] = *step;
	if (dqn->steps >= schedule->warm_up &&
	    dqn->unlearnt < MAX_BACKLOG * schedule->steps_per_batch)
		dqn->unlearnt++;
}

bool dqn_learn(struct dqn *dqn)
{
	const struct schedule *schedule = &dqn->schedule;
	unsigned int held = dqn->steps < schedule->replay ? dqn->steps : schedule->replay;
	const struct dqn_step *batch[DQN_BATCH];
	struct dqn_model *model = dqn->model;
	size_t size = net_size(&model->shape);
	float gradient[NET_MAX_WEIGHTS];

	if (!dqn->unlearnt || dqn->unlearnt < schedule->steps_per_batch)
		return false;
	dqn->unlearnt -= schedule->steps_per_batch;
	for (size_t i = 0; i < DQN_BATCH; i++)
		batch[i] = &dqn->replay[rng_below(&dqn->rng, held)];
	memset(gradient, 0, size * sizeof(*gradient));
	dqn_loss(dqn, batch, DQN_BATCH, gradient);
	adam_step(&dqn->adam, model->weights, gradient, size, schedule->rate);
	model->batches++;
	if (schedule->target_batches && model->batches % schedule->target_batches == 0)
		memcpy(dqn->target, model->weights, sizeof(dqn->target));
	return true;
}

void dqn_end_episode(struct dqn *dqn)
{
	struct schedule *schedule = &dqn->schedule;

	if (!schedule->target_episodes)
		return;
	schedule->epsilon = fmax(schedule->epsilon * schedule->epsilon_decay,
				 schedule->epsilon_end);
	schedule->rate = fmaxf(schedule->rate * schedule->rate_decay, 0.00001f);
	if (++dqn->episodes % schedule->target_episodes == 0)
		memcpy(dqn->target, dqn->model->weights, sizeof(dqn->target));
}
