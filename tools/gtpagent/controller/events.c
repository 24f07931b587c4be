// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "common/random.h"
#include "rest.h"

#define DEFAULT_LIMIT	100
#define MAX_LIMIT	1000

static const char *const source_names[EVENT_SOURCES] = {
	[EVENT_CONTROLLER] = "controller",
	[EVENT_N4] = "n4",
	[EVENT_FAILOVER] = "failover",
	[EVENT_MESH] = "mesh",
	[EVENT_CHAIN] = "chain",
};

struct record {
	__s64 id;			/* 0: empty */
	json_t *object;
};

struct events {
	__u64 run;
	__s64 last;
	size_t counts[EVENT_SOURCES];
	struct record rings[EVENT_SOURCES][EVENTS_KEPT];
};

struct event_query {
	__s64 after;			/* -1 for the newest */
	__s64 limit;
	int source;			/* -1 for all */
};

/* A copy for the renderer. */
struct event_page {
	struct event_query query;
	__u64 run;
	__s64 last;
	size_t count;
	struct record records[EVENT_SOURCES * EVENTS_KEPT];
};

struct events *events_new(void)
{
	struct events *events = calloc(1, sizeof(*events));

	if (events)
		events->run = random_id();
	return events;
}

void events_free(struct events *events)
{
	for (int source = 0; events && source < EVENT_SOURCES; source++) {
		for (int i = 0; i < EVENTS_KEPT; i++)
			json_decref(events->rings[source][i].object);
	}
	free(events);
}

void events_add(struct controller *ctl, enum event_source source, enum log_level level,
		const char *type, json_t *details, const char *format, ...)
{
	struct events *events = ctl->events;
	char message[JSON_MAX_TEXT + 2];
	struct record *record;
	json_t *object;
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	log_write(level, "%s: %s", source_names[source], message);

	object = json_pack("{sI,sI,ss,ss,ss,so,so}", "id", events->last + 1,
			   "time_ns", (json_int_t)realtime_ns(), "source", source_names[source],
			   "level", log_level_names[level], "type", type,
			   "message", json_text(message, JSON_MAX_TEXT),
			   "details", details ?: json_object());
	if (!object)
		return;
	record = &events->rings[source][events->counts[source]++ % EVENTS_KEPT];
	json_decref(record->object);
	*record = (struct record){ ++events->last, object };
}

static int by_id(const void *a, const void *b)
{
	const struct record *x = a, *y = b;

	return (x->id > y->id) - (x->id < y->id);
}

static json_t *page_json(void *data)
{
	struct event_page *page = data;
	size_t count = MIN(page->count, (size_t)page->query.limit);
	size_t first = page->query.after < 0 ? page->count - count : 0;
	json_t *array = json_array();
	char run[17];

	qsort(page->records, page->count, sizeof(*page->records), by_id);
	for (size_t i = first; i < first + count; i++)
		json_array_append(array, page->records[i].object);
	snprintf(run, sizeof(run), "%016llx", page->run);
	return json_pack("{ss,sI,so}", "run", run, "last", page->last, "events", array);
}

static void page_free(void *data)
{
	struct event_page *page = data;

	for (size_t i = 0; i < page->count; i++)
		json_decref(page->records[i].object);
	free(page);
}

static bool parse_source(const char *text, void *field)
{
	for (int source = 0; source < EVENT_SOURCES; source++) {
		if (!strcmp(text, source_names[source])) {
			*(int *)field = source;
			return true;
		}
	}
	return false;
}

void get_events(struct request *request)
{
	static const struct parameter parameters[] = {
		{ "after", "the id of an event, or 0", offsetof(struct event_query, after), 0,
		  __INT64_MAX__ },
		{ "limit", "a number from 1 to 1000", offsetof(struct event_query, limit), 1,
		  MAX_LIMIT },
		{ "source", "controller, n4, failover, mesh or chain",
		  offsetof(struct event_query, source), .parse = parse_source },
		{}
	};
	struct event_query query = { -1, DEFAULT_LIMIT, -1 };
	const struct events *events = request->ctl->events;
	struct event_page *page;

	if (!rest_query(request, parameters, &query))
		return;
	page = malloc(sizeof(*page));
	if (!page) {
		http_json(request->http, HTTP_SERVUNAVAIL, NULL);
		return;
	}
	*page = (struct event_page){ query, events->run, events->last };
	for (int source = 0; source < EVENT_SOURCES; source++) {
		for (int i = 0; i < EVENTS_KEPT && (query.source < 0 || query.source == source);
		     i++) {
			const struct record *record = &events->rings[source][i];

			if (record->id <= MAX(query.after, 0))
				continue;
			json_incref(record->object);
			page->records[page->count++] = *record;
		}
	}
	rest_json_later(request, page_json, page_free, page);
}
