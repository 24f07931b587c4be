// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>
#include <linux/prandom.h>

#include "gtpu.c"
#include "skb.h"

struct gtp5g_settings gtp5g_settings = { .int_ext_type = 0x3f };

#define BYTES(...)	(const u8[]){ __VA_ARGS__ }, sizeof((const u8[]){ __VA_ARGS__ })
#define GPDU(flags, length)	flags, 255, 0, length, 1, 2, 3, 4

static const struct shape {
	const char *name;
	const u8 *data;
	unsigned int size;
	int result;
	u16 len, seq;
	u8 qfi, unknown;
} shapes[] = {
	{ "bare", BYTES(GPDU(0x30, 1), 0x45), 0, 8 },
	{ "sequence", BYTES(GPDU(0x32, 4), 0x12, 0x34, 0, 0), 0, 12, 0x1234 },
	{ "sequence without S", BYTES(GPDU(0x31, 4), 0x12, 0x34, 9, 0), 0, 12 },
	{ "next type without E", BYTES(GPDU(0x32, 4), 0, 0, 0, 0x85), 0, 12 },
	{ "container", BYTES(GPDU(0x34, 8), 0, 0, 0, 0x85, 1, 0x10, 0x49, 0), 0, 16, 0, 9 },
	{ "chain", BYTES(GPDU(0x37, 16), 0, 7, 0, 0xc0, 1, 0, 0, 0x40, 1, 8, 0x68, 0x85,
			 1, 0, 5, 0), 0, 24, 7, 5 },
	{ "class 00", BYTES(GPDU(0x34, 8), 0, 0, 0, 0x3e, 1, 0, 0, 0), 0, 16 },
	{ "INT", BYTES(GPDU(0x34, 8), 0, 0, 0, 0x3f, 1, 0, 0, 0), 0, 16,
	  .unknown = GTP5G_EXT_STRIP },
	{ "class 01", BYTES(GPDU(0x34, 8), 0, 0, 0, 0x41, 1, 0, 0, 0), 0, 16,
	  .unknown = GTP5G_EXT_STRIP },
	{ "class 10", BYTES(GPDU(0x34, 8), 0, 0, 0, 0x81, 1, 0, 0, 0), 0, 16,
	  .unknown = GTP5G_EXT_ENDPOINT },
	{ "class 11", BYTES(GPDU(0x34, 8), 0, 0, 0, 0xc5, 1, 0, 0, 0), 0, 16,
	  .unknown = GTP5G_EXT_FATAL },
	{ "short", BYTES(0x30, 255, 0, 0, 1, 2, 3), -EBADMSG },
	{ "length past the end", BYTES(GPDU(0x30, 2), 0x45), -EBADMSG },
	{ "options past the length", BYTES(GPDU(0x32, 3), 0, 0, 0, 0), -EBADMSG },
	{ "extension length 0", BYTES(GPDU(0x34, 8), 0, 0, 0, 0x85, 0, 0, 0, 0), -EBADMSG },
	{ "extension too long", BYTES(GPDU(0x34, 8), 0, 0, 0, 0x85, 2, 0, 0, 0), -EBADMSG },
	{ "chain without end", BYTES(GPDU(0x34, 8), 0, 0, 0, 0x85, 1, 0, 0, 0x85), -EBADMSG },
	{ "version 2", BYTES(GPDU(0x48, 0)), -EPROTONOSUPPORT },
	{ "GTP prime", BYTES(GPDU(0x20, 0)), -EPROTONOSUPPORT },
};

KUNIT_ARRAY_PARAM_DESC(shape, shapes, name);

/* Wherever the linear part ends. */
static void parses_shape(struct kunit *test)
{
	const struct shape *shape = test->param_value;
	struct gtp5g_header header;
	unsigned int linear;

	for (linear = 0; linear <= shape->size; linear++) {
		struct sk_buff *skb = test_skb(test, shape->data, shape->size, linear);

		KUNIT_ASSERT_EQ(test, gtp5g_gtpu_parse(skb, 0, &header), shape->result);
		if (shape->result)
			continue;
		KUNIT_EXPECT_EQ(test, header.teid, 0x01020304);
		KUNIT_EXPECT_EQ(test, header.total_len, shape->size);
		KUNIT_EXPECT_EQ(test, header.len, shape->len);
		KUNIT_EXPECT_EQ(test, header.seq, shape->seq);
		KUNIT_EXPECT_EQ(test, header.qfi, shape->qfi);
		KUNIT_EXPECT_EQ(test, header.unknown_ext, shape->unknown);
		KUNIT_EXPECT_GE(test, skb_headlen(skb), header.len);
	}
}

static int parse_chain_of(struct kunit *test, unsigned int count)
{
	u8 data[12 + 4 * (GTPU_MAX_EXTS + 1)] = { GPDU(0x34, 4 + 4 * count) };
	struct gtp5g_header header;
	unsigned int i;

	for (i = 0; i < count; i++) {
		data[11 + 4 * i] = 0x20;
		data[12 + 4 * i] = 1;
	}
	return gtp5g_gtpu_parse(test_skb(test, data, sizeof(data), 8), 0, &header);
}

static void limits_the_chain(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, parse_chain_of(test, GTPU_MAX_EXTS), 0);
	KUNIT_EXPECT_EQ(test, parse_chain_of(test, GTPU_MAX_EXTS + 1), -EBADMSG);
}

