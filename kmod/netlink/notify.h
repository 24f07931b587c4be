/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_NETLINK_NOTIFY_H
#define GTP5G_NETLINK_NOTIFY_H

#include <linux/workqueue.h>

#include "pace.h"
#include "rules/rule.h"

/**
 * struct gtp5g_notifier - sends go-upf its notifications
 * @pace: keeps them below notify_rate
 * @retry: sends those that had to wait
 * @cursor: by kind, the rule that @retry looks at next, so that all get a turn
 */
struct gtp5g_notifier {
	struct gtp5g_pace pace;
	struct delayed_work retry;
	unsigned long cursor[GTP5G_KINDS];
};

void gtp5g_notifier_init(struct gtp5g_dev *gtp);
void gtp5g_notifier_stop(struct gtp5g_dev *gtp);
void gtp5g_notify(struct gtp5g_dev *gtp, struct gtp5g_rule *rule);

#endif
