/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Values by key, kept in a file by a thread of its own, so that the loop never waits for the
 * disk. What is put while one write is under way goes into the next, with one sync for all.
 */
#ifndef GTPAGENT_N4_JOURNAL_H
#define GTPAGENT_N4_JOURNAL_H

#include <event2/event.h>
#include <sys/queue.h>

#include "pfcp/pfcp.h"

enum journal_sync {
	JOURNAL_ALWAYS,		/* before any waiter is called */
	JOURNAL_PERIODIC,	/* every second */
	JOURNAL_NEVER,
};

/* By policy; ends with NULL. */
extern const char *const journal_sync_names[];

struct journal;

struct journal_waiter {
	/* After a failure, which is tried again every second, it may wait again. */
	void (*done)(void *data, int err);
	void *data;

	STAILQ_ENTRY(journal_waiter) list;
};

struct journal_status {
	int error;			/* of the last write; -ENOBUFS if the disk lags badly */
	size_t size;
	__u64 writes;
	__u64 failures;
	__u64 compactions;
};

/* @changed is called when writes begin to fail, and when they work again. NULL after a message. */
struct journal *journal_open(struct event_base *base, const char *path, enum journal_sync sync,
			     void (*changed)(void *data, int err), void *data);
/* Writes what is left, and calls no waiter. Takes NULL. */
void journal_close(struct journal *journal);
/* Before the loop runs: the value with the least key above *key, which it sets; or no data. */
struct pfcp_span journal_next(const struct journal *journal, __u64 *key);
/* Keys are not 0. An empty value deletes. */
void journal_put(struct journal *journal, __u64 key, struct pfcp_span value);
/* Calls back, later and in turn, once all that has been put is in the file. */
void journal_wait(struct journal *journal, struct journal_waiter *waiter,
		  void (*done)(void *data, int err), void *data);
struct journal_status journal_status(const struct journal *journal);

#endif /* GTPAGENT_N4_JOURNAL_H */
