// SPDX-License-Identifier: GPL-2.0
/*
 * All of gtpctl from main() on, with its batch and saved files. Bad input must get a message, and
 * a rule that reaches the kernel must read back from the line that "save" would write for it.
 *
 * Nothing here reaches the host: the kernel takes new links and rules and refuses all else, and
 * there is one file, of any name, which can only be read.
 *
 * Input: a line of arguments with spaces between, and then the file. A tab is a space within one.
 */
#include <errno.h>
#include <fcntl.h>
#include <net/if.h>
#include <signal.h>
#include <unistd.h>

#include "ctl.h"
#include "doctor.h"
#include "fuzz.h"
#include "internal.h"
#include "reader.h"

#define MAX_ARGUMENTS	128
#define IFINDEX		7

MOCK(fopen);
MOCK(open);
MOCK(access);
MOCK(sigprocmask);
MOCK(if_nametoindex);
MOCK(gx_check_namespace);
MOCK(mnl_socket_sendto);
MOCK(gtp5gx_open);
MOCK(gtp5gx_close);
MOCK(gtp5gx_link_add);
MOCK(gtp5gx_rule_add);
MOCK(cmd_save);
MOCK(gather_host_facts);
MOCK(gather_module_facts);

static struct input file;
static char added_link[GTP5GX_NAME_SIZE];
static FILE *output, *complaints, *saved;
static char saved_line[READER_LINE_SIZE];
static size_t complained;

static int fail_with(int number)
{
	errno = number;
	return -1;
}

FILE *__wrap_fopen(const char *path, const char *mode)
{
	require(*mode == 'r');
	return fmemopen((void *)file.data, file.size, "r");
}

int __wrap_open(const char *path, int flags, ...)
{
	return fail_with(ENOENT);
}

int __wrap_access(const char *path, int mode)
{
	return fail_with(ENOENT);
}

int __wrap_sigprocmask(int how, const sigset_t *set, sigset_t *old)
{
	return 0;
}

unsigned int __wrap_if_nametoindex(const char *name)
{
	errno = ENODEV;
	return !strcmp(name, "upf0") || !strcmp(name, added_link) ? IFINDEX : 0;
}

int __wrap_gx_check_namespace(struct gtp5gx *handle)
{
	return -EPERM;
}

ssize_t __wrap_mnl_socket_sendto(const struct mnl_socket *socket, const void *request, size_t size)
{
	require(size <= GX_REQUEST_SIZE);
	return fail_with(EPERM);
}

/* It knows the families, so that requests are built. */
int __wrap_gtp5gx_open(struct gtp5gx **handle)
{
	static struct gtp5gx only;

	for (int i = 0; i < GX_FAMILIES; i++)
		only.families[i] = (struct gx_family_ids){ .id = 32 + i, .commands = ~0ULL };
	*handle = &only;
	return 0;
}

void __wrap_gtp5gx_close(struct gtp5gx *handle)
{
}

int __wrap_gtp5gx_link_add(struct gtp5gx *handle, const char *name,
			   const struct gtp5gx_link_config *config)
{
	require(strlen(name) < sizeof(added_link));
	memcpy(added_link, name, strlen(name) + 1);
	return 0;
}

int __wrap_cmd_save(struct ctl *ctl, struct args *args)
{
	return 0;
}

void __wrap_gather_host_facts(const char *root, const char *release, const char *module,
			      struct facts *facts)
{
}

void __wrap_gather_module_facts(struct gtp5gx *handle, struct facts *facts)
{
}

static struct input save_rule(const struct gtp5gx_rule *rule)
{
	struct out out = { .stream = saved };

	rewind(saved);
	out_open(&out, NULL, OUT_RECORD);
	print_rule_config(&out, "upf0", rule);
	out_close(&out);
	require(!fflush(saved));
	return (struct input){ (const uint8_t *)saved_line, ftell(saved) };
}

static bool same_numbers(const struct gtp5gx_rule *a, const struct gtp5gx_rule *b,
			 enum gtp5gx_field field)
{
	for (unsigned int i = 0;; i++) {
		const __u64 *x = gtp5gx_rule_number(a, field, i);
		const __u64 *y = gtp5gx_rule_number(b, field, i);

		if (!x || !y || *x != *y)
			return !x && !y;
	}
}

int __wrap_gtp5gx_rule_add(struct gtp5gx *handle, __u32 ifindex, const struct gtp5gx_rule *rule)
{
	const struct kind *kind = &kinds[gtp5gx_rule_info(rule)->kind];
	const struct input outer = file, line = save_rule(rule);
	uint8_t *first = exact_copy(line);
	struct gtp5gx_rule *again;
	struct reader *reader;
	struct args args;
	const char *dev;

	file = (struct input){ first, line.size };
	require(!reader_open("saved", &reader) && !reader_next(reader, &args));
	require(!parse_rule_key(&args, kind, &dev, &again) && !parse_rule_words(&args, again));
	reader_close(reader);
	require(save_rule(again).size == line.size && !memcmp(saved_line, first, line.size));
	for (const struct word *word = kind->words; word->name; word++)
		require(word->type == WORD_SWITCH || same_numbers(rule, again, word->field));
	gtp5gx_rule_free(again);
	free(first);
	file = outer;
	return 0;
}

static ssize_t count_bytes(void *counter, const char *bytes, size_t size)
{
	*(size_t *)counter += size;
	return (ssize_t)size;
}

void fuzz_setup(void)
{
	static const cookie_io_functions_t counting = { .write = count_bytes };
	static size_t printed;

	output = fopencookie(&printed, "w", counting);
	complaints = fopencookie(&complained, "w", counting);
	saved = fmemopen(saved_line, sizeof(saved_line), "w");
	require(output && complaints && saved);
}

/* Ends each word in place, and returns their number. */
static int split(char *line, char **words)
{
	int count = 0;

	while (line && count < MAX_ARGUMENTS) {
		char *word = strsep(&line, " ");

		for (char *tab = word; (tab = strchr(tab, '\t'));)
			*tab = ' ';
		words[count++] = word;
	}
	words[count] = NULL;
	return count;
}

void fuzz_run(struct input input)
{
	const uint8_t *end = memchr(input.data, '\n', input.size);
	const size_t length = end ? (size_t)(end - input.data) : input.size;
	const struct input first = draw_bytes(&input, length);
	char *line = strndup((const char *)first.data, first.size), name[] = "gtpctl";
	FILE *const real[] = { stdin, stdout, stderr };
	char *argv[1 + MAX_ARGUMENTS + 1] = { name };
	const int argc = 1 + split(line, argv + 1);
	int status;

	draw(&input, 1);
	file = input;
	*added_link = '\0';
	complained = 0;
	stdin = memchr(first.data, '-', first.size) ? __wrap_fopen("-", "r") : NULL;
	stdout = output;
	stderr = complaints;
	status = program_main(argc, argv);
	fflush(complaints);
	if (stdin)
		fclose(stdin);
	stdin = real[0];
	stdout = real[1];
	stderr = real[2];
	require(!status || status == EXIT_KERNEL || (status == EXIT_USAGE && complained));
	require(!complain_place.file);
	free(line);
}
