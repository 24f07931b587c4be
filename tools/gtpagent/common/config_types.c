// SPDX-License-Identifier: GPL-2.0
/* The parsers of single values. */
#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/config.h"
#include "common/file.h"
#include "common/log.h"
#include "common/text.h"

#define DIGITS		"0123456789"
#define MIN_TOKEN	8
#define MAX_TOKEN	512
#define MAX_FILE_MIB	16	/* of one that a library will read */

struct unit {
	const char *name;
	__u64 factor;
};

static const struct unit time_units[] = {
	{ "ms", 1 }, { "s", 1000 }, { "min", 60000 }, { "h", 3600000 }, { "d", 86400000 }, {}
};

static const struct unit size_units[] = {
	{ "b", 1 }, { "kb", 1000 }, { "kib", BIT(10) }, { "mb", 1000000 }, { "mib", BIT(20) },
	{ "gb", 1000000000 }, { "gib", BIT(30) }, { "tb", 1000000000000 }, { "tib", BIT(40) }, {}
};

static const struct unit rate_units[] = {
	{ "bit", 1 }, { "kbit", 1000 }, { "mbit", 1000000 }, { "gbit", 1000000000 },
	{ "tbit", 1000000000000 }, {}
};

int config_bool(const struct config_value *value, void *field)
{
	static const char *const words[] = { "false", "true", "no", "yes", "off", "on" };
	const char *text = config_text(value);

	if (!text)
		return -1;
	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		*(bool *)field = i % 2;
		if (!strcasecmp(text, words[i]))
			return 0;
	}
	return config_error(value, "'%.60s' is neither true nor false", text);
}

static int parse_number(const struct config_value *value, __u64 most, __u64 *number)
{
	const char *text = config_text(value), *digits;
	__u64 max = value->key->max ?: most;
	bool hex;

	if (!text)
		return -1;
	hex = !strncasecmp(text, "0x", 2);
	digits = hex ? text + 2 : text;
	errno = 0;
	*number = strtoull(digits, NULL, hex ? 16 : 10);
	if (!*digits || digits[strspn(digits, hex ? DIGITS "abcdefABCDEF" : DIGITS)] || errno ||
	    *number < value->key->min || *number > max)
		return config_error(value, "'%.60s' is not a whole number from %llu to %llu", text,
				    value->key->min, max);
	return 0;
}

int config_u32(const struct config_value *value, void *field)
{
	__u64 number = 0;
	int err = parse_number(value, UINT32_MAX, &number);

	*(__u32 *)field = number;
	return err;
}

int config_u64(const struct config_value *value, void *field)
{
	return parse_number(value, UINT64_MAX, field);
}

static const struct unit *largest_unit(const struct unit *units, __u64 amount)
{
	const struct unit *best = units;

	for (; amount && units->name; units++) {
		if (amount % units->factor == 0)
			best = units;
	}
	return best;
}

/* Exact, or false. @end is where the digits, and at most one point, end. */
static bool scale(const char *text, const char *end, __u64 factor, __u64 *amount)
{
	__u64 digits = 0, divisor = 1;
	bool fraction = false;

	for (; text < end; text++) {
		if (*text == '.')
			fraction = true;
		else if (__builtin_mul_overflow(digits, 10, &digits) ||
			 __builtin_add_overflow(digits, *text - '0', &digits) ||
			 (fraction && __builtin_mul_overflow(divisor, 10, &divisor)))
			return false;
	}
	if (__builtin_mul_overflow(digits, factor, &digits) || digits % divisor)
		return false;
	*amount = digits / divisor;
	return true;
}

static int parse_quantity(const struct config_value *value, const struct unit *units, __u64 *amount)
{
	__u64 min = value->key->min, max = value->key->max ?: BIT(60);
	const struct unit *unit, *low = largest_unit(units, min), *high = largest_unit(units, max);
	const char *text = config_text(value), *end, *suffix;
	char names[128] = "";

	if (!text)
		return -1;
	end = text + strspn(text, DIGITS);
	if (end > text && *end == '.')
		end += 1 + strspn(end + 1, DIGITS);
	suffix = end + strspn(end, " ");
	/* Only bytes go without saying, and zero is zero in any unit. */
	if (!*suffix && (units == size_units || !strcmp(text, "0")))
		suffix = units->name;
	for (unit = units; unit->name && strcasecmp(unit->name, suffix) != 0; unit++)
		text_append(names, sizeof(names), ", ", unit->name);
	if (end == text || !unit->name) {
		for (; unit->name; unit++)
			text_append(names, sizeof(names), ", ", unit->name);
		return config_error(value, "'%.60s' is not a number with one of the units %s", text,
				    names);
	}
	if (!scale(text, end, unit->factor, amount) || *amount < min || *amount > max)
		return config_error(value, "'%.60s' is not from %llu%s to %llu%s, in steps of 1%s",
				    text, min / low->factor, low->name, max / high->factor,
				    high->name, units->name);
	return 0;
}

