// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/text.h"

#define BOM		0xfeff
#define NO_BREAK_SPACE	0xa0	/* comes with text that is copied from a web page */
#define END_OF_FILE	0x1a	/* Ctrl-Z, which DOS tools append */

struct decoder {
	const unsigned char *at;
	const unsigned char *end;
	int width;		/* of a code unit */
	bool big_endian;
};

/* As in YAML 1.2, section 5.2: without a mark, the first character is ASCII. */
static void detect(struct decoder *in)
{
	const unsigned char *b = in->at;
	size_t size = in->end - b;

	in->width = 1;
	if (size < 2)
		return;
	in->big_endian = !b[0] || (b[0] == 0xfe && b[1] == 0xff);
	if (in->big_endian || !b[1] || (b[0] == 0xff && b[1] == 0xfe))
		in->width = 2;
	if (in->width == 2 && size >= 4 && (in->big_endian ? !b[0] && !b[1] : !b[2] && !b[3]))
		in->width = 4;
}

static long next_unit(struct decoder *in)
{
	unsigned long unit = 0;

	if (in->end - in->at < in->width)
		return -1;
	for (int i = 0; i < in->width; i++)
		unit = unit << 8 | in->at[in->big_endian ? i : in->width - 1 - i];
	in->at += in->width;
	return unit > 0x10ffff ? -1 : (long)unit;
}

/* Negative if the input is not valid. */
static long next_character(struct decoder *in)
{
	static const long least[] = { 0, 0x80, 0x800, 0x10000 };
	long c = next_unit(in), unit;

	if (in->width == 1 && c >= 0x80) {
		int more = (c >= 0xc0) + (c >= 0xe0) + (c >= 0xf0);

		if (!more || c >= 0xf8)
			return -1;
		c &= 0x3f >> more;
		for (int i = 0; i < more; i++) {
			unit = next_unit(in);
			if (unit < 0x80 || unit > 0xbf)
				return -1;
			c = c << 6 | (unit & 0x3f);
		}
		if (c < least[more])
			return -1;
	} else if (in->width == 2 && c >= 0xd800 && c < 0xdc00) {
		unit = next_unit(in);
		if (unit < 0xdc00 || unit > 0xdfff)
			return -1;
		c = 0x10000 + ((c - 0xd800) << 10) + unit - 0xdc00;
	}
	return c > 0x10ffff || (c >= 0xd800 && c <= 0xdfff) ? -1 : c;
}

static char *put_utf8(char *out, long c)
{
	int more = (c >= 0x80) + (c >= 0x800) + (c >= 0x10000);

	*out++ = (char)(more ? 0xff80 >> more | c >> 6 * more : c);
	while (more--)
		*out++ = (char)(0x80 | (c >> 6 * more & 0x3f));
	return out;
}

static char *decode(const unsigned char *bytes, size_t size, struct text_error *error)
{
	struct decoder in = { bytes, bytes + size };
	char *text = calloc(2, size + 1), *out = text;
	long previous = 0;

	if (!text) {
		error->why = strerror(ENOMEM);
		return NULL;
	}
	detect(&in);
	for (error->line = 1; in.at < in.end;) {
		long c = next_character(&in);
		bool skip = c == BOM || (c == '\n' && previous == '\r') ||
			    (c == END_OF_FILE && in.at == in.end);

		previous = c;
		if (skip)
			continue;
		if (c == '\r')
			c = '\n';
		if (c == NO_BREAK_SPACE)
			c = ' ';
		if ((c < ' ' && c != '\n' && c != '\t') || (c >= 0x7f && c < 0xa0)) {
			error->why = c < 0 ? "this is not Unicode text; save the file as UTF-8" :
					     "this line has a control character";
			free(text);
			return NULL;
		}
		error->line += c == '\n';
		out = put_utf8(out, c);
	}
	return text;
}

char *text_read(const char *path, size_t max_bytes, struct text_error *error)
{
	unsigned char *bytes = malloc(max_bytes + 1);
	FILE *file = bytes ? fopen(path, "re") : NULL;
	size_t size = file ? fread(bytes, 1, max_bytes + 1, file) : 0;
	char *text = NULL;

	error->line = 0;
	if (!file || ferror(file))
		error->why = strerror(errno);
	else if (size > max_bytes)
		error->why = "the file is too large";
	else
		text = decode(bytes, size, error);
	if (file)
		fclose(file);
	/* It may hold keys. */
	if (bytes)
		explicit_bzero(bytes, size);
	free(bytes);
	return text;
}

void text_append(char *buffer, size_t size, const char *separator, const char *word)
{
	size_t used = strlen(buffer);

	snprintf(buffer + used, size - used, "%s%s", used ? separator : "", word);
}

__s64 parse_decimal(const char *text, const char *end)
{
	__s64 number = text < end ? 0 : -1;

	for (; text < end; text++) {
		if (*text < '0' || *text > '9' || __builtin_mul_overflow(number, 10, &number) ||
		    __builtin_add_overflow(number, *text - '0', &number))
			return -1;
	}
	return number;
}

double text_decimal(const char *text, const char **rest)
{
	char *end;
	double number = strtod(text, &end);

	*rest = text + strspn(text, "0123456789.");
	return end > text && end == *rest ? number : NAN;
}
