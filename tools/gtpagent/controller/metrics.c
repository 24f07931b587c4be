// SPDX-License-Identifier: GPL-2.0
/* Prometheus metrics. Those of nodes and links are read off the objects of the REST API. */
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "lag.h"
#include "part.h"

#define NS	(1 / 1e9)
#define MS	(1 / 1e3)
#define BITS	0.125

/* Series that share a name follow each other; only the first has the help text. */
struct series {
	const char *name;
	const char *help;
	const char *path;	/* of a number or boolean; with @key_label, of an object of them */
	double scale;		/* 0 for none */
	const char *labels;
	const char *key_label;
};

#define FIGURE(name, help, path, scale)					\
	{ name, help, path ".mean", scale, "stat=\"mean\"" },		\
	{ name, NULL, path ".min", scale, "stat=\"min\"" },		\
	{ name, NULL, path ".max", scale, "stat=\"max\"" }

#define TRAFFIC(name, help, stage, unit)						\
	{ name, help, "status.device." stage ".ul_" unit, 0, "direction=\"uplink\"" },	\
	{ name, NULL, "status.device." stage ".dl_" unit, 0, "direction=\"downlink\"" }

static const struct series node_series[] = {
	{ "node_connected", "Whether the node's agent has a stream to a collector.", "connected" },
	{ "node_age_seconds", "Time since the last report or status.", "age_ms", MS },
	FIGURE("node_latency_seconds", "Time from ingress to egress.", "latency_ns", NS),
	{ "node_sessions", "Sessions of the device.", "status.device.sessions" },
	{ "node_drops_total", "Packets that the device dropped.", "status.device.drops",
	  .key_label = "reason" },
	{ "node_events_total", "The device's other counters.", "status.device.counters",
	  .key_label = "event" },
	TRAFFIC("node_received_packets_total", "Packets received.", "received", "packets"),
	TRAFFIC("node_received_bytes_total", "Bytes received.", "received", "bytes"),
	TRAFFIC("node_forwarded_packets_total", "Packets forwarded.", "forwarded", "packets"),
	TRAFFIC("node_forwarded_bytes_total", "Bytes forwarded.", "forwarded", "bytes"),
	{ "node_reports_read_total", "Reports that the agent read.", "status.agent.reports_read" },
	{ "node_reports_lost_total", "Reports lost between the module and the agent.",
	  "status.agent.reports_lost" },
	{ "node_reports_dropped_total", "Reports dropped from the agent's full buffer.",
	  "status.agent.reports_dropped" },
	{ "node_buffered_bytes", "Reports that the agent holds until they are acknowledged.",
	  "status.agent.buffered_bytes" },
	{}
};

static const struct series link_series[] = {
	{ "link_age_seconds", "Time since the last report.", "age_ms", MS },
	FIGURE("link_delay_seconds", "One-way delay, less the clock offset.", "delay_ns", NS),
	{ "link_delay_trusted", "Whether the delay can be trusted.", "clock.trusted" },
	{ "link_clock_offset_seconds", "The receiver's clock less the sender's.",
	  "clock.offset_ns", NS },
	FIGURE("link_queue_packets", "Packets in the sender's queue.", "queue_packets", 0),
	FIGURE("link_utilisation_ratio", "Share of the capacity in use.", "utilisation", 0),
	{ "link_throughput_bytes_per_second", "Inner IP bytes.", "throughput.sent_bps", BITS,
	  "side=\"sent\"" },
	{ "link_throughput_bytes_per_second", NULL, "throughput.received_bps", BITS,
	  "side=\"received\"" },
	{ "link_loss_ratio", "Share of the sent bytes that did not arrive.", "loss.ratio" },
	{}
};

static json_t *find(json_t *object, const char *path)
{
	for (;;) {
		const char *end = strchrnul(path, '.');

		object = json_object_getn(object, path, end - path);
		if (!*end)
			return object;
		path = end + 1;
	}
}

static void put_header(struct evbuffer *out, const char *prefix, const char *name, const char *help)
{
	char whole[128];

	snprintf(whole, sizeof(whole), "%s_%s", prefix, name);
	metric_header(out, whole, help);
}

static void put_name(struct evbuffer *out, const char *name, json_t *object)
{
	if (find(object, "id"))
		evbuffer_add_printf(out, "gtp5gx_%s{node=\"%lld\"", name,
				    json_integer_value(find(object, "id")));
	else
		evbuffer_add_printf(out, "gtp5gx_%s{from=\"%lld\",to=\"%lld\"", name,
				    json_integer_value(find(object, "from")),
				    json_integer_value(find(object, "to")));
}

/* What was never measured has no sample. */
static void put_sample(struct evbuffer *out, const struct series *series, json_t *object,
		       const char *key, const json_t *value)
{
	if (!json_is_number(value) && !json_is_boolean(value))
		return;
	put_name(out, series->name, object);
	if (series->labels)
		evbuffer_add_printf(out, ",%s", series->labels);
	if (key)
		metric_label(out, ',', series->key_label, key);
	if (json_is_boolean(value))
		evbuffer_add_printf(out, "} %d\n", json_is_true(value));
	else if (json_is_integer(value) && !series->scale)
		evbuffer_add_printf(out, "} %lld\n", json_integer_value(value));
	else
		evbuffer_add_printf(out, "} %.15g\n",
				    json_number_value(value) * (series->scale ?: 1));
}

