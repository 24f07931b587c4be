// SPDX-License-Identifier: GPL-2.0
/* gtpctl path */
#include "steering.h"

static void print_path(struct out *out, const char *dev, const struct gtp5gx_path_info *path)
{
	out_open(out, NULL, OUT_RECORD);
	out_word(out, "path");
	print_path_config(out, dev, path);
	out_string(out, "state", path->up ? "up" : "down");
	out_flag(out, "default", path->is_default);
	out_break(out);
	out_number(out, "sessions", path->sessions);
	out_number(out, "tx-packets", path->tx_packets);
	out_quantity(out, "tx-bytes", path->tx_bytes, UNIT_SIZE);
	out_close(out);
}

static int path_show(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_path_info **paths = NULL;
	struct gtp5gx_dev_info **devs = NULL;
	struct gtp5gx_query query;
	int status = list_named_devs(ctl, args, &query, &devs) ?: list_paths(ctl, &query, &paths);

	if (!status) {
		out_open(&ctl->out, NULL, OUT_LIST);
		for (size_t i = 0; paths[i]; i++)
			print_path(&ctl->out, dev_name(devs, paths[i]->ifindex).s, paths[i]);
		out_close(&ctl->out);
	}
	gtp5gx_list_free(paths);
	gtp5gx_list_free(devs);
	return status;
}

static int path_add(struct ctl *ctl, struct args *args)
{
	struct path path;
	const char *dev;
	__u32 ifindex;

	return parse_path(args, &dev, &path) ?: find_ifindex(dev, &ifindex) ?:
	       add_path(ctl, dev, ifindex, &path);
}

static int path_del(struct ctl *ctl, struct args *args)
{
	char name[GTP5GX_PATH_NAME_SIZE];
	const char *dev;
	__u32 ifindex;

	return parse_dev(args, &dev) ?: parse_path_name(args, name) ?: args_end(args) ?:
	       find_ifindex(dev, &ifindex) ?:
	       check(ctl, gtp5gx_path_del(ctl->gx, ifindex, name), "delete path %s %s", dev, name);
}

const struct command path_verbs[] = {
	{ "show", path_show, "[DEV]" },
	{ "add", path_add,
	  "DEV NAME [nexthop ADDR] [nexthop6 ADDR] via LINK\n"
	  "gtpctl path add DEV NAME mark N [via LINK]" },
	{ "del", path_del, "DEV NAME" },
	{}
};
