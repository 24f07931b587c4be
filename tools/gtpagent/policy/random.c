// SPDX-License-Identifier: GPL-2.0
/* SplitMix64: a counter, and a function that scrambles it. */
#include "policy/random.h"

__u64 rng_next(struct rng *rng)
{
	__u64 bits = rng->state += 0x9e3779b97f4a7c15ULL;

	bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9ULL;
	bits = (bits ^ bits >> 27) * 0x94d049bb133111ebULL;
	return bits ^ bits >> 31;
}

void rng_seed(struct rng *rng, __u64 seed, __u64 stream)
{
	rng->state = seed;
	rng->state = rng_next(rng) ^ stream;
	rng->state = rng_next(rng);
}

unsigned int rng_below(struct rng *rng, unsigned int count)
{
	return rng_next(rng) % count;
}

double rng_uniform(struct rng *rng)
{
	return (double)(rng_next(rng) >> 11) / 0x1p53;
}

double rng_between(struct rng *rng, double low, double high)
{
	return low + (high - low) * rng_uniform(rng);
}

bool rng_chance(struct rng *rng, double probability)
{
	return rng_uniform(rng) < probability;
}