static void put_series(struct evbuffer *out, const struct series *series, json_t *object)
{
	json_t *value = find(object, series->path);

	if (!series->key_label) {
		put_sample(out, series, object, NULL, value);
		return;
	}
	for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at))
		put_sample(out, series, object, json_object_iter_key(at),
			   json_object_iter_value(at));
}

static void put_info(struct evbuffer *out, json_t *node)
{
	json_t *status = find(node, "status");

	if (!json_is_object(status))
		return;
	put_name(out, "node_info", node);
	metric_label(out, ',', "name", json_string_value(find(status, "name")));
	metric_label(out, ',', "version", json_string_value(find(status, "version")));
	metric_label(out, ',', "device", json_string_value(find(status, "device_name")));
	evbuffer_add_printf(out, "} 1\n");
}

/* A series' samples must stand together, so each has a buffer while the objects pass by. */
static int put_part(struct evbuffer *out, const struct viewpoint *at, enum view_part part,
		    const struct series *series)
{
	struct evbuffer *buffers[MAX(ARRAY_SIZE(node_series), ARRAY_SIZE(link_series))];
	size_t count = 0;
	int err = 0;

	for (; series[count].name && !err; count += !err) {
		buffers[count] = evbuffer_new();
		err = !buffers[count];
	}
	for (size_t i = 0; i < at->view.parts[part].count && !err; i++) {
		json_t *object = summary_json(at, part, view_item(&at->view, part, i));

		put_info(out, object);
		for (size_t n = 0; n < count; n++)
			put_series(buffers[n], &series[n], object);
		err = !object;
		json_decref(object);
	}
	for (size_t n = 0; n < count; n++) {
		if (series[n].help)
			put_header(out, "gtp5gx", series[n].name, series[n].help);
		err |= evbuffer_add_buffer(out, buffers[n]);
		evbuffer_free(buffers[n]);
	}
	return err;
}

static int write_view(const struct viewpoint *at, const void *data, struct evbuffer *out)
{
	put_header(out, "gtp5gx", "node_info", "What the node's agent calls itself.");
	return put_part(out, at, VIEW_NODES, node_series) ?:
	       put_part(out, at, VIEW_LINKS, link_series);
}

static void put_own(struct evbuffer *out, const char *name, const char *help, __u64 value)
{
	put_header(out, "gtpagent", name, help);
	evbuffer_add_printf(out, "gtpagent_%s %llu\n", name, value);
}

static void put_collector(struct evbuffer *out, const struct controller *ctl)
{
	const struct table *tables = ctl->derived.tables;

	put_own(out, "store_up", "Whether the last write to the store worked.", ctl->store_up);
	put_own(out, "store_errors_total", "Writes that failed.", ctl->totals.store_errors);
	put_own(out, "collectors", "Collectors on the store.", ctl->other_collectors + 1);
	put_own(out, "queue_bytes", "Batches that wait for the store.", ctl->queued_bytes);
	put_own(out, "batches_total", "Batches stored.", ctl->totals.batches);
	put_own(out, "duplicate_batches_total", "Batches that the store already had.",
		ctl->totals.duplicates);
	put_own(out, "reports_total", "Reports parsed and stored.", ctl->totals.reports);
	put_own(out, "hops_total", "Hop records stored.", ctl->totals.hops);
	put_own(out, "unparsed_reports_total", "Reports stored only raw.", ctl->totals.unparsed);
	put_own(out, "evicted_nodes_total", "Nodes that a full table let go.",
		tables[VIEW_NODES].evicted + ctl->agents.evicted);
	put_own(out, "evicted_links_total", "Links that a full table let go.",
		tables[VIEW_LINKS].evicted);
	put_own(out, "evicted_flows_total", "Flows that a full table let go.",
		tables[VIEW_FLOWS].evicted);
	put_own(out, "reloads_refused_total", "Reloads that were refused.",
		ctl->totals.reloads_refused);
	if (ctl->config->store.cache.scheme == URL_NONE)
		return;
	put_own(out, "cache_up", "Whether the cache answers.", ctl->cache.state == CACHE_UP);
	put_own(out, "cache_hits_total", "Reads that the cache answered.", ctl->cache.hits);
	put_own(out, "cache_misses_total", "Reads that went to the store.", ctl->cache.misses);
}

void get_metrics(struct request *request)
{
	static const struct view_answer answer = {
		BIT(VIEW_NODES) | BIT(VIEW_LINKS), "text/plain; version=0.0.4; charset=utf-8",
		write_view
	};
	struct evbuffer *out = evhttp_request_get_output_buffer(request->http);

	put_collector(out, request->ctl);
	lag_metrics(request->ctl->lag, out);
	for (size_t i = 0; i < PART_COUNT; i++) {
		const struct controller_part *part = controller_parts[i];

		if (part->metrics && !part_lacks(part, request->ctl->config))
			part->metrics(request->ctl, out);
	}
	rest_view_later(request, &answer, NULL);
}
