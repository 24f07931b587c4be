// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <string.h>

#include "args.h"

const char *args_peek(const struct args *args)
{
	return *args->next;
}

const char *args_next(struct args *args)
{
	return *args->next ? *args->next++ : NULL;
}

bool args_take(struct args *args, const char *word)
{
	return *args->next && !strcmp(*args->next, word) && args_next(args);
}

int args_need(struct args *args, const char *what, const char **word)
{
	*word = args_next(args);
	return *word ? 0 : bad_input("missing %s", what);
}

int args_value(struct args *args, const char *keyword, const char **word)
{
	*word = args_next(args);
	return *word ? 0 : bad_input("'%s' needs a value", keyword);
}

int args_end(const struct args *args)
{
	return *args->next ? bad_input("unexpected word '%s' at the end", *args->next) : 0;
}

static const char *row_name(const void *row)
{
	return *(const char *const *)row;
}

const void *find_row(const char *word, const void *table, size_t stride)
{
	for (const char *row = table; word && row_name(row); row += stride)
		if (!strcmp(row_name(row), word))
			return row;
	return NULL;
}

const void *choose_row(const char *what, const char *word, const void *table, size_t stride)
{
	const void *found = find_row(word, table, stride);
	char choices[512] = "";

	if (found)
		return found;
	for (const char *row = table; row_name(row); row += stride)
		append(choices, sizeof(choices), "%s%s", *choices ? ", " : "", row_name(row));
	if (word)
		complain("unknown %s '%.80s'; choose from: %s", what, word, choices);
	else
		complain("missing %s; choose from: %s", what, choices);
	return NULL;
}

const char *name_of(const struct name *names, __u64 value)
{
	while (names->name && names->value != value)
		names++;
	return names->name;
}

void append(char *text, size_t size, const char *format, ...)
{
	size_t used = strlen(text);
	va_list args;

	va_start(args, format);
	vsnprintf(text + used, size - used, format, args);
	va_end(args);
}
