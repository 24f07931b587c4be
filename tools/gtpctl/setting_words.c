// SPDX-License-Identifier: GPL-2.0
/* The settings of telemetry and of delay measurement, as words. */
#include <string.h>

#include "setting.h"

#define WORD_SESSION 0

/* The library names the bits; the word for them all, or for none, is ours. */
struct bit_names {
	const char *what;
	const char *(*name)(__u32 bit);
	struct name whole;
};

static const struct bit_names roles = { "role", gtp5gx_int_role_name, { "off", 0 } };
static const struct bit_names instructions = {
	"instruction", gtp5gx_int_instruction_name, { "all", GTP5GX_INT_SUPPORTED }
};

/* A device takes all but the first. */
static const struct name samplings[] = {
	{ "device", GTP5GX_SAMPLING_DEVICE }, { "off", GTP5GX_SAMPLING_OFF }, {}
};

static const struct name delay_modes[] = {
	{ "off", GTP5GX_DELAY_OFF }, { "paired", GTP5GX_DELAY_PAIRED },
	{ "next-packet", GTP5GX_DELAY_NEXT_PACKET }, {}
};

/* Roles go in the order of a path, and instructions in that of a hop. */
static __u32 nth_bit(const struct bit_names *names, int n)
{
	return BIT(names == &roles ? n : 31 - n);
}

static int parse_bits(const struct bit_names *names, const char *text, __u32 *bits)
{
	struct name choices[32 + 2] = {};
	size_t count = 0;

	for (int n = 0; n < 32; n++) {
		__u32 bit = nth_bit(names, n);

		if (names->name(bit))
			choices[count++] = (struct name){ names->name(bit), bit };
	}
	choices[count] = names->whole;
	*bits = 0;
	for (const char *at = text;; at++) {
		size_t length = strcspn(at, ",");
		const struct name *choice;
		struct text item;

		snprintf(item.s, sizeof(item.s), "%.*s", (int)length, at);
		choice = CHOOSE(names->what, item.s, choices);
		if (!choice)
			return EXIT_USAGE;
		if (choice == &choices[count] && strchr(text, ','))
			return bad_input("%s: '%s' cannot be part of a list", names->what, item.s);
		*bits |= choice->value;
		at += length;
		if (!*at)
			return 0;
	}
}

static int parse_sampling(const char *text, const struct name *names, __u32 *sampling)
{
	const struct name *name = FIND(text, names);

	if (name)
		*sampling = name->value;
	else if (*text >= '0' && *text <= '9')
		return parse_u32("sample", text, 0, GTP5GX_SAMPLING_MAX, sampling);
	else
		return bad_input("sample: '%.80s' is not F, for one packet in 2^F, or %s", text,
				 names == samplings ? "off or device" : "off");
	return 0;
}

static int parse_probe(const char *text, __u32 *ms)
{
	*ms = 0;
	if (!strcmp(text, "off"))
		return 0;
	/* Zero, in any unit, is off too. */
	return parse_time("probe", text, NS_PER_MS, 0, GTP5GX_PROBE_MAX_MS, ms) ?:
	       parse_time("probe", text, NS_PER_MS, *ms ? GTP5GX_PROBE_MIN_MS : 0, *ms, ms);
}

static int parse_int_word(const struct name *word, const char *text,
			  struct gtp5gx_int_config *config)
{
	config->present |= word->value;
	switch (word->value) {
	case GTP5GX_INT_SET_ROLES:
		return parse_bits(&roles, text, &config->roles);
	case GTP5GX_INT_SET_NODE_ID:
		return parse_u32(word->name, text, 0, U32_MAX - 1, &config->node_id);
	case GTP5GX_INT_SET_SAMPLING:
		return parse_sampling(text, samplings + 1, &config->sampling);
	case GTP5GX_INT_SET_INSTRUCTIONS:
		return parse_bits(&instructions, text, &config->instructions);
	case GTP5GX_INT_SET_MAX_HOPS:
		return parse_u32(word->name, text, 1, U8_MAX, &config->max_hops);
	case GTP5GX_INT_SET_PROBE_INTERVAL:
		return parse_probe(text, &config->probe_interval_ms);
	default:
		return bad_input("'session' must come right after the device");
	}
}

static int parse_session_setting(struct args *args, struct setting *setting)
{
	static const struct name words[] = { { "sample" }, {} };
	const char *text;

	setting->type = SETTING_SESSION;
	setting->session = (struct gtp5gx_session_config){
		.size = sizeof(setting->session), .present = GTP5GX_SESSION_SET_INT_SAMPLING,
	};
	if (args_need(args, "SEID", &text) ||
	    parse_number("SEID", text, 0, U64_MAX, &setting->seid) ||
	    !CHOOSE("word", args_next(args), words) || args_value(args, "sample", &text))
		return EXIT_USAGE;
	return parse_sampling(text, samplings, &setting->session.int_sampling) ?: args_end(args);
}

