/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_INGRESS_EXPRESS_H
#define GTP5G_INGRESS_EXPRESS_H

#include <linux/netfilter.h>

#include "packet.h"

struct gtp5g_dev;

unsigned int gtp5g_express_hook(void *priv, struct sk_buff *skb, const struct nf_hook_state *state);
bool gtp5g_express_deliver(struct gtp5g_dev *gtp, struct sk_buff *skb,
			   const struct gtp5g_packet *pkt, bool coloured);
bool gtp5g_express_can_send(const struct sk_buff *skb, const struct dst_entry *dst);
int gtp5g_express_send(struct gtp5g_dev *gtp, struct sk_buff *skb, unsigned int packets);

#endif