static void expect_built(struct kunit *test, bool seq, bool uplink, u32 marking, const u8 *want,
			 unsigned int size)
{
	struct sk_buff *skb = test_skb(test, "x", 1, 1);
	struct gtp5g_template tpl;

	memset(skb->head, 0xaa, TEST_HEADROOM);
	gtp5g_gtpu_template(&tpl, 0x01020304, seq, uplink, marking);
	tpl.seq = 0x0506;
	gtp5g_gtpu_push(skb, &tpl);
	KUNIT_ASSERT_EQ(test, skb->len, size + 1);
	KUNIT_EXPECT_MEMEQ(test, skb->data, want, size);
}

static void builds_headers(struct kunit *test)
{
	const u32 all = 9 | GTP5G_MARK_RQI | GTP5G_MARK_HAS_PPI | FIELD_PREP(GTP5G_MARK_PPI, 5);

	expect_built(test, false, false, 0, BYTES(GPDU(0x30, 1)));
	expect_built(test, true, false, GTP5G_MARK_RQI, BYTES(GPDU(0x32, 5), 5, 6, 0, 0));
	expect_built(test, false, false, 63, BYTES(GPDU(0x34, 9), 0, 0, 0, 0x85, 1, 0, 63, 0));
	expect_built(test, true, true, all, BYTES(GPDU(0x36, 9), 5, 6, 0, 0x85, 1, 0x10, 9, 0));
	expect_built(test, true, false, all,
		     BYTES(GPDU(0x36, 13), 5, 6, 0, 0x85, 2, 0, 0xc9, 0xa0, 0, 0, 0, 0));
}

static void strips_only_class_01(struct kunit *test)
{
	static const u8 before[] = { GPDU(0x36, 29), 5, 6, 0, 0x41, 1, 1, 1, 0x85, 1, 0, 9, 0x7f,
				     2, 2, 2, 2, 2, 2, 2, 0x3e, 1, 3, 3, 0x42, 1, 4, 4, 0, 0x45 };
	static const u8 after[] = { GPDU(0x36, 29), 5, 6, 0, 0x85, 1, 0, 9, 0x3e, 1, 3, 3, 0,
				    0x45 };
	struct sk_buff *skb = test_skb(test, before, sizeof(before), sizeof(before));

	gtp5g_gtpu_strip_unknown(skb);
	KUNIT_ASSERT_EQ(test, skb->len, sizeof(after));
	KUNIT_EXPECT_MEMEQ(test, skb->data, after, sizeof(after));
}

static void expect_extended(struct kunit *test, const u8 *before, unsigned int before_size,
			    const u8 *after, unsigned int size)
{
	struct sk_buff *skb = test_skb(test, before, before_size, before_size);

	memset(skb->head, 0xaa, TEST_HEADROOM);
	skb_set_network_header(skb, before_size - 1);
	KUNIT_EXPECT_EQ(test, gtp5g_gtpu_ext_room(skb, size), 4);
	memcpy(gtp5g_gtpu_add_ext(skb, 0x3f, 4), (u8[]){ 1, 7, 7, 0 }, 4);
	KUNIT_ASSERT_EQ(test, skb->len, size);
	KUNIT_EXPECT_MEMEQ(test, skb->data, after, size);
}

static void adds_an_extension_to_any_header(struct kunit *test)
{
	expect_extended(test, BYTES(GPDU(0x30, 1), 0x45),
			BYTES(GPDU(0x34, 9), 0, 0, 0, 0x3f, 1, 7, 7, 0, 0x45));
	expect_extended(test, BYTES(GPDU(0x32, 5), 5, 6, 0, 0x85, 0x45),
			BYTES(GPDU(0x36, 9), 5, 6, 0, 0x3f, 1, 7, 7, 0, 0x45));
	expect_extended(test, BYTES(GPDU(0x34, 9), 0, 0, 0, 0x85, 1, 0, 9, 0, 0x45),
			BYTES(GPDU(0x34, 13), 0, 0, 0, 0x85, 1, 0, 9, 0x3f, 1, 7, 7, 0, 0x45));
}

static void never_accepts_a_header_past_the_end(struct kunit *test)
{
	struct gtp5g_header header;
	unsigned int accepted = 0;
	struct rnd_state random;
	int round;

	prandom_seed_state(&random, 1);
	for (round = 0; round < 1000; round++) {
		const struct shape *shape = &shapes[round % ARRAY_SIZE(shapes)];
		const u32 dice = prandom_u32_state(&random);
		struct sk_buff *skb;
		u8 data[32];

		memcpy(data, shape->data, shape->size);
		data[(dice >> 8) % shape->size] = dice;
		skb = test_skb(test, data, shape->size, (dice >> 16) % shape->size);
		if (!gtp5g_gtpu_parse(skb, 0, &header)) {
			accepted++;
			KUNIT_ASSERT_LE(test, header.len, skb_headlen(skb));
			KUNIT_ASSERT_LE(test, header.len, header.total_len);
			KUNIT_ASSERT_LE(test, header.total_len, skb->len);
		}
		kunit_release_action(test, test_skb_free, skb);
	}
	KUNIT_EXPECT_GT(test, accepted, 100);
}

static struct kunit_case cases[] = {
	KUNIT_CASE_PARAM(parses_shape, shape_gen_params),
	KUNIT_CASE(limits_the_chain),
	KUNIT_CASE(builds_headers),
	KUNIT_CASE(strips_only_class_01),
	KUNIT_CASE(adds_an_extension_to_any_header),
	KUNIT_CASE_SLOW(never_accepts_a_header_past_the_end),
	{}
};

static struct kunit_suite suite = { .name = "gtp5g-gtpu", .test_cases = cases };

kunit_test_suite(suite);

MODULE_LICENSE("GPL");
MODULE_DESCRIPTION("KUnit tests for gtp5gx");
