/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What servers and clients share. nghttp2's callbacks and the functions of grpc.h
 * only note what happened; conn_work() then acts on it, and is alone in calling the
 * user and in freeing. So nothing is freed under a caller.
 */
#ifndef GTPAGENT_GRPC_INTERNAL_H
#define GTPAGENT_GRPC_INTERNAL_H

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <nghttp2/nghttp2.h>
#include <string.h>
#include <sys/queue.h>

#include "grpc/grpc.h"

#define WHY_SIZE	256
#define CONTENT_TYPE	"application/grpc"
#define ALPN_H2		((const unsigned char *)"\2h2")
#define ALPN_H2_SIZE	3

struct conn;

struct grpc_call {
	LIST_ENTRY(grpc_call) link;
	struct conn *conn;
	const struct grpc_method *method;
	void *data;
	int stream;

	struct evbuffer *in;
	struct evbuffer *out;
	size_t unconsumed;	/* received bytes that the sender has no new window for */

	bool open_due;		/* the user is yet to get open() */
	bool close_due;		/* likewise close() */
	bool drained_due;
	bool paused;
	bool remote_ended;
	bool end_told;
	bool stream_closed;
	bool finished;		/* with status and why */
	enum grpc_status status;
	char why[WHY_SIZE];

	/* From the other side's headers */
	size_t header_bytes;
	bool is_grpc;
	bool is_post;
	bool compressed;
	bool authorised;
	int http_status;
	int remote_status;	/* -1 until it comes */
	char remote_why[WHY_SIZE];
};

struct conn_ops {
	bool server;
	void (*header)(struct grpc_call *call, const char *name, const char *value, size_t length);
	/* A block of headers is complete. Returns 0, or nghttp2's error. */
	int (*headers)(struct grpc_call *call, const nghttp2_headers *frame);
	/* Optional: work was done, and calls may have come or gone. */
	void (*settled)(struct conn *conn);
	/* The connection is about to close its calls and be freed. */
	void (*gone)(struct conn *conn, const char *why);
};

struct conn {
	const struct conn_ops *ops;
	void *owner;
	char peer[sizeof_field(struct endpoint, text)];
	struct bufferevent *bev;
	nghttp2_session *session;
	LIST_HEAD(call_list, grpc_call) calls;
	struct event *work;
	struct event *silence;
	__u64 keepalive;
	bool pinged;
	bool greeted;		/* the other side's SETTINGS came */
};

/* Takes @fd and @ssl, which may be NULL, even if it fails. */
struct conn *conn_new(struct event_base *base, int fd, SSL *ssl, const struct conn_ops *ops,
		      __u64 keepalive, enum loop_priority priority);
void conn_schedule(struct conn *conn);
/* Sends what the socket takes at once, closes the calls and frees all. */
void conn_close(struct conn *conn, const char *why);

struct grpc_call *call_new(struct conn *conn);
void call_free(struct grpc_call *call);
/* Makes the callbacks that are due, but not close(). */
void call_deliver(struct grpc_call *call);
/* Makes close(), if that is due. */
void call_tell_close(struct grpc_call *call);
nghttp2_data_provider call_provider(struct grpc_call *call);

/* grpc-message is percent-encoded. */
void status_encode(char out[3 * WHY_SIZE], const char *text);
void status_decode(char out[WHY_SIZE], const char *text);

static inline nghttp2_nv header_of(const char *name, const char *value)
{
	return (nghttp2_nv){ (uint8_t *)name, (uint8_t *)value, strlen(name), strlen(value) };
}

#endif /* GTPAGENT_GRPC_INTERNAL_H */
