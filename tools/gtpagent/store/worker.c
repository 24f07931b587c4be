// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/log.h"
#include "worker.h"

struct worker {
	struct store store;		/* the thread's */
	struct runner *runner;
};

static struct job *job_of(struct task *task)
{
	return container_of(task, struct job, task);
}

static void run_job(struct task *task)
{
	struct job *job = job_of(task);

	job->err = job->run(job, job->store);
	snprintf(job->error, sizeof(job->error), "%s", job->store->db.error);
}

static void job_done(struct task *task)
{
	struct job *job = job_of(task);

	if (task->cancelled) {
		job->err = -ECANCELED;
		snprintf(job->error, sizeof(job->error), "the collector is stopping");
	}
	job->done(job);
}

void worker_submit(struct worker *worker, struct job *job)
{
	job->store = &worker->store;
	job->task = (struct task){ run_job, job_done };
	runner_submit(worker->runner, &job->task);
}

struct worker *worker_new(struct event_base *base, const char *name,
			  const struct store_config *config, struct cache_stats *stats)
{
	struct worker *worker = calloc(1, sizeof(*worker));

	if (!worker) {
		log_error("out of memory");
		return NULL;
	}
	store_init(&worker->store, config, stats);
	worker->runner = runner_new(base, name, LOOP_NORMAL);
	if (worker->runner)
		return worker;
	free(worker);
	return NULL;
}

void worker_free(struct worker *worker)
{
	if (!worker)
		return;
	runner_free(worker->runner);
	store_close(&worker->store);
	free(worker);
}
