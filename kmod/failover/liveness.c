// SPDX-License-Identifier: GPL-2.0
/* Watching peers with GTP-U echoes, and moving their tunnels to a backup. */
#include <linux/random.h>

#include "control.h"
#include "device.h"
#include "netlink/event.h"

/* A response may take this many intervals. */
#define GTP5G_ECHO_WINDOW	256

static_assert(GTP5G_ECHO_WINDOW > GTP5GX_ECHO_MAX_MISSES);

/* Whether a peer with a backup should use it. @patient: the hold-down applies. */
static bool gtp5g_liveness_wants_backup(const struct gtp5g_peer *peer, u64 now, bool patient)
{
	const struct gtp5g_liveness *live = &peer->live;
	const struct gtp5g_liveness_config *config = &live->config;
	const bool on_backup = peer->target != peer;

	if (config->use != GTP5GX_USE_AUTO)
		return config->use == GTP5GX_USE_BACKUP;
	if (READ_ONCE(config->backup->live.state) == GTP5GX_PEER_DOWN)
		return on_backup && live->state == GTP5GX_PEER_DOWN;
	if (live->state == GTP5GX_PEER_DOWN)
		return true;
	return on_backup && patient && (config->hold_down == GTP5GX_HOLD_DOWN_FOREVER ||
					now - live->since < (u64)config->hold_down * NSEC_PER_MSEC);
}

static void gtp5g_liveness_choose(struct gtp5g_peer *peer, u64 now, bool patient)
{
	struct gtp5g_liveness *live = &peer->live;
	struct gtp5g_peer *target = peer;

	lockdep_assert_held(&live->lock);
	if (live->config.backup && gtp5g_liveness_wants_backup(peer, now, patient))
		target = live->config.backup;
	if (target == peer->target)
		return;
	/* Every FAR that names the peer follows this one pointer. */
	WRITE_ONCE(peer->target, target);
	live->switches++;
	gtp5g_emit(live->gtp, GTP5GX_EVENT_PEER_SWITCHED, .peer = &peer->addr,
		   .target = &target->addr);
}

/* Return: whether that is news. */
static bool gtp5g_liveness_set_state(struct gtp5g_peer *peer, enum gtp5gx_peer_state state, u64 now)
{
	struct gtp5g_liveness *live = &peer->live;

	if (live->state == state)
		return false;
	WRITE_ONCE(live->state, state);
	live->since = now;
	if (state != GTP5GX_PEER_UNKNOWN)
		gtp5g_emit(live->gtp, state == GTP5GX_PEER_UP ? GTP5GX_EVENT_PEER_UP :
								GTP5GX_EVENT_PEER_DOWN,
			   .peer = &peer->addr);
	return true;
}

static void gtp5g_liveness_ask(struct gtp5g_peer *peer)
{
	struct gtp5g_liveness *live = &peer->live;
	const u64 now = ktime_get_ns();
	u16 seq;

	spin_lock(&live->lock);
	if (live->silent >= live->echo.misses)
		gtp5g_liveness_set_state(peer, GTP5GX_PEER_DOWN, now);
	gtp5g_liveness_choose(peer, now, true);
	seq = ++live->seq;
	live->sent++;
	live->silent = min(live->silent + 1, GTP5G_ECHO_WINDOW);
	live->unanswered = min(live->unanswered + 1, GTP5G_ECHO_WINDOW);
	if (!live->timed_at || (u16)(seq - live->timed_seq) >= GTP5G_ECHO_WINDOW) {
		live->timed_seq = seq;
		live->timed_at = now;
	}
	spin_unlock(&live->lock);
	gtp5g_send_echo_request(live->gtp, &peer->addr, seq, READ_ONCE(live->partner));
}

static ktime_t gtp5g_liveness_period(const struct gtp5g_liveness *live)
{
	return ns_to_ktime((u64)live->echo.interval * NSEC_PER_USEC);
}

/* Misses count requests and not time, so a stall of our own host accuses nobody. */
static enum hrtimer_restart gtp5g_liveness_tick(struct hrtimer *timer)
{
	struct gtp5g_peer *peer = container_of(timer, struct gtp5g_peer, live.timer);

