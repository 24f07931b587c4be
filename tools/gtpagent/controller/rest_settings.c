// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>

#include "rest.h"

struct edit {
	struct rest_job job;
	bool delete;
	struct wish settings;
	struct wishes *list;
};

/* What is wanted, beside what the node made of it. */
static json_t *progress_json(const struct viewpoint *at, const struct wish *settings)
{
	const struct node_summary *node = view_find(&at->view, VIEW_NODES, settings->node_id);
	const json_t *status = node ? node->status : NULL;
	const json_t *outcome = json_object_get(status, "outcome");
	const char *state = "pending", *error = NULL;

	if (json_integer_value(json_object_get(outcome, "revision")) == settings->revision) {
		error = json_string_value(json_object_get(outcome, "error"));
		state = error ? "refused" : "applied";
	}
	return json_pack("{sI,sI,so,ss,ss?,sO?}", "node", (json_int_t)settings->node_id,
			 "revision", settings->revision, "wanted", wish_json(settings),
			 "state", state, "error", error,
			 "applied", json_object_get(json_object_get(status, "device"), "settings"));
}

static void send_progress(const struct request *request, const struct wishes *list)
{
	const struct wish *settings = wish_find(list, request->ids[0]);
	struct viewpoint at;

	if (!settings) {
		http_error(request->http, HTTP_NOTFOUND, "node %u has no settings",
			   request->ids[0]);
	} else if (rest_view(request, VIEW_NODES, settings->node_id, &at)) {
		http_json(request->http, HTTP_OK, progress_json(&at, settings));
		view_free(&at.view);
	}
}

static bool have_settings(const struct request *request)
{
	if (!request->ctl->settings)
		http_error(request->http, HTTP_SERVUNAVAIL, "the store has not answered yet");
	return request->ctl->settings;
}

void get_settings(struct request *request)
{
	if (have_settings(request))
		send_progress(request, request->ctl->settings);
}

static int write_all(const struct viewpoint *at, const void *data, struct evbuffer *out)
{
	const struct wishes *list = data;
	json_t *array = json_array();

	for (size_t i = 0; i < list->count; i++)
		json_array_append_new(array, progress_json(at, &list->items[i]));
	return json_write(out, json_pack("{so}", "settings", array)) ?: evbuffer_add(out, "\n", 1);
}

void get_all_settings(struct request *request)
{
	static const struct view_answer answer = { BIT(VIEW_NODES), JSON_TYPE, write_all };
	struct wishes *copy;

	if (!have_settings(request))
		return;
	copy = malloc(sizeof(*copy));
	if (!copy) {
		http_json(request->http, HTTP_SERVUNAVAIL, NULL);
		return;
	}
	*copy = *request->ctl->settings;
	rest_view_later(request, &answer, copy);
}

static int run_edit(struct rest_job *job, struct store *store)
{
	struct edit *edit = (struct edit *)job;

	edit->list = malloc(sizeof(*edit->list));
	if (!edit->list)
		return db_fail(&store->db, -ENOMEM, "out of memory");
	return edit->delete ? store_delete_settings(store, edit->settings.node_id, edit->list) :
			      store_put_settings(store, &edit->settings, edit->list);
}

static void finish_edit(struct rest_job *job)
{
	struct controller *ctl = job->request.ctl;
	struct edit *edit = (struct edit *)job;

	if (job->job.err) {
		free(edit->list);
		return;
	}
	log_info("node %u: settings %s", edit->settings.node_id,
		 edit->delete ? "deleted" : "stored");
	if (edit->delete)
		http_send(job->request.http, HTTP_NOCONTENT, NULL);
	else
		send_progress(&job->request, edit->list);

	ctl->settings_edits++;
	if (ctl->settings && ctl->settings->revision > edit->list->revision)
		free(edit->list);
	else
		adopt_settings(ctl, edit->list);
}

static void submit_edit(struct request *request, struct edit *edit)
{
	edit->job = (struct rest_job){ .run = run_edit, .finish = finish_edit };
	edit->settings.node_id = request->ids[0];
	rest_submit(request, request->ctl->writer, &edit->job, sizeof(*edit));
}

void put_settings(struct request *request)
{
	json_t *body = rest_body(request);
	struct edit edit = {};
	char why[256];

	if (!body)
		return;
	if (wish_parse(body, &edit.settings, why, sizeof(why)))
		http_error(request->http, HTTP_BADREQUEST, "%s", why);
	else
		submit_edit(request, &edit);
	json_decref(body);
}

void delete_settings(struct request *request)
{
	submit_edit(request, &(struct edit){ .delete = true });
}
