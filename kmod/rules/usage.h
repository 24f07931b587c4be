/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_USAGE_H
#define GTP5G_USAGE_H

#include <gtp5g.h>

#include "packet.h"

/* In the order of the GTP5G_VOLUME_F_* bits. */
enum gtp5g_limit {
	GTP5G_LIMIT_TOTAL,
	GTP5G_LIMIT_UL,
	GTP5G_LIMIT_DL,
	GTP5G_LIMITS
};

/* A threshold or a quota. Only the flagged members count. */
struct gtp5g_volume {
	u64 bytes[GTP5G_LIMITS];
	u8 flags;
};

/**
 * struct gtp5g_usage_config - a URR's settings
 * @has: bits by GTP5G_URR_*
 * @method: GTP5G_METHOD_* bits
 * @info: GTP5G_INFO_* bits
 * @triggers: GTP5G_TRIGGER_* bits
 * @period: only stored; go-upf sends nanoseconds cut to 32 bits
 * @threshold: for GTP5G_TRIGGER_VOLTH
 * @quota: for GTP5G_TRIGGER_VOLQU
 */
struct gtp5g_usage_config {
	u16 has;
	u8 method;
	u8 info;
	u32 triggers;
	u32 period;
	struct gtp5g_volume threshold;
	struct gtp5g_volume quota;
};

/**
 * struct gtp5g_usage - what a URR measures; its user does the locking
 * @room: this many bytes, less one, can be counted before any trigger fires.
 *	0 while it is blocked or does not count
 * @unreported: since the last report
 * @blocked: its packets are dropped until a new quota comes
 * @pending: triggers that fired and are not reported yet
 * @since: wall clock at the last report
 * @quota_base: this plus @unreported is the use of the current quota. It is
 *	negative, modulo 2^64, while older usage is still unreported
 * @config: the settings
 */
struct gtp5g_usage {
	u64 room;
	struct gtp5g_traffic unreported;
	bool blocked;
	u32 pending;
	u64 since;
	struct gtp5g_traffic quota_base;
	struct gtp5g_usage_config config;
};

/* @trigger is 0 in the answer to a query. */
struct gtp5g_report {
	struct gtp5g_traffic traffic;
	u64 start;
	u64 end;
	u32 trigger;
};

void gtp5g_usage_configure(struct gtp5g_usage *usage, const struct gtp5g_usage_config *config,
			   bool new_quota);
u32 gtp5g_usage_would_fire(const struct gtp5g_usage *usage, enum gtp5g_dir dir, u32 bytes);
u32 gtp5g_usage_count(struct gtp5g_usage *usage, enum gtp5g_dir dir,
		      const struct gtp5g_packet *pkt);
void gtp5g_usage_quota_used(const struct gtp5g_usage *usage, struct gtp5g_traffic *used);
void gtp5g_usage_peek(const struct gtp5g_usage *usage, u32 triggers, u64 now,
		      struct gtp5g_report *report);
void gtp5g_usage_commit(struct gtp5g_usage *usage, const struct gtp5g_report *report);
void gtp5g_usage_undo(struct gtp5g_usage *usage, const struct gtp5g_report *report);

/* Whether @bytes can pass and be counted without any event. */
static inline bool gtp5g_usage_has_room(const struct gtp5g_usage *usage, u32 bytes)
{
	return bytes < usage->room;
}

/* gtp5g_usage_count() for a packet that has room. */
static inline void gtp5g_usage_add(struct gtp5g_usage *usage, enum gtp5g_dir dir,
				   const struct gtp5g_packet *pkt)
{
	usage->room -= pkt->bytes;
	gtp5g_traffic_add(&usage->unreported, dir, pkt);
}

#endif
