// SPDX-License-Identifier: GPL-2.0
#include <kunit/test.h>
#include <linux/prandom.h>

#include "rules/usage.c"

#define TOTAL(n)	{ .flags = GTP5G_VOLUME_F_TOTAL, .bytes = { n } }
#define CONFIG(...)	(&(struct gtp5g_usage_config){ .method = GTP5G_METHOD_VOLUME, __VA_ARGS__ })
#define VOLTH		GTP5G_TRIGGER_VOLTH
#define VOLQU		GTP5G_TRIGGER_VOLQU
#define START		GTP5G_TRIGGER_START

static u32 count(struct gtp5g_usage *usage, enum gtp5g_dir dir, u32 bytes)
{
	return gtp5g_usage_count(usage, dir, &(struct gtp5g_packet){ .bytes = bytes, .segs = 1 });
}

static u64 total(const struct gtp5g_traffic *traffic)
{
	return traffic->bytes[GTP5G_UL] + traffic->bytes[GTP5G_DL];
}

/* A notification, or with no triggers a query. Return: the bytes in it. */
static u64 report(struct gtp5g_usage *usage, u32 triggers)
{
	struct gtp5g_report out;

	gtp5g_usage_peek(usage, triggers, usage->since + 1, &out);
	gtp5g_usage_commit(usage, &out);
	return total(&out.traffic);
}

static void counts_only_active_volume_rules(struct kunit *test)
{
	struct gtp5g_usage usage = {};

	count(&usage, GTP5G_UL, 1);
	gtp5g_usage_configure(&usage, CONFIG(.info = GTP5G_INFO_INAM), false);
	count(&usage, GTP5G_UL, 10);
	gtp5g_usage_configure(&usage, CONFIG(), false);
	count(&usage, GTP5G_DL, 100);
	gtp5g_usage_configure(&usage, CONFIG(.info = GTP5G_INFO_INAM), false);
	count(&usage, GTP5G_DL, 1000);
	KUNIT_EXPECT_EQ(test, report(&usage, 0), 100);
	KUNIT_EXPECT_EQ(test, report(&usage, 0), 0);
}

static void threshold_fires_when_reached_and_rearms(struct kunit *test)
{
	struct gtp5g_usage usage = {};
	int round;

	gtp5g_usage_configure(&usage, CONFIG(.triggers = VOLTH, .threshold = TOTAL(100)), false);
	for (round = 0; round < 3; round++) {
		KUNIT_EXPECT_EQ(test, count(&usage, GTP5G_UL, 99), 0);
		KUNIT_EXPECT_EQ(test, gtp5g_usage_would_fire(&usage, GTP5G_DL, 1), VOLTH);
		KUNIT_EXPECT_EQ(test, count(&usage, GTP5G_DL, 1), VOLTH);
		/* An undelivered report grows, and does not fire again. */
		KUNIT_EXPECT_EQ(test, count(&usage, GTP5G_DL, 500), 0);
		KUNIT_EXPECT_EQ(test, report(&usage, usage.pending), 600);
		KUNIT_EXPECT_EQ(test, usage.pending, 0);
	}
	KUNIT_EXPECT_FALSE(test, usage.blocked);
}

static void a_limit_counts_only_its_direction(struct kunit *test)
{
	const struct gtp5g_volume uplink = { .flags = GTP5G_VOLUME_F_UL, .bytes = { 1, 100, 1 } };
	struct gtp5g_usage usage = {};

	gtp5g_usage_configure(&usage, CONFIG(.triggers = VOLQU, .quota = uplink), true);
	KUNIT_EXPECT_EQ(test, count(&usage, GTP5G_DL, 5000), 0);
	KUNIT_EXPECT_EQ(test, count(&usage, GTP5G_UL, 99), 0);
	KUNIT_EXPECT_EQ(test, count(&usage, GTP5G_UL, 1), VOLQU);
}

static void quota_spans_reports_and_blocks(struct kunit *test)
{
	const struct gtp5g_usage_config *config =
		CONFIG(.triggers = VOLTH | VOLQU, .threshold = TOTAL(50), .quota = TOTAL(100));
	struct gtp5g_usage usage = {};

	gtp5g_usage_configure(&usage, config, true);
	KUNIT_EXPECT_EQ(test, count(&usage, GTP5G_UL, 50), VOLTH);
	KUNIT_EXPECT_EQ(test, report(&usage, usage.pending), 50);
	KUNIT_EXPECT_EQ(test, count(&usage, GTP5G_UL, 50), VOLQU);
	KUNIT_EXPECT_TRUE(test, usage.blocked);
	/* A query takes the bytes, but the control plane must still learn why traffic stopped. */
	KUNIT_EXPECT_EQ(test, report(&usage, 0), 50);
	KUNIT_EXPECT_EQ(test, usage.pending, VOLQU);

	gtp5g_usage_configure(&usage, config, false);
	KUNIT_EXPECT_TRUE(test, usage.blocked);
	gtp5g_usage_configure(&usage, config, true);
	KUNIT_EXPECT_FALSE(test, usage.blocked);
}

