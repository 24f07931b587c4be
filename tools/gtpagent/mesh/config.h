/* SPDX-License-Identifier: GPL-2.0 */
/* The section controller.mesh. Times are in ms, unless they say otherwise. */
#ifndef GTPAGENT_MESH_CONFIG_H
#define GTPAGENT_MESH_CONFIG_H

#include "mesh/topology.h"
#include "policy/game.h"

struct aco_config {
	unsigned int preset;
	struct route_params params;
};

struct game_config {
	unsigned int preset;
	struct game_rules rules;
	__u64 interval;
	__u32 max_moves;		/* of a group, in one round */
	__u64 deadline;			/* or 0 */
};

struct mesh_telemetry_config {
	__u64 stale_after;
	__u64 down_after;		/* 0: never */
};

struct congestion_config {
	__u64 after;			/* 0: never */
	double utilisation;
	__u64 delay;			/* ns above the configured one */
};

struct mesh_config {
	unsigned int policy;		/* enum route_method */
	struct aco_config aco;
	const struct game_config *game;	/* or NULL */
	struct mesh_telemetry_config telemetry;
	struct congestion_config congestion;
	__u64 session_rate;
	__u64 hold;
	__u32 seed;			/* 0: a random one */

	struct config_list nodes;
	struct config_list links;
	struct config_list groups;
	struct mesh_topology topology;	/* of those three */
};

#endif /* GTPAGENT_MESH_CONFIG_H */
