/* SPDX-License-Identifier: GPL-2.0 */
/* Seeded random numbers, the same on every machine. Not for secrets. */
#ifndef GTPAGENT_RANDOM_H
#define GTPAGENT_RANDOM_H

#include <linux/types.h>
#include <stdbool.h>

struct rng {
	__u64 state;
};

/*
 * The streams of one seed are unrelated. Give a world and a policy one each, so
 * that the world stays the same however many numbers the policy draws.
 */
void rng_seed(struct rng *rng, __u64 seed, __u64 stream);

__u64 rng_next(struct rng *rng);
/* From 0 to @count - 1; @count is not 0. */
unsigned int rng_below(struct rng *rng, unsigned int count);
/* At least 0, and below 1. */
double rng_uniform(struct rng *rng);
double rng_between(struct rng *rng, double low, double high);
bool rng_chance(struct rng *rng, double probability);

#endif /* GTPAGENT_RANDOM_H */
