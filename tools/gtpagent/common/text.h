/* SPDX-License-Identifier: GPL-2.0 */
/* Text files, however an editor saved them. */
#ifndef GTPAGENT_TEXT_H
#define GTPAGENT_TEXT_H

#include <linux/types.h>
#include <stddef.h>

struct text_error {
	const char *why;
	size_t line;		/* 0 if it is not about a line */
};

/*
 * Reads UTF-8, UTF-16 or UTF-32, with a byte order mark or without, and with any
 * kind of line end. Returns UTF-8 for the caller to free, or NULL. Its lines end
 * with \n, and no-break spaces have become spaces.
 */
char *text_read(const char *path, size_t max_bytes, struct text_error *error);

/* Appends to the string in @buffer as much as fits. */
void text_append(char *buffer, size_t size, const char *separator, const char *word);
/* Digits only; -1 if there is anything else up to @end, or the number is too large. */
__s64 parse_decimal(const char *text, const char *end);
/* Digits with at most one point, and in @rest what follows them; NAN if there are none. */
double text_decimal(const char *text, const char **rest);

#endif /* GTPAGENT_TEXT_H */
