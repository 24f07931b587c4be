// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "policy/game.h"
#include "util.h"

/* Euler steps in one round of the replicator equation. */
#define REPLICATOR_STEPS	16

const struct game_rules game_presets[PRESETS] = {
	[PRESET_DEFAULT] = {
		.a = 1, .beta = 1, .dt = 0.5, .epsilon = 0.1,
		.explore = 0.2, .damped = true, .ceiling = 0.85,
	},
	[PRESET_PAPER] = { .a = 1, .beta = 1, .dt = 1, .epsilon = 0.01 },
};

static double population(const struct game_group *group)
{
	double members = 0;

	for (unsigned int i = 0; i < group->count; i++)
		members += group->options[i].members;
	return members;
}

double game_mean_payoff(const struct game_group *group)
{
	double members = population(group), sum = 0;

	for (unsigned int i = 0; i < group->count; i++)
		sum += group->options[i].members * group->options[i].payoff;
	return members > 0 ? sum / members : 0;
}

/*
 * A queue shows no delay until it is overloaded, so payoffs alone would fill the nearest anchor
 * until it is, empty it, and fill it again. Where all are full, a move must even out the load.
 */
static bool worth_moving(const struct game_rules *rules, const struct game_option *from,
			 const struct game_option *to)
{
	return to->payoff > from->payoff * (1 + rules->epsilon) &&
	       to->load + to->step <= fmax(rules->ceiling, from->load - from->step);
}

bool game_settled(const struct game_rules *rules, const struct game_group *group)
{
	const struct game_option *options = group->options;
	double mean = game_mean_payoff(group);

	for (unsigned int i = 0; i < group->count; i++) {
		if (options[i].members <= 0)
			continue;
		if (!rules->damped && fabs(options[i].payoff - mean) >= rules->epsilon)
			return false;
		for (unsigned int j = 0; rules->damped && j < group->count; j++) {
			if (worth_moving(rules, &options[i], &options[j]))
				return false;
		}
	}
	return true;
}

static unsigned int copy_someone(const struct game_group *group, struct rng *rng)
{
	double member = rng_uniform(rng) * population(group);
	unsigned int i;

	for (i = 0; i + 1 < group->count && member >= group->options[i].members; i++)
		member -= group->options[i].members;
	return i;
}

unsigned int game_review(const struct game_rules *rules, const struct game_group *group,
			 unsigned int own, struct rng *rng)
{
	const struct game_option *options = group->options;
	unsigned int other;

	if (!rng_chance(rng, (rules->a - rules->beta * options[own].payoff) * rules->dt))
		return own;
	other = rng_chance(rng, rules->explore) ? rng_below(rng, group->count) :
						  copy_someone(group, rng);
	if (options[other].payoff <= 0 ||
	    (rules->damped && !worth_moving(rules, &options[own], &options[other])))
		return own;
	return other;
}

void game_measured_payoffs(struct game_group *group, const double *delays)
{
	double best = INFINITY;

	for (unsigned int i = 0; i < group->count; i++)
		best = fmin(best, delays[i]);
	for (unsigned int i = 0; i < group->count; i++) {
		if (isinf(delays[i]))
			group->options[i].payoff = 0;
		else
			group->options[i].payoff = delays[i] > best ? best / delays[i] : 1;
	}
}

double game_max_upfs(double deadline, double rounds, double fixed, double per_upf)
{
	return fmax(ceil((deadline / rounds - fixed) / per_upf) - 1, 0);
}

void game_model_payoffs(struct game_model *model)
{
	struct game_group *group, *end = model->groups + model->group_count;
	double users[ARRAY_SIZE(model->k_rho)] = {};
	struct game_option *option;

	for (group = model->groups; group < end; group++) {
		for (option = group->options; option < group->options + group->count; option++)
			users[option->anchor] += option->members;
	}
	for (group = model->groups; group < end; group++) {
		for (option = group->options; option < group->options + group->count; option++)
			option->payoff = 1 / (option->t_prop + exp(model->k_rho[option->anchor] *
								   users[option->anchor]));
	}
}

void game_model_imitate(const struct game_rules *rules, struct game_model *model, struct rng *rng)
{
	for (unsigned int g = 0; g < model->group_count; g++) {
		const struct game_group before = model->groups[g];
		struct game_option *options = model->groups[g].options;

		for (unsigned int own = 0; own < before.count; own++) {
			for (long ue = lround(before.options[own].members); ue; ue--) {
				options[own].members--;
				options[game_review(rules, &before, own, rng)].members++;
			}
		}
	}
	game_model_payoffs(model);
}

void game_model_replicate(const struct game_rules *rules, struct game_model *model)
{
	for (int step = 0; step < REPLICATOR_STEPS; step++) {
		for (unsigned int g = 0; g < model->group_count; g++) {
			struct game_option *options = model->groups[g].options;
			double mean = game_mean_payoff(&model->groups[g]);

			for (unsigned int i = 0; i < model->groups[g].count; i++)
				options[i].members *= 1 + rules->beta * (options[i].payoff - mean) *
							  rules->dt / REPLICATOR_STEPS;
		}
		game_model_payoffs(model);
	}
}

bool game_model_settled(const struct game_rules *rules, const struct game_model *model)
{
	for (unsigned int g = 0; g < model->group_count; g++) {
		if (!game_settled(rules, &model->groups[g]))
			return false;
	}
	return true;
}
