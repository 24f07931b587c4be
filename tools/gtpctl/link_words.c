// SPDX-License-Identifier: GPL-2.0
/* Links as words. */
#include "tuning.h"

enum link_word {
	LINK_LOCAL,
	LINK_PORT,
	LINK_ROLE,
	LINK_MTU,
	LINK_STATE,
	LINK_EXPRESS,
	LINK_PORT_ENTROPY,
	LINK_CPUS,
};

/* From LINK_MTU on, the words are those that "set" takes too. */
static const struct name link_words[] = {
	{ "local", LINK_LOCAL }, { "port", LINK_PORT }, { "role", LINK_ROLE }, { "mtu", LINK_MTU },
	{ "state", LINK_STATE }, { "express", LINK_EXPRESS }, { "port-entropy", LINK_PORT_ENTROPY },
	{ "cpus", LINK_CPUS }, {}
};

static const struct name states[] = {
	{ "up", GTP5GX_LINK_UP }, { "down", GTP5GX_LINK_DOWN }, {}
};

const struct name role_names[] = { { "upf", GTP5G_ROLE_UPF }, { "ran", GTP5G_ROLE_RAN }, {} };

static int parse_link_word(const struct name *word, const char *text,
			   struct gtp5gx_link_config *config, struct tuning *tuning)
{
	const struct name *choice;
	__u64 number;

	if (word->value == LINK_EXPRESS)
		return parse_express(text, tuning);
	if (word->value == LINK_CPUS)
		return parse_cpus(text, tuning);
	if (word->value == LINK_PORT_ENTROPY) {
		tuning->present |= GTP5GX_DEV_SET_PORT_ENTROPY;
		return parse_switch("value for port-entropy", text, &tuning->port_entropy);
	}
	if (word->value == LINK_LOCAL)
		return parse_addr(word->name, text, &config->local);
	if (word->value == LINK_PORT || word->value == LINK_MTU) {
		if (parse_number(word->name, text, 1, U16_MAX, &number))
			return EXIT_USAGE;
		*(word->value == LINK_PORT ? &config->port : &config->mtu) = number;
		return 0;
	}
	choice = CHOOSE(word->name, text, word->value == LINK_ROLE ? role_names : states);
	if (!choice)
		return EXIT_USAGE;
	*(word->value == LINK_ROLE ? &config->role : &config->state) = choice->value;
	return 0;
}

int parse_link(struct args *args, bool adding, const char **dev, struct gtp5gx_link_config *config,
	       struct tuning *tuning)
{
	const struct name *words = adding ? link_words : &link_words[LINK_MTU];

	*config = (struct gtp5gx_link_config){ .size = sizeof(*config) };
	*tuning = (struct tuning){};
	if (parse_dev(args, dev))
		return EXIT_USAGE;
	/* Setting nothing is a mistake, and the complaint lists the words. */
	for (bool needed = !adding; needed || args_peek(args); needed = false) {
		const struct name *word = CHOOSE("word", args_next(args), words);
		const char *text;

		if (!word || args_value(args, word->name, &text) ||
		    parse_link_word(word, text, config, tuning))
			return EXIT_USAGE;
	}
	return 0;
}

void print_link_config(struct out *out, const struct gtp5gx_dev_info *dev,
		       const struct gtp5gx_link_info *link)
{
	out_name(out, "dev", dev->name);
	print_choice(out, "role", role_names, dev->role);
	out_addr(out, "local", &dev->local);
	out_number(out, "port", dev->port);
	out_number(out, "mtu", link->mtu);
	print_choice(out, "state", states, link->up ? GTP5GX_LINK_UP : GTP5GX_LINK_DOWN);
}
