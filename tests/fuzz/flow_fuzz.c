// SPDX-License-Identifier: GPL-2.0
/*
 * The module's reading of a user packet, which must not depend on where its linear part ends.
 *
 * Input: how many bytes are linear (1), flags (1), the size of GSO segments (1), and the packet.
 */
#include "flow.h"

#define F_TCPV4		0x01
#define F_TCPV6		0x02
#define F_UDP		0x04
#define F_PARTIAL	0x08
#define F_IPV6		0x10	/* the link said so */
#define FAILING_SHIFT	5	/* the rest is which allocation fails */

struct verdict {
	enum gtp5g_drop reason;
	struct gtp5g_packet pkt;
	struct gtp5g_flow flow;
	unsigned int len;
};

static void judge(struct input packet, size_t linear, u8 flags, u8 gso_size, struct verdict *out)
{
	struct sk_buff skb;

	memset(out, 0, sizeof(*out));
	shim_skb_init(&skb, packet, linear, 0);
	skb_shinfo(&skb)->gso_size = gso_size;
	skb_shinfo(&skb)->gso_type = (flags & F_TCPV4 ? SKB_GSO_TCPV4 : 0) |
				     (flags & F_TCPV6 ? SKB_GSO_TCPV6 : 0) |
				     (flags & F_UDP ? SKB_GSO_UDP_L4 : 0);
	skb.ip_summed = flags & F_PARTIAL ? CHECKSUM_PARTIAL : 0;
	skb.protocol = htons(flags & F_IPV6 ? ETH_P_IPV6 : ETH_P_IP);
	out->reason = gtp5g_flow_parse(&skb, &out->pkt, &out->flow);
	if (out->reason == GTP5G_DROP_NOT_IPV4)
		out->reason = gtp5g_flow_parse_v6(&skb, &out->pkt, &out->flow);
	out->len = skb.len;
	if (!out->reason) {
		/* Later stages read the fixed header without asking. */
		require(skb_headlen(&skb) >= (gtp5g_is_ipv6(&skb) ? 40 : 20));
		require(skb.len == (gtp5g_is_ipv6(&skb) ? 40 + ntohs(ipv6_hdr(&skb)->payload_len) :
							  ntohs(ip_hdr(&skb)->tot_len)));
		require(skb.transport_header + (out->flow.has_ports ? 4 : 0) <= skb.len);
		require(ipv6_addr_v4mapped(&out->flow.addr[GTP5G_SRC]) == !gtp5g_is_ipv6(&skb));
	}
	shim_skb_release(&skb);
}

static bool same_flow(const struct gtp5g_flow *a, const struct gtp5g_flow *b)
{
	return ipv6_addr_equal(&a->addr[0], &b->addr[0]) && a->port[0] == b->port[0] &&
	       ipv6_addr_equal(&a->addr[1], &b->addr[1]) && a->port[1] == b->port[1] &&
	       a->id == b->id && a->proto == b->proto && a->fragment == b->fragment &&
	       a->has_ports == b->has_ports;
}

void fuzz_run(struct input input)
{
	const u8 linear = draw(&input, 1), flags = draw(&input, 1), gso_size = draw(&input, 1);
	const struct gtp5g_packet *pkt;
	struct verdict whole, paged;
	bool starved;

	judge(input, input.size, flags, gso_size, &whole);
	shim_fail_nth = flags >> FAILING_SHIFT;
	judge(input, linear, flags, gso_size, &paged);
	starved = flags >> FAILING_SHIFT && !shim_fail_nth;
	shim_fail_nth = 0;
	require(starved ? paged.reason != GTP5G_PASS : paged.reason == whole.reason);
	if (paged.reason)
		return;

	pkt = &paged.pkt;
	require(same_flow(&paged.flow, &whole.flow) && pkt->bytes == whole.pkt.bytes);
	/* What is charged is what the segments add up to. */
	require(pkt->segs && pkt->seg_len <= paged.len && pkt->bytes >= paged.len);
	require(pkt->bytes <= pkt->segs * pkt->seg_len);
	require(pkt->bytes > (pkt->segs - 1) * pkt->seg_len);
}
