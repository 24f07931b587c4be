// SPDX-License-Identifier: GPL-2.0
/*
 * Once a second, in two steps: the follower reads the settings and what other collectors
 * have derived, then the writer publishes what this one has, and applies the retention.
 * Earlier runs of this collector count as others, which is how figures survive a restart.
 */
#include <errno.h>
#include <stdlib.h>

#include "common/random.h"
#include "controller.h"
#include "gather.h"

#define INTERVAL_MS	1000
/* A collector publishes at least this often, and counts as dead after the longer time. */
#define HEARTBEAT_MS	2500
#define DEAD_MS		10000

struct other {
	struct collector_row row;
	struct view view;
};

/* While the job is under way, the loop's thread keeps off all of it. */
struct sync {
	struct job job;
	struct controller *ctl;
	const struct links_config *config;
	struct event *timer;

	struct collector_row row;
	bool publish;
	struct gather own;
	char *state;

	struct other others[MAX_COLLECTORS];
	size_t other_count;
	struct shared_view *merged;	/* between the steps, the one that it replaced */
	size_t running;
	struct wishes *settings;
	__u64 settings_edits;
};

static void encode_own(struct sync *sync, struct store *store)
{
	sync->row.stamp = random_id();
	sync->row.updated_ms = wall_ms();
	sync->state = view_encode(&sync->own.view);
	view_free(&sync->own.view);
	if (sync->state)
		store_cache_state(store, &sync->row, sync->state);
}

static int publish(struct sync *sync, struct store *store)
{
	__s64 forget_ms = sync->row.updated_ms - (__s64)sync->config->forget - DEAD_MS;
	int err = sync->state ? store_put_state(store, &sync->row, sync->state, forget_ms) : 0;

	free(sync->state);
	sync->state = NULL;
	return err;
}

static int load_other(struct sync *sync, struct store *store, struct other *other)
{
	__s64 until_ms = other->row.running ? other->row.updated_ms + DEAD_MS : 0;
	char *state;
	int err;

	for (size_t i = 0; i < sync->other_count; i++) {
		struct other *old = &sync->others[i];

		if (old->row.id == other->row.id && old->row.stamp == other->row.stamp) {
			other->view = old->view;
			old->view = (struct view){};
			return 0;
		}
	}
	err = store_get_state(store, &other->row, &state);
	if (!err && state && view_decode(&other->view, state) == -EBADMSG)
		log_debug("cannot read the state of collector %llx", other->row.id);
	free(state);
	for (size_t i = 0; i < other->view.parts[VIEW_NODES].count; i++) {
		struct node_summary *node = view_item(&other->view, VIEW_NODES, i);

		if (node->connected_until_ms)
			node->connected_until_ms = until_ms;
	}
	return err;
}

static void forget_others(struct sync *sync)
{
	while (sync->other_count)
		view_free(&sync->others[--sync->other_count].view);
}

static int load_others(struct sync *sync, struct store *store)
{
	struct collector_row rows[MAX_COLLECTORS];
	struct other others[MAX_COLLECTORS] = {};
	size_t count, loaded = 0;
	__s64 now_ms = wall_ms();
	int err;

	err = store_list_states(store, sync->row.id, rows, &count);
	for (; !err && loaded < count; loaded++) {
		others[loaded].row = rows[loaded];
		err = load_other(sync, store, &others[loaded]);
	}
	forget_others(sync);

	sync->running = 0;
	for (size_t i = 0; i < loaded; i++) {
		sync->others[sync->other_count++] = others[i];
		sync->running += rows[i].running && now_ms < rows[i].updated_ms + DEAD_MS;
		if (!err && view_append(&sync->merged->view, &others[i].view, ALL_PARTS))
			err = db_fail(&store->db, -ENOMEM, "out of memory");
	}
	if (err)
		forget_others(sync);
	view_fold(&sync->merged->view, sync->config, now_ms);
	return err;
}

