// SPDX-License-Identifier: GPL-2.0
/* QoS enforcement rules. A change reaches the next packet of every PDR that uses one. */
#include <linux/bitfield.h>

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

void gtp5g_qer_set(struct gtp5g_qer *qer, const struct gtp5g_qer_config *config)
{
	const unsigned int burst_ms = READ_ONCE(gtp5g_settings.mbr_burst_ms);
	int dir;

	spin_lock_bh(&qer->rule.session->lock);
	if (!qer->rule.exists) {
		memset(&qer->passed, 0, sizeof(qer->passed));
		memset(&qer->dropped, 0, sizeof(qer->dropped));
	}
	/* Restating a rate must not hand out a fresh burst. */
	for (dir = 0; dir < GTP5G_DIRS; dir++)
		if (config->mbr[dir] != qer->config.mbr[dir])
			gtp5g_meter_init(&qer->meter[dir], config->mbr[dir], burst_ms,
					 ktime_get_ns());
	qer->closed[GTP5G_UL] = config->gate & GTP5G_GATE_UL_MASK;
	qer->closed[GTP5G_DL] = config->gate & GTP5G_GATE_DL_MASK;
	WRITE_ONCE(qer->marking, gtp5g_qer_marking(config));
	qer->config = *config;
	spin_unlock_bh(&qer->rule.session->lock);
}

void gtp5g_qer_clear(struct gtp5g_dev *gtp, struct gtp5g_rule *rule)
{
	gtp5g_qer_set(gtp5g_qer(rule), &(struct gtp5g_qer_config){});
}
