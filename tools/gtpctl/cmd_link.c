// SPDX-License-Identifier: GPL-2.0
/* gtpctl link */
#include <errno.h>

#include "ctl.h"

static int link_add(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_link_config config;
	const char *dev;

	return parse_link(args, true, &dev, &config) ?:
	       check(ctl, gtp5gx_link_add(ctl->gx, dev, &config), "add link %s", dev);
}

static int link_set(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_link_config config;
	const char *dev;

	return parse_link(args, false, &dev, &config) ?:
	       check(ctl, gtp5gx_link_set(ctl->gx, dev, &config), "change link %s", dev);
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

	/* It may have gone since it was listed. */
	if (err)
		return err == -ENODEV ? 0 : check(ctl, err, "read link %s", dev->name);
	out_open(&ctl->out, NULL, OUT_RECORD);
	print_link_config(&ctl->out, dev, &link);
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
	{ "add", link_add, "DEV [local ADDR] [port N] [role upf|ran] [mtu N] [state up|down]" },
	{ "set", link_set, "DEV [mtu N] [state up|down]" },
	{ "del", link_del, "DEV" },
	{}
};
