// SPDX-License-Identifier: GPL-2.0
/* Connections, their limits, and who is let in. */
#include <event2/bufferevent.h>
#include <event2/bufferevent_ssl.h>
#include <event2/listener.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

#include "common/http.h"
#include "common/log.h"
#include "common/loop.h"

#define MAX_HEADERS	8192
#define MAX_BODY	16384
#define MAX_AHEAD	65536	/* what a client may send ahead of its answers */
#define MAX_CONNECTIONS	128
#define TIMEOUT_S	30
/* Bytes a millisecond. libevent would encrypt all of an answer that the socket takes in one go. */
#define TLS_PACE	32768
#define ACCEPT_PAUSE_MS	500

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
	http_public *public;
	struct evhttp *server;
	struct evconnlistener *listener;
	struct event *resume;
	struct log_limit complaints;
	SSL_CTX *tls;
	struct ev_token_bucket_cfg *pace;
	struct event *adopt;
	struct connections newborn;
	struct connections open;		/* the longest unused first */
	size_t count;				/* of those */

	LIST_ENTRY(http) list;
};

/* libevent tells of a listener's errors without any pointer of ours. */
static LIST_HEAD(, http) servers;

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

/*
 * libevent sets no limit on the line that starts a chunk, and spins once that fills the input.
 * No valid request goes so far without the end of a line.
 */
static void refuse_endless_line(struct evbuffer *in, const struct evbuffer_cb_info *info,
				void *stream)
{
	if (info->n_added && evbuffer_get_length(in) >= MAX_AHEAD &&
	    evbuffer_search_eol(in, NULL, NULL, EVBUFFER_EOL_LF).pos < 0)
		bufferevent_trigger_event(stream, BEV_EVENT_READING | BEV_EVENT_ERROR,
					  BEV_TRIG_DEFER_CALLBACKS);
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
	evbuffer_add_cb(bufferevent_get_input(stream), refuse_endless_line, stream);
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
	if ((http->public && http->public(request)) || !admit(http, request))
		return;
	TAILQ_REMOVE(&http->open, connection, list);
	TAILQ_INSERT_TAIL(&http->open, connection, list);
	evhttp_request_set_on_complete_cb(request, on_answered, connection);
	if (http->handler(request, http->data))
		connection->waiting = true;
}

/* Without descriptors the socket stays readable, and the loop would spin. */
static void on_accept_error(struct evconnlistener *listener, void *server)
{
	for (struct http *http = LIST_FIRST(&servers); http; http = LIST_NEXT(http, list)) {
		if (http->listener != listener)
			continue;
		log_limited(&http->complaints, "rest: cannot accept a connection: %m");
		evconnlistener_disable(listener);
		timer_start(http->resume, ACCEPT_PAUSE_MS);
	}
}

static void on_resume(evutil_socket_t fd, short what, void *data)
{
	evconnlistener_enable(((struct http *)data)->listener);
}

static int start_accepting(struct http *http)
{
	int fd = server_listen(http->config, "rest");
	struct evhttp_bound_socket *bound;

	if (fd < 0)
		return -1;
	bound = evhttp_accept_socket_with_handle(http->server, fd);
	if (!bound) {
		log_error("rest: cannot accept connections");
		close(fd);
		return -1;
	}
	http->listener = evhttp_bound_socket_get_listener(bound);
	evconnlistener_set_error_cb(http->listener, on_accept_error);
	return 0;
}

static int set_up(struct http *http, struct event_base *base)
{
	http->server = evhttp_new(base);
	http->resume = evtimer_new(base, on_resume, http);
	http->adopt = evtimer_new(base, adopt_connections, http);
	http->pace = ev_token_bucket_cfg_new(TLS_PACE, TLS_PACE, TLS_PACE, TLS_PACE,
					     &(struct timeval){ .tv_usec = 1000 });
	if (!http->server || !http->resume || !http->adopt || !http->pace) {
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
	return start_accepting(http);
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
	LIST_INSERT_HEAD(&servers, http, list);
	if (!set_up(http, base))
		return http;
	http_free(http);
	return NULL;
}

void http_set_public(struct http *http, http_public *public)
{
	http->public = public;
}

void http_free(struct http *http)
{
	if (!http)
		return;
	adopt_connections(-1, 0, http);
	if (http->server)
		evhttp_free(http->server);
	LIST_REMOVE(http, list);
	event_release(http->resume);
	event_release(http->adopt);
	SSL_CTX_free(http->tls);
	if (http->pace)
		ev_token_bucket_cfg_free(http->pace);
	free(http);
}
