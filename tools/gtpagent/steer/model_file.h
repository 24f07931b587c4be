/* SPDX-License-Identifier: GPL-2.0 */
/* Models on disk. Both functions block, and return NULL or what went wrong. */
#ifndef GTPAGENT_STEER_MODEL_FILE_H
#define GTPAGENT_STEER_MODEL_FILE_H

#include "policy/dqn_model.h"

/* After a failure @model is as it was. */
const char *model_load(const char *path, struct dqn_model *model);
/* After a failure the file is as it was. */
const char *model_save(const char *path, const struct dqn_model *model);

#endif /* GTPAGENT_STEER_MODEL_FILE_H */
