// SPDX-License-Identifier: GPL-2.0
/* The part of http.h that answers requests. */
#include <stdarg.h>
#include <stdio.h>

#include "common/http.h"
#include "common/json.h"
#include "common/log.h"

#define PIECE 16000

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
