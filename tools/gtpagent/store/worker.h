/* SPDX-License-Identifier: GPL-2.0 */
/* A thread with its own connection to the store, which runs jobs in order for the event loop. */
#ifndef GTPAGENT_WORKER_H
#define GTPAGENT_WORKER_H

#include "common/runner.h"
#include "store.h"

/* The first member of a job's own struct. Whoever submits jobs bounds their number. */
struct job {
	/* On the worker's thread. */
	int (*run)(struct job *job, struct store *store);
	/* Then on the loop's, with the next two set. It may submit jobs, and free this one. */
	void (*done)(struct job *job);
	int err;
	char error[256];

	struct store *store;
	struct task task;
};

struct worker;

/* NULL after a message in the log. */
struct worker *worker_new(struct event_base *base, const char *name,
			  const struct store_config *config, struct cache_stats *stats);
void worker_submit(struct worker *worker, struct job *job);
/* Waits for the job that runs, and ends the others with -ECANCELED. Takes NULL. */
void worker_free(struct worker *worker);

#endif /* GTPAGENT_WORKER_H */
