/* SPDX-License-Identifier: GPL-2.0 */
/* The section controller.n4. Times are in ms. */
#ifndef GTPAGENT_N4_CONFIG_H
#define GTPAGENT_N4_CONFIG_H

#include <netinet/in.h>

#include "common/config.h"

#define N4_MAX_UPFS	256
#define N4_MAX_FRONTS	32
#define N4_MAX_SMFS	16
#define N4_MAX_NAME	32

struct n4_upf_config {
	const char *name;
	struct in_addr address;
};

struct n4_front_config {
	const char *name;
	struct in_addr address;
	const char *primary;		/* NULL if another part places its sessions */
	const char *standby;		/* NULL for none */
};

struct n4_smfs {
	struct in_addr addresses[N4_MAX_SMFS];
	unsigned int count;
};

struct n4_journal_config {
	const char *path;
	unsigned int sync;		/* enum journal_sync */
};

struct n4_heartbeat_config {
	__u64 interval;
	__u32 misses;
};

struct n4_request_config {
	__u64 timeout;
	__u32 tries;
	__u64 deadline;
};

struct n4_config {
	struct in_addr address;		/* towards the UPFs */
	struct n4_smfs smfs;
	struct config_list upfs;	/* of struct n4_upf_config */
	struct config_list fronts;	/* of struct n4_front_config */
	struct n4_journal_config journal;
	struct n4_heartbeat_config heartbeat;
	struct n4_request_config request;
	__u64 report_timeout;
	__u64 usage_interval;		/* 0 for never */
	__u32 max_sessions;
};

/* For the checks of other sections. NULL if there is none of that name. */
const struct n4_upf_config *n4_config_upf(const struct n4_config *config, const char *name);
const struct n4_front_config *n4_config_front(const struct n4_config *config, const char *name);
/* Whether the proxy, a front or an SMF has this address. */
bool n4_config_uses(const struct n4_config *config, struct in_addr address);

#endif /* GTPAGENT_N4_CONFIG_H */
