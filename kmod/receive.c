// SPDX-License-Identifier: GPL-2.0
/* What arrives on the UDP socket. */
#include <linux/pkt_sched.h>
#include <net/ip_tunnels.h>
#include <net/udp.h>

#include "control.h"
#include "datapath.h"
#include "device.h"
#include "failover/claim.h"
#include "gtpu.h"
#include "int/hooks.h"
#include "receive.h"

/* What encap_rcv returns. */
#define GTP5G_CONSUMED	0
#define GTP5G_TO_SOCKET	1

/* Where a datagram came from; outlives the skb. */
struct gtp5g_origin {
	struct in6_addr saddr;
	struct in6_addr daddr;
	__be16 sport;
};

static struct gtp5g_reply_path gtp5g_path_back(const struct gtp5g_origin *origin, __be16 port)
{
	return (struct gtp5g_reply_path){
		.local = origin->daddr, .remote = origin->saddr, .port = port,
	};
}

/* Tell the sender of a dropped message what TS 29.281 wants it to know. */
static noinline void gtp5g_receive_complain(struct gtp5g_dev *gtp,
					    const struct gtp5g_origin *origin, u32 teid,
					    enum gtp5g_drop reason)
{
	const struct gtp5g_reply_path path = gtp5g_path_back(origin, htons(GTPU_PORT));

	/* Never for a known TEID that missed its filters: that would end a live call. */
	if (reason == GTP5G_DROP_UNKNOWN_TEID && teid)
		gtp5g_send_error_indication(gtp, &path, teid);
	else if (reason == GTP5G_DROP_UNKNOWN_EXTENSION)
		gtp5g_send_supported_extensions(gtp, &path);
}

/* Drop a datagram that is still whole. */
static noinline enum gtp5g_drop gtp5g_receive_drop(struct gtp5g_dev *gtp, struct sk_buff *skb,
						   enum gtp5g_drop reason)
{
	const struct gtp5g_packet pkt = {
		.segs = gtp5g_wire_packets(skb),
		.bytes = skb->len - sizeof(struct udphdr),
		.header_len = sizeof(struct gtpu_hdr),
	};

	gtp5g_stats_stage(gtp->stats, GTP5G_STAGE_RECEIVED, GTP5G_UL, &pkt, 0);
	gtp5g_drop(gtp, skb, &pkt, reason);
	return reason;
}

/* A G-PDU or an End Marker. Return: why it was dropped, if it was. */
static enum gtp5g_drop gtp5g_receive_tunnelled(struct gtp5g_dev *gtp, struct sk_buff *skb,
					       const struct gtp5g_header *header,
					       const struct in6_addr *sender, bool express)
{
	const unsigned int len = sizeof(struct udphdr) + header->total_len;
	const int ifindex = skb->skb_iif;
	struct gtp5g_packet pkt = {
		.teid		= header->teid,
		.header_len	= header->len,
		.header_kept	= true,
		.unknown_ext	= header->unknown_ext,
		.qfi		= header->qfi,
		.express	= express,
		.outer_tos	= gtp5g_ip_tos(skb),
		.outer_ttl	= gtp5g_is_ipv6(skb) ? ipv6_hdr(skb)->hop_limit : ip_hdr(skb)->ttl,
	};

	if (unlikely(READ_ONCE(gtp->standby)))
		return gtp5g_receive_drop(gtp, skb, GTP5G_DROP_STANDBY);
	/* A bundle has the length of its first G-PDU. */
	if (unlikely(skb->len > len) && !skb_is_gso(skb)) {
		/* Offloads for the inner packet describe the buffer as it is. */
		if (skb->ip_summed == CHECKSUM_PARTIAL && skb_checksum_start_offset(skb) > 0)
			return gtp5g_receive_drop(gtp, skb, GTP5G_DROP_MALFORMED_GTPU);
		if (pskb_trim_rcsum(skb, len))
			return gtp5g_receive_drop(gtp, skb, GTP5G_DROP_NO_MEMORY);
	}
	if (unlikely(iptunnel_pull_header(skb, sizeof(struct udphdr) + header->len,
					  htons(ETH_P_IP), gtp5g_device_xnet(gtp))))
		return gtp5g_receive_drop(gtp, skb, GTP5G_DROP_NO_MEMORY);
	skb->dev = gtp->dev;
	skb_reset_mac_header(skb);
	gtp5g_packet_set_single(&pkt, skb);

	if (unlikely(header->type != GTPU_GPDU)) {
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_END_MARKERS_RECEIVED, 1);
		pkt.end_marker = true;
		gtp5g_datapath_end_marker(gtp, skb, &pkt);
		return GTP5G_PASS;
	}
	if (gtp5g_int_active(&gtp->telemetry)) {
		/* Removing the header has cleared it. */
		skb->skb_iif = ifindex;
		gtp5g_int_arrive(gtp, &pkt, sender, header->int_offset);
		if (header->int_offset)
			return gtp5g_int_input(gtp, skb, &pkt, header->int_offset);
	}
	return gtp5g_datapath_input(gtp, skb, &pkt);
}

