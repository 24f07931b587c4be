/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The log, on standard error. Any thread may write to it. A message is always one
 * line of printable ASCII, whatever its arguments hold, and is cut at 1000 bytes.
 */
#ifndef GTPAGENT_LOG_H
#define GTPAGENT_LOG_H

#include <stddef.h>

#include "util.h"

enum log_level {
	LOG_LEVEL_ERROR,
	LOG_LEVEL_WARNING,
	LOG_LEVEL_INFO,
	LOG_LEVEL_DEBUG,
};

/* By level; ends with NULL. */
extern const char *const log_level_names[];

void log_init(enum log_level level);
PRINTF_LIKE(2, 3) void log_write(enum log_level level, const char *format, ...);

#define log_error(...)		log_write(LOG_LEVEL_ERROR, __VA_ARGS__)
#define log_warning(...)	log_write(LOG_LEVEL_WARNING, __VA_ARGS__)
#define log_info(...)		log_write(LOG_LEVEL_INFO, __VA_ARGS__)
#define log_debug(...)		log_write(LOG_LEVEL_DEBUG, __VA_ARGS__)

/* For what others can cause at will. Starts as zeroes, and belongs to one thread. */
struct log_limit {
	unsigned long long since_ms;
	unsigned int count;
};

/* A warning, but only 10 a minute; further ones have the level debug. */
PRINTF_LIKE(2, 3) void log_limited(struct log_limit *limit, const char *format, ...);

/* Copies as much as fits, with \xNN for each byte that is not printable ASCII. */
void log_escape(char *out, size_t size, const char *text);

#endif /* GTPAGENT_LOG_H */
