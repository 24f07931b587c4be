// SPDX-License-Identifier: GPL-2.0
#include <event2/bufferevent.h>
#include <event2/bufferevent_ssl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

#include "common/json.h"
#include "common/log.h"
#include "common/loop.h"
#include "http.h"
#include "web/web.h"

#define MAX_HEADERS	8192
#define MAX_BODY	16384
#define MAX_AHEAD	65536	/* what a client may send ahead of its answers */
#define MAX_CONNECTIONS	128
#define TIMEOUT_S	30
/* Bytes a millisecond. libevent would encrypt all of an answer that the socket takes in one go. */
#define TLS_PACE	32768
#define PIECE		16000

struct connection {
	struct http *http;
	struct bufferevent *stream;
	struct evhttp_connection *handle;	/* NULL until it is adopted */
	bool waiting;				/* for a handler, which holds its request */

	TAILQ_ENTRY(connection) list;
};

TAILQ_HEAD(connections, connection);

struct http {
	const struct server_config *config;
	http_handler *handler;
	void *data;
	struct evhttp *server;
	SSL_CTX *tls;
	struct ev_token_bucket_cfg *pace;
	struct event *adopt;
	struct connections newborn;
	struct connections open;		/* the longest unused first */
	size_t count;				/* of those */
};

void http_send(struct evhttp_request *request, int code, const char *type)
{
	struct evkeyvalq *headers = evhttp_request_get_output_headers(request);

	if (type)
		evhttp_add_header(headers, "Content-Type", type);
	evhttp_add_header(headers, "Cache-Control", "no-store");
	evhttp_add_header(headers, "X-Content-Type-Options", "nosniff");
	if (evhttp_request_get_command(request) == EVHTTP_REQ_HEAD)
		evbuffer_drain(evhttp_request_get_output_buffer(request), SIZE_MAX);
	evhttp_send_reply(request, code, NULL, NULL);
}

int http_repack(struct evbuffer *body)
{
	struct evbuffer *pieces = evbuffer_new();
	int length, err = 0;
	char piece[PIECE];

	if (!pieces)
		return -1;
	while (!err && (length = evbuffer_remove(body, piece, sizeof(piece))) > 0)
		err = evbuffer_add(pieces, piece, length);
	err = err ?: evbuffer_add_buffer(body, pieces);
	evbuffer_free(pieces);
	return err;
}

void http_json(struct evhttp_request *request, int code, json_t *body)
{
	struct evbuffer *out = evhttp_request_get_output_buffer(request);

	evbuffer_drain(out, SIZE_MAX);
	if (json_write(out, body)) {
		code = HTTP_SERVUNAVAIL;
		evbuffer_drain(out, SIZE_MAX);
		evbuffer_add_printf(out, "{\"error\":\"out of memory\"}");
	}
	evbuffer_add(out, "\n", 1);
	http_send(request, code, JSON_TYPE);
}

void http_error(struct evhttp_request *request, int code, const char *format, ...)
{
	char text[400], escaped[4 * sizeof(text)];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	log_escape(escaped, sizeof(escaped), text);
	http_json(request, code, json_pack("{ss}", "error", escaped));
}

/*
 * libevent 2.1 answers what it cannot read with a page of HTML, and has no hook for that.
 * So this watches a connection's output, and swaps the page before any of it is sent. No
 * answer of ours ends like that page.
 */
static void replace_error_page(struct evbuffer *out, const struct evbuffer_cb_info *info,
			       void *data)
{
	static const char ending[] = "</BODY></HTML>\n";
	const char *status = "400 Bad Request", *page;
	size_t length = evbuffer_get_length(out);
	char body[128];

	if (!info->n_added || length < sizeof(ending) || length > 1024)
		return;
	page = (const char *)evbuffer_pullup(out, -1);
	if (!page || memcmp(page + length - strlen(ending), ending, strlen(ending)) != 0)
		return;
	if (memmem(page, length, "<TITLE>413", 10)) {
		status = "413 Content Too Large";
		snprintf(body, sizeof(body), "the body is malformed, or larger than %d bytes",
			 MAX_BODY);
	} else if (memmem(page, length, "<TITLE>501", 10)) {
		snprintf(body, sizeof(body), "unknown method");
	} else {
		snprintf(body, sizeof(body), "not HTTP/1.1, or its headers exceed %d bytes",
			 MAX_HEADERS);
	}
	evbuffer_unfreeze(out, 1);
	evbuffer_drain(out, length);
	evbuffer_add_printf(out, "HTTP/1.1 %s\r\nContent-Type: %s\r\nConnection: close\r\n"
			    "Content-Length: %zu\r\n\r\n{\"error\":\"%s\"}\n",
			    status, JSON_TYPE, strlen(body) + strlen("{\"error\":\"\"}\n"), body);
}

