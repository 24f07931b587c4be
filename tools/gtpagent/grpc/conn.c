// SPDX-License-Identifier: GPL-2.0
/* An HTTP/2 connection of either side: bytes between the socket and nghttp2. */
#include <errno.h>
#include <event2/bufferevent_ssl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/loop.h"
#include "grpc/internal.h"

#define STREAM_WINDOW	(1024 * 1024)	/* the most that a paused call takes in */
#define OUTPUT_MARK	(256 * 1024)	/* frames wait in nghttp2 above this */

static struct grpc_call *call_of(struct conn *conn, int32_t stream)
{
	return stream ? nghttp2_session_get_stream_user_data(conn->session, stream) : NULL;
}

static int on_begin_headers(nghttp2_session *session, const nghttp2_frame *frame, void *arg)
{
	struct grpc_call *call;

	if (frame->hd.type != NGHTTP2_HEADERS || frame->headers.cat != NGHTTP2_HCAT_REQUEST)
		return 0;
	call = call_new(arg);
	if (!call)
		return NGHTTP2_ERR_TEMPORAL_CALLBACK_FAILURE;
	call->stream = frame->hd.stream_id;
	return nghttp2_session_set_stream_user_data(session, call->stream, call);
}

static int on_header(nghttp2_session *session, const nghttp2_frame *frame, const uint8_t *key,
		     size_t key_length, const uint8_t *bytes, size_t length, uint8_t flags,
		     void *arg)
{
	const char *name = (const char *)key, *value = (const char *)bytes;
	struct grpc_call *call = call_of(arg, frame->hd.stream_id);

	if (!call)
		return 0;
	/* As HTTP/2 counts. A little too much earns an answer, a flood does not. */
	call->header_bytes += key_length + length + 32;
	if (call->header_bytes > 16 * GRPC_MAX_METADATA)
		return NGHTTP2_ERR_CALLBACK_FAILURE;
	if (!strcmp(name, "content-type"))
		call->is_grpc = !strcmp(value, CONTENT_TYPE) ||
				!strcmp(value, CONTENT_TYPE "+proto");
	else
		call->conn->ops->header(call, name, value, length);
	return 0;
}

static int on_frame(nghttp2_session *session, const nghttp2_frame *frame, void *arg)
{
	struct grpc_call *call = call_of(arg, frame->hd.stream_id);
	struct conn *conn = arg;

	conn->greeted |= frame->hd.type == NGHTTP2_SETTINGS;
	if (!call || (frame->hd.type != NGHTTP2_HEADERS && frame->hd.type != NGHTTP2_DATA))
		return 0;
	call->remote_ended |= frame->hd.flags & NGHTTP2_FLAG_END_STREAM;
	return frame->hd.type == NGHTTP2_HEADERS ? conn->ops->headers(call, &frame->headers) : 0;
}

static int on_data(nghttp2_session *session, uint8_t flags, int32_t stream, const uint8_t *data,
		   size_t size, void *arg)
{
	struct grpc_call *call = call_of(arg, stream);

	/* Only the stream's window holds a sender back, so that one call never stalls another. */
	if (nghttp2_session_consume_connection(session, size))
		return NGHTTP2_ERR_CALLBACK_FAILURE;
	if (!call || call->finished)
		return 0;
	call->unconsumed += size;
	return evbuffer_add(call->in, data, size) ? NGHTTP2_ERR_CALLBACK_FAILURE : 0;
}

/* After its status, a server tells a client that still sends to stop. */
static int on_frame_sent(nghttp2_session *session, const nghttp2_frame *frame, void *arg)
{
	if (frame->hd.type == NGHTTP2_HEADERS && (frame->hd.flags & NGHTTP2_FLAG_END_STREAM) &&
	    !nghttp2_session_get_stream_remote_close(session, frame->hd.stream_id))
		return nghttp2_submit_rst_stream(session, 0, frame->hd.stream_id, NGHTTP2_NO_ERROR);
	return 0;
}

static int on_stream_close(nghttp2_session *session, int32_t stream, uint32_t code, void *arg)
{
	struct grpc_call *call = call_of(arg, stream);

	if (!call)
		return 0;
	call->stream_closed = true;
	/* A client that has the status reads what came before it first. */
	if (call->conn->ops->server || !call->remote_ended)
		grpc_call_finish(call, code == NGHTTP2_CANCEL ? GRPC_CANCELLED : GRPC_UNAVAILABLE,
				 "the stream was reset: %s", nghttp2_http2_strerror(code));
	conn_schedule(arg);
	return 0;
}

