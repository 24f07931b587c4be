// SPDX-License-Identifier: GPL-2.0
/*
 * Notifications of the "gtp5g" family: usage reports and downlink data.
 *
 * A flood of them deadlocks go-upf, and it never notices a lost one. So they are
 * paced, and what is due stays in its rule until a socket has taken it. There is
 * no queue to overflow: a waiting rule is marked in its index, and a report that
 * waits simply grows.
 */
#include "device.h"
#include "family.h"
#include "notify.h"
#include "report.h"
#include "rules/far.h"
#include "rules/urr.h"
#include "settings.h"

#define GTP5G_NOTIFY_BURST	64
#define GTP5G_NOTIFY_RETRY	(HZ / 10)
/* XA_MARK_0 belongs to the allocator. */
#define GTP5G_MARK_WAITING	XA_MARK_1
/* go-upf wants the packet but does not use it, so a jumbo frame's worth will do. */
#define GTP5G_NOTIFY_PACKET	9216U
#define GTP5G_NOTIFY_ROOM	64

/* A message that is open inside its one nest. */
struct gtp5g_notification {
	struct sk_buff *skb;
	void *header;
	struct nlattr *nest;
};

static int gtp5g_notification_start(struct gtp5g_dev *gtp, struct gtp5g_notification *note,
				    int type, size_t size)
{
	if (!genl_has_listeners(&gtp5g_family, dev_net(gtp->dev), 0))
		return -ESRCH;
	if (!gtp5g_pace_allow(&gtp->notifier.pace, READ_ONCE(gtp5g_settings.notify_rate),
			      GTP5G_NOTIFY_BURST))
		return -EAGAIN;
	note->skb = genlmsg_new(GTP5G_NOTIFY_ROOM + size, GFP_ATOMIC | __GFP_NOWARN);
	if (!note->skb)
		return -ENOMEM;
	note->header = genlmsg_put(note->skb, 0, 0, &gtp5g_family, 0, GTP5G_CMD_BUFFER_GTPU);
	note->nest = nla_nest_start(note->skb, type);
	return 0;
}

static int gtp5g_notification_send(struct gtp5g_dev *gtp, struct gtp5g_notification *note,
				   bool overflow, enum gtp5g_stat counter)
{
	int err;

	if (WARN_ON_ONCE(gtp5g_nl_end_nest(note->skb, note->nest, overflow))) {
		nlmsg_free(note->skb);
		return -EMSGSIZE;
	}
	genlmsg_end(note->skb, note->header);
	err = genlmsg_multicast_netns(&gtp5g_family, dev_net(gtp->dev), note->skb, 0, 0,
				      GFP_ATOMIC);
	/*
	 * -ESRCH means that nobody took it. -ENOBUFS comes only from a listener that asked for
	 * delivery errors, and hides whether go-upf took it; a retry could charge twice.
	 */
	if (err && err != -ENOBUFS)
		return err;
	gtp5g_stats_add(gtp->stats, counter, 1);
	return 0;
}

static int gtp5g_notify_usage(struct gtp5g_dev *gtp, struct gtp5g_urr *urr)
{
	struct gtp5g_notification note;
	struct gtp5g_report report;
	int err;

	while (urr->usage.pending) {
		err = gtp5g_notification_start(gtp, &note, GTP5G_NOTIFY_REPORT,
					       GTP5G_NL_REPORT_SIZE);
		if (err)
			return err;
		gtp5g_usage_peek(&urr->usage, urr->usage.pending, ktime_get_real_ns(), &report);
		err = gtp5g_notification_send(gtp, &note,
					      gtp5g_nl_put_report(note.skb, &urr->rule, &report),
					      GTP5G_STAT_USAGE_REPORTS_SENT);
		if (err)
			return err;
		gtp5g_usage_commit(&urr->usage, &report);
	}
	return 0;
}

static int gtp5g_put_packet(struct sk_buff *skb, const struct sk_buff *packet, unsigned int len)
{
	struct nlattr *attr = nla_reserve(skb, GTP5G_BUFFER_PACKET, len);

	if (!attr)
		return -EMSGSIZE;
	return len ? skb_copy_bits(packet, 0, nla_data(attr), len) : 0;
}

