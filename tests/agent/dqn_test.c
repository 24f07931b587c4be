// SPDX-License-Identifier: GPL-2.0
/* The DQN's arithmetic and its file, and what every policy promises. Takes a trained model. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "policy/steer.h"
#include "steer/model_file.h"
#include "util.h"

#define STEPS 4

static struct dqn_model trained, model;

static void make_up_state(struct rng *rng, struct dqn_state *state)
{
	*state = (struct dqn_state){ (float)rng_between(rng, 2, 900), 7, 7, rng_below(rng, 8), 1 };
	for (int i = 0; i < 3; i++)
		state->paths[i] = (struct dqn_path){
			(float)rng_between(rng, 2, 900), (float)rng_between(rng, 2, 50),
			(float)rng_between(rng, 0, 5), (float)rng_between(rng, 0, 20),
			(float)rng_between(rng, 0, 0.2),
		};
}

/* Turns units on or off by a margin, since a difference across a ReLU's corner means nothing. */
static void keep_off_corners(struct rng *rng)
{
	size_t width = model.shape.hidden;
	float *first = model.weights + model.shape.inputs * width;
	float *second = first + (1 + width) * width;

	for (size_t i = 0; i < width; i++) {
		first[i] = rng_chance(rng, 0.7) ? 1.5f : -1.5f;
		second[i] = rng_chance(rng, 0.7) ? 4 : -4;
	}
}

/* Every weight, through the whole loss. */
static void check_gradient(enum dqn_preset preset)
{
	static float gradient[NET_MAX_WEIGHTS], scratch[NET_MAX_WEIGHTS];
	const struct dqn_step *batch[STEPS];
	size_t moving = 0;
	struct dqn_step steps[STEPS];
	struct dqn *dqn;
	struct rng rng;

	rng_seed(&rng, 3, preset);
	dqn_model_init(&model, preset, 3, 5);
	keep_off_corners(&rng);
	dqn = dqn_new(&model, DQN_TRAINING, STEER_BAD_MS, 5);
	for (int i = 0; i < STEPS; i++) {
		make_up_state(&rng, &steps[i].before);
		make_up_state(&rng, &steps[i].after);
		steps[i].delay_ms = (float)rng_between(&rng, 2, 900);
		steps[i].path = i % 3;
		dqn_remember(dqn, &steps[i]);
		batch[i] = &steps[i];
	}
	memset(gradient, 0, sizeof(gradient));
	dqn_loss(dqn, batch, STEPS, gradient);
	for (size_t i = 0; i < net_size(&model.shape); i++) {
		const float weight = model.weights[i], step = 1.0f / 16;
		double above, below, tolerance = 0.00005 + 0.001 * fabsf(gradient[i]);

		model.weights[i] = weight + step;
		above = dqn_loss(dqn, batch, STEPS, scratch);
		model.weights[i] = weight - step;
		below = dqn_loss(dqn, batch, STEPS, scratch);
		model.weights[i] = weight;
		assert_float_equal(gradient[i], ((above - below) / (2 * step)), tolerance);
		moving += fabsf(gradient[i]) > 10 * tolerance;
	}
	assert_in_range(moving, net_size(&model.shape) / 3, net_size(&model.shape));
	dqn_free(dqn);
}

static void gradients_match_differences(void **state)
{
	check_gradient(DQN_DEFAULT);
	check_gradient(DQN_PAPER);
}

static void adam_follows_its_definition(void **state)
{
	static const float gradients[] = { 0.5f, -2, 0.01f, 0, 3 };
	double mean = 0, square = 0, expected = 1;
	static struct adam adam;
	float weight = 1;

	for (size_t t = 1; t <= ARRAY_SIZE(gradients); t++) {
		double gradient = gradients[t - 1];

		mean = 0.9 * mean + 0.1 * gradient;
		square = 0.999 * square + 0.001 * gradient * gradient;
		expected -= 0.1 * mean / (1 - pow(0.9, (double)t)) /
			    (sqrt(square / (1 - pow(0.999, (double)t))) + 0.00000001);
		adam_step(&adam, &weight, &gradients[t - 1], 1, 0.1f);
		assert_float_equal(weight, expected, 0.00001);
	}
}

