// SPDX-License-Identifier: GPL-2.0
/* Starting and stopping. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "part.h"

void note_store(struct controller *ctl, int err, const char *error)
{
	const char *url = ctl->config->store.url.shown;

	if (err == -ECANCELED)
		return;
	if (!err && !ctl->store_up)
		log_info("store %s: ready", url);
	if (err && (ctl->store_up || strcmp(ctl->store_error, error) != 0))
		log_error("store %s: %s; trying again, while the nodes keep their reports", url,
			  error);
	ctl->store_up = !err;
	ctl->totals.store_errors += err != 0;
	snprintf(ctl->store_error, sizeof(ctl->store_error), "%s", err ? error : "");
}

int own_view(const struct controller *ctl, struct view *view)
{
	return derive_view(&ctl->derived, view) ?: agents_view(&ctl->agents, view);
}

int whole_view(const struct controller *ctl, struct viewpoint *at)
{
	int err;

	*at = (struct viewpoint){ .config = &ctl->config->links, .now_ms = wall_ms() };
	err = own_view(ctl, &at->view) ?: view_append(&at->view, &ctl->others);
	if (err)
		view_free(&at->view);
	else
		view_fold(&at->view, at->config, at->now_ms);
	return err;
}

/* A server that is away may come back, but a wrong password or schema needs the operator. */
static int check_store(struct controller *ctl)
{
	struct wishes *settings = malloc(sizeof(*settings));
	struct store store;
	int err;

	store_init(&store, &ctl->config->store, &ctl->cache);
	err = settings ? store_get_settings(&store, settings) :
			 db_fail(&store.db, -ENOMEM, "out of memory");
	store_close(&store);
	if (err)
		free(settings);
	else
		ctl->settings = settings;
	if (err && err != -EAGAIN) {
		log_error("store %s: %s", ctl->config->store.url.shown, store.db.error);
		return -1;
	}
	note_store(ctl, err, store.db.error);
	return 0;
}

static int start(struct controller *ctl)
{
	const struct controller_config *config = ctl->config;

	if (check_store(ctl))
		return -1;
	ctl->writer = worker_new(ctl->base, "writer", &config->store, &ctl->cache);
	ctl->reader = worker_new(ctl->base, "reader", &config->store, &ctl->cache);
	ctl->follower = worker_new(ctl->base, "follower", &config->store, &ctl->cache);
	ctl->renderer = runner_new(ctl->base, "renderer", LOOP_NORMAL);
	ctl->runner = runner_new(ctl->base, "runner", LOOP_NORMAL);
	if (!ctl->writer || !ctl->reader || !ctl->follower || !ctl->renderer || !ctl->runner)
		return -1;

	ctl->ingest = ingest_new(ctl);
	ctl->sync = sync_new(ctl);
	ctl->events = events_new();
	ctl->reload = reload_new(ctl);
	if (!ctl->ingest || !ctl->sync || !ctl->events || !ctl->reload ||
	    agents_init(&ctl->agents) || derive_init(&ctl->derived, &config->links, random_id())) {
		log_error("out of memory");
		return -1;
	}

	if (controller_parts_start(ctl))
		return -1;
	ctl->grpc = grpc_server_new(ctl->base, &config->grpc, controller_methods, ctl);
	if (ctl->grpc)
		ctl->http = http_new(ctl->base, &config->rest, rest_handle, ctl);
	return ctl->http ? 0 : -1;
}

/* The workers go first, so that their last jobs can still be answered. */
static void stop(struct controller *ctl)
{
	ctl->stopping = true;
	worker_free(ctl->follower);
	worker_free(ctl->reader);
	worker_free(ctl->writer);
	runner_free(ctl->runner);
	controller_parts_stop(ctl);
	runner_free(ctl->renderer);
	grpc_server_free(ctl->grpc);
	http_free(ctl->http);
	ingest_free(ctl->ingest);
	sync_free(ctl->sync);
	derive_free(&ctl->derived);
	table_free(&ctl->agents);
	view_free(&ctl->others);
	free(ctl->settings);
	reload_free(ctl->reload);
	events_free(ctl->events);
}

int controller_run(struct event_base *base, const struct controller_config *config)
{
	struct controller ctl = { .config = config, .base = base };
	int err;

	/* Before there are threads. */
	json_object_seed(0);
	err = start(&ctl) ?: loop_run(base);
	stop(&ctl);
	return err ? -1 : 0;
}
