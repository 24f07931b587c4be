/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_DATAPATH_H
#define GTP5G_DATAPATH_H

#include "packet.h"

struct gtp5g_dev;
struct gtp5g_match;

/* All consume @skb, and need RCU and bottom halves off. */
enum gtp5g_drop gtp5g_datapath_input(struct gtp5g_dev *gtp, struct sk_buff *skb,
				     struct gtp5g_packet *pkt);
void gtp5g_datapath_release(struct gtp5g_dev *gtp, struct sk_buff *skb,
			    const struct gtp5g_packet *pkt, const struct gtp5g_match *match);
void gtp5g_datapath_end_marker(struct gtp5g_dev *gtp, struct sk_buff *skb,
			       const struct gtp5g_packet *pkt);
void gtp5g_datapath_plain(struct gtp5g_dev *gtp, struct sk_buff *skb, bool express);
void gtp5g_datapath_drop(struct gtp5g_dev *gtp, struct sk_buff *skb, const struct gtp5g_packet *pkt,
			 const struct gtp5g_match *match, enum gtp5g_drop reason);

#endif
