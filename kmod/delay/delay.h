/* SPDX-License-Identifier: GPL-2.0 */
/* Passive measurement of each session's round trips. */
#ifndef GTP5G_DELAY_H
#define GTP5G_DELAY_H

#include <linux/jump_label.h>

#include "pace.h"
#include "pairing.h"

struct gtp5g_dev;
struct gtp5g_match;
struct gtp5g_session;

/* As GTP5GX_A_DEV_DELAY_*. Written under the device's mutex; packets read @mode without it. */
struct gtp5g_delay_config {
	u32 mode;
	u32 timeout;
};

#define GTP5G_DELAY_DEFAULTS	((struct gtp5g_delay_config){ .timeout = 2000 })

DECLARE_STATIC_KEY_FALSE(gtp5g_delay_in_use);

static inline bool gtp5g_delay_active(const struct gtp5g_delay_config *config)
{
	return static_branch_unlikely(&gtp5g_delay_in_use) && READ_ONCE(config->mode);
}

int gtp5g_delay_configure(struct gtp5g_dev *gtp, const struct gtp5g_delay_config *config);
int gtp5g_delay_attach(struct gtp5g_session *session, const struct gtp5g_delay_config *config);
void gtp5g_delay_detach(struct gtp5g_session *session);
void gtp5g_delay_forget(struct gtp5g_session *session, unsigned int path);
void gtp5g_delay_announce(struct gtp5g_dev *gtp, const struct gtp5g_session *session);

void gtp5g_delay_sent(struct gtp5g_dev *gtp, struct sk_buff *skb, const struct gtp5g_match *match,
		      unsigned int path);
void gtp5g_delay_held(struct gtp5g_dev *gtp, struct sk_buff *skb, const struct gtp5g_match *match);
void gtp5g_delay_rerouted(struct gtp5g_dev *gtp, struct sk_buff *skb, unsigned int path);

#endif
