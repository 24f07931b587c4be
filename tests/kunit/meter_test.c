// SPDX-License-Identifier: GPL-2.0
#include <kunit/test.h>

#include "rules/meter.c"

static bool offer(struct gtp5g_meter *meter, u32 bytes, u32 segs, u64 now)
{
	const bool pass = gtp5g_meter_allows_at(meter, bytes, segs, now);

	if (pass)
		gtp5g_meter_charge(meter, bytes);
	return pass;
}

/* Offered at three times the rate, the burst plus rate times time passes, to one packet. */
static void holds_every_rate(struct kunit *test)
{
	static const u64 rates[] = { 8, 333, 10000, 1000000, 100000000 };
	const u32 bytes = 1234, rounds = 100000;
	struct gtp5g_meter meter;
	unsigned int i, round;

	for (i = 0; i < ARRAY_SIZE(rates); i++) {
		const u64 gap = div64_u64(bytes * GTP5G_METER_TOKENS_PER_BYTE, 3 * rates[i]);
		const u64 burst = max_t(u64, rates[i] / 8, GTP5G_METER_MIN_BURST);
		const u64 due = burst + div64_u64(gap * rounds * rates[i], 8000000);
		u64 passed = 0;

		gtp5g_meter_init(&meter, rates[i], 1, 0);
		for (round = 0; round <= rounds; round++)
			passed += bytes * offer(&meter, bytes, 1, gap * round);
		KUNIT_EXPECT_LE(test, passed, due);
		KUNIT_EXPECT_GT(test, passed + bytes, due);
	}
}

static void loses_nothing_at_the_rate(struct kunit *test)
{
	struct gtp5g_meter meter;
	u64 ms;

	gtp5g_meter_init(&meter, 10000, 1, 0);
	for (ms = 0; ms < 10000; ms++)
		KUNIT_ASSERT_TRUE(test, offer(&meter, 1250, 1, ms * NSEC_PER_MSEC));
}

static void idle_time_fills_no_more_than_the_bucket(struct kunit *test)
{
	const u64 year = 365ULL * 24 * 3600 * NSEC_PER_SEC;
	struct gtp5g_meter meter;

	gtp5g_meter_init(&meter, 8000, 100, 0);
	KUNIT_EXPECT_TRUE(test, offer(&meter, 100000, 70, year));
	KUNIT_EXPECT_FALSE(test, offer(&meter, 1, 1, year));

	/* The largest rate that PFCP can state. */
	gtp5g_meter_init(&meter, GENMASK_ULL(39, 0), GTP5G_METER_MAX_BURST_MS, 0);
	KUNIT_EXPECT_TRUE(test, offer(&meter, 65535, 1, year));
	KUNIT_EXPECT_EQ(test, meter.depth - meter.tokens, 65535 * GTP5G_METER_TOKENS_PER_BYTE);
}

static void an_oversized_packet_is_paid_for(struct kunit *test)
{
	struct gtp5g_meter meter;

	/* 1000 bytes a second, into a bucket of 3000. */
	gtp5g_meter_init(&meter, 8, 100, 0);
	KUNIT_EXPECT_FALSE(test, offer(&meter, 9000, 6, 0));
	KUNIT_EXPECT_TRUE(test, offer(&meter, 9000, 1, 0));
	KUNIT_EXPECT_FALSE(test, offer(&meter, 9000, 1, 9ULL * NSEC_PER_SEC - 1));
	KUNIT_EXPECT_TRUE(test, offer(&meter, 9000, 1, 9ULL * NSEC_PER_SEC));
}

static void zero_is_no_limit(struct kunit *test)
{
	struct gtp5g_meter meter;

	gtp5g_meter_init(&meter, 0, 100, 0);
	gtp5g_meter_charge(&meter, 65535);
	KUNIT_EXPECT_TRUE(test, gtp5g_meter_allows(&meter, 65535, 45));
}

static struct kunit_case cases[] = {
	KUNIT_CASE_SLOW(holds_every_rate),
	KUNIT_CASE(loses_nothing_at_the_rate),
	KUNIT_CASE(idle_time_fills_no_more_than_the_bucket),
	KUNIT_CASE(an_oversized_packet_is_paid_for),
	KUNIT_CASE(zero_is_no_limit),
	{}
};

static struct kunit_suite suite = { .name = "gtp5g-meter", .test_cases = cases };

kunit_test_suite(suite);
