// SPDX-License-Identifier: GPL-2.0
/* The anchor game against its equations. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "policy/game.h"

#define TINY	(1 / 1e9)
#define OURS	(&game_presets[PRESET_DEFAULT])
#define PAPER	(&game_presets[PRESET_PAPER])

#define assert_near(a, b, margin) assert_true(fabs((a) - (b)) <= (margin))

static struct rng rng;

/* Two groups, with the edges 1 and 2 and the shared anchor 0. */
static struct game_model two_groups(double scale)
{
	struct game_model model = {
		.groups = {
			{ { { 80 * scale, .anchor = 1, .t_prop = 0.1 },
			    { 50 * scale, .anchor = 0, .t_prop = 0.4 } }, 2 },
			{ { { 10 * scale, .anchor = 2, .t_prop = 0.1 },
			    { 60 * scale, .anchor = 0, .t_prop = 0.4 } }, 2 },
		},
		.group_count = 2,
		.k_rho = { 0.0028 / scale, 0.028 / scale, 0.028 / scale },
	};

	game_model_payoffs(&model);
	return model;
}

static void an_anchor_counts_the_ues_of_all_groups(void **state)
{
	struct game_model model = two_groups(1);

	assert_near(model.groups[0].options[0].payoff, 1 / (0.1 + exp(0.028 * 80)), TINY);
	assert_near(model.groups[1].options[1].payoff, 1 / (0.4 + exp(0.0028 * 110)), TINY);
	assert_false(game_model_settled(PAPER, &model));
}

static void many_ues_follow_the_replicator_equation(void **state)
{
	struct game_model ues = two_groups(100), equation = ues;
	struct game_rules rules = *PAPER;

	rules.dt = 0.2;
	for (int round = 0; round < 40; round++) {
		game_model_imitate(&rules, &ues, &rng);
		game_model_replicate(&rules, &equation);
		for (int g = 0; g < 2; g++)
			assert_near(ues.groups[g].options[0].members,
				    equation.groups[g].options[0].members, 250);
	}
	assert_true(ues.groups[0].options[0].members < 3000);
	assert_true(ues.groups[0].options[0].members + ues.groups[0].options[1].members == 13000);
}

static void the_equation_ends_at_equal_delays(void **state)
{
	struct game_model model = two_groups(1);
	double edge;

	for (int round = 0; round < 400; round++)
		game_model_replicate(PAPER, &model);
	edge = model.groups[0].options[0].members;
	assert_near(model.groups[1].options[0].members, edge, 0.001);
	assert_near(0.1 + exp(0.028 * edge), 0.4 + exp(0.0028 * (200 - 2 * edge)), 0.0001);
	assert_true(game_model_settled(PAPER, &model));
}

static double share_that_leaves(const struct game_rules *rules, const struct game_group *group)
{
	int count = 0;

	for (int i = 0; i < 20000; i++)
		count += game_review(rules, group, 0, &rng) != 0;
	return count / 20000.0;
}

static void only_exploring_revives_an_unused_anchor(void **state)
{
	struct game_group group = { { { .members = 10 }, { .members = 0 } }, 2 };

	game_measured_payoffs(&group, (double[]){ 40, 10 });
	assert_true(group.options[0].payoff == 0.25 && group.options[1].payoff == 1);
	assert_true(game_settled(PAPER, &group) && !share_that_leaves(PAPER, &group));
	assert_false(game_settled(OURS, &group));
	assert_near(share_that_leaves(OURS, &group), 0.75 * OURS->dt * OURS->explore / 2, 0.006);

	group.options[1].members = 30;
	assert_near(share_that_leaves(PAPER, &group), 0.75 * 0.75, 0.012);
	game_measured_payoffs(&group, (double[]){ 40, INFINITY });
	assert_true(!share_that_leaves(PAPER, &group) && !share_that_leaves(OURS, &group));
}

static void a_damped_move_needs_a_gain_and_room(void **state)
{
	struct game_group group = { { { 5, 0.95, 0.3, 0.1 }, { 5, 1, 0.5, 0.1 } }, 2 };

	assert_true(game_settled(OURS, &group) && !share_that_leaves(OURS, &group));
	group.options[0].payoff = 0.5;
	assert_true(!game_settled(OURS, &group) && share_that_leaves(OURS, &group) > 0);
	group.options[1].load = 0.8;
	assert_true(game_settled(OURS, &group) && !share_that_leaves(OURS, &group));
	group.options[0].load = 1.5;
	assert_true(!game_settled(OURS, &group) && share_that_leaves(OURS, &group) > 0);
}

static void the_bound_on_upfs_is_strict(void **state)
{
	assert_true(game_max_upfs(10000, 100, 10, 1) == 89);
	assert_true(game_max_upfs(10050, 100, 10, 1) == 90);
	assert_true(game_max_upfs(500, 100, 10, 1) == 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_anchor_counts_the_ues_of_all_groups),
		cmocka_unit_test(many_ues_follow_the_replicator_equation),
		cmocka_unit_test(the_equation_ends_at_equal_delays),
		cmocka_unit_test(only_exploring_revives_an_unused_anchor),
		cmocka_unit_test(a_damped_move_needs_a_gain_and_room),
		cmocka_unit_test(the_bound_on_upfs_is_strict),
	};

	rng_seed(&rng, 1001, 0);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
