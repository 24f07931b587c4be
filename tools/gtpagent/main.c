// SPDX-License-Identifier: GPL-2.0
/* The command line, and the top level of the file. A new role or command adds itself here. */
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agf/config.h"
#include "common/config.h"
#include "common/log.h"
#include "common/loop.h"
#include "controller/config.h"
#include "node/config.h"
#include "sim/sim.h"

#define FORMAT_VERSION	1

struct agent_config {
	__u32 version;
	unsigned int log_level;
	const struct node_config *node;
	const struct controller_config *controller;
	const struct agf_config *agf;
};

struct command {
	const char *name;
	const char *summary;
	int (*run)(const char *path, const struct agent_config *config, struct event_base *base);
};

static int parse_version(const struct config_value *value, void *field)
{
	if (config_u32(value, field))
		return -1;
	if (*(__u32 *)field != FORMAT_VERSION)
		return config_error(value, "this gtpagent reads format version %d, not %u",
				    FORMAT_VERSION, *(__u32 *)field);
	return 0;
}

#define KEY(...) CONFIG_KEY(struct agent_config, __VA_ARGS__)
static const struct config_key agent_keys[] = {
	KEY(version, parse_version, .required = true),
	KEY(log_level, config_choice, .arg = log_level_names, .fallback = "info"),
	KEY(node, config_optional, .arg = &node_section),
	KEY(controller, config_optional, .arg = &controller_section),
	KEY(agf, config_optional, .arg = &agf_section),
	{}
};

static const struct config_section agent_section = { agent_keys, sizeof(struct agent_config) };

static int complain(const char *before, const char *word, const char *after)
{
	char shown[512];

	log_escape(shown, sizeof(shown), word);
	fprintf(stderr, "gtpagent: %s'%s'%s\n", before, shown, after);
	return EXIT_USAGE;
}

static int run_node(const char *path, const struct agent_config *config, struct event_base *base)
{
	if (!config->node)
		return complain("", path, " has no section 'node'");
	return node_run(base, config->node) ? EXIT_FAILED : 0;
}

static int run_controller(const char *path, const struct agent_config *config,
			  struct event_base *base)
{
	if (!config->controller)
		return complain("", path, " has no section 'controller'");
	return controller_run(base, config->controller) ? EXIT_FAILED : 0;
}

static int run_agf(const char *path, const struct agent_config *config, struct event_base *base)
{
	if (!config->agf)
		return complain("", path, " has no section 'agf'");
	/* A bad key file is a mistake in the settings, and has their exit status. */
	if (agf_check(config->agf))
		return EXIT_USAGE;
	return agf_run(base, config->agf) ? EXIT_FAILED : 0;
}

/* Prints nothing unless all of @macs, which ends with NULL, are right. */
static int print_supis(const struct plmn *plmn, char *const *macs)
{
	__u8 mac[ETH_ALEN];

	if (!*macs)
		return complain("", "agf supi", " needs a MAC");
	for (char *const *text = macs; *text; text++) {
		if (!mac_parse(*text, mac) || !mac_is_station(mac))
			return complain("", *text, " is no MAC such as 02:00:00:00:00:01");
	}
	for (; *macs && mac_parse(*macs, mac); macs++)
		puts(supi_of_mac(plmn, mac).text);
	return 0;
}

static int run_supi(const char *path, char *const *macs)
{
	struct agent_config config = {};
	struct config_file *file;
	int status;

	if (!path)
		return print_supis(&agf_default_plmn, macs);
	file = config_load(path, &agent_section, &config);
	if (!file)
		return EXIT_USAGE;
	status = config.agf ? print_supis(&config.agf->plmn, macs) :
			      complain("", path, " has no section 'agf'");
	config_free(file);
	return status;
}

static int run_check(const char *path, const struct agent_config *config, struct event_base *base)
{
	if (!config->node && !config->controller && !config->agf)
		return complain("", path, " has no section 'node' or 'controller', nor 'agf'");
	if (config->agf && agf_check(config->agf))
		return EXIT_USAGE;
	printf("valid for:%s%s%s\n", config->node ? " node" : "",
	       config->controller ? " controller" : "", config->agf ? " agf" : "");
	return 0;
}

