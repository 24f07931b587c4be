/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The choice of an N6 path for a session, from the delays that it has seen. A policy
 * serves any number of sessions, whose memory is the caller's. Paths count from 0.
 */
#ifndef GTPAGENT_POLICY_STEER_H
#define GTPAGENT_POLICY_STEER_H

#include "policy/dqn.h"

#define STEER_MAX_PATHS		DQN_MAX_PATHS
#define STEER_NONE		(-1)
#define STEER_BAD_MS		100
#define STEER_EXPLORE		0.01	/* while learning online */

enum steer_kind {
	STEER_RANDOM,
	STEER_FIXED,		/* the first path that is up */
	STEER_HEURISTIC,	/* the next path, after each bad delay */
	STEER_DQN,
};

/* By kind; ends with NULL. */
extern const char *const steer_kind_names[];

struct steer_options {
	enum steer_kind kind;
	unsigned int paths;
	float bad_ms;			/* a longer delay is bad */
	__u64 seed;
	/* For STEER_DQN. The model fits the paths, stays the caller's, and changes as it learns. */
	struct dqn_model *model;
	enum dqn_mode mode;
	double explore;			/* the share of choices that try a path which is not bad */
};

/* Only steer.c looks inside. */
struct steer_session {
	struct steer_history {
		__s64 sampled_ms;
		__s64 went_bad_ms;
		float delay_ms;
		float usual_ms;
		float onsets;		/* these two fade with time */
		float trials;
	} paths[STEER_MAX_PATHS];
	__s64 now_ms;			/* of the latest request */
	float last_ms;
	__u8 known;			/* these two have a bit for each path */
	__u8 bad;
	bool answered;			/* the current path, since it was chosen */
	int current;
	struct dqn_state state;		/* in which it was chosen */
};

struct steer_policy;

/* NULL for lack of memory. */
struct steer_policy *steer_new(const struct steer_options *options);
/* Takes NULL. */
void steer_free(struct steer_policy *policy);

/* @current is the path that the session is on, or STEER_NONE. */
void steer_begin(struct steer_session *session, int current);
/* A request that left on @path at @sent_ms, on any steady clock, took @delay_ms. */
void steer_observe(const struct steer_policy *policy, struct steer_session *session,
		   unsigned int path, float delay_ms, __s64 sent_ms);
/* One of the paths in the mask @up, or STEER_NONE if it is empty. */
int steer_choose(struct steer_policy *policy, struct steer_session *session, unsigned int up);

/* Learns from one batch if the choices so far have made one due, and returns whether it did. */
bool steer_learn(struct steer_policy *policy);
/* Moves a training schedule on. Returns the epsilon of the episode that has ended. */
double steer_end_episode(struct steer_policy *policy);

#endif /* GTPAGENT_POLICY_STEER_H */
