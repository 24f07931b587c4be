// SPDX-License-Identifier: GPL-2.0
/* The report budget against modelled loads, in the ticks of 250 ms that the node uses. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "gtp5gx.h"
#include "node/budget.h"
#include "util.h"

struct run {
	struct budget budget;
	bool noisy;
	unsigned short seed[3];
	double owed;		/* the part of a sample that is left over */
	/* Of the last offer() */
	unsigned int changes;
	double reports;
};

/* Normal noise with the variance of a Poisson count. */
static double noise(struct run *run, double mean)
{
	return sqrt(-2 * mean * log(1 - erand48(run->seed))) * cos(2 * M_PI * erand48(run->seed));
}

static void offer(struct run *run, double packets_per_second, unsigned int seconds)
{
	run->changes = 0;
	run->reports = 0;
	for (unsigned int tick = 0; tick < 4 * seconds; tick++) {
		__u32 before = run->budget.sampling;
		double mean = ldexp(packets_per_second / 4, -(int)before), count;

		run->owed += mean + (run->noisy ? noise(run, mean) : 0);
		count = fmax(floor(run->owed), 0);
		run->owed -= count;
		run->reports += count;
		run->budget = budget_step(run->budget, (__u64)count, 250);
		run->changes += run->budget.sampling != before;
	}
}

static void a_load_within_the_budget_changes_nothing(void **state)
{
	struct run run = { budget_start(1000, 4, 0) };

	offer(&run, 16000, 600);
	assert_int_equal(run.changes, 0);
	assert_int_equal(run.budget.sampling, 4);
}

static void a_flood_is_met_in_one_step(void **state)
{
	struct budget budget = budget_step(budget_start(1000, 0, 0), 250000, 250);

	assert_int_equal(budget.sampling, 10);
}

static void the_rate_comes_back_but_not_below_the_floor(void **state)
{
	struct run run = { budget_start(1000, 3, 0) };

	offer(&run, 4e6, 10);
	assert_int_equal(run.budget.sampling, 12);
	offer(&run, 20000, 4);
	assert_int_equal(run.changes, 0);
	offer(&run, 20000, 15);
	assert_int_equal(run.budget.sampling, 5);
	offer(&run, 0, 15);
	assert_int_equal(run.budget.sampling, 3);
}

/* Loads 2 % apart, so that some lie on each threshold; from too dense and from too sparse. */
static void sweep(bool noisy, unsigned int most_changes)
{
	static const __u32 rates[] = { 1, 10, 128, 5000 };

	for (size_t i = 0; i < 2 * ARRAY_SIZE(rates); i++) {
		__u32 rate = rates[i / 2];
		unsigned int window = rate < 128 ? 128 / rate : 1;

		for (int step = 0; step < 36; step++) {
			struct run run = { budget_start(rate, 0, i % 2 * 20), noisy, { step, i } };
			double load = rate * 300 * pow(1.02, step);

			offer(&run, load, 40 * window);
			offer(&run, load, 100 * window);
			assert_in_range(run.changes, 0, most_changes);
			assert_true(run.reports <= 1.01 * rate * 100 * window);
			assert_true(run.reports >= 0.3 * rate * 100 * window);
		}
	}
}

static void every_steady_load_settles(void **state)
{
	sweep(false, 1);
}

static void chance_causes_no_oscillation(void **state)
{
	sweep(true, 1);
}

static void regular_bursts_stop_moving_the_rate(void **state)
{
	struct run run = { budget_start(1000, 0, 0) };
	unsigned int late_changes = 0;

	for (int burst = 0; burst < 60; burst++) {
		offer(&run, 1e6, 2);
		late_changes += burst >= 10 ? run.changes : 0;
		offer(&run, 100, 28);
		late_changes += burst >= 10 ? run.changes : 0;
	}
	assert_int_equal(late_changes, 0);
	offer(&run, 100, 600);
	assert_int_equal(run.budget.sampling, 0);
}

static void extremes_stay_in_range(void **state)
{
	struct budget budget = budget_step(budget_start(1, 0, 0), UINT64_MAX, 0);

	assert_int_equal(budget.sampling, GTP5GX_SAMPLING_MAX);
	assert_int_equal(budget_step(budget, UINT64_MAX, 1).sampling, GTP5GX_SAMPLING_MAX);
	assert_int_equal(budget_step(budget_start(UINT32_MAX, 2, 0), 0, 0).sampling, 2);
	assert_int_equal(budget_step(budget_start(UINT32_MAX, 2, 0), 9, BIT(50)).sampling, 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_load_within_the_budget_changes_nothing),
		cmocka_unit_test(a_flood_is_met_in_one_step),
		cmocka_unit_test(the_rate_comes_back_but_not_below_the_floor),
		cmocka_unit_test(every_steady_load_settles),
		cmocka_unit_test(chance_causes_no_oscillation),
		cmocka_unit_test(regular_bursts_stop_moving_the_rate),
		cmocka_unit_test(extremes_stay_in_range),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