static int new_session(struct conn *conn)
{
	const nghttp2_settings_entry settings[] = {
		{ NGHTTP2_SETTINGS_ENABLE_PUSH, 0 },
		{ NGHTTP2_SETTINGS_MAX_CONCURRENT_STREAMS, GRPC_MAX_STREAMS },
		{ NGHTTP2_SETTINGS_INITIAL_WINDOW_SIZE, STREAM_WINDOW },
	};
	nghttp2_session_callbacks *calls = NULL;
	nghttp2_option *option = NULL;
	int err = nghttp2_session_callbacks_new(&calls) ?: nghttp2_option_new(&option);

	if (!err) {
		nghttp2_session_callbacks_set_on_begin_headers_callback(calls, on_begin_headers);
		nghttp2_session_callbacks_set_on_header_callback(calls, on_header);
		nghttp2_session_callbacks_set_on_frame_recv_callback(calls, on_frame);
		nghttp2_session_callbacks_set_on_data_chunk_recv_callback(calls, on_data);
		nghttp2_session_callbacks_set_on_frame_send_callback(calls, on_frame_sent);
		nghttp2_session_callbacks_set_on_stream_close_callback(calls, on_stream_close);
		nghttp2_option_set_no_auto_window_update(option, 1);
		nghttp2_option_set_no_closed_streams(option, 1);
		if (conn->ops->server)
			err = nghttp2_session_server_new2(&conn->session, calls, conn, option);
		else
			err = nghttp2_session_client_new2(&conn->session, calls, conn, option);
	}
	nghttp2_session_callbacks_del(calls);
	nghttp2_option_del(option);
	return err ?: nghttp2_submit_settings(conn->session, 0, settings, ARRAY_SIZE(settings)) ?:
	       nghttp2_session_set_local_window_size(conn->session, 0, 0, 2 * STREAM_WINDOW);
}

static bool output_full(const struct conn *conn)
{
	return evbuffer_get_length(bufferevent_get_output(conn->bev)) >= OUTPUT_MARK;
}

/* Returns 0, or nghttp2's error. */
static int fill_output(struct conn *conn)
{
	while (!output_full(conn)) {
		const uint8_t *bytes;
		ssize_t size = nghttp2_session_mem_send(conn->session, &bytes);

		if (size <= 0)
			return (int)size;
		if (bufferevent_write(conn->bev, bytes, size))
			return NGHTTP2_ERR_NOMEM;
	}
	return 0;
}

static void write_now(struct conn *conn)
{
	struct evbuffer *output = bufferevent_get_output(conn->bev);
	SSL *ssl = bufferevent_openssl_get_ssl(conn->bev);
	const unsigned char *bytes = evbuffer_pullup(output, -1);
	size_t size = evbuffer_get_length(output);

	if (bytes && !ssl)
		send(bufferevent_getfd(conn->bev), bytes, size, MSG_NOSIGNAL);
	else if (bytes && SSL_is_init_finished(ssl))
		SSL_write(ssl, bytes, (int)size);
	ERR_clear_error();
}

static void conn_free(struct conn *conn)
{
	nghttp2_session_del(conn->session);
	for (struct grpc_call *call = LIST_FIRST(&conn->calls), *next; call; call = next) {
		next = LIST_NEXT(call, link);
		call_free(call);
	}
	if (conn->bev)
		bufferevent_free(conn->bev);
	event_release(conn->work);
	event_release(conn->silence);
	free(conn);
}

void conn_close(struct conn *conn, const char *why)
{
	struct grpc_call *call;

	conn->ops->gone(conn, why);
	LIST_FOREACH(call, &conn->calls, link)
		grpc_call_finish(call, GRPC_UNAVAILABLE, "%s", why);
	if (!fill_output(conn) && !nghttp2_session_terminate_session(conn->session, 0))
		fill_output(conn);
	write_now(conn);
	LIST_FOREACH(call, &conn->calls, link)
		call_tell_close(call);
	conn_free(conn);
}

void conn_schedule(struct conn *conn)
{
	event_active(conn->work, 0, 0);
}

