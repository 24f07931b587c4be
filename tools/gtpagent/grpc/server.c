// SPDX-License-Identifier: GPL-2.0
/* Accepting connections, and letting calls in. */
#include <errno.h>
#include <event2/listener.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/log.h"
#include "common/loop.h"
#include "grpc/internal.h"

#define ACCEPT_PAUSE_MS 500

/* The server's side of a connection. */
struct guest {
	TAILQ_ENTRY(guest) link;
	struct grpc_server *server;
	struct conn *conn;
	struct event *idle;	/* pending while no call that was let in is open */
};

TAILQ_HEAD(guest_list, guest);

struct grpc_server {
	const struct grpc_server_config *config;
	const struct grpc_method *methods;
	void *data;
	SSL_CTX *tls;
	struct evconnlistener *listener;
	struct event *resume;
	struct guest_list guests;	/* oldest first */
	unsigned int count;
	enum loop_priority priority;
	struct log_limit complaints;
};

static struct grpc_server *server_of(const struct conn *conn)
{
	return ((struct guest *)conn->owner)->server;
}

static void on_header(struct grpc_call *call, const char *name, const char *value, size_t length)
{
	const struct grpc_server *server = server_of(call->conn);

	if (!strcmp(name, ":method")) {
		call->is_post = !strcmp(value, "POST");
	} else if (!strcmp(name, ":path")) {
		for (const struct grpc_method *method = server->methods; method->path; method++) {
			if (!strcmp(method->path, value))
				call->method = method;
		}
	} else if (!strcmp(name, "authorization")) {
		call->authorised = server_admits(&server->config->server, value, length);
	} else if (!strcmp(name, "grpc-encoding")) {
		call->compressed = strcmp(value, "identity") != 0;
	}
}

static int refuse(struct grpc_call *call, const char *http, enum grpc_status status,
		  const char *why)
{
	char code[12];
	nghttp2_nv headers[5];

	snprintf(code, sizeof(code), "%u", status);
	headers[0] = header_of(":status", http);
	headers[1] = header_of("content-type", CONTENT_TYPE);
	headers[2] = header_of("grpc-accept-encoding", "identity");
	headers[3] = header_of("grpc-status", code);
	headers[4] = header_of("grpc-message", why);
	log_limited(&server_of(call->conn)->complaints, "grpc: refused a call from %s: %s",
		    call->conn->peer, why);
	grpc_call_finish(call, status, "%s", why);
	return nghttp2_submit_response(call->conn->session, call->stream, headers,
				       ARRAY_SIZE(headers), NULL);
}

static int on_headers(struct grpc_call *call, const nghttp2_headers *frame)
{
	const struct grpc_server *server = server_of(call->conn);
	const nghttp2_data_provider provider = call_provider(call);
	const nghttp2_nv headers[] = {
		header_of(":status", "200"),
		header_of("content-type", CONTENT_TYPE),
		header_of("grpc-accept-encoding", "identity"),
	};

	if (frame->cat != NGHTTP2_HCAT_REQUEST)
		return 0;
	if (call->header_bytes > GRPC_MAX_METADATA)
		return refuse(call, "200", GRPC_RESOURCE_EXHAUSTED, "the metadata is too large");
	if (!call->is_post)
		return refuse(call, "405", GRPC_INTERNAL, "gRPC needs POST");
	if (!call->is_grpc)
		return refuse(call, "415", GRPC_INTERNAL, "the content type is not " CONTENT_TYPE);
	if (server->config->server.token && !call->authorised)
		return refuse(call, "200", GRPC_UNAUTHENTICATED, "the token is missing or wrong");
	if (!call->method)
		return refuse(call, "200", GRPC_UNIMPLEMENTED, "there is no such method");
	if (call->compressed)
		return refuse(call, "200", GRPC_UNIMPLEMENTED, "compression is not supported");
	call->data = server->data;
	call->open_due = true;
	return nghttp2_submit_response(call->conn->session, call->stream, headers,
				       ARRAY_SIZE(headers), &provider);
}

static bool is_idle(const struct guest *guest)
{
	const struct grpc_call *call;

	LIST_FOREACH(call, &guest->conn->calls, link) {
		if (call->close_due)
			return false;
	}
	return true;
}

static void on_settled(struct conn *conn)
{
	struct guest *guest = conn->owner;

	if (!is_idle(guest))
		event_del(guest->idle);
	else if (!evtimer_pending(guest->idle, NULL))
		timer_start(guest->idle, guest->server->config->idle_timeout);
}

static void on_gone(struct conn *conn, const char *why)
{
	struct guest *guest = conn->owner;
	struct grpc_server *server = guest->server;

	if (conn->greeted)
		log_debug("grpc: the connection from %s ended: %s", conn->peer, why);
	else
		log_limited(&server->complaints, "grpc: %s did not speak HTTP/2 %s TLS: %s",
			    conn->peer, server->tls ? "with" : "without", why);
	TAILQ_REMOVE(&server->guests, guest, link);
	server->count--;
	event_free(guest->idle);
	free(guest);
	conn->owner = NULL;
}

