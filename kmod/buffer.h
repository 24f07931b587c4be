/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_BUFFER_H
#define GTP5G_BUFFER_H

#include "packet.h"

struct gtp5g_action;
struct gtp5g_dev;
struct gtp5g_far;
struct gtp5g_match;

enum gtp5g_drop gtp5g_buffer_hold(struct gtp5g_dev *gtp, struct sk_buff *skb,
				  const struct gtp5g_packet *pkt, const struct gtp5g_match *match);
void gtp5g_buffer_switch(struct gtp5g_dev *gtp, struct gtp5g_far *far,
			 const struct gtp5g_action *action);
void gtp5g_buffer_drain(struct gtp5g_dev *gtp, struct gtp5g_far *far,
			const struct gtp5g_action *action);

#endif
