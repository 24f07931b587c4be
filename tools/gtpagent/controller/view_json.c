// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <sys/param.h>

#include "common/json.h"
#include "links.h"

static json_int_t age(const struct viewpoint *at, __s64 ms)
{
	return MAX(at->now_ms - ms, 0);
}

static json_t *integer_if(bool known, json_int_t value)
{
	return known ? json_integer(value) : json_null();
}

static json_t *scaled(__s64 value, double units)
{
	return units == 1 ? json_integer(value) : json_real((double)value / units);
}

static json_t *figure_json(const struct viewpoint *at, const struct figure *figure, __s64 less,
			   double units)
{
	if (!figure->count)
		return json_null();
	return json_pack("{so,so,sf,so,sI,sI}",
			 "last", scaled(figure->last - less, units),
			 "min", scaled(figure->min - less, units),
			 "mean", figure_mean(figure, less) / units,
			 "max", scaled(figure->max - less, units),
			 "samples", figure->count, "age_ms", age(at, figure->at_ms));
}

static json_t *node_json(const struct viewpoint *at, const struct node_summary *node)
{
	json_t *status = json_copy(node->status);

	json_object_set_new(status, "age_ms", json_integer(age(at, node->status_ms)));
	return json_pack("{sI,sI,sb,so,so?}", "id", (json_int_t)node->head.key,
			 "age_ms", age(at, node->head.seen_ms),
			 "connected", at->now_ms < node->connected_until_ms,
			 "latency_ns", figure_json(at, &node->latency, 0, 1), "status", status);
}

/* Also finds the offset, which stays 0 if there is no telling. */
static json_t *clock_json(const struct viewpoint *at, const struct link_summary *link,
			  struct offset *offset)
{
	__u64 back_key = pair_key(link->head.key, link->head.key >> 32);
	const struct link_summary *back = view_find(&at->view, VIEW_LINKS, back_key);
	bool declared = at->config->clocks == CLOCKS_SYNCHRONISED;
	struct link_clock clock;

	if (!link->transit.count)
		return json_null();
	clock = link_clock(at->config, link, back);
	*offset = clock.offset;
	return json_pack("{ss,so,so,sb,ss?}", "method",
			 declared ? "synchronised" : clock.estimated ? "estimated" : "none",
			 "offset_ns", integer_if(declared || clock.estimated, offset->offset_ns),
			 "round_trip_ns", integer_if(clock.estimated, offset->round_trip_ns),
			 "trusted", !clock.doubt, "doubt", clock.doubt);
}

static json_t *rate_json(const struct rate *rate)
{
	return rate->ns > 0 ? json_real(round(rate_bps(rate))) : json_null();
}

static json_t *whole(double value)
{
	return json_integer((json_int_t)fmin(fmax(value, 0), (double)SAMPLE_LIMIT));
}

static json_t *throughput_json(const struct viewpoint *at, const struct volume *volume)
{
	double span_ns = fmax(volume->tx.ns, volume->rx.ns);

	if (span_ns <= 0)
		return json_null();
	return json_pack("{so,so,so,sI}", "sent_bps", rate_json(&volume->tx),
			 "received_bps", rate_json(&volume->rx), "span_ms", whole(span_ns / 1e6),
			 "age_ms", age(at, volume->at_ms));
}

static json_t *loss_json(const struct viewpoint *at, const struct volume *volume)
{
	double lost = fmax(volume->sent - volume->received, 0);

	if (volume->loss_steps < 1)
		return json_null();
	return json_pack("{so,so,so,sI}", "sent_bytes", whole(volume->sent),
			 "lost_bytes", whole(lost),
			 "ratio", volume->sent > 0 ? json_real(lost / volume->sent) : json_null(),
			 "age_ms", age(at, volume->at_ms));
}

static json_t *link_json(const struct viewpoint *at, const struct link_summary *link)
{
	struct offset offset = {};
	json_t *clock = clock_json(at, link, &offset);

	return json_pack("{sI,sI,sI,so,so,so,so,so,so}",
			 "from", (json_int_t)(link->head.key >> 32),
			 "to", (json_int_t)(__u32)link->head.key,
			 "age_ms", age(at, link->head.seen_ms),
			 "delay_ns", figure_json(at, &link->transit, offset.offset_ns, 1),
			 "clock", clock,
			 "queue_packets", figure_json(at, &link->queue, 0, 1),
			 "utilisation", figure_json(at, &link->utilisation, 0, UTILISATION_UNITS),
			 "throughput", throughput_json(at, &link->volume),
			 "loss", loss_json(at, &link->volume));
}

static json_t *flow_json(const struct viewpoint *at, const struct flow_summary *flow)
{
	__s64 expected = MAX(flow->expected, 1), lost = MAX(expected - flow->received, 0);
	__u32 source = flow->head.key;

	return json_pack("{sI,so,sI,sb,sI,sI,sI,sf,sI}", "id", (json_int_t)(flow->head.key >> 32),
			 "source", integer_if(source, source), "sink", flow->sink,
			 "probe", flow->probe, "expected", expected, "received", flow->received,
			 "lost", lost, "loss_ratio", (double)lost / (double)expected,
			 "age_ms", age(at, flow->head.seen_ms));
}

json_t *summary_json(const struct viewpoint *at, enum view_part part, const void *summary)
{
	if (part == VIEW_NODES)
		return node_json(at, summary);
	return part == VIEW_LINKS ? link_json(at, summary) : flow_json(at, summary);
}

int summaries_write(const struct viewpoint *at, enum view_part part, struct evbuffer *out)
{
	int err = evbuffer_add(out, "[", 1);

	for (size_t i = 0; i < at->view.parts[part].count && !err; i++)
		err = evbuffer_add(out, ",", i > 0) ?:
		      json_write(out, summary_json(at, part, view_item(&at->view, part, i)));
	return err ?: evbuffer_add(out, "]", 1);
}
