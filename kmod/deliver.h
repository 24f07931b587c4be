/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_DELIVER_H
#define GTP5G_DELIVER_H

#include <net/inet_ecn.h>

#include "device.h"
#include "rules/qer.h"

struct gtp5g_action;

enum gtp5g_drop gtp5g_deliver_remark(const struct gtp5g_dev *gtp, struct sk_buff *skb,
				     const struct gtp5g_packet *pkt,
				     const struct gtp5g_match *match);

static inline enum gtp5g_drop gtp5g_deliver_prepare(const struct gtp5g_dev *gtp,
						    struct sk_buff *skb,
						    const struct gtp5g_packet *pkt,
						    const struct gtp5g_match *match)
{
	if (likely(INET_ECN_is_not_ect(pkt->outer_tos) && !READ_ONCE(gtp->marks_dscp)))
		return GTP5G_PASS;
	return gtp5g_deliver_remark(gtp, skb, pkt, match);
}

void gtp5g_deliver(struct gtp5g_dev *gtp, struct sk_buff *skb, const struct gtp5g_packet *pkt,
		   const struct gtp5g_match *match, const struct gtp5g_action *action,
		   enum gtp5g_colour colour);

#endif
