// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/log.h"
#include "common/loop.h"
#include "node/budget.h"
#include "node/device.h"

#define TICK_MS			250
#define READS_PER_TURN		2048
#define READS_TO_EMPTY		200000	/* more than the socket holds */
#define DEFAULT_SAMPLING	6

struct device {
	struct event_base *base;
	const struct node_config *config;
	const struct device_ops *ops;
	void *data;
	struct gtp5gx *handle;
	struct event *tick;
	struct event *readable;

	__u32 ifindex;			/* stays when the device goes, for its last reports */
	bool attached;
	bool peers_due;
	char error[REASON_SIZE];
	char refusal[REASON_SIZE];

	struct settings overrides;
	struct settings found;		/* on the device, when we came */
	struct settings wanted;		/* the file with the overrides, as last applied */

	struct budget budget;		/* its rate is 0 while there is none */
	bool counting;			/* the next two are valid */
	__u64 started;
	__u64 counted_ms;
};

/* Returns whether more may be waiting. */
static bool read_reports(struct device *device, unsigned int most)
{
	struct gtp5gx_int_raw raw = { .size = sizeof(raw) };

	for (; most && !gtp5gx_int_read(device->handle, &raw); most--) {
		if (raw.ifindex == device->ifindex)
			device->ops->report(raw.data, raw.length, raw.lost, device->data);
	}
	return !most;
}

/* The rest of a batch that the library has taken makes no descriptor readable. */
static void on_readable(evutil_socket_t fd, short what, void *arg)
{
	struct device *device = arg;

	if (read_reports(device, READS_PER_TURN))
		timer_start(device->readable, 0);
	else
		event_add(device->readable, NULL);
}

static int apply(struct device *device, const struct settings *overrides)
{
	struct gtp5gx_int_config change = {
		.size = sizeof(change),
		.present = GTP5GX_INT_SET_NODE_ID,
		.node_id = device->config->id,
	};
	struct settings wanted = device->config->telemetry.settings, all = device->found;
	struct budget budget = {};
	__u32 rate;
	int err;

	settings_overlay(&wanted, overrides);
	rate = wanted.report_budget.value;
	/* What is on the device may be the work of an earlier budget. */
	if (rate && !wanted.sampling.set)
		wanted.sampling = (struct setting){ true, DEFAULT_SAMPLING };
	/* What is no longer named goes back to how we found it. */
	settings_restrict(&all, &device->wanted);
	settings_overlay(&all, &wanted);
	if (rate && wanted.sampling.value != GTP5GX_SAMPLING_OFF) {
		budget = device->budget;
		if (budget.rate != rate || budget.floor != wanted.sampling.value)
			budget = budget_start(rate, wanted.sampling.value,
					      budget.sampling > budget.floor ? budget.sampling : 0);
		all.sampling.value = budget.sampling;
	}
	settings_to_module(&all, &change);
	err = gtp5gx_int_set(device->handle, device->ifindex, &change);
	if (err)
		return err;
	device->counting &= budget.rate && budget.sampling == device->budget.sampling;
	device->wanted = wanted;
	device->budget = budget;
	return 0;
}

const char *device_override(struct device *device, const struct settings *overrides)
{
	int err = device->attached ? apply(device, overrides) : 0;

	/* A device that has just gone refuses nothing: its successor gets them. */
	if (err && err != -ENODEV) {
		snprintf(device->refusal, sizeof(device->refusal), "%s",
			 gtp5gx_error(device->handle));
		return device->refusal;
	}
	device->overrides = *overrides;
	return NULL;
}

static int set_peer(struct device *device, const struct gtp5gx_addr *addr,
		    const struct gtp5gx_peer_config *config, char *error)
{
	int err = gtp5gx_peer_set(device->handle, device->ifindex, addr, config);
	char text[INET6_ADDRSTRLEN] = "";

	if (err) {
		inet_ntop(addr->family, addr->bytes, text, sizeof(text));
		snprintf(error, REASON_SIZE, "peer %s: %s", text, gtp5gx_error(device->handle));
	}
	return err;
}

