// SPDX-License-Identifier: GPL-2.0
/* gtpctl session */
#include <errno.h>

#include "plan.h"
#include "session.h"

static int parse_session_key(struct args *args, const char **dev, struct gtp5gx_query *query)
{
	const char *word;

	*query = (struct gtp5gx_query){ .size = sizeof(*query), .by = GTP5GX_BY_SEID };
	return parse_dev(args, dev) ?: args_need(args, "SEID", &word) ?:
	       parse_number("SEID", word, 0, U64_MAX, &query->seid);
}

static int no_such_session(const char *dev, const struct gtp5gx_query *query)
{
	return refused("there is no session %s %llu", dev, query->seid);
}

static int plan_session(struct args args, const char *dev, const struct gtp5gx_query *key,
			enum gtp5g_role role, struct plan *plan)
{
	struct gtp5gx_rule *parts[PART_COUNT] = {};
	int status = parse_session(&args, key->seid, role, parts);

	for (int part = 0; part < PART_COUNT; part++) {
		struct step step = { STEP_ADD_RULE, .rule = parts[part], .ifindex = key->ifindex };

		if (!status && plan && step.rule)
			status = plan_append(plan, dev, step);
		else
			gtp5gx_rule_free(step.rule);
	}
	return status;
}

static int session_add(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_dev_info **devs = NULL;
	struct gtp5gx_query key;
	struct plan plan = {};
	const char *dev;
	int status = parse_session_key(args, &dev, &key);

	/* A dry run first, so that a typo is one even where the device is missing. */
	status = status ?: plan_session(*args, dev, &key, GTP5G_ROLE_UPF, NULL) ?:
		 list_devs(ctl, dev, &key, &devs) ?:
		 plan_session(*args, dev, &key, devs[0]->role, &plan) ?: plan_apply(ctl, &plan);
	plan_free(&plan);
	gtp5gx_list_free(devs);
	return status;
}

/* The list has the PDRs first, so traffic stops before the final usage is taken. */
static int delete_rules(struct ctl *ctl, const char *dev, struct gtp5gx_rule *const *rules)
{
	int status = 0;

	out_open(&ctl->out, NULL, OUT_LIST);
	for (; *rules && !status; rules++) {
		const struct gtp5gx_rule_info *key = gtp5gx_rule_info(*rules);
		struct gtp5gx_report report = { .size = sizeof(report) };
		int err = gtp5gx_rule_del(ctl->gx, key->ifindex, *rules, &report);

		if (!err && key->kind == GTP5GX_KIND_URR)
			print_report(&ctl->out, dev, &report);
		if (err != -ENOENT)
			status = check_rule(ctl, err, "delete", dev, *rules);
	}
	out_close(&ctl->out);
	return status;
}

static int session_del(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_rule **rules = NULL;
	struct gtp5gx_query key;
	const char *dev;
	int status = parse_session_key(args, &dev, &key) ?: args_end(args) ?:
		     find_ifindex(dev, &key.ifindex) ?: list_rules(ctl, &key, &rules);

	if (!status)
		status = *rules ? delete_rules(ctl, dev, rules) : no_such_session(dev, &key);
	gtp5gx_list_free(rules);
	return status;
}

/* Each word comes from the first rule that has it, other than as a QFI or rate of 0. */
static void print_summary(struct out *out, struct gtp5gx_rule *const *rules, size_t count)
{
	static const struct name summary[] = {
		{ "ue-prefix", GTP5GX_KIND_PDR }, { "teid", GTP5GX_KIND_PDR },
		{ "peer", GTP5GX_KIND_FAR }, { "peer-teid", GTP5GX_KIND_FAR },
		{ "qfi", GTP5GX_KIND_QER }, { "mbr-ul", GTP5GX_KIND_QER },
		{ "mbr-dl", GTP5GX_KIND_QER }, { "gbr-ul", GTP5GX_KIND_QER },
		{ "gbr-dl", GTP5GX_KIND_QER }, {}
	};

	for (const struct name *name = summary; name->name; name++) {
		const struct word *word = FIND(name->name, kinds[name->value].words);

		for (size_t i = 0; i < count; i++) {
			const __u64 *number = gtp5gx_rule_number(rules[i], word->field, 0);

			if (number ? *number || name->value != GTP5GX_KIND_QER :
				     !!gtp5gx_rule_addr(rules[i], word->field, 0)) {
				print_word(out, word, rules[i]);
				break;
			}
		}
	}
}

