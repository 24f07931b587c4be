/* SPDX-License-Identifier: GPL-2.0 */
/* The words of a command, and choosing among keywords. */
#ifndef GTPCTL_ARGS_H
#define GTPCTL_ARGS_H

#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>

#include "complain.h"

struct args {
	char **next;		/* ends with NULL */
};

/* A keyword table holds structs that start with a name, and ends with a NULL one. */
struct name {
	const char *name;
	__u64 value;
};

const char *args_peek(const struct args *args);
const char *args_next(struct args *args);
/* Skips the next word if it is this one. */
bool args_take(struct args *args, const char *word);
/* The next word, which must exist; @what names it in the complaint. */
int args_need(struct args *args, const char *what, const char **word);
int args_value(struct args *args, const char *keyword, const char **word);
int args_end(const struct args *args);

const void *find_row(const char *word, const void *table, size_t stride);
/* Like find_row(), but complains about a word that is unknown or NULL, and lists the choices. */
const void *choose_row(const char *what, const char *word, const void *table, size_t stride);
const char *name_of(const struct name *names, __u64 value);

#define FIND(word, table)		find_row(word, table, sizeof((table)[0]))
#define CHOOSE(what, word, table)	choose_row(what, word, table, sizeof((table)[0]))

/* Appends to a string, and cuts off what does not fit. */
void append(char *text, size_t size, const char *format, ...) PRINTF_LIKE(3, 4);

#endif /* GTPCTL_ARGS_H */
