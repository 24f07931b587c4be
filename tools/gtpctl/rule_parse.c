// SPDX-License-Identifier: GPL-2.0
/* Words to rules. Nothing here talks to the kernel. */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "rules.h"
#include "sdf.h"

int parse_dev(struct args *args, const char **dev)
{
	if (args_need(args, "device name", dev))
		return EXIT_USAGE;
	if (!**dev || strlen(*dev) >= GTP5GX_NAME_SIZE || strpbrk(*dev, "/:% \t\n"))
		return bad_input("'%.80s' is not a device name: one has 1 to 15 characters, %s",
				 *dev, "and no '/', ':', '%' or space");
	return 0;
}

static int parse_ids(const char *word, const struct kind *kind, struct gtp5gx_query *query)
{
	const char *colon = kind ? strchr(word, ':') : NULL;
	char *seid = strndup(word, colon ? (size_t)(colon - word) : strlen(word));
	int status = seid ? parse_number("SEID", seid, 0, U64_MAX, &query->seid) : no_memory();
	__u64 id;

	free(seid);
	query->by |= GTP5GX_BY_SEID;
	if (status || !colon)
		return status;
	if (parse_number("ID", colon + 1, 0, kind->max_id, &id))
		return EXIT_USAGE;
	query->by |= GTP5GX_BY_ID;
	query->id = id;
	return 0;
}

int parse_rule_key(struct args *args, const struct kind *kind, const char **dev,
		   struct gtp5gx_rule **rule)
{
	struct gtp5gx_query key = {};
	const char *word;

	if (parse_dev(args, dev) || args_need(args, "SEID:ID", &word))
		return EXIT_USAGE;
	if (!strchr(word, ':'))
		return bad_input("'%.80s' is not SEID:ID, such as 1:2", word);
	if (parse_ids(word, kind, &key))
		return EXIT_USAGE;
	return gtp5gx_rule_new(kind->kind, key.seid, key.id, rule) ? no_memory() : 0;
}

int parse_selection(struct args *args, const struct kind *kind, const char **dev,
		    struct gtp5gx_query *query)
{
	*query = (struct gtp5gx_query){ .size = sizeof(*query) };
	*dev = NULL;
	if (kind) {
		query->by = GTP5GX_BY_KIND;
		query->kind = kind->kind;
	}
	if (args_peek(args) && parse_dev(args, dev))
		return EXIT_USAGE;
	if (args_peek(args) && parse_ids(args_next(args), kind, query))
		return EXIT_USAGE;
	return args_end(args);
}

static int stored(int err, const char *name, __u64 limit)
{
	if (err == -ENOSPC)
		return bad_input("%s: a PDR takes at most %llu", name, limit);
	if (err == -EAFNOSUPPORT)
		return bad_input("%s takes IPv6; an IPv4 address goes into 'ue' or 'route'", name);
	return err ? refused("%s: %s", name, strerror(-err)) : 0;
}

int put_filter(struct gtp5gx_rule *rule, const struct gtp5gx_filter *filter)
{
	return stored(gtp5gx_rule_put_filter(rule, filter), "sdf", GTP5G_MAX_FILTERS);
}

int parse_filter(struct args *args, struct gtp5gx_filter *filter)
{
	const char *text;
	__u64 value;

	if (args_value(args, "sdf", &text) || sdf_parse(text, filter))
		return EXIT_USAGE;
	while (FIND(args_peek(args), sdf_words)) {
		const struct sdf_word *word = FIND(args_next(args), sdf_words);

		if (args_value(args, word->name, &text) ||
		    parse_number(word->name, text, 0, word->max, &value))
			return EXIT_USAGE;
		filter->present |= word->bit;
		*(__u32 *)((char *)filter + word->offset) = value;
	}
	return 0;
}

static int parse_value(const struct word *word, const char *text, __u64 *value)
{
	const struct name *name;

	if (word->unit)
		return parse_quantity(word->name, text, word->unit, word->step, word->max, value);
	if (!word->names || isdigit((unsigned char)*text))
		return parse_number(word->name, text, 0,
				    word->type == WORD_IDS ? U32_MAX : word->max, value);
	name = CHOOSE(word->name, text, word->names);
	if (!name)
		return EXIT_USAGE;
	*value = name->value;
	return 0;
}

/* One value, or one item of a list. Bits gather in *bits. */
static int parse_item(const struct word *word, const char *text, struct gtp5gx_rule *rule,
		      __u64 *bits)
{
	struct gtp5gx_addr addr;
	__u64 value = 0;
	int err;

	if (word->type == WORD_ADDR || word->type == WORD_ROUTES) {
		if ((word->type == WORD_ADDR ? parse_addr : parse_prefix)(word->name, text, &addr))
			return EXIT_USAGE;
		return stored(gtp5gx_rule_put_addr(rule, word->field, &addr), word->name,
			      word->max);
	}
	if (!(word->type == WORD_BITS && !strcmp(text, "none")) && parse_value(word, text, &value))
		return EXIT_USAGE;
	*bits |= value;
	err = gtp5gx_rule_put_number(rule, word->field, word->type == WORD_BITS ? *bits : value);
	if (!err && word->both)
		err = gtp5gx_rule_put_number(rule, word->field + 1, value);
	return stored(err, word->name, word->max);
}

int parse_word(struct args *args, const struct word *word, struct gtp5gx_rule *rule)
{
	bool list = word->type == WORD_BITS || word->type == WORD_IDS || word->type == WORD_ROUTES;
	struct gtp5gx_filter filter;
	char *copy, *rest;
	const char *text;
	__u64 bits = 0;
	int status = 0;

	if (word->type == WORD_SWITCH)
		return put_default(rule, word->field, word->max);
	if (word->type == WORD_SDF)
		return parse_filter(args, &filter) ?: put_filter(rule, &filter);
	if (args_value(args, word->name, &text))
		return EXIT_USAGE;
	copy = strdup(text);
	if (!copy)
		return no_memory();
	for (rest = copy; rest && !status;)
		status = parse_item(word, strsep(&rest, list ? "," : ""), rule, &bits);
	free(copy);
	return status;
}

int parse_rule_words(struct args *args, struct gtp5gx_rule *rule)
{
	const struct kind *kind = &kinds[gtp5gx_rule_info(rule)->kind];
	int status = 0;

	while (args_peek(args) && !status) {
		const struct word *word;

		if (FIND(args_peek(args), sdf_words))
			return bad_input("'%s' must follow a PDR's sdf filter", args_peek(args));
		word = CHOOSE("word", args_next(args), kind->words);
		status = word ? parse_word(args, word, rule) : EXIT_USAGE;
	}
	return status;
}
