/* SPDX-License-Identifier: GPL-2.0 */
/*
 * gRPC over HTTP/2. Every call is a stream in both directions; a unary one just
 * has one message each way.
 *
 * All of this belongs to the event loop's thread. No function here calls back
 * before it returns, except the two that free a server or client, so any other may
 * be used from a callback, or at any later time until the call's close().
 */
#ifndef GTPAGENT_GRPC_H
#define GTPAGENT_GRPC_H

#include <event2/event.h>
#include <protobuf-c/protobuf-c.h>

#include "common/loop.h"
#include "common/net.h"

#define GRPC_MAX_MESSAGE	(1024 * 1024)	/* bytes, in either direction */
#define GRPC_MAX_BACKLOG	(4096 * 1024)	/* bytes that a call has yet to send */
#define GRPC_MAX_STREAMS	8		/* calls on a connection */
#define GRPC_MAX_METADATA	8192		/* bytes of a call's headers */

enum grpc_status {
	GRPC_OK = 0,
	GRPC_CANCELLED = 1,
	GRPC_UNKNOWN = 2,
	GRPC_INVALID_ARGUMENT = 3,
	GRPC_DEADLINE_EXCEEDED = 4,
	GRPC_NOT_FOUND = 5,
	GRPC_ALREADY_EXISTS = 6,
	GRPC_PERMISSION_DENIED = 7,
	GRPC_RESOURCE_EXHAUSTED = 8,
	GRPC_FAILED_PRECONDITION = 9,
	GRPC_ABORTED = 10,
	GRPC_OUT_OF_RANGE = 11,
	GRPC_UNIMPLEMENTED = 12,
	GRPC_INTERNAL = 13,
	GRPC_UNAVAILABLE = 14,
	GRPC_DATA_LOSS = 15,
	GRPC_UNAUTHENTICATED = 16,
};

struct grpc_call;
struct grpc_client;
struct grpc_server;

/* @data is what the server or client was given, until grpc_call_set_data(). */
struct grpc_method {
	const char *path;				/* "/package.Service/Method" */
	const ProtobufCMessageDescriptor *incoming;	/* what this side receives */
	/* Server: a call was let in. Client: the server has proved to speak HTTP/2. */
	void (*open)(struct grpc_call *call, void *data);
	/* The message is yours to keep, and to free with grpc_message_free() on any thread. */
	void (*message)(struct grpc_call *call, ProtobufCMessage *message, void *data);
	/* Server: the client has no more messages. If NULL, the call finishes with GRPC_OK. */
	void (*end)(struct grpc_call *call, void *data);
	/* Optional: the backlog has fallen to 0. */
	void (*drained)(struct grpc_call *call, void *data);
	/*
	 * The last callback, however the call ended; forget the call here. A server gets
	 * it for each open(), a client for each grpc_client_call(), with NULL for
	 * a call that found no connection.
	 */
	void (*close)(struct grpc_call *call, enum grpc_status status, const char *why, void *data);
};

/* Calls */

void grpc_call_set_data(struct grpc_call *call, void *data);
/* The other side, as text. */
const char *grpc_call_peer(const struct grpc_call *call);
/*
 * Queues a copy. Returns -EPIPE if the call is finished. Any other failure (-EMSGSIZE,
 * -ENOMEM, or -ENOBUFS at GRPC_MAX_BACKLOG) finishes it, so the result may be ignored.
 */
int grpc_call_send(struct grpc_call *call, const ProtobufCMessage *message);
/* Likewise, for a message that is already packed. */
int grpc_call_send_packed(struct grpc_call *call, const void *bytes, size_t size);
/* Bytes that are queued, since the other side or the network is slow. */
size_t grpc_call_backlog(const struct grpc_call *call);
/* Back-pressure: no message() or end() comes while paused, and soon the sender must wait. */
void grpc_call_pause(struct grpc_call *call, bool paused);
/*
 * No message() follows, and close() does soon. A server sends what is queued and then
 * the status; a client cancels the call. Only the first of several counts.
 */
PRINTF_LIKE(3, 4)
void grpc_call_finish(struct grpc_call *call, enum grpc_status status, const char *format, ...);

void grpc_message_free(ProtobufCMessage *message);
const char *grpc_status_name(enum grpc_status status);

/* Servers */

struct grpc_server_config {
	struct server_config server;
	__u32 max_connections;
	__u64 idle_timeout;	/* ms that a connection may have no call that was let in */
	__u64 keepalive;	/* ms of silence before a ping, and again before giving up */
};

extern const struct config_section grpc_server_section;

/* @methods ends with {}; it and @config must last. NULL after a message in the log. */
struct grpc_server *grpc_server_new(struct event_base *base,
				    const struct grpc_server_config *config,
				    const struct grpc_method *methods, void *data);
/* For the connections that come from now on; at first it is LOOP_NORMAL. */
void grpc_server_set_priority(struct grpc_server *server, enum loop_priority priority);
/* Sends what the sockets take at once, and closes every call. Not from a callback. Takes NULL. */
void grpc_server_free(struct grpc_server *server);

/* Clients */

struct grpc_client_config {
	struct endpoint address;
	const char *token;
	const struct tls_config *tls;
	__u64 keepalive;
};

extern const struct config_section grpc_client_section;

/* @config must last. NULL after a message in the log. */
struct grpc_client *grpc_client_new(struct event_base *base,
				    const struct grpc_client_config *config);
/* Starts a call on a connection of its own, once the last has closed. Fails for resources only. */
int grpc_client_call(struct grpc_client *client, const struct grpc_method *method, void *data);
/* As grpc_server_free(). */
void grpc_client_free(struct grpc_client *client);

#endif /* GTPAGENT_GRPC_H */