/* Leave a message to the socket's owner, if there is one. */
static noinline int gtp5g_receive_other(struct gtp5g_dev *gtp, struct sk_buff *skb,
					enum gtp5g_stat counter)
{
	gtp5g_stats_add(gtp->stats, counter, 1);
	if (!gtp->socket.own)
		return GTP5G_TO_SOCKET;
	consume_skb(skb);
	return GTP5G_CONSUMED;
}

/* Note what an echo from @peer, which may be NULL, claims. Return: whether that is a partner. */
static bool gtp5g_receive_claim(struct gtp5g_dev *gtp, const struct sk_buff *skb,
				const struct gtp5g_header *header, const struct gtp5g_peer *peer)
{
	struct gtp5g_claim claim;

	if (!peer || !READ_ONCE(peer->live.partner))
		return false;
	if (gtp5g_claim_parse(skb, sizeof(struct udphdr) + header->len,
			      sizeof(struct udphdr) + header->total_len, &claim))
		gtp5g_failover_hear(gtp, &peer->addr, &claim);
	return true;
}

/* A message about the path and not about one tunnel's traffic. */
static noinline int gtp5g_receive_signalling(struct gtp5g_dev *gtp, struct sk_buff *skb,
					     const struct gtp5g_header *header,
					     const struct gtp5g_origin *origin)
{
	struct gtp5g_reply_path path = gtp5g_path_back(origin, origin->sport);
	struct gtp5g_peer *peer = gtp5g_peer_lookup(&gtp->peers, &path.remote);

	switch (header->type) {
	case GTPU_ECHO_REQUEST:
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_ECHO_REQUESTS_RECEIVED, 1);
		/* A full queue of user packets should not look like our death. */
		path.priority = TC_PRIO_CONTROL;
		gtp5g_send_echo_response(gtp, &path, header->seq,
					 gtp5g_receive_claim(gtp, skb, header, peer));
		consume_skb(skb);
		return GTP5G_CONSUMED;
	case GTPU_ECHO_RESPONSE:
		/* First the claim: if it beats ours, its return must not make us announce. */
		gtp5g_receive_claim(gtp, skb, header, peer);
		if (!peer || !gtp5g_liveness_response(peer, header->seq))
			return gtp5g_receive_other(gtp, skb, GTP5G_STAT_OTHER_MESSAGES_RECEIVED);
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_ECHO_RESPONSES_RECEIVED, 1);
		consume_skb(skb);
		return GTP5G_CONSUMED;
	case GTPU_ERROR_INDICATION:
		if (peer)
			atomic64_inc(&peer->error_indications);
		gtp5g_note_error_indication(gtp, &path.remote, skb,
					    sizeof(struct udphdr) + header->len);
		return gtp5g_receive_other(gtp, skb, GTP5G_STAT_ERROR_INDICATIONS_RECEIVED);
	default:
		return gtp5g_receive_other(gtp, skb, GTP5G_STAT_OTHER_MESSAGES_RECEIVED);
	}
}

