// SPDX-License-Identifier: GPL-2.0
/* The agent's log, which here only counts. */
#include "common/log.h"
#include "fuzz.h"
#include "quiet.h"

MOCK(log_write);
MOCK(log_limited);

unsigned long errors_logged;

void __wrap_log_write(enum log_level level, const char *format, ...)
{
	errors_logged += level == LOG_LEVEL_ERROR;
}

void __wrap_log_limited(struct log_limit *limit, const char *format, ...)
{
}
