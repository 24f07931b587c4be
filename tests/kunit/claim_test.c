// SPDX-License-Identifier: GPL-2.0
#include "skb.h"

#include "failover/claim.c"

/* A Recovery, another vendor's extension, and then term 258 with two addresses. */
static const u8 elements[] = {
	14, 0,
	255, 0, 3, 0x12, 0x34, 7,
	255, 0, 20, 0, 0, 1, 2, 0, 0, 0, 0, 0, 0, 1, 2, 10, 0, 3, 2, 10, 0, 6, 2,
};

#define CLAIM_AT	8

static void reads_and_writes_the_wire_format(struct kunit *test)
{
	const struct sk_buff *skb = test_skb(test, elements, sizeof(elements), 12);
	struct gtpu_claim_ie ie;
	struct gtp5g_claim claim;

	KUNIT_ASSERT_TRUE(test, gtp5g_claim_parse(skb, 0, skb->len, &claim));
	KUNIT_EXPECT_EQ(test, claim.term, 258);
	KUNIT_EXPECT_EQ(test, claim.count, 2);
	KUNIT_EXPECT_EQ(test, ntohl(claim.shared[1].addr), 0x0a000602);
	KUNIT_ASSERT_EQ(test, gtp5g_claim_build(&ie, &claim), sizeof(elements) - CLAIM_AT);
	KUNIT_EXPECT_MEMEQ(test, &ie, elements + CLAIM_AT, sizeof(elements) - CLAIM_AT);
}

static void refuses_what_is_cut_short_or_overlong(struct kunit *test)
{
	struct sk_buff *skb = test_skb(test, elements, sizeof(elements), sizeof(elements));
	struct gtp5g_claim claim;
	unsigned int end;

	for (end = 0; end < skb->len; end++)
		KUNIT_EXPECT_FALSE(test, gtp5g_claim_parse(skb, 0, end, &claim));
	skb->data[CLAIM_AT + offsetof(struct gtpu_claim_ie, count)] = 3;
	KUNIT_EXPECT_FALSE(test, gtp5g_claim_parse(skb, 0, skb->len, &claim));
}

static struct kunit_case cases[] = {
	KUNIT_CASE(reads_and_writes_the_wire_format),
	KUNIT_CASE(refuses_what_is_cut_short_or_overlong),
	{}
};

static struct kunit_suite suite = { .name = "gtp5g-claim", .test_cases = cases };

kunit_test_suite(suite);
