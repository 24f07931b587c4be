/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_PDR_H
#define GTP5G_PDR_H

#include "match.h"
#include "rule.h"

/**
 * struct gtp5g_pdr - a packet detection rule
 * @rule: common part
 * @match: its current version; guarded by the device's mutex. Packets come the
 *	other way, from the classifier
 * @forwarded: guarded by the session's lock
 * @dropped: likewise
 */
struct gtp5g_pdr {
	struct gtp5g_rule rule;
	struct gtp5g_match *match;
	struct gtp5g_traffic forwarded;
	struct gtp5g_traffic dropped;
};

/* The ids of the rules that a PDR names. */
struct gtp5g_pdr_links {
	u8 n_qers;
	u8 n_urrs;
	u32 far;
	u32 qers[GTP5G_MAX_PDR_QERS];
	u32 urrs[GTP5G_MAX_PDR_URRS];
};

static inline struct gtp5g_pdr *gtp5g_pdr(const struct gtp5g_rule *rule)
{
	return container_of(rule, struct gtp5g_pdr, rule);
}

void gtp5g_pdr_links(const struct gtp5g_match *match, struct gtp5g_pdr_links *links);
int gtp5g_pdr_set(struct gtp5g_dev *gtp, struct gtp5g_pdr *pdr, struct gtp5g_match *match,
		  const struct gtp5g_pdr_links *links, struct netlink_ext_ack *extack);
void gtp5g_pdr_clear(struct gtp5g_dev *gtp, struct gtp5g_rule *rule);
const struct gtp5g_match *gtp5g_pdr_next_user(struct gtp5g_dev *gtp, const struct gtp5g_rule *used,
					      const struct gtp5g_match *after);
const struct in6_addr *gtp5g_session_ue_addr(const struct gtp5g_session *session);
const u32 *gtp5g_session_teid(const struct gtp5g_session *session);
struct gtp5g_session *gtp5g_session_of_teid(struct gtp5g_dev *gtp, u32 teid);

#endif
