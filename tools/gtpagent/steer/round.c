// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/log.h"
#include "common/loop.h"
#include "steer/steering.h"

#define BATCHES_PER_ROUND 16	/* of learning, for all slices together */

struct steering *steering_new(const struct steering_config *config)
{
	const struct slice_config *slices = config->slices.items;
	struct steering *steering = calloc(1, sizeof(*steering));
	int err = steering ? gtp5gx_open(&steering->handle) : -ENOMEM;

	if (!err) {
		steering->config = config;
		steering->save_due_ms = monotonic_ms() + config->save_interval;
	}
	for (size_t i = 0; !err && i < config->slices.count; i++) {
		if (!slice_start(&steering->slices[i], &slices[i], config->seed + i))
			err = -ENOMEM;
	}
	if (!err)
		return steering;
	log_error("cannot start steering: %s", strerror(-err));
	steering_free(steering);
	return NULL;
}

void steering_free(struct steering *steering)
{
	if (!steering)
		return;
	for (size_t i = 0; i < STEER_MAX_SLICES; i++)
		slice_stop(&steering->slices[i]);
	sessions_forget(steering);
	if (steering->handle)
		gtp5gx_close(steering->handle);
	free(steering);
}

void steering_fail(struct steering *steering, int err, const char *what)
{
	char *error = steering->summary.error;

	if (!err || err == -ENODEV || *error)
		return;
	if (what)
		snprintf(error, STEER_ERROR_SIZE, "%s: %s", what, gtp5gx_error(steering->handle));
	else if (err == -E2BIG)
		snprintf(error, STEER_ERROR_SIZE, "only %d sessions can be steered",
			 STEER_MAX_SESSIONS);
	else
		snprintf(error, STEER_ERROR_SIZE, "%s", strerror(-err));
}

static void learn(struct steering *steering)
{
	size_t slices = steering->config->slices.count, idle = 0;

	for (int batches = 0; batches < BATCHES_PER_ROUND && idle < slices;) {
		if (steer_learn(steering->slices[steering->next_learner++ % slices].policy)) {
			batches++;
			idle = 0;
		} else {
			idle++;
		}
	}
}

void steering_round(struct steering *steering)
{
	bool save = monotonic_ms() >= steering->save_due_ms;
	struct summary *summary = &steering->summary;

	memset(summary, 0, sizeof(*summary));
	if (steering->new_device || !steering->ifindex)
		sessions_forget(steering);
	if (steering->ifindex && !steering_setup(steering)) {
		steering->new_device = false;
		sessions_steer(steering);
	}
	if (*summary->error && strcmp(summary->error, steering->logged) != 0)
		log_warning("steering: %s; will keep trying", summary->error);
	memcpy(steering->logged, summary->error, STEER_ERROR_SIZE);

	learn(steering);
	for (size_t i = 0; i < steering->config->slices.count; i++) {
		struct slice *slice = &steering->slices[i];

		if (save)
			slice_sync(slice);
		summary->slices[i].switches = slice->switches;
		summary->slices[i].policy = slice->config->model && !slice->model ?
					    STEER_HEURISTIC : slice->config->policy;
		if (!*summary->error)
			memcpy(summary->error, slice->error, STEER_ERROR_SIZE);
	}
	if (save)
		steering->save_due_ms = monotonic_ms() + steering->config->save_interval;
}
