/* SPDX-License-Identifier: GPL-2.0 */
/* libevent's HTTP server with limits, TLS, a token, and errors in JSON. */
#ifndef GTPAGENT_HTTP_H
#define GTPAGENT_HTTP_H

#include <event2/buffer.h>
#include <event2/http.h>
#include <jansson.h>

#include "common/net.h"

#define JSON_TYPE "application/json"

enum {
	HTTP_UNAUTHORISED = 401,
	HTTP_NOT_ALLOWED = 403,
	HTTP_CONFLICT = 409,
};

struct http;

/* Gets the requests that were let in. Returns true if the answer comes later. */
typedef bool http_handler(struct evhttp_request *request, void *data);
/* Gets every request first, token or not. Returns true if it has answered. */
typedef bool http_public(struct evhttp_request *request);

/* NULL after a message in the log. */
struct http *http_new(struct event_base *base, const struct server_config *config,
		      http_handler *handler, void *data);
void http_set_public(struct http *http, http_public *public);
/* Once every request has been answered. Takes NULL. */
void http_free(struct http *http);

/* Each of these answers a request; the first sends what is in its output buffer. */
void http_send(struct evhttp_request *request, int code, const char *type);
/* Takes over @body; NULL means that memory ran out. */
void http_json(struct evhttp_request *request, int code, json_t *body);
PRINTF_LIKE(3, 4)
void http_error(struct evhttp_request *request, int code, const char *format, ...);
/*
 * On any thread: moves a large body into pieces of one TLS record each. Smaller ones cost the
 * loop a system call each, and a larger one is encrypted in one go. -1 if memory ran out.
 */
int http_repack(struct evbuffer *body);

#endif /* GTPAGENT_HTTP_H */
