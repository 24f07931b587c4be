// SPDX-License-Identifier: GPL-2.0
/*
 * The framing of a gRPC call. However its bytes are cut into DATA frames, it delivers the messages
 * that they hold; and what it sends is framed as what it received. HTTP/2 itself is nghttp2's.
 *
 * Input: flags (1), the size of the pieces (1), and the stream, or with F_STATUS a grpc-message.
 */
#include "fuzz.h"
#include "grpc/internal.h"
#include "gtpagent.pb-c.h"

#define F_SERVER	0x01
#define F_PAUSES	0x02
#define F_STATUS	0x04
#define PREFIX_SIZE	5

MOCK(conn_schedule);
MOCK(protobuf_c_message_unpack);
REAL(protobuf_c_message_unpack);

static struct conn conn;
static struct input unread;	/* of the stream, by the messages that were delivered */
static bool pauses, undecodable;
static int closes;

void __wrap_conn_schedule(struct conn *scheduled)
{
}

ProtobufCMessage *__wrap_protobuf_c_message_unpack(const ProtobufCMessageDescriptor *descriptor,
						   ProtobufCAllocator *allocator, size_t size,
						   const uint8_t *bytes)
{
	const struct input frame = draw_bytes(&unread, PREFIX_SIZE + size);
	struct input rest = frame;
	ProtobufCMessage *message;

	require(frame.size == PREFIX_SIZE + size && draw(&rest, PREFIX_SIZE) == size);
	require(!memcmp(bytes, rest.data, size));
	message = __real_protobuf_c_message_unpack(descriptor, allocator, size, bytes);
	undecodable = !message;
	return message;
}

static void on_open(struct grpc_call *call, void *data)
{
}

static void on_message(struct grpc_call *call, ProtobufCMessage *message, void *data)
{
	require(!call->paused && !call->finished);
	grpc_message_free(message);
	grpc_call_pause(call, pauses);
}

static void on_close(struct grpc_call *call, enum grpc_status status, const char *why, void *data)
{
	const bool compressed = unread.size && draw(&(struct input){ unread.data, 1 }, 1);
	struct input prefix = unread;

	closes++;
	if (!undecodable && !unread.size)
		require(status == GRPC_OK);
	else if (undecodable || compressed || unread.size < PREFIX_SIZE ||
		 draw(&prefix, PREFIX_SIZE) <= GRPC_MAX_MESSAGE)
		require(status == GRPC_INTERNAL && *why);
	else
		require(status == GRPC_RESOURCE_EXHAUSTED && *why);
	/* No whole message was left behind. */
	prefix = unread;
	require(undecodable || unread.size < PREFIX_SIZE ||
		draw(&prefix, PREFIX_SIZE) > prefix.size);
}

static void status_survives(struct input input)
{
	char *text = strndup((const char *)input.data, input.size);
	char decoded[WHY_SIZE], encoded[3 * WHY_SIZE], again[WHY_SIZE];

	status_decode(decoded, text);
	status_encode(encoded, decoded);
	require(nghttp2_check_header_value_rfc9113((const uint8_t *)encoded, strlen(encoded)));
	status_decode(again, encoded);
	require(!strcmp(again, decoded));
	free(text);
}

static void is_framed(struct grpc_call *call, struct input bytes)
{
	struct input frame = { NULL, PREFIX_SIZE + bytes.size };

	require(!grpc_call_send_packed(call, bytes.data, bytes.size));
	require(grpc_call_backlog(call) == frame.size);
	frame.data = evbuffer_pullup(call->out, -1);
	require(draw(&frame, PREFIX_SIZE) == bytes.size);
	require(!memcmp(frame.data, bytes.data, bytes.size));
}

void fuzz_setup(void)
{
	nghttp2_session_callbacks *callbacks;

	require(!nghttp2_session_callbacks_new(&callbacks));
	require(!nghttp2_session_server_new(&conn.session, callbacks, NULL));
	nghttp2_session_callbacks_del(callbacks);
	conn.greeted = true;
}

void fuzz_run(struct input input)
{
	static const struct conn_ops sides[] = { { false }, { true } };
	static const struct grpc_method methods[] = {
		{ "", &gtp5gx__v1__controller_message__descriptor, on_open, on_message,
		  .close = on_close },
		{ "", &gtp5gx__v1__node_message__descriptor, on_open, on_message,
		  .close = on_close },
	};
	const unsigned int flags = draw(&input, 1), piece = draw(&input, 1) ?: input.size;
	struct grpc_call *call;

	if (flags == F_STATUS) {
		status_survives(input);
		return;
	}
	conn.ops = &sides[flags & F_SERVER];
	call = call_new(&conn);
	require(call);
	call->method = &methods[flags & F_SERVER];
	call->open_due = true;
	call->remote_status = GRPC_OK;
	unread = input;
	pauses = flags & F_PAUSES;
	undecodable = false;
	closes = 0;
	is_framed(call, input);
	while (!call->finished) {
		const struct input data = draw_bytes(&input, piece);

		require(!evbuffer_add(call->in, data.data, data.size));
		call->remote_ended = !input.size;
		call_deliver(call);
		grpc_call_pause(call, false);
	}
	call_tell_close(call);
	require(closes == 1);
	call_free(call);
}