static void on_closed(struct evhttp_connection *handle, void *data)
{
	struct connection *connection = data;

	evhttp_connection_set_closecb(handle, NULL, NULL);
	TAILQ_REMOVE(&connection->http->open, connection, list);
	connection->http->count--;
	free(connection);
}

/* So that clients who only hold connections can neither lock others out nor use up files. */
static void make_room(struct http *http)
{
	struct connection *oldest = TAILQ_FIRST(&http->open);

	if (http->count <= MAX_CONNECTIONS)
		return;
	while (oldest && oldest->waiting)
		oldest = TAILQ_NEXT(oldest, list);
	if (oldest)
		evhttp_connection_free(oldest->handle);
}

/*
 * libevent 2.1 tells of a connection only by asking for its bufferevent. A moment later
 * the connection is the argument of that bufferevent's callbacks, unless it has gone.
 */
static void adopt_connections(evutil_socket_t fd, short what, void *data)
{
	struct connections newborn = TAILQ_HEAD_INITIALIZER(newborn);
	struct connection *connection, *next;
	struct http *http = data;

	TAILQ_CONCAT(&newborn, &http->newborn, list);
	for (connection = TAILQ_FIRST(&newborn); connection; connection = next) {
		void *handle;

		next = TAILQ_NEXT(connection, list);
		bufferevent_getcb(connection->stream, NULL, NULL, NULL, &handle);
		bufferevent_decref(connection->stream);
		if (!handle) {
			free(connection);
			continue;
		}
		setsockopt(bufferevent_getfd(connection->stream), IPPROTO_TCP, TCP_NODELAY,
			   &(int){ 1 }, sizeof(int));
		connection->handle = handle;
		evhttp_connection_set_closecb(handle, on_closed, connection);
		TAILQ_INSERT_TAIL(&http->open, connection, list);
		http->count++;
		make_room(http);
	}
}

static struct bufferevent *new_stream(struct event_base *base, void *data)
{
	struct connection *connection = calloc(1, sizeof(*connection));
	struct bufferevent *stream = NULL;
	struct http *http = data;

	if (connection && http->tls)
		stream = bufferevent_openssl_socket_new(base, -1, SSL_new(http->tls),
							BUFFEREVENT_SSL_ACCEPTING,
							BEV_OPT_CLOSE_ON_FREE);
	else if (connection)
		stream = bufferevent_socket_new(base, -1, BEV_OPT_CLOSE_ON_FREE);
	/* libevent then makes a plain one, whose requests on_request() turns away. */
	if (!stream) {
		free(connection);
		return NULL;
	}
	if (http->tls) {
		bufferevent_openssl_set_allow_dirty_shutdown(stream, 1);
		bufferevent_set_rate_limit(stream, http->pace);
	}
	bufferevent_setwatermark(stream, EV_READ, 0, MAX_AHEAD);
	evbuffer_add_cb(bufferevent_get_output(stream), replace_error_page, NULL);

	bufferevent_incref(stream);
	connection->http = http;
	connection->stream = stream;
	TAILQ_INSERT_TAIL(&http->newborn, connection, list);
	event_active(http->adopt, EV_TIMEOUT, 0);
	return stream;
}

static void on_answered(struct evhttp_request *request, void *data)
{
	struct connection *connection = data;

	connection->waiting = false;
}

/* Without a token, a web page could reach us by pointing a name of its own at loopback. */
static bool is_local_name(const char *host)
{
	return !host || *host == '[' || !host[strspn(host, "0123456789.")] ||
	       !strcasecmp(host, "localhost");
}

