// SPDX-License-Identifier: GPL-2.0
#include "unit.h"

static void quantities_are_read_exactly(void **state)
{
	static const struct {
		const char *text;
		enum unit unit;
		__u64 value;
	} cases[] = {
		{ "10mbit", UNIT_RATE, 10000000 }, { "1.5Gbit", UNIT_RATE, 1500000000 },
		{ "0", UNIT_RATE, 0 }, { "0.001kbit", UNIT_RATE, 1 }, { "840", UNIT_SIZE, 840 },
		{ "1mb", UNIT_SIZE, 1000000 }, { "1.5MiB", UNIT_SIZE, 1572864 },
		{ "18446744073709551615b", UNIT_SIZE, U64_MAX }, { "2ms", UNIT_TIME, 2000000 },
		{ "1.5min", UNIT_TIME, 90 * NS_PER_S }, { "010s", UNIT_TIME, 10 * NS_PER_S },
		{ "16000000.000001tb", UNIT_SIZE, 16000000000001000000ULL },
	};
	__u64 value;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_false(parse_quantity("x", cases[i].text, cases[i].unit, 1, U64_MAX, &value));
		assert_int_equal(value, cases[i].value);
	}
}

static void bad_rates_are_explained(void **state)
{
	static const char *const cases[][2] = {
		{ "10", "missing unit in 'mbr 10'; choose from: bit, kbit, mbit, gbit, tbit" },
		{ "10mbps", "unknown unit for mbr 'mbps'; choose from: bit, kbit" },
		{ "1500bit", "'1500bit' is not a multiple of 1kbit" },
		{ "1,5mbit", "'1,5mbit' is not a value such as 1.5mbit" },
		{ "1.mbit", "not a value" }, { "1.2.3mbit", "not a value" }, { "", "not a value" },
		{ "-1mbit", "not a value" }, { "2gbit", "out of range; the most is 1gbit" },
		{ "99999999999999999999999bit", "out of range" },
		{ "99999999999999999tbit", "out of range" },
	};
	__u64 value;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(parse_quantity("mbr", cases[i][0], UNIT_RATE, 1000, 1000000,
						&value), EXIT_USAGE);
		assert_complaint(cases[i][1]);
	}
}

static void numbers_are_strict(void **state)
{
	static const char *const bad[] = { "", "-1", "+1", " 1", "0x", "0x0x1", "1e3", "1.0" };
	__u64 value;

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		assert_int_equal(parse_number("n", bad[i], 0, U64_MAX, &value), EXIT_USAGE);
		assert_complaint("is not a number");
	}
	assert_true(parse_number("n", "18446744073709551616", 0, U64_MAX, &value));
	assert_complaint("out of range");
	assert_false(parse_number("n", "010", 0, 10, &value));
	assert_int_equal(value, 10);
	assert_false(parse_number("n", "0xFf", 0, 255, &value));
	assert_int_equal(value, 255);
}

static void quantities_print_readably(void **state)
{
	assert_string_equal(format_exact(10000000, UNIT_RATE).s, "10mbit");
	assert_string_equal(format_exact(1500000, UNIT_RATE).s, "1.5mbit");
	assert_string_equal(format_exact(0, UNIT_SIZE).s, "0b");
	assert_string_equal(format_exact(1234567, UNIT_SIZE).s, "1234.567kb");
	assert_string_equal(format_short(1234567, UNIT_SIZE).s, "1.234mb");
	assert_string_equal(format_exact(90 * NS_PER_S, UNIT_TIME).s, "90s");
	assert_string_equal(format_exact(120 * NS_PER_S, UNIT_TIME).s, "2min");
	assert_string_equal(format_date(86400 * NS_PER_S + 5000000).s, "1970-01-02T00:00:00.005Z");
}

static void what_is_printed_reads_back(void **state)
{
	__u64 random = 1, back;

	for (int i = 0; i < 30000; i++) {
		enum unit unit = UNIT_RATE + i % 3;
		__u64 value;

		random = random * 6364136223846793005ULL + 1442695040888963407ULL;
		value = random >> i % 64;
		for (int zeros = i % 13; zeros && value < U64_MAX / 10; zeros--)
			value *= 10;
		assert_false(parse_quantity("x", format_exact(value, unit).s, unit, 1, U64_MAX,
					    &back));
		assert_int_equal(back, value);
	}
}

int units_tests(void)
{
	static const struct CMUnitTest units[] = {
		cmocka_unit_test(quantities_are_read_exactly),
		cmocka_unit_test(bad_rates_are_explained),
		cmocka_unit_test(numbers_are_strict),
		cmocka_unit_test(quantities_print_readably),
		cmocka_unit_test(what_is_printed_reads_back),
	};

	return cmocka_run_group_tests(units, NULL, NULL);
}
