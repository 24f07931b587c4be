// SPDX-License-Identifier: GPL-2.0
/* SIGHUP and POST /v1/reload: the file is read off the loop, and then offered to each part. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "part.h"

#define MAX_WAITERS 8

struct waiters {
	size_t count;
	struct evhttp_request *requests[MAX_WAITERS];
};

struct reload {
	struct task task;
	struct controller *ctl;
	struct event *signal;
	bool reading;
	bool again;
	struct waiters current;			/* for the reading that is under way */
	struct waiters next;
	struct config_file *held[PART_COUNT];	/* what each part accepted last */

	/* The runner's, while it reads. */
	struct config_file *file;
	const void *config;
	char error[CONFIG_ERROR_SIZE];
};

static void release_unless_held(const struct reload *reload, struct config_file *file)
{
	for (size_t i = 0; i < PART_COUNT; i++) {
		if (reload->held[i] == file)
			return;
	}
	if (file)
		config_free(file);
}

static void hold(struct reload *reload, size_t index, struct config_file *file)
{
	struct config_file *old = reload->held[index];

	reload->held[index] = file;
	release_unless_held(reload, old);
}

/* Returns whether the file was taken; if not, reload->error says why. */
static bool offer(struct reload *reload)
{
	const struct controller_config *config = reload->config;
	struct controller *ctl = reload->ctl;
	char why[512] = "";

	for (size_t i = 0; i < PART_COUNT; i++) {
		const char *had = part_lacks(controller_parts[i], ctl->config);
		const char *has = part_lacks(controller_parts[i], config);

		if (!had == !has)
			continue;
		snprintf(reload->error, sizeof(reload->error),
			 "%s the section '%s' needs a restart", had ? "adding" : "removing",
			 had ?: has);
		return false;
	}
	for (size_t i = 0; i < PART_COUNT; i++) {
		const struct controller_part *part = controller_parts[i];

		if (!part->reload || part_lacks(part, config))
			continue;
		if (part->reload(ctl, config, why, sizeof(why))) {
			snprintf(reload->error, sizeof(reload->error), "%s: %s", part->name, why);
			return false;
		}
		hold(reload, i, reload->file);
	}
	return true;
}

static void read_file(struct task *task)
{
	struct reload *reload = (struct reload *)task;

	reload->file = config_reread(reload->ctl->config->file, &controller_section,
				     &reload->config, reload->error);
}

static void on_hangup(evutil_socket_t number, short what, void *data)
{
	struct reload *reload = data;

	reload->again = reload->reading;
	if (reload->reading)
		return;
	reload->reading = true;
	reload->current = reload->next;
	reload->next.count = 0;
	runner_submit(reload->ctl->runner, &reload->task);
}

void post_reload(struct request *request)
{
	struct reload *reload = request->ctl->reload;

	if (reload->next.count == MAX_WAITERS) {
		http_error(request->http, HTTP_SERVUNAVAIL, "too many requests wait for a reload");
		return;
	}
	reload->next.requests[reload->next.count++] = rest_defer(request);
	on_hangup(SIGHUP, EV_SIGNAL, reload);
}

/* @error is NULL for success. */
static void answer(struct waiters *waiters, int code, const char *error)
{
	for (size_t i = 0; i < waiters->count; i++) {
		if (error)
			http_error(waiters->requests[i], code, "%s", error);
		else
			http_send(waiters->requests[i], code, NULL);
	}
	waiters->count = 0;
}

static void read_done(struct task *task)
{
	struct reload *reload = (struct reload *)task;
	struct controller *ctl = reload->ctl;

	if (ctl->stopping) {
		reload->again = false;
		answer(&reload->current, HTTP_SERVUNAVAIL, "the collector is stopping");
		answer(&reload->next, HTTP_SERVUNAVAIL, "the collector is stopping");
	} else if (reload->file && offer(reload)) {
		events_add(ctl, EVENT_CONTROLLER, LOG_LEVEL_INFO, "reloaded", NULL,
			   "the file was reloaded");
		answer(&reload->current, HTTP_NOCONTENT, NULL);
	} else {
		ctl->totals.reloads_refused++;
		events_add(ctl, EVENT_CONTROLLER, LOG_LEVEL_ERROR, "reload_refused", NULL,
			   "the file was not reloaded: %s", reload->error);
		answer(&reload->current, HTTP_CONFLICT, reload->error);
	}
	release_unless_held(reload, reload->file);
	reload->file = NULL;
	reload->reading = false;
	if (reload->again)
		on_hangup(SIGHUP, EV_SIGNAL, reload);
}

struct reload *reload_new(struct controller *ctl)
{
	struct reload *reload = malloc(sizeof(*reload));

	if (!reload)
		return NULL;
	*reload = (struct reload){ .task = { read_file, read_done }, .ctl = ctl };
	reload->signal = evsignal_new(ctl->base, SIGHUP, on_hangup, reload);
	if (reload->signal && !event_add(reload->signal, NULL))
		return reload;
	reload_free(reload);
	return NULL;
}

void reload_free(struct reload *reload)
{
	if (!reload)
		return;
	for (size_t i = 0; i < PART_COUNT; i++)
		hold(reload, i, NULL);
	event_release(reload->signal);
	free(reload);
}
