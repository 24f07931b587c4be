// SPDX-License-Identifier: GPL-2.0
/* The settings of peers, as words. */
#include <string.h>

#include "setting.h"

const struct name peer_states[] = {
	{ "unknown", GTP5GX_PEER_UNKNOWN }, { "up", GTP5GX_PEER_UP }, { "down", GTP5GX_PEER_DOWN },
	{}
};

const struct name use_names[] = {
	{ "auto", GTP5GX_USE_AUTO }, { "primary", GTP5GX_USE_PRIMARY },
	{ "backup", GTP5GX_USE_BACKUP }, {}
};

static int parse_peer_word(const struct name *word, const char *text,
			   struct gtp5gx_peer_config *config)
{
	bool device = !strcmp(text, "device");
	const struct name *use;

	config->present |= word->value;
	switch (word->value) {
	case GTP5GX_PEER_SET_INT:
		return parse_switch("value for int", text, &config->int_capable);
	case GTP5GX_PEER_SET_CAPACITY:
		return parse_quantity(word->name, strcmp(text, "none") ? text : "0", UNIT_RATE, 1,
				      U64_MAX, &config->capacity);
	case GTP5GX_PEER_SET_ECHO_INTERVAL:
		config->echo_interval_us = 0;
		return device ? 0 : parse_time(word->name, text, NS_PER_US, GTP5GX_ECHO_MIN_US,
					       GTP5GX_ECHO_MAX_US, &config->echo_interval_us);
	case GTP5GX_PEER_SET_ECHO_MISSES:
		config->echo_misses = 0;
		return device ? 0 : parse_u32(word->name, text, 1, GTP5GX_ECHO_MAX_MISSES,
					      &config->echo_misses);
	case GTP5GX_PEER_SET_BACKUP:
		return parse_addr_or_none(word->name, text, &config->backup);
	case GTP5GX_PEER_SET_HOLD_DOWN:
		config->hold_down_ms = GTP5GX_HOLD_DOWN_FOREVER;
		return !strcmp(text, "forever") ? 0 :
		       parse_time(word->name, text, NS_PER_MS, 0, GTP5GX_HOLD_DOWN_FOREVER - 1,
				  &config->hold_down_ms);
	case GTP5GX_PEER_SET_USE:
		use = CHOOSE("value for use", text, use_names);
		config->use = use ? use->value : 0;
		return use ? 0 : EXIT_USAGE;
	default:
		return parse_switch("value for partner", text, &config->partner);
	}
}

static int parse_echo_word(const struct name *word, const char *text,
			   struct gtp5gx_dev_config *config)
{
	config->present |= word->value;
	if (word->value == GTP5GX_DEV_SET_ECHO_MISSES)
		return parse_u32(word->name, text, 1, GTP5GX_ECHO_MAX_MISSES, &config->echo_misses);
	config->echo_interval_us = 0;
	if (!strcmp(text, "off"))
		return 0;
	if (parse_time(word->name, text, NS_PER_US, 0, GTP5GX_ECHO_MAX_US,
		       &config->echo_interval_us))
		return EXIT_USAGE;
	if (config->echo_interval_us < GTP5GX_ECHO_STANDARD_US)
		return bad_input("echo: '%.80s' is below the 1min of TS 29.281; %s", text,
				 "name each peer that may be asked more often");
	return 0;
}

static int parse_echo_setting(struct args *args, struct setting *setting)
{
	static const struct name words[] = {
		{ "echo", GTP5GX_DEV_SET_ECHO_INTERVAL }, { "misses", GTP5GX_DEV_SET_ECHO_MISSES },
		{}
	};

	*setting = (struct setting){ SETTING_ECHO, .dev = { .size = sizeof(setting->dev) } };
	do {
		const struct name *word = CHOOSE("word", args_next(args), words);
		const char *text;

		if (!word || args_value(args, word->name, &text) ||
		    parse_echo_word(word, text, &setting->dev))
			return EXIT_USAGE;
	} while (args_peek(args));
	return 0;
}

int parse_peer_setting(struct args *args, const char **dev, struct setting *setting)
{
	static const struct name words[] = {
		{ "int", GTP5GX_PEER_SET_INT }, { "capacity", GTP5GX_PEER_SET_CAPACITY },
		{ "echo", GTP5GX_PEER_SET_ECHO_INTERVAL },
		{ "misses", GTP5GX_PEER_SET_ECHO_MISSES }, { "backup", GTP5GX_PEER_SET_BACKUP },
		{ "hold-down", GTP5GX_PEER_SET_HOLD_DOWN }, { "use", GTP5GX_PEER_SET_USE },
		{ "partner", GTP5GX_PEER_SET_PARTNER }, {}
	};
	const char *text;

	*setting = (struct setting){ SETTING_PEER, .peer = { .size = sizeof(setting->peer) } };
	if (parse_dev(args, dev) || args_need(args, "peer address", &text))
		return EXIT_USAGE;
	if (!strcmp(text, "default"))
		return parse_echo_setting(args, setting);
	if (parse_addr("peer", text, &setting->addr))
		return EXIT_USAGE;
	do {
		const struct name *word = CHOOSE("word", args_next(args), words);

		if (!word || args_value(args, word->name, &text) ||
		    parse_peer_word(word, text, &setting->peer))
			return EXIT_USAGE;
	} while (args_peek(args));
	return 0;
}

void print_peer_config(struct out *out, const struct gtp5gx_peer_info *peer)
{
	out_switch(out, "int", peer->int_capable);
	if (peer->capacity)
		out_quantity(out, "capacity", peer->capacity, UNIT_RATE);
	else
		out_none(out, "capacity");
}

bool has_liveness_config(const struct gtp5gx_peer_info *peer)
{
	return peer->echo_interval_us || peer->echo_misses || peer->backup.family || peer->partner;
}

/* @zero is the word for 0. */
static void print_amount(struct out *out, const char *key, __u64 value, enum unit unit,
			 const char *zero)
{
	if (value)
		out_quantity(out, key, value, unit);
	else
		out_string(out, key, zero);
}

void print_liveness_config(struct out *out, const struct gtp5gx_peer_info *peer)
{
	print_amount(out, "echo", peer->echo_interval_us * NS_PER_US, UNIT_TIME, "device");
	print_amount(out, "misses", peer->echo_misses, UNIT_NONE, "device");
	out_addr(out, "backup", &peer->backup);
	if (peer->backup.family) {
		if (peer->hold_down_ms == GTP5GX_HOLD_DOWN_FOREVER)
			out_string(out, "hold-down", "forever");
		else
			out_quantity(out, "hold-down", peer->hold_down_ms * NS_PER_MS, UNIT_TIME);
		print_choice(out, "use", use_names, peer->use);
	} else if (out->json) {
		out_none(out, "hold-down");
		out_none(out, "use");
	}
	out_switch(out, "partner", peer->partner);
}

void print_echo_config(struct out *out, const struct gtp5gx_dev_info *dev)
{
	print_amount(out, "echo", dev->echo_interval_us * NS_PER_US, UNIT_TIME, "off");
	out_number(out, "misses", dev->echo_misses);
}
