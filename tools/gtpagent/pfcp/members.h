/* SPDX-License-Identifier: GPL-2.0 */
/* What merging and comparing rules have in common. */
#ifndef GTPAGENT_PFCP_MEMBERS_H
#define GTPAGENT_PFCP_MEMBERS_H

#include "pfcp/rules.h"

/* The type under which state holds what an update brings. */
static inline __u16 stored_type(__u16 type)
{
	if (type == PFCP_UPDATE_FORWARDING)
		return PFCP_FORWARDING;
	return type == PFCP_UPDATE_DUPLICATING ? PFCP_DUPLICATING : type;
}

/* IEs with one key replace each other. Each vendor has types of its own. Never 0. */
static inline __u32 member_key(const struct pfcp_ie *ie)
{
	return (__u32)stored_type(ie->type) << 16 |
	       (ie->type >= PFCP_FIRST_VENDOR_IE ? pfcp_number(ie->value, 0, 2) : 0);
}

/* The value of the first IE with a key. */
static inline struct pfcp_span member_get(struct pfcp_span ies, __u32 key)
{
	pfcp_for_each(ie, ies) {
		if (member_key(&ie) == key)
			return ie.value;
	}
	return (struct pfcp_span){};
}

/* Whether an update changes this group member by member. */
static inline bool is_merged(__u16 type)
{
	return type == PFCP_PDI || type == PFCP_FORWARDING;
}

#endif /* GTPAGENT_PFCP_MEMBERS_H */
