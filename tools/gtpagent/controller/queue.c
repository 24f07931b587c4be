// SPDX-License-Identifier: GPL-2.0
/*
 * Batches on their way into the store. Those that arrive during one commit share the next,
 * and a commit that fails is tried again, so a node's batches are acknowledged in order.
 * Before that the loop learns from them, a report at a time.
 */
#include <errno.h>
#include <stdlib.h>

#include "common/slicer.h"
#include "controller.h"

#define COMMIT_BYTES	(4 << 20)
#define RETRY_MS	500
/* What a batch, a report and an unknown member take in memory beyond their bytes. */
#define BATCH_COST	256
#define REPORT_COST	32
#define UNKNOWN_COST	64

struct pending {
	struct store_batch batch;
	Gtp5gx__V1__NodeMessage *message;
	struct peer *peer;
	size_t bytes;
};

struct ingest {
	struct job job;
	struct controller *ctl;
	struct event *retry;
	struct store_batch *committing;		/* the writer's, while the job runs */
	struct store_batch *waiting;
	struct store_batch **tail;
	struct store_batch *stored;		/* and not yet learnt from */
	struct store_batch **stored_tail;
	size_t learnt;				/* reports of the first of them */
	struct slicer learner;
	bool failing;				/* the commit is a repeat */
	bool was_full;				/* so streams may be paused */
	struct log_limit faults;
};

static struct pending *pending_of(struct store_batch *batch)
{
	return (struct pending *)batch;
}

static void start_commit(struct ingest *ingest)
{
	struct store_batch **end = &ingest->waiting;
	struct store_batch *rest;

	if (ingest->committing || !ingest->waiting || ingest->ctl->stopping)
		return;
	for (size_t bytes = 0; *end && bytes < COMMIT_BYTES; end = &(*end)->next)
		bytes += pending_of(*end)->bytes;
	rest = *end;
	ingest->committing = ingest->waiting;
	*end = NULL;
	ingest->waiting = rest;
	if (!rest)
		ingest->tail = &ingest->waiting;
	worker_submit(ingest->ctl->writer, &ingest->job);
}

static void learn(struct ingest *ingest, __u32 node_id, const ProtobufCBinaryData *report)
{
	struct gtp5gx_int_info info = { .size = sizeof(info) };
	struct controller *ctl = ingest->ctl;
	const char *why;

	if (gtp5gx_int_parse(report->data, report->len, &info, &why)) {
		ctl->totals.unparsed++;
		log_limited(&ingest->faults, "node %u: cannot parse a report: %s", node_id, why);
		return;
	}
	ctl->totals.reports++;
	ctl->totals.hops += info.hop_count;
	derive_report(&ctl->derived, &info, wall_ms());
}

/* Frees the batch, and returns the next. */
static struct store_batch *settle(struct ingest *ingest, struct store_batch *batch, bool stored)
{
	struct pending *pending = pending_of(batch);
	struct store_batch *next = batch->next;

	peer_settle(pending->peer, batch->sequence, stored);
	ingest->ctl->queued_bytes -= pending->bytes;
	grpc_message_free(&pending->message->base);
	free(pending);
	return next;
}

/* Only what is stored counts, and only once. */
static bool learn_some(void *data)
{
	struct ingest *ingest = data;
	struct store_batch *batch = ingest->stored;
	struct controller *ctl = ingest->ctl;

	if (!batch)
		return false;
	if (batch->fresh && ingest->learnt < batch->count) {
		learn(ingest, batch->node_id, &batch->reports[ingest->learnt++]);
		return true;
	}
	ctl->totals.batches += batch->fresh;
	ctl->totals.duplicates += !batch->fresh;
	ctl->changed |= batch->fresh;
	ingest->learnt = 0;
	ingest->stored = settle(ingest, batch, true);
	if (!ingest->stored)
		ingest->stored_tail = &ingest->stored;
	if (ingest->was_full && ctl->queued_bytes < ctl->config->store.queue) {
		ingest->was_full = false;
		peers_resume(ctl);
	}
	return true;
}

static int run_commit(struct job *job, struct store *store)
{
	return store_batches(store, ((struct ingest *)job)->committing, wall_ms());
}

static void commit_done(struct job *job)
{
	struct ingest *ingest = (struct ingest *)job;

	note_store(ingest->ctl, job->err, job->error);
	ingest->failing = job->err != 0;
	if (job->err) {
		timer_start(ingest->retry, RETRY_MS);
		return;
	}
	*ingest->stored_tail = ingest->committing;
	while (*ingest->stored_tail)
		ingest->stored_tail = &(*ingest->stored_tail)->next;
	slicer_wake(&ingest->learner);
	ingest->committing = NULL;
	start_commit(ingest);
}

static void on_retry(evutil_socket_t fd, short what, void *data)
{
	struct ingest *ingest = data;

	worker_submit(ingest->ctl->writer, &ingest->job);
}

int ingest_add(struct ingest *ingest, struct peer *peer, Gtp5gx__V1__NodeMessage *message)
{
	struct pending *pending = malloc(sizeof(*pending));
	const Gtp5gx__V1__Batch *batch = message->batch;
	size_t unknown = (size_t)message->base.n_unknown_fields + batch->base.n_unknown_fields;

	if (!pending)
		return -ENOMEM;
	*pending = (struct pending){
		.batch = {
			.node_id = peer->node_id,
			.run_id = peer->run_id,
			.sequence = batch->sequence,
			.reports = batch->reports,
			.count = batch->n_reports,
		},
		.message = message,
		.peer = peer,
		.bytes = BATCH_COST + batch->n_reports * REPORT_COST + unknown * UNKNOWN_COST +
			 protobuf_c_message_get_packed_size(&message->base),
	};
	ingest->ctl->queued_bytes += pending->bytes;
	ingest->was_full |= ingest->ctl->queued_bytes >= ingest->ctl->config->store.queue;
	*ingest->tail = &pending->batch;
	ingest->tail = &pending->batch.next;
	start_commit(ingest);
	return 0;
}

struct ingest *ingest_new(struct controller *ctl)
{
	struct ingest *ingest = malloc(sizeof(*ingest));

	if (!ingest)
		return NULL;
	*ingest = (struct ingest){
		.job = { run_commit, commit_done },
		.ctl = ctl,
		.retry = evtimer_new(ctl->base, on_retry, ingest),
		.tail = &ingest->waiting,
		.stored_tail = &ingest->stored,
	};
	if (ingest->retry && !slicer_init(&ingest->learner, ctl->base, learn_some, ingest))
		return ingest;
	ingest_free(ingest);
	return NULL;
}

bool ingest_is_failing(const struct ingest *ingest)
{
	return ingest->failing;
}

void ingest_drain(struct ingest *ingest)
{
	while (ingest && learn_some(ingest))
		continue;
}

void ingest_free(struct ingest *ingest)
{
	if (!ingest)
		return;
	while (ingest->committing)
		ingest->committing = settle(ingest, ingest->committing, false);
	while (ingest->waiting)
		ingest->waiting = settle(ingest, ingest->waiting, false);
	slicer_free(&ingest->learner);
	event_release(ingest->retry);
	free(ingest);
}
