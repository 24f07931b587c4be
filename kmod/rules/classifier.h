/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_CLASSIFIER_H
#define GTP5G_CLASSIFIER_H

#include <linux/rhashtable-types.h>

#include "match.h"

struct gtp5g_chain;

/**
 * struct gtp5g_classifier - finds the PDR for a packet
 * @chains: the PDRs of each TEID and of each prefix; a UE address is a full prefix
 * @lengths: the prefix lengths in use
 * @length_users: chains of each length
 *
 * Readers need RCU. Writers must exclude each other.
 */
struct gtp5g_classifier {
	struct rhashtable chains;
	DECLARE_BITMAP(lengths, GTP5G_ADDR_BITS + 1);
	u32 length_users[GTP5G_ADDR_BITS + 1];
};

int gtp5g_classifier_init(struct gtp5g_classifier *cls);
void gtp5g_classifier_destroy(struct gtp5g_classifier *cls);
int gtp5g_classifier_replace(struct gtp5g_classifier *cls, const struct gtp5g_match *old,
			     const struct gtp5g_match *new);
void gtp5g_classifier_remove(struct gtp5g_classifier *cls, const struct gtp5g_match *match);

const struct gtp5g_chain *gtp5g_classifier_tunnel(struct gtp5g_classifier *cls, u32 teid);
const struct gtp5g_match *gtp5g_chain_first(const struct gtp5g_chain *chain);
bool gtp5g_chain_any(const struct gtp5g_chain *chain,
		     bool (*test)(const struct gtp5g_match *match));
const struct gtp5g_match *gtp5g_chain_match(const struct gtp5g_chain *chain,
					    struct gtp5g_flow *flow);
const struct gtp5g_match *gtp5g_classify_plain(struct gtp5g_classifier *cls,
					       struct gtp5g_flow *flow, enum gtp5g_side ue_side,
					       bool *known);

#endif
