// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <syslog.h>
#include <time.h>
#include <unistd.h>

#include "common/log.h"
#include "common/loop.h"

#define MAX_MESSAGE	1000
#define LIMIT_COUNT	10
#define LIMIT_MS	60000

const char *const log_level_names[] = { "error", "warning", "info", "debug", NULL };

static enum log_level threshold = LOG_LEVEL_INFO;
static bool journal;

void log_init(enum log_level level)
{
	const char *stream = getenv("JOURNAL_STREAM");
	struct stat st;
	char own[48];

	threshold = level;
	if (!stream || fstat(STDERR_FILENO, &st))
		return;
	snprintf(own, sizeof(own), "%llu:%llu", (unsigned long long)st.st_dev,
		 (unsigned long long)st.st_ino);
	journal = !strcmp(stream, own);
}

void log_escape(char *out, size_t size, const char *text)
{
	size_t used = 0;

	for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
		bool plain = *at >= ' ' && *at <= '~' && *at != '\\';

		if (used + (plain ? 1 : 4) >= size)
			break;
		used += snprintf(out + used, size - used, plain ? "%c" : "\\x%02x", *at);
	}
	out[used] = '\0';
}

PRINTF_LIKE(2, 0) static void emit(enum log_level level, const char *format, va_list args)
{
	static const int priorities[] = { LOG_ERR, LOG_WARNING, LOG_INFO, LOG_DEBUG };
	char raw[MAX_MESSAGE + 1], text[MAX_MESSAGE + 1], date[32];
	int saved = errno;
	struct timespec now;
	struct tm tm;

	if (level > threshold)
		return;
	vsnprintf(raw, sizeof(raw), format, args);
	log_escape(text, sizeof(text), raw);
	if (journal) {
		fprintf(stderr, "<%d>%s\n", priorities[level], text);
	} else {
		clock_gettime(CLOCK_REALTIME, &now);
		strftime(date, sizeof(date), "%Y-%m-%dT%H:%M:%S", gmtime_r(&now.tv_sec, &tm));
		fprintf(stderr, "%s.%03ldZ %s: %s\n", date, now.tv_nsec / 1000000,
			log_level_names[level], text);
	}
	errno = saved;
}

void log_write(enum log_level level, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	emit(level, format, args);
	va_end(args);
}

void log_limited(struct log_limit *limit, const char *format, ...)
{
	__u64 now = monotonic_ms();
	va_list args;

	if (!limit->count || now - limit->since_ms >= LIMIT_MS)
		*limit = (struct log_limit){ .since_ms = now };
	va_start(args, format);
	emit(limit->count++ < LIMIT_COUNT ? LOG_LEVEL_WARNING : LOG_LEVEL_DEBUG, format, args);
	va_end(args);
}