/* A browser sends another site's POST without asking us first, but it names that site. */
static bool is_foreign_post(struct evhttp_request *request)
{
	const struct evkeyvalq *headers = evhttp_request_get_input_headers(request);
	const char *origin = evhttp_find_header(headers, "Origin");
	const char *host = evhttp_find_header(headers, "Host");

	if (!origin || evhttp_request_get_command(request) != EVHTTP_REQ_POST)
		return false;
	origin = strstr(origin, "://");
	return !origin || !host || strcasecmp(origin + 3, host) != 0;
}

static bool admit(const struct http *http, struct evhttp_request *request)
{
	const char *authorization;

	authorization = evhttp_find_header(evhttp_request_get_input_headers(request),
					   "Authorization");
	if (!server_admits(http->config, authorization, strlen(authorization ?: ""))) {
		evhttp_add_header(evhttp_request_get_output_headers(request), "WWW-Authenticate",
				  "Bearer");
		http_error(request, HTTP_UNAUTHORISED, "%s", authorization ? "the token is wrong" :
			   "the header 'Authorization: Bearer TOKEN' is missing");
		return false;
	}
	if (!http->config->token && !is_local_name(evhttp_request_get_host(request))) {
		http_error(request, HTTP_NOT_ALLOWED,
			   "without a token, the Host must be localhost or an address");
		return false;
	}
	if (!http->config->token && is_foreign_post(request)) {
		http_error(request, HTTP_NOT_ALLOWED, "without a token, no other site may POST");
		return false;
	}
	return true;
}

static void on_request(struct evhttp_request *request, void *data)
{
	struct http *http = data;
	struct connection *connection = TAILQ_FIRST(&http->open);

	while (connection && connection->handle != evhttp_request_get_connection(request))
		connection = TAILQ_NEXT(connection, list);
	if (!connection) {
		http_json(request, HTTP_SERVUNAVAIL, NULL);
		return;
	}
	if (web_serve(request) || !admit(http, request))
		return;
	TAILQ_REMOVE(&http->open, connection, list);
	TAILQ_INSERT_TAIL(&http->open, connection, list);
	evhttp_request_set_on_complete_cb(request, on_answered, connection);
	if (http->handler(request, http->data))
		connection->waiting = true;
}

static int set_up(struct http *http, struct event_base *base)
{
	int fd;

	http->server = evhttp_new(base);
	http->adopt = evtimer_new(base, adopt_connections, http);
	http->pace = ev_token_bucket_cfg_new(TLS_PACE, TLS_PACE, TLS_PACE, TLS_PACE,
					     &(struct timeval){ .tv_usec = 1000 });
	if (!http->server || !http->adopt || !http->pace) {
		log_error("out of memory");
		return -1;
	}
	http->tls = http->config->tls ? tls_server_context(http->config->tls) : NULL;
	if (http->config->tls && !http->tls) {
		log_error("rest: %s", tls_error());
		return -1;
	}
	evhttp_set_max_headers_size(http->server, MAX_HEADERS);
	evhttp_set_max_body_size(http->server, MAX_BODY);
	evhttp_set_timeout(http->server, TIMEOUT_S);
	evhttp_set_allowed_methods(http->server, (EVHTTP_REQ_PATCH << 1) - 1 - EVHTTP_REQ_CONNECT);
	evhttp_set_default_content_type(http->server, NULL);
	evhttp_set_bevcb(http->server, new_stream, http);
	evhttp_set_gencb(http->server, on_request, http);

	fd = server_listen(http->config, "rest");
	if (fd < 0)
		return -1;
	if (!evhttp_accept_socket(http->server, fd))
		return 0;
	log_error("rest: cannot accept connections");
	close(fd);
	return -1;
}

struct http *http_new(struct event_base *base, const struct server_config *config,
		      http_handler *handler, void *data)
{
	struct http *http = malloc(sizeof(*http));

	if (!http) {
		log_error("out of memory");
		return NULL;
	}
	*http = (struct http){ config, handler, data };
	TAILQ_INIT(&http->newborn);
	TAILQ_INIT(&http->open);
	if (!set_up(http, base))
		return http;
	http_free(http);
	return NULL;
}

void http_free(struct http *http)
{
	if (!http)
		return;
	adopt_connections(-1, 0, http);
	if (http->server)
		evhttp_free(http->server);
	event_release(http->adopt);
	SSL_CTX_free(http->tls);
	if (http->pace)
		ev_token_bucket_cfg_free(http->pace);
	free(http);
}
