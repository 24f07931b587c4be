/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_NETLINK_REPORT_H
#define GTP5G_NETLINK_REPORT_H

#include "common.h"
#include "rules/usage.h"

/* Of one report in a reply; a notification adds the trigger. */
#define GTP5G_NL_REPORT_SIZE	124

int gtp5g_nl_put_report(struct sk_buff *skb, const struct gtp5g_rule *rule,
			const struct gtp5g_report *report);
int gtp5g_nl_report(struct gtp5g_dev *gtp, struct genl_info *info);
int gtp5g_nl_multi_reports(struct gtp5g_dev *gtp, struct genl_info *info);
int gtp5g_nl_final_report(struct gtp5g_rule *rule, struct genl_info *info);

#endif
