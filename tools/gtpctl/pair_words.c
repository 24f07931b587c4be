// SPDX-License-Identifier: GPL-2.0
/* The words of "failover set". */
#include <string.h>

#include "pair.h"

/* ADDR via LINK [mac MAC], or none. */
static int parse_shared(struct args *args, const char *text, bool again, struct pair *pair)
{
	static const struct name words[] = { { "via" }, {} };
	struct gtp5gx_failover_config *config = &pair->config;
	bool none = !strcmp(text, "none");
	struct gtp5gx_shared *shared;
	struct pair_link *link;
	const char *via;

	if (again && (none || !config->shared_count))
		return bad_input("'shared none' cannot be part of a list");
	if (none)
		return 0;
	if (config->shared_count == GTP5GX_MAX_SHARED)
		return bad_input("a device has at most %d shared addresses", GTP5GX_MAX_SHARED);
	link = &pair->links[config->shared_count];
	shared = &config->shared[config->shared_count++];
	if (parse_addr("shared", text, &shared->addr) ||
	    !CHOOSE("word", args_next(args), words) || parse_dev(args, &via))
		return EXIT_USAGE;
	for (const struct gtp5gx_shared *other = config->shared; other < shared; other++)
		if (!memcmp(&other->addr, &shared->addr, sizeof(shared->addr)))
			return bad_input("shared: %s is listed twice", text);
	snprintf(link->via, sizeof(link->via), "%s", via);
	link->has_mac = args_take(args, "mac");
	return link->has_mac ? args_value(args, "mac", &text) ?: parse_mac(text, link->mac) : 0;
}

int parse_pair(struct args *args, bool needs_word, const char **dev, struct pair *pair)
{
	static const struct name words[] = {
		{ "shared", GTP5GX_FAILOVER_SET_SHARED }, { "source", GTP5GX_FAILOVER_SET_SOURCE },
		{ "term", GTP5GX_FAILOVER_SET_TERM }, {}
	};
	struct gtp5gx_failover_config *config = &pair->config;
	int status = parse_dev(args, dev);

	*pair = (struct pair){ .config = { .size = sizeof(*config) } };
	for (; !status && (needs_word || args_peek(args)); needs_word = false) {
		const struct name *word = CHOOSE("word", args_next(args), words);
		const char *text;

		if (!word || args_value(args, word->name, &text))
			return EXIT_USAGE;
		if (word->value == GTP5GX_FAILOVER_SET_SHARED)
			status = parse_shared(args, text, config->present & word->value, pair);
		else if (word->value == GTP5GX_FAILOVER_SET_SOURCE)
			status = parse_addr_or_none(word->name, text, &config->source);
		else
			status = parse_number(word->name, text, 0, U64_MAX, &config->term);
		config->present |= word->value;
	}
	return status;
}
