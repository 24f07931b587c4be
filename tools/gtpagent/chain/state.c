// SPDX-License-Identifier: GPL-2.0
/* Big-endian numbers after a version. A later release may append without changing that. */
#include "chain/state.h"

#define STATE_VERSION 1

struct reader {
	struct pfcp_span bytes;
	size_t at;
};

static void put_address(struct pfcp_writer *out, struct in_addr address)
{
	pfcp_append_number(out, ntohl(address.s_addr), 4);
}

static void put_path(struct pfcp_writer *out, const struct chain_path *path)
{
	pfcp_append_number(out, path->count, 1);
	if (!path->count)
		return;
	pfcp_append_number(out, path->generation, 1);
	pfcp_append_number(out, path->routed, 1);
	put_address(out, path->ingress_address);
	put_address(out, path->anchor_address);
	for (const struct chain_hop *hop = path->hops; hop <= chain_anchor(path); hop++) {
		pfcp_append_number(out, hop->node, 4);
		put_address(out, hop->n4);
		put_address(out, hop->uplink);
		put_address(out, hop->downlink);
	}
}

void chain_state_put(struct pfcp_writer *out, const struct chain_state *state)
{
	pfcp_append_number(out, STATE_VERSION, 1);
	pfcp_append_number(out, state->tunnels.block, 4);
	for (unsigned int lane = 0; lane < CHAIN_LANES; lane++)
		pfcp_append_number(out, state->tunnels.lanes[lane], 4);
	put_path(out, &state->path);
	put_path(out, &state->spare);
	pfcp_append_number(out, state->moves, 4);
	pfcp_append_number(out, state->reason, 1);
	pfcp_append_number(out, state->moved_ms, 8);
}

static __u64 take(struct reader *in, size_t size)
{
	in->at += size;
	return pfcp_number(in->bytes, in->at - size, size);
}

static struct in_addr take_address(struct reader *in)
{
	return (struct in_addr){ htonl(take(in, 4)) };
}

static bool take_path(struct reader *in, struct chain_path *path)
{
	path->count = take(in, 1);
	if (!path->count || path->count > MESH_MAX_HOPS)
		return !path->count;
	path->generation = take(in, 1);
	path->routed = take(in, 1);
	path->ingress_address = take_address(in);
	path->anchor_address = take_address(in);
	for (struct chain_hop *hop = path->hops; hop <= chain_anchor(path); hop++) {
		hop->node = take(in, 4);
		hop->n4 = take_address(in);
		hop->uplink = take_address(in);
		hop->downlink = take_address(in);
	}
	return path->generation && path->generation <= CHAIN_GENERATIONS;
}

bool chain_state_get(struct pfcp_span bytes, struct chain_state *state)
{
	struct reader in = { bytes };

	*state = (struct chain_state){};
	if (take(&in, 1) != STATE_VERSION)
		return false;
	state->tunnels.block = take(&in, 4);
	for (unsigned int lane = 0; lane < CHAIN_LANES; lane++)
		state->tunnels.lanes[lane] = take(&in, 4);
	if (!take_path(&in, &state->path) || !take_path(&in, &state->spare))
		return false;
	state->moves = take(&in, 4);
	state->reason = take(&in, 1);
	state->moved_ms = take(&in, 8);
	return in.at <= bytes.len && state->path.count && state->tunnels.block < CHAIN_BLOCKS &&
	       state->reason <= MESH_REQUEST;
}