static int run_write(struct job *job, struct store *store)
{
	struct sync *sync = (struct sync *)job;

	shared_view_put(sync->merged);
	sync->merged = NULL;
	return publish(sync, store) ?: store_batches(store, NULL, wall_ms());
}

static void write_done(struct job *job)
{
	struct sync *sync = (struct sync *)job;

	/* This may have had nothing to write, which succeeds even on a full disk. */
	if (job->err || !ingest_is_failing(sync->ctl->ingest))
		note_store(sync->ctl, job->err, job->error);
	if (job->err)
		sync->ctl->changed = true;
	timer_start(sync->timer, INTERVAL_MS);
}

static int run_read(struct job *job, struct store *store)
{
	struct sync *sync = (struct sync *)job;

	if (sync->publish)
		encode_own(sync, store);
	sync->settings = malloc(sizeof(*sync->settings));
	sync->merged = shared_view_new();
	if (!sync->settings || !sync->merged)
		return db_fail(&store->db, -ENOMEM, "out of memory");
	return store_get_settings(store, sync->settings) ?: load_others(sync, store);
}

static void read_done(struct job *job)
{
	struct sync *sync = (struct sync *)job;
	struct controller *ctl = sync->ctl;

	if (job->err) {
		log_debug("store %s: %s", ctl->config->store.url.shown, job->error);
	} else {
		struct shared_view *old = ctl->others;

		ctl->others = sync->merged;
		ctl->other_collectors = sync->running;
		sync->merged = old;
	}
	/* An edit through this collector may be newer than the list. */
	if (!job->err && sync->settings_edits == ctl->settings_edits)
		adopt_settings(ctl, sync->settings);
	else
		free(sync->settings);
	sync->settings = NULL;

	sync->job = (struct job){ run_write, write_done };
	if (!ctl->stopping)
		worker_submit(ctl->writer, job);
}

static void gathered(struct gather *gather)
{
	struct controller *ctl = gather->ctl;
	struct sync *sync = ctl->sync;

	if (gather->err) {
		view_free(&gather->view);
		sync->publish = false;
		ctl->changed = true;
	}
	sync->settings_edits = ctl->settings_edits;
	sync->job = (struct job){ run_read, read_done };
	worker_submit(ctl->follower, &sync->job);
}

static void on_timer(evutil_socket_t fd, short what, void *data)
{
	struct sync *sync = data;
	struct controller *ctl = sync->ctl;

	sync->publish = ctl->changed || llabs(wall_ms() - sync->row.updated_ms) >= HEARTBEAT_MS;
	ctl->changed = false;
	gather_start(&sync->own, sync->publish ? ALL_PARTS : 0);
}

struct sync *sync_new(struct controller *ctl)
{
	struct sync *sync = calloc(1, sizeof(*sync));

	if (!sync)
		return NULL;
	sync->ctl = ctl;
	sync->config = &ctl->config->links;
	sync->row = (struct collector_row){ .id = random_id(), .running = true };
	sync->timer = evtimer_new(ctl->base, on_timer, sync);
	if (!sync->timer || gather_init(&sync->own, ctl, gathered)) {
		event_release(sync->timer);
		free(sync);
		return NULL;
	}
	timer_start(sync->timer, 0);
	return sync;
}

static void sign_off(struct sync *sync)
{
	struct controller *ctl = sync->ctl;
	struct store store;

	if (!ctl->store_up || gather_now(ctl, &sync->own.view))
		return;
	sync->row.running = false;
	store_init(&store, &ctl->config->store, &ctl->cache);
	encode_own(sync, &store);
	if (publish(sync, &store))
		log_warning("store %s: %s", ctl->config->store.url.shown, store.db.error);
	store_close(&store);
}

void sync_free(struct sync *sync)
{
	if (!sync)
		return;
	free(sync->state);
	view_free(&sync->own.view);
	sign_off(sync);
	gather_free(&sync->own);
	shared_view_put(sync->merged);
	forget_others(sync);
	event_free(sync->timer);
	free(sync);
}
