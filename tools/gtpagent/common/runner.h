/* SPDX-License-Identifier: GPL-2.0 */
/* A thread that runs slow tasks, in order, for the event loop. */
#ifndef GTPAGENT_RUNNER_H
#define GTPAGENT_RUNNER_H

#include <stdbool.h>
#include <sys/queue.h>

#include "common/loop.h"

/* A member of a task's own struct. Whoever submits tasks bounds their number. */
struct task {
	/* On the runner's thread. */
	void (*run)(struct task *task);
	/* Then on the loop's. It may submit tasks, and free this one. */
	void (*done)(struct task *task);
	bool cancelled;			/* the runner was freed, and run() never called */

	STAILQ_ENTRY(task) list;
};

struct runner;

/*
 * done() is called at @priority. With LOOP_NORMAL the thread also yields the CPU to the
 * loop's. @name has at most 15 bytes. NULL after a message in the log.
 */
struct runner *runner_new(struct event_base *base, const char *name, enum loop_priority priority);
void runner_submit(struct runner *runner, struct task *task);
/* Waits for the task that runs, and cancels the others. Calls done() of each. Takes NULL. */
void runner_free(struct runner *runner);

#endif /* GTPAGENT_RUNNER_H */
