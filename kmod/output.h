/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_OUTPUT_H
#define GTP5G_OUTPUT_H

#include <linux/udp.h>

#include "device.h"
#include "gtpu.h"
#include "rules/qer.h"

struct gtp5g_action;
struct gtp5g_match;

#define GTP5G_OUTER_LEN		(sizeof(struct iphdr) + sizeof(struct udphdr))
#define GTP5G_IPV6_EXTRA	(sizeof(struct ipv6hdr) - sizeof(struct iphdr))
#define GTP5G_MAX_OVERHEAD	(GTP5G_OUTER_LEN + GTPU_MAX_BUILT)
#define GTP5G_HEADROOM		(HH_DATA_ALIGN(ETH_HLEN) + GTP5G_MAX_OVERHEAD)

/**
 * struct gtp5g_egress - how a message leaves
 * @peer: NULL for a signalling message
 * @daddr: the remote address
 * @route: good until the end of RCU
 * @header: the header to build; with @relay only its TEID counts
 * @relay: send the header that the packet came with
 * @express: it may leave past netfilter
 * @port: the source port, or 0 for the socket's
 * @tos: of the outer header
 * @ttl: likewise
 */
struct gtp5g_egress {
	struct gtp5g_peer *peer;
	const struct in6_addr *daddr;
	struct gtp5g_route route;
	struct gtp5g_template header;
	bool relay;
	bool express;
	__be16 port;
	u8 tos;
	u8 ttl;
};

/* G-PDUs that have left, and their bytes from the GTP-U header on. */
struct gtp5g_sent {
	u32 packets;
	u32 bytes;
};

static inline void gtp5g_sent_add(struct gtp5g_sent *sent, unsigned int len)
{
	sent->packets++;
	sent->bytes += len;
}

/* The IP and UDP headers. */
static inline unsigned int gtp5g_outer_len(bool ipv6)
{
	return GTP5G_OUTER_LEN + (ipv6 ? GTP5G_IPV6_EXTRA : 0);
}

/* The longest GTP-U message that leaves in one piece. */
static inline int gtp5g_output_mtu(const struct gtp5g_egress *egress)
{
	return gtp5g_route_mtu(&egress->route) - gtp5g_outer_len(egress->route.ipv6);
}

struct sk_buff *gtp5g_output_segment(struct sk_buff *skb, bool finish);
u8 gtp5g_output_dscp(const struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
		     const struct gtp5g_match *match, u8 tos);

static inline void gtp5g_output_colour(struct sk_buff *skb, enum gtp5g_colour colour)
{
	if (unlikely(colour))
		skb->priority = colour == GTP5G_GREEN ? GTP5GX_PRIORITY_GREEN :
							GTP5GX_PRIORITY_YELLOW;
}

void gtp5g_output_source(const struct gtp5g_dev *gtp, const struct gtp5g_match *match,
			 struct in6_addr *source);
enum gtp5g_drop gtp5g_output_prepare(struct gtp5g_dev *gtp, struct sk_buff *skb,
				     const struct gtp5g_packet *pkt,
				     const struct gtp5g_match *match,
				     const struct gtp5g_action *action,
				     struct gtp5g_egress *egress);
void gtp5g_output_tunnel(struct gtp5g_dev *gtp, struct sk_buff *skb, const struct gtp5g_packet *pkt,
			 const struct gtp5g_match *match, struct gtp5g_egress *egress);
unsigned int gtp5g_output_one(struct gtp5g_dev *gtp, struct sk_buff *skb,
			      const struct gtp5g_packet *pkt, const struct gtp5g_egress *egress);

struct sk_buff *gtp5g_output_alloc(const struct gtp5g_egress *egress, unsigned int headroom,
				   const void *data, unsigned int len);
void gtp5g_output_scrub(struct sk_buff *skb, const struct gtp5g_packet *pkt,
			const struct gtp5g_egress *egress);
int gtp5g_output_make_room(struct sk_buff *skb, unsigned int headroom);
bool gtp5g_output_frame(struct sk_buff *skb, const struct gtp5g_packet *pkt,
			const struct gtp5g_egress *egress, unsigned int headroom);

/* transmit.c */
DECLARE_PER_CPU(u8, gtp5g_output_depth);

unsigned int gtp5g_output_send(struct gtp5g_dev *gtp, struct sk_buff *skb,
			       const struct gtp5g_egress *egress);
struct gtp5g_sent gtp5g_output_send_bundle(struct gtp5g_dev *gtp, struct sk_buff *skb,
					   struct gtp5g_egress *egress);

#endif
