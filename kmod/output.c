// SPDX-License-Identifier: GPL-2.0
/*
 * The ways out: up the stack, or into a tunnel. Each has a prepare step, which
 * may refuse the packet and runs before it is charged, and a send step, which
 * consumes it.
 */
#include <net/dst_metadata.h>
#include <net/icmp.h>
#include <net/inet_ecn.h>
#include <net/udp_tunnel.h>

#include "compat.h"
#include "device.h"
#include "output.h"
#include "rules/far.h"
#include "rules/qer.h"
#include "settings.h"

/*
 * The segments of a GSO bundle, which is then gone; or NULL, and it is not.
 * They share its pages and leave their checksums to the device that sends them.
 */
struct sk_buff *gtp5g_output_segment(struct sk_buff *skb)
{
	struct sk_buff *segs = skb_gso_segment(skb, NETIF_F_SG | NETIF_F_HW_CSUM);

	if (IS_ERR_OR_NULL(segs))
		return NULL;
	consume_skb(skb);
	return segs;
}

/* RFC 6040: congestion that the tunnel met is passed on to the inner packet. */
enum gtp5g_drop gtp5g_output_decap_ecn(struct sk_buff *skb, const struct gtp5g_packet *pkt)
{
	if (!((pkt->outer_tos ^ ip_hdr(skb)->tos) & INET_ECN_MASK))
		return GTP5G_PASS;
	if (skb_ensure_writable(skb, sizeof(struct iphdr)))
		return GTP5G_DROP_NO_MEMORY;
	if (INET_ECN_decapsulate(skb, pkt->outer_tos, ip_hdr(skb)->tos) > 1)
		return GTP5G_DROP_ECN_MISMATCH;
	return GTP5G_PASS;
}

/*
 * Going up the stack at once saves a trip through the backlog. Only a tunnel
 * inside a tunnel takes that trip, so that a sender cannot nest our stack frames.
 */
static int gtp5g_output_receive(struct sk_buff *skb)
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

void gtp5g_output_local(struct gtp5g_dev *gtp, struct sk_buff *skb, const struct gtp5g_packet *pkt,
			const struct gtp5g_match *match, const struct gtp5g_action *action)
{
	const bool merge = ip_hdr(skb)->protocol == IPPROTO_TCP ||
			   (gtp->dev->features & (NETIF_F_GRO_UDP_FWD | NETIF_F_GRO_FRAGLIST));
	int result;

	if (action->config.mark)
		skb->mark = action->config.mark;
	/* The outer hash is the same for all that one gNB sends. */
	skb_clear_hash(skb);
	dev_sw_netstats_rx_add(gtp->dev, skb->len);

	/* GRO would only delay and slow down what it cannot merge. */
	result = merge ? gro_cells_receive(&gtp->gro_cells, skb) : gtp5g_output_receive(skb);
	if (likely(result == NET_RX_SUCCESS))
		gtp5g_stats_stage(gtp->stats, GTP5G_STAGE_FORWARDED, match->dir, pkt, 0);
	else
		gtp5g_stats_add(gtp->stats, GTP5G_DROP_BACKLOG_FULL, pkt->segs);
}

/* The first QFI and the first PPI among a PDR's QERs, and RQI if any asks for it. */
static u32 gtp5g_output_marking(const struct gtp5g_match *match)
{
	u32 marking = 0, next;
	unsigned int i;

	for (i = 0; i < match->n_qers; i++) {
		next = READ_ONCE(match->qers[i]->marking);
		if (marking & GTP5G_MARK_QFI)
			next &= ~GTP5G_MARK_QFI;
		if (marking & GTP5G_MARK_HAS_PPI)
			next &= ~GTP5G_MARK_PPI;
		marking |= next;
	}
	return marking;
}

/*
 * Tell a sender that does path MTU discovery. Any other packet is sent, and the
 * outer packet fragmented; so is one that has no route to answer by.
 */
static bool gtp5g_output_too_big(struct sk_buff *skb, const struct gtp5g_packet *pkt,
				 const struct gtp5g_egress *egress)
{
	const int mtu = gtp5g_output_mtu(egress) - egress->header.len;

	if (likely((int)pkt->seg_len <= mtu) || !(ip_hdr(skb)->frag_off & htons(IP_DF)) ||
	    !skb_valid_dst(skb) || mtu < IPV4_MIN_MTU)
		return false;
	icmp_ndo_send(skb, ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED, htonl(mtu));
	return true;
}

