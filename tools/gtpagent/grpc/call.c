// SPDX-License-Identifier: GPL-2.0
/* A call: its messages in both directions, and its end. */
#include <arpa/inet.h>
#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "grpc/internal.h"

/* Before each message: a flag for compression, and the length. */
#define PREFIX_SIZE 5
/* What unpacking one message may allocate in all, with the overhead of each block. */
#define UNPACK_MIB	32
#define BLOCK_COST	32

const char *grpc_status_name(enum grpc_status status)
{
	static const char *const names[] = {
		"OK", "CANCELLED", "UNKNOWN", "INVALID_ARGUMENT", "DEADLINE_EXCEEDED", "NOT_FOUND",
		"ALREADY_EXISTS", "PERMISSION_DENIED", "RESOURCE_EXHAUSTED", "FAILED_PRECONDITION",
		"ABORTED", "OUT_OF_RANGE", "UNIMPLEMENTED", "INTERNAL", "UNAVAILABLE", "DATA_LOSS",
		"UNAUTHENTICATED",
	};

	return names[status < ARRAY_SIZE(names) ? status : GRPC_UNKNOWN];
}

void status_encode(char out[3 * WHY_SIZE], const char *text)
{
	for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
		/* A header's value may neither start nor end with a space. */
		bool inner_space = *at == ' ' && at != (const unsigned char *)text && at[1];
		bool plain = inner_space || (*at > ' ' && *at <= '~' && *at != '%');

		out += snprintf(out, 4, plain ? "%c" : "%%%02X", *at);
	}
	*out = '\0';
}

void status_decode(char out[WHY_SIZE], const char *text)
{
	size_t used = 0;

	for (; *text && used < WHY_SIZE - 1; text++) {
		out[used++] = *text;
		if (*text == '%' && isxdigit((unsigned char)text[1]) &&
		    isxdigit((unsigned char)text[2])) {
			const char digits[] = { text[1], text[2], '\0' };

			out[used - 1] = (char)strtoul(digits, NULL, 16);
			text += 2;
		}
	}
	out[used] = '\0';
}

void grpc_message_free(ProtobufCMessage *message)
{
	protobuf_c_message_free_unpacked(message, NULL);
}

struct grpc_call *call_new(struct conn *conn)
{
	struct grpc_call *call = calloc(1, sizeof(*call));

	if (!call)
		return NULL;
	call->conn = conn;
	call->remote_status = -1;
	call->in = evbuffer_new();
	call->out = evbuffer_new();
	LIST_INSERT_HEAD(&conn->calls, call, link);
	if (call->in && call->out)
		return call;
	call_free(call);
	return NULL;
}

void call_free(struct grpc_call *call)
{
	LIST_REMOVE(call, link);
	if (call->in)
		evbuffer_free(call->in);
	if (call->out)
		evbuffer_free(call->out);
	free(call);
}

void grpc_call_set_data(struct grpc_call *call, void *data)
{
	call->data = data;
}

const char *grpc_call_peer(const struct grpc_call *call)
{
	return call->conn->peer;
}

size_t grpc_call_backlog(const struct grpc_call *call)
{
	return evbuffer_get_length(call->out);
}

void grpc_call_pause(struct grpc_call *call, bool paused)
{
	if (call->paused && !paused)
		conn_schedule(call->conn);
	call->paused = paused;
}

static void wake(struct grpc_call *call)
{
	nghttp2_session_resume_data(call->conn->session, call->stream);
	conn_schedule(call->conn);
}

void grpc_call_finish(struct grpc_call *call, enum grpc_status status, const char *format, ...)
{
	va_list args;

	if (call->finished)
		return;
	call->finished = true;
	call->status = status;
	va_start(args, format);
	vsnprintf(call->why, sizeof(call->why), format, args);
	va_end(args);
	wake(call);
}

/* One of @message and @bytes is NULL. */
static int enqueue(struct grpc_call *call, const ProtobufCMessage *message, const void *bytes,
		   size_t size)
{
	const __u32 length = htonl(size);
	struct evbuffer_iovec room;
	__u8 *at;

	if (call->finished)
		return -EPIPE;
	if (size > GRPC_MAX_MESSAGE) {
		grpc_call_finish(call, GRPC_INTERNAL, "cannot send a message of %zu bytes", size);
		return -EMSGSIZE;
	}
	if (grpc_call_backlog(call) + size > GRPC_MAX_BACKLOG) {
		grpc_call_finish(call, GRPC_RESOURCE_EXHAUSTED, "the receiver does not read");
		return -ENOBUFS;
	}
	if (evbuffer_reserve_space(call->out, (ssize_t)(PREFIX_SIZE + size), &room, 1) != 1) {
		grpc_call_finish(call, GRPC_RESOURCE_EXHAUSTED, "out of memory");
		return -ENOMEM;
	}
	at = room.iov_base;
	at[0] = 0;
	memcpy(at + 1, &length, sizeof(length));
	if (message)
		protobuf_c_message_pack(message, at + PREFIX_SIZE);
	else if (bytes)
		memcpy(at + PREFIX_SIZE, bytes, size);
	room.iov_len = PREFIX_SIZE + size;
	evbuffer_commit_space(call->out, &room, 1);
	wake(call);
	return 0;
}

int grpc_call_send(struct grpc_call *call, const ProtobufCMessage *message)
{
	return enqueue(call, message, NULL, protobuf_c_message_get_packed_size(message));
}

int grpc_call_send_packed(struct grpc_call *call, const void *bytes, size_t size)
{
	return enqueue(call, NULL, bytes, size);
}

