// SPDX-License-Identifier: GPL-2.0
/*
 * gtpctl restore. Version 1 of the format has the syntax of a batch file:
 *
 *	gtpctl-save 1
 *	link add DEV ...	as the command
 *	link need DEV role R	a device whose socket a process holds
 *	KIND add DEV SEID:ID ...	as the command, but with no defaults
 *	far absent DEV SEID:ID	a deleted FAR that later PDRs still name
 *	int set DEV ...		as the command
 *	peer set DEV ADDR ...	as the command
 *	end
 *
 * Version 2 adds IPv6, the words of liveness to "peer set", and these lines:
 *
 *	link set DEV ...	as the command, without mtu and state
 *	qos set DEV ...		as the command
 *	delay set DEV ...	as the command
 *	path add DEV NAME ...	as the command
 *	steer set DEV ...	as the command
 *	failover set DEV source ADDR	of a device that is in no pair
 *	failover standby DEV ...	of one that is, with the words of "failover set"
 */
#include <stdlib.h>
#include <string.h>

#include "plan.h"
#include "reader.h"

static const struct name only_set[] = { { "set" }, {} };

static int read_header(struct reader *reader)
{
	struct args args;
	const char *word;
	__u64 version;

	if (reader_next(reader, &args))
		return EXIT_USAGE;
	if (!args.next || strcmp(args_next(&args), SAVE_MAGIC) != 0)
		return bad_input("not a saved file: one starts with '%s' and a version",
				 SAVE_MAGIC);
	if (args_value(&args, SAVE_MAGIC, &word) ||
	    parse_number("format version", word, 1, U32_MAX, &version))
		return EXIT_USAGE;
	if (version > SAVE_VERSION)
		return bad_input("format version %llu needs a newer gtpctl; this reads up to %d",
				 version, SAVE_VERSION);
	return args_end(&args);
}

static int check_declared(const struct plan *plan, const char *dev)
{
	return plan_names(plan, dev) ? 0 : bad_input("no 'link' line above names device '%s'", dev);
}

static int read_link(struct args *args, struct plan *plan)
{
	static const struct name verbs[] = {
		{ "add", STEP_ADD_LINK }, { "need", STEP_NEED_LINK }, { "set", STEP_TUNE }, {}
	};
	const struct name *verb = CHOOSE("verb", args_next(args), verbs);
	struct tuning tuning;
	struct step step = {};
	const char *dev;

	if (!verb || parse_link(args, verb->value != STEP_TUNE, &dev, &step.link, &tuning))
		return EXIT_USAGE;
	step.type = verb->value;
	if (step.type == STEP_TUNE && (step.link.mtu || step.link.state))
		return bad_input("in a saved file, 'mtu' and 'state' belong to 'link add'");
	return (step.type == STEP_TUNE ? check_declared(plan, dev) :
		plan_append(plan, dev, step)) ?: plan_tuning(plan, dev, &tuning);
}

static int read_qos(struct args *args, struct plan *plan)
{
	struct tuning tuning;
	const char *dev;

	if (!CHOOSE("verb", args_next(args), only_set) || parse_dscp_table(args, &dev, &tuning))
		return EXIT_USAGE;
	return check_declared(plan, dev) ?: plan_tuning(plan, dev, &tuning);
}

static int read_rule(struct args *args, const struct kind *kind, struct plan *plan)
{
	static const struct name verbs[] = {
		{ "absent", STEP_ABSENT_FAR }, { "add", STEP_ADD_RULE }, {}
	};
	const struct name *verb = CHOOSE("verb", args_next(args),
					 kind->kind == GTP5GX_KIND_FAR ? verbs : verbs + 1);
	struct step step = {};
	const char *dev;
	int status = verb ? parse_rule_key(args, kind, &dev, &step.rule) : EXIT_USAGE;

	if (status)
		return status;
	step.type = verb->value;
	if (check_declared(plan, dev))
		status = EXIT_USAGE;
	else if (step.type == STEP_ADD_RULE)
		status = parse_rule_words(args, step.rule);
	else
		status = args_end(args) ?:
			 put_default(step.rule, GTP5GX_FAR_ACTION, GTP5G_ACTION_DROP);
	if (!status)
		return plan_append(plan, dev, step);
	gtp5gx_rule_free(step.rule);
	return status;
}