/* Where a PDR's G-PDUs are to come from; 0 leaves it to socket and route. @match may be NULL. */
__be32 gtp5g_output_source(const struct gtp5g_dev *gtp, const struct gtp5g_match *match)
{
	return (match ? gtp5g_addr_v4(&match->role_addr) : 0) ?: READ_ONCE(gtp->source);
}

/* On GTP5G_PASS the caller must send or cancel. */
enum gtp5g_drop gtp5g_output_prepare(struct gtp5g_dev *gtp, struct sk_buff *skb,
				     const struct gtp5g_packet *pkt,
				     const struct gtp5g_match *match,
				     const struct gtp5g_action *action, struct gtp5g_egress *egress)
{
	const struct gtp5g_far_config *far = &action->config;
	const bool tunnelled = gtp5g_tunnelled(pkt);
	u32 marking;
	int err;

	/* Relays that point at each other would keep a packet for ever. */
	if (unlikely(tunnelled && pkt->outer_ttl <= 1))
		return GTP5G_DROP_TTL_EXPIRED;

	egress->peer = READ_ONCE(action->peer->target);
	egress->daddr = &egress->peer->addr;
	egress->route.port = far->port;
	egress->header.teid = far->teid;
	egress->relay = pkt->header_kept && !skb_is_gso(skb);
	if (!egress->relay) {
		marking = gtp5g_output_marking(match);
		gtp5g_gtpu_template(&egress->header, far->teid, READ_ONCE(gtp5g_settings.seq),
				    match->dir == GTP5G_UL,
				    pkt->qfi ? (marking & ~GTP5G_MARK_QFI) | pkt->qfi : marking);
	}

	egress->route.wanted_saddr = gtp5g_output_source(gtp, match);
	egress->route.mark = tunnelled ? far->mark : 0;
	err = gtp5g_peer_route(gtp, egress->peer, &egress->route);
	if (unlikely(err))
		return err == -ELOOP ? GTP5G_DROP_ROUTE_LOOP : GTP5G_DROP_NO_ROUTE;

	if (tunnelled) {
		egress->tos = far->tos ? (far->tos & ~INET_ECN_MASK) |
					 (pkt->outer_tos & INET_ECN_MASK) : pkt->outer_tos;
		egress->ttl = pkt->outer_ttl - 1;
	} else {
		egress->tos = INET_ECN_encapsulate(far->tos, ip_hdr(skb)->tos);
		egress->ttl = ip4_dst_hoplimit(&egress->route.rt->dst);
	}
	if (!egress->relay && unlikely(pkt->seg_len > gtp->dev->max_mtu ||
				       gtp5g_output_too_big(skb, pkt, egress))) {
		gtp5g_output_cancel(egress);
		return GTP5G_DROP_TOO_BIG;
	}
	return GTP5G_PASS;
}

/* Put back the header that the packet came with, for the next tunnel. */
static void gtp5g_output_reuse_header(struct sk_buff *skb, const struct gtp5g_packet *pkt, u32 teid)
{
	struct gtpu_hdr *hdr;

	__skb_push(skb, pkt->header_len);
	if (unlikely(pkt->unknown_ext & GTP5G_EXT_STRIP))
		gtp5g_gtpu_strip_unknown(skb);
	hdr = (struct gtpu_hdr *)skb->data;
	hdr->length = htons(skb->len - sizeof(*hdr));
	hdr->teid = htonl(teid);
}

/* What a GTP-U message needs in front of it on this route. */
static unsigned int gtp5g_output_headroom(const struct rtable *rt)
{
	const struct net_device *dev = rt->dst.dev;

	return HH_DATA_ALIGN(dev->hard_header_len + READ_ONCE(dev->needed_headroom)) +
	       rt->dst.header_len + GTP5G_OUTER_LEN;
}

/* A message of our own that holds @data, with @headroom more in front; or NULL. */
struct sk_buff *gtp5g_output_alloc(const struct gtp5g_egress *egress, unsigned int headroom,
				   const void *data, unsigned int len)
{
	struct sk_buff *skb;

	headroom += gtp5g_output_headroom(egress->route.rt);
	skb = alloc_skb(headroom + len, GFP_ATOMIC);
	if (skb) {
		skb_reserve(skb, headroom);
		skb_reset_network_header(skb);
		skb_put_data(skb, data, len);
		skb->mark = egress->route.mark;
	}
	return skb;
}

/*
 * Put the GTP-U header on a wire-sized packet, and leave @headroom more in front.
 * Without memory it returns false, and has consumed what gtp5g_output_send() would.
 */
