// SPDX-License-Identifier: GPL-2.0
/* Answers that are made off the loop. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "rest.h"

#define MAX_JOBS	32
#define MAX_RENDERINGS	64
#define MAX_WAIT_MS	10000

struct evhttp_request *rest_defer(struct request *request)
{
	request->deferred = true;
	return request->http;
}

static int run_job(struct job *base, struct store *store)
{
	struct rest_job *job = (struct rest_job *)base;

	if (monotonic_ms() > job->deadline_ms)
		return db_fail(&store->db, -ETIMEDOUT, "the request waited too long for its turn");
	return job->run(job, store);
}

static void job_done(struct job *base)
{
	struct rest_job *job = (struct rest_job *)base;

	if (base->err == -E2BIG)
		http_error(job->request.http, HTTP_CONFLICT, "%s", base->error);
	else if (base->err)
		http_error(job->request.http, HTTP_SERVUNAVAIL, "the store failed: %s",
			   base->error);
	job->finish(job);
	job->request.ctl->rest_jobs--;
	free(job);
}

void rest_submit(struct request *request, struct worker *worker, const struct rest_job *job,
		 size_t size)
{
	struct rest_job *copy = request->ctl->rest_jobs < MAX_JOBS ? malloc(size) : NULL;

	if (!copy) {
		http_error(request->http, HTTP_SERVUNAVAIL, "too many requests wait for the store");
		return;
	}
	memcpy(copy, job, size);
	copy->job = (struct job){ run_job, job_done };
	copy->request = *request;
	copy->deadline_ms = monotonic_ms() + MAX_WAIT_MS;
	rest_defer(request);
	request->ctl->rest_jobs++;
	worker_submit(worker, &copy->job);
}

void *rest_rendering(struct request *request, size_t size)
{
	void *job = request->ctl->renderings < MAX_RENDERINGS ? malloc(size) : NULL;

	if (!job) {
		http_error(request->http, HTTP_SERVUNAVAIL,
			   "too many requests wait for their turn");
		return NULL;
	}
	rest_defer(request);
	request->ctl->renderings++;
	return job;
}

void rest_rendered(struct controller *ctl, struct evhttp_request *http, int err, const char *type,
		   struct evbuffer *out)
{
	ctl->renderings--;
	if (err == -ECANCELED)
		http_error(http, HTTP_SERVUNAVAIL, "the collector is stopping");
	else if (err || evbuffer_add_buffer(evhttp_request_get_output_buffer(http), out))
		http_json(http, HTTP_SERVUNAVAIL, NULL);
	else
		http_send(http, HTTP_OK, type);
	if (out)
		evbuffer_drain(out, SIZE_MAX);
}

struct rendering {
	struct task task;
	struct controller *ctl;
	struct evhttp_request *http;
	json_t *(*build)(void *data);
	void (*release)(void *data);
	void *data;
	struct evbuffer *out;
	int err;
};

static void render(struct task *task)
{
	struct rendering *job = (struct rendering *)task;

	job->out = evbuffer_new();
	job->err = !job->out || json_write(job->out, job->build(job->data)) ||
		   evbuffer_add(job->out, "\n", 1) || http_repack(job->out);
	job->release(job->data);
}

static void rendered(struct task *task)
{
	struct rendering *job = (struct rendering *)task;

	if (task->cancelled)
		job->release(job->data);
	rest_rendered(job->ctl, job->http, task->cancelled ? -ECANCELED : job->err, JSON_TYPE,
		      job->out);
	if (job->out)
		evbuffer_free(job->out);
	free(job);
}

void rest_json_later(struct request *request, json_t *(*build)(void *data),
		     void (*release)(void *data), void *data)
{
	struct rendering *job = rest_rendering(request, sizeof(*job));

	if (!job) {
		release(data);
		return;
	}
	*job = (struct rendering){
		{ render, rendered }, request->ctl, request->http, build, release, data
	};
	runner_submit(request->ctl->renderer, &job->task);
}
