// SPDX-License-Identifier: GPL-2.0
/* A telemetry report as text or JSON. What was not measured is "none". */
#include "monitor.h"

static void print_measured(struct out *out, const char *key, bool measured, __u64 value,
			   enum unit unit)
{
	if (measured)
		out_quantity(out, key, value, unit);
	else
		out_none(out, key);
}

/* The report's line has the date. */
static void print_clock(struct out *out, const char *key, bool measured, __u64 ns)
{
	__u64 seconds = ns / NS_PER_S;
	struct text text = {};

	if (!measured || out->json) {
		print_measured(out, key, measured, ns, UNIT_NONE);
		return;
	}
	append(text.s, sizeof(text.s), "%02llu:%02llu:%02llu.%09llu", seconds / 3600 % 24,
	       seconds / 60 % 60, seconds % 60, ns % NS_PER_S);
	out_string(out, key, text.s);
}

/* By two clocks, so it can be negative. @before is NULL if it may not be the neighbour. */
static void print_link_delay(struct out *out, const struct gtp5gx_int_hop *before,
			     const struct gtp5gx_int_hop *hop)
{
	struct text text = {};
	bool negative;

	if (!before || !(before->present & GTP5GX_HOP_EGRESS_TIME) ||
	    !(hop->present & GTP5GX_HOP_INGRESS_TIME)) {
		out_none(out, "link-delay");
		return;
	}
	negative = hop->ingress_ns < before->egress_ns;
	append(text.s, sizeof(text.s), "%s%s", negative ? "-" : "",
	       format_short(negative ? before->egress_ns - hop->ingress_ns :
			    hop->ingress_ns - before->egress_ns,
			    out->json ? UNIT_NONE : UNIT_TIME).s);
	out_literal(out, "link-delay", text.s);
}

static void print_utilisation(struct out *out, const struct gtp5gx_int_hop *hop)
{
	struct text text = {};

	append(text.s, sizeof(text.s), "%u.%02u%s", hop->utilisation / 100, hop->utilisation % 100,
	       out->json ? "" : "%");
	if (hop->present & GTP5GX_HOP_UTILISATION)
		out_literal(out, "utilisation", text.s);
	else
		out_none(out, "utilisation");
}

static void print_hop(struct out *out, const struct gtp5gx_int_hop *before,
		      const struct gtp5gx_int_hop *hop)
{
	const __u32 has = hop->present;

	out_open(out, NULL, OUT_RECORD);
	print_measured(out, "node", has & GTP5GX_HOP_NODE_ID, hop->node_id, UNIT_NONE);
	print_link_delay(out, before, hop);
	print_measured(out, "latency", has & GTP5GX_HOP_LATENCY, hop->latency_ns, UNIT_TIME);
	print_measured(out, "queue", has & GTP5GX_HOP_QUEUE, hop->queue, UNIT_NONE);
	print_utilisation(out, hop);
	print_measured(out, "in", has & GTP5GX_HOP_INGRESS_IF, hop->ingress_if, UNIT_NONE);
	print_measured(out, "out", has & GTP5GX_HOP_EGRESS_IF, hop->egress_if, UNIT_NONE);
	print_measured(out, "rx-bytes", has & GTP5GX_HOP_RX_BYTES, hop->rx_bytes, UNIT_NONE);
	print_measured(out, "tx-bytes", has & GTP5GX_HOP_TX_BYTES, hop->tx_bytes, UNIT_NONE);
	print_clock(out, "ingress-time", has & GTP5GX_HOP_INGRESS_TIME, hop->ingress_ns);
	print_clock(out, "egress-time", has & GTP5GX_HOP_EGRESS_TIME, hop->egress_ns);
	out_close(out);
}

static void print_hops(struct out *out, const struct gtp5gx_int_info *info)
{
	struct gtp5gx_int_hop before = {}, hop = { .size = sizeof(hop) };

	out_open(out, "hops", OUT_LIST);
	for (unsigned int i = 0; !gtp5gx_int_get_hop(info, i, &hop); i++) {
		bool gap = (info->int_flags & GTP5GX_INT_F_MTU) ||
			   ((info->int_flags & GTP5GX_INT_F_EXCEEDED) && i == info->hop_count - 1);

		print_hop(out, gap ? NULL : &before, &hop);
		before = hop;
	}
	out_close(out);
}

static void print_user_packet(struct out *out, const struct gtp5gx_int_info *info)
{
	const bool session = info->flags & GTP5GX_INT_REPORT_SESSION;

	print_measured(out, "seid", session, info->seid, UNIT_NONE);
	if (session)
		out_string(out, "direction", info->flags & GTP5GX_INT_REPORT_UPLINK ? "ul" : "dl");
	else
		out_none(out, "direction");
	out_number(out, "teid", info->teid);
	out_addr(out, "src", &info->src);
	print_measured(out, "src-port", info->has_ports, info->src_port, UNIT_NONE);
	out_addr(out, "dst", &info->dst);
	print_measured(out, "dst-port", info->has_ports, info->dst_port, UNIT_NONE);
	print_measured(out, "protocol", info->src.family, info->protocol, UNIT_NONE);
	print_measured(out, "length", info->src.family, info->length, UNIT_NONE);
}

static void print_parsed(struct out *out, const struct gtp5gx_int_info *info)
{
	const bool probe = info->flags & GTP5GX_INT_REPORT_PROBE;

	out_number(out, "sink", info->node_id);
	print_measured(out, "flow", info->has_sequence, info->flow_id, UNIT_NONE);
	print_measured(out, "sequence", info->has_sequence, info->sequence, UNIT_NONE);
	if (out->json || !probe)
		print_user_packet(out, info);
	out_flag(out, "probe", probe);
	out_flag(out, "telemetry-only", info->int_flags & GTP5GX_INT_F_DISCARD);
	out_flag(out, "hops-exceeded", info->int_flags & GTP5GX_INT_F_EXCEEDED);
	out_flag(out, "mtu-exceeded", info->int_flags & GTP5GX_INT_F_MTU);
	print_hops(out, info);
}

void print_int_report(struct out *out, const char *dev, const struct gtp5gx_int_raw *raw)
{
	struct gtp5gx_int_info info = { .size = sizeof(info) };
	const char *why = NULL;
	int err = gtp5gx_int_parse(raw->data, raw->length, &info, &why);

	if (raw->lost) {
		open_notice(out, "reports-lost");
		out_name(out, "dev", dev);
		out_number(out, "count", raw->lost);
		out_close(out);
	}
	if (err)
		open_notice(out, "bad-report");
	else
		open_event(out, info.time_ns, "report");
	out_name(out, "dev", dev);
	out_id(out, "number", raw->number);
	if (err)
		out_prose(out, "cause", why);
	else
		print_parsed(out, &info);
	out_close(out);
}
