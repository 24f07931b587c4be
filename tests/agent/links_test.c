// SPDX-License-Identifier: GPL-2.0
/* The controller's arithmetic, on a clock that the test sets. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>

#include <cmocka.h>

#include "controller/derive.h"

#define MS		1000000LL
#define WINDOW_MS	64000
#define START_MS	(WINDOW_MS * 1000LL)

struct path {
	struct minima forth, back;
	__s64 now_ms;
};

/* Ten samples a second each way over a link of 5 ms, with a queue on the way there. */
static void run_path(struct path *path, __s64 ms, __s64 offset, __s64 ppm, __s64 queue)
{
	for (__s64 at = 0; at < ms; at += 100, path->now_ms += 100) {
		__s64 now_ms = START_MS + path->now_ms, skew = offset + ppm * at;

		minima_add(&path->forth, 5 * MS + queue + skew, now_ms, WINDOW_MS);
		minima_add(&path->back, 5 * MS - skew, now_ms, WINDOW_MS);
	}
}

static __s64 estimate(const struct path *path)
{
	struct offset offset = {};

	assert_true(offset_estimate(&path->forth, &path->back, START_MS + path->now_ms, WINDOW_MS,
				    &offset));
	return offset.offset_ns;
}

static void standing_queue_biases_only_after_the_window(void **state)
{
	struct path path = {};

	run_path(&path, 1000, 700 * MS, 0, 0);
	run_path(&path, 55000, 700 * MS, 0, 40 * MS);
	assert_int_equal(estimate(&path), 700 * MS);
	run_path(&path, 10000, 700 * MS, 0, 40 * MS);
	assert_int_equal(estimate(&path), 720 * MS);
}

static void drift_is_followed(void **state)
{
	struct path path = {};

	run_path(&path, 60000, 0, 50, 0);
	assert_true(llabs(estimate(&path) - 3 * MS) < MS / 10);
}

static void step_is_followed(void **state)
{
	static const __s64 steps[] = { 3 * MS, -3 * MS, 9000 * MS, -9000 * MS };

	for (int i = 0; i < 4; i++) {
		/* At the start of a period, and within one */
		for (__s64 before = 20000; before <= 21000; before += 1000) {
			struct path path = {};

			run_path(&path, before, 0, 0, 0);
			run_path(&path, 2000, steps[i], 0, 0);
			assert_int_equal(estimate(&path), steps[i]);
		}
	}
}

static void sparse_samples_pair_until_they_are_too_old(void **state)
{
	struct path path = {};
	struct offset offset = {};

	minima_add(&path.back, 4 * MS, START_MS, WINDOW_MS);
	minima_add(&path.forth, 6 * MS, START_MS + 30000, WINDOW_MS);
	assert_int_equal(estimate(&path), MS);
	minima_add(&path.forth, 6 * MS, START_MS + 70000, WINDOW_MS);
	assert_false(offset_estimate(&path.forth, &path.back, START_MS + 70000, WINDOW_MS,
				     &offset));
}

static void noise_makes_no_delay_negative(void **state)
{
	struct offset offset = { .offset_ns = 45 };

	offset_confine(&offset, 20, 10);
	assert_int_equal(offset.offset_ns, 20);
	offset_confine(&offset, 90, -30);
	assert_int_equal(offset.offset_ns, 30);
	offset_confine(&offset, -500, 10);
	assert_int_equal(offset.offset_ns, 30);
}

static void window_slides_with_the_samples(void **state)
{
	struct gauge gauge = {};
	struct figure figure;

	for (__s64 slot = 100; slot < 120; slot++)
		gauge_add(&gauge, slot, &(struct moment){ slot * 10, slot });
	figure = gauge_read(&gauge);
	assert_int_equal(figure.count, WINDOW_SLOTS);
	assert_int_equal(figure.min, 120 - WINDOW_SLOTS);
	assert_int_equal(figure.last, 119);

	gauge_add(&gauge, 7, &(struct moment){ 5000, 500 });
	figure = gauge_read(&gauge);
	assert_int_equal(figure.count, 1);
	assert_int_equal(figure.max, 7);
}

static void read_meter(struct meter *meter, __s64 now_ms, __s64 node_ms, __s64 bytes)
{
	const struct reading reading = { true, 1, node_ms * MS, bytes };

	meter_add(meter, &reading, &reading, &(struct moment){ now_ms, now_ms / 100 });
}

static void meter_recovers_when_clock_and_counter_both_restart(void **state)
{
	struct meter meter = {};

	read_meter(&meter, 1000, 900000, 5000000);
	read_meter(&meter, 2000, 100, 100);
	read_meter(&meter, 3000, 1100, 200);
	assert_int_equal(meter_read(&meter).at_ms, 0);
	read_meter(&meter, 12000, 10100, 300);
	read_meter(&meter, 12100, 10200, 1300);
	assert_int_equal((__s64)meter_read(&meter).sent, 1000);
}

static void full_table_drops_the_longest_unused(void **state)
{
	struct table table;

	assert_int_equal(table_init(&table, sizeof(struct entry), 100, 0x9e3779b97f4a7c15), 0);
	for (__s64 key = 1; key <= 1000; key++) {
		table_use(&table, key, key);
		table_use(&table, 1, key);
	}
	assert_int_equal(table.count, 100);
	assert_int_equal(table.evicted, 900);
	assert_non_null(table_find(&table, 1));
	assert_non_null(table_find(&table, 902));
	assert_null(table_find(&table, 901));
	table_expire(&table, 1000);
	assert_int_equal(table.count, 2);
	table_free(&table);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(standing_queue_biases_only_after_the_window),
		cmocka_unit_test(drift_is_followed),
		cmocka_unit_test(step_is_followed),
		cmocka_unit_test(sparse_samples_pair_until_they_are_too_old),
		cmocka_unit_test(noise_makes_no_delay_negative),
		cmocka_unit_test(window_slides_with_the_samples),
		cmocka_unit_test(meter_recovers_when_clock_and_counter_both_restart),
		cmocka_unit_test(full_table_drops_the_longest_unused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