static bool is_listed(const struct config_list *list, const struct gtp5gx_addr *addr)
{
	const struct peer_config *peers = list->items;

	for (size_t i = 0; i < list->count; i++) {
		if (peers[i].address.family == addr->family &&
		    !memcmp(peers[i].address.bytes, addr->bytes, addr->family == AF_INET ? 4 : 16))
			return true;
	}
	return false;
}

/* A peer that was taken off the list must get no more telemetry. */
static void apply_peers(struct device *device, char *error)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = device->ifindex };
	struct gtp5gx_peer_config change = { .size = sizeof(change), GTP5GX_PEER_SET_INT };
	const struct config_list *list = &device->config->telemetry.peers;
	const struct peer_config *peers = list->items;
	struct gtp5gx_peer_info **known = NULL;
	int count = gtp5gx_peer_list(device->handle, &query, &known);

	if (count < 0)
		snprintf(error, REASON_SIZE, "peers: %s", gtp5gx_error(device->handle));
	for (int i = 0; i < count; i++) {
		if (known[i]->int_capable && !is_listed(list, &known[i]->addr))
			set_peer(device, &known[i]->addr, &change, error);
	}
	gtp5gx_list_free(known);
	change.int_capable = true;
	change.present |= GTP5GX_PEER_SET_CAPACITY;
	for (size_t i = 0; i < list->count; i++) {
		change.capacity = peers[i].capacity;
		set_peer(device, &peers[i].address, &change, error);
	}
	device->peers_due = *error;
}

/* Listens first, so that no report of the new settings goes unheard. */
static const char *attach(struct device *device, __u32 ifindex, char *error)
{
	struct gtp5gx_int_config found = { .size = sizeof(found) };
	int fd;

	if (device->readable)
		read_reports(device, READS_TO_EMPTY);
	device->ifindex = ifindex;
	fd = gtp5gx_int_subscribe(device->handle, 0);
	if (fd < 0 || gtp5gx_int_get(device->handle, ifindex, &found))
		return gtp5gx_error(device->handle);
	if (!device->readable)
		device->readable = event_new(device->base, fd, EV_READ, on_readable, device);
	if (!device->readable || event_add(device->readable, NULL))
		return "out of memory";
	settings_from_module(&device->found, &found);
	device->counting = false;
	if (device->config->telemetry.peers.items)
		apply_peers(device, error);
	return apply(device, &device->overrides) ? gtp5gx_error(device->handle) : NULL;
}

/* A new device may have the old one's index, but not our node id. */
static bool is_ours(struct device *device, __u32 ifindex)
{
	struct gtp5gx_int_config now = { .size = sizeof(now) };

	return device->attached && ifindex == device->ifindex &&
	       !gtp5gx_int_get(device->handle, ifindex, &now) && now.node_id == device->config->id;
}

static struct gtp5gx_dev_info **fetch(struct device *device)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = device->ifindex };
	struct gtp5gx_dev_info **list = NULL;

	if (device->attached && gtp5gx_dev_list(device->handle, &query, &list) > 0)
		return list;
	gtp5gx_list_free(list);
	return NULL;
}

/* Unlike asking for a link this never waits for the RTNL, which would hold up a takeover. */
static bool is_still_there(struct device *device)
{
	struct gtp5gx_dev_info **list = fetch(device);
	bool there = list && !strcmp(list[0]->name, device->config->device);

	gtp5gx_list_free(list);
	return there && is_ours(device, device->ifindex);
}

