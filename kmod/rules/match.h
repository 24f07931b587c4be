/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_MATCH_H
#define GTP5G_MATCH_H

#include <linux/slab.h>

#include "filter.h"

/**
 * struct gtp5g_pdi - the single-valued members of a PDR's detection information
 * @has: bits by GTP5G_PDI_*
 * @src_intf: GTP5G_INTF_*
 * @teid: of the F-TEID
 * @ue_addr: the UE's address
 * @teid_addr: of the F-TEID; only stored
 */
struct gtp5g_pdi {
	u8 has;
	u8 src_intf;
	u32 teid;
	struct in6_addr ue_addr;
	struct in6_addr teid_addr;
};

/**
 * struct gtp5g_match - one version of a PDR, compiled for the packet path
 * @pdr: its rule, which holds the counters
 * @session: that rule's session
 * @far: may be a placeholder, like the QERs and URRs
 * @has: bits by GTP5G_PDR_*
 * @dir: enum gtp5g_dir
 * @header_removal: only its presence matters
 * @n_qers: length of @qers
 * @n_urrs: length of @urrs
 * @n_filters: length of @filters
 * @n_routes: framed routes at the start of @routes
 * @n_prefixes: IPv6 prefixes of the UE, which follow them
 * @pdi: what to match
 * @role_addr: outer source address
 * @precedence: lower wins
 * @qers: in the order given
 * @urrs: likewise
 * @routes: in the same allocation, as are the two before
 * @filters: any of them may match; none matches everything
 * @rcu: frees it
 *
 * It never changes once packets can see it, and holds a reference to each rule
 * that it points to.
 */
struct gtp5g_match {
	struct gtp5g_pdr *pdr;
	struct gtp5g_session *session;
	struct gtp5g_far *far;
	u16 has;
	u8 dir;
	u8 header_removal;
	u8 n_qers;
	u8 n_urrs;
	u8 n_filters;
	u8 n_routes;
	u8 n_prefixes;
	struct gtp5g_pdi pdi;
	struct in6_addr role_addr;
	u32 precedence;
	struct gtp5g_qer **qers;
	struct gtp5g_urr **urrs;
	struct gtp5g_prefix *routes;
	struct gtp5g_filter *filters;
	struct rcu_head rcu;
};

/* With room for QERs and URRs, of which it has none yet; and without filters. */
static inline struct gtp5g_match *gtp5g_match_alloc(unsigned int n_qers, unsigned int n_urrs,
						    unsigned int n_routes, unsigned int n_prefixes)
{
	struct gtp5g_match *match;

	match = kzalloc(sizeof(*match) + (n_qers + n_urrs) * sizeof(void *) +
			(n_routes + n_prefixes) * sizeof(*match->routes), GFP_KERNEL);
	if (match) {
		match->n_routes = n_routes;
		match->n_prefixes = n_prefixes;
		match->qers = (struct gtp5g_qer **)(match + 1);
		match->urrs = (struct gtp5g_urr **)(match->qers + n_qers);
		match->routes = (struct gtp5g_prefix *)(match->urrs + n_urrs);
	}
	return match;
}

/* No packet may see it. */
static inline void gtp5g_match_destroy(struct gtp5g_match *match)
{
	kfree(match->filters);
	kfree(match);
}

static inline struct gtp5g_prefix *gtp5g_match_prefixes(const struct gtp5g_match *match)
{
	return match->routes + match->n_routes;
}

#endif
