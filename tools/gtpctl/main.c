// SPDX-License-Identifier: GPL-2.0
/* gtpctl: options, the network namespace, and the exit status. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <string.h>
#include <unistd.h>

#include "ctl.h"

enum option {
	OPT_JSON,
	OPT_NETNS,
	OPT_BATCH,
	OPT_FORCE,
	OPT_HELP,
	OPT_VERSION,
	OPT_COUNT
};

static const struct name options[] = {
	{ "-j", OPT_JSON }, { "-json", OPT_JSON }, { "-n", OPT_NETNS }, { "-netns", OPT_NETNS },
	{ "-b", OPT_BATCH }, { "-batch", OPT_BATCH }, { "-force", OPT_FORCE },
	{ "-h", OPT_HELP }, { "-help", OPT_HELP }, { "-V", OPT_VERSION },
	{ "-version", OPT_VERSION }, {}
};

/* Leaves in @given each option's value, or for one without a value, its own name. */
static int parse_options(struct args *args, const char *given[OPT_COUNT])
{
	while (args_peek(args) && *args_peek(args) == '-') {
		const char *word = args_next(args);
		const struct name *option = word[1] == '-' ? FIND(word + 1, options) : NULL;

		option = option ?: CHOOSE("option", word, options);
		if (!option)
			return EXIT_USAGE;
		given[option->value] = word;
		if ((option->value == OPT_NETNS || option->value == OPT_BATCH) &&
		    args_value(args, word, &given[option->value]))
			return EXIT_USAGE;
	}
	if (given[OPT_FORCE] && !given[OPT_BATCH])
		return bad_input("-force goes with -batch");
	return given[OPT_BATCH] ? args_end(args) : 0;
}

/* By its name under ip-netns(8), or by a path such as /proc/PID/ns/net. */
static int enter_netns(const char *name)
{
	char path[PATH_MAX];
	int fd, status = 0;

	snprintf(path, sizeof(path), "%s%s", strchr(name, '/') ? "" : "/run/netns/", name);
	fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	if (fd < 0)
		return bad_input("cannot open network namespace '%s': %s", name, strerror(errno));
	if (setns(fd, CLONE_NEWNET))
		status = errno == EINVAL ? bad_input("%s is not a network namespace", path) :
			 refused("cannot enter network namespace '%s': %s", name, strerror(errno));
	close(fd);
	return status;
}

static int run(struct args *args, const char *given[OPT_COUNT])
{
	struct ctl ctl = { .out = { .stream = stdout, .json = given[OPT_JSON] } };
	int status = given[OPT_NETNS] ? enter_netns(given[OPT_NETNS]) : 0;

	if (status)
		return status;
	status = gtp5gx_open(&ctl.gx);
	if (status)
		return refused("cannot open netlink: %s", strerror(-status));
	if (given[OPT_BATCH])
		status = run_batch(&ctl, given[OPT_BATCH], given[OPT_FORCE]);
	else
		status = run_command(&ctl, args);
	gtp5gx_close(ctl.gx);
	return status;
}

int main(int argc, char **argv)
{
	struct args args = { argv + (argc > 0) };
	const char *given[OPT_COUNT] = {};
	int status = parse_options(&args, given);

	if (status)
		return status;
	if (given[OPT_HELP]) {
		print_usage(stdout);
	} else if (given[OPT_VERSION]) {
		printf("gtpctl %s\n", GTP5GX_RELEASE);
	} else if (!given[OPT_BATCH] && !args_peek(&args)) {
		print_usage(stderr);
		status = EXIT_USAGE;
	} else {
		status = run(&args, given);
	}
	return flush_output(stdout) && !status ? EXIT_USAGE : status;
}