static const struct conn_ops server_ops = { true, on_header, on_headers, on_settled, on_gone };

static void on_idle(evutil_socket_t fd, short what, void *arg)
{
	conn_close(((struct guest *)arg)->conn, "it was idle");
}

/* Those without a token must not keep those with one out. */
static bool make_room(struct grpc_server *server)
{
	struct guest *guest;

	if (server->count < server->config->max_connections)
		return true;
	TAILQ_FOREACH(guest, &server->guests, link) {
		if (is_idle(guest)) {
			conn_close(guest->conn, "it was idle, and max_connections is reached");
			return true;
		}
	}
	log_limited(&server->complaints, "grpc: refused a connection: max_connections is reached");
	return false;
}

static void on_accept(struct evconnlistener *listener, evutil_socket_t fd, struct sockaddr *addr,
		      int length, void *arg)
{
	struct event_base *base = evconnlistener_get_base(listener);
	struct grpc_server *server = arg;
	struct guest *guest = make_room(server) ? calloc(1, sizeof(*guest)) : NULL;
	SSL *ssl = guest && server->tls ? SSL_new(server->tls) : NULL;

	if (!guest || (server->tls && !ssl)) {
		free(guest);
		close(fd);
		return;
	}
	guest->server = server;
	guest->idle = evtimer_new(base, on_idle, guest);
	if (guest->idle) {
		guest->conn = conn_new(base, fd, ssl, &server_ops, server->config->keepalive,
				       server->priority);
	} else {
		SSL_free(ssl);
		close(fd);
	}
	if (!guest->conn) {
		event_release(guest->idle);
		free(guest);
		return;
	}
	guest->conn->owner = guest;
	address_format(addr, length, guest->conn->peer);
	TAILQ_INSERT_TAIL(&server->guests, guest, link);
	server->count++;
}

/* Without descriptors the socket stays readable, and the loop would spin. */
static void on_accept_error(struct evconnlistener *listener, void *arg)
{
	struct grpc_server *server = arg;

	log_limited(&server->complaints, "grpc: cannot accept a connection: %s", strerror(errno));
	evconnlistener_disable(listener);
	timer_start(server->resume, ACCEPT_PAUSE_MS);
}

static void on_resume(evutil_socket_t fd, short what, void *arg)
{
	evconnlistener_enable(((struct grpc_server *)arg)->listener);
}

static int select_h2(SSL *ssl, const unsigned char **chosen, unsigned char *size,
		     const unsigned char *offered, unsigned int length, void *arg)
{
	if (SSL_select_next_proto((unsigned char **)chosen, size, ALPN_H2, ALPN_H2_SIZE, offered,
				  length) != OPENSSL_NPN_NEGOTIATED)
		return SSL_TLSEXT_ERR_ALERT_FATAL;
	return SSL_TLSEXT_ERR_OK;
}

static int start(struct grpc_server *server, struct event_base *base)
{
	const struct server_config *config = &server->config->server;
	const unsigned int options = LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC;
	int fd;

	if (config->tls) {
		server->tls = tls_server_context(config->tls);
		if (!server->tls) {
			log_error("grpc: cannot set up TLS: %s", tls_error());
			return -1;
		}
		SSL_CTX_set_alpn_select_cb(server->tls, select_h2, NULL);
	}
	fd = server_listen(config, "grpc");
	if (fd < 0)
		return -1;
	server->resume = evtimer_new(base, on_resume, server);
	if (server->resume)
		server->listener = evconnlistener_new(base, on_accept, server, options, 0, fd);
	if (!server->listener) {
		log_error("grpc: out of memory");
		close(fd);
		return -1;
	}
	evconnlistener_set_error_cb(server->listener, on_accept_error);
	return 0;
}

struct grpc_server *grpc_server_new(struct event_base *base,
				    const struct grpc_server_config *config,
				    const struct grpc_method *methods, void *data)
{
	struct grpc_server *server = calloc(1, sizeof(*server));

	if (!server) {
		log_error("grpc: out of memory");
		return NULL;
	}
	server->config = config;
	server->methods = methods;
	server->data = data;
	server->priority = LOOP_NORMAL;
	TAILQ_INIT(&server->guests);
	if (!start(server, base))
		return server;
	grpc_server_free(server);
	return NULL;
}

void grpc_server_set_priority(struct grpc_server *server, enum loop_priority priority)
{
	server->priority = priority;
}

void grpc_server_free(struct grpc_server *server)
{
	if (!server)
		return;
	if (server->listener)
		evconnlistener_free(server->listener);
	while (!TAILQ_EMPTY(&server->guests))
		conn_close(TAILQ_FIRST(&server->guests)->conn, "the server is stopping");
	event_release(server->resume);
	SSL_CTX_free(server->tls);
	free(server);
}
