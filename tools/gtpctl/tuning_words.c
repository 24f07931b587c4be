// SPDX-License-Identifier: GPL-2.0
/* Express links, CPUs and the DSCP table as words. */
#include <ctype.h>
#include <string.h>

#include "tuning.h"

#define MAX_DSCP 63

/* Cuts off the next item of a list, and leaves NULL in *list after the last. */
static struct text next_item(const char **list)
{
	size_t length = strcspn(*list, ",");
	struct text item;

	snprintf(item.s, sizeof(item.s), "%.*s", (int)length, *list);
	*list = (*list)[length] ? *list + length + 1 : NULL;
	return item;
}

int parse_express(const char *text, struct tuning *tuning)
{
	tuning->present |= GTP5GX_DEV_SET_EXPRESS;
	tuning->express_count = !strcmp(text, "all");
	tuning->express[0] = (struct express_link){ .ifindex = GTP5GX_EXPRESS_ALL };
	if (tuning->express_count || !strcmp(text, "off"))
		return 0;
	while (text) {
		struct text item = next_item(&text);
		char *words[2] = { item.s };
		const char *link;

		if (!strcmp(item.s, "all") || !strcmp(item.s, "off"))
			return bad_input("express: '%s' cannot be part of a list", item.s);
		if (tuning->express_count == GTP5GX_MAX_EXPRESS)
			return bad_input("express: more than %d links; use 'all'",
					 GTP5GX_MAX_EXPRESS);
		if (parse_dev(&(struct args){ words }, &link))
			return EXIT_USAGE;
		memcpy(tuning->express[tuning->express_count++].name, link, strlen(link) + 1);
	}
	return 0;
}

bool has_cpu(const struct gtp5gx_cpus *cpus, unsigned int cpu)
{
	return cpu < GTP5GX_MAX_CPUS && (cpus->mask[cpu / 32] & BIT(cpu % 32));
}

int parse_cpu_list(const char *text, struct gtp5gx_cpus *cpus)
{
	*cpus = (struct gtp5gx_cpus){};
	while (text) {
		struct text item = next_item(&text);
		char *last = item.s, *first = strsep(&last, "-");
		__u32 low, high;

		/* Elsewhere 0xf is a number, but who writes it here means a mask. */
		if (!isdigit((unsigned char)*first) || strpbrk(first, "xX"))
			return bad_input("cpus: '%s' is not all, off or a list such as 0-3,8",
					 first);
		if (parse_u32("cpus", first, 0, GTP5GX_MAX_CPUS - 1, &low) ||
		    parse_u32("cpus", last ?: first, low, GTP5GX_MAX_CPUS - 1, &high))
			return EXIT_USAGE;
		for (; low <= high; low++)
			cpus->mask[low / 32] |= BIT(low % 32);
	}
	return 0;
}

int parse_cpus(const char *text, struct tuning *tuning)
{
	tuning->has_cpus = true;
	tuning->all_cpus = !strcmp(text, "all");
	tuning->cpus = (struct gtp5gx_cpus){};
	return tuning->all_cpus || !strcmp(text, "off") ? 0 : parse_cpu_list(text, &tuning->cpus);
}

static int parse_dscp(const char *text, __u32 *dscp)
{
	static const struct name names[] = {
		{ "none", GTP5GX_DSCP_NONE }, { "ef", 46 },
		{ "af11", 10 }, { "af12", 12 }, { "af13", 14 }, { "af21", 18 }, { "af22", 20 },
		{ "af23", 22 }, { "af31", 26 }, { "af32", 28 }, { "af33", 30 }, { "af41", 34 },
		{ "af42", 36 }, { "af43", 38 }, { "cs0", 0 }, { "cs1", 8 }, { "cs2", 16 },
		{ "cs3", 24 }, { "cs4", 32 }, { "cs5", 40 }, { "cs6", 48 }, { "cs7", 56 }, {}
	};
	const struct name *name;

	if (isdigit((unsigned char)*text))
		return parse_u32("dscp", text, 0, MAX_DSCP, dscp);
	name = CHOOSE("dscp", text, names);
	*dscp = name ? name->value : 0;
	return name ? 0 : EXIT_USAGE;
}