/* Whether we must refuse a message for its extensions, whatever its rules say. */
static bool gtp5g_header_unacceptable(const struct gtp5g_header *header)
{
	switch (header->type) {
	case GTPU_GPDU:
	case GTPU_END_MARKER:
		return header->unknown_ext & GTP5G_EXT_FATAL;
	case GTPU_ECHO_REQUEST:
		return header->unknown_ext & (GTP5G_EXT_FATAL | GTP5G_EXT_ENDPOINT);
	default:
		/* Answering a notification with another could go on for ever. */
		return false;
	}
}

/* Under RCU, bottom halves off, skb->data at the checked UDP header. */
static gtp5g_hot int gtp5g_receive_datagram(struct gtp5g_dev *gtp, struct sk_buff *skb,
					    bool express)
{
	struct gtp5g_header header;
	struct gtp5g_origin origin;
	enum gtp5g_drop reason;
	int err;

	/* UDP leaves the segments of a bundle linked, and a transmit would follow the link. */
	skb_mark_not_on_list(skb);
	/* Go opens dual-stack sockets unasked, and their port may be firewalled for IPv4 only. */
	if (gtp5g_is_ipv6(skb) && !gtp->socket.ipv6)
		return gtp5g_receive_other(gtp, skb, GTP5G_STAT_OTHER_MESSAGES_RECEIVED);
	if (unlikely(!netif_running(gtp->dev))) {
		gtp5g_receive_drop(gtp, skb, GTP5G_DROP_DEVICE_DOWN);
		return GTP5G_CONSUMED;
	}
	/* It came out of one of our tunnels: a UE could pose as a gNB, and so as any other UE. */
	if (unlikely(skb->dev == gtp->dev)) {
		gtp5g_receive_drop(gtp, skb, GTP5G_DROP_ROUTE_LOOP);
		return GTP5G_CONSUMED;
	}

	err = gtp5g_gtpu_parse(skb, sizeof(struct udphdr), &header);
	if (unlikely(err == -EPROTONOSUPPORT))
		return gtp5g_receive_other(gtp, skb, GTP5G_STAT_OTHER_MESSAGES_RECEIVED);
	if (unlikely(err)) {
		gtp5g_receive_drop(gtp, skb, GTP5G_DROP_MALFORMED_GTPU);
		return GTP5G_CONSUMED;
	}

	if (gtp5g_is_ipv6(skb)) {
		origin.saddr = ipv6_hdr(skb)->saddr;
		origin.daddr = ipv6_hdr(skb)->daddr;
		/* It would pass for an IPv4 peer. */
		if (ipv6_addr_v4mapped(&origin.saddr) || ipv6_addr_v4mapped(&origin.daddr)) {
			gtp5g_receive_drop(gtp, skb, GTP5G_DROP_MALFORMED_GTPU);
			return GTP5G_CONSUMED;
		}
	} else {
		gtp5g_addr_set_v4(&origin.saddr, ip_hdr(skb)->saddr);
		gtp5g_addr_set_v4(&origin.daddr, ip_hdr(skb)->daddr);
	}
	origin.sport = udp_hdr(skb)->source;
	if (unlikely(header.unknown_ext && gtp5g_header_unacceptable(&header)))
		reason = gtp5g_receive_drop(gtp, skb, GTP5G_DROP_UNKNOWN_EXTENSION);
	else if (likely(header.type == GTPU_GPDU || header.type == GTPU_END_MARKER))
		reason = gtp5g_receive_tunnelled(gtp, skb, &header, &origin.saddr, express);
	else
		return gtp5g_receive_signalling(gtp, skb, &header, &origin);

	if (unlikely(reason))
		gtp5g_receive_complain(gtp, &origin, header.teid, reason);
	return GTP5G_CONSUMED;
}

/* The socket's encap_rcv. */
int gtp5g_receive(struct sock *sk, struct sk_buff *skb)
{
	struct gtp5g_dev *gtp = rcu_dereference_sk_user_data(sk);

	return likely(gtp) ? gtp5g_receive_datagram(gtp, skb, false) : GTP5G_TO_SOCKET;
}

/* Consumes a G-PDU of version 1, which is never one for the socket's owner. */
void gtp5g_receive_express(struct gtp5g_dev *gtp, struct sk_buff *skb)
{
	if (WARN_ON_ONCE(gtp5g_receive_datagram(gtp, skb, true)))
		kfree_skb(skb);
}
