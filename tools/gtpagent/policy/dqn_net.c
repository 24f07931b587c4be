// SPDX-License-Identifier: GPL-2.0
/* Sums are taken in a fixed order, four at a time, so that a seed gives the same model. */
#include <math.h>
#include <string.h>

#include "policy/dqn_net.h"

#define BETA1		0.9f
#define BETA2		0.999f
#define EPSILON		(1 / 1e8f)
/* The moments of a dead unit would decay into subnormal numbers, which are very slow. */
#define NEGLIGIBLE	(1 / 1e15f)

#define __quad		__attribute__((__vector_size__(4 * sizeof(float))))

struct layout {
	size_t second;
	size_t last;
	size_t last_biases;
};

static struct layout layout_of(const struct net_shape *shape)
{
	size_t second = (shape->inputs + 1) * shape->hidden;
	size_t last = second + (shape->hidden + 1) * shape->hidden;

	return (struct layout){ second, last, last + shape->outputs * shape->hidden };
}

size_t net_size(const struct net_shape *shape)
{
	return layout_of(shape).last_biases + shape->outputs;
}

void net_randomize(const struct net_shape *shape, float *weights, struct rng *rng)
{
	size_t second = layout_of(shape).second;

	for (size_t i = 0; i < net_size(shape); i++) {
		double bound = 1 / sqrt(i < second ? shape->inputs : shape->hidden);

		weights[i] = (float)rng_between(rng, -bound, bound);
	}
}

static inline float __quad load(const float *from)
{
	float __quad value;

	memcpy(&value, from, sizeof(value));
	return value;
}

static inline void store(float *to, float __quad value)
{
	memcpy(to, &value, sizeof(value));
}

static float dot(const float *a, const float *b, size_t count)
{
	float __quad even = {};
	float __quad odd = {};

	for (size_t i = 0; i < count; i += 8) {
		even += load(a + i) * load(b + i);
		odd += load(a + i + 4) * load(b + i + 4);
	}
	even += odd;
	return even[0] + even[1] + even[2] + even[3];
}

static void add_scaled(float *sum, const float *values, float factor, size_t count)
{
	for (size_t i = 0; i < count; i += 8) {
		store(sum + i, load(sum + i) + factor * load(values + i));
		store(sum + i + 4, load(sum + i + 4) + factor * load(values + i + 4));
	}
}

static inline float __quad relu(float __quad value)
{
	return (float __quad)((int __quad)value & (value > 0));
}

static void layer(const float *weights, const float *in, size_t inputs, float *out, size_t width)
{
	for (size_t unit = 0; unit < width; unit += 16) {
		const float *row = weights + unit, *biases = row + inputs * width;
		float __quad sum[] = {
			load(biases), load(biases + 4), load(biases + 8), load(biases + 12)
		};

		for (size_t i = 0; i < inputs; i++, row += width) {
			sum[0] += in[i] * load(row);
			sum[1] += in[i] * load(row + 4);
			sum[2] += in[i] * load(row + 8);
			sum[3] += in[i] * load(row + 12);
		}
		store(out + unit, relu(sum[0]));
		store(out + unit + 4, relu(sum[1]));
		store(out + unit + 8, relu(sum[2]));
		store(out + unit + 12, relu(sum[3]));
	}
}

void net_forward(const struct net_shape *shape, const float *weights, struct net_pass *pass)
{
	struct layout at = layout_of(shape);
	size_t width = shape->hidden;

	layer(weights, pass->in, shape->inputs, pass->first, width);
	layer(weights + at.second, pass->first, width, pass->second, width);
	for (size_t i = 0; i < shape->outputs; i++)
		pass->out[i] = weights[at.last_biases + i] +
			       dot(weights + at.last + i * width, pass->second, width);
}

void net_backward(const struct net_shape *shape, const float *weights, const struct net_pass *pass,
		  unsigned int output, float factor, float *gradient)
{
	float first[NET_MAX_HIDDEN] = {}, second[NET_MAX_HIDDEN] = {};
	struct layout at = layout_of(shape);
	size_t width = shape->hidden, last = at.last + output * width;

	gradient[at.last_biases + output] += factor;
	add_scaled(gradient + last, pass->second, factor, width);
	for (size_t i = 0; i < width; i++)
		second[i] = factor * weights[last + i] * (float)(pass->second[i] > 0);

	add_scaled(gradient + at.last - width, second, 1, width);
	for (size_t i = 0; i < width; i++) {
		if (pass->first[i] <= 0)
			continue;
		add_scaled(gradient + at.second + i * width, second, pass->first[i], width);
		first[i] = dot(weights + at.second + i * width, second, width);
	}

	add_scaled(gradient + at.second - width, first, 1, width);
	for (size_t i = 0; i < shape->inputs; i++) {
		if (pass->in[i] != 0)
			add_scaled(gradient + i * width, first, pass->in[i], width);
	}
}

void adam_step(struct adam *adam, float *weights, const float *gradient, size_t count, float rate)
{
	float step, unbias;

	adam->mean_weight = BETA1 * adam->mean_weight + (1 - BETA1);
	adam->square_weight = BETA2 * adam->square_weight + (1 - BETA2);
	step = (float)(rate / adam->mean_weight);
	unbias = (float)(1 / adam->square_weight);
	for (size_t i = 0; i < count; i++) {
		float mean = BETA1 * adam->mean[i] + (1 - BETA1) * gradient[i];
		float square = BETA2 * adam->square[i] + (1 - BETA2) * gradient[i] * gradient[i];

		adam->mean[i] = fabsf(mean) < NEGLIGIBLE ? 0 : mean;
		adam->square[i] = square < NEGLIGIBLE * NEGLIGIBLE ? 0 : square;
		weights[i] -= step * mean / (sqrtf(square * unbias) + EPSILON);
	}
}
