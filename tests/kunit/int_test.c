// SPDX-License-Identifier: GPL-2.0
#include <kunit/test.h>

#include "int/stack.c"

static const struct gtp5g_int_hop hop = {
	.node_id = 1, .in_ifindex = 2, .out_ifindex = 3, .latency = 4, .queue = 5, .utilisation = 6,
	.ingress_time = 0x700000008, .egress_time = 0x90000000a, .rx_bytes = 11, .tx_bytes = 12,
};

static struct gtp5g_int_stack *new_stack(struct kunit *test)
{
	struct gtp5g_int_stack *stack = kunit_kmalloc(test, sizeof(*stack), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, stack);
	return stack;
}

static void expect_words(struct kunit *test, const void *data, const u32 *words, size_t size)
{
	const __be32 *found = data;
	unsigned int i;

	for (i = 0; i < size / sizeof(*words); i++)
		KUNIT_EXPECT_EQ_MSG(test, ntohl(found[i]), words[i], "word %u", i);
}

/* An extension with @words of stack, which are left zero. */
static u8 *extension(struct kunit *test, u32 first, u32 second, u32 third, unsigned int words)
{
	__be32 *ext = kunit_kcalloc(test, 5 + words, sizeof(*ext), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, ext);
	ext[0] = htonl((5 + words) << 24 | 0x010000);
	ext[1] = htonl(first);
	ext[2] = htonl(second);
	ext[3] = htonl(third);
	return (u8 *)ext;
}

static void lays_out_every_instruction(struct kunit *test)
{
	static const u32 want[] = {
		0x14010000, 0x20000d08, 0xfd004758, 0xe0000000,
		1, 0x00020003, 4, 5, 7, 8, 9, 10, 6, 0, 11, 0, 12, 0xf1, 0x5e, 0,
	};
	struct gtp5g_int_stack *stack = new_stack(test), *again = new_stack(test);
	u8 *ext = kunit_kmalloc(test, sizeof(want), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, ext);
	gtp5g_int_start(stack, GTP5GX_INT_SUPPORTED, 8, 0xf1, 0x5e);
	gtp5g_int_push(stack, &hop);
	KUNIT_ASSERT_EQ(test, GTP5G_INT_EXT_FIXED + stack->len, sizeof(want));
	gtp5g_int_store(stack, ext);
	expect_words(test, ext, want, sizeof(want));

	KUNIT_ASSERT_TRUE(test, gtp5g_int_load(again, ext));
	KUNIT_ASSERT_EQ(test, again->len, stack->len);
	KUNIT_EXPECT_MEMEQ(test, gtp5g_int_top(again), gtp5g_int_top(stack), stack->len);
}

static void answers_the_unknown_with_all_ones(struct kunit *test)
{
	/* Node id, level 2 interfaces, buffer, checksum; sent bytes. */
	static const u32 ours[] = { 1, ~0U, ~0U, ~0U, 0, 12, ~0U };
	static const u32 foreign[] = { 1, ~0U, ~0U };
	struct gtp5g_int_stack *stack = new_stack(test);
	const u8 *ext;

	ext = extension(test, 0x20000701, 0x82814758, BIT(30), 0);
	KUNIT_ASSERT_TRUE(test, gtp5g_int_load(stack, ext));
	gtp5g_int_push(stack, &hop);
	expect_words(test, gtp5g_int_top(stack), ours, sizeof(ours));

	ext = extension(test, 0x20000301, 0x80000001, BIT(30), 4);
	KUNIT_ASSERT_TRUE(test, gtp5g_int_load(stack, ext));
	gtp5g_int_push(stack, &hop);
	expect_words(test, gtp5g_int_top(stack), foreign, sizeof(foreign));
}

static void refuses_what_does_not_add_up(struct kunit *test)
{
	/* Version 1; a hop too short for its instructions; part of a hop; no source data. */
	static const u32 bad[][4] = {
		{ 0x10000101, 0x80004758, 0, 1 }, { 0x20000101, 0x88004758, 0, 1 },
		{ 0x20000201, 0xc0004758, 0, 3 }, { 0x20000101, 0x80004758, 0x20000000, 1 },
		{ 0x20000001, 0x00004758, 0, 1 },
	};
	struct gtp5g_int_stack *stack = new_stack(test);
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(bad); i++) {
		const u8 *ext = extension(test, bad[i][0], bad[i][1], bad[i][2], bad[i][3]);

		KUNIT_EXPECT_FALSE_MSG(test, gtp5g_int_load(stack, ext), "case %u", i);
	}
	KUNIT_EXPECT_FALSE(test, gtp5g_int_load(stack, (const u8[]){ 1, 1, 0, 0 }));
}

static void a_full_stack_takes_the_largest_sink_hop(struct kunit *test)
{
	struct gtp5g_int_stack *stack = new_stack(test);

	KUNIT_ASSERT_TRUE(test, gtp5g_int_load(stack,
					       extension(test, 0x20001f00, 0xffff0001, 0, 250)));
	gtp5g_int_push(stack, &hop);
	KUNIT_EXPECT_PTR_EQ(test, gtp5g_int_top(stack), &stack->room[0]);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(lays_out_every_instruction),
	KUNIT_CASE(answers_the_unknown_with_all_ones),
	KUNIT_CASE(refuses_what_does_not_add_up),
	KUNIT_CASE(a_full_stack_takes_the_largest_sink_hop),
	{}
};

static struct kunit_suite suite = { .name = "gtp5g-int", .test_cases = cases };

kunit_test_suite(suite);
