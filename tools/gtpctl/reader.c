// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "reader.h"

#define BOM		"\xef\xbb\xbf"
#define CTRL_Z		0x1a
#define BAD_UTF16	(-2)

enum encoding {
	UNKNOWN,
	UTF8,
	UTF16_LE,
	UTF16_BE,
};

struct reader {
	FILE *stream;
	struct place outer;
	enum encoding encoding;
	int ahead[2];		/* bytes read to find the encoding */
	int ahead_count;
	bool after_cr;
	bool at_end;
	bool broken;
	char *words[READER_MAX_WORDS + 1];
	char line[READER_LINE_SIZE + 5];
};

int reader_open(const char *path, struct reader **reader)
{
	bool standard = !strcmp(path, "-");
	struct reader *r = calloc(1, sizeof(*r));

	if (!r)
		return no_memory();
	r->stream = standard ? stdin : fopen(path, "re");
	if (!r->stream) {
		complain("cannot open %s: %s", path, strerror(errno));
		free(r);
		return EXIT_USAGE;
	}
	r->outer = complain_place;
	complain_place = (struct place){ standard ? "stdin" : path };
	*reader = r;
	return 0;
}

void reader_close(struct reader *r)
{
	complain_place = r->outer;
	if (r->stream != stdin)
		fclose(r->stream);
	free(r);
}

bool reader_cut_short(const struct reader *r)
{
	return r->at_end;
}

bool reader_usable(const struct reader *r)
{
	return !r->broken;
}

/* Commands are ASCII, so UTF-16 without a byte-order mark shows by a zero byte. */
static void find_encoding(struct reader *r)
{
	int first = getc(r->stream), second = getc(r->stream);

	r->encoding = UTF8;
	if ((first == 0xff && second == 0xfe) || (first > 0 && !second))
		r->encoding = UTF16_LE;
	if ((first == 0xfe && second == 0xff) || (!first && second > 0))
		r->encoding = UTF16_BE;
	r->ahead[1] = first;
	r->ahead[0] = second;
	r->ahead_count = 2;
}

static int next_byte(struct reader *r)
{
	return r->ahead_count ? r->ahead[--r->ahead_count] : getc(r->stream);
}

static long next_unit(struct reader *r)
{
	long first = next_byte(r), second;

	if (first == EOF || r->encoding == UTF8)
		return first;
	second = next_byte(r);
	if (second == EOF)
		return BAD_UTF16;
	return r->encoding == UTF16_LE ? second << 8 | first : first << 8 | second;
}

/* A byte of UTF-8, or a whole character of UTF-16. */
static long next_code(struct reader *r)
{
	long code = next_unit(r), low;

	if (code < 0xd800 || code > 0xdfff)
		return code;
	low = next_unit(r);
	if (code > 0xdbff || low < 0xdc00 || low > 0xdfff)
		return BAD_UTF16;
	return 0x10000 + ((code - 0xd800) << 10) + (low - 0xdc00);
}

static size_t put_code(const struct reader *r, char *to, long code)
{
	int more = 1 + (code >= 0x800) + (code >= 0x10000);

	if (r->encoding == UTF8 || code < 0x80) {
		*to = (char)code;
		return 1;
	}
	*to++ = (char)(0xff80 >> more | code >> (6 * more));
	for (int i = more - 1; i >= 0; i--)
		*to++ = (char)(0x80 | (code >> (6 * i) & 0x3f));
	return more + 1;
}

