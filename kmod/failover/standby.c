// SPDX-License-Identifier: GPL-2.0
/*
 * Active or standing by. User space decides who takes over, and gives each
 * takeover a higher term. The kernel only ever steps down: a device that was cut
 * off does so when it hears a higher term, whether its agent is alive or not.
 */
#include "device.h"
#include "netlink/event.h"

static void gtp5g_failover_announce_role(struct gtp5g_dev *gtp)
{
	/* Whoever asked for this will now collect the usage, so let the last packets be charged. */
	if (gtp->standby)
		synchronize_net();
	gtp5g_emit(gtp, gtp->standby ? GTP5GX_EVENT_STANDBY : GTP5GX_EVENT_ACTIVE);
}

/* @claim_anew: also claim the addresses that were lost. Needs the device's mutex. */
void gtp5g_failover_configure(struct gtp5g_dev *gtp, bool standby, const struct gtp5g_claim *claim,
			      bool claim_anew)
{
	struct gtp5g_failover *failover = &gtp->failover;
	const bool changed = standby != gtp->standby;

	lockdep_assert_held(&gtp->mutex);
	spin_lock_bh(&failover->lock);
	failover->claim = *claim;
	if (claim_anew)
		failover->lost = 0;
	failover->stepping_down = false;
	failover->announcements = 0;
	WRITE_ONCE(gtp->standby, standby);
	spin_unlock_bh(&failover->lock);

	gtp5g_shared_start(gtp);
	if (changed)
		gtp5g_failover_announce_role(gtp);
}

/* The addresses that the device answers for now. Bottom halves off. */
void gtp5g_failover_held(struct gtp5g_dev *gtp, struct gtp5g_claim *held)
{
	struct gtp5g_failover *failover = &gtp->failover;
	unsigned int i;

	held->count = 0;
	spin_lock(&failover->lock);
	held->term = failover->claim.term;
	if (!gtp->standby && gtp5g_device_serving(gtp))
		for_each_clear_bit(i, &failover->lost, failover->claim.count)
			held->shared[held->count++] = failover->claim.shared[i];
	spin_unlock(&failover->lock);
}

/* Bits by the addresses of @ours that @theirs names too. */
static unsigned long gtp5g_claim_overlap(const struct gtp5g_claim *ours,
					 const struct gtp5g_claim *theirs)
{
	unsigned long overlap = 0;
	unsigned int i, k;

	for (i = 0; i < ours->count; i++)
		for (k = 0; k < theirs->count; k++)
			if (ours->shared[i].addr == theirs->shared[k].addr)
				overlap |= BIT(i);
	return overlap;
}

/* A partner says what it holds. Under RCU, bottom halves off. */
void gtp5g_failover_hear(struct gtp5g_dev *gtp, const struct in6_addr *partner,
			 const struct gtp5g_claim *theirs)
{
	struct gtp5g_failover *failover = &gtp->failover;
	unsigned long disputed;
	bool defend;

	spin_lock(&failover->lock);
	failover->partner_term = max(failover->partner_term, theirs->term);
	disputed = gtp->standby ? 0 : gtp5g_claim_overlap(&failover->claim, theirs);
	disputed &= ~failover->lost;
	defend = disputed && theirs->term < failover->claim.term;
	if (disputed && theirs->term > failover->claim.term) {
		failover->lost |= disputed;
		gtp5g_emit(gtp, GTP5GX_EVENT_SUPERSEDED, .peer = partner, .term = &theirs->term);
		/* Not at once: what is still on its way to us should not be lost. */
		if (hweight_long(failover->lost) == failover->claim.count) {
			failover->stepping_down = true;
			mod_delayed_work(system_percpu_wq, &failover->step_down,
					 msecs_to_jiffies(GTP5GX_STEP_DOWN_MS));
		}
	}
	spin_unlock(&failover->lock);
	if (defend && gtp5g_pace_provoked(&gtp->defences))
		gtp5g_shared_announce(gtp);
}

static void gtp5g_failover_step_down(struct work_struct *work)
{
	struct gtp5g_dev *gtp = container_of(work, struct gtp5g_dev, failover.step_down.work);
	struct gtp5g_failover *failover = &gtp->failover;
	bool due;

	mutex_lock(&gtp->mutex);
	spin_lock_bh(&failover->lock);
	due = failover->stepping_down && !delayed_work_pending(&failover->step_down);
	if (due) {
		failover->stepping_down = false;
		WRITE_ONCE(gtp->standby, true);
	}
	spin_unlock_bh(&failover->lock);
	if (due)
		gtp5g_failover_announce_role(gtp);
	mutex_unlock(&gtp->mutex);
}

void gtp5g_failover_init(struct gtp5g_dev *gtp)
{
	spin_lock_init(&gtp->failover.lock);
	INIT_DELAYED_WORK(&gtp->failover.step_down, gtp5g_failover_step_down);
	gtp5g_shared_init(gtp);
}

/* No packet and no request may be on its way. */
void gtp5g_failover_destroy(struct gtp5g_dev *gtp)
{
	gtp5g_shared_destroy(gtp);
	cancel_delayed_work_sync(&gtp->failover.step_down);
}
