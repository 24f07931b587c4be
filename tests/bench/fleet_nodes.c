// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: fleet_nodes FILE
 *
 * Many nodes in one process, for fleet.py. Each has the agent's own stream, buffer, status
 * and timing of retries, and a connection of its own; only the device is made up. They form
 * a ring, and each is the sink of the three hops that reach it from either side.
 *
 * A line of JSON goes out whenever a total changes. When the standard input ends, the
 * reports stop, and the program ends once all are acknowledged, or DRAIN_MS later.
 */
#include <endian.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/log.h"
#include "common/loop.h"
#include "gtp5gx_int.h"
#include "node/node.h"

#define TICK_MS		20
#define DRAIN_MS	60000
#define HOPS		3
#define LINK_NS		1000000
#define NODE_NS		4000
#define PACKET_BYTES	1400
/* About as many as the module has. */
#define DROP_REASONS	28
#define COUNTERS	29

struct fleet_config {
	__u32 nodes;
	__u64 report_interval;
	const struct grpc_client_config *controller;
};

struct device {
	struct node node;
	struct node_config config;
	struct settings settings;
	struct gtp5gx_dev_info info;
	bool greeted;		/* the controller has sent settings on this stream */
	__u32 streams;		/* on which it did */
};

struct fleet {
	struct fleet_config config;
	struct device *devices;
	struct event_base *base;
	__u64 started_ms;
	__u64 turns;		/* that nodes have had to report, in order */
	__u64 give_up_ms;	/* 0 while the input is open */
	char line[256];
};

struct hop {
	__be32 node;
	__be16 in, out;
	__be32 latency;
	__be32 queue;
	__be64 ingress, egress;
	__be32 utilisation;
	__be64 rx_bytes, tx_bytes;
} __attribute__((packed));

struct report {
	struct gtp5gx_int_report head;
	struct gtp5gx_int_header header;
	struct hop hops[HOPS];
	struct gtp5gx_int_source source;
} __attribute__((packed));

static struct gtp5gx_counter drops[DROP_REASONS + 1], counters[COUNTERS + 1];

/* What upstream.c and status.c ask of the rest of a node */

const char *device_override(struct device *device, const struct settings *overrides)
{
	device->settings = *overrides;
	device->streams += !device->greeted;
	device->greeted = true;
	return NULL;
}

const char *device_error(const struct device *device)
{
	return "";
}

struct gtp5gx_dev_info **device_describe(struct device *device, struct settings *settings)
{
	struct gtp5gx_dev_info **list = calloc(2, sizeof(void *));

	*settings = device->settings;
	if (list)
		*list = &device->info;
	return list;
}

typeof(gtp5gx_list_free) __wrap_gtp5gx_list_free;

void __wrap_gtp5gx_list_free(void *items)
{
	free(items);
}

void parts_connected(struct node *node)
{
	node->device->greeted = false;
}

void parts_message(struct node *node, const Gtp5gx__V1__ControllerMessage *message)
{
}

void parts_status(struct node *node, Gtp5gx__V1__Status *status)
{
}

/* The ring */

static void send_report(struct fleet *fleet, __u32 sink, bool uplink, __u32 round)
{
	const __u32 nodes = fleet->config.nodes, step = uplink ? nodes - 1 : 1;
	const __u64 now = realtime_ns(), bytes = (__u64)round * PACKET_BYTES;
	struct node *node = &fleet->devices[sink].node;
	struct report report = {
		.head = {
			.version = GTP5GX_INT_REPORT_VERSION,
			.flags = GTP5GX_INT_REPORT_SESSION | uplink * GTP5GX_INT_REPORT_UPLINK,
			.header_len = htobe16(sizeof(report.head)),
			.node_id = htobe32(sink + 1),
			.time = htobe64(now),
			.seid = htobe64(1),
			.flow = { .kind = GTP5GX_INT_FLOW_ADDRS, .length = htobe16(PACKET_BYTES) },
		},
		.header = {
			.flags = GTP5GX_INT_VERSION,
			.hop_words = sizeof(struct hop) / 4,
			.instructions = htobe16(GTP5GX_INT_SUPPORTED >> 16),
			.domain = htobe16(GTP5GX_INT_DOMAIN),
			.ds_instructions = htobe16(GTP5GX_INT_SUPPORTED & 0xffff),
		},
		.source = { htobe32(2 * sink + uplink + 1), htobe32(round) },
	};

	for (__u32 back = 0; back < HOPS; back++) {
		__u64 left = now - (__u64)back * LINK_NS;

		report.hops[back] = (struct hop) {
			.node = htobe32((sink + back * step) % nodes + 1),
			.latency = htobe32(NODE_NS),
			.ingress = htobe64(left - NODE_NS),
			.egress = htobe64(left),
			.rx_bytes = htobe64(bytes),
			.tx_bytes = htobe64(bytes),
		};
	}
	node->reports_read++;
	upstream_report(node->upstream, &report, sizeof(report));
}

