/* SPDX-License-Identifier: GPL-2.0 */
/* The role "node": its section of the file, and its entry. */
#ifndef GTPAGENT_NODE_CONFIG_H
#define GTPAGENT_NODE_CONFIG_H

#include "grpc/grpc.h"
#include "node/settings.h"

struct peer_config {
	struct gtp5gx_addr address;
	__u64 capacity;
};

struct telemetry_config {
	struct settings settings;
	struct config_list peers;	/* of struct peer_config */
};

enum p4_format {
	P4_PER_HOP,
	P4_STACKED,
};

struct p4_config {
	struct endpoint address;
	unsigned int format;		/* enum p4_format */
	__u32 hw_id;
	__u32 int_port;
};

struct node_config {
	__u32 id;
	const char *name;		/* NULL for the host's */
	const char *device;
	struct telemetry_config telemetry;
	const struct grpc_client_config *controller;
	__u64 buffer;
	__u64 status_interval;
	const struct p4_config *p4;
	/* Each belongs to a part, and is NULL if left out. */
	const struct steering_config *steering;
	const struct failover_node_config *failover;
	const struct ueroute_config *routes;
};

extern const struct config_section node_section;
extern const struct config_section steering_section, failover_node_section, ueroute_section;

/* Returns 0 after a signal, or -1 after a message in the log. */
int node_run(struct event_base *base, const struct node_config *config);

#endif /* GTPAGENT_NODE_CONFIG_H */
