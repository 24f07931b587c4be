// SPDX-License-Identifier: GPL-2.0
/* gtpctl peer */
#include "setting.h"

/* Text leaves out a line that has nothing to tell. */
static void print_liveness(struct out *out, const struct gtp5gx_peer_info *peer)
{
	if (out->json || has_liveness_config(peer)) {
		out_break(out);
		print_liveness_config(out, peer);
	}
	if (!out->json && !has_liveness_config(peer) && !peer->echoes_sent)
		return;
	out_break(out);
	print_choice(out, "state", peer_states, peer->state);
	out_measured(out, "age", peer->state != GTP5GX_PEER_UNKNOWN, peer->state_age_ns);
	out_measured(out, "rtt", peer->has_rtt, peer->rtt_ns);
	out_number(out, "echoes-sent", peer->echoes_sent);
	out_number(out, "echoes-answered", peer->echoes_answered);
	if (out->json || peer->backup.family)
		out_number(out, "switches", peer->switches);
	out_flag(out, "on-backup", peer->on_backup);
}

static void print_peer(struct out *out, const char *dev, const struct gtp5gx_peer_info *peer)
{
	out_open(out, NULL, OUT_RECORD);
	out_word(out, "peer");
	out_name(out, "dev", dev);
	out_name(out, "peer", format_addr(&peer->addr).s);
	out_number(out, "fars", peer->fars);
	out_addr(out, "local", &peer->local);
	if (peer->oif) {
		out_string(out, "via", dev_name(NULL, peer->oif).s);
		out_number(out, "path-mtu", peer->path_mtu);
	} else {
		out_none(out, "via");
		out_none(out, "path-mtu");
	}
	if (out->json || peer->int_capable || peer->capacity)
		print_peer_config(out, peer);
	out_break(out);
	out_number(out, "tx-packets", peer->tx_packets);
	out_quantity(out, "tx-bytes", peer->tx_bytes, UNIT_SIZE);
	out_number(out, "error-indications", peer->error_indications);
	print_liveness(out, peer);
	out_close(out);
}

static int peer_show(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_peer_info **peers = NULL;
	struct gtp5gx_dev_info **devs = NULL;
	struct gtp5gx_query query;
	int status = list_named_devs(ctl, args, &query, &devs) ?:
		     check(ctl, gtp5gx_peer_list(ctl->gx, &query, &peers), "list peers");

	if (!status) {
		out_open(&ctl->out, NULL, OUT_LIST);
		for (size_t i = 0; peers[i]; i++)
			print_peer(&ctl->out, dev_name(devs, peers[i]->ifindex).s, peers[i]);
		out_close(&ctl->out);
	}
	gtp5gx_list_free(peers);
	gtp5gx_list_free(devs);
	return status;
}

static int peer_set(struct ctl *ctl, struct args *args)
{
	struct setting setting;
	const char *dev;

	return parse_peer_setting(args, &dev, &setting) ?: apply_setting(ctl, dev, &setting);
}

const struct command peer_verbs[] = {
	{ "show", peer_show, "[DEV]" },
	{ "set", peer_set,
	  "DEV ADDR [int on|off] [capacity RATE|none] [echo TIME|device]\n"
	  "                    [misses N|device] [backup ADDR|none] [hold-down TIME|forever]\n"
	  "                    [use auto|primary|backup] [partner on|off]\n"
	  "gtpctl peer set DEV default [echo TIME|off] [misses N]" },
	{}
};
