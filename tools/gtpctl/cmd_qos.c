// SPDX-License-Identifier: GPL-2.0
/* gtpctl qos */
#include "tuning.h"

#define KBIT 1000

static int parse_shaper_word(struct args *args, struct gtp5gx_shaper_config *config)
{
	static const struct name words[] = { { "delay", true }, { "overhead", false }, {} };
	const struct name *word = CHOOSE("word", args_next(args), words);
	const char *text;

	if (!word || args_value(args, word->name, &text))
		return EXIT_USAGE;
	if (word->value)
		return parse_time(word->name, text, NS_PER_MS, 1, GTP5GX_SHAPER_MAX_DELAY_MS,
				  &config->delay_ms);
	return parse_u32(word->name, text, 0, GTP5GX_SHAPER_MAX_OVERHEAD, &config->overhead);
}

int parse_shaper(struct args *args, const char **link, struct gtp5gx_shaper_config *config)
{
	const char *text;

	*config = (struct gtp5gx_shaper_config){ .size = sizeof(*config) };
	if (parse_dev(args, link) || args_need(args, "rate, such as 950mbit", &text) ||
	    parse_quantity("rate", text, UNIT_RATE, KBIT, GTP5GX_SHAPER_MAX_RATE / KBIT,
			   &config->rate))
		return EXIT_USAGE;
	config->rate *= KBIT;
	if (config->rate < GTP5GX_SHAPER_MIN_RATE)
		return bad_input("rate: '%.80s' is out of range; the least is %s", text,
				 format_exact(GTP5GX_SHAPER_MIN_RATE, UNIT_RATE).s);
	while (args_peek(args))
		if (parse_shaper_word(args, config))
			return EXIT_USAGE;
	return 0;
}

static int qos_setup(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_shaper_config config;
	const char *link;
	__u32 ifindex;

	return parse_shaper(args, &link, &config) ?: find_ifindex(link, &ifindex) ?:
	       check(ctl, gtp5gx_shaper_set(ctl->gx, ifindex, &config), "shape %s", link);
}

static int qos_del(struct ctl *ctl, struct args *args)
{
	const char *link;
	__u32 ifindex;

	return parse_dev(args, &link) ?: args_end(args) ?: find_ifindex(link, &ifindex) ?:
	       check(ctl, gtp5gx_shaper_del(ctl->gx, ifindex), "remove the queues of %s", link);
}

static int qos_set(struct ctl *ctl, struct args *args)
{
	struct tuning tuning;
	const char *dev;

	return parse_dscp_table(args, &dev, &tuning) ?: swap_tuning(ctl, dev, &tuning);
}

static void print_shaper(struct out *out, const struct gtp5gx_shaper_info *shaper)
{
	static const char *const bands[GTP5GX_BANDS] = { "control", "green", "best-effort" };

	out_open(out, NULL, OUT_RECORD);
	out_word(out, "shaper");
	out_name(out, "link", dev_name(NULL, shaper->ifindex).s);
	out_quantity(out, "rate", shaper->rate, UNIT_RATE);
	out_number(out, "overhead", shaper->overhead);
	for (int band = 0; band < GTP5GX_BANDS; band++) {
		const struct gtp5gx_queue *queue = &shaper->queues[band];

		out_open(out, bands[band], OUT_SECTION);
		out_number(out, "packets", queue->packets);
		out_quantity(out, "bytes", queue->bytes, UNIT_SIZE);
		out_number(out, "drops", queue->drops);
		out_quantity(out, "backlog", queue->backlog, UNIT_SIZE);
		out_quantity(out, "limit", queue->limit, UNIT_SIZE);
		out_close(out);
	}
	out_close(out);
}

static void print_dev(struct out *out, const struct gtp5gx_dev_info *dev,
		      struct gtp5gx_rule *const *qers)
{
	out_open(out, NULL, OUT_RECORD);
	out_word(out, "qos");
	out_name(out, "dev", dev->name);
	print_dscp_table(out, dev->dscp);
	out_open(out, "qers", OUT_LIST);
	for (; *qers; qers++)
		if (gtp5gx_rule_info(*qers)->ifindex == dev->ifindex &&
		    gtp5gx_rule_info(*qers)->coloured)
			print_rule(out, dev->name, *qers);
	out_close(out);
	out_close(out);
}

/* A name may be that of a shaped link, or of a gtp5g device. */
static int qos_show(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_query query = {
		.size = sizeof(query), .by = GTP5GX_BY_KIND, .kind = GTP5GX_KIND_QER,
	};
	struct gtp5gx_link_info link = { .size = sizeof(link) };
	struct gtp5gx_shaper_info **shapers = NULL;
	struct gtp5gx_dev_info **devs = NULL;
	struct gtp5gx_rule **qers = NULL;
	struct out *out = &ctl->out;
	const char *name = NULL;
	int status;

	if ((args_peek(args) && parse_dev(args, &name)) || args_end(args))
		return EXIT_USAGE;
	status = (name ? find_ifindex(name, &query.ifindex) ?:
		  check(ctl, gtp5gx_link_get(ctl->gx, name, &link), "read link %s", name) : 0) ?:
		 check(ctl, gtp5gx_shaper_list(ctl->gx, &shapers), "list shapers");
	if (!status && (!name || link.gtp5g))
		status = list_devs(ctl, name, &query, &devs) ?: list_rules(ctl, &query, &qers);
	if (!status) {
		out_open(out, NULL, OUT_OBJECT);
		out_open(out, "shapers", OUT_LIST);
		for (size_t i = 0; shapers[i]; i++)
			if (!name || shapers[i]->ifindex == query.ifindex)
				print_shaper(out, shapers[i]);
		out_close(out);
		out_open(out, "devices", OUT_LIST);
		for (size_t i = 0; devs && devs[i]; i++)
			print_dev(out, devs[i], qers);
		out_close(out);
		out_close(out);
	}
	gtp5gx_list_free(qers);
	gtp5gx_list_free(devs);
	gtp5gx_list_free(shapers);
	return status;
}

const struct command qos_verbs[] = {
	{ "show", qos_show, "[DEV|LINK]" },
	{ "setup", qos_setup, "LINK RATE [delay TIME] [overhead N]" },
	{ "del", qos_del, "LINK" },
	{ "set", qos_set, "DEV qfi N|all dscp N|NAME|none [qfi ...]" },
	{}
};
