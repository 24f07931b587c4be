/* SPDX-License-Identifier: GPL-2.0 */
/* Deep Q-learning of the choice of a path. Others use it through steer.h. */
#ifndef GTPAGENT_DQN_H
#define GTPAGENT_DQN_H

#include "policy/dqn_model.h"

#define DQN_BATCH	32

/* What a session knows when it chooses. The paper's preset reads only last_ms and allowed. */
struct dqn_state {
	float last_ms;			/* on whichever path */
	__u8 allowed;			/* a bit for each path that it may choose; not 0 */
	__u8 up;			/* those, and what is only held back */
	__u8 bad;			/* the paths whose last delay was */
	__s8 current;			/* or -1 */
	struct dqn_path {
		float delay_ms;		/* the last */
		float usual_ms;		/* while it is good */
		float age;		/* seconds since the last delay */
		float bad_for;		/* seconds since it went bad */
		float risk;		/* how often a request finds it newly bad */
	} paths[DQN_MAX_PATHS];
};

struct dqn_step {
	struct dqn_state before;
	struct dqn_state after;
	float delay_ms;
	unsigned int path;
};

enum dqn_mode {
	DQN_FROZEN,
	DQN_TRAINING,			/* by the preset's schedule */
	DQN_ONLINE,			/* slowly, so as not to forget */
};

struct dqn;

/* Works on @model, which must outlive it. NULL for lack of memory. */
struct dqn *dqn_new(struct dqn_model *model, enum dqn_mode mode, float bad_ms, __u64 seed);
void dqn_free(struct dqn *dqn);

unsigned int dqn_best(const struct dqn *dqn, const struct dqn_state *state);
/* How often to choose at random; 0 unless it is training. */
double dqn_epsilon(const struct dqn *dqn);
void dqn_remember(struct dqn *dqn, const struct dqn_step *step);
/* Learns from one batch if one is due, and returns whether it did. */
bool dqn_learn(struct dqn *dqn);
void dqn_end_episode(struct dqn *dqn);

/* The mean squared TD error of @steps. Adds its gradient to @gradient. */
double dqn_loss(const struct dqn *dqn, const struct dqn_step *const *steps, size_t count,
		float *gradient);

#endif /* GTPAGENT_DQN_H */
