// SPDX-License-Identifier: GPL-2.0
/*
 * The way out into a tunnel. The prepare step may refuse a packet, and runs
 * before it is charged; the send step consumes it.
 */
#include <linux/icmpv6.h>
#include <net/dst_metadata.h>
#include <net/icmp.h>
#include <net/inet_ecn.h>
#include <net/udp_tunnel.h>

#include "checksum.h"
#include "device.h"
#include "output.h"
#include "rules/far.h"
#include "rules/qer.h"
#include "settings.h"

#define GTP5G_MOVE_MAX	256
#define GTP5G_MAX_DEPTH	3

/*
 * The segments of a GSO bundle, which is then gone; or NULL, and it is not.
 * They share its pages, and have their checksums only if @finish asks for that.
 */
noinline struct sk_buff *gtp5g_output_segment(struct sk_buff *skb, bool finish)
{
	struct sk_buff *segs = skb_gso_segment(skb, NETIF_F_SG | (finish ? 0 : NETIF_F_HW_CSUM));

	if (IS_ERR_OR_NULL(segs))
		return NULL;
	consume_skb(skb);
	return segs;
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

/* @tos with the DSCP that the device has for the packet's QFI, if any. */
noinline u8 gtp5g_output_dscp(const struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
			      const struct gtp5g_match *match, u8 tos)
{
	const u8 qfi = (gtp5g_output_marking(match) & GTP5G_MARK_QFI) ?: pkt->qfi;
	const u8 dscp = READ_ONCE(gtp->dscp[qfi]);

	return dscp == GTP5GX_DSCP_NONE ? tos : dscp << 2 | (tos & INET_ECN_MASK);
}

/*
 * Tell a sender that does path MTU discovery. Any other packet is sent, and the
 * outer packet fragmented; so is one that has no route to answer by.
 */
static bool gtp5g_output_too_big(struct sk_buff *skb, const struct gtp5g_packet *pkt,
				 const struct gtp5g_egress *egress)
{
	const int mtu = gtp5g_output_mtu(egress) - egress->header.len;

	if (likely((int)pkt->seg_len <= mtu) || !skb_valid_dst(skb))
		return false;
	if (gtp5g_is_ipv6(skb)) {
		if (pkt->seg_len <= IPV6_MIN_MTU)
			return false;
		icmpv6_ndo_send(skb, ICMPV6_PKT_TOOBIG, 0, max(mtu, IPV6_MIN_MTU));
		return true;
	}
	if (!(ip_hdr(skb)->frag_off & htons(IP_DF)) || mtu < IPV4_MIN_MTU)
		return false;
	icmp_ndo_send(skb, ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED, htonl(mtu));
	return true;
}

/* Where a PDR's G-PDUs are to come from, as a route is asked. @match may be NULL. */
void gtp5g_output_source(const struct gtp5g_dev *gtp, const struct gtp5g_match *match,
			 struct in6_addr *source)
{
	if (match && gtp5g_has(match, GTP5G_PDR_ROLE_ADDR_IPV4) &&
	    !gtp5g_addr_unset(&match->role_addr))
		*source = match->role_addr;
	else
		gtp5g_addr_set_v4(source, READ_ONCE(gtp->source));
}

static noinline __be16 gtp5g_output_flow_port(const struct gtp5g_dev *gtp, struct sk_buff *skb,
					      const struct gtp5g_packet *pkt)
{
	if (pkt->end_marker)
		return 0;
	if (gtp5g_tunnelled(pkt))
		skb_clear_hash(skb);
	return udp_flow_src_port(gtp->socket.net, skb, 0, 0, false);
}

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
	/* Links that are routed into each other would use up the stack. */
	if (unlikely(__this_cpu_read(gtp5g_output_depth) >= GTP5G_MAX_DEPTH))
		return GTP5G_DROP_ROUTE_LOOP;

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

	gtp5g_output_source(gtp, match, &egress->route.wanted);
	egress->route.mark = tunnelled ? far->mark : 0;
	err = gtp5g_peer_route(gtp, egress->peer, &egress->route, pkt->segs);
	if (unlikely(err))
		return err == -ELOOP ? GTP5G_DROP_ROUTE_LOOP : GTP5G_DROP_NO_ROUTE;

	if (tunnelled) {
		egress->tos = far->tos ? (far->tos & ~INET_ECN_MASK) |
					 (pkt->outer_tos & INET_ECN_MASK) : pkt->outer_tos;
		egress->ttl = pkt->outer_ttl - 1;
	} else {
		egress->tos = INET_ECN_encapsulate(far->tos, gtp5g_ip_tos(skb));
		egress->ttl = gtp5g_route_ttl(&egress->route);
	}
	if (unlikely(READ_ONCE(gtp->marks_dscp)) && !far->tos)
		egress->tos = gtp5g_output_dscp(gtp, pkt, match, egress->tos);
	egress->port = READ_ONCE(gtp->port_entropy) ? gtp5g_output_flow_port(gtp, skb, pkt) : 0;
	egress->express = pkt->express;
	/* What came over IPv6 can be too long for IPv4. */
	if (unlikely(egress->relay ? skb->len + pkt->header_len + GTP5G_OUTER_LEN > IP_MAX_MTU :
		     pkt->seg_len > gtp->dev->max_mtu || gtp5g_output_too_big(skb, pkt, egress)))
		return GTP5G_DROP_TOO_BIG;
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
static unsigned int gtp5g_output_headroom(const struct gtp5g_route *route)
{
	const struct net_device *dev = route->dst->dev;

	return HH_DATA_ALIGN(dev->hard_header_len + READ_ONCE(dev->needed_headroom)) +
	       route->dst->header_len + gtp5g_outer_len(route->ipv6);
}

/* A message of our own that holds @data, with @headroom more in front; or NULL. */
struct sk_buff *gtp5g_output_alloc(const struct gtp5g_egress *egress, unsigned int headroom,
				   const void *data, unsigned int len)
{
	struct sk_buff *skb;

	headroom += gtp5g_output_headroom(&egress->route);
	skb = alloc_skb(headroom + len, GFP_ATOMIC);
	if (skb) {
		skb_reserve(skb, headroom);
		skb_reset_network_header(skb);
		skb_put_data(skb, data, len);
		skb->mark = egress->route.mark;
	}
	return skb;
}

/* Make a packet or a bundle forget its way here. */
void gtp5g_output_scrub(struct sk_buff *skb, const struct gtp5g_packet *pkt,
			const struct gtp5g_egress *egress)
{
	/* A time of arrival would be taken for a time to send. */
	if (gtp5g_tunnelled(pkt))
		skb_clear_tstamp(skb);
	skb_scrub_packet(skb, !net_eq(dev_net(skb->dev), dev_net(egress->route.dst->dev)));
	skb_clear_hash_if_not_l4(skb);
	if (egress->route.mark)
		skb->mark = egress->route.mark;
}

/* A short packet that lacks headroom mostly has the room behind it, and moving is cheap. */
static noinline int gtp5g_output_grow(struct sk_buff *skb, unsigned int headroom)
{
	const unsigned int used = skb_tail_pointer(skb) - skb->head;
	const int shift = ALIGN((int)(headroom - skb_headroom(skb)), sizeof(long));

	if (skb_cloned(skb) || shift > skb_tailroom(skb) || used > GTP5G_MOVE_MAX)
		return skb_cow_head(skb, headroom);
	memmove(skb->head + shift, skb->head, used);
	skb_reserve(skb, shift);
	skb_headers_offset_update(skb, shift);
	skb_metadata_clear(skb);
	return 0;
}

/* As skb_cow_head(). */
int gtp5g_output_make_room(struct sk_buff *skb, unsigned int headroom)
{
	if (likely(skb_headroom(skb) >= headroom && !skb_header_cloned(skb)))
		return 0;
	return gtp5g_output_grow(skb, headroom);
}

/* Fill in an inner checksum that cannot wait. A bundle gets its own when it is cut. */
static noinline int gtp5g_output_checksum(struct sk_buff *skb, const struct gtp5g_egress *egress)
{
	if (skb_is_gso(skb) || gtp5g_checksum_can_wait(egress))
		return 0;
	return skb_csum_hwoffload_help(skb, 0);
}

/*
 * Put the GTP-U header on a packet, and leave @headroom more in front.
 * Without memory it returns false, and has freed the packet.
 */
gtp5g_flat
bool gtp5g_output_frame(struct sk_buff *skb, const struct gtp5g_packet *pkt,
			const struct gtp5g_egress *egress, unsigned int headroom)
{
	headroom += gtp5g_output_headroom(&egress->route) +
		    (egress->relay ? pkt->header_len : egress->header.len);
	if (unlikely((skb->ip_summed == CHECKSUM_PARTIAL && gtp5g_output_checksum(skb, egress)) ||
		     gtp5g_output_make_room(skb, headroom))) {
		kfree_skb(skb);
		return false;
	}
	/* A device needs to know of the tunnel only to fill in the inner checksum. */
	if (likely(!skb->encapsulation))
		skb_reset_inner_headers(skb);
	skb->encapsulation = skb->ip_summed == CHECKSUM_PARTIAL;
	if (!skb->encapsulation)
		skb->ip_summed = CHECKSUM_NONE;
	skb_set_inner_protocol(skb, skb->protocol);
	if (egress->relay)
		gtp5g_output_reuse_header(skb, pkt, egress->header.teid);
	else
		gtp5g_gtpu_push(skb, &egress->header);
	return true;
}

/**
 * gtp5g_output_one() - send one wire-sized packet
 * @gtp: the device
 * @skb: scrubbed; consumed
 * @pkt: the packet, or the bundle that it was cut from
 * @egress: prepared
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

/* Cut a bundle first, and then give each segment its headers. */
static noinline struct gtp5g_sent gtp5g_output_each(struct gtp5g_dev *gtp, struct sk_buff *skb,
						    const struct gtp5g_packet *pkt,
						    struct gtp5g_egress *egress)
{
	struct sk_buff *segs = gtp5g_output_segment(skb, false), *next;
	struct gtp5g_sent sent = {};
	unsigned int len;

	if (unlikely(!segs))
		kfree_skb(skb);
	skb_list_walk_safe(segs, skb, next) {
		skb_mark_not_on_list(skb);
		len = gtp5g_output_one(gtp, skb, pkt, egress);
		if (len)
			gtp5g_sent_add(&sent, len);
		egress->header.seq++;
		egress->route.id++;
	}
	return sent;
}

/*
 * Tunnel GSO would copy one GTP-U length and sequence number into every segment,
 * so a bundle is cut by us, after it has met the rules once.
 */
static gtp5g_hot struct gtp5g_sent gtp5g_output_bundle(struct gtp5g_dev *gtp, struct sk_buff *skb,
						       const struct gtp5g_packet *pkt,
						       struct gtp5g_egress *egress)
{
	/* INT is not on every segment, and the members of a list may lack the headroom. */
	if (unlikely(pkt->visit || skb_shinfo(skb)->gso_type & SKB_GSO_FRAGLIST))
		return gtp5g_output_each(gtp, skb, pkt, egress);
	if (gtp5g_int_active(&gtp->telemetry))
		gtp5g_peer_add(egress->peer, GTP5G_PEER_INT_TX, pkt->bytes);
	if (unlikely(!gtp5g_output_frame(skb, pkt, egress, 0)))
		return (struct gtp5g_sent){};
	return gtp5g_output_send_bundle(gtp, skb, egress);
}

void gtp5g_output_tunnel(struct gtp5g_dev *gtp, struct sk_buff *skb, const struct gtp5g_packet *pkt,
			 const struct gtp5g_match *match, struct gtp5g_egress *egress)
{
	struct gtp5g_sent sent;

	gtp5g_output_scrub(skb, pkt, egress);
	if (skb_is_gso(skb)) {
		sent = gtp5g_output_bundle(gtp, skb, pkt, egress);
	} else {
		sent.bytes = gtp5g_output_one(gtp, skb, pkt, egress);
		sent.packets = !!sent.bytes;
	}
	gtp5g_stats_stage(gtp->stats, GTP5G_STAGE_FORWARDED, gtp5g_stats_dir(pkt, match->dir),
			  &(struct gtp5g_packet){ .segs = sent.packets, .bytes = sent.bytes }, 0);
	gtp5g_peer_sent(egress->peer, sent.packets, sent.bytes);
	if (unlikely(sent.packets < pkt->segs))
		gtp5g_stats_add(gtp->stats, GTP5G_DROP_NO_MEMORY, pkt->segs - sent.packets);
}
