/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Choosing anchors by an evolutionary game: a UE that fares badly is likely to review its
 * choice, and then copies another UE of its group. No I/O and no state.
 */
#ifndef GTPAGENT_GAME_H
#define GTPAGENT_GAME_H

#include "policy/route.h"

#define GAME_MAX_OPTIONS	16
#define GAME_MAX_GROUPS		16

struct game_rules {
	/* A UE with the payoff u reviews its choice with probability (a - beta * u) * dt. */
	double a;
	double beta;
	double dt;
	double epsilon;		/* payoffs this near to their mean count as equal */

	double explore;		/* the share of reviews that try any anchor instead of copying */
	bool damped;		/* move only to an anchor that is better and has room */
	double ceiling;		/* the utilisation up to which it has */
};

extern const struct game_rules game_presets[PRESETS];

/* An anchor as one group sees it. */
struct game_option {
	double members;		/* whole numbers, except in the replicator equation */
	double payoff;		/* 0: it cannot be reached */
	/* For damping: the utilisation of the fullest link on the way, and one UE's part. */
	double load;
	double step;
	/* For the model. Anchors are numbered from 0, and groups may share them. */
	unsigned int anchor;
	double t_prop;
};

struct game_group {
	struct game_option options[GAME_MAX_OPTIONS];
	unsigned int count;
};

double game_mean_payoff(const struct game_group *group);
/* Whether the payoffs in use are equal; if damped, whether nobody has a move left. */
bool game_settled(const struct game_rules *rules, const struct game_group *group);
/* One UE's turn in a round. Returns the option that it has afterwards. */
unsigned int game_review(const struct game_rules *rules, const struct game_group *group,
			 unsigned int own, struct rng *rng);
/* Payoffs from one measured delay per option, INFINITY if unreachable: the best gets 1. */
void game_measured_payoffs(struct game_group *group, const double *delays);

/*
 * The most UPFs N that one controller can serve, if a service wants the equilibrium within
 * @deadline: rounds * (fixed + per_upf * N) must stay below it. Times are in any one unit.
 */
double game_max_upfs(double deadline, double rounds, double fixed, double per_upf);

/* The paper's model, in which an anchor with n UEs delays by t_prop + exp(k_rho * n). */
struct game_model {
	struct game_group groups[GAME_MAX_GROUPS];
	unsigned int group_count;
	double k_rho[GAME_MAX_GROUPS * GAME_MAX_OPTIONS];	/* by anchor */
};

/* After the members were set. The next two keep the payoffs up to date. */
void game_model_payoffs(struct game_model *model);
/* One round in which every UE has its turn, all on the same payoffs. */
void game_model_imitate(const struct game_rules *rules, struct game_model *model, struct rng *rng);
/* Advances dx/dt = beta * (u - mean u) * x by dt. */
void game_model_replicate(const struct game_rules *rules, struct game_model *model);
bool game_model_settled(const struct game_rules *rules, const struct game_model *model);

#endif /* GTPAGENT_GAME_H */
