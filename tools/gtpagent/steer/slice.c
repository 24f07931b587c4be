// SPDX-License-Identifier: GPL-2.0
/* A slice's policy, and the file of its model. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/crc32.h"
#include "common/log.h"
#include "steer/model_file.h"
#include "steer/steering.h"

static __u32 checksum_of(const struct dqn_model *model)
{
	__u8 bytes[DQN_MAX_FILE_SIZE];

	/* With the file's own checksum at its end, all would have the same. */
	return crc32_add(0, bytes, dqn_model_encode(model, bytes) - sizeof(__u32));
}

static bool use_policy(struct slice *slice, enum steer_kind kind, struct dqn_model *model)
{
	const struct slice_config *config = slice->config;
	struct steer_policy *policy = steer_new(&(struct steer_options){
		.kind = kind,
		.paths = config->paths.count,
		.bad_ms = (float)config->bad_delay,
		.seed = slice->seed,
		.model = model,
		.mode = config->learn ? DQN_ONLINE : DQN_FROZEN,
		.explore = config->explore,
	});

	if (!policy)
		return false;
	steer_free(slice->policy);
	free(slice->model);
	slice->policy = policy;
	slice->model = model;
	return true;
}

static const char *take_up(struct slice *slice, const struct dqn_model *found)
{
	struct dqn_model *model;

	if (!dqn_model_fits(found, slice->config->paths.count))
		return "it is for another number of paths";
	model = malloc(sizeof(*model));
	if (model)
		*model = *found;
	if (!model || !use_policy(slice, STEER_DQN, model)) {
		free(model);
		return strerror(ENOMEM);
	}
	slice->file_checksum = checksum_of(model);
	log_info("slice %s: steering with the model '%s' (preset %s, %llu batches learnt)",
		 slice->config->name, slice->config->model, dqn_preset_names[model->preset],
		 model->batches);
	return NULL;
}

static void set_error(struct slice *slice, const char *verb, const char *why, const char *outcome)
{
	char error[STEER_ERROR_SIZE] = "";

	if (why)
		snprintf(error, sizeof(error), "slice %s: cannot %s the model '%.100s': %s; %s",
			 slice->config->name, verb, slice->config->model, why, outcome);
	if (why && strcmp(error, slice->error) != 0)
		log_error("%s", error);
	memcpy(slice->error, error, sizeof(error));
}

/* Only a file that still holds what we read or wrote is ever replaced. */
void slice_sync(struct slice *slice)
{
	const char *path = slice->config->model, *why;
	struct dqn_model found;

	if (!path)
		return;
	why = model_load(path, &found);
	if (!why && (!slice->model || checksum_of(&found) != slice->file_checksum))
		why = take_up(slice, &found);
	if (why || !slice->model || checksum_of(slice->model) == slice->file_checksum) {
		set_error(slice, "use", why, slice->model ? "the one read before still steers" :
							    "the heuristic steers instead");
		return;
	}
	why = model_save(path, slice->model);
	set_error(slice, "save", why, "the file stays as it was");
	if (why)
		return;
	slice->file_checksum = checksum_of(slice->model);
	log_debug("slice %s: saved the model, at %llu batches", slice->config->name,
		  slice->model->batches);
}

bool slice_start(struct slice *slice, const struct slice_config *config, __u64 seed)
{
	*slice = (struct slice){ config, seed };
	if (!use_policy(slice, config->model ? STEER_HEURISTIC : config->policy, NULL))
		return false;
	slice_sync(slice);
	return true;
}

void slice_stop(struct slice *slice)
{
	if (slice->model && checksum_of(slice->model) != slice->file_checksum)
		slice_sync(slice);
	steer_free(slice->policy);
	free(slice->model);
}
