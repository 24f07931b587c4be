// SPDX-License-Identifier: GPL-2.0
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "node/buffer.h"

static size_t cost(const struct batch *batch)
{
	return sizeof(*batch) + batch->size;
}

/* Counts its reports in @fate, and returns the batch after it. */
static struct batch *release(struct buffer *buffer, struct batch *batch, __u64 *fate)
{
	struct batch *after = TAILQ_NEXT(batch, link);

	if (!buffer->next || batch->sequence < buffer->next->sequence)
		buffer->in_flight -= cost(batch);
	if (buffer->next == batch)
		buffer->next = after;
	if (buffer->fresh == batch)
		buffer->fresh = after;
	buffer->bytes -= cost(batch);
	buffer->held -= batch->reports;
	*fate += batch->reports;
	TAILQ_REMOVE(&buffer->batches, batch, link);
	free(batch);
	return after;
}

void buffer_init(struct buffer *buffer, size_t limit)
{
	buffer->limit = limit;
	TAILQ_INIT(&buffer->batches);
}

void buffer_clear(struct buffer *buffer)
{
	for (struct batch *batch = TAILQ_FIRST(&buffer->batches); batch;)
		batch = release(buffer, batch, &buffer->dropped);
}

void buffer_add(struct buffer *buffer, const void *report, size_t size)
{
	if (size > BATCH_BYTES) {
		buffer->dropped++;
		return;
	}
	if (buffer->count == BATCH_REPORTS || buffer->used + size > BATCH_BYTES)
		buffer_seal(buffer);
	memcpy(buffer->data + buffer->used, report, size);
	buffer->reports[buffer->count].data = buffer->data + buffer->used;
	buffer->reports[buffer->count++].len = size;
	buffer->used += size;
	buffer->held++;
}

static struct batch *pack(struct buffer *buffer)
{
	Gtp5gx__V1__NodeMessage message = GTP5GX__V1__NODE_MESSAGE__INIT;
	Gtp5gx__V1__Batch body = GTP5GX__V1__BATCH__INIT;
	struct batch *batch;

	body.sequence = ++buffer->sequence;
	body.n_reports = buffer->count;
	body.reports = buffer->reports;
	message.body_case = GTP5GX__V1__NODE_MESSAGE__BODY_BATCH;
	message.batch = &body;
	batch = malloc(sizeof(*batch) + protobuf_c_message_get_packed_size(&message.base));
	if (!batch)
		return NULL;
	batch->sequence = body.sequence;
	batch->reports = buffer->count;
	batch->size = protobuf_c_message_pack(&message.base, batch->packed);
	return batch;
}

void buffer_seal(struct buffer *buffer)
{
	struct batch *batch;

	if (!buffer->count)
		return;
	batch = pack(buffer);
	if (batch) {
		TAILQ_INSERT_TAIL(&buffer->batches, batch, link);
		buffer->bytes += cost(batch);
		buffer->next = buffer->next ?: batch;
		buffer->fresh = buffer->fresh ?: batch;
	} else {
		buffer->held -= buffer->count;
		buffer->dropped += buffer->count;
	}
	buffer->count = 0;
	buffer->used = 0;
	/* One that was sent may be in the store already, so its loss could not be counted. */
	for (batch = buffer->fresh; batch && buffer->bytes > buffer->limit;)
		batch = release(buffer, batch, &buffer->dropped);
}

const struct batch *buffer_take(struct buffer *buffer)
{
	struct batch *batch = buffer->next;

	if (!batch)
		return NULL;
	buffer->next = TAILQ_NEXT(batch, link);
	if (buffer->fresh == batch)
		buffer->fresh = buffer->next;
	buffer->in_flight += cost(batch);
	return batch;
}

void buffer_acknowledge(struct buffer *buffer, __u64 sequence)
{
	struct batch *batch = TAILQ_FIRST(&buffer->batches);

	while (batch && batch != buffer->fresh && batch->sequence <= sequence)
		batch = release(buffer, batch, &buffer->acknowledged);
}

void buffer_rewind(struct buffer *buffer)
{
	buffer->next = TAILQ_FIRST(&buffer->batches);
	buffer->in_flight = 0;
}
