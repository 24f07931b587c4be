/* SPDX-License-Identifier: GPL-2.0 */
/* What the stages of the packet path tell each other. */
#ifndef GTP5G_PACKET_H
#define GTP5G_PACKET_H

#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/skbuff.h>
#include <net/dsfield.h>
#include <net/dst.h>

/* A way into the packet path, with all that it calls inlined but for noinline; see hotpath.c. */
#define gtp5g_hot	noinline gtp5g_flat
/* Likewise for what INT calls from outside, and those ways take in whole. */
#define gtp5g_flat	__attribute__((__flatten__))

enum gtp5g_dir {
	GTP5G_UL,
	GTP5G_DL,
	GTP5G_DIRS
};

struct gtp5g_traffic {
	u64 packets[GTP5G_DIRS];
	u64 bytes[GTP5G_DIRS];
};

/* Why a packet was dropped. stats.c names them; docs/counters.md explains them. */
enum gtp5g_drop {
	GTP5G_PASS,
	GTP5G_DROP_MALFORMED_GTPU,
	GTP5G_DROP_MALFORMED_INNER,
	GTP5G_DROP_NOT_IPV4,
	GTP5G_DROP_UNKNOWN_EXTENSION,
	GTP5G_DROP_UNKNOWN_TEID,
	GTP5G_DROP_UNKNOWN_UE,
	GTP5G_DROP_NO_MATCH,
	GTP5G_DROP_NO_HEADER_REMOVAL,
	GTP5G_DROP_NO_FAR,
	GTP5G_DROP_FAR_DROP,
	GTP5G_DROP_BAD_ACTION,
	GTP5G_DROP_NO_TUNNEL,
	GTP5G_DROP_GATE_CLOSED,
	GTP5G_DROP_MBR_EXCEEDED,
	GTP5G_DROP_URR_BLOCKED,
	GTP5G_DROP_BUFFER_FULL,
	GTP5G_DROP_BUFFER_DISCARDED,
	GTP5G_DROP_NO_ROUTE,
	GTP5G_DROP_ROUTE_LOOP,
	GTP5G_DROP_TOO_BIG,
	GTP5G_DROP_TTL_EXPIRED,
	GTP5G_DROP_ECN_MISMATCH,
	GTP5G_DROP_ORPHAN_FRAGMENT,
	GTP5G_DROP_DEVICE_DOWN,
	GTP5G_DROP_BACKLOG_FULL,
	GTP5G_DROP_NO_MEMORY,
	GTP5G_DROP_STANDBY,
	GTP5G_DROP_REASONS,

	/* Not drops; the caller still owns the packet. */
	GTP5G_SPLIT,	/* the segments of this GSO bundle need a verdict each */
	GTP5G_AGAIN,	/* the FAR changed meanwhile */
};

/**
 * struct gtp5g_packet - a user packet, whose skb->data is its IP header
 * @bytes: inner IP bytes on the wire, with the headers of every GSO segment
 * @segs: packets on the wire
 * @seg_len: length of the longest of them
 * @teid: the TEID that it came with
 * @header_len: length of the GTP-U header that it came with; 0 if it had none
 * @header_kept: that header still lies in front of skb->data
 * @end_marker: it is no user packet, but has to keep its place among them
 * @express: it was taken at ingress, and may leave past netfilter
 * @unknown_ext: GTP5G_EXT_* bits of that header
 * @qfi: the QFI in that header, or 0
 * @outer_tos: of the outer IP header that it came with
 * @outer_ttl: likewise
 * @from: the peer that sent it, if we know it and the device has an INT role
 * @visit: set if it has INT or may get some
 */
struct gtp5g_packet {
	u32 bytes;
	u32 segs;
	u32 seg_len;
	u32 teid;
	u16 header_len;
	bool header_kept;
	bool end_marker:1;
	bool express:1;
	u8 unknown_ext;
	u8 qfi;
	u8 outer_tos;
	u8 outer_ttl;
	const struct gtp5g_peer *from;
	struct gtp5g_int_visit *visit;
};

/* skb->cb of a packet that waits in one of our queues. */
struct gtp5g_parked {
	struct gtp5g_packet pkt;
	union {
		struct {
			u32 expires;
			u32 hash;
		} fragment;
		struct {
			u32 truesize;
			u16 pdr_id;
		} buffer;
	};
};

static inline struct gtp5g_parked *gtp5g_parked(struct sk_buff *skb)
{
	BUILD_BUG_ON(sizeof(struct gtp5g_parked) > sizeof(skb->cb));
	return (struct gtp5g_parked *)skb->cb;
}

/* A waiting packet must not pin a socket, a route or a connection, or point to a peer. */
static inline struct gtp5g_parked *gtp5g_park(struct sk_buff *skb, const struct gtp5g_packet *pkt)
{
	skb_orphan(skb);
	skb_dst_drop(skb);
	nf_reset_ct(skb);
	skb_ext_reset(skb);
	gtp5g_parked(skb)->pkt = *pkt;
	gtp5g_parked(skb)->pkt.express = false;
	gtp5g_parked(skb)->pkt.from = NULL;
	gtp5g_parked(skb)->pkt.visit = NULL;
	return gtp5g_parked(skb);
}

static inline bool gtp5g_tunnelled(const struct gtp5g_packet *pkt)
{
	return pkt->header_len;
}

/* These three are about the checked IP header at the network header. */
static inline bool gtp5g_is_ipv6(const struct sk_buff *skb)
{
	return IS_ENABLED(CONFIG_IPV6) && unlikely(skb->protocol == htons(ETH_P_IPV6));
}

static inline u8 gtp5g_ip_tos(const struct sk_buff *skb)
{
	return gtp5g_is_ipv6(skb) ? ipv6_get_dsfield(ipv6_hdr(skb)) : ip_hdr(skb)->tos;
}

/* What follows the header; for IPv6 that may be an extension. */
static inline u8 gtp5g_ip_proto(const struct sk_buff *skb)
{
	return gtp5g_is_ipv6(skb) ? ipv6_hdr(skb)->nexthdr : ip_hdr(skb)->protocol;
}

/* For counters only, since it is the sender's claim. */
static inline u32 gtp5g_wire_packets(const struct sk_buff *skb)
{
	return skb_is_gso(skb) ? max_t(u32, skb_shinfo(skb)->gso_segs, 1) : 1;
}

/* Describe @skb as one packet on the wire. */
static inline void gtp5g_packet_set_single(struct gtp5g_packet *pkt, const struct sk_buff *skb)
{
	pkt->segs = 1;
	pkt->bytes = skb->len;
	pkt->seg_len = skb->len;
}

static inline void gtp5g_traffic_add(struct gtp5g_traffic *traffic, enum gtp5g_dir dir,
				     const struct gtp5g_packet *pkt)
{
	traffic->packets[dir] += pkt->segs;
	traffic->bytes[dir] += pkt->bytes;
}

static inline void gtp5g_traffic_merge(struct gtp5g_traffic *sum, const struct gtp5g_traffic *more)
{
	int dir;

	for (dir = 0; dir < GTP5G_DIRS; dir++) {
		sum->packets[dir] += more->packets[dir];
		sum->bytes[dir] += more->bytes[dir];
	}
}

#endif