static void conn_work(evutil_socket_t fd, short what, void *arg)
{
	struct conn *conn = arg;
	int err;

	for (struct grpc_call *call = LIST_FIRST(&conn->calls), *next; call; call = next) {
		next = LIST_NEXT(call, link);
		call_deliver(call);
		if (!call->finished)
			continue;
		if (!conn->ops->server) {
			conn_close(conn, call->why);
			return;
		}
		call_tell_close(call);
		if (call->stream_closed)
			call_free(call);
	}
	err = fill_output(conn);
	if (err || (!nghttp2_session_want_read(conn->session) &&
		    !nghttp2_session_want_write(conn->session))) {
		conn_close(conn, err ? nghttp2_strerror(err) : "the HTTP/2 session ended");
		return;
	}
	/* A client that asks without reading must not pile up answers. */
	if (conn->ops->server && output_full(conn))
		bufferevent_disable(conn->bev, EV_READ);
	if (conn->ops->settled)
		conn->ops->settled(conn);
}

static void on_readable(struct bufferevent *bev, void *arg)
{
	struct evbuffer *input = bufferevent_get_input(bev);
	struct conn *conn = arg;
	size_t size;

	conn->pinged = false;
	timer_start(conn->silence, conn->keepalive);
	while ((size = evbuffer_get_contiguous_space(input))) {
		const uint8_t *bytes = evbuffer_pullup(input, (ssize_t)size);
		ssize_t used = nghttp2_session_mem_recv(conn->session, bytes, size);

		if (used < 0) {
			conn_close(conn, nghttp2_strerror((int)used));
			return;
		}
		evbuffer_drain(input, size);
	}
	conn_work(-1, 0, conn);
}

static void on_written(struct bufferevent *bev, void *arg)
{
	if (!(bufferevent_get_enabled(bev) & EV_READ))
		bufferevent_enable(bev, EV_READ);
	conn_schedule(arg);
}

static void on_event(struct bufferevent *bev, short what, void *arg)
{
	const char *why = what & BEV_EVENT_ERROR && errno ? strerror(errno) : NULL;
	SSL *ssl = bufferevent_openssl_get_ssl(bev);
	char text[WHY_SIZE] = "";
	unsigned long code;

	if (!(what & (BEV_EVENT_EOF | BEV_EVENT_ERROR)))
		return;
	while (ssl && (code = bufferevent_get_openssl_error(bev))) {
		long verdict = SSL_get_verify_result(ssl);

		if (ERR_GET_LIB(code) == ERR_LIB_SSL)
			snprintf(text, sizeof(text), "TLS: %s",
				 verdict != X509_V_OK ? X509_verify_cert_error_string(verdict) :
							ERR_reason_error_string(code) ?: "failed");
	}
	conn_close(arg, *text ? text : why ?: "the other side closed the connection");
}

static void on_silence(evutil_socket_t fd, short what, void *arg)
{
	struct conn *conn = arg;

	if (conn->pinged || nghttp2_submit_ping(conn->session, 0, NULL)) {
		conn_close(conn, "no answer to a ping");
		return;
	}
	conn->pinged = true;
	timer_start(conn->silence, conn->keepalive);
	conn_schedule(conn);
}

static struct bufferevent *new_bufferevent(struct event_base *base, int fd, SSL *ssl, bool server)
{
	const int options = BEV_OPT_CLOSE_ON_FREE | BEV_OPT_DEFER_CALLBACKS, on = 1;
	struct bufferevent *bev;

	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	if (ssl)
		bev = bufferevent_openssl_socket_new(base, fd, ssl, server ?
						     BUFFEREVENT_SSL_ACCEPTING :
						     BUFFEREVENT_SSL_CONNECTING, options);
	else
		bev = bufferevent_socket_new(base, fd, options);
	if (!bev)
		close(fd);
	return bev;
}

struct conn *conn_new(struct event_base *base, int fd, SSL *ssl, const struct conn_ops *ops,
		      __u64 keepalive, enum loop_priority priority)
{
	struct conn *conn = calloc(1, sizeof(*conn));

	if (!conn) {
		SSL_free(ssl);
		close(fd);
		return NULL;
	}
	conn->ops = ops;
	conn->keepalive = keepalive;
	conn->bev = new_bufferevent(base, fd, ssl, ops->server);
	conn->work = event_new_at(base, priority, -1, 0, conn_work, conn);
	conn->silence = evtimer_new(base, on_silence, conn);
	if (!conn->bev || !conn->work || !conn->silence || new_session(conn)) {
		conn_free(conn);
		return NULL;
	}
	bufferevent_priority_set(conn->bev, (int)priority);
	bufferevent_setcb(conn->bev, on_readable, on_written, on_event, conn);
	bufferevent_set_max_single_write(conn->bev, OUTPUT_MARK);
	bufferevent_enable(conn->bev, EV_READ | EV_WRITE);
	timer_start(conn->silence, keepalive);
	conn_schedule(conn);
	return conn;
}
