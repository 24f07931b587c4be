// SPDX-License-Identifier: GPL-2.0
/* Each request is carried out once and answered once; a retransmission gets that answer again. */
#include <stdlib.h>

#include "n4/internal.h"

#define MAX_ANSWERS	262144
#define EXPIRY_MS	1000
#define EXPIRE_AT_ONCE	256

/* FNV-1a */
static __u64 hash(__u64 sum, const void *data, size_t len)
{
	for (size_t i = 0; i < len; i++)
		sum = (sum ^ ((const __u8 *)data)[i]) * 0x100000001b3;
	return sum;
}

/*
 * The sequence number is not enough: a peer that restarts uses it again, perhaps even for the
 * same request. The journal has these keys, so they must not depend on the host.
 */
static __u64 key_of(const struct n4_arrival *arrival, __u64 epoch)
{
	__u8 bytes[18];
	struct pfcp_writer out = PFCP_WRITER(bytes);

	pfcp_append_number(&out, ntohl(arrival->socket->address.s_addr), 4);
	pfcp_append_number(&out, ntohl(arrival->from.sin_addr.s_addr), 4);
	pfcp_append_number(&out, ntohs(arrival->from.sin_port), 2);
	pfcp_append_number(&out, epoch, 8);
	return hash(hash(0xcbf29ce484222325, bytes, out.len), arrival->datagram.data,
		    arrival->datagram.len);
}

static void release(void *item)
{
	struct n4_request *request = item;

	span_clear(&request->message.ies);
	span_clear(&request->answer);
	free(request);
}

static void forget(struct n4 *n4, struct n4_request *request)
{
	if (request->record)
		journal_put(n4->journal, request->record, (struct pfcp_span){});
	TAILQ_REMOVE(&n4->answered, request, list);
	index_remove(&n4->requests, request);
	release(request);
}

static void on_expiry(evutil_socket_t fd, short what, void *data)
{
	struct n4 *n4 = data;
	struct n4_request *request = TAILQ_FIRST(&n4->answered), *next;
	__u64 now = monotonic_ms();
	int left = EXPIRE_AT_ONCE;

	for (; request && left && now - request->since_ms >= N4_ANSWER_MS; request = next, left--) {
		next = TAILQ_NEXT(request, list);
		forget(n4, request);
	}
	if (request)
		timer_start(n4->expiry, left ? EXPIRY_MS : 0);
}

static void keep(struct n4_request *request)
{
	struct n4 *n4 = request->n4;

	if (TAILQ_EMPTY(&n4->answered))
		timer_start(n4->expiry, N4_ANSWER_MS);
	else if (n4->requests.count > MAX_ANSWERS)
		forget(n4, TAILQ_FIRST(&n4->answered));
	request->sent = true;
	request->since_ms = monotonic_ms();
	TAILQ_INSERT_TAIL(&n4->answered, request, list);
}

void requests_init(struct n4 *n4)
{
	TAILQ_INIT(&n4->answered);
	n4->expiry = n4_timer(n4, LOOP_NORMAL, on_expiry, n4);
}

void requests_free(struct n4 *n4)
{
	index_free(&n4->requests, release);
	event_free(n4->expiry);
}

bool request_repeated(const struct n4_arrival *arrival, __u64 epoch)
{
	struct n4 *n4 = arrival->socket->n4;
	const struct n4_request *request = index_find(&n4->requests, key_of(arrival, epoch));

	if (!request)
		return false;
	n4->counters[N4_DUPLICATES]++;
	if (request->sent)
		wire_send(n4, arrival->socket->fd, arrival->from, request->answer);
	return true;
}

struct n4_request *request_new(const struct n4_arrival *arrival, __u64 epoch)
{
	struct n4_request *request = must_alloc(sizeof(*request));

	request->key = key_of(arrival, epoch);
	request->n4 = arrival->socket->n4;
	request->fd = arrival->socket->fd;
	request->from = arrival->from;
	request->since_ms = monotonic_ms();
	request->message = arrival->message;
	request->message.ies = (struct pfcp_span){};
	span_set(&request->message.ies, arrival->message.ies);
	index_add(&request->n4->requests, request);
	return request;
}

static void send_answer(void *data, int err)
{
	struct n4_request *request = data;

	if (err) {
		journal_wait(request->n4->journal, &request->waiter, send_answer, request);
		return;
	}
	wire_send(request->n4, request->fd, request->from, request->answer);
	keep(request);
}

void request_answer(struct n4_request *request, struct pfcp_writer *out, bool journaled)
{
	pfcp_end(out);
	span_set(&request->answer, pfcp_written(out));
	span_clear(&request->message.ies);
	if (journaled)
		journal_wait(request->n4->journal, &request->waiter, send_answer, request);
	else
		send_answer(request, 0);
}

void request_restore(struct n4 *n4, __u64 key, struct pfcp_span answer)
{
	struct n4_request *request;

	if (index_find(&n4->requests, key))
		return;
	request = must_alloc(sizeof(*request));
	request->key = key;
	request->n4 = n4;
	span_set(&request->answer, answer);
	index_add(&n4->requests, request);
	keep(request);
}
