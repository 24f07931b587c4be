// SPDX-License-Identifier: GPL-2.0
#include <iconv.h>

#include "unit.h"

/* Each line as its number and its words; "!" after a failure. */
static const char *lines(struct reader *reader)
{
	static char text[256];
	struct args args;

	for (*text = '\0'; !reader_next(reader, &args);) {
		if (!args.next)
			return text;
		append(text, sizeof(text), "%lu", complain_place.line);
		while (args_peek(&args))
			append(text, sizeof(text), "<%s>", args_next(&args));
	}
	append(text, sizeof(text), "!");
	return text;
}

static struct reader *read_as(const char *encoding, char *text)
{
	iconv_t converter = iconv_open(encoding, "UTF-8");
	char bytes[512], *to = bytes;
	size_t left = strlen(text), room = sizeof(bytes);

	assert_int_equal(iconv(converter, &text, &left, &to, &room), 0);
	iconv_close(converter);
	return read_bytes(bytes, to - bytes);
}

static void any_encoding_and_line_ending_reads_the_same(void **state)
{
	static const char *const encodings[] = { "UTF-8", "UTF-16LE", "UTF-16BE" };
	static const char *const endings[] = { "\n", "\r\n", "\r" };
	char text[128];

	for (size_t i = 0; i < 18; i++) {
		const char *end = endings[i / 3 % 3];

		snprintf(text, sizeof(text), "%sa\tb  # don't%s%s 'c d' \u00e9\u4e2d\U0001f600%se",
			 i < 9 ? "" : "\ufeff", end, end, end);
		assert_string_equal(lines(read_as(encodings[i % 3], text)),
				    "1<a><b>3<c d><\u00e9\u4e2d\U0001f600>4<e>");
	}
}

static void quotes_join_and_escape(void **state)
{
	assert_string_equal(lines(read_text("a'b c'\"d\" '' a#b '\\x41' \"\\x41\\\"\\\\\"\n\x1a")),
			    "1<ab cd><><a#b><\\x41><A\"\\>");
	assert_string_equal(lines(read_text("")), "");
	assert_string_equal(lines(read_text("a")), "1<a>");
}

static void bad_files_name_line_and_cause(void **state)
{
	static const char *const cases[][2] = {
		{ "a\n'b", ":2: the quote ' is never closed" },
		{ "a\n\"\\q\"", ":2: a backslash" },
		{ "a\n\"\\x00\"", ":2: a backslash" },
		{ "a\n\"\\", ":2: a backslash" },
		{ "a\nb\u00a0c", ":2: a no-break space" },
		{ "a\nsdf \u201cpermit\u201d", ":2: a typographic quote" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_string_equal(lines(read_text(cases[i][0])), "1<a>!");
		assert_complaint(cases[i][1]);
	}
	assert_string_equal(lines(read_as("UTF-32", (char[]){ "a\n" })), "!");
	assert_complaint("not text in UTF-8 or UTF-16");
	assert_string_equal(lines(read_bytes("a\0\n\0b", 5)), "1<a>!");
	assert_complaint(":2: broken UTF-16");
	assert_string_equal(lines(read_bytes("\xff\xfe\x00\xd8\x41\x00", 6)), "!");
	assert_complaint(":1: broken UTF-16");
}

static void lines_have_limits(void **state)
{
	static char line[READER_LINE_SIZE + 1];
	struct args args;

	memset(line, 'a', sizeof(line));
	assert_false(reader_next(read_bytes(line, READER_LINE_SIZE), &args));
	assert_int_equal(strlen(args_next(&args)), READER_LINE_SIZE);
	assert_true(reader_next(read_bytes(line, sizeof(line)), &args));
	assert_complaint("longer than 65536 bytes");

	for (size_t i = 1; i < sizeof(line); i += 2)
		line[i] = ' ';
	assert_false(reader_next(read_bytes(line, 2 * READER_MAX_WORDS), &args));
	assert_true(reader_next(read_bytes(line, 2 * READER_MAX_WORDS + 1), &args));
	assert_complaint("more than 1024 words");
}

int reader_tests(void)
{
	static const struct CMUnitTest reader[] = {
		cmocka_unit_test(any_encoding_and_line_ending_reads_the_same),
		cmocka_unit_test(quotes_join_and_escape),
		cmocka_unit_test(bad_files_name_line_and_cause),
		cmocka_unit_test(lines_have_limits),
	};

	return cmocka_run_group_tests(reader, NULL, NULL);
}
