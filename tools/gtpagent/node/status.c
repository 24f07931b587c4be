// SPDX-License-Identifier: GPL-2.0
/* The Status message. */
#include "common/loop.h"
#include "node/node.h"

#define MAX_COUNTERS 128	/* of each of the two kinds */

struct counters {
	Gtp5gx__V1__Counter items[MAX_COUNTERS];
	struct Gtp5gx__V1__Counter *pointers[MAX_COUNTERS];
};

/* A Device message, and all that it points to. */
struct description {
	Gtp5gx__V1__Device device;
	Gtp5gx__V1__Traffic received;
	Gtp5gx__V1__Traffic forwarded;
	Gtp5gx__V1__Settings settings;
	struct counters drops;
	struct counters counters;
};

static size_t fill_counters(struct counters *to, const struct gtp5gx_counter *from)
{
	size_t i;

	for (i = 0; i < MAX_COUNTERS && *from[i].name; i++) {
		gtp5gx__v1__counter__init(&to->items[i]);
		to->items[i].name = (char *)from[i].name;
		to->items[i].value = from[i].value;
		to->pointers[i] = &to->items[i];
	}
	return i;
}

static Gtp5gx__V1__Traffic *fill_traffic(Gtp5gx__V1__Traffic *to, const struct gtp5gx_traffic *from)
{
	gtp5gx__v1__traffic__init(to);
	to->ul_packets = from->ul_packets;
	to->ul_bytes = from->ul_bytes;
	to->dl_packets = from->dl_packets;
	to->dl_bytes = from->dl_bytes;
	return to;
}

static void describe(struct description *to, const struct gtp5gx_dev_info *info,
		     const struct settings *settings, __u64 revision)
{
	Gtp5gx__V1__Device *device = &to->device;

	gtp5gx__v1__settings__init(&to->settings);
	settings_to_message(settings, &to->settings);
	to->settings.revision = revision;

	gtp5gx__v1__device__init(device);
	device->ifindex = info->ifindex;
	device->sessions = info->sessions;
	device->peers = info->peers;
	device->received = fill_traffic(&to->received, &info->received);
	device->forwarded = fill_traffic(&to->forwarded, &info->forwarded);
	device->n_drops = fill_counters(&to->drops, info->drops);
	device->drops = to->drops.pointers;
	device->n_counters = fill_counters(&to->counters, info->counters);
	device->counters = to->counters.pointers;
	device->settings = &to->settings;
}

void status_send(struct node *node, struct grpc_call *call)
{
	Gtp5gx__V1__NodeMessage message = GTP5GX__V1__NODE_MESSAGE__INIT;
	Gtp5gx__V1__Status status = GTP5GX__V1__STATUS__INIT;
	struct description description;
	struct gtp5gx_dev_info **list;
	struct settings settings = {};

	list = device_describe(node->device, &settings);
	if (list) {
		describe(&description, *list, &settings, node->revision);
		status.device = &description.device;
	}
	status.time_ns = realtime_ns();
	status.error = (char *)device_error(node->device);
	status.reports_read = node->reports_read;
	status.reports_lost = node->reports_lost;
	status.reports_dropped = node->buffer.dropped;
	status.reports_acknowledged = node->buffer.acknowledged;
	status.p4_datagrams_sent = node->p4_counters.sent;
	status.p4_datagrams_failed = node->p4_counters.failed;
	status.buffered_reports = node->buffer.held;
	status.buffered_bytes = node->buffer.bytes;
	parts_status(node, &status);
	message.body_case = GTP5GX__V1__NODE_MESSAGE__BODY_STATUS;
	message.status = &status;
	grpc_call_send(call, &message.base);
	gtp5gx_list_free(list);
}
