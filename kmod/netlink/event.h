/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_NETLINK_EVENT_H
#define GTP5G_NETLINK_EVENT_H

#include <linux/in6.h>

#include "packet.h"
#include "rules/rule.h"

/* Members that are NULL or 0 are left out of the message. */
struct gtp5g_event {
	enum gtp5gx_event type;
	const struct gtp5g_rule_key *rule;
	const u64 *seid;
	const struct in6_addr *peer;
	const u32 *teid;
	u32 trigger;
	const struct gtp5g_traffic *usage;
	const char *path;
	const u32 *side;
	const struct in6_addr *target;
	const u64 *term;
};

void gtp5g_event(struct gtp5g_dev *gtp, const struct gtp5g_event *event);

#define gtp5g_emit(gtp, what, ...) \
	gtp5g_event(gtp, &(struct gtp5g_event){ .type = (what), __VA_ARGS__ })

#endif
