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

#define GTP5G_OUTER_LEN	(sizeof(struct iphdr) + sizeof(struct udphdr))

/**
 * struct gtp5g_egress - how a packet leaves into a tunnel
 * @match: its PDR
 * @action: its FAR
 * @route: referenced
 * @header: the header to build, unless @relay
 * @relay: send the header that the packet came with
 * @tos: of the outer header
 * @ttl: likewise
 */
struct gtp5g_egress {
	const struct gtp5g_match *match;
	const struct gtp5g_action *action;
	struct gtp5g_route route;
	struct gtp5g_template header;
	bool relay;
	u8 tos;
	u8 ttl;
};

/* What a GTP-U message needs in front of it on this route. */
static inline unsigned int gtp5g_output_headroom(const struct rtable *rt)
{
	const struct net_device *dev = rt->dst.dev;

	return HH_DATA_ALIGN(dev->hard_header_len + READ_ONCE(dev->needed_headroom)) +
	       rt->dst.header_len + GTP5G_OUTER_LEN;
}

static inline void gtp5g_output_cancel(struct gtp5g_egress *egress)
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

enum gtp5g_drop gtp5g_output_prepare(struct gtp5g_dev *gtp, struct sk_buff *skb,
				     const struct gtp5g_packet *pkt,
				     const struct gtp5g_match *match,
				     const struct gtp5g_action *action,
				     struct gtp5g_egress *egress);
void gtp5g_output_tunnel(struct gtp5g_dev *gtp, struct sk_buff *skb, const struct gtp5g_packet *pkt,
			 struct gtp5g_egress *egress);
bool gtp5g_output_one(struct gtp5g_dev *gtp, struct sk_buff *skb, const struct gtp5g_packet *pkt,
		      const struct gtp5g_egress *egress);

#endif
