/* SPDX-License-Identifier: GPL-2.0 */
/* The section node.steering of the file. */
#ifndef GTPAGENT_STEER_CONFIG_H
#define GTPAGENT_STEER_CONFIG_H

#include "common/ip.h"
#include "policy/steer.h"

#define STEER_MAX_SLICES 64

struct steer_path_config {
	const char *name;
	struct gtp5gx_addr nexthop;
	struct gtp5gx_addr nexthop6;
	const char *via;
	__u32 mark;
};

/* A slice's paths, in its order of preference. */
struct path_order {
	unsigned int count;
	const char *names[STEER_MAX_PATHS];
	unsigned int index[STEER_MAX_PATHS];	/* in steering_config.paths */
};

struct slice_config {
	const char *name;
	struct gtp5gx_addr pool;
	unsigned int policy;		/* enum steer_kind */
	struct path_order paths;
	__u64 bad_delay;
	const char *model;
	bool learn;
	double explore;
};

struct steering_config {
	unsigned int delay_mode;	/* enum gtp5gx_delay_mode, less one: it is never off */
	__u64 timeout;
	__u64 interval;
	__u64 save_interval;
	__u64 seed;
	struct config_list paths;	/* of struct steer_path_config */
	const char *default_path;
	struct config_list slices;	/* of struct slice_config */
};

/* An index into its paths, or STEER_NONE. */
int steering_find_path(const struct steering_config *config, const char *name);

#endif /* GTPAGENT_STEER_CONFIG_H */
