/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_STATS_H
#define GTP5G_STATS_H

#include <linux/percpu.h>
#include <linux/u64_stats_sync.h>

#include "packet.h"

struct gtp5g_dev;

/* A stage of the packet path takes four places: packets, then bytes, by direction. */
#define GTP5G_STAGE_BYTES	GTP5G_DIRS
#define GTP5G_STAGE_SIZE	(2 * GTP5G_DIRS)

/* Places in a device's counter array. It starts with the drop reasons. */
enum gtp5g_stat {
	GTP5G_STAT_ECHO_REQUESTS_RECEIVED = GTP5G_DROP_REASONS,
	GTP5G_STAT_ERROR_INDICATIONS_SENT,
	GTP5G_STAT_ERROR_INDICATIONS_RECEIVED,
	GTP5G_STAT_EXTENSION_NOTIFICATIONS_SENT,
	GTP5G_STAT_END_MARKERS_SENT,
	GTP5G_STAT_END_MARKERS_RECEIVED,
	GTP5G_STAT_CONTROL_SUPPRESSED,
	GTP5G_STAT_CONTROL_FAILED,
	GTP5G_STAT_OTHER_MESSAGES_RECEIVED,
	GTP5G_STAT_PACKETS_BUFFERED,
	GTP5G_STAT_USAGE_REPORTS_SENT,
	GTP5G_STAT_DATA_NOTIFICATIONS_SENT,
	GTP5G_STAT_NOTIFICATIONS_DEFERRED,
	GTP5G_STAT_INT_STARTED,
	GTP5G_STAT_INT_FORWARDED,
	GTP5G_STAT_INT_SEPARATE_PACKETS,
	GTP5G_STAT_INT_PROBES_SENT,
	GTP5G_STAT_INT_REPORTS,
	GTP5G_STAT_INT_REPORTS_LOST,
	GTP5G_STAT_INT_REPORTS_UNHEARD,
	GTP5G_STAT_INT_DISCARDED,
	GTP5G_STAT_INT_UNTRUSTED,
	GTP5G_STAT_INT_MALFORMED,
	GTP5G_STAT_ECHO_REQUESTS_SENT,
	GTP5G_STAT_ECHO_RESPONSES_RECEIVED,
	GTP5G_STAT_ARP_REPLIES_SENT,
	GTP5G_STAT_ANNOUNCEMENTS_SENT,
	GTP5G_STAT_EXPRESS_RECEIVED,
	GTP5G_STAT_EXPRESS_SENT,
	GTP5G_STAT_NAMED,

	/* For INT: inner bytes on the side without a tunnel, while the device has a role. */
	GTP5G_STAT_INT_PLAIN_RX = GTP5G_STAT_NAMED,
	GTP5G_STAT_INT_PLAIN_TX,
	GTP5G_STAGE_RECEIVED,
	GTP5G_STAGE_FORWARDED = GTP5G_STAGE_RECEIVED + GTP5G_STAGE_SIZE,
	GTP5G_STAT_COUNT = GTP5G_STAGE_FORWARDED + GTP5G_STAGE_SIZE
};

struct gtp5g_stats {
	u64_stats_t value[GTP5G_STAT_COUNT];
	struct u64_stats_sync syncp;
};

/* Counting needs bottom halves off, as they are on the whole packet path. */
static inline void gtp5g_stats_add(struct gtp5g_stats __percpu *all, unsigned int place, u32 n)
{
	struct gtp5g_stats *stats = this_cpu_ptr(all);

	u64_stats_update_begin(&stats->syncp);
	u64_stats_add(&stats->value[place], n);
	u64_stats_update_end(&stats->syncp);
}

/* As in gtp5g's statistics, what was sent into the device is downlink in either role. */
static inline enum gtp5g_dir gtp5g_stats_dir(const struct gtp5g_packet *pkt, enum gtp5g_dir rule)
{
	return gtp5g_tunnelled(pkt) ? rule : GTP5G_DL;
}

/* @header_len is that of the GTP-U header on each packet, or 0. */
static inline void gtp5g_stats_stage(struct gtp5g_stats __percpu *all, unsigned int stage,
				     enum gtp5g_dir dir, const struct gtp5g_packet *pkt,
				     unsigned int header_len)
{
	const u32 segs = pkt->segs, bytes = pkt->bytes + segs * header_len;
	struct gtp5g_stats *stats = this_cpu_ptr(all);
	u64_stats_t *value = &stats->value[stage] + dir;

	u64_stats_update_begin(&stats->syncp);
	u64_stats_add(value, segs);
	u64_stats_add(value + GTP5G_STAGE_BYTES, bytes);
	u64_stats_update_end(&stats->syncp);
}

u64 gtp5g_stats_sum(const u64_stats_t __percpu *counter,
		    const struct u64_stats_sync __percpu *syncp);
u64 gtp5g_stats_read(const struct gtp5g_dev *gtp, unsigned int place);
void gtp5g_stats_read_stage(const struct gtp5g_dev *gtp, enum gtp5g_stat stage,
			    struct gtp5g_traffic *traffic);
const char *gtp5g_stats_name(unsigned int place);
void gtp5g_drop(struct gtp5g_dev *gtp, struct sk_buff *skb, const struct gtp5g_packet *pkt,
		enum gtp5g_drop reason);

#endif
