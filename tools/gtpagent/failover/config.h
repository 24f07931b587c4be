/* SPDX-License-Identifier: GPL-2.0 */
/* The section controller.failover. Times are in ms. */
#ifndef GTPAGENT_FAILOVER_CONFIG_H
#define GTPAGENT_FAILOVER_CONFIG_H

#include "controller/config.h"
#include "failover/order.h"

#define MAX_GROUPS_OF_UPF	(GTP5GX_MAX_SHARED / SIDES)
#define MAX_WITNESSES		4
/* A witness is given up this many echoes before a partner, so that a cut shows there first. */
#define WITNESS_LEAD		2

enum detection { DETECT_ECHO, DETECT_HEARTBEAT };
enum redirection { REDIRECT_ADDRESS, REDIRECT_OPENFLOW };

extern const char *const detection_names[], *const redirection_names[];

struct own_side {
	struct in_addr address;
	__u32 port;			/* of the OpenFlow switch */
};

struct failover_upf_config {
	const char *name;
	__u32 node;
	struct own_side sides[SIDES];
};

struct shared_side {
	struct in_addr address;
	__u8 mac[ETH_ALEN];
};

struct group_config {
	const char *front;
	struct shared_side sides[SIDES];
	struct addresses witnesses;
};

struct probe_config {
	__u64 interval;
	__u32 misses;
	__u64 settle;			/* of echoes only */
};

struct openflow_config {
	struct endpoint sides[SIDES];
};

struct failover_config {
	unsigned int preset;
	unsigned int detection;
	unsigned int redirection;
	struct probe_config echo;
	struct probe_config heartbeat;
	const struct openflow_config *openflow;
	__u64 timeout;
	__u64 drain;
	__u64 drain_limit;
	__u64 failback;			/* 0 for never */
	__u32 priority;
	struct config_list upfs;	/* of struct failover_upf_config */
	struct config_list groups;	/* of struct group_config */
};

/* The check of the controller's part. */
int failover_check(const struct config_value *value, const struct controller_config *config);
/* Its index in upfs, or -1. */
int failover_config_upf(const struct failover_config *config, const char *name);

#endif /* GTPAGENT_FAILOVER_CONFIG_H */
