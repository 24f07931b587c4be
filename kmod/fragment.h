/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_FRAGMENT_H
#define GTP5G_FRAGMENT_H

#include <linux/workqueue.h>

#include "flow.h"

struct gtp5g_datagrams;
struct gtp5g_dev;

/**
 * struct gtp5g_fragments - the ports of fragmented datagrams
 * @early: later fragments that wait for their first one, oldest first; its
 *	lock also guards @seen
 * @seen: recent first fragments
 * @expiry: drops what has waited too long
 * @seed: of the hash
 */
struct gtp5g_fragments {
	struct sk_buff_head early;
	struct gtp5g_datagrams *seen;
	struct delayed_work expiry;
	u32 seed;
};

int gtp5g_fragments_init(struct gtp5g_dev *gtp);
void gtp5g_fragments_destroy(struct gtp5g_dev *gtp);
void gtp5g_fragment_remember(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
			     const struct gtp5g_flow *flow, struct sk_buff_head *released);
bool gtp5g_fragment_recall(struct gtp5g_dev *gtp, struct sk_buff *skb,
			   const struct gtp5g_packet *pkt, struct gtp5g_flow *flow);

#endif
