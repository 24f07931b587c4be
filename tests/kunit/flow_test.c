// SPDX-License-Identifier: GPL-2.0
#include "flow.c"
#include "skb.h"

struct parsed {
	enum gtp5g_drop result;
	struct sk_buff *skb;
	struct gtp5g_packet pkt;
	struct gtp5g_flow flow;
};

/* From 10.0.0.1 port 1000 to 10.0.0.2 port 2000, with a 32-byte header if it is TCP. */
static struct iphdr *packet(struct kunit *test, u8 proto, unsigned int options, unsigned int len)
{
	struct iphdr *ip = kunit_kzalloc(test, PAGE_SIZE, GFP_KERNEL);
	struct tcphdr *l4;

	KUNIT_ASSERT_NOT_NULL(test, ip);
	ip->version = 4;
	ip->ihl = 5 + options / 4;
	ip->tot_len = htons(len);
	ip->protocol = proto;
	ip->saddr = htonl(0x0a000001);
	ip->daddr = htonl(0x0a000002);
	l4 = (void *)(ip + 1) + options;
	l4->source = htons(1000);
	l4->dest = htons(2000);
	l4->doff = 8;
	return ip;
}

static struct parsed parse_gso(struct kunit *test, const struct iphdr *ip, unsigned int len,
			       unsigned int gso_type, unsigned int gso_size)
{
	struct parsed out = { .skb = test_skb(test, ip, len, 0) };

	skb_shinfo(out.skb)->gso_type = gso_type;
	skb_shinfo(out.skb)->gso_size = gso_size;
	out.result = gtp5g_flow_parse(out.skb, &out.pkt, &out.flow);
	return out;
}

static struct parsed parse(struct kunit *test, const struct iphdr *ip, unsigned int len)
{
	return parse_gso(test, ip, len, 0, 0);
}

static void reads_ports_behind_options(struct kunit *test)
{
	const struct parsed out = parse(test, packet(test, IPPROTO_UDP, 12, 60), 60);

	KUNIT_ASSERT_EQ(test, out.result, GTP5G_PASS);
	KUNIT_EXPECT_EQ(test, ntohl(gtp5g_addr_v4(&out.flow.addr[GTP5G_SRC])), 0x0a000001);
	KUNIT_EXPECT_EQ(test, ntohl(gtp5g_addr_v4(&out.flow.addr[GTP5G_DST])), 0x0a000002);
	KUNIT_EXPECT_TRUE(test, out.flow.has_ports);
	KUNIT_EXPECT_EQ(test, out.flow.port[GTP5G_SRC], 1000);
	KUNIT_EXPECT_EQ(test, out.flow.port[GTP5G_DST], 2000);
	KUNIT_EXPECT_EQ(test, out.pkt.bytes, 60);
	KUNIT_EXPECT_EQ(test, out.pkt.segs, 1);
}

static void finds_no_ports_where_there_are_none(struct kunit *test)
{
	struct iphdr *later = packet(test, IPPROTO_UDP, 0, 60);
	struct parsed out;

	KUNIT_EXPECT_FALSE(test, parse(test, packet(test, IPPROTO_ICMP, 0, 60), 60).flow.has_ports);
	/* The bytes are there, but as padding. */
	KUNIT_EXPECT_FALSE(test, parse(test, packet(test, IPPROTO_UDP, 0, 23), 60).flow.has_ports);

	later->id = htons(77);
	later->frag_off = htons(185);
	out = parse(test, later, 60);
	KUNIT_EXPECT_FALSE(test, out.flow.has_ports);
	KUNIT_EXPECT_EQ(test, out.flow.fragment, GTP5G_LATER_FRAGMENT);
	KUNIT_EXPECT_EQ(test, out.flow.id, 77);

	later->frag_off = htons(IP_MF);
	out = parse(test, later, 60);
	KUNIT_EXPECT_TRUE(test, out.flow.has_ports);
	KUNIT_EXPECT_EQ(test, out.flow.fragment, GTP5G_FIRST_FRAGMENT);
}

static void trims_padding(struct kunit *test)
{
	const struct parsed out = parse(test, packet(test, IPPROTO_UDP, 0, 28), 46);

	KUNIT_EXPECT_EQ(test, out.result, GTP5G_PASS);
	KUNIT_EXPECT_EQ(test, out.skb->len, 28);
	KUNIT_EXPECT_EQ(test, out.pkt.bytes, 28);
}

static void refuses_bad_headers(struct kunit *test)
{
	struct iphdr *ip = packet(test, IPPROTO_UDP, 0, 60);

	KUNIT_EXPECT_EQ(test, parse(test, ip, 19).result, GTP5G_DROP_MALFORMED_INNER);
	KUNIT_EXPECT_EQ(test, parse(test, ip, 59).result, GTP5G_DROP_MALFORMED_INNER);
	ip->ihl = 4;
	KUNIT_EXPECT_EQ(test, parse(test, ip, 60).result, GTP5G_DROP_MALFORMED_INNER);
	ip->ihl = 15;
	ip->tot_len = htons(56);
	KUNIT_EXPECT_EQ(test, parse(test, ip, 60).result, GTP5G_DROP_MALFORMED_INNER);
	ip->version = 6;
	KUNIT_EXPECT_EQ(test, parse(test, ip, 60).result, GTP5G_DROP_NOT_IPV4);
}

static void counts_a_bundle_as_on_the_wire(struct kunit *test)
{
	struct parsed out;

	out = parse_gso(test, packet(test, IPPROTO_TCP, 0, 2553), 2553, SKB_GSO_TCPV4, 1000);
	KUNIT_ASSERT_EQ(test, out.result, GTP5G_PASS);
	KUNIT_EXPECT_EQ(test, out.pkt.segs, 3);
	KUNIT_EXPECT_EQ(test, out.pkt.bytes, 1052 + 1052 + 553);
	KUNIT_EXPECT_EQ(test, out.pkt.seg_len, 1052);

	out = parse_gso(test, packet(test, IPPROTO_UDP, 4, 2032), 2032, SKB_GSO_UDP_L4, 1000);
	KUNIT_ASSERT_EQ(test, out.result, GTP5G_PASS);
	KUNIT_EXPECT_EQ(test, out.pkt.segs, 2);
	KUNIT_EXPECT_EQ(test, out.pkt.bytes, 2 * 1032);

	out = parse_gso(test, packet(test, IPPROTO_UDP, 0, 2000), 2000, SKB_GSO_TCPV4, 1000);
	KUNIT_EXPECT_EQ(test, out.result, GTP5G_DROP_MALFORMED_INNER);
	out = parse_gso(test, packet(test, IPPROTO_TCP, 0, 44), 44, SKB_GSO_TCPV4, 1000);
	KUNIT_EXPECT_EQ(test, out.result, GTP5G_DROP_MALFORMED_INNER);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(reads_ports_behind_options),
	KUNIT_CASE(finds_no_ports_where_there_are_none),
	KUNIT_CASE(trims_padding),
	KUNIT_CASE(refuses_bad_headers),
	KUNIT_CASE(counts_a_bundle_as_on_the_wire),
	{}
};

static struct kunit_suite suite = { .name = "gtp5g-flow", .test_cases = cases };

kunit_test_suite(suite);