/* Returns the reports that are not acknowledged yet. */
static __u64 print_totals(struct fleet *fleet)
{
	__u64 attached = 0, returned = 0, revised = 0, made = 0, stored = 0, dropped = 0;
	char line[sizeof(fleet->line)];

	for (__u32 i = 0; i < fleet->config.nodes; i++) {
		const struct device *device = &fleet->devices[i];

		attached += device->streams > 0;
		returned += device->streams > 1;
		revised += device->settings.sampling.set;
		made += device->node.reports_read;
		stored += device->node.buffer.acknowledged;
		dropped += device->node.buffer.dropped;
	}
	snprintf(line, sizeof(line),
		 "{\"attached\": %llu, \"returned\": %llu, \"revised\": %llu, \"made\": %llu, \"stored\": %llu, \"dropped\": %llu}",
		 attached, returned, revised, made, stored, dropped);
	if (strcmp(line, fleet->line) != 0)
		puts(line);
	memcpy(fleet->line, line, sizeof(line));
	return made - stored - dropped;
}

static void on_tick(evutil_socket_t fd, short what, void *data)
{
	struct fleet *fleet = data;
	const __u32 nodes = fleet->config.nodes;
	const __u64 now = monotonic_ms();
	const __u64 due = (now - fleet->started_ms) * nodes / fleet->config.report_interval;

	for (; !fleet->give_up_ms && fleet->turns < due; fleet->turns++) {
		send_report(fleet, fleet->turns % nodes, true, fleet->turns / nodes);
		send_report(fleet, fleet->turns % nodes, false, fleet->turns / nodes);
	}
	if ((!print_totals(fleet) || now > fleet->give_up_ms) && fleet->give_up_ms)
		event_base_loopbreak(fleet->base);
}

static void on_input(evutil_socket_t fd, short what, void *data)
{
	struct fleet *fleet = data;

	fleet->give_up_ms = monotonic_ms() + DRAIN_MS;
}

static int start_node(struct fleet *fleet, __u32 index)
{
	struct device *device = &fleet->devices[index];

	device->config = (struct node_config) {
		.id = index + 1,
		.device = "upfgtp",
		.controller = fleet->config.controller,
		.status_interval = 5000,
	};
	device->info = (struct gtp5gx_dev_info) {
		.ifindex = 5, .sessions = 2, .peers = 2, .drops = drops, .counters = counters,
	};
	device->node.base = fleet->base;
	device->node.config = &device->config;
	device->node.device = device;
	buffer_init(&device->node.buffer, 1 << 20);
	device->node.upstream = upstream_new(&device->node);
	return device->node.upstream ? 0 : -1;
}

static void make_up(struct gtp5gx_counter *list, int count, const char *name)
{
	for (int i = 0; i < count; i++) {
		snprintf(list[i].name, sizeof(list[i].name), "%s_%02d", name, i);
		list[i].value = i;
	}
}

#define KEY(...) CONFIG_KEY(struct fleet_config, __VA_ARGS__)
static const struct config_key keys[] = {
	KEY(nodes, config_u32, .required = true, .min = HOPS, .max = 65536),
	KEY(report_interval, config_duration, .required = true, .min = TICK_MS),
	KEY(controller, config_optional, .arg = &grpc_client_section, .required = true),
	{}
};

int main(int argc, char **argv)
{
	static const struct config_section section = { keys, sizeof(struct fleet_config) };
	static struct fleet fleet;
	struct event *tick;

	if (argc != 2 || !config_load(argv[1], &section, &fleet.config))
		return EXIT_FAILURE;
	log_init(LOG_LEVEL_ERROR);
	setlinebuf(stdout);
	make_up(drops, DROP_REASONS, "drop_reason");
	make_up(counters, COUNTERS, "counter_of_events");
	fleet.base = loop_new();
	fleet.devices = calloc(fleet.config.nodes, sizeof(*fleet.devices));
	if (!fleet.base || !fleet.devices)
		return EXIT_FAILURE;
	for (__u32 i = 0; i < fleet.config.nodes; i++) {
		if (start_node(&fleet, i))
			return EXIT_FAILURE;
	}
	tick = event_new(fleet.base, -1, EV_PERSIST, on_tick, &fleet);
	if (!tick || event_base_once(fleet.base, STDIN_FILENO, EV_READ, on_input, &fleet, NULL))
		return EXIT_FAILURE;
	timer_start(tick, TICK_MS);
	print_totals(&fleet);
	fleet.started_ms = monotonic_ms();
	return loop_run(fleet.base) || print_totals(&fleet) ? EXIT_FAILURE : 0;
}
