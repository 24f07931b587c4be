// SPDX-License-Identifier: GPL-2.0
/* A device's counters, and the one place where a packet is dropped. */
#include "device.h"
#include "settings.h"
#include "stats.h"

/* User space goes by these names: never change one. */
static const char *const gtp5g_stat_names[GTP5G_STAT_NAMED] = {
	[GTP5G_DROP_MALFORMED_GTPU] = "malformed_gtpu",
	[GTP5G_DROP_MALFORMED_INNER] = "malformed_inner",
	[GTP5G_DROP_NOT_IPV4] = "not_ipv4",
	[GTP5G_DROP_UNKNOWN_EXTENSION] = "unknown_extension",
	[GTP5G_DROP_UNKNOWN_TEID] = "unknown_teid",
	[GTP5G_DROP_UNKNOWN_UE] = "unknown_ue",
	[GTP5G_DROP_NO_MATCH] = "no_match",
	[GTP5G_DROP_NO_HEADER_REMOVAL] = "no_header_removal",
	[GTP5G_DROP_NO_FAR] = "no_far",
	[GTP5G_DROP_FAR_DROP] = "far_drop",
	[GTP5G_DROP_BAD_ACTION] = "bad_action",
	[GTP5G_DROP_NO_TUNNEL] = "no_tunnel",
	[GTP5G_DROP_GATE_CLOSED] = "gate_closed",
	[GTP5G_DROP_MBR_EXCEEDED] = "mbr_exceeded",
	[GTP5G_DROP_URR_BLOCKED] = "urr_blocked",
	[GTP5G_DROP_BUFFER_FULL] = "buffer_full",
	[GTP5G_DROP_BUFFER_DISCARDED] = "buffer_discarded",
	[GTP5G_DROP_NO_ROUTE] = "no_route",
	[GTP5G_DROP_ROUTE_LOOP] = "route_loop",
	[GTP5G_DROP_TOO_BIG] = "too_big",
	[GTP5G_DROP_TTL_EXPIRED] = "ttl_expired",
	[GTP5G_DROP_ECN_MISMATCH] = "ecn_mismatch",
	[GTP5G_DROP_ORPHAN_FRAGMENT] = "orphan_fragment",
	[GTP5G_DROP_DEVICE_DOWN] = "device_down",
	[GTP5G_DROP_BACKLOG_FULL] = "backlog_full",
	[GTP5G_DROP_NO_MEMORY] = "no_memory",
	[GTP5G_DROP_STANDBY] = "standby",

	[GTP5G_STAT_ECHO_REQUESTS_RECEIVED] = "echo_requests_received",
	[GTP5G_STAT_ERROR_INDICATIONS_SENT] = "error_indications_sent",
	[GTP5G_STAT_ERROR_INDICATIONS_RECEIVED] = "error_indications_received",
	[GTP5G_STAT_EXTENSION_NOTIFICATIONS_SENT] = "extension_notifications_sent",
	[GTP5G_STAT_END_MARKERS_SENT] = "end_markers_sent",
	[GTP5G_STAT_END_MARKERS_RECEIVED] = "end_markers_received",
	[GTP5G_STAT_CONTROL_SUPPRESSED] = "control_suppressed",
	[GTP5G_STAT_CONTROL_FAILED] = "control_failed",
	[GTP5G_STAT_OTHER_MESSAGES_RECEIVED] = "other_messages_received",
	[GTP5G_STAT_PACKETS_BUFFERED] = "packets_buffered",
	[GTP5G_STAT_USAGE_REPORTS_SENT] = "usage_reports_sent",
	[GTP5G_STAT_DATA_NOTIFICATIONS_SENT] = "data_notifications_sent",
	[GTP5G_STAT_NOTIFICATIONS_DEFERRED] = "notifications_deferred",
	[GTP5G_STAT_INT_STARTED] = "int_started",
	[GTP5G_STAT_INT_FORWARDED] = "int_forwarded",
	[GTP5G_STAT_INT_SEPARATE_PACKETS] = "int_separate_packets",
	[GTP5G_STAT_INT_PROBES_SENT] = "int_probes_sent",
	[GTP5G_STAT_INT_REPORTS] = "int_reports",
	[GTP5G_STAT_INT_REPORTS_LOST] = "int_reports_lost",
	[GTP5G_STAT_INT_REPORTS_UNHEARD] = "int_reports_unheard",
	[GTP5G_STAT_INT_DISCARDED] = "int_discarded",
	[GTP5G_STAT_INT_UNTRUSTED] = "int_untrusted",
	[GTP5G_STAT_INT_MALFORMED] = "int_malformed",
	[GTP5G_STAT_ECHO_REQUESTS_SENT] = "echo_requests_sent",
	[GTP5G_STAT_ECHO_RESPONSES_RECEIVED] = "echo_responses_received",
	[GTP5G_STAT_ARP_REPLIES_SENT] = "arp_replies_sent",
	[GTP5G_STAT_ANNOUNCEMENTS_SENT] = "announcements_sent",
	[GTP5G_STAT_EXPRESS_RECEIVED] = "express_received",
	[GTP5G_STAT_EXPRESS_SENT] = "express_sent",
};

const char *gtp5g_stats_name(unsigned int place)
{
	return gtp5g_stat_names[place];
}

/* INT calls this for a packet, and for_each_possible_cpu() would cost more than the sum. */
u64 gtp5g_stats_sum(const u64_stats_t __percpu *counter,
		    const struct u64_stats_sync __percpu *syncp)
{
	unsigned int cpu, start;
	u64 sum = 0, value;

	for (cpu = 0; cpu < nr_cpu_ids; cpu++) {
		if (!cpu_possible(cpu))
			continue;
		do {
			start = u64_stats_fetch_begin(per_cpu_ptr(syncp, cpu));
			value = u64_stats_read(per_cpu_ptr(counter, cpu));
		} while (u64_stats_fetch_retry(per_cpu_ptr(syncp, cpu), start));
		sum += value;
	}
	return sum;
}

u64 gtp5g_stats_read(const struct gtp5g_dev *gtp, unsigned int place)
{
	return gtp5g_stats_sum(&gtp->stats->value[place], &gtp->stats->syncp);
}

void gtp5g_stats_read_stage(const struct gtp5g_dev *gtp, enum gtp5g_stat stage,
			    struct gtp5g_traffic *traffic)
{
	int dir;

	for (dir = 0; dir < GTP5G_DIRS; dir++) {
		traffic->packets[dir] = gtp5g_stats_read(gtp, stage + dir);
		traffic->bytes[dir] = gtp5g_stats_read(gtp, stage + GTP5G_STAGE_BYTES + dir);
	}
}

void gtp5g_drop(struct gtp5g_dev *gtp, struct sk_buff *skb, const struct gtp5g_packet *pkt,
		enum gtp5g_drop reason)
{
	gtp5g_stats_add(gtp->stats, reason, pkt->segs);
	if (gtp5g_tunnelled(pkt))
		dev_core_stats_rx_dropped_inc(gtp->dev);
	else
		dev_core_stats_tx_dropped_inc(gtp->dev);
	gtp5g_log(GTP5G_LOG_DROPS, gtp->dev, "dropped %u bytes: %s\n", pkt->bytes,
		  gtp5g_stats_name(reason));
	kfree_skb(skb);
}
