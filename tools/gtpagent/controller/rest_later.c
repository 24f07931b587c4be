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

struct rendering {
	struct task task;
	struct request request;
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
		   evbuffer_add(job->out, "\n", 1);
	job->release(job->data);
}

static void rendered(struct task *task)
{
	struct rendering *job = (struct rendering *)task;
	struct evhttp_request *http = job->request.http;

	if (task->cancelled) {
		job->release(job->data);
		http_error(http, HTTP_SERVUNAVAIL, "the collector is stopping");
	} else if (job->err ||
		   evbuffer_add_buffer(evhttp_request_get_output_buffer(http), job->out)) {
		http_json(http, HTTP_SERVUNAVAIL, NULL);
	} else {
		http_send(http, HTTP_OK, JSON_TYPE);
	}
	if (job->out)
		evbuffer_free(job->out);
	job->request.ctl->renderings--;
	free(job);
}

void rest_json_later(struct request *request, json_t *(*build)(void *data),
		     void (*release)(void *data), void *data)
{
	struct controller *ctl = request->ctl;
	struct rendering *job = ctl->renderings < MAX_RENDERINGS ? malloc(sizeof(*job)) : NULL;

	if (!job) {
		release(data);
		http_error(request->http, HTTP_SERVUNAVAIL, "too many requests wait for their turn");
		return;
	}
	*job = (struct rendering){ { render, rendered }, *request, build, release, data };
	rest_defer(request);
	ctl->renderings++;
	runner_submit(ctl->renderer, &job->task);
}
