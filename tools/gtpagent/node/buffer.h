/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reports on their way to the controller: gathered into batches, and kept until
 * they are acknowledged. Each report is acknowledged, dropped or held, never two.
 */
#ifndef GTPAGENT_NODE_BUFFER_H
#define GTPAGENT_NODE_BUFFER_H

#include <linux/types.h>
#include <sys/queue.h>

#include "proto/paths.h"

#define BATCH_BYTES	60000	/* of reports; packed, a batch stays under 64 KiB */
#define BATCH_REPORTS	1024

struct batch {
	TAILQ_ENTRY(batch) link;
	__u64 sequence;
	size_t reports;
	size_t size;
	__u8 packed[];		/* a NodeMessage */
};

struct buffer {
	size_t limit;		/* of bytes */
	size_t bytes;		/* in sealed batches, with their bookkeeping */
	size_t in_flight;	/* likewise, of those before "next" */
	__u64 held;		/* reports, as are the next two */
	__u64 dropped;
	__u64 acknowledged;

	TAILQ_HEAD(batch_list, batch) batches;
	struct batch *next;	/* the first that this stream has not carried */
	struct batch *fresh;	/* the first that no stream has carried */
	__u64 sequence;		/* of the last that was sealed */

	/* The open batch */
	size_t count;
	size_t used;
	ProtobufCBinaryData reports[BATCH_REPORTS];
	__u8 data[BATCH_BYTES];
};

/* @buffer is zeroed. */
void buffer_init(struct buffer *buffer, size_t limit);
void buffer_clear(struct buffer *buffer);
void buffer_add(struct buffer *buffer, const void *report, size_t size);
/* Closes the open batch. To make room, drops the oldest batches that were never sent. */
void buffer_seal(struct buffer *buffer);
/* The next batch to send, which then counts as sent; or NULL. */
const struct batch *buffer_take(struct buffer *buffer);
void buffer_acknowledge(struct buffer *buffer, __u64 sequence);
/* For a new stream: all that is held is to be sent again. */
void buffer_rewind(struct buffer *buffer);

#endif /* GTPAGENT_NODE_BUFFER_H */
