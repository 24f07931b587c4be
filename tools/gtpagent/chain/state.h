/* SPDX-License-Identifier: GPL-2.0 */
/* What the proxy's journal keeps of a chain. With the SMF's rules, it gives every hop's. */
#ifndef GTPAGENT_CHAIN_STATE_H
#define GTPAGENT_CHAIN_STATE_H

#include "chain/render.h"

struct chain_state {
	struct chain_tunnels tunnels;
	struct chain_path path;		/* which the uplink takes */
	struct chain_path spare;	/* one that is being built or drained, if any */
	__u32 moves;
	enum mesh_reason reason;	/* these two: of the last move */
	__u64 moved_ms;			/* since the Unix epoch */
};

void chain_state_put(struct pfcp_writer *out, const struct chain_state *state);
/* False for bytes that are damaged, or of a later version. */
bool chain_state_get(struct pfcp_span bytes, struct chain_state *state);

#endif /* GTPAGENT_CHAIN_STATE_H */
