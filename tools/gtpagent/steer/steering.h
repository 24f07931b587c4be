/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A node's steering. It works in rounds, on a thread of its own: set the device up, read
 * all delays, choose, write what has changed, and learn a little. While a round runs it
 * owns the struct steering, and between rounds the event loop does.
 */
#ifndef GTPAGENT_STEERING_H
#define GTPAGENT_STEERING_H

#include "steer/config.h"

#define STEER_MAX_SESSIONS	100000
#define STEER_LISTED		64	/* sessions in a summary */
#define STEER_ERROR_SIZE	320

struct summary {
	struct path_summary {
		bool up;
		bool is_default;
		__u32 sessions;
		__u64 tx_packets;
		__u64 tx_bytes;
		__u64 delay_ns;
		__u64 age_ns;		/* of that delay, when it was read */
	} paths[STEER_MAX_PATHS];
	struct slice_summary {
		enum steer_kind policy;
		__u32 sessions;
		__u64 switches;
	} slices[STEER_MAX_SLICES];
	struct session_summary {
		__u32 teid;
		struct gtp5gx_addr ue;
		char path[GTP5GX_PATH_NAME_SIZE];
		__u64 delay_ns;
		const char *slice;	/* or NULL */
	} sessions[STEER_LISTED];
	__u32 total_sessions;
	char error[STEER_ERROR_SIZE];
};

struct slice {
	const struct slice_config *config;
	__u64 seed;
	struct steer_policy *policy;
	struct dqn_model *model;	/* NULL unless the policy is a DQN */
	__u32 file_checksum;		/* of the model as it was last read or saved */
	__u64 switches;
	char error[STEER_ERROR_SIZE];	/* about its model */
};

struct session;

struct steering {
	const struct steering_config *config;
	struct gtp5gx *handle;
	__u32 ifindex;			/* 0 without a device */
	bool new_device;
	__u64 setup_due_ms;
	__u64 save_due_ms;
	char setup_error[STEER_ERROR_SIZE];
	char logged[STEER_ERROR_SIZE];
	struct slice slices[STEER_MAX_SLICES];
	size_t next_learner;
	struct session **sessions;	/* those of slices, by SEID */
	size_t session_count;
	struct summary summary;
};

/* round.c */

/* Reads the models. NULL after a message in the log. */
struct steering *steering_new(const struct steering_config *config);
/* Saves what has been learnt. Takes NULL. */
void steering_free(struct steering *steering);
void steering_round(struct steering *steering);
/* Sets the round's error, unless it has one. A device that has gone is the node's to tell of. */
void steering_fail(struct steering *steering, int err, const char *what);

/* setup.c: gives the device what the file asks for, and sums its paths up. 0 or -errno. */
int steering_setup(struct steering *steering);

/* sessions.c */

void sessions_steer(struct steering *steering);
void sessions_forget(struct steering *steering);

/* slice.c */

/* False for lack of memory. */
bool slice_start(struct slice *slice, const struct slice_config *config, __u64 seed);
/* Takes up a model that has replaced the file's, or else saves what has been learnt. */
void slice_sync(struct slice *slice);
void slice_stop(struct slice *slice);

#endif /* GTPAGENT_STEERING_H */