/* A line ends with LF, CRLF or CR. Nothing past its end is waited for. */
static int read_line(struct reader *r)
{
	size_t length = 0;

	if (r->encoding == UNKNOWN)
		find_encoding(r);
	complain_place.line++;
	for (;;) {
		long code = next_code(r);
		bool skip = code == '\n' && r->after_cr;

		r->after_cr = code == '\r';
		if (skip)
			continue;
		if (code == EOF && ferror(r->stream))
			return bad_input("cannot read: %s", strerror(errno));
		if (code == BAD_UTF16)
			return bad_input("broken UTF-16: the file is damaged or cut short");
		if (!code)
			return bad_input("a NUL byte: this is not text in UTF-8 or UTF-16");
		if (code == EOF || code == '\n' || code == '\r') {
			r->at_end = code == EOF;
			r->line[length] = '\0';
			return 0;
		}
		length += put_code(r, r->line + length, code);
		if (length > READER_LINE_SIZE)
			return bad_input("the line is longer than %d bytes", READER_LINE_SIZE);
	}
}

/* What word processors and web pages put in, and an error message would not show. */
static int refuse_lookalike(const char *at)
{
	static const char *const lookalikes[][2] = {
		{ "\xc2\xa0", "a no-break space" },
		{ "\xe2\x80\xaf", "a no-break space" },
		{ "\xe2\x80\x8b", "a zero-width space" },
		{ "\xe2\x80\x93", "a typographic dash" },
		{ "\xe2\x80\x94", "a typographic dash" },
		{ "\xe2\x80\x98", "a typographic quote" },
		{ "\xe2\x80\x99", "a typographic quote" },
		{ "\xe2\x80\x9c", "a typographic quote" },
		{ "\xe2\x80\x9d", "a typographic quote" },
	};

	for (size_t i = 0; (*at & 0x80) && i < ARRAY_SIZE(lookalikes); i++)
		if (!strncmp(at, lookalikes[i][0], strlen(lookalikes[i][0])))
			return bad_input("%s at '%.20s'; retype it in plain ASCII",
					 lookalikes[i][1], at);
	return 0;
}

/* Inside double quotes: \", \\ and \xNN. Moves *from onto the last character used. */
static int unescape(char **from, char *to)
{
	char *at = *from + 1;

	if (*at == '"' || *at == '\\') {
		*to = *at;
		*from = at;
		return 0;
	}
	if (*at == 'x' && isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2])) {
		*to = (char)strtoul((char[]){ at[1], at[2], '\0' }, NULL, 16);
		*from = at + 2;
		if (*to)
			return 0;
	}
	return bad_input("a backslash in double quotes takes \", \\ or x01 to xff");
}

static bool is_gap(char c)
{
	return isspace((unsigned char)c) || c == CTRL_Z;
}

/* Unquotes one word in place, and moves *from past it. */
static int take_word(char **from)
{
	char *at = *from, *to = at, quote = 0;

	for (; *at && (quote || !is_gap(*at)); at++) {
		if (quote ? *at == quote : *at == '"' || *at == '\'') {
			quote = (char)(quote ? 0 : *at);
		} else if (quote == '"' && *at == '\\') {
			if (unescape(&at, to++))
				return EXIT_USAGE;
		} else {
			if (!quote && refuse_lookalike(at))
				return EXIT_USAGE;
			*to++ = *at;
		}
	}
	if (quote)
		return bad_input("the quote %c is never closed", quote);
	*from = *at ? at + 1 : at;
	*to = '\0';
	return 0;
}

static int split(struct reader *r)
{
	char *at = r->line;
	size_t count = 0;

	/* On any line, since joining two files leaves one in the middle. */
	while (!strncmp(at, BOM, strlen(BOM)))
		at += strlen(BOM);
	for (;;) {
		while (is_gap(*at))
			at++;
		r->words[count] = NULL;
		if (!*at || *at == '#')
			return 0;
		if (count == READER_MAX_WORDS)
			return bad_input("the line has more than %d words", READER_MAX_WORDS);
		r->words[count++] = at;
		if (take_word(&at))
			return EXIT_USAGE;
	}
}

int reader_next(struct reader *r, struct args *args)
{
	args->next = NULL;
	while (!r->at_end) {
		r->broken = read_line(r);
		if (r->broken || split(r))
			return EXIT_USAGE;
		if (r->words[0]) {
			args->next = r->words;
			break;
		}
	}
	return 0;
}
