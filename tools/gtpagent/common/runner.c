// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

#include "common/log.h"
#include "common/runner.h"

#define NICENESS 5

STAILQ_HEAD(task_list, task);

struct runner {
	pthread_t thread;
	enum loop_priority priority;
	int wake_fd;
	struct event *wake;

	pthread_mutex_t lock;		/* guards the rest */
	pthread_cond_t changed;
	struct task_list waiting;
	struct task_list finished;
	bool stopping;
};

static struct task *take(struct task_list *list)
{
	struct task *task = STAILQ_FIRST(list);

	if (task)
		STAILQ_REMOVE_HEAD(list, list);
	return task;
}

/* On Linux both settings are the thread's own. A batch thread preempts none when it wakes. */
static void step_back(void)
{
	pthread_setschedparam(pthread_self(), SCHED_BATCH, &(struct sched_param){});
	setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + NICENESS);
}

static void *work(void *data)
{
	struct runner *runner = data;

	if (runner->priority == LOOP_NORMAL)
		step_back();
	pthread_mutex_lock(&runner->lock);
	while (!runner->stopping) {
		struct task *task = take(&runner->waiting);

		if (!task) {
			pthread_cond_wait(&runner->changed, &runner->lock);
			continue;
		}
		pthread_mutex_unlock(&runner->lock);
		task->run(task);
		pthread_mutex_lock(&runner->lock);
		STAILQ_INSERT_TAIL(&runner->finished, task, list);
		/* The loop, once woken, must not find the lock taken. */
		pthread_mutex_unlock(&runner->lock);
		eventfd_write(runner->wake_fd, 1);
		pthread_mutex_lock(&runner->lock);
	}
	pthread_mutex_unlock(&runner->lock);
	return NULL;
}

static void on_wake(evutil_socket_t fd, short what, void *data)
{
	struct task_list tasks = STAILQ_HEAD_INITIALIZER(tasks);
	struct runner *runner = data;
	struct task *task;
	eventfd_t count;

	eventfd_read(fd, &count);
	pthread_mutex_lock(&runner->lock);
	STAILQ_CONCAT(&tasks, &runner->finished);
	pthread_mutex_unlock(&runner->lock);
	while ((task = take(&tasks)))
		task->done(task);
}

void runner_submit(struct runner *runner, struct task *task)
{
	task->cancelled = false;
	pthread_mutex_lock(&runner->lock);
	STAILQ_INSERT_TAIL(&runner->waiting, task, list);
	pthread_mutex_unlock(&runner->lock);
	pthread_cond_signal(&runner->changed);
}

/* Signals are for the loop's thread. */
static int start(struct runner *runner, const char *name)
{
	sigset_t all, old;
	int err;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &old);
	err = pthread_create(&runner->thread, NULL, work, runner);
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	if (!err)
		pthread_setname_np(runner->thread, name);
	errno = err;
	return err;
}

static void release(struct runner *runner)
{
	event_release(runner->wake);
	if (runner->wake_fd >= 0)
		close(runner->wake_fd);
	free(runner);
}

struct runner *runner_new(struct event_base *base, const char *name, enum loop_priority priority)
{
	struct runner *runner = calloc(1, sizeof(*runner));

	if (!runner) {
		log_error("out of memory");
		return NULL;
	}
	runner->priority = priority;
	pthread_mutex_init(&runner->lock, NULL);
	pthread_cond_init(&runner->changed, NULL);
	STAILQ_INIT(&runner->waiting);
	STAILQ_INIT(&runner->finished);
	runner->wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (runner->wake_fd >= 0)
		runner->wake = event_new_at(base, priority, runner->wake_fd, EV_READ | EV_PERSIST,
					    on_wake, runner);
	if (runner->wake && !event_add(runner->wake, NULL) && !start(runner, name))
		return runner;
	log_error("cannot start the thread %s: %m", name);
	release(runner);
	return NULL;
}

void runner_free(struct runner *runner)
{
	struct task *task;

	if (!runner)
		return;
	pthread_mutex_lock(&runner->lock);
	runner->stopping = true;
	pthread_cond_signal(&runner->changed);
	pthread_mutex_unlock(&runner->lock);
	pthread_join(runner->thread, NULL);

	on_wake(runner->wake_fd, EV_READ, runner);
	while ((task = take(&runner->waiting))) {
		task->cancelled = true;
		task->done(task);
	}
	release(runner);
}
