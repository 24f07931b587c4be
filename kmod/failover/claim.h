/* SPDX-License-Identifier: GPL-2.0 */
/* How a claim travels in the echoes between partners: as a Private Extension. */
#ifndef GTP5G_CLAIM_H
#define GTP5G_CLAIM_H

#include "standby.h"

/* No enterprise has number 0, and only partners get or are believed this. */
#define GTPU_CLAIM_ID		0
#define GTPU_CLAIM_VERSION	1

/* Only @count addresses are sent. A later release may add more behind them. */
struct gtpu_claim_ie {
	u8 type;
	__be16 length;
	__be16 id;
	u8 version;
	u8 count;
	__be64 term;
	__be32 addrs[GTP5GX_MAX_SHARED];
} __packed;

size_t gtp5g_claim_build(struct gtpu_claim_ie *ie, const struct gtp5g_claim *claim);
bool gtp5g_claim_parse(const struct sk_buff *skb, unsigned int offset, unsigned int end,
		       struct gtp5g_claim *claim);

#endif
