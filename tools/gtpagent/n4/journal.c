// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <signal.h>
#include <stdlib.h>

#include "common/log.h"
#include "common/must.h"
#include "common/runner.h"
#include "n4/journal.h"
#include "n4/journal_file.h"

#define TICK_MS		1000
#define MAX_BACKLOG	BIT(26)
#define WAITERS_AT_ONCE	8

const char *const journal_sync_names[] = { "always", "periodic", "never", NULL };

STAILQ_HEAD(waiters, journal_waiter);

struct journal {
	/* The thread's, while it is writing. */
	struct task task;
	struct journal_file file;
	struct journal_records batch;
	bool sync_now;
	bool compacting;
	int result;

	enum journal_sync sync;
	struct runner *runner;
	struct event *work;
	struct event *tick;
	bool writing;
	bool ticked;
	struct journal_records queue;
	size_t backlog;			/* its bytes */
	struct waiters waiting;		/* for the next write */
	struct waiters riding;		/* for this one */
	struct waiters due;		/* to be told of the last one */
	struct journal_status status;
	void (*changed)(void *data, int err);
	void *data;
};

static void write_batch(struct task *task)
{
	struct journal *journal = (struct journal *)task;

	journal->result = journal_file_append(&journal->file, &journal->batch, journal->sync_now);
	journal->compacting = !journal->result && journal_file_compact(&journal->file);
}

static void batch_written(struct task *task)
{
	struct journal *journal = (struct journal *)task;
	bool changed = journal->result != journal->status.error;

	journal->writing = false;
	if (!journal->work)
		return;
	journal->status.error = journal->result;
	journal->status.size = journal->file.size;
	journal->status.compactions = journal->file.compactions;
	journal->status.writes++;
	journal->status.failures += journal->result != 0;
	STAILQ_CONCAT(&journal->due, &journal->riding);
	if (changed)
		journal->changed(journal->data, journal->result);
	if (journal->result || (journal->sync == JOURNAL_PERIODIC && journal->file.unsynced)) {
		if (!evtimer_pending(journal->tick, NULL))
			timer_start(journal->tick, TICK_MS);
	}
	event_active(journal->work, 0, 0);
}

static void on_work(evutil_socket_t fd, short what, void *data)
{
	struct journal *journal = data;
	struct journal_waiter *waiter;

	for (int i = 0; i < WAITERS_AT_ONCE && (waiter = STAILQ_FIRST(&journal->due)); i++) {
		STAILQ_REMOVE_HEAD(&journal->due, list);
		waiter->done(waiter->data, journal->status.error);
	}
	if (!STAILQ_EMPTY(&journal->due)) {
		event_active(journal->work, 0, 0);
		return;
	}
	if (journal->writing || (journal->status.error && !journal->ticked))
		return;
	if (TAILQ_EMPTY(&journal->queue) && !journal->compacting && !journal->ticked) {
		STAILQ_CONCAT(&journal->due, &journal->waiting);
		if (!STAILQ_EMPTY(&journal->due))
			event_active(journal->work, 0, 0);
		return;
	}
	journal->sync_now = journal->sync == JOURNAL_ALWAYS ||
			    (journal->sync == JOURNAL_PERIODIC && journal->ticked);
	journal->ticked = false;
	journal->writing = true;
	journal->backlog = 0;
	TAILQ_CONCAT(&journal->batch, &journal->queue, list);
	STAILQ_CONCAT(&journal->riding, &journal->waiting);
	runner_submit(journal->runner, &journal->task);
}

static void on_tick(evutil_socket_t fd, short what, void *data)
{
	struct journal *journal = data;

	journal->ticked = true;
	event_active(journal->work, 0, 0);
}

struct journal *journal_open(struct event_base *base, const char *path, enum journal_sync sync,
			     void (*changed)(void *data, int err), void *data)
{
	struct journal *journal = must_alloc(sizeof(*journal));

	journal->task = (struct task){ .run = write_batch, .done = batch_written };
	journal->sync = sync;
	journal->changed = changed;
	journal->data = data;
	TAILQ_INIT(&journal->batch);
	TAILQ_INIT(&journal->queue);
	STAILQ_INIT(&journal->waiting);
	STAILQ_INIT(&journal->riding);
	STAILQ_INIT(&journal->due);
	/* A limit on the size of files is then one more kind of full disk. */
	signal(SIGXFSZ, SIG_IGN);
	if (!journal_file_open(&journal->file, path))
		journal->runner = runner_new(base, "journal", LOOP_HIGH);
	if (!journal->runner) {
		journal_file_close(&journal->file);
		free(journal);
		return NULL;
	}
	journal->status.size = journal->file.size;
	journal->work = must(event_new_at(base, LOOP_HIGH, -1, 0, on_work, journal));
	journal->tick = must(event_new_at(base, LOOP_HIGH, -1, 0, on_tick, journal));
	return journal;
}

void journal_close(struct journal *journal)
{
	int err = 0;

	if (!journal)
		return;
	event_free(journal->work);
	event_free(journal->tick);
	journal->work = NULL;
	runner_free(journal->runner);
	TAILQ_CONCAT(&journal->batch, &journal->queue, list);
	if (journal->status.writes || !TAILQ_EMPTY(&journal->batch))
		err = journal_file_append(&journal->file, &journal->batch,
					  journal->sync != JOURNAL_NEVER);
	errno = -err;
	if (err)
		log_error("n4: journal %s: %m", journal->file.path);
	journal_file_close(&journal->file);
	free(journal);
}

struct pfcp_span journal_next(const struct journal *journal, __u64 *key)
{
	const struct journal_record *record = index_after(&journal->file.records, *key);

	if (!record)
		return (struct pfcp_span){};
	*key = record->key;
	return journal_record_value(record);
}

void journal_put(struct journal *journal, __u64 key, struct pfcp_span value)
{
	struct journal_record *record = journal_record_new(key, value);

	TAILQ_INSERT_TAIL(&journal->queue, record, list);
	journal->backlog += sizeof(*record) + value.len;
	event_active(journal->work, 0, 0);
}

void journal_wait(struct journal *journal, struct journal_waiter *waiter,
		  void (*done)(void *data, int err), void *data)
{
	waiter->done = done;
	waiter->data = data;
	STAILQ_INSERT_TAIL(&journal->waiting, waiter, list);
	event_active(journal->work, 0, 0);
}

struct journal_status journal_status(const struct journal *journal)
{
	struct journal_status status = journal->status;

	if (!status.error && journal->backlog > MAX_BACKLOG)
		status.error = -ENOBUFS;
	return status;
}