static int submit_trailer(struct grpc_call *call)
{
	char code[12], why[3 * WHY_SIZE];
	nghttp2_nv trailer[2];

	snprintf(code, sizeof(code), "%u", call->status);
	status_encode(why, call->why);
	trailer[0] = header_of("grpc-status", code);
	trailer[1] = header_of("grpc-message", why);
	return nghttp2_submit_trailer(call->conn->session, call->stream, trailer,
				      call->status ? 2 : 1);
}

static ssize_t read_output(nghttp2_session *session, int32_t stream, uint8_t *buffer, size_t size,
			   uint32_t *flags, nghttp2_data_source *source, void *arg)
{
	struct grpc_call *call = source->ptr;
	int taken = evbuffer_remove(call->out, buffer, size);

	if (taken < 0)
		return NGHTTP2_ERR_CALLBACK_FAILURE;
	if (grpc_call_backlog(call))
		return taken;
	if (call->finished && call->conn->ops->server) {
		*flags |= NGHTTP2_DATA_FLAG_EOF | NGHTTP2_DATA_FLAG_NO_END_STREAM;
		return submit_trailer(call) ? NGHTTP2_ERR_CALLBACK_FAILURE : taken;
	}
	if (!taken)
		return NGHTTP2_ERR_DEFERRED;
	call->drained_due = true;
	conn_schedule(call->conn);
	return taken;
}

nghttp2_data_provider call_provider(struct grpc_call *call)
{
	return (nghttp2_data_provider){ { .ptr = call }, read_output };
}

static void *take_memory(void *data, size_t size)
{
	size_t *taken = data;

	*taken += BLOCK_COST + size;
	return *taken > (size_t)UNPACK_MIB << 20 ? NULL : malloc(size);
}

static void give_back(void *data, void *block)
{
	free(block);
}

/*
 * Empty members take many times their size, and protobuf-c copies a member's lists each time that
 * it comes again. So freed memory counts too, which bounds the time.
 */
static ProtobufCMessage *decode(struct grpc_call *call, const __u8 *bytes, size_t size)
{
	const ProtobufCMessageDescriptor *type = call->method->incoming;
	size_t taken = 0;
	ProtobufCAllocator allocator = { take_memory, give_back, &taken };
	ProtobufCMessage *message = protobuf_c_message_unpack(type, &allocator, size, bytes);

	if (!message && taken > (size_t)UNPACK_MIB << 20)
		grpc_call_finish(call, GRPC_RESOURCE_EXHAUSTED,
				 "a message takes more than %d MiB to unpack", UNPACK_MIB);
	else if (!message)
		grpc_call_finish(call, GRPC_INTERNAL, "a message is not a valid %s", type->name);
	return message;
}

/* NULL if no whole message is there, or if it finished the call. */
static ProtobufCMessage *take_message(struct grpc_call *call)
{
	const __u8 *bytes = evbuffer_pullup(call->in, PREFIX_SIZE);
	ProtobufCMessage *message;
	__u32 size;

	if (!bytes)
		return NULL;
	memcpy(&size, bytes + 1, sizeof(size));
	size = ntohl(size);
	if (bytes[0]) {
		grpc_call_finish(call, GRPC_INTERNAL, "a message is marked as compressed");
		return NULL;
	}
	if (size > GRPC_MAX_MESSAGE) {
		grpc_call_finish(call, GRPC_RESOURCE_EXHAUSTED,
				 "a message has %u bytes; the most is %u", size, GRPC_MAX_MESSAGE);
		return NULL;
	}
	if (evbuffer_get_length(call->in) < PREFIX_SIZE + size)
		return NULL;
	bytes = evbuffer_pullup(call->in, PREFIX_SIZE + size);
	if (!bytes) {
		grpc_call_finish(call, GRPC_RESOURCE_EXHAUSTED, "out of memory");
		return NULL;
	}
	message = decode(call, bytes + PREFIX_SIZE, size);
	evbuffer_drain(call->in, PREFIX_SIZE + size);
	return message;
}

static void deliver_end(struct grpc_call *call)
{
	call->end_told = true;
	if (evbuffer_get_length(call->in))
		grpc_call_finish(call, GRPC_INTERNAL, "the stream ends within a message");
	else if (call->conn->ops->server && call->method->end)
		call->method->end(call, call->data);
	else if (call->conn->ops->server)
		grpc_call_finish(call, GRPC_OK, "the client is done");
	else if (call->remote_status < 0)
		grpc_call_finish(call, GRPC_INTERNAL, "the server gave no status");
	else
		grpc_call_finish(call, call->remote_status, "%s", call->remote_why);
}

void call_deliver(struct grpc_call *call)
{
	ProtobufCMessage *message;

	if (call->open_due && call->conn->greeted && !call->finished) {
		call->open_due = false;
		call->close_due = true;
		call->method->open(call, call->data);
	}
	if (call->open_due || !call->close_due)
		return;
	while (!call->paused && !call->finished && (message = take_message(call)))
		call->method->message(call, message, call->data);
	if (!call->paused && !call->finished) {
		nghttp2_session_consume_stream(call->conn->session, call->stream, call->unconsumed);
		call->unconsumed = 0;
		if (call->remote_ended && !call->end_told)
			deliver_end(call);
	}
	if (call->drained_due && !call->finished && !grpc_call_backlog(call)) {
		call->drained_due = false;
		if (call->method->drained)
			call->method->drained(call, call->data);
	}
}

void call_tell_close(struct grpc_call *call)
{
	if (!call->finished || !call->close_due)
		return;
	call->close_due = false;
	evbuffer_drain(call->in, evbuffer_get_length(call->in));
	call->method->close(call, call->status, call->why, call->data);
}