bool gtp5g_output_frame(struct sk_buff *skb, const struct gtp5g_packet *pkt,
			const struct gtp5g_egress *egress, unsigned int headroom)
{
	headroom += gtp5g_output_headroom(egress->route.rt) +
		    (egress->relay ? pkt->header_len : egress->header.len);
	if (unlikely(skb_cow_head(skb, headroom) ||
		     iptunnel_handle_offloads(skb, SKB_GSO_UDP_TUNNEL))) {
		gtp5g_output_cancel(egress);
		kfree_skb(skb);
		return false;
	}
	skb_set_inner_protocol(skb, htons(ETH_P_IP));
	if (egress->relay)
		gtp5g_output_reuse_header(skb, pkt, egress->header.teid);
	else
		gtp5g_gtpu_push(skb, &egress->header);
	/* A time of arrival would be taken for a time to send. */
	if (gtp5g_tunnelled(pkt))
		skb_clear_tstamp(skb);
	/* Here and not in the tunnel helper, which would also clear the FAR's mark. */
	if (unlikely(!net_eq(dev_net(skb->dev), dev_net(egress->route.rt->dst.dev))))
		skb_scrub_packet(skb, true);
	if (egress->route.mark)
		skb->mark = egress->route.mark;
	return true;
}

/* Consumes a GTP-U message and one reference to the route. Return: the message's length. */
unsigned int gtp5g_output_send(struct gtp5g_dev *gtp, struct sk_buff *skb,
			       const struct gtp5g_egress *egress)
{
	const unsigned int len = skb->len;

	udp_tunnel_xmit_skb(egress->route.rt, gtp->socket.sk, skb, egress->route.saddr,
			    gtp5g_addr_v4(egress->daddr), egress->tos, egress->ttl, 0,
			    gtp->socket.port, egress->route.port, false, true);
	return len;
}

/**
 * gtp5g_output_one() - send one wire-sized packet
 * @gtp: the device
 * @skb: consumed
 * @pkt: the packet, or the bundle that it was cut from
 * @egress: prepared; one reference to its route is consumed
 *
 * Return: the length of the GTP-U message, or 0 if there was no memory.
 */
unsigned int gtp5g_output_one(struct gtp5g_dev *gtp, struct sk_buff *skb,
			      const struct gtp5g_packet *pkt, const struct gtp5g_egress *egress)
{
	if (gtp5g_int_active(&gtp->telemetry)) {
		gtp5g_peer_add(egress->peer, GTP5G_PEER_INT_TX, skb->len);
		if (gtp5g_int_visiting(pkt))
			return gtp5g_int_output(gtp, skb, pkt, egress);
	}
	return gtp5g_output_frame(skb, pkt, egress, 0) ? gtp5g_output_send(gtp, skb, egress) : 0;
}

/*
 * Tunnel GSO would copy one GTP-U length and sequence number into every segment,
 * so a bundle is cut here, after it has met the rules once. @sent gets what left.
 */
static void gtp5g_output_bundle(struct gtp5g_dev *gtp, struct sk_buff *skb,
				const struct gtp5g_packet *pkt, struct gtp5g_egress *egress,
				struct gtp5g_packet *sent)
{
	struct sk_buff *segs = gtp5g_output_segment(skb), *next;
	unsigned int len;

	if (unlikely(!segs))
		kfree_skb(skb);
	skb_list_walk_safe(segs, skb, next) {
		skb_mark_not_on_list(skb);
		dst_hold(&egress->route.rt->dst);
		len = gtp5g_output_one(gtp, skb, pkt, egress);
		sent->segs += !!len;
		sent->bytes += len;
		egress->header.seq++;
	}
	gtp5g_output_cancel(egress);
}

void gtp5g_output_tunnel(struct gtp5g_dev *gtp, struct sk_buff *skb, const struct gtp5g_packet *pkt,
			 const struct gtp5g_match *match, struct gtp5g_egress *egress)
{
	struct gtp5g_packet sent = {};

	if (skb_is_gso(skb)) {
		gtp5g_output_bundle(gtp, skb, pkt, egress, &sent);
	} else {
		sent.bytes = gtp5g_output_one(gtp, skb, pkt, egress);
		sent.segs = !!sent.bytes;
	}
	gtp5g_stats_stage(gtp->stats, GTP5G_STAGE_FORWARDED, gtp5g_stats_dir(pkt, match->dir),
			  &sent, 0);
	gtp5g_peer_add(egress->peer, GTP5G_PEER_PACKETS, sent.segs);
	gtp5g_peer_add(egress->peer, GTP5G_PEER_BYTES, sent.bytes);
	if (unlikely(sent.segs < pkt->segs))
		gtp5g_stats_add(gtp->stats, GTP5G_DROP_NO_MEMORY, pkt->segs - sent.segs);
}
