// SPDX-License-Identifier: GPL-2.0
/* Paths and choices as words. */
#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

#include "steering.h"

#define NAME_LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_.-"

int parse_path_name(struct args *args, char name[GTP5GX_PATH_NAME_SIZE])
{
	const char *text;

	if (args_need(args, "path name", &text))
		return EXIT_USAGE;
	if (!*text || strlen(text) >= GTP5GX_PATH_NAME_SIZE || text[strspn(text, NAME_LETTERS)] ||
	    !strcmp(text, "default") || !strcmp(text, "none"))
		return bad_input("'%.80s' is not a path name: one has 1 to 15 of %s", text,
				 "A-Z, a-z, 0-9, '_', '.' and '-', and is not 'default' or 'none'");
	snprintf(name, GTP5GX_PATH_NAME_SIZE, "%s", text);
	return 0;
}

static int parse_via(struct args *args, struct gtp5gx_path_config *config)
{
	struct in_addr addr;
	const char *link;

	/* It is what ip-route(8) means by the word. */
	if (args_peek(args) && inet_pton(AF_INET, args_peek(args), &addr) == 1)
		return bad_input("'via' takes a link; write 'nexthop %s via LINK'",
				 args_peek(args));
	if (parse_dev(args, &link))
		return EXIT_USAGE;
	snprintf(config->oif_name, sizeof(config->oif_name), "%s", link);
	return 0;
}

static int parse_nexthop(const char *what, const char *text, int family, struct gtp5gx_addr *addr)
{
	if (parse_addr(what, text, addr))
		return EXIT_USAGE;
	if (addr->family != family)
		return bad_input("%s: '%.80s' is of the other family; write '%s'", what, text,
				 family == AF_INET ? "nexthop6" : "nexthop");
	return 0;
}

int parse_path(struct args *args, const char **dev, struct path *path)
{
	enum { WORD_NEXTHOP, WORD_NEXTHOP6, WORD_VIA, WORD_MARK };
	static const struct name words[] = {
		{ "nexthop", WORD_NEXTHOP }, { "nexthop6", WORD_NEXTHOP6 }, { "via", WORD_VIA },
		{ "mark", WORD_MARK }, {}
	};
	struct gtp5gx_path_config *config = &path->config;
	const char *text;
	int status;

	*path = (struct path){ .config = { .size = sizeof(*config) } };
	status = parse_dev(args, dev) ?: parse_path_name(args, path->name);
	for (bool needed = true; !status && (needed || args_peek(args)); needed = false) {
		const struct name *word = CHOOSE("word", args_next(args), words);

		if (!word)
			return EXIT_USAGE;
		if (word->value == WORD_VIA)
			status = parse_via(args, config);
		else if (args_value(args, word->name, &text))
			status = EXIT_USAGE;
		else if (word->value == WORD_NEXTHOP)
			status = parse_nexthop(word->name, text, AF_INET, &config->nexthop);
		else if (word->value == WORD_NEXTHOP6)
			status = parse_nexthop(word->name, text, AF_INET6, &config->nexthop6);
		else
			status = parse_u32(word->name, text, 1, U32_MAX, &config->mark);
	}
	if (!status && (config->nexthop.family || config->nexthop6.family) &&
	    (config->mark || !*config->oif_name))
		return bad_input("'nexthop' goes with 'via LINK', and not with 'mark'");
	return status;
}

/* @nothing is the word for no path. */
static int parse_path_or(struct args *args, const char *nothing, char name[GTP5GX_PATH_NAME_SIZE])
{
	*name = '\0';
	return args_take(args, nothing) ? 0 : parse_path_name(args, name);
}

static int parse_choice(struct args *args, struct gtp5gx_choice *choice)
{
	static const struct name words[] = { { "path" }, {} };
	const char *text;

	if (args_value(args, "teid", &text) || parse_u32("teid", text, 0, U32_MAX, &choice->teid) ||
	    !CHOOSE("word", args_next(args), words))
		return EXIT_USAGE;
	return parse_path_or(args, "default", choice->path);
}

int parse_steering(struct args *args, const char **dev, struct steering **steering)
{
	static const struct name words[] = { { "default", true }, { "teid", false }, {} };
	struct gtp5gx_steer_config *config;
	size_t room = 0;
	int status;

	for (char **word = args->next; *word; word++)
		room += !strcmp(*word, "teid");
	*steering = calloc(1, sizeof(**steering) + room * sizeof(struct gtp5gx_choice));
	if (!*steering)
		return no_memory();
	if (room > GTP5GX_MAX_CHOICES)
		return bad_input("one command takes at most %d TEIDs", GTP5GX_MAX_CHOICES);
	config = &(*steering)->config;
	config->size = sizeof(*config);
	config->choices = (*steering)->choices;
	status = parse_dev(args, dev);
	for (bool needed = true; !status && (needed || args_peek(args)); needed = false) {
		const struct name *word = CHOOSE("word", args_next(args), words);

		if (!word)
			return EXIT_USAGE;
		if (word->value) {
			config->present |= GTP5GX_STEER_SET_DEFAULT;
			status = parse_path_or(args, "none", config->default_path);
		} else {
			status = parse_choice(args, &(*steering)->choices[config->choice_count++]);
		}
	}
	return status;
}

/* Text has only the words that "path add" would need. */
void print_path_config(struct out *out, const char *dev, const struct gtp5gx_path_info *path)
{
	out_name(out, "dev", dev);
	out_name(out, "name", path->name);
	if (out->json || path->nexthop.family)
		out_addr(out, "nexthop", &path->nexthop);
	if (out->json || path->nexthop6.family)
		out_addr(out, "nexthop6", &path->nexthop6);
	if (out->json || *path->oif_name)
		out_string_or_none(out, "via", path->oif_name);
	if (path->mark)
		out_number(out, "mark", path->mark);
	else if (out->json)
		out_none(out, "mark");
}