static void print_session(struct out *out, const char *dev,
			  const struct gtp5gx_session_info *session,
			  struct gtp5gx_rule *const *rules, size_t count, bool in_full)
{
	out_open(out, NULL, OUT_RECORD);
	out_word(out, "session");
	out_name(out, "dev", dev);
	out_id(out, "seid", session->seid);
	out_addr(out, "ue", &session->ue);
	print_summary(out, rules, count);
	if (session->int_sampling != GTP5GX_SAMPLING_DEVICE)
		print_sampling(out, "int-sample", session->int_sampling);
	out_open(out, "count", OUT_SECTION);
	out_number(out, "pdr", session->pdrs);
	out_number(out, "far", session->fars);
	out_number(out, "qer", session->qers);
	out_number(out, "urr", session->urrs);
	out_number(out, "bar", session->bars);
	out_close(out);
	out_traffic(out, "forwarded", &session->forwarded);
	out_traffic(out, "dropped", &session->dropped);
	if (in_full) {
		out_open(out, "rules", OUT_LIST);
		for (size_t i = 0; i < count; i++)
			print_rule(out, dev, rules[i]);
		out_close(out);
	}
	out_close(out);
}

/* Less than, equal to or greater than zero; the end of the list is greatest. */
static int compare(const struct gtp5gx_rule *rule, const struct gtp5gx_session_info *session)
{
	const struct gtp5gx_rule_info *key = rule ? gtp5gx_rule_info(rule) : NULL;

	if (!key)
		return 1;
	if (key->ifindex != session->ifindex)
		return key->ifindex < session->ifindex ? -1 : 1;
	return (key->seid > session->seid) - (key->seid < session->seid);
}

static void print_sessions(struct out *out, struct gtp5gx_dev_info *const *devs,
			   struct gtp5gx_session_info *const *sessions,
			   struct gtp5gx_rule *const *rules, bool in_full)
{
	out_open(out, NULL, OUT_LIST);
	for (; *sessions; sessions++) {
		size_t count = 0;

		while (compare(*rules, *sessions) < 0)
			rules++;
		while (!compare(rules[count], *sessions))
			count++;
		print_session(out, dev_name(devs, (*sessions)->ifindex).s, *sessions, rules, count,
			      in_full);
	}
	out_close(out);
}

static int session_show(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_session_info **sessions = NULL;
	struct gtp5gx_dev_info **devs = NULL;
	struct gtp5gx_rule **rules = NULL;
	struct gtp5gx_query query;
	const char *dev;
	int status = parse_selection(args, NULL, &dev, &query) ?:
		     list_devs(ctl, dev, &query, &devs) ?:
		     check(ctl, gtp5gx_session_list(ctl->gx, &query, &sessions), "list sessions") ?:
		     list_rules(ctl, &query, &rules);

	if (!status && query.by && !*sessions)
		status = no_such_session(dev, &query);
	if (!status)
		print_sessions(&ctl->out, devs, sessions, rules, query.by);
	gtp5gx_list_free(rules);
	gtp5gx_list_free(sessions);
	gtp5gx_list_free(devs);
	return status;
}

const struct command session_verbs[] = {
	{ "show", session_show, "[DEV [SEID]]" },
	{ "add", session_add,
	  "DEV SEID ue ADDR|ue-prefix PREFIX teid N peer ADDR peer-teid N [WORD...]" },
	{ "del", session_del, "DEV SEID" },
	{}
};