static int read_set(struct args *args, const char *object, struct plan *plan)
{
	struct step step = { STEP_SETTING };
	const char *dev;

	if (!CHOOSE("verb", args_next(args), only_set) ||
	    (!strcmp(object, "peer") ? parse_peer_setting : !strcmp(object, "int") ?
	     parse_int_setting : parse_delay_setting)(args, &dev, &step.setting))
		return EXIT_USAGE;
	return check_declared(plan, dev) ?: plan_append(plan, dev, step);
}

static int read_path(struct args *args, struct plan *plan)
{
	static const struct name verbs[] = { { "add" }, {} };
	struct step step = { STEP_ADD_PATH };
	const char *dev;

	if (!CHOOSE("verb", args_next(args), verbs) || parse_path(args, &dev, &step.path))
		return EXIT_USAGE;
	return check_declared(plan, dev) ?: plan_append(plan, dev, step);
}

static int read_steer(struct args *args, struct plan *plan)
{
	struct step step = { STEP_STEER };
	const char *dev;
	int status = CHOOSE("verb", args_next(args), only_set) ?
		     parse_steering(args, &dev, &step.steering) : EXIT_USAGE;

	status = status ?: check_declared(plan, dev);
	if (!status)
		return plan_append(plan, dev, step);
	free(step.steering);
	return status;
}

/* No line makes a device active, or gives an active one an address or a term. */
static int read_failover(struct args *args, struct plan *plan)
{
	static const struct name verbs[] = { { "set", false }, { "standby", true }, {} };
	const struct name *verb = CHOOSE("verb", args_next(args), verbs);
	struct step step = { STEP_PAIR };
	struct pair pair;
	const char *dev;

	if (!verb || parse_pair(args, !verb->value, &dev, &pair) || check_declared(plan, dev))
		return EXIT_USAGE;
	if (!verb->value && pair.config.present != GTP5GX_FAILOVER_SET_SOURCE)
		return bad_input("in a saved file, 'shared' and 'term' need 'failover standby'");
	if (verb->value)
		pair.config.present |= GTP5GX_FAILOVER_SET_STANDBY;
	pair.config.standby = verb->value;
	step.pair = calloc(1, sizeof(*step.pair));
	if (!step.pair)
		return no_memory();
	step.pair->wanted = pair;
	return plan_append(plan, dev, step);
}

int read_saved(struct reader *reader, struct plan *plan)
{
	static const struct name starts[] = {
		{ "link" }, { "pdr" }, { "far" }, { "qer" }, { "urr" }, { "bar" }, { "peer" },
		{ "int" }, { "delay" }, { "path" }, { "steer" }, { "qos" }, { "failover" },
		{ "end" }, {}
	};
	int status = read_header(reader);
	struct args args;

	while (!status) {
		const struct kind *kind;
		const char *word;

		if (reader_next(reader, &args))
			return EXIT_USAGE;
		word = args.next ? args_next(&args) : NULL;
		if (word && !strcmp(word, "end"))
			break;
		if (!word || reader_cut_short(reader))
			return bad_input("the file is cut short: its last line must be 'end'");
		if (!CHOOSE("word", word, starts))
			return EXIT_USAGE;
		kind = FIND(word, kinds);
		if (kind)
			status = read_rule(&args, kind, plan);
		else if (!strcmp(word, "link"))
			status = read_link(&args, plan);
		else if (!strcmp(word, "qos"))
			status = read_qos(&args, plan);
		else if (!strcmp(word, "path"))
			status = read_path(&args, plan);
		else if (!strcmp(word, "steer"))
			status = read_steer(&args, plan);
		else if (!strcmp(word, "failover"))
			status = read_failover(&args, plan);
		else
			status = read_set(&args, word, plan);
	}
	status = status ?: args_end(&args) ?: reader_next(reader, &args);
	return !status && args.next ? bad_input("there is more after 'end'") : status;
}

int cmd_restore(struct ctl *ctl, struct args *args)
{
	struct reader *reader;
	struct plan plan = {};
	const char *path;
	int status = args_need(args, "file name, or '-' for standard input", &path) ?:
		     args_end(args) ?: reader_open(path, &reader);

	if (status)
		return status;
	status = read_saved(reader, &plan) ?: plan_apply(ctl, &plan);
	plan_free(&plan);
	reader_close(reader);
	return status;
}
