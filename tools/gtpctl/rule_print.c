// SPDX-License-Identifier: GPL-2.0
/* Rules to words: the same that rule_parse.c reads. */
#include "rules.h"
#include "sdf.h"

void print_choice(struct out *out, const char *key, const struct name *names, __u64 value)
{
	struct text number = format_exact(value, UNIT_NONE);

	out_string(out, key, name_of(names, value) ?: number.s);
}

static void print_bits(struct out *out, const struct word *word, __u64 bits)
{
	struct text rest;

	out_open(out, word->name, OUT_VALUES);
	for (const struct name *name = word->names; name->name; name++) {
		if (bits & name->value)
			out_string(out, NULL, name->name);
		bits &= ~name->value;
	}
	if (bits) {
		snprintf(rest.s, sizeof(rest.s), "%#llx", bits);
		out_string(out, NULL, rest.s);
	}
	out_close(out);
}

static void print_list(struct out *out, const struct word *word, const struct gtp5gx_rule *rule)
{
	out_open(out, word->name, OUT_VALUES);
	for (unsigned int i = 0; gtp5gx_rule_number(rule, word->field, i); i++)
		out_number(out, NULL, *gtp5gx_rule_number(rule, word->field, i));
	for (unsigned int i = 0; gtp5gx_rule_addr(rule, word->field, i); i++)
		out_string(out, NULL, format_prefix(gtp5gx_rule_addr(rule, word->field, i)).s);
	out_close(out);
}

static void print_filters(struct out *out, const struct gtp5gx_rule *rule)
{
	char text[SDF_TEXT_SIZE];

	out_open(out, "filters", OUT_LIST);
	for (unsigned int i = 0; gtp5gx_rule_filter(rule, i); i++) {
		const struct gtp5gx_filter *filter = gtp5gx_rule_filter(rule, i);

		out_open(out, NULL, OUT_OBJECT);
		sdf_format(filter, text);
		out_string(out, "sdf", text);
		for (const struct sdf_word *word = sdf_words; word->name; word++)
			if (filter->present & word->bit)
				out_number(out, word->name,
					   *(const __u32 *)((const char *)filter + word->offset));
		out_close(out);
	}
	out_close(out);
}

/* Prints nothing if the rule lacks the field. */
void print_word(struct out *out, const struct word *word, const struct gtp5gx_rule *rule)
{
	const struct gtp5gx_addr *addr = gtp5gx_rule_addr(rule, word->field, 0);
	const __u64 *number = gtp5gx_rule_number(rule, word->field, 0);

	if (word->type == WORD_SDF && gtp5gx_rule_filter(rule, 0))
		print_filters(out, rule);
	else if ((word->type == WORD_IDS && number) || (word->type == WORD_ROUTES && addr))
		print_list(out, word, rule);
	else if (word->type == WORD_ADDR && addr)
		out_addr(out, word->name, addr);
	else if (word->type == WORD_BITS && number)
		print_bits(out, word, *number);
	else if (word->type == WORD_CHOICE && number)
		print_choice(out, word->name, word->names, *number);
	else if (word->type == WORD_NUMBER && number && !word->both)
		out_quantity(out, word->name, *number * (word->step ?: 1), word->unit);
}

void print_rule_config(struct out *out, const char *dev, const struct gtp5gx_rule *rule)
{
	const struct gtp5gx_rule_info *info = gtp5gx_rule_info(rule);

	out_name(out, "dev", dev);
	out_rule_id(out, info->seid, info->id);
	for (const struct word *word = kinds[info->kind].words; word->name; word++)
		print_word(out, word, rule);
}

void print_rule(struct out *out, const char *dev, const struct gtp5gx_rule *rule)
{
	const struct gtp5gx_rule_info *info = gtp5gx_rule_info(rule);
	const __u64 *action = gtp5gx_rule_number(rule, GTP5GX_FAR_ACTION, 0);

	out_open(out, NULL, OUT_RECORD);
	out_name(out, "kind", kinds[info->kind].name);
	print_rule_config(out, dev, rule);
	if (info->kind == GTP5GX_KIND_PDR || info->kind == GTP5GX_KIND_QER) {
		out_traffic(out, "forwarded", &info->forwarded);
		out_traffic(out, "dropped", &info->dropped);
		if (info->coloured) {
			out_traffic(out, "green", &info->green);
			out_traffic(out, "yellow", &info->yellow);
			out_traffic(out, "red", &info->red);
		}
	} else if (info->kind == GTP5GX_KIND_URR) {
		out_flag(out, "blocked", info->blocked);
		out_traffic(out, "usage", &info->usage);
		out_traffic(out, "quota-used", &info->quota_used);
	} else if (action && (out->json || (*action & GTP5G_ACTION_BUFF))) {
		out_number(out, "buffered", info->buffered);
	}
	out_close(out);
}

void print_report(struct out *out, const char *dev, const struct gtp5gx_report *report)
{
	out_open(out, NULL, OUT_RECORD);
	out_word(out, "report");
	out_name(out, "dev", dev);
	out_rule_id(out, report->seid, report->id);
	out_date(out, "start", report->start_ns);
	out_date(out, "end", report->end_ns);
	out_traffic(out, "usage", &report->usage);
	out_close(out);
}

void print_word_help(FILE *stream, const char *name, const struct word *word)
{
	static const char *const units[] = { "N", "RATE", "SIZE", "TIME" };
	static const char *const types[] = {
		[WORD_CHOICE] = "", [WORD_BITS] = ",...", [WORD_ADDR] = "ADDR",
		[WORD_IDS] = "ID,...", [WORD_ROUTES] = "PREFIX,...", [WORD_SWITCH] = "",
		[WORD_SDF] = "'permit out PROTOCOL from NET [PORTS] to NET [PORTS]'",
	};

	fprintf(stream, "  %s%s", name, word->type == WORD_SWITCH ? "" : " ");
	for (const struct name *choice = word->names; choice && choice->name; choice++)
		fprintf(stream, "%s%s", choice == word->names ? "" : "|", choice->name);
	fputs(word->type == WORD_NUMBER ? units[word->unit] : types[word->type], stream);
	fputc('\n', stream);
	for (const struct sdf_word *more = sdf_words; word->type == WORD_SDF && more->name; more++)
		fprintf(stream, "    %s N\n", more->name);
}