int config_duration(const struct config_value *value, void *field)
{
	return parse_quantity(value, time_units, field);
}

int config_size(const struct config_value *value, void *field)
{
	return parse_quantity(value, size_units, field);
}

int config_rate(const struct config_value *value, void *field)
{
	return parse_quantity(value, rate_units, field);
}

int config_choice(const struct config_value *value, void *field)
{
	const char *const *names = value->key->arg;
	const char *text = config_text(value);
	char choices[256] = "";

	if (!text)
		return -1;
	for (unsigned int i = 0; names[i]; i++) {
		*(unsigned int *)field = i;
		if (!strcasecmp(text, names[i]))
			return 0;
		text_append(choices, sizeof(choices), ", ", names[i]);
	}
	return config_error(value, "'%.60s' is not one of: %s", text, choices);
}

static int keep(const struct config_value *value, const char *prefix, size_t length,
		const char *text, const char **field)
{
	size_t size = length + strlen(text) + 1;
	char *copy = config_alloc(value, size);

	if (!copy)
		return -1;
	snprintf(copy, size, "%.*s%s", (int)length, prefix, text);
	*field = copy;
	return 0;
}

int config_string(const struct config_value *value, void *field)
{
	const char *text = config_text(value);

	if (!text)
		return -1;
	if (value->key->max && strlen(text) > value->key->max)
		return config_error(value, "the value is longer than %llu bytes", value->key->max);
	return keep(value, "", 0, text, field);
}

int config_path(const struct config_value *value, void *field)
{
	const char *origin = config_origin(value), *slash = strrchr(origin, '/');
	const char *text = config_text(value);

	if (!text)
		return -1;
	return keep(value, origin, slash && *text != '/' ? slash + 1 - origin : 0, text, field);
}

int config_readable(const struct config_value *value, void *field)
{
	const char **path = field;
	struct stat st;

	if (config_path(value, field) || !*path)
		return -1;
	if (stat(*path, &st) || eaccess(*path, R_OK))
		return config_error(value, "cannot read '%s': %s", *path, strerror(errno));
	if (S_ISDIR(st.st_mode))
		return config_error(value, "cannot read '%s': %s", *path, strerror(EISDIR));
	if (!S_ISREG(st.st_mode) || st.st_size > MAX_FILE_MIB << 20)
		return config_error(value, "'%s' is not a regular file of at most %d MiB", *path,
				    MAX_FILE_MIB);
	return 0;
}

static void warn_if_public(const char *path)
{
	if (file_is_public(path))
		log_warning("'%s' has a token that all may read; run chmod o= on it", path);
}

static int keep_token(const struct config_value *value, const char *text, const char **field)
{
	size_t length = strlen(text);

	if (*field)
		return config_error(value, "give token or token_file, not both");
	for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
		if (*at <= ' ' || *at > '~')
			return config_error(value, "a token is one word of printable ASCII");
	}
	if (length < MIN_TOKEN || length > MAX_TOKEN)
		return config_error(value, "a token has %d to %d characters", MIN_TOKEN, MAX_TOKEN);
	return keep(value, "", 0, text, field);
}

int config_token(const struct config_value *value, void *field)
{
	const char *text = config_text(value);

	if (!text || keep_token(value, text, field))
		return -1;
	warn_if_public(config_origin(value));
	return 0;
}

int config_token_file(const struct config_value *value, void *field)
{
	struct text_error error;
	const char *path = NULL;
	size_t length;
	char *text;
	int err;

	if (config_path(value, &path))
		return -1;
	text = text_read(path, 16 * MAX_TOKEN, &error);
	if (!text)
		return config_error(value, "cannot read '%s': %s", path, error.why);
	for (length = strlen(text); length && strchr(" \t\n", text[length - 1]);)
		text[--length] = '\0';
	err = keep_token(value, text + strspn(text, " \t\n"), field);
	free(text);
	if (!err)
		warn_if_public(path);
	return err;
}

int config_link_name(const struct config_value *value, void *field)
{
	const char *text = config_text(value);

	if (text && text[strcspn(text, "/: \t\n")])
		return config_error(value, "'%.60s' cannot be the name of an interface", text);
	return text ? config_string(value, field) : -1;
}
