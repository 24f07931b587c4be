/* SPDX-License-Identifier: GPL-2.0 */
/* The meshes of `gtpagent simulate aco`, and a model of steady flows in them. */
#ifndef GTPAGENT_SIM_ACO_WORLD_H
#define GTPAGENT_SIM_ACO_WORLD_H

#include "policy/route.h"

#define REFERENCE_NODES		11
#define WORLD_MAX_NODES		1000
#define SESSION_BPS		1.05e6
#define PAYLOAD_BYTES		1250
#define QUEUE_PACKETS		100

/* Node 0 is the ingress. Delays are in ms. */
struct world {
	unsigned int node_count;
	unsigned int link_count;
	bool anchors[WORLD_MAX_NODES];
	struct route_link links[3 * WORLD_MAX_NODES];
	double offered[3 * WORLD_MAX_NODES][2];		/* payload, by the end that sends */
};

/* Sums over flows. */
struct carried {
	double sent;		/* bit/s, as is the next */
	double received;
	double delay;		/* weighted by what is received */
};

/* The reference mesh if it has that many nodes, and else a random one of the same kind. */
void world_draw(struct world *world, unsigned int nodes, __u64 seed);
/* From the ingress to all anchors, in bit/s. */
double world_max_flow(const struct world *world);
/* What a session's rate is to telemetry, which counts its IP headers too. */
double world_measured(double payload_bps);
/* Sends one session over each path, and adds what becomes of them to @sum. */
void world_carry(struct world *world, const struct route_path *paths, unsigned int count,
		 struct carried *sum);
/* Gives the links the rate and delay of the last world_carry(). */
void world_measure(struct world *world);

#endif /* GTPAGENT_SIM_ACO_WORLD_H */