/* Outputs that are their biases make the loss a matter of arithmetic. */
static void paper_keeps_its_schedule(void **state)
{
	struct dqn_step step = { { .allowed = 3 }, { .allowed = 3 }, .delay_ms = 5 };
	const struct dqn_step *batch = &step;
	static float scratch[NET_MAX_WEIGHTS];
	struct dqn *dqn;
	float *biases;

	dqn_model_init(&model, DQN_PAPER, 2, 1);
	assert_int_equal(net_size(&model.shape), 2 * 64 + 65 * 64 + 65 * 2);
	memset(model.weights, 0, sizeof(model.weights));
	biases = model.weights + net_size(&model.shape) - 2;
	dqn = dqn_new(&model, DQN_TRAINING, STEER_BAD_MS, 1);
	for (int i = 1; i <= DQN_BATCH; i++) {
		step.delay_ms = i % 2 ? 5 : 805;
		dqn_remember(dqn, &step);
		assert_int_equal(dqn_learn(dqn), i == DQN_BATCH);
	}
	assert_false(dqn_learn(dqn));
	assert_float_equal(biases[0], 0.0005, 0.0000001);

	step.delay_ms = 205;
	biases[0] = 0;
	biases[1] = 10;
	for (int episode = 0; episode < 500; episode++) {
		double target = 0.75 + (episode < 5 ? 0 : 0.99 * 10);

		assert_float_equal(dqn_epsilon(dqn), fmax(0.9 * pow(0.99, episode), 0.01), 0.00001);
		assert_float_equal(dqn_loss(dqn, &batch, 1, scratch), (target * target), 0.001);
		dqn_end_episode(dqn);
	}
	dqn_free(dqn);
}

static void damage_is_refused(void **state)
{
	static __u8 bytes[DQN_MAX_FILE_SIZE + 1];
	size_t size = dqn_model_encode(&trained, bytes);

	assert_null(dqn_model_decode(&model, bytes, size));
	assert_memory_equal(&model, &trained, sizeof(model));
	assert_non_null(dqn_model_decode(&model, bytes, size + 1));
	for (size_t i = 0; i < size; i += i < 2 * DQN_HEADER_SIZE || i + 64 > size ? 1 : 13) {
		assert_non_null(dqn_model_decode(&model, bytes, i));
		bytes[i] ^= 1 << i % 8;
		assert_non_null(dqn_model_decode(&model, bytes, size));
		bytes[i] ^= 1 << i % 8;
	}
	assert_memory_equal(&model, &trained, sizeof(model));
	model.weights[7] = NAN;
	assert_string_equal(model_save("never-written", &model), "its learning has diverged");
}

static struct steer_policy *start(struct steer_session *session, struct steer_options options)
{
	model = trained;
	options.bad_ms = STEER_BAD_MS;
	options.model = &model;
	steer_begin(session, STEER_NONE);
	return steer_new(&options);
}

static void no_policy_takes_a_path_that_is_down(void **state)
{
	struct steer_session session;
	struct rng rng;

	rng_seed(&rng, 1, 0);
	for (int kind = STEER_RANDOM; kind <= STEER_DQN + DQN_ONLINE; kind++) {
		struct steer_policy *policy = start(&session, (struct steer_options){
			kind < STEER_DQN ? kind : STEER_DQN, STEER_MAX_PATHS,
			.mode = kind < STEER_DQN ? 0 : kind - STEER_DQN, .explore = 0.1,
		});

		for (int second = 0; second < 1000; second++) {
			unsigned int up = rng_below(&rng, 256) & rng_next(&rng);
			int path = steer_choose(policy, &session, up);

			assert_true(up ? path >= 0 && up & BIT(path) : path == STEER_NONE);
			if (up)
				steer_observe(policy, &session, path,
					      rng_chance(&rng, 0.3) ? 805 : 5, second * 1000LL);
		}
		steer_free(policy);
	}
}

