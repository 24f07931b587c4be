/* SPDX-License-Identifier: GPL-2.0 */
/* What jansson lacks. */
#ifndef GTPAGENT_JSON_H
#define GTPAGENT_JSON_H

#include <event2/buffer.h>
#include <jansson.h>
#include <netinet/in.h>

#define JSON_MAX_TEXT 1000

/*
 * A string of any bytes, cut between characters after at most @limit, or JSON_MAX_TEXT.
 * What is not UTF-8 is shown with \xNN, as in the log. NULL becomes null.
 */
json_t *json_text(const char *text, size_t limit);
/* 0.0.0.0 becomes null. */
json_t *json_address(struct in_addr address);
/* Appends @value as the REST API writes it, and releases it. Fails also if that is NULL. */
int json_write(struct evbuffer *out, json_t *value);

#endif /* GTPAGENT_JSON_H */
