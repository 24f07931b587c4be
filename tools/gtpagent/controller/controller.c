// SPDX-License-Identifier: GPL-2.0
/* Starting and stopping. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/random.h"
#include "lag.h"
#include "part.h"
#include "web/web.h"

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

static int add_agent(const struct controller *ctl, __u64 key, struct view *view)
{
	struct view all = {};
	int err = agents_view(&ctl->agents, &all);

	for (size_t i = 0; i < all.parts[VIEW_NODES].count && !err; i++) {
		const struct summary *node = view_item(&all, VIEW_NODES, i);

		if (node->key == key)
			err = view_append_one(view, VIEW_NODES, node);
	}
	view_free(&all);
	return err;
}

static int add_key(const struct controller *ctl, enum view_part part, __u64 key, struct view *view)
{
	const void *other = view_find(&ctl->others->view, part, key);
	union {
		struct node_summary node;
		struct link_summary link;
	} own;

	if (derive_find(&ctl->derived, part, key, &own) && view_append_one(view, part, &own))
		return -ENOMEM;
	if (part == VIEW_NODES && add_agent(ctl, key, view))
		return -ENOMEM;
	return other ? view_append_one(view, part, other) : 0;
}

int narrow_view(const struct controller *ctl, enum view_part part, __u64 key, struct viewpoint *at)
{
	__u64 back = pair_key(key, key >> 32);
	int err;

	*at = (struct viewpoint){ .config = &ctl->config->links, .now_ms = wall_ms() };
	err = add_key(ctl, part, key, &at->view);
	if (!err && part == VIEW_LINKS && back != key)
		err = add_key(ctl, part, back, &at->view);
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
	ctl->others = shared_view_new();
	ctl->views = views_new(ctl);
	ctl->lag = lag_new(ctl->base);
	if (!ctl->ingest || !ctl->sync || !ctl->events || !ctl->reload || !ctl->others ||
	    !ctl->views || !ctl->lag || agents_init(&ctl->agents) ||
	    derive_init(&ctl->derived, &config->links, random_id())) {
		log_error("out of memory");
		return -1;
	}

	if (controller_parts_start(ctl))
		return -1;
	ctl->grpc = grpc_server_new(ctl->base, &config->grpc, controller_methods, ctl);
	if (ctl->grpc)
		ctl->http = http_new(ctl->base, &config->rest, rest_handle, ctl);
	if (!ctl->http)
		return -1;
	http_set_public(ctl->http, web_serve);
	return 0;
}

/* The workers go first, so that their last jobs can still be answered. */
static void stop(struct controller *ctl)
{
	ctl->stopping = true;
	worker_free(ctl->follower);
	worker_free(ctl->reader);
	worker_free(ctl->writer);
	ingest_drain(ctl->ingest);
	runner_free(ctl->runner);
	controller_parts_stop(ctl);
	runner_free(ctl->renderer);
	views_free(ctl->views);
	grpc_server_free(ctl->grpc);
	http_free(ctl->http);
	ingest_free(ctl->ingest);
	sync_free(ctl->sync);
	derive_free(&ctl->derived);
	table_free(&ctl->agents);
	shared_view_put(ctl->others);
	lag_free(ctl->lag);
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