/* Counts the pings that each path gets, when each has a steady delay. */
static void ping(struct steer_options options, const float *delays, int seconds, int *counts)
{
	struct steer_session session;
	struct steer_policy *policy = start(&session, options);

	memset(counts, 0, options.paths * sizeof(*counts));
	for (int second = 0; second < seconds; second++) {
		int path = steer_choose(policy, &session, 0xff);

		counts[path]++;
		steer_observe(policy, &session, path, delays[path], second * 1000LL);
	}
	steer_free(policy);
}

static void baselines_do_as_they_are_named(void **state)
{
	static const float delays[] = { 805, 101, 100 };
	int counts[3];

	ping((struct steer_options){ STEER_FIXED, 3 }, delays, 900, counts);
	assert_int_equal(counts[0], 900);
	ping((struct steer_options){ STEER_HEURISTIC, 3 }, delays, 900, counts);
	assert_memory_equal(counts, ((int[]){ 1, 1, 898 }), sizeof(counts));
	ping((struct steer_options){ STEER_RANDOM, 3 }, delays, 900, counts);
	for (int i = 0; i < 3; i++)
		assert_in_range(counts[i], 250, 350);
}

static void dqn_finds_the_fastest_of_eight(void **state)
{
	static const float delays[] = { 40, 805, 30, 2000, 60, 9, 20, 90 };
	int counts[8];

	ping((struct steer_options){ STEER_DQN, 8 }, delays, 600, counts);
	assert_in_range(counts[5], 570, 600);
}

static void dqn_leaves_a_dead_path_and_does_not_flap(void **state)
{
	int counts[2];

	ping((struct steer_options){ STEER_DQN, 2 }, (float[]){ 2000, 50 }, 600, counts);
	assert_in_range(counts[0], 1, 600 / 30 + 4);
	ping((struct steer_options){ STEER_DQN, 2 }, (float[]){ 5, 6 }, 600, counts);
	assert_int_equal(counts[0] < counts[1] ? counts[0] : counts[1], 1);
}

static void dqn_returns_after_a_long_outage(void **state)
{
	struct steer_session session;
	struct steer_policy *policy = start(&session, (struct steer_options){ STEER_DQN, 2 });
	int path = STEER_NONE;

	for (int second = 0; second < 3600; second++) {
		float edge_ms = second >= 300 && second < 900 ? 2000 : 5;

		path = steer_choose(policy, &session, 3);
		steer_observe(policy, &session, path, path ? 40 : edge_ms, second * 1000LL);
	}
	assert_int_equal(path, 0);
	steer_free(policy);
}

static void exploration_is_bounded_and_spares_bad_paths(void **state)
{
	struct steer_options options = { STEER_DQN, 3, .explore = 0.1 };
	int counts[3];

	ping(options, (float[]){ 5, 60, 2000 }, 6000, counts);
	assert_in_range(counts[1], 150, 6000 / 10);
	assert_in_range(counts[2], 1, 6000 / 30);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(gradients_match_differences),
		cmocka_unit_test(adam_follows_its_definition),
		cmocka_unit_test(paper_keeps_its_schedule),
		cmocka_unit_test(damage_is_refused),
		cmocka_unit_test(no_policy_takes_a_path_that_is_down),
		cmocka_unit_test(baselines_do_as_they_are_named),
		cmocka_unit_test(dqn_finds_the_fastest_of_eight),
		cmocka_unit_test(dqn_leaves_a_dead_path_and_does_not_flap),
		cmocka_unit_test(dqn_returns_after_a_long_outage),
		cmocka_unit_test(exploration_is_bounded_and_spares_bad_paths),
	};

	if (argc != 2 || model_load(argv[1], &trained))
		return 2;
	return cmocka_run_group_tests(tests, NULL, NULL);
}
