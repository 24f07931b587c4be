// SPDX-License-Identifier: GPL-2.0
/* The way out of a tunnel and up the stack, in the same two steps as output.c's. */
#include <net/inet_ecn.h>

#include "deliver.h"
#include "gro.h"
#include "ingress/express.h"
#include "output.h"
#include "rules/far.h"

/* Give a packet that leaves its tunnel its DSCP, and the congestion that it met (RFC 6040). */
noinline enum gtp5g_drop gtp5g_deliver_remark(const struct gtp5g_dev *gtp, struct sk_buff *skb,
					      const struct gtp5g_packet *pkt,
					      const struct gtp5g_match *match)
{
	const u8 old = gtp5g_ip_tos(skb), tos = gtp5g_output_dscp(gtp, pkt, match, old);
	const bool ecn = !INET_ECN_is_not_ect(pkt->outer_tos) &&
			 (pkt->outer_tos ^ old) & INET_ECN_MASK;

	if (tos == old && !ecn)
		return GTP5G_PASS;
	if (skb_ensure_writable(skb, gtp5g_is_ipv6(skb) ? sizeof(struct ipv6hdr) :
							  sizeof(struct iphdr)))
		return GTP5G_DROP_NO_MEMORY;
	if (tos != old && gtp5g_is_ipv6(skb)) {
		/* No header checksum makes up for the change. */
		skb_forward_csum(skb);
		ipv6_change_dsfield(ipv6_hdr(skb), 0, tos);
	} else if (tos != old) {
		ipv4_change_dsfield(ip_hdr(skb), 0, tos);
	}
	if (ecn && INET_ECN_decapsulate(skb, pkt->outer_tos, tos) > 1)
		return GTP5G_DROP_ECN_MISMATCH;
	return GTP5G_PASS;
}

/*
 * Going up the stack at once saves a trip through the backlog. Only a tunnel
 * inside a tunnel takes that trip, so that a sender cannot nest our stack frames.
 */
static int gtp5g_deliver_now(struct sk_buff *skb)
{
	static DEFINE_PER_CPU(bool, receiving);

	if (unlikely(__this_cpu_read(receiving)))
		return __netif_rx(skb);
	__this_cpu_write(receiving, true);
	/* Its result tells what IP made of the packet, which IP counts itself. */
	netif_receive_skb(skb);
	__this_cpu_write(receiving, false);
	return NET_RX_SUCCESS;
}

/* Whether a decapsulated packet is to go through GRO. */
static bool gtp5g_deliver_merges(const struct gtp5g_dev *gtp, const struct sk_buff *skb,
				 enum gtp5g_colour colour)
{
	/* It would give all that it merges one colour. */
	if (colour)
		return false;
	if (gtp5g_ip_proto(skb) != IPPROTO_TCP)
		return gtp->dev->features & (NETIF_F_GRO_UDP_FWD | NETIF_F_GRO_FRAGLIST);
	/* An ACK or a bundle has nothing to gain there, but must keep its place. */
	return (skb->len >= GTP5G_GRO_LEAST && !skb_is_gso(skb)) || !gtp5g_cells_idle(gtp->cells);
}

void gtp5g_deliver(struct gtp5g_dev *gtp, struct sk_buff *skb, const struct gtp5g_packet *pkt,
		   const struct gtp5g_match *match, const struct gtp5g_action *action,
		   enum gtp5g_colour colour)
{
	int result;

	if (action->config.mark)
		skb->mark = action->config.mark;
	gtp5g_output_colour(skb, colour);
	/* The outer hash is the same for all that one gNB sends. */
	skb_clear_hash(skb);
	dev_sw_netstats_rx_add(gtp->dev, skb->len);

	if (pkt->express && gtp5g_express_deliver(gtp, skb, pkt, colour))
		result = NET_RX_SUCCESS;
	else if (gtp5g_deliver_merges(gtp, skb, colour))
		result = gtp5g_cells_receive(gtp->cells, skb);
	else
		result = gtp5g_deliver_now(skb);
	if (likely(result == NET_RX_SUCCESS))
		gtp5g_stats_stage(gtp->stats, GTP5G_STAGE_FORWARDED, match->dir, pkt, 0);
	else
		gtp5g_stats_add(gtp->stats, GTP5G_DROP_BACKLOG_FULL, pkt->segs);
}
