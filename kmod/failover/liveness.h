/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_LIVENESS_H
#define GTP5G_LIVENESS_H

#include <linux/hrtimer.h>

#include <gtp5gx.h>

struct gtp5g_dev;
struct gtp5g_peer;

/* As GTP5GX_A_*_ECHO_*. For a peer, a member that is 0 takes the device's value. */
struct gtp5g_echo_config {
	u32 interval;
	u32 misses;
};

/* N3-REQUESTS, as TS 29.281 recommends it. */
#define GTP5G_ECHO_DEFAULTS	((struct gtp5g_echo_config){ GTP5GX_ECHO_STANDARD_US, 5 })

/* As GTP5GX_A_PEER_*. It holds a reference to @backup, or NULL. */
struct gtp5g_liveness_config {
	struct gtp5g_echo_config echo;
	struct gtp5g_peer *backup;
	u32 hold_down;
	u32 use;
	bool partner;
};

#define GTP5G_LIVENESS_DEFAULTS \
	((struct gtp5g_liveness_config){ .hold_down = GTP5GX_HOLD_DOWN_DEFAULT_MS })

/**
 * struct gtp5g_liveness - whether a peer answers
 * @gtp: its device
 * @timer: sends the requests
 * @lock: guards the rest, and the peer's target
 * @config: written under the device's mutex too, which is enough for reading
 * @echo: the settings in effect; likewise
 * @partner: as in @config, for readers without a lock
 * @state: enum gtp5gx_peer_state; the peers that this one backs read it without the lock
 * @since: when it got that state
 * @seq: of the last request
 * @unanswered: requests since the last one that was answered, up to a limit
 * @silent: requests since the last response came, up to the same limit
 * @timed_seq: the one request that is being timed
 * @timed_at: when it left, or 0 if there is none
 * @rtt: 0 if never measured
 * @sent: requests
 * @answered: responses
 * @switches: moves of its tunnels
 */
struct gtp5g_liveness {
	struct gtp5g_dev *gtp;
	struct hrtimer timer;
	spinlock_t lock; /* see above */
	struct gtp5g_liveness_config config;
	struct gtp5g_echo_config echo;
	bool partner;
	u32 state;
	u64 since;
	u16 seq;
	u16 unanswered;
	u16 silent;
	u16 timed_seq;
	u64 timed_at;
	u64 rtt;
	u64 sent;
	u64 answered;
	u64 switches;
};

static inline bool gtp5g_echo_fast(const struct gtp5g_echo_config *echo)
{
	return echo->interval && echo->interval < GTP5GX_ECHO_STANDARD_US;
}

void gtp5g_liveness_init(struct gtp5g_dev *gtp, struct gtp5g_peer *peer);
void gtp5g_liveness_configure(struct gtp5g_peer *peer, const struct gtp5g_liveness_config *config,
			      bool choose_afresh);
void gtp5g_liveness_stop(struct gtp5g_peer *peer);
bool gtp5g_liveness_response(struct gtp5g_peer *peer, u16 seq);

#endif