/* Returns whether anything changed. Asking for a link never loads the module. */
static bool look(struct device *device)
{
	struct gtp5gx_link_info link = { sizeof(link), device->ifindex, .gtp5g = true };
	const char *name = device->config->device, *why = NULL;
	int err = is_still_there(device) ? 0 : gtp5gx_link_get(device->handle, name, &link);
	char error[REASON_SIZE] = "";
	bool arrived = false, was_attached = device->attached;

	if (err == -ENODEV) {
		why = "it does not exist";
	} else if (err) {
		why = gtp5gx_error(device->handle);
	} else if (!link.gtp5g) {
		why = "it is not a gtp5g device";
	} else if (!is_ours(device, link.ifindex)) {
		why = attach(device, link.ifindex, error);
		arrived = !why;
	} else if (device->peers_due) {
		apply_peers(device, error);
	}
	if (why)
		snprintf(error, sizeof(error), "%s", why);
	device->attached = !why;
	if (was_attached && (arrived || why))
		device->ops->presence(0, device->data);
	if (arrived) {
		log_info("device %s: attached, as node %u", name, device->config->id);
		device->ops->presence(device->ifindex, device->data);
	}
	if (!strcmp(error, device->error))
		return arrived;
	if (*error)
		log_warning("device %s: %s; will keep trying", name, error);
	memcpy(device->error, error, sizeof(error));
	return true;
}

static bool count_started(struct device *device)
{
	struct gtp5gx_dev_info **list = fetch(device);

	device->counting = false;
	if (!list)
		return false;
	for (const struct gtp5gx_counter *at = list[0]->counters; *at->name; at++) {
		if (!strcmp(at->name, "int_started")) {
			device->counting = true;
			device->started = at->value;
			device->counted_ms = monotonic_ms();
		}
	}
	gtp5gx_list_free(list);
	return device->counting;
}

/* Returns whether the sampling changed. */
static bool keep_budget(struct device *device)
{
	struct gtp5gx_int_config change = { .size = sizeof(change), GTP5GX_INT_SET_SAMPLING };
	__u64 started = device->started, counted_ms = device->counted_ms;
	bool counting = device->counting;
	struct budget next;

	if (!device->budget.rate || !count_started(device) || !counting ||
	    device->started < started)
		return false;
	next = budget_step(device->budget, device->started - started,
			   device->counted_ms - counted_ms);
	change.sampling = next.sampling;
	if (next.sampling == device->budget.sampling) {
		device->budget = next;
		return false;
	}
	if (gtp5gx_int_set(device->handle, device->ifindex, &change))
		return false;
	device->budget = next;
	/* What was sampled while we decided says nothing about the new rate. */
	count_started(device);
	log_info("device %s: sampling one packet in 2^%u, for a budget of %u reports a second",
		 device->config->device, next.sampling, next.rate);
	return true;
}

static void on_tick(evutil_socket_t fd, short what, void *arg)
{
	struct device *device = arg;
	bool changed = look(device);

	if (keep_budget(device) || changed)
		device->ops->changed(device->data);
	timer_start(device->tick, TICK_MS);
}

const char *device_error(const struct device *device)
{
	return device->error;
}

struct gtp5gx_dev_info **device_describe(struct device *device, struct settings *settings)
{
	struct gtp5gx_int_config now = { .size = sizeof(now) };

	if (!device->attached || gtp5gx_int_get(device->handle, device->ifindex, &now))
		return NULL;
	settings_from_module(settings, &now);
	settings->report_budget = (struct setting){ true, device->wanted.report_budget.value };
	return fetch(device);
}

struct device *device_new(struct event_base *base, const struct node_config *config,
			  const struct device_ops *ops, void *data)
{
	struct device *device = malloc(sizeof(*device));
	int err = -ENOMEM;

	if (device) {
		*device = (struct device){ base, config, ops, data };
		device->tick = evtimer_new(base, on_tick, device);
		if (device->tick)
			err = gtp5gx_open(&device->handle);
	}
	if (err) {
		log_error("cannot open netlink: %s", strerror(-err));
		device_free(device);
		return NULL;
	}
	event_active(device->tick, EV_TIMEOUT, 0);
	return device;
}

void device_free(struct device *device)
{
	if (!device)
		return;
	if (device->readable)
		read_reports(device, READS_TO_EMPTY);
	event_release(device->readable);
	event_release(device->tick);
	if (device->handle)
		gtp5gx_close(device->handle);
	free(device);
}
