/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_URR_H
#define GTP5G_URR_H

#include "rule.h"
#include "usage.h"

/* @usage is guarded by the session's lock; the device's mutex is enough to read its config. */
struct gtp5g_urr {
	struct gtp5g_rule rule;
	struct gtp5g_usage usage;
};

static inline struct gtp5g_urr *gtp5g_urr(const struct gtp5g_rule *rule)
{
	return container_of(rule, struct gtp5g_urr, rule);
}

void gtp5g_urr_set(struct gtp5g_urr *urr, const struct gtp5g_usage_config *config, bool new_quota);
void gtp5g_urr_clear(struct gtp5g_dev *gtp, struct gtp5g_rule *rule);

#endif
