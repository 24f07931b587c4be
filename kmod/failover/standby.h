/* SPDX-License-Identifier: GPL-2.0 */
/* A device's part in a hot-standby pair. */
#ifndef GTP5G_STANDBY_H
#define GTP5G_STANDBY_H

#include <linux/in6.h>
#include <linux/netdevice.h>
#include <linux/workqueue.h>

#include <gtp5gx.h>

struct gtp5g_dev;

struct gtp5g_shared {
	__be32 addr;
	int oif;
};

/* Shared addresses, and the term in which they are held. */
struct gtp5g_claim {
	u64 term;
	u32 count;
	struct gtp5g_shared shared[GTP5GX_MAX_SHARED];
};

/**
 * struct gtp5g_failover - what a device would hold if it were active
 * @lock: guards the next five, and the device's standby flag
 * @claim: written under the device's mutex too, which is enough for reading
 * @partner_term: the highest that was heard
 * @lost: bits by shared address: a partner holds it in a higher term
 * @stepping_down: all are lost, and @step_down is due
 * @announcements: how many were made since the last change
 * @listening: @arp is registered; guarded by the device's mutex
 * @arp: receives ARP
 * @announcer: repeats announcements
 * @step_down: makes the device a standby
 */
struct gtp5g_failover {
	spinlock_t lock; /* see above */
	struct gtp5g_claim claim;
	u64 partner_term;
	unsigned long lost;
	bool stepping_down;
	u8 announcements;
	bool listening;
	struct packet_type arp;
	struct delayed_work announcer;
	struct delayed_work step_down;
};

/* standby.c */
void gtp5g_failover_init(struct gtp5g_dev *gtp);
void gtp5g_failover_destroy(struct gtp5g_dev *gtp);
void gtp5g_failover_configure(struct gtp5g_dev *gtp, bool standby, const struct gtp5g_claim *claim,
			      bool claim_anew);
void gtp5g_failover_held(struct gtp5g_dev *gtp, struct gtp5g_claim *held);
void gtp5g_failover_hear(struct gtp5g_dev *gtp, const struct in6_addr *partner,
			 const struct gtp5g_claim *theirs);

/* shared.c */
void gtp5g_shared_init(struct gtp5g_dev *gtp);
void gtp5g_shared_destroy(struct gtp5g_dev *gtp);
void gtp5g_shared_start(struct gtp5g_dev *gtp);
void gtp5g_shared_announce(struct gtp5g_dev *gtp);

#endif
