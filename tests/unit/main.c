// SPDX-License-Identifier: GPL-2.0
#include <sys/mman.h>
#include <unistd.h>

#include "unit.h"

#define CAPTURE_SIZE 65536

static char output[CAPTURE_SIZE], complaints[CAPTURE_SIZE];
static struct reader *current;
static struct out out;

struct out *capture(bool json)
{
	if (out.stream)
		fclose(out.stream);
	*output = '\0';
	out = (struct out){ .stream = fmemopen(output, sizeof(output), "w"), .json = json };
	return &out;
}

const char *captured(void)
{
	fflush(out.stream);
	return output;
}

const char *take_complaints(void)
{
	static char taken[CAPTURE_SIZE];

	if (complain_stream)
		fclose(complain_stream);
	memcpy(taken, complaints, sizeof(taken));
	*complaints = '\0';
	complain_stream = fmemopen(complaints, sizeof(complaints), "w");
	return taken;
}

void check_contains(const char *text, const char *part, const char *file, int line)
{
	if (!strstr(text, part))
		fail_msg("%s:%d: \"%s\" is not in \"%s\"", file, line, part, text);
}

struct reader *read_bytes(const void *bytes, size_t size)
{
	static char path[32];
	int fd = memfd_create("input", 0);

	if (current)
		reader_close(current);
	assert_int_equal(write(fd, bytes, size), size);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	assert_int_equal(reader_open(path, &current), 0);
	close(fd);
	return current;
}

struct reader *read_text(const char *text)
{
	return read_bytes(text, strlen(text));
}

struct args words_of(const char *line)
{
	struct args args;

	assert_int_equal(reader_next(read_text(line), &args), 0);
	return args;
}

int rule_from(const char *line, struct gtp5gx_rule **rule)
{
	struct args args = words_of(line);
	const struct kind *kind = FIND(args_next(&args), kinds);
	const char *dev;

	*rule = NULL;
	return parse_rule_key(&args, kind, &dev, rule) ?: parse_rule_words(&args, *rule);
}

const char *words_in(const struct gtp5gx_rule *rule)
{
	const struct kind *kind = &kinds[gtp5gx_rule_info(rule)->kind];

	capture(false);
	out_open(&out, NULL, OUT_OBJECT);
	for (const struct word *word = kind->words; word->name; word++)
		print_word(&out, word, rule);
	return captured();
}

const char *join(const char *const *parts)
{
	static char text[1024];

	for (*text = '\0'; *parts; parts++)
		append(text, sizeof(text), "%s", *parts);
	return text;
}

int main(void)
{
	take_complaints();
	return units_tests() + out_tests() + reader_tests() + rules_tests() + library_tests() +
	       saved_tests() + doctor_tests() + settings_tests() + reports_tests() +
	       steering_tests() + failover_tests() + tuning_tests() ? EXIT_FAILURE : EXIT_SUCCESS;
}