	rcu_read_lock();
	if (gtp5g_device_serving(peer->live.gtp))
		gtp5g_liveness_ask(peer);
	rcu_read_unlock();
	hrtimer_forward_now(timer, gtp5g_liveness_period(&peer->live));
	return HRTIMER_RESTART;
}

/* Under RCU, bottom halves off. Return: whether it answers a request of ours. */
bool gtp5g_liveness_response(struct gtp5g_peer *peer, u16 seq)
{
	struct gtp5g_liveness *live = &peer->live;
	const u64 now = ktime_get_ns();
	bool partner_is_back;
	u16 newer;

	spin_lock(&live->lock);
	newer = live->seq - seq;
	if (newer >= live->unanswered) {
		spin_unlock(&live->lock);
		return false;
	}
	live->unanswered = newer;
	live->silent = 0;
	live->answered++;
	if (live->timed_at && seq == live->timed_seq)
		live->rtt = max(now - live->timed_at, 1ULL);
	if ((s16)(seq - live->timed_seq) >= 0)
		live->timed_at = 0;
	partner_is_back = gtp5g_liveness_set_state(peer, GTP5GX_PEER_UP, now) &&
			  live->config.partner;
	gtp5g_liveness_choose(peer, now, true);
	spin_unlock(&live->lock);

	/* It may have spoken for our addresses before it heard of our term. */
	if (partner_is_back)
		gtp5g_shared_announce(live->gtp);
	return true;
}

/**
 * gtp5g_liveness_configure() - apply a peer's settings, or its device's new ones
 * @peer: the peer; needs the device's mutex
 * @config: may be the one that it has. The caller sees to the references
 * @choose_afresh: end a hold-down that is running
 */
void gtp5g_liveness_configure(struct gtp5g_peer *peer, const struct gtp5g_liveness_config *config,
			      bool choose_afresh)
{
	struct gtp5g_liveness *live = &peer->live;
	const struct gtp5g_dev *gtp = live->gtp;
	const u32 interval = gtp->dead ? 0 : config->echo.interval ?: gtp->echo.interval;
	const bool restart = interval != live->echo.interval;
	const u64 now = ktime_get_ns();

	lockdep_assert_held(&gtp->mutex);
	if (restart)
		hrtimer_cancel(&live->timer);
	spin_lock_bh(&live->lock);
	live->config = *config;
	WRITE_ONCE(live->partner, config->partner);
	live->echo.misses = config->echo.misses ?: gtp->echo.misses;
	if (restart) {
		live->echo.interval = interval;
		live->silent = 0;
	}
	if (!interval) {
		live->unanswered = 0;
		gtp5g_liveness_set_state(peer, GTP5GX_PEER_UNKNOWN, now);
	}
	/* Without echoes, nothing would ever end the hold-down. */
	gtp5g_liveness_choose(peer, now, !choose_afresh && interval);
	spin_unlock_bh(&live->lock);

	if (restart && interval)
		hrtimer_start(&live->timer, config->echo.interval ? 0 : gtp5g_liveness_period(live),
			      HRTIMER_MODE_REL_SOFT);
}

/* Call before anything can find the peer, and configure it once it is sure to stay. */
void gtp5g_liveness_init(struct gtp5g_dev *gtp, struct gtp5g_peer *peer)
{
	struct gtp5g_liveness *live = &peer->live;

	peer->target = peer;
	live->gtp = gtp;
	live->config = GTP5G_LIVENESS_DEFAULTS;
	live->since = ktime_get_ns();
	/* A sender that cannot see our requests should not be able to answer them. */
	live->seq = get_random_u32();
	spin_lock_init(&live->lock);
	hrtimer_setup(&live->timer, gtp5g_liveness_tick, CLOCK_MONOTONIC, HRTIMER_MODE_REL_SOFT);
}

/* On return no request is being sent, and none will be. */
void gtp5g_liveness_stop(struct gtp5g_peer *peer)
{
	hrtimer_cancel(&peer->live.timer);
}
