// SPDX-License-Identifier: GPL-2.0
/* Usage reporting rules. usage.c does the measuring. */
#include <linux/ktime.h>

#include "urr.h"

void gtp5g_urr_set(struct gtp5g_urr *urr, const struct gtp5g_usage_config *config, bool new_quota)
{
	spin_lock_bh(&urr->rule.session->lock);
	if (!urr->rule.exists)
		urr->usage.since = ktime_get_real_ns();
	gtp5g_usage_configure(&urr->usage, config, new_quota);
	spin_unlock_bh(&urr->rule.session->lock);
}

void gtp5g_urr_clear(struct gtp5g_dev *gtp, struct gtp5g_rule *rule)
{
	spin_lock_bh(&rule->session->lock);
	memset(&gtp5g_urr(rule)->usage, 0, sizeof(struct gtp5g_usage));
	spin_unlock_bh(&rule->session->lock);
}
