// SPDX-License-Identifier: GPL-2.0
/*
 * The sink. Reports are gathered into one message, which is broadcast without
 * waiting: a reader that is behind loses messages, and slows nobody.
 */
#include "device.h"
#include "netlink/extended.h"

#define GTP5G_INT_FLUSH_MS	10

static void gtp5g_int_batch_send(struct gtp5g_dev *gtp)
{
	struct gtp5g_int_batch *batch = &gtp->reports;

	lockdep_assert_held(&batch->lock);
	if (!batch->skb)
		return;
	genlmsg_end(batch->skb, batch->header);
	rcu_read_lock();
	if (genlmsg_multicast_netns(&gtp5gx_family, dev_net(gtp->dev), batch->skb, 0,
				    GTP5GX_GROUP_TELEMETRY, GFP_ATOMIC))
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_INT_REPORTS_LOST, batch->count);
	rcu_read_unlock();
	batch->skb = NULL;
}

static void gtp5g_int_batch_flush(struct work_struct *work)
{
	struct gtp5g_dev *gtp = container_of(work, struct gtp5g_dev, reports.flush.work);

	spin_lock_bh(&gtp->reports.lock);
	gtp5g_int_batch_send(gtp);
	spin_unlock_bh(&gtp->reports.lock);
}

static void gtp5g_int_batch_open(struct gtp5g_dev *gtp)
{
	struct gtp5g_int_batch *batch = &gtp->reports;
	struct sk_buff *skb;

	skb = alloc_skb(SKB_WITH_OVERHEAD(GTP5GX_BATCH_SIZE), GFP_ATOMIC | __GFP_NOWARN);
	if (!skb)
		return;
	/* These fit into an empty message. */
	batch->header = genlmsg_put(skb, 0, 0, &gtp5gx_family, 0, GTP5GX_CMD_INT_NTF);
	nla_put_u32(skb, GTP5GX_A_BATCH_IFINDEX, gtp->dev->ifindex);
	gtp5g_nl_put_u64(skb, GTP5GX_A_BATCH_FIRST, batch->number);
	batch->skb = skb;
	batch->count = 0;
	schedule_delayed_work(&batch->flush, msecs_to_jiffies(GTP5G_INT_FLUSH_MS));
}

static void gtp5g_int_batch_add(struct gtp5g_dev *gtp, const struct gtp5gx_int_report *report,
				const struct gtp5g_int_stack *stack)
{
	const unsigned int len = sizeof(*report) + sizeof(stack->header) + stack->len;
	struct gtp5g_int_batch *batch = &gtp->reports;
	void *at;

	spin_lock(&batch->lock);
	if (batch->skb && skb_tailroom(batch->skb) < nla_total_size(len))
		gtp5g_int_batch_send(gtp);
	if (!batch->skb)
		gtp5g_int_batch_open(gtp);
	if (batch->skb) {
		at = nla_data(__nla_reserve(batch->skb, GTP5GX_A_BATCH_REPORT, len));
		memcpy(at, report, sizeof(*report));
		at += sizeof(*report);
		memcpy(at, &stack->header, sizeof(stack->header));
		memcpy(at + sizeof(stack->header), gtp5g_int_top(stack), stack->len);
		batch->count++;
	} else {
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_INT_REPORTS_LOST, 1);
	}
	batch->number++;
	spin_unlock(&batch->lock);
}

static void gtp5g_int_report(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
			     const struct gtp5g_egress *egress, const struct gtp5gx_int_flow *flow,
			     bool probe)
{
	const struct gtp5g_match *match = pkt->visit->match;
	struct gtp5gx_int_report report = {
		.version	= GTP5GX_INT_REPORT_VERSION,
		.flags		= probe ? GTP5GX_INT_REPORT_PROBE : 0,
		.header_len	= htons(sizeof(report)),
		.node_id	= htonl(READ_ONCE(gtp->telemetry.node_id)),
		.teid		= htonl(pkt->teid),
		.flow		= *flow,
	};

	if (match) {
		report.seid = cpu_to_be64(match->session->seid);
		report.flags |= GTP5GX_INT_REPORT_SESSION |
				(match->dir == GTP5G_UL ? GTP5GX_INT_REPORT_UPLINK : 0);
	}
	report.time = cpu_to_be64(gtp5g_int_add_hop(gtp, pkt, egress));
	gtp5g_int_batch_add(gtp, &report, pkt->visit->stack);
}

/* The visit's stack ends here. Any role reports a probe, and only a sink the rest. */
void gtp5g_int_finish(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
		      const struct gtp5g_egress *egress, const struct gtp5gx_int_flow *flow)
{
	const bool probe = !pkt->teid && flow->kind == GTP5GX_INT_FLOW_NONE;

	if (!probe && !(READ_ONCE(gtp->telemetry.roles) & GTP5GX_INT_ROLE_SINK)) {
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_INT_DISCARDED, 1);
	} else {
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_INT_REPORTS, 1);
		if (genl_has_listeners(&gtp5gx_family, dev_net(gtp->dev), GTP5GX_GROUP_TELEMETRY))
			gtp5g_int_report(gtp, pkt, egress, flow, probe);
		else
			gtp5g_stats_add(gtp->stats, GTP5G_STAT_INT_REPORTS_UNHEARD, 1);
	}
	pkt->visit->stack = NULL;
}

void gtp5g_int_batch_init(struct gtp5g_dev *gtp)
{
	spin_lock_init(&gtp->reports.lock);
	INIT_DELAYED_WORK(&gtp->reports.flush, gtp5g_int_batch_flush);
}

/* Sends what is left. */
void gtp5g_int_batch_destroy(struct gtp5g_dev *gtp)
{
	cancel_delayed_work_sync(&gtp->reports.flush);
	gtp5g_int_batch_flush(&gtp->reports.flush.work);
}
