/* SPDX-License-Identifier: GPL-2.0 */
/* The gtp5g device, which may come and go: its settings, counters and reports. */
#ifndef GTPAGENT_NODE_DEVICE_H
#define GTPAGENT_NODE_DEVICE_H

#include "node/config.h"

struct device;

struct device_ops {
	/* @lost reports went missing before this one. */
	void (*report)(const void *report, size_t size, __u64 lost, void *data);
	/* The device came or went, or its error or its sampling changed. */
	void (*changed)(void *data);
	/* Before changed(): a device came, or with 0, went. */
	void (*presence)(__u32 ifindex, void *data);
};

/* Starts looking on the loop's next turn. NULL after a message in the log. */
struct device *device_new(struct event_base *base, const struct node_config *config,
			  const struct device_ops *ops, void *data);
/* Hands out the reports that are waiting, and leaves the settings as they are. Takes NULL. */
void device_free(struct device *device);

/* Replaces what overrides the file. Returns NULL, or why all stays as it was. */
const char *device_override(struct device *device, const struct settings *overrides);
/* Why there is no device, or why it lacks a setting; else "". */
const char *device_error(const struct device *device);
/* The device now, as a list of one for gtp5gx_list_free(), and what is in force; or NULL. */
struct gtp5gx_dev_info **device_describe(struct device *device, struct settings *settings);

#endif /* GTPAGENT_NODE_DEVICE_H */
