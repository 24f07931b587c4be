// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <sys/param.h>

#include "derive.h"
#include "store/store.h"

#define RECENT_SEQUENCES	64
#define CHAINS_AT_ONCE		8

struct node {
	struct entry entry;
	struct gauge latency;
};

struct link {
	struct entry entry;
	struct gauge transit;
	struct gauge queue;
	struct gauge utilisation;
	struct meter meter;
	struct minima minima;
};

struct flow {
	struct entry entry;
	struct flow_summary summary;	/* without its head */
	__u64 recent;			/* bit n: last - n has come */
};

int derive_init(struct derived *derived, const struct links_config *config, __u64 seed)
{
	derived->config = config;
	return table_init(&derived->tables[VIEW_NODES], sizeof(struct node), MAX_NODES, seed) ?:
	       table_init(&derived->tables[VIEW_LINKS], sizeof(struct link), MAX_LINKS, seed) ?:
	       table_init(&derived->tables[VIEW_FLOWS], sizeof(struct flow), MAX_FLOWS, seed);
}

void derive_free(struct derived *derived)
{
	for (int part = 0; part < VIEW_PARTS; part++)
		table_free(&derived->tables[part]);
}

bool derive_expire_one(struct derived *derived, __s64 before_ms)
{
	for (int part = 0; part < VIEW_PARTS; part++) {
		if (table_expire_one(&derived->tables[part], before_ms))
			return true;
	}
	return false;
}

/* Values too large to calculate with are no real clock's or counter's. */
static bool has(const struct gtp5gx_int_hop *hop, __u32 member, __u64 value)
{
	return (hop->present & member) && value <= SAMPLE_LIMIT;
}

/* Timed by the hop's own clock if possible, and else by the sink's. */
static struct reading read_counter(const struct gtp5gx_int_info *info,
				   const struct gtp5gx_int_hop *hop, bool sent)
{
	bool ingress = has(hop, GTP5GX_HOP_INGRESS_TIME, hop->ingress_ns);
	bool egress = has(hop, GTP5GX_HOP_EGRESS_TIME, hop->egress_ns);
	__u64 bytes = sent ? hop->tx_bytes : hop->rx_bytes, time_ns = info->time_ns;

	if (ingress || egress)
		time_ns = egress && (sent || !ingress) ? hop->egress_ns : hop->ingress_ns;
	if (!has(hop, sent ? GTP5GX_HOP_TX_BYTES : GTP5GX_HOP_RX_BYTES, bytes) ||
	    time_ns > SAMPLE_LIMIT)
		return (struct reading){};
	return (struct reading){
		.present = true,
		.clock = ingress || egress ? hop->node_id : info->node_id,
		.time_ns = (__s64)time_ns,
		.bytes = (__s64)bytes,
	};
}

static void add_link(struct derived *derived, const struct gtp5gx_int_info *info,
		     const struct gtp5gx_int_hop *from, const struct gtp5gx_int_hop *to,
		     const struct moment *now)
{
	struct reading tx = read_counter(info, from, true), rx = read_counter(info, to, false);
	struct link *link;

	link = table_use(&derived->tables[VIEW_LINKS], pair_key(from->node_id, to->node_id),
			 now->ms);
	if (!link)
		return;
	if (has(from, GTP5GX_HOP_EGRESS_TIME, from->egress_ns) &&
	    has(to, GTP5GX_HOP_INGRESS_TIME, to->ingress_ns)) {
		__s64 transit = (__s64)to->ingress_ns - (__s64)from->egress_ns;

		gauge_add(&link->transit, transit, now);
		minima_add(&link->minima, transit, now->ms, (__s64)derived->config->offset_window);
	}
	if (from->present & GTP5GX_HOP_QUEUE)
		gauge_add(&link->queue, from->queue, now);
	if (from->present & GTP5GX_HOP_UTILISATION)
		gauge_add(&link->utilisation, from->utilisation, now);
	meter_add(&link->meter, &tx, &rx, now);
}

static void add_node(struct derived *derived, const struct gtp5gx_int_hop *hop,
		     const struct moment *now)
{
	struct node *node = table_use(&derived->tables[VIEW_NODES], hop->node_id, now->ms);

	if (!node)
		return;
	if (hop->present & GTP5GX_HOP_LATENCY)
		gauge_add(&node->latency, hop->latency_ns, now);
	else if (has(hop, GTP5GX_HOP_INGRESS_TIME, hop->ingress_ns) &&
		 has(hop, GTP5GX_HOP_EGRESS_TIME, hop->egress_ns) &&
		 hop->egress_ns >= hop->ingress_ns)
		gauge_add(&node->latency, (__s64)(hop->egress_ns - hop->ingress_ns), now);
}

