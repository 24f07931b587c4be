/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_QER_H
#define GTP5G_QER_H

#include "meter.h"
#include "packet.h"
#include "rule.h"

/* Rates are in kbit/s, by enum gtp5g_dir. */
struct gtp5g_qer_config {
	u64 mbr[GTP5G_DIRS];
	u64 gbr[GTP5G_DIRS];
	u32 corr_id;
	u16 has;	/* bits by GTP5G_QER_* */
	u8 gate;
	u8 rqi;
	u8 qfi;
	u8 ppi;
	u8 rcsr;
};

/* As RFC 2698 gives them. A packet that meets no GBR has none. */
enum gtp5g_colour {
	GTP5G_COLOURLESS,
	GTP5G_GREEN,
	GTP5G_YELLOW,
	GTP5G_RED,
	GTP5G_COLOURS
};

/* The committed bucket of a two-rate meter, whose peak bucket is the MBR's. */
struct gtp5g_guarantee {
	struct gtp5g_meter meter[GTP5G_DIRS];
	struct gtp5g_traffic traffic[GTP5G_COLOURS - GTP5G_GREEN];
};

static inline struct gtp5g_traffic *gtp5g_coloured(struct gtp5g_guarantee *guarantee,
						   enum gtp5g_colour colour)
{
	return &guarantee->traffic[colour - GTP5G_GREEN];
}

/* Why a packet needs more than the MBR's check. */
#define GTP5G_QER_CLOSED	BIT(0)
#define GTP5G_QER_GUARANTEED	BIT(1)

/**
 * struct gtp5g_qer - a QoS enforcement rule
 * @rule: common part
 * @marking: GTP5G_MARK_* bits; read without a lock
 * @special: GTP5G_QER_CLOSED and _GUARANTEED, by direction
 * @meter: the MBRs
 * @guarantee: while it has a GBR, as few do; else NULL
 * @passed: traffic that left
 * @dropped: traffic that a gate or an MBR of this rule stopped
 * @config: guarded by the device's mutex
 *
 * The rest is guarded by the session's lock.
 */
struct gtp5g_qer {
	struct gtp5g_rule rule;
	u32 marking;
	u8 special[GTP5G_DIRS];
	struct gtp5g_meter meter[GTP5G_DIRS];
	struct gtp5g_guarantee *guarantee;
	struct gtp5g_traffic passed;
	struct gtp5g_traffic dropped;
	struct gtp5g_qer_config config;
};

static inline struct gtp5g_qer *gtp5g_qer(const struct gtp5g_rule *rule)
{
	return container_of(rule, struct gtp5g_qer, rule);
}

int gtp5g_qer_set(struct gtp5g_qer *qer, const struct gtp5g_qer_config *config);
void gtp5g_qer_clear(struct gtp5g_dev *gtp, struct gtp5g_rule *rule);

#endif
