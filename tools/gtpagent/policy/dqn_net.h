/* SPDX-License-Identifier: GPL-2.0 */
/* A perceptron with two hidden ReLU layers and linear outputs, and Adam to train it. */
#ifndef GTPAGENT_DQN_NET_H
#define GTPAGENT_DQN_NET_H

#include <stddef.h>

#include "policy/random.h"

#define NET_MAX_INPUTS		32
#define NET_MAX_HIDDEN		64
#define NET_MAX_OUTPUTS		8
#define NET_MAX_WEIGHTS		5120

/*
 * The weights are one array: first[inputs][hidden], biases[hidden],
 * second[hidden][hidden], biases[hidden], last[outputs][hidden], biases[outputs].
 */
struct net_shape {
	unsigned int inputs;
	unsigned int hidden;		/* a multiple of 16 */
	unsigned int outputs;
};

/* The caller fills @in, and net_forward() the rest. */
struct net_pass {
	float in[NET_MAX_INPUTS];
	float first[NET_MAX_HIDDEN];
	float second[NET_MAX_HIDDEN];
	float out[NET_MAX_OUTPUTS];
};

/* Starts as zeroes. */
struct adam {
	float mean[NET_MAX_WEIGHTS];
	float square[NET_MAX_WEIGHTS];
	double mean_weight;		/* 1 - beta^steps */
	double square_weight;
};

size_t net_size(const struct net_shape *shape);
void net_randomize(const struct net_shape *shape, float *weights, struct rng *rng);
void net_forward(const struct net_shape *shape, const float *weights, struct net_pass *pass);
/* Adds @factor times the gradient of one output of @pass to @gradient. */
void net_backward(const struct net_shape *shape, const float *weights, const struct net_pass *pass,
		  unsigned int output, float factor, float *gradient);
void adam_step(struct adam *adam, float *weights, const float *gradient, size_t count, float rate);

#endif /* GTPAGENT_DQN_NET_H */
