// SPDX-License-Identifier: GPL-2.0
/* gtpctl failover */
#include "pair.h"
#include "setting.h"

static void print_peers(struct out *out, __u32 ifindex, struct gtp5gx_peer_info *const *peers)
{
	out_open(out, "peers", OUT_LIST);
	for (; *peers; peers++) {
		const struct gtp5gx_peer_info *peer = *peers;

		if (peer->ifindex != ifindex || !(peer->partner || peer->backup.family))
			continue;
		out_open(out, NULL, OUT_RECORD);
		out_word(out, "peer");
		out_name(out, "peer", format_addr(&peer->addr).s);
		print_choice(out, "state", peer_states, peer->state);
		out_flag(out, "partner", peer->partner);
		if (out->json || peer->backup.family) {
			out_addr(out, "backup", &peer->backup);
			out_string_or_none(out, "use", peer->backup.family ?
					   name_of(use_names, peer->use) ?: "unknown" : "");
		}
		out_flag(out, "on-backup", peer->on_backup);
		out_close(out);
	}
	out_close(out);
}

static void print_failover(struct ctl *ctl, const struct gtp5gx_dev_info *dev,
			   const struct gtp5gx_failover_config *config,
			   struct gtp5gx_peer_info *const *peers)
{
	struct out *out = &ctl->out;

	out_open(out, NULL, OUT_RECORD);
	out_word(out, "failover");
	out_name(out, "dev", dev->name);
	out_string(out, "state", config->standby ? "standby" : "active");
	out_number(out, "term", config->term);
	out_number(out, "partner-term", config->partner_term);
	out_addr(out, "source", &config->source);
	print_echo_config(out, dev);
	out_open(out, "shared", OUT_LIST);
	for (__u32 i = 0; i < config->shared_count; i++) {
		out_open(out, NULL, OUT_RECORD);
		print_shared(ctl, out, &config->shared[i]);
		out_flag(out, "lost", config->shared[i].lost);
		out_close(out);
	}
	out_close(out);
	print_peers(out, dev->ifindex, peers);
	out_close(out);
}

static int failover_show(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_failover_config **configs = NULL;
	struct gtp5gx_peer_info **peers = NULL;
	struct gtp5gx_dev_info **devs = NULL;
	struct gtp5gx_query query;
	int status = list_named_devs(ctl, args, &query, &devs) ?:
		     check(ctl, gtp5gx_failover_list(ctl->gx, &query, &configs), "list states") ?:
		     check(ctl, gtp5gx_peer_list(ctl->gx, &query, &peers), "list peers");

	if (!status) {
		out_open(&ctl->out, NULL, OUT_LIST);
		for (size_t i = 0; devs[i]; i++)
			for (size_t j = 0; configs[j]; j++)
				if (configs[j]->ifindex == devs[i]->ifindex)
					print_failover(ctl, devs[i], configs[j], peers);
		out_close(&ctl->out);
	}
	gtp5gx_list_free(peers);
	gtp5gx_list_free(configs);
	gtp5gx_list_free(devs);
	return status;
}

static int failover_set(struct ctl *ctl, struct args *args)
{
	struct pair pair;
	const char *dev;
	__u32 ifindex;

	return parse_pair(args, true, &dev, &pair) ?: find_ifindex(dev, &ifindex) ?:
	       change_pair(ctl, dev, ifindex, &pair);
}

static int switch_peer(struct ctl *ctl, struct args *args, const char *dev)
{
	struct setting setting = {
		SETTING_PEER, .peer = { sizeof(setting.peer), GTP5GX_PEER_SET_USE }
	};
	const struct name *use;
	const char *text;

	if (args_need(args, "peer address", &text) || parse_addr("peer", text, &setting.addr))
		return EXIT_USAGE;
	use = CHOOSE("target", args_next(args), use_names);
	if (!use)
		return EXIT_USAGE;
	setting.peer.use = use->value;
	return args_end(args) ?: apply_setting(ctl, dev, &setting);
}

/* Above the partner's too: of two devices in the same term, neither would step down. */
static int next_term(struct ctl *ctl, const char *dev, __u32 ifindex, __u64 *term)
{
	struct gtp5gx_failover_config now;

	if (read_pair(ctl, dev, ifindex, &now))
		return EXIT_KERNEL;
	*term = (now.term > now.partner_term ? now.term : now.partner_term) + 1;
	return *term ? 0 : refused("%s is in the last term there is", dev);
}

static int switch_device(struct ctl *ctl, struct args *args, const char *dev, bool standby)
{
	static const struct name words[] = { { "term" }, {} };
	struct gtp5gx_failover_config config = {
		sizeof(config), GTP5GX_FAILOVER_SET_STANDBY | GTP5GX_FAILOVER_SET_TERM,
		.standby = standby,
	};
	const char *term = NULL;
	__u32 ifindex;

	if (args_peek(args) && (!CHOOSE("word", args_next(args), words) ||
				args_value(args, "term", &term) ||
				parse_number("term", term, 0, U64_MAX, &config.term)))
		return EXIT_USAGE;
	return args_end(args) ?: find_ifindex(dev, &ifindex) ?:
	       (term ? 0 : next_term(ctl, dev, ifindex, &config.term)) ?:
	       check(ctl, gtp5gx_failover_set(ctl->gx, ifindex, &config), "switch %s to %s", dev,
		     standby ? "standby" : "active");
}

static int failover_switch(struct ctl *ctl, struct args *args)
{
	enum { WORD_ACTIVE, WORD_STANDBY, WORD_PEER };
	static const struct name words[] = {
		{ "active", WORD_ACTIVE }, { "standby", WORD_STANDBY }, { "peer", WORD_PEER }, {}
	};
	const struct name *word;
	const char *dev;

	if (parse_dev(args, &dev))
		return EXIT_USAGE;
	word = CHOOSE("word", args_next(args), words);
	if (!word)
		return EXIT_USAGE;
	return word->value == WORD_PEER ? switch_peer(ctl, args, dev) :
	       switch_device(ctl, args, dev, word->value == WORD_STANDBY);
}

const struct command failover_verbs[] = {
	{ "show", failover_show, "[DEV]" },
	{ "set", failover_set,
	  "DEV [shared ADDR via LINK [mac MAC]]... [shared none]\n"
	  "                        [source ADDR|none] [term N]" },
	{ "switch", failover_switch,
	  "DEV active|standby [term N]\n"
	  "gtpctl failover switch DEV peer ADDR auto|primary|backup" },
	{}
};