int parse_dscp_table(struct args *args, const char **dev, struct tuning *tuning)
{
	static const struct name first[] = { { "qfi" }, {} }, second[] = { { "dscp" }, {} };

	*tuning = (struct tuning){ .present = GTP5GX_DEV_SET_DSCP };
	if (parse_dev(args, dev))
		return EXIT_USAGE;
	do {
		__u32 qfi = 0, end = GTP5GX_QFIS, dscp;
		const char *text;

		if (!CHOOSE("word", args_next(args), first) || args_value(args, "qfi", &text))
			return EXIT_USAGE;
		if (strcmp(text, "all") != 0) {
			if (parse_u32("qfi", text, 0, GTP5GX_QFIS - 1, &qfi))
				return EXIT_USAGE;
			end = qfi + 1;
		}
		if (!CHOOSE("word", args_next(args), second) || args_value(args, "dscp", &text) ||
		    parse_dscp(text, &dscp))
			return EXIT_USAGE;
		for (; qfi < end; qfi++) {
			tuning->qfis |= BIT(qfi);
			tuning->dscp[qfi] = dscp;
		}
	} while (args_peek(args));
	return 0;
}

static bool spreads(const struct tuning *tuning)
{
	static const struct gtp5gx_cpus none;

	return memcmp(&tuning->cpus, &none, sizeof(none)) != 0;
}

bool has_link_tuning(const struct tuning *tuning)
{
	return tuning->express_count || tuning->port_entropy || spreads(tuning);
}

bool has_dscp(const struct tuning *tuning)
{
	for (int qfi = 0; qfi < GTP5GX_QFIS; qfi++)
		if ((tuning->qfis & BIT(qfi)) && tuning->dscp[qfi] != GTP5GX_DSCP_NONE)
			return true;
	return false;
}

/* JSON has each number. */
static void print_cpus(struct out *out, const struct gtp5gx_cpus *cpus)
{
	out_open(out, "cpus", OUT_VALUES);
	for (unsigned int cpu = 0; cpu < GTP5GX_MAX_CPUS; cpu++) {
		const unsigned int first = cpu;
		struct text range;

		if (!has_cpu(cpus, cpu))
			continue;
		while (!out->json && has_cpu(cpus, cpu + 1))
			cpu++;
		range = format_exact(first, UNIT_NONE);
		if (cpu > first)
			append(range.s, sizeof(range.s), "-%u", cpu);
		out_literal(out, NULL, range.s);
	}
	out_close(out);
}

void print_link_tuning(struct out *out, const struct tuning *tuning)
{
	if (out->json || tuning->express_count) {
		out_open(out, "express", OUT_VALUES);
		for (const struct express_link *link = tuning->express;
		     link < tuning->express + tuning->express_count; link++)
			out_string(out, NULL, *link->name ? link->name : "all");
		out_close(out);
	}
	if (out->json || tuning->port_entropy)
		out_switch(out, "port-entropy", tuning->port_entropy);
	if (out->json || spreads(tuning))
		print_cpus(out, &tuning->cpus);
}

void print_dscp_table(struct out *out, const __u8 dscp[GTP5GX_QFIS])
{
	out_open(out, "marks", OUT_LIST);
	for (int qfi = 0; qfi < GTP5GX_QFIS; qfi++) {
		if (dscp[qfi] == GTP5GX_DSCP_NONE)
			continue;
		out_open(out, NULL, OUT_OBJECT);
		out_number(out, "qfi", qfi);
		out_number(out, "dscp", dscp[qfi]);
		out_close(out);
	}
	out_close(out);
}
