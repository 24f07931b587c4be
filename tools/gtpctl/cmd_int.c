// SPDX-License-Identifier: GPL-2.0
/* gtpctl int */
#include "setting.h"

static int int_set(struct ctl *ctl, struct args *args)
{
	struct setting setting;
	const char *dev;

	return parse_int_setting(args, &dev, &setting) ?: apply_setting(ctl, dev, &setting);
}

static int int_probe(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_addr peer;
	const char *dev, *text;
	__u32 ifindex;

	return parse_dev(args, &dev) ?: args_need(args, "peer address", &text) ?:
	       parse_addr("peer", text, &peer) ?: args_end(args) ?: find_ifindex(dev, &ifindex) ?:
	       check(ctl, gtp5gx_int_probe(ctl->gx, ifindex, &peer), "probe %s %s", dev, text);
}

static void print_int(struct out *out, const char *dev, const struct gtp5gx_int_config *config,
		      struct gtp5gx_peer_info *const *peers)
{
	out_open(out, NULL, OUT_RECORD);
	out_word(out, "int");
	out_name(out, "dev", dev);
	print_int_config(out, config);
	out_break(out);
	out_number(out, "ext-type", config->ext_type);
	out_open(out, "peers", OUT_VALUES);
	for (; *peers; peers++)
		if ((*peers)->ifindex == config->ifindex && (*peers)->int_capable)
			out_addr(out, NULL, &(*peers)->addr);
	out_close(out);
	out_close(out);
}

static int int_show(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_int_config **configs = NULL;
	struct gtp5gx_peer_info **peers = NULL;
	struct gtp5gx_dev_info **devs = NULL;
	struct gtp5gx_query query;
	int status = list_named_devs(ctl, args, &query, &devs) ?:
		     check(ctl, gtp5gx_int_list(ctl->gx, &query, &configs), "list settings") ?:
		     check(ctl, gtp5gx_peer_list(ctl->gx, &query, &peers), "list peers");

	if (!status) {
		out_open(&ctl->out, NULL, OUT_LIST);
		for (size_t i = 0; configs[i]; i++)
			print_int(&ctl->out, dev_name(devs, configs[i]->ifindex).s, configs[i],
				  peers);
		out_close(&ctl->out);
	}
	gtp5gx_list_free(peers);
	gtp5gx_list_free(configs);
	gtp5gx_list_free(devs);
	return status;
}

const struct command int_verbs[] = {
	{ "show", int_show, "[DEV]" },
	{ "set", int_set,
	  "DEV [role ROLE,...|off] [node N] [sample F|off] [instructions NAME,...|all]\n"
	  "                   [hops N] [probe TIME|off]\n"
	  "gtpctl int set DEV session SEID sample F|off|device" },
	{ "probe", int_probe, "DEV PEER" },
	{}
};
