// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <string.h>
#include <sys/param.h>

#include "sim/aco_world.h"
#include "util.h"

#define INNER_BYTES	(PAYLOAD_BYTES + 28)
/* With GTP-U and its container, UDP, IP and Ethernet. */
#define WIRE_BYTES	(INNER_BYTES + 16 + 28 + 14)
#define MAX_LAYERS	12

/* Ours, since the paper's figure was not available. Nodes count from 1 here. */
static const __u16 reference_links[][2] = {
	{ 1, 2 }, { 1, 3 }, { 1, 4 }, { 2, 3 }, { 3, 4 }, { 2, 5 }, { 2, 6 }, { 3, 6 }, { 3, 7 },
	{ 4, 7 }, { 4, 8 }, { 5, 9 }, { 6, 9 }, { 6, 10 }, { 7, 10 }, { 7, 11 }, { 8, 11 },
};

static void join(struct world *world, unsigned int a, unsigned int b, struct rng *rng)
{
	struct route_link *link = &world->links[world->link_count++];

	*link = (struct route_link){ .ends = { a, b } };
	link->capacity = 1000 * round(rng_between(rng, 5000, 12000));
	link->configured_delay = round(rng_between(rng, 1000, 10000)) / 1000;
	link->delay = link->configured_delay;
}

/* Each node joins two of the layer before, and every other one its neighbour as well. */
static void draw_layers(struct world *world, struct rng *rng)
{
	unsigned int rest = world->node_count - 1, before = 0, start = 1;
	unsigned int layers = MIN(lround(sqrt(rest / 2.0)), MAX_LAYERS);

	for (unsigned int layer = 1; layer <= layers; layer++) {
		unsigned int end = 1 + rest * layer / layers, width = start - before;

		for (unsigned int node = start; node < end; node++) {
			unsigned int near = (node - start) * width / (end - start);

			join(world, before + near, node, rng);
			if (width > 1)
				join(world, before + (near + 1 + rng_below(rng, width - 1)) % width,
				     node, rng);
			if (node > start && rng_chance(rng, 0.5))
				join(world, node - 1, node, rng);
			world->anchors[node] = layer == layers;
		}
		before = start;
		start = end;
	}
}

void world_draw(struct world *world, unsigned int nodes, __u64 seed)
{
	struct rng rng;

	memset(world, 0, sizeof(*world));
	world->node_count = nodes;
	rng_seed(&rng, seed, 0);
	if (nodes != REFERENCE_NODES) {
		draw_layers(world, &rng);
		return;
	}
	for (size_t i = 0; i < ARRAY_SIZE(reference_links); i++)
		join(world, reference_links[i][0] - 1, reference_links[i][1] - 1, &rng);
	for (unsigned int id = 9; id <= 11; id++)
		world->anchors[id - 1] = true;
}

/* Finds a shortest way with spare capacity and fills it. Returns what that added. */
static double augment(const struct world *world, double (*spare)[2])
{
	unsigned int queue[WORLD_MAX_NODES] = {}, via[WORLD_MAX_NODES] = {}, count = 1, node = 0;
	double room[WORLD_MAX_NODES] = { INFINITY };

	for (unsigned int next = 0; !world->anchors[node]; next++) {
		if (next == count)
			return 0;
		node = queue[next];
		for (unsigned int arc = 0; arc < 2 * world->link_count; arc++) {
			const __u16 *ends = world->links[arc / 2].ends;
			unsigned int to = ends[!(arc % 2)];

			if (ends[arc % 2] != node || room[to] > 0 || spare[arc / 2][arc % 2] <= 0)
				continue;
			room[to] = fmin(room[node], spare[arc / 2][arc % 2]);
			via[to] = arc;
			queue[count++] = to;
		}
	}
	for (unsigned int at = node; at; at = world->links[via[at] / 2].ends[via[at] % 2]) {
		spare[via[at] / 2][via[at] % 2] -= room[node];
		spare[via[at] / 2][!(via[at] % 2)] += room[node];
	}
	return room[node];
}

double world_max_flow(const struct world *world)
{
	double spare[ARRAY_SIZE(world->links)][2] = {}, flow = 0, more;

	for (unsigned int i = 0; i < world->link_count; i++) {
		spare[i][0] = world->links[i].capacity;
		spare[i][1] = world->links[i].capacity;
	}
	while ((more = augment(world, spare)) > 0)
		flow += more;
	return flow;
}

double world_measured(double payload_bps)
{
	return payload_bps * INNER_BYTES / PAYLOAD_BYTES;
}

static double utilisation(const struct route_link *link, double payload_bps)
{
	return payload_bps * WIRE_BYTES / PAYLOAD_BYTES / link->capacity;
}

/* The queue of an overloaded link is full, and any other is empty. */
static double link_delay(const struct route_link *link, double payload_bps)
{
	double packet_ms = WIRE_BYTES * 8e3 / link->capacity;

	return link->configured_delay +
	       packet_ms * (utilisation(link, payload_bps) > 1 ? QUEUE_PACKETS : 1);
}

/* Follows each flow with the losses of the last pass, and notes what the links are offered now. */
static struct carried pass(struct world *world, const struct route_path *paths, unsigned int count)
{
	double offered[ARRAY_SIZE(world->links)][2] = {};
	struct carried sum = {};

	for (const struct route_path *path = paths; path < paths + count; path++) {
		double rate = SESSION_BPS, delay = 0;

		for (unsigned int hop = 0; hop + 1 < path->count; hop++) {
			const struct route_link *link = &world->links[path->links[hop]];
			bool end = link->ends[1] == path->nodes[hop];
			double all = world->offered[path->links[hop]][end];

			offered[path->links[hop]][end] += rate;
			rate /= fmax(utilisation(link, all), 1);
			delay += link_delay(link, all);
		}
		sum.sent += SESSION_BPS;
		sum.received += rate;
		sum.delay += rate * delay;
	}
	memcpy(world->offered, offered, sizeof(offered));
	return sum;
}

void world_carry(struct world *world, const struct route_path *paths, unsigned int count,
		 struct carried *sum)
{
	struct carried last;

	/* A loss takes one pass to reach the next link. */
	for (int i = 0; i < ROUTE_MAX_NODES; i++)
		pass(world, paths, count);
	last = pass(world, paths, count);
	sum->sent += last.sent;
	sum->received += last.received;
	sum->delay += last.delay;
}

void world_measure(struct world *world)
{
	for (unsigned int i = 0; i < world->link_count; i++) {
		struct route_link *link = &world->links[i];
		double busier = fmax(world->offered[i][0], world->offered[i][1]);

		link->rate = world_measured(busier);
		link->delay = link_delay(link, busier);
		link->pending = 0;
	}
}
