// SPDX-License-Identifier: GPL-2.0
/* The command lines of `simulate` and `train`. */
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/text.h"
#include "sim/sim.h"

#define MAX_OPTIONS	32
#define FIRST_OPTION	256	/* getopt's value for options[0] */
#define CHOICES_SIZE	256

static const struct {
	const char *name;
	const char *summary;
	int (*run)(int argc, char **argv);
} models[] = {
	{ "steer", "the choice of an N6 path: DQN and its baselines", sim_steer },
	{ "aco", "routes through a mesh of UPFs: ant colony and its baselines", sim_aco },
	{ "egt", "the choice of an anchor UPF by an evolutionary game", sim_egt },
};

int sim_main(int argc, char **argv)
{
	bool help = argc > 1 && (!strcmp(argv[1], "-h") || !strcmp(argv[1], "--help"));
	FILE *out = help ? stdout : stderr;

	for (size_t i = 0; argc > 1 && i < ARRAY_SIZE(models); i++) {
		if (!strcmp(argv[1], models[i].name))
			return models[i].run(argc - 1, argv + 1);
	}
	if (argc > 1 && !help)
		sim_error(EXIT_USAGE, "there is no simulation '%s'", argv[1]);
	fputs("Usage: gtpagent simulate WHAT [OPTIONS]\n\nWHAT, each with its own --help:\n", out);
	for (size_t i = 0; i < ARRAY_SIZE(models); i++)
		fprintf(out, "  %-7s %s\n", models[i].name, models[i].summary);
	return help ? 0 : EXIT_USAGE;
}

static const char *list_choices(const struct sim_option *option, char text[CHOICES_SIZE])
{
	text[0] = '\0';
	for (const char *const *name = option->choices; *name; name++)
		text_append(text, CHOICES_SIZE, ", ", *name);
	return text;
}

static void describe(const struct sim_option *option)
{
	static const char *const values[] = {
		[SIM_FLAG] = "", [SIM_COUNT] = "N", [SIM_REAL] = "X", [SIM_CHOICE] = "NAME",
		[SIM_FILE] = "FILE",
	};
	char text[CHOICES_SIZE];

	snprintf(text, sizeof(text), "--%s %s", option->name, values[option->type]);
	printf("      %-18s %s", text, option->help);
	if (option->type == SIM_COUNT)
		printf(" (%u)", *(unsigned int *)option->field);
	else if (option->type == SIM_REAL)
		printf(" (%g)", *(double *)option->field);
	else if (option->type == SIM_CHOICE)
		printf(": %s (%s)", list_choices(option, text),
		       option->choices[*(unsigned int *)option->field]);
	putchar('\n');
}

static void usage(const struct sim *sim, const struct sim_option *options)
{
	printf("Usage: gtpagent %s [OPTIONS]\n\n%s\n\nOptions, with their defaults:\n", sim->name,
	       sim->summary);
	for (; options->name; options++)
		describe(options);
	fputs("  -o, --out FOLDER       write the results there, as JSON, CSV and SVG\n"
	      "  -j, --json             print JSON in place of text\n"
	      "  -q, --quiet            show no progress\n"
	      "  -h, --help             print this\n", stdout);
}

static int parse_number(const struct sim_option *option, const char *word)
{
	bool whole = option->type == SIM_COUNT;
	char *end;
	double number = strtod(word, &end);

	if (!*word || *end || word[strspn(word, whole ? "0123456789" : "0123456789.eE+-")] ||
	    number < option->min || number > option->max)
		return sim_error(EXIT_USAGE, "--%s: '%.60s' is not a %snumber from %.10g to %.10g",
				 option->name, word, whole ? "whole " : "", option->min,
				 option->max);
	if (whole)
		*(unsigned int *)option->field = (unsigned int)number;
	else
		*(double *)option->field = number;
	return 0;
}

static int parse_value(const struct sim_option *option, const char *word)
{
	char text[CHOICES_SIZE];

	switch (option->type) {
	case SIM_FLAG:
		*(bool *)option->field = true;
		return 0;
	case SIM_FILE:
		*(const char **)option->field = word;
		return *word ? 0 : sim_error(EXIT_USAGE, "--%s: the name is empty", option->name);
	case SIM_CHOICE:
		for (unsigned int i = 0; option->choices[i]; i++) {
			if (!strcmp(word, option->choices[i])) {
				*(unsigned int *)option->field = i;
				return 0;
			}
		}
		return sim_error(EXIT_USAGE, "--%s: '%.60s' is not one of: %s", option->name, word,
				 list_choices(option, text));
	default:
		return parse_number(option, word);
	}
}

/* Before the work, so that none is done in vain. */
static int make_folder(const char *path)
{
	struct stat st;

	if ((mkdir(path, 0777) && errno != EEXIST) || stat(path, &st) ||
	    (S_ISDIR(st.st_mode) && eaccess(path, W_OK | X_OK)))
		return sim_error(EXIT_FAILED, "cannot write to '%s': %s", path, strerror(errno));
	return S_ISDIR(st.st_mode) ? 0 : sim_error(EXIT_FAILED, "'%s' is not a folder", path);
}

bool sim_start(struct sim *sim, const struct sim_option *options, int argc, char **argv)
{
	struct option known[4 + MAX_OPTIONS + 1] = {
		{ "out", required_argument, NULL, 'o' },
		{ "json", no_argument, NULL, 'j' },
		{ "quiet", no_argument, NULL, 'q' },
		{ "help", no_argument, NULL, 'h' },
	};
	int found;

	for (int i = 0; i < MAX_OPTIONS && options[i].name; i++)
		known[4 + i] = (struct option){ options[i].name, options[i].type != SIM_FLAG, NULL,
						FIRST_OPTION + i };
	sim->percent = -1;
	optind = 0;
	for (int at = 1; !sim->status; at = optind) {
		found = getopt_long(argc, argv, "+:o:jqh", known, NULL);
		if (found == -1)
			break;
		if (found == 'h') {
			usage(sim, options);
			return false;
		}
		if (found == 'o')
			sim->out = optarg;
		else if (found == 'j')
			sim->json = true;
		else if (found == 'q')
			sim->quiet = true;
		else if (found >= FIRST_OPTION)
			sim->status = parse_value(&options[found - FIRST_OPTION], optarg);
		else
			sim->status = sim_error(EXIT_USAGE, "'%s' %s; see gtpagent %s --help",
						argv[at], found == ':' ? "needs a value" :
						"is not an option", sim->name);
	}
	if (!sim->status && optind < argc)
		sim->status = sim_error(EXIT_USAGE, "unexpected '%s'; see gtpagent %s --help",
					argv[optind], sim->name);
	if (!sim->status && sim->out)
		sim->status = make_folder(sim->out);
	return !sim->status;
}
