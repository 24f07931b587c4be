// SPDX-License-Identifier: GPL-2.0
/* gtpctl steer */
#include <stdlib.h>

#include "steering.h"

static void print_dev(struct out *out, const struct gtp5gx_dev_info *dev,
		      struct gtp5gx_path_info *const *paths,
		      struct gtp5gx_delay_info *const *sessions)
{
	out_open(out, NULL, OUT_RECORD);
	out_word(out, "steer");
	out_name(out, "dev", dev->name);
	out_string_or_none(out, "default", default_path(paths, dev->ifindex));
	out_open(out, "sessions", OUT_LIST);
	for (; *sessions; sessions++) {
		if ((*sessions)->ifindex != dev->ifindex)
			continue;
		open_steered_session(out, *sessions);
		out_close(out);
	}
	out_close(out);
	out_close(out);
}

static int steer_show(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_delay_info **sessions = NULL;
	struct gtp5gx_path_info **paths = NULL;
	struct gtp5gx_dev_info **devs = NULL;
	int status = list_named_delays(ctl, args, &devs, &sessions) ?:
		     list_paths(ctl, NULL, &paths);

	if (!status) {
		out_open(&ctl->out, NULL, OUT_LIST);
		for (size_t i = 0; devs[i]; i++)
			print_dev(&ctl->out, devs[i], paths, sessions);
		out_close(&ctl->out);
	}
	gtp5gx_list_free(paths);
	gtp5gx_list_free(sessions);
	gtp5gx_list_free(devs);
	return status;
}

static int steer_set(struct ctl *ctl, struct args *args)
{
	struct steering *steering;
	const char *dev;
	__u32 ifindex;
	int status = parse_steering(args, &dev, &steering) ?: find_ifindex(dev, &ifindex) ?:
		     apply_steering(ctl, dev, ifindex, steering);

	free(steering);
	return status;
}

const struct command steer_verbs[] = {
	{ "show", steer_show, "[DEV [teid N|session SEID]]" },
	{ "set", steer_set, "DEV [default PATH|none] [teid N path PATH|default]..." },
	{}
};
