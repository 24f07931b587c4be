// SPDX-License-Identifier: GPL-2.0
/* gtpctl pdr, far, qer, urr and bar */
#include "ctl.h"

static int no_such_rule(const struct kind *kind, const char *dev, const struct gtp5gx_query *key)
{
	return refused("there is no %s %s %llu:%u", kind->name, dev, key->seid, key->id);
}

static int rule_add(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_rule *rule = NULL;
	const char *dev;
	__u32 ifindex;
	int status = parse_rule_key(args, ctl->kind, &dev, &rule) ?:
		     parse_rule_words(args, rule) ?: complete_new_rule(rule) ?:
		     find_ifindex(dev, &ifindex) ?:
		     check_rule(ctl, gtp5gx_rule_add(ctl->gx, ifindex, rule), "add", dev, rule);

	gtp5gx_rule_free(rule);
	return status;
}

static int update(struct ctl *ctl, const char *dev, struct gtp5gx_rule *rule)
{
	const struct gtp5gx_rule_info *info = gtp5gx_rule_info(rule);
	struct gtp5gx_query key = {
		.size = sizeof(key), .by = GTP5GX_BY_SEID | GTP5GX_BY_KIND | GTP5GX_BY_ID,
		.seid = info->seid, .kind = info->kind, .id = info->id,
	};
	struct gtp5gx_rule **old = NULL;
	int status = find_ifindex(dev, &key.ifindex) ?: list_rules(ctl, &key, &old);

	if (!status)
		status = *old ? complete_update(rule, *old) : no_such_rule(ctl->kind, dev, &key);
	gtp5gx_list_free(old);
	return status ?:
	       check_rule(ctl, gtp5gx_rule_update(ctl->gx, key.ifindex, rule), "change", dev, rule);
}

static int rule_set(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_rule *rule = NULL;
	const char *dev;
	int status = parse_rule_key(args, ctl->kind, &dev, &rule);

	if (!status && !args_peek(args) && !CHOOSE("word", NULL, ctl->kind->words))
		status = EXIT_USAGE;
	status = status ?: parse_rule_words(args, rule) ?: update(ctl, dev, rule);
	gtp5gx_rule_free(rule);
	return status;
}

/* Both "del" and "report" take a key, and print a URR's usage. */
static int act_on_key(struct ctl *ctl, struct args *args, bool delete)
{
	struct gtp5gx_report report = { .size = sizeof(report) };
	struct gtp5gx_rule *rule = NULL;
	const char *dev;
	__u32 ifindex;
	int status = parse_rule_key(args, ctl->kind, &dev, &rule) ?: args_end(args) ?:
		     find_ifindex(dev, &ifindex);

	if (!status) {
		const struct gtp5gx_rule_info *key = gtp5gx_rule_info(rule);
		int err = delete ? gtp5gx_rule_del(ctl->gx, ifindex, rule, &report) :
			  gtp5gx_urr_report(ctl->gx, ifindex, key->seid, key->id, &report);

		status = check_rule(ctl, err, delete ? "delete" : "read", dev, rule);
	}
	if (!status && ctl->kind->kind == GTP5GX_KIND_URR) {
		out_open(&ctl->out, NULL, OUT_LIST);
		print_report(&ctl->out, dev, &report);
		out_close(&ctl->out);
	}
	gtp5gx_rule_free(rule);
	return status;
}

static int rule_del(struct ctl *ctl, struct args *args)
{
	return act_on_key(ctl, args, true);
}

static int urr_report(struct ctl *ctl, struct args *args)
{
	return act_on_key(ctl, args, false);
}

static int rule_show(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_dev_info **devs = NULL;
	struct gtp5gx_rule **rules = NULL;
	struct gtp5gx_query query;
	const char *dev;
	int status = parse_selection(args, ctl->kind, &dev, &query) ?:
		     list_devs(ctl, dev, &query, &devs) ?: list_rules(ctl, &query, &rules);

	if (!status && !*rules && (query.by & GTP5GX_BY_ID))
		status = no_such_rule(ctl->kind, dev, &query);
	if (!status) {
		out_open(&ctl->out, NULL, OUT_LIST);
		for (size_t i = 0; rules[i]; i++)
			print_rule(&ctl->out, dev_name(devs, gtp5gx_rule_info(rules[i])->ifindex).s,
				   rules[i]);
		out_close(&ctl->out);
	}
	gtp5gx_list_free(rules);
	gtp5gx_list_free(devs);
	return status;
}

const struct command rule_verbs[] = {
	{ "show", rule_show, "[DEV [SEID[:ID]]]" },
	{ "add", rule_add, "DEV SEID:ID [WORD...]" },
	{ "set", rule_set, "DEV SEID:ID WORD..." },
	{ "del", rule_del, "DEV SEID:ID" },
	{}
};

const struct command urr_verbs[] = {
	{ "show", rule_show, "[DEV [SEID[:ID]]]" },
	{ "add", rule_add, "DEV SEID:ID [WORD...]" },
	{ "set", rule_set, "DEV SEID:ID WORD..." },
	{ "del", rule_del, "DEV SEID:ID" },
	{ "report", urr_report, "DEV SEID:ID" },
	{}
};