static int gtp5g_notify_data(struct gtp5g_dev *gtp, struct gtp5g_far *far)
{
	/* There is none if the device's buffer memory is used up. */
	const struct sk_buff *packet = skb_peek(&far->queue);
	const unsigned int len = packet ? min(packet->len, GTP5G_NOTIFY_PACKET) : 0;
	struct gtp5g_notification note;
	bool overflow;
	int err;

	if (!far->notice_due)
		return 0;
	err = gtp5g_notification_start(gtp, &note, GTP5G_NOTIFY_BUFFER, len);
	if (err)
		return err;
	overflow = nla_put_u16(note.skb, GTP5G_BUFFER_ID, far->notice_pdr) ||
		   gtp5g_nl_put_u64(note.skb, GTP5G_BUFFER_SEID, far->rule.key.seid) ||
		   /* Without BUFF, go-upf tells the SMF and keeps no copy. */
		   nla_put_u16(note.skb, GTP5G_BUFFER_ACTION, GTP5G_ACTION_NOCP) ||
		   nla_put_u16(note.skb, GTP5G_BUFFER_SEQ_NUMBER, far->seq) ||
		   gtp5g_put_packet(note.skb, packet, len);
	err = gtp5g_notification_send(gtp, &note, overflow, GTP5G_STAT_DATA_NOTIFICATIONS_SENT);
	if (!err)
		far->notice_due = false;
	return err;
}

static int gtp5g_notify_now(struct gtp5g_dev *gtp, struct gtp5g_rule *rule)
{
	int err;

	lockdep_assert_held(&rule->session->lock);
	rcu_read_lock();
	if (rule->key.kind == GTP5GX_KIND_FAR)
		err = gtp5g_notify_data(gtp, gtp5g_far(rule));
	else
		err = gtp5g_notify_usage(gtp, gtp5g_urr(rule));
	rcu_read_unlock();
	return err;
}

static void gtp5g_notify_later(struct gtp5g_dev *gtp, const struct gtp5g_rule *rule, int why)
{
	xa_set_mark(&gtp->rules.by_index[rule->key.kind], rule->index, GTP5G_MARK_WAITING);
	schedule_delayed_work(&gtp->notifier.retry, why == -EAGAIN ? 1 : GTP5G_NOTIFY_RETRY);
}

/* Send what is due in a FAR or URR, now or later. Call under its session's lock. */
void gtp5g_notify(struct gtp5g_dev *gtp, struct gtp5g_rule *rule)
{
	int err = -EAGAIN;

	/* Those that wait go first. */
	if (!xa_marked(&gtp->rules.by_index[rule->key.kind], GTP5G_MARK_WAITING))
		err = gtp5g_notify_now(gtp, rule);
	if (err) {
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_NOTIFICATIONS_DEFERRED, 1);
		gtp5g_notify_later(gtp, rule, err);
	}
}

/* Return: 0 if one rule was served, -ENOENT if none waits, or why to stop for now. */
static int gtp5g_notify_next(struct gtp5g_dev *gtp, enum gtp5gx_kind kind)
{
	unsigned long *cursor = &gtp->notifier.cursor[kind];
	struct xarray *rules = &gtp->rules.by_index[kind];
	struct gtp5g_rule *rule;
	int err = -ENOENT;

	rcu_read_lock();
	rule = xa_find(rules, cursor, ULONG_MAX, GTP5G_MARK_WAITING);
	if (!rule) {
		*cursor = 0;
		rule = xa_find(rules, cursor, ULONG_MAX, GTP5G_MARK_WAITING);
	}
	if (rule) {
		spin_lock_bh(&rule->session->lock);
		err = gtp5g_notify_now(gtp, rule);
		if (err) {
			gtp5g_notify_later(gtp, rule, err);
		} else {
			/* The index may have passed to a new rule, whose mark must stay. */
			xa_lock(rules);
			if (xa_load(rules, *cursor) == rule)
				__xa_clear_mark(rules, *cursor, GTP5G_MARK_WAITING);
			xa_unlock(rules);
		}
		spin_unlock_bh(&rule->session->lock);
		*cursor += err != -EAGAIN;
	}
	rcu_read_unlock();
	return err;
}

static void gtp5g_notify_retry(struct work_struct *work)
{
	struct gtp5g_dev *gtp = container_of(work, struct gtp5g_dev, notifier.retry.work);
	int data, usage;

	/* In turns, with paging first: a user is waiting for it. */
	do {
		data = gtp5g_notify_next(gtp, GTP5GX_KIND_FAR);
		usage = gtp5g_notify_next(gtp, GTP5GX_KIND_URR);
		cond_resched();
	} while (!data || !usage);
}

void gtp5g_notifier_init(struct gtp5g_dev *gtp)
{
	INIT_DELAYED_WORK(&gtp->notifier.retry, gtp5g_notify_retry);
}

void gtp5g_notifier_stop(struct gtp5g_dev *gtp)
{
	cancel_delayed_work_sync(&gtp->notifier.retry);
}
