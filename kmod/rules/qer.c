// SPDX-License-Identifier: GPL-2.0
/* QoS enforcement rules. A change reaches the next packet of every PDR that uses one. */
#include <linux/bitfield.h>
#include <linux/slab.h>

#include <gtp5g.h>

#include "gtpu.h"
#include "qer.h"
#include "settings.h"

static u32 gtp5g_qer_marking(const struct gtp5g_qer_config *config)
{
	u32 marking = FIELD_PREP(GTP5G_MARK_QFI, config->qfi);

	if (config->rqi)
		marking |= GTP5G_MARK_RQI;
	if (gtp5g_has(config, GTP5G_QER_PPI))
		marking |= GTP5G_MARK_HAS_PPI | FIELD_PREP(GTP5G_MARK_PPI, config->ppi);
	return marking;
}

/* Restating a rate must not hand out a fresh burst. */
static void gtp5g_qer_set_rate(struct gtp5g_meter *meter, u64 old_kbps, u64 kbps)
{
	if (kbps != old_kbps)
		gtp5g_meter_init(meter, kbps, READ_ONCE(gtp5g_settings.mbr_burst_ms),
				 ktime_get_ns());
}

/* Fails only for a first GBR, and then changes nothing. */
int gtp5g_qer_set(struct gtp5g_qer *qer, const struct gtp5g_qer_config *config)
{
	static const u8 gates[GTP5G_DIRS] = { GTP5G_GATE_UL_MASK, GTP5G_GATE_DL_MASK };
	struct gtp5g_guarantee *old = qer->guarantee, *guarantee = NULL;
	int dir;

	if (config->gbr[GTP5G_UL] || config->gbr[GTP5G_DL]) {
		guarantee = old ?: kzalloc(sizeof(*guarantee), GFP_KERNEL);
		if (!guarantee)
			return -ENOMEM;
	}

	spin_lock_bh(&qer->rule.session->lock);
	if (!qer->rule.exists) {
		memset(&qer->passed, 0, sizeof(qer->passed));
		memset(&qer->dropped, 0, sizeof(qer->dropped));
	}
	for (dir = 0; dir < GTP5G_DIRS; dir++) {
		gtp5g_qer_set_rate(&qer->meter[dir], qer->config.mbr[dir], config->mbr[dir]);
		if (guarantee)
			gtp5g_qer_set_rate(&guarantee->meter[dir], qer->config.gbr[dir],
					   config->gbr[dir]);
		qer->special[dir] = (config->gate & gates[dir] ? GTP5G_QER_CLOSED : 0) |
				    (config->gbr[dir] ? GTP5G_QER_GUARANTEED : 0);
	}
	qer->guarantee = guarantee;
	WRITE_ONCE(qer->marking, gtp5g_qer_marking(config));
	qer->config = *config;
	spin_unlock_bh(&qer->rule.session->lock);
	if (!guarantee)
		kfree(old);
	return 0;
}

void gtp5g_qer_clear(struct gtp5g_dev *gtp, struct gtp5g_rule *rule)
{
	gtp5g_qer_set(gtp5g_qer(rule), &(struct gtp5g_qer_config){});
}