int parse_int_setting(struct args *args, const char **dev, struct setting *setting)
{
	static const struct name words[] = {
		{ "role", GTP5GX_INT_SET_ROLES }, { "node", GTP5GX_INT_SET_NODE_ID },
		{ "sample", GTP5GX_INT_SET_SAMPLING },
		{ "instructions", GTP5GX_INT_SET_INSTRUCTIONS },
		{ "hops", GTP5GX_INT_SET_MAX_HOPS }, { "probe", GTP5GX_INT_SET_PROBE_INTERVAL },
		{ "session", WORD_SESSION }, {}
	};
	struct gtp5gx_int_config *config = &setting->device;

	*setting = (struct setting){ SETTING_DEVICE, .device = { .size = sizeof(*config) } };
	if (parse_dev(args, dev))
		return EXIT_USAGE;
	/* Setting nothing is a mistake, and the complaint lists the words. */
	do {
		const struct name *word = CHOOSE("word", args_next(args), words);
		const char *text;

		if (word && word->value == WORD_SESSION && !config->present)
			return parse_session_setting(args, setting);
		if (!word || args_value(args, word->name, &text) ||
		    parse_int_word(word, text, config))
			return EXIT_USAGE;
	} while (args_peek(args));
	return 0;
}

static int parse_delay_word(const struct name *word, const char *text,
			    struct gtp5gx_dev_config *config)
{
	const struct name *mode;

	config->present |= word->value;
	if (word->value == GTP5GX_DEV_SET_DELAY_TIMEOUT)
		return parse_time(word->name, text, NS_PER_MS, GTP5GX_TIMEOUT_MIN_MS,
				  GTP5GX_TIMEOUT_MAX_MS, &config->delay_timeout_ms);
	mode = CHOOSE(word->name, text, delay_modes);
	if (!mode)
		return EXIT_USAGE;
	config->delay_mode = mode->value;
	return 0;
}

int parse_delay_setting(struct args *args, const char **dev, struct setting *setting)
{
	static const struct name words[] = {
		{ "mode", GTP5GX_DEV_SET_DELAY_MODE }, { "timeout", GTP5GX_DEV_SET_DELAY_TIMEOUT },
		{}
	};

	*setting = (struct setting){ SETTING_DELAY, .dev = { .size = sizeof(setting->dev) } };
	if (parse_dev(args, dev))
		return EXIT_USAGE;
	do {
		const struct name *word = CHOOSE("word", args_next(args), words);
		const char *text;

		if (!word || args_value(args, word->name, &text) ||
		    parse_delay_word(word, text, &setting->dev))
			return EXIT_USAGE;
	} while (args_peek(args));
	return 0;
}

/* JSON always has the list. A bit of a newer module shows as a number. */
static void print_bits(struct out *out, const char *key, const struct bit_names *names, __u32 bits)
{
	if (!out->json && bits == names->whole.value) {
		out_string(out, key, names->whole.name);
		return;
	}
	out_open(out, key, OUT_VALUES);
	for (int n = 0; n < 32; n++) {
		__u32 bit = bits & nth_bit(names, n);

		if (bit)
			out_string(out, NULL, names->name(bit) ?: format_exact(bit, UNIT_NONE).s);
	}
	out_close(out);
}

void print_sampling(struct out *out, const char *key, __u32 sampling)
{
	if (name_of(samplings, sampling))
		out_string(out, key, name_of(samplings, sampling));
	else
		out_number(out, key, sampling);
}

void print_int_config(struct out *out, const struct gtp5gx_int_config *config)
{
	print_bits(out, "role", &roles, config->roles);
	out_number(out, "node", config->node_id);
	print_sampling(out, "sample", config->sampling);
	print_bits(out, "instructions", &instructions, config->instructions);
	out_number(out, "hops", config->max_hops);
	if (config->probe_interval_ms)
		out_quantity(out, "probe", config->probe_interval_ms * NS_PER_MS, UNIT_TIME);
	else
		out_string(out, "probe", "off");
}

void print_delay_config(struct out *out, const struct gtp5gx_dev_info *dev)
{
	print_choice(out, "mode", delay_modes, dev->delay_mode);
	out_quantity(out, "timeout", dev->delay_timeout_ms * NS_PER_MS, UNIT_TIME);
}
