// SPDX-License-Identifier: GPL-2.0
/* Reading a request's parameters and body. */
#include <stdlib.h>
#include <string.h>

#include "common/text.h"
#include "rest.h"

bool parse_name(const char *text, const char *end, char name[REST_NAME_SIZE])
{
	char *escaped = strndup(text, end - text), *plain;
	size_t length = 0;
	bool valid;

	plain = escaped ? evhttp_uridecode(escaped, 0, &length) : NULL;
	valid = plain && length && length < REST_NAME_SIZE && strlen(plain) == length;
	if (valid)
		memcpy(name, plain, length + 1);
	free(plain);
	free(escaped);
	return valid;
}

static bool parse_value(const struct parameter *parameter, const char *text, const char *end,
			void *field)
{
	__s64 number = parse_decimal(text, end);
	char name[REST_NAME_SIZE];

	if (parameter->parse)
		return parse_name(text, end, name) && parameter->parse(name, field);
	if (!parameter->max)
		return parse_name(text, end, field);
	*(__s64 *)field = number;
	return number >= parameter->min && number <= parameter->max;
}

static bool parse_pair(const struct request *request, const struct parameter *parameters,
		       const char *text, const char *end, void *query, unsigned int *seen)
{
	const char *equals = memchr(text, '=', end - text) ?: end;
	size_t length = equals - text;
	char names[256] = "";

	for (size_t i = 0; parameters[i].name; i++) {
		const struct parameter *parameter = &parameters[i];

		text_append(names, sizeof(names), ", ", parameter->name);
		if (length != strlen(parameter->name) || memcmp(text, parameter->name, length) != 0)
			continue;
		if (*seen & BIT(i)) {
			http_error(request->http, HTTP_BADREQUEST, "%s is given twice",
				   parameter->name);
			return false;
		}
		*seen |= BIT(i);
		if (equals < end &&
		    parse_value(parameter, equals + 1, end, (char *)query + parameter->offset))
			return true;
		http_error(request->http, HTTP_BADREQUEST, "%s must be %s", parameter->name,
			   parameter->form);
		return false;
	}
	http_error(request->http, HTTP_BADREQUEST, "unknown parameter '%.*s'; there are %s",
		   length < 64 ? (int)length : 64, text, names);
	return false;
}

bool rest_query(const struct request *request, const struct parameter *parameters, void *query)
{
	unsigned int seen = 0;

	for (const char *text = request->query, *end; *text; text = end + (*end == '&')) {
		end = strchrnul(text, '&');
		if (end > text && !parse_pair(request, parameters, text, end, query, &seen))
			return false;
	}
	return true;
}

json_t *rest_body(const struct request *request)
{
	struct evbuffer *in = evhttp_request_get_input_buffer(request->http);
	const char *text = (const char *)evbuffer_pullup(in, -1);
	json_error_t error;
	json_t *body;

	body = json_loadb(text ?: "", text ? evbuffer_get_length(in) : 0,
			  JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &error);
	if (!body)
		http_error(request->http, HTTP_BADREQUEST, "bad JSON in line %d, column %d: %s",
			   error.line, error.column, error.text);
	return body;
}

static bool is_among(const char *key, const char *const *keys)
{
	while (*keys && strcmp(*keys, key) != 0)
		keys++;
	return *keys;
}

json_t *rest_object(const struct request *request, const char *const *keys)
{
	bool empty = !evbuffer_get_length(evhttp_request_get_input_buffer(request->http));
	json_t *body = empty ? json_object() : rest_body(request);
	void *at = json_object_iter(body);
	char names[256] = "";

	if (!body && !empty)
		return NULL;
	while (at && is_among(json_object_iter_key(at), keys))
		at = json_object_iter_next(body, at);
	if (json_is_object(body) && !at)
		return body;
	for (; *keys; keys++)
		text_append(names, sizeof(names), ", ", *keys);
	if (at)
		http_error(request->http, HTTP_BADREQUEST, "unknown key '%.64s'; there are %s",
			   json_object_iter_key(at), *names ? names : "none");
	else
		http_error(request->http, HTTP_BADREQUEST, "the body must be a JSON object");
	json_decref(body);
	return NULL;
}