static void count_sequence(struct flow *flow, __u32 sequence)
{
	struct flow_summary *sum = &flow->summary;
	__s64 ahead;

	if (!sum->received) {
		sum->first = sequence;
		sum->last = sequence;
	}
	ahead = (__s32)(sequence - (__u32)sum->last);
	if (ahead > 0) {
		flow->recent = ahead < RECENT_SEQUENCES ? flow->recent << ahead : 0;
		sum->last += ahead;
		ahead = 0;
	}
	if (-ahead < RECENT_SEQUENCES) {
		if (flow->recent & BIT(-ahead))
			return;
		flow->recent |= BIT(-ahead);
	}
	if (sum->last + ahead < sum->first)
		sum->first = sum->last + ahead;
	sum->received++;
	sum->expected = sum->last - sum->first + 1;
}

static void add_flow(struct derived *derived, const struct gtp5gx_int_info *info, __u32 source,
		     __s64 now_ms)
{
	struct flow *flow;

	flow = table_use(&derived->tables[VIEW_FLOWS], pair_key(info->flow_id, source), now_ms);
	if (!flow)
		return;
	flow->summary.sink = info->node_id;
	flow->summary.probe = info->flags & GTP5GX_INT_REPORT_PROBE;
	count_sequence(flow, info->sequence);
}

/* With M, nodes may be missing between any two hops; with E, they are before the sink. */
static bool follows_directly(const struct gtp5gx_int_info *info, unsigned int index)
{
	return !(info->int_flags & GTP5GX_INT_F_MTU) &&
	       !((info->int_flags & GTP5GX_INT_F_EXCEEDED) && index == info->hop_count - 1);
}

void derive_report(struct derived *derived, const struct gtp5gx_int_info *info, __s64 now_ms)
{
	__s64 slot_ms = (__s64)derived->config->window / WINDOW_SLOTS;
	const struct moment now = { now_ms, now_ms / slot_ms };
	struct gtp5gx_int_hop before = {};
	__u32 source = 0;

	for (unsigned int i = 0; i < info->hop_count; i++) {
		const struct gtp5gx_int_hop hop = report_hop(info, i);

		if (is_node_id(hop.node_id)) {
			add_node(derived, &hop, &now);
			if (!i && info->hop_count > 1)
				source = hop.node_id;
			if (is_node_id(before.node_id) && before.node_id != hop.node_id &&
			    follows_directly(info, i))
				add_link(derived, info, &before, &hop, &now);
		}
		before = hop;
	}
	if (info->has_sequence)
		add_flow(derived, info, source, now_ms);
}

static void sum_node(const void *entry, void *summary)
{
	const struct node *node = entry;

	*(struct node_summary *)summary = (struct node_summary){
		.latency = gauge_read(&node->latency),
	};
}

static void sum_link(const void *entry, void *summary)
{
	struct link_summary *sum = summary;
	const struct link *link = entry;

	sum->transit = gauge_read(&link->transit);
	sum->queue = gauge_read(&link->queue);
	sum->utilisation = gauge_read(&link->utilisation);
	sum->volume = meter_read(&link->meter);
	sum->minima = link->minima;
}

static void sum_flow(const void *entry, void *summary)
{
	struct flow_summary *sum = summary;
	const struct flow *flow = entry;

	*sum = flow->summary;
}

static void summarise(enum view_part part, const struct entry *entry, struct summary *summary)
{
	static void (*const sum[VIEW_PARTS])(const void *entry, void *summary) = {
		[VIEW_NODES] = sum_node, [VIEW_LINKS] = sum_link, [VIEW_FLOWS] = sum_flow,
	};

	sum[part](entry, summary);
	*summary = (struct summary){ entry->key, entry->used_ms };
}

bool derive_find(const struct derived *derived, enum view_part part, __u64 key, void *summary)
{
	const struct entry *entry = table_find(&derived->tables[part], key);

	if (entry)
		summarise(part, entry, summary);
	return entry;
}

/* By hash chain, since a key never leaves its own. */
int derive_view_some(const struct derived *derived, struct derive_cursor *cursor,
		     struct view *view)
{
	const struct table *table = &derived->tables[cursor->part];
	size_t end = MIN(cursor->chain + CHAINS_AT_ONCE, table->limit);

	if (!(cursor->parts & BIT(cursor->part)) || !table->count || cursor->chain == end) {
		cursor->chain = 0;
		return ++cursor->part < VIEW_PARTS;
	}
	/* Growing it later could mean copying megabytes in one step. */
	if (!cursor->chain && view_reserve(view, cursor->part, MIN(2 * table->count, table->limit)))
		return -ENOMEM;
	for (; cursor->chain < end; cursor->chain++) {
		const struct entry *entry = LIST_FIRST(&table->chains[cursor->chain]);

		for (; entry; entry = LIST_NEXT(entry, chain)) {
			void *summary = view_add(view, cursor->part, 0, 0);

			if (!summary)
				return -ENOMEM;
			summarise(cursor->part, entry, summary);
		}
	}
	return 1;
}
