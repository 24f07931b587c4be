// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "common/log.h"
#include "common/loop.h"
#include "worker.h"

STAILQ_HEAD(job_list, job);

struct worker {
	struct store store;		/* the thread's */
	pthread_t thread;
	int wake_fd;
	struct event *wake;

	pthread_mutex_t lock;		/* guards the rest */
	pthread_cond_t changed;
	struct job_list waiting;
	struct job_list finished;
	bool stopping;
};

static struct job *take(struct job_list *list)
{
	struct job *job = STAILQ_FIRST(list);

	if (job)
		STAILQ_REMOVE_HEAD(list, list);
	return job;
}

static void *work(void *data)
{
	struct worker *worker = data;

	pthread_mutex_lock(&worker->lock);
	while (!worker->stopping) {
		struct job *job = take(&worker->waiting);

		if (!job) {
			pthread_cond_wait(&worker->changed, &worker->lock);
			continue;
		}
		pthread_mutex_unlock(&worker->lock);
		job->err = job->run(job, &worker->store);
		snprintf(job->error, sizeof(job->error), "%s", worker->store.db.error);
		pthread_mutex_lock(&worker->lock);
		STAILQ_INSERT_TAIL(&worker->finished, job, list);
		eventfd_write(worker->wake_fd, 1);
	}
	pthread_mutex_unlock(&worker->lock);
	store_close(&worker->store);
	return NULL;
}

static void on_wake(evutil_socket_t fd, short what, void *data)
{
	struct job_list jobs = STAILQ_HEAD_INITIALIZER(jobs);
	struct worker *worker = data;
	struct job *job;
	eventfd_t count;

	eventfd_read(fd, &count);
	pthread_mutex_lock(&worker->lock);
	STAILQ_CONCAT(&jobs, &worker->finished);
	pthread_mutex_unlock(&worker->lock);
	while ((job = take(&jobs)))
		job->done(job);
}

void worker_submit(struct worker *worker, struct job *job)
{
	pthread_mutex_lock(&worker->lock);
	STAILQ_INSERT_TAIL(&worker->waiting, job, list);
	pthread_cond_signal(&worker->changed);
	pthread_mutex_unlock(&worker->lock);
}

/* Signals are for the loop's thread. */
static int start(struct worker *worker, const char *name)
{
	sigset_t all, old;
	int err;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &old);
	err = pthread_create(&worker->thread, NULL, work, worker);
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	if (!err)
		pthread_setname_np(worker->thread, name);
	errno = err;
	return err;
}

static void release(struct worker *worker)
{
	event_release(worker->wake);
	if (worker->wake_fd >= 0)
		close(worker->wake_fd);
	free(worker);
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
	pthread_mutex_init(&worker->lock, NULL);
	pthread_cond_init(&worker->changed, NULL);
	STAILQ_INIT(&worker->waiting);
	STAILQ_INIT(&worker->finished);
	worker->wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (worker->wake_fd >= 0)
		worker->wake = event_new(base, worker->wake_fd, EV_READ | EV_PERSIST, on_wake,
					 worker);
	if (worker->wake && !event_add(worker->wake, NULL) && !start(worker, name))
		return worker;
	log_error("cannot start the thread %s: %m", name);
	release(worker);
	return NULL;
}

void worker_free(struct worker *worker)
{
	struct job *job;

	if (!worker)
		return;
	pthread_mutex_lock(&worker->lock);
	worker->stopping = true;
	pthread_cond_signal(&worker->changed);
	pthread_mutex_unlock(&worker->lock);
	pthread_join(worker->thread, NULL);

	on_wake(worker->wake_fd, EV_READ, worker);
	while ((job = take(&worker->waiting))) {
		job->err = -ECANCELED;
		snprintf(job->error, sizeof(job->error), "the collector is stopping");
		job->done(job);
	}
	release(worker);
}
