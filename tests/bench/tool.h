/* SPDX-License-Identifier: GPL-2.0 */
/* What the benchmark's programs share. */
#ifndef BENCH_TOOL_H
#define BENCH_TOOL_H

#include <err.h>
#include <errno.h>
#include <stdint.h>
#include <stdlib.h>
#include <time.h>

static inline uint64_t to_ns(const struct timespec *time)
{
	return time->tv_sec * 1000000000ULL + time->tv_nsec;
}

static inline uint64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return to_ns(&now);
}

static inline long parse_number(const char *text, const char *what, long max)
{
	long value;
	char *end;

	errno = 0;
	value = strtol(text, &end, 10);
	if (errno || *end || value < 1 || value > max)
		errx(1, "%s must be from 1 to %ld, not '%s'", what, max, text);
	return value;
}

#endif /* BENCH_TOOL_H */
