/* SPDX-License-Identifier: GPL-2.0 */
/* What happened, numbered from 1 in each run, for GET /v1/events. */
#ifndef GTPAGENT_EVENTS_H
#define GTPAGENT_EVENTS_H

#include <jansson.h>

#include "common/log.h"

/* Of each source, so that a busy one does not push out another's. */
#define EVENTS_KEPT 256

enum event_source {
	EVENT_CONTROLLER,
	EVENT_N4,
	EVENT_FAILOVER,
	EVENT_MESH,
	EVENT_CHAIN,
	EVENT_SOURCES
};

struct controller;
struct events;

/*
 * Appends an event, and logs "SOURCE: MESSAGE" at @level. @type is a constant such as
 * "switched". Takes over @details: a small object that nothing changes afterwards, or NULL.
 * The message may hold any bytes, and is cut at 1000.
 */
PRINTF_LIKE(6, 7)
void events_add(struct controller *ctl, enum event_source source, enum log_level level,
		const char *type, json_t *details, const char *format, ...);

struct events *events_new(void);
/* Takes NULL. */
void events_free(struct events *events);

#endif /* GTPAGENT_EVENTS_H */