static const struct command commands[] = {
	{ "node", "run beside a gtp5g device: pass its reports on, apply settings", run_node },
	{ "controller", "collect and store the reports of nodes, and serve them", run_controller },
	{ "agf", "bring wireline gateways into a 5G core", run_agf },
	{ "check", "only check the file", run_check },
};

/* These need no file, and have options of their own. */
static const struct {
	const char *name;
	const char *summary;
	int (*run)(int argc, char **argv);
} tools[] = {
	{ "train", "train a model that chooses N6 paths", sim_train },
	{ "simulate", "compare policies in a simulated network: steer, aco or egt", sim_main },
};

static void usage(FILE *out)
{
	fputs("Usage: gtpagent COMMAND -c FILE\n"
	      "       gtpagent agf supi MAC... [-c FILE]\n"
	      "       gtpagent TOOL [OPTIONS]\n\nCommands:\n", out);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		fprintf(out, "  %-18s %s\n", commands[i].name, commands[i].summary);
	fputs("\nTools, each with its own --help:\n", out);
	for (size_t i = 0; i < ARRAY_SIZE(tools); i++)
		fprintf(out, "  %-18s %s\n", tools[i].name, tools[i].summary);
	fputs("\nOptions:\n"
	      "  -c, --config FILE  the YAML file\n"
	      "  -v, --verbose      log at the level debug, whatever the file says\n"
	      "  -V, --version      print the release\n"
	      "  -h, --help         print this\n", out);
}

static int run(const struct command *command, const char *path, bool verbose)
{
	struct agent_config config = {};
	struct config_file *file = config_load(path, &agent_section, &config);
	struct event_base *base;
	int status = EXIT_FAILED;

	if (!file)
		return EXIT_USAGE;
	log_init(verbose ? LOG_LEVEL_DEBUG : config.log_level);
	base = loop_new();
	if (base) {
		status = command->run(path, &config, base);
		loop_free(base);
	} else {
		log_error("cannot make an event loop");
	}
	config_free(file);
	return status;
}

static int dispatch(int argc, char **argv)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "verbose", no_argument, NULL, 'v' },
		{ "version", no_argument, NULL, 'V' },
		{ "help", no_argument, NULL, 'h' },
		{}
	};
	const char *path = NULL;
	bool verbose = false;
	int option;

	for (size_t i = 0; argc > 1 && i < ARRAY_SIZE(tools); i++) {
		if (!strcmp(argv[1], tools[i].name))
			return tools[i].run(argc - 1, argv + 1);
	}
	while ((option = getopt_long(argc, argv, "c:vVh", options, NULL)) != -1) {
		switch (option) {
		case 'c':
			path = optarg;
			break;
		case 'v':
			verbose = true;
			break;
		case 'V':
			puts("gtpagent " GTP5GX_RELEASE);
			return 0;
		case 'h':
			usage(stdout);
			return 0;
		default:
			usage(stderr);
			return EXIT_USAGE;
		}
	}
	if (optind + 1 < argc && !strcmp(argv[optind], "agf") && !strcmp(argv[optind + 1], "supi"))
		return run_supi(path, argv + optind + 2);
	if (optind + 1 < argc)
		return complain("unexpected ", argv[optind + 1], "; name the file with -c FILE");
	for (size_t i = 0; optind < argc && i < ARRAY_SIZE(commands); i++) {
		if (strcmp(argv[optind], commands[i].name) != 0)
			continue;
		return path ? run(&commands[i], path, verbose) :
			      complain("", argv[optind], " needs -c FILE");
	}
	if (optind < argc)
		complain("unknown command ", argv[optind], "");
	usage(stderr);
	return EXIT_USAGE;
}

int main(int argc, char **argv)
{
	int status = dispatch(argc, argv);

	if (status || !(fflush(stdout) || ferror(stdout)))
		return status;
	fprintf(stderr, "gtpagent: cannot write the output: %s\n", strerror(errno));
	return EXIT_FAILED;
}
