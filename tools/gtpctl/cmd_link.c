// SPDX-License-Identifier: GPL-2.0
/* gtpctl link */
#include <errno.h>

#include "plan.h"

/* A change of MTU or state comes last, so that it need never be taken back. */
static int change(struct ctl *ctl, struct args *args, bool adding)
{
	struct step step = { adding ? STEP_ADD_LINK : STEP_SET_LINK };
	struct tuning tuning;
	struct plan plan = {};
	const char *dev;
	int status = parse_link(args, adding, &dev, &step.link, &tuning);

	if (status)
		return status;
	if (!tuning.present && !tuning.has_cpus)
		return change_link(ctl, dev, adding, &step.link);
	if (adding)
		status = plan_append(&plan, dev, step);
	status = status ?: plan_tuning(&plan, dev, &tuning);
	if (!status && !adding)
		status = plan_append(&plan, dev, step);
	status = status ?: plan_apply(ctl, &plan);
	plan_free(&plan);
	return status;
}

static int link_add(struct ctl *ctl, struct args *args)
{
	return change(ctl, args, true);
}

static int link_set(struct ctl *ctl, struct args *args)
{
	return change(ctl, args, false);
}

static int link_del(struct ctl *ctl, struct args *args)
{
	const char *dev;

	return parse_dev(args, &dev) ?: args_end(args) ?:
	       check(ctl, gtp5gx_link_del(ctl->gx, dev), "delete link %s", dev);
}

static int show_one(struct ctl *ctl, const struct gtp5gx_dev_info *dev)
{
	static const struct name sockets[] = {
		{ "process", GTP5GX_SOCKET_USER }, { "kernel", GTP5GX_SOCKET_KERNEL },
		{ "closed", GTP5GX_SOCKET_CLOSED }, {}
	};
	struct gtp5gx_link_info link = { .size = sizeof(link) };
	int err = gtp5gx_link_get(ctl->gx, dev->name, &link);
	struct tuning tuning;

	/* It may have gone since it was listed. */
	if (err)
		return err == -ENODEV ? 0 : check(ctl, err, "read link %s", dev->name);
	out_open(&ctl->out, NULL, OUT_RECORD);
	print_link_config(&ctl->out, dev, &link);
	read_tuning(ctl, dev, &tuning);
	print_link_tuning(&ctl->out, &tuning);
	print_choice(&ctl->out, "socket", sockets, dev->socket);
	out_number(&ctl->out, "sessions", dev->sessions);
	out_number(&ctl->out, "peers", dev->peers);
	out_close(&ctl->out);
	return 0;
}

static int link_show(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_dev_info **devs = NULL;
	struct gtp5gx_query query;
	int status = list_named_devs(ctl, args, &query, &devs);

	if (!status) {
		out_open(&ctl->out, NULL, OUT_LIST);
		for (size_t i = 0; devs[i] && !status; i++)
			status = show_one(ctl, devs[i]);
		out_close(&ctl->out);
	}
	gtp5gx_list_free(devs);
	return status;
}

const struct command link_verbs[] = {
	{ "show", link_show, "[DEV]" },
	{ "add", link_add, "DEV [local ADDR] [port N] [role upf|ran] [the words of set]" },
	{ "set", link_set,
	  "DEV [mtu N] [state up|down] [express LINK,...|all|off]\n"
	  "                    [port-entropy on|off] [cpus LIST|all|off]" },
	{ "del", link_del, "DEV" },
	{}
};
