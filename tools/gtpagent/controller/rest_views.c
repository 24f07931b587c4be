// SPDX-License-Identifier: GPL-2.0
/*
 * Answers about all nodes, links or flows. With full tables each takes megabytes, so they
 * take turns: the loop copies the tables in slices, and the renderer does the rest.
 */
#include <errno.h>
#include <stdlib.h>

#include "gather.h"
#include "rest.h"

struct order {
	struct evhttp_request *http;
	const struct view_answer *answer;
	void *data;

	STAILQ_ENTRY(order) list;
};

struct views {
	struct gather gather;
	struct task task;

	STAILQ_HEAD(, order) waiting;
	/* The renderer's, while the task runs. */
	struct order *current;
	struct shared_view *others;
	struct evbuffer *out;
};

static struct views *views_of(struct task *task)
{
	return container_of(task, struct views, task);
}

static void render(struct task *task)
{
	struct views *views = views_of(task);
	const struct order *order = views->current;
	struct gather *gather = &views->gather;
	struct viewpoint at = { gather->view, &gather->ctl->config->links, wall_ms() };

	gather->view = (struct view){};
	gather->err = gather->err ?:
		      view_append(&at.view, &views->others->view, order->answer->parts);
	if (!gather->err) {
		view_fold(&at.view, at.config, at.now_ms);
		gather->err = order->answer->write(&at, order->data, views->out) ?:
			      http_repack(views->out);
	}
	view_free(&at.view);
	shared_view_put(views->others);
	views->others = NULL;
}

static void gathered(struct gather *gather)
{
	struct views *views = (struct views *)gather;

	views->others = shared_view_get(gather->ctl->others);
	runner_submit(gather->ctl->renderer, &views->task);
}

static void take_next(struct views *views)
{
	if (views->current || STAILQ_EMPTY(&views->waiting))
		return;
	views->current = STAILQ_FIRST(&views->waiting);
	STAILQ_REMOVE_HEAD(&views->waiting, list);
	gather_start(&views->gather, views->current->answer->parts);
}

static void finish(struct views *views, int err)
{
	struct order *order = views->current;

	rest_rendered(views->gather.ctl, order->http, err, order->answer->type, views->out);
	free(order->data);
	free(order);
	views->current = NULL;
	take_next(views);
}

static void rendered(struct task *task)
{
	struct views *views = views_of(task);

	finish(views, task->cancelled ? -ECANCELED : views->gather.err);
}

void rest_view_later(struct request *request, const struct view_answer *answer, void *data)
{
	struct order *order = rest_rendering(request, sizeof(*order));
	struct views *views = request->ctl->views;

	if (!order) {
		free(data);
		return;
	}
	*order = (struct order){ request->http, answer, data };
	STAILQ_INSERT_TAIL(&views->waiting, order, list);
	take_next(views);
}

struct views *views_new(struct controller *ctl)
{
	struct views *views = malloc(sizeof(*views));

	if (!views)
		return NULL;
	*views = (struct views){ .task = { render, rendered }, .out = evbuffer_new() };
	STAILQ_INIT(&views->waiting);
	if (views->out && !gather_init(&views->gather, ctl, gathered))
		return views;
	views_free(views);
	return NULL;
}

void views_free(struct views *views)
{
	if (!views)
		return;
	while (views->current)
		finish(views, -ECANCELED);
	gather_free(&views->gather);
	shared_view_put(views->others);
	if (views->out)
		evbuffer_free(views->out);
	free(views);
}
