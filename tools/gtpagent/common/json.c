// SPDX-License-Identifier: GPL-2.0
#include <string.h>
#include <sys/param.h>

#include "common/ip.h"
#include "common/json.h"
#include "common/log.h"

json_t *json_text(const char *text, size_t limit)
{
	char escaped[JSON_MAX_TEXT + 1];
	json_t *string;
	size_t length;

	if (!text)
		return json_null();
	limit = MIN(limit, JSON_MAX_TEXT);
	length = strnlen(text, limit);
	while (length && (text[length] & 0xc0) == 0x80)
		length--;
	string = length || !*text ? json_stringn(text, length) : NULL;
	if (string)
		return string;
	log_escape(escaped, limit + 1, text);
	return json_string(escaped);
}

json_t *json_address(struct in_addr address)
{
	return address.s_addr ? json_string(ipv4_format(address).s) : json_null();
}

static int append(const char *text, size_t length, void *buffer)
{
	return evbuffer_add(buffer, text, length);
}

int json_write(struct evbuffer *out, json_t *value)
{
	const size_t flags = JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15);
	int err = value ? json_dump_callback(value, append, out, flags) : -1;

	json_decref(value);
	return err;
}
