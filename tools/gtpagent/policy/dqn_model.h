/* SPDX-License-Identifier: GPL-2.0 */
/* What a DQN has learnt, and its bytes in a file. docs/steering.md has the format. */
#ifndef GTPAGENT_DQN_MODEL_H
#define GTPAGENT_DQN_MODEL_H

#include "policy/dqn_net.h"

#define DQN_MAX_PATHS		NET_MAX_OUTPUTS
#define DQN_PATH_INPUTS		10	/* the default preset reads a path and its rival */
#define DQN_FORMAT		1
#define DQN_HEADER_SIZE		48
#define DQN_MAX_FILE_SIZE	(DQN_HEADER_SIZE + 4 * NET_MAX_WEIGHTS + 4)

/* Files hold these numbers. Other inputs or another shape make another preset. */
enum dqn_preset {
	DQN_DEFAULT,		/* one network rates each path in turn, however many there are */
	DQN_PAPER,		/* the last delay goes in, and a value for each path comes out */
};

/* By preset; ends with NULL. */
extern const char *const dqn_preset_names[];

struct dqn_model {
	enum dqn_preset preset;
	struct net_shape shape;
	__u64 batches;			/* that it has learnt from */
	float least_ms;			/* the extremes of the delays that it has learnt from */
	float most_ms;
	float weights[NET_MAX_WEIGHTS];
};

/* A model that knows nothing. Only the paper's depends on @paths. */
void dqn_model_init(struct dqn_model *model, enum dqn_preset preset, unsigned int paths,
		    __u64 seed);
bool dqn_model_fits(const struct dqn_model *model, unsigned int paths);

/* Returns the size. */
size_t dqn_model_encode(const struct dqn_model *model, __u8 bytes[DQN_MAX_FILE_SIZE]);
/* Returns NULL, or what is wrong with the bytes; @model is then as it was. */
const char *dqn_model_decode(struct dqn_model *model, const __u8 *bytes, size_t size);

#endif /* GTPAGENT_DQN_MODEL_H */
