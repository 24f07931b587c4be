/* SPDX-License-Identifier: GPL-2.0 */
/* Packets for the tests. Each test file includes the source that it tests. */
#ifndef GTP5G_TEST_SKB_H
#define GTP5G_TEST_SKB_H

#include <kunit/test.h>
#include <linux/skbuff.h>

#define TEST_HEADROOM	64

static void test_skb_free(void *skb)
{
	kfree_skb(skb);
}

/* An skb that lives as long as the test, with all but @linear bytes in a page. */
static struct sk_buff *test_skb(struct kunit *test, const void *data, unsigned int len,
				unsigned int linear)
{
	struct sk_buff *skb = alloc_skb(TEST_HEADROOM + linear, GFP_KERNEL);
	struct page *page;

	KUNIT_ASSERT_NOT_NULL(test, skb);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, test_skb_free, skb), 0);
	skb_reserve(skb, TEST_HEADROOM);
	skb_put_data(skb, data, linear);
	skb->protocol = htons(ETH_P_IP);
	if (len > linear) {
		page = alloc_page(GFP_KERNEL);
		KUNIT_ASSERT_NOT_NULL(test, page);
		memcpy(page_address(page), data + linear, len - linear);
		skb_add_rx_frag(skb, 0, page, 0, len - linear, PAGE_SIZE);
	}
	return skb;
}

#endif