static void a_new_quota_ignores_older_usage(struct kunit *test)
{
	struct gtp5g_usage usage = {};

	gtp5g_usage_configure(&usage, CONFIG(), false);
	count(&usage, GTP5G_UL, 1000);
	gtp5g_usage_configure(&usage, CONFIG(.triggers = VOLQU, .quota = TOTAL(100)), true);
	KUNIT_EXPECT_EQ(test, count(&usage, GTP5G_UL, 99), 0);
	KUNIT_EXPECT_EQ(test, count(&usage, GTP5G_UL, 1), VOLQU);
	KUNIT_EXPECT_EQ(test, report(&usage, usage.pending), 1100);
}

static void a_zero_quota_blocks_in_silence(struct kunit *test)
{
	struct gtp5g_usage usage = {};

	gtp5g_usage_configure(&usage, CONFIG(.quota = TOTAL(0)), true);
	KUNIT_EXPECT_FALSE(test, usage.blocked);
	gtp5g_usage_configure(&usage, CONFIG(.triggers = VOLQU, .quota = TOTAL(0)), true);
	KUNIT_EXPECT_TRUE(test, usage.blocked);
	KUNIT_EXPECT_EQ(test, usage.pending, 0);
}

static void start_waits_for_the_uplink(struct kunit *test)
{
	struct gtp5g_usage usage = {};

	gtp5g_usage_configure(&usage, CONFIG(.triggers = START), false);
	KUNIT_EXPECT_EQ(test, count(&usage, GTP5G_DL, 40), 0);
	KUNIT_EXPECT_EQ(test, count(&usage, GTP5G_UL, 84), START);
	KUNIT_EXPECT_TRUE(test, usage.blocked);
	KUNIT_EXPECT_EQ(test, report(&usage, usage.pending), 0);
	KUNIT_EXPECT_EQ(test, report(&usage, 0), 40);
}

static void every_byte_is_reported_once(struct kunit *test)
{
	const struct gtp5g_usage_config *config =
		CONFIG(.triggers = VOLTH | VOLQU, .threshold = TOTAL(7000), .quota = TOTAL(50000));
	u64 sent = 0, reported = 0, in_quota = 0, quotas = 0;
	struct gtp5g_usage usage = {};
	struct gtp5g_report lost;
	struct rnd_state random;
	int round;

	prandom_seed_state(&random, 2);
	gtp5g_usage_configure(&usage, config, true);
	for (round = 0; round < 20000; round++) {
		const u32 dice = prandom_u32_state(&random), bytes = 20 + (dice >> 8) % 1480;

		if (dice % 16 == 0) {
			reported += report(&usage, 0);
		} else if (dice % 16 == 1) {
			gtp5g_usage_peek(&usage, 0, 0, &lost);
			gtp5g_usage_commit(&usage, &lost);
			gtp5g_usage_undo(&usage, &lost);
		} else if (dice % 16 < 5 && usage.pending) {
			reported += report(&usage, usage.pending);
		} else if (usage.blocked) {
			gtp5g_usage_configure(&usage, config, true);
			in_quota = 0;
			quotas++;
		} else {
			count(&usage, dice >> 31, bytes);
			sent += bytes;
			in_quota += bytes;
			KUNIT_ASSERT_EQ(test, usage.blocked, in_quota >= 50000);
		}
	}
	KUNIT_EXPECT_GT(test, quotas, 100);
	KUNIT_EXPECT_EQ(test, reported + report(&usage, 0), sent);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(counts_only_active_volume_rules),
	KUNIT_CASE(threshold_fires_when_reached_and_rearms),
	KUNIT_CASE(a_limit_counts_only_its_direction),
	KUNIT_CASE(quota_spans_reports_and_blocks),
	KUNIT_CASE(a_new_quota_ignores_older_usage),
	KUNIT_CASE(a_zero_quota_blocks_in_silence),
	KUNIT_CASE(start_waits_for_the_uplink),
	KUNIT_CASE_SLOW(every_byte_is_reported_once),
	{}
};

static struct kunit_suite suite = { .name = "gtp5g-usage", .test_cases = cases };

kunit_test_suite(suite);
