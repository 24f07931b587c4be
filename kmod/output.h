/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_OUTPUT_H
#define GTP5G_OUTPUT_H

#include <linux/udp.h>
#include <net/inet_ecn.h>

#include "gtpu.h"
#include "packet.h"
#include "peer.h"

struct gtp5g_action;
struct gtp5g_match;

#define GTP5G_OUTER_LEN		(sizeof(struct iphdr) + sizeof(struct udphdr))
#define GTP5G_MAX_OVERHEAD	(GTP5G_OUTER_LEN + GTPU_MAX_BUILT)
#define GTP5G_HEADROOM		(HH_DATA_ALIGN(ETH_HLEN) + GTP5G_MAX_OVERHEAD)

/**
 * struct gtp5g_egress - how a message leaves
 * @peer: NULL for a signalling message
 * @daddr: the remote address
 * @route: referenced
 * @header: the header to build; with @relay only its TEID counts
 * @relay: send the header that the packet came with
 * @tos: of the outer header
 * @ttl: likewise
 */
struct gtp5g_egress {
	struct gtp5g_peer *peer;
	const struct in6_addr *daddr;
	struct gtp5g_route route;
	struct gtp5g_template header;
	bool relay;
	u8 tos;
	u8 ttl;
};

/* The longest GTP-U message that leaves in one piece. */
static inline int gtp5g_output_mtu(const struct gtp5g_egress *egress)
{
	return dst_mtu(&egress->route.rt->dst) - GTP5G_OUTER_LEN;
}

static inline void gtp5g_output_cancel(const struct gtp5g_egress *egress)
{
	ip_rt_put(egress->route.rt);
}

struct sk_buff *gtp5g_output_segment(struct sk_buff *skb);

enum gtp5g_drop gtp5g_output_decap_ecn(struct sk_buff *skb, const struct gtp5g_packet *pkt);

static inline enum gtp5g_drop gtp5g_output_prepare_local(struct sk_buff *skb,
							 const struct gtp5g_packet *pkt)
{
	return INET_ECN_is_not_ect(pkt->outer_tos) ? GTP5G_PASS : gtp5g_output_decap_ecn(skb, pkt);
}

void gtp5g_output_local(struct gtp5g_dev *gtp, struct sk_buff *skb, const struct gtp5g_packet *pkt,
			const struct gtp5g_match *match, const struct gtp5g_action *action);

__be32 gtp5g_output_source(const struct gtp5g_dev *gtp, const struct gtp5g_match *match);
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
bool gtp5g_output_frame(struct sk_buff *skb, const struct gtp5g_packet *pkt,
			const struct gtp5g_egress *egress, unsigned int headroom);
unsigned int gtp5g_output_send(struct gtp5g_dev *gtp, struct sk_buff *skb,
			       const struct gtp5g_egress *egress);

#endif
