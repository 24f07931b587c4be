/* SPDX-License-Identifier: GPL-2.0 */
/*
 * From the SMF's rules and a path to the rules of each hop. No state, and no I/O.
 *
 *   gNB ══ ingress ══ transit ... ══ anchor ── data network
 *
 * The anchor has the SMF's rules with other tunnels, so it gates, polices, charges and buffers as
 * one UPF would. The ingress has the SMF's tunnels, and no QER or URR. Both keep their TEIDs for
 * the session's life; those of the transit hops belong to one path. So a new path can be built
 * beside the old one, and be taken into use by one FAR at each end.
 */
#ifndef GTPAGENT_CHAIN_RENDER_H
#define GTPAGENT_CHAIN_RENDER_H

#include "mesh/mesh.h"
#include "pfcp/rules.h"

/* A TEID of ours: 6 bits of ones, 20 for the session, 3 for the path and 3 for the lane. */
#define CHAIN_FIRST_TEID	0xfc000000
#define CHAIN_BLOCKS		BIT(20)
#define CHAIN_GENERATIONS	7
/* Each uplink TEID of the SMF has a lane of its own, so that the anchor can tell them apart. */
#define CHAIN_LANES		7
#define CHAIN_DNN_SIZE		101

struct chain_hop {
	__u32 node;
	struct in_addr n4;
	struct in_addr uplink;		/* where it receives from the hop before it */
	struct in_addr downlink;	/* and from the hop after it */
};

struct chain_path {
	unsigned int count;		/* 0: none */
	unsigned int generation;	/* from 1 */
	bool routed;			/* its anchor holds a route to the UE */
	/*
	 * For the ends' F-TEIDs. The module goes by the TEID alone, so an end that is reached over
	 * another link after a move keeps its address here, and its PDRs stay untouched.
	 */
	struct in_addr ingress_address;
	struct in_addr anchor_address;
	struct chain_hop hops[MESH_MAX_HOPS];
};

struct chain_tunnels {
	__u32 block;			/* below CHAIN_BLOCKS */
	__u32 lanes[CHAIN_LANES];	/* the SMF's TEIDs; 0 for a free lane */
};

/* What the SMF's rules amount to. */
struct chain_survey {
	const char *obstacle;		/* why they cannot be split, or NULL */
	bool needs_n6;
	struct pfcp_tunnel n3;		/* an F-TEID, of the access side if possible */
	struct in_addr ue;		/* or 0 */
	__u64 guaranteed;		/* bit/s */
	char dnn[CHAIN_DNN_SIZE];
};

static inline const struct chain_hop *chain_anchor(const struct chain_path *path)
{
	return &path->hops[path->count - 1];
}

/* survey.c */

enum chain_pdr_kind {
	CHAIN_UPLINK,		/* out of a tunnel, to the data network */
	CHAIN_DOWNLINK,
	CHAIN_RELAYED,		/* from tunnel to tunnel, as in a handover; on the ingress */
};

enum chain_pdr_kind chain_pdr_kind(const struct pfcp_rules *rules, struct pfcp_span pdr);
/*
 * Also gives lanes to new TEIDs and frees those of old ones. Returns 0, or -EINVAL for rules
 * that no UPF of the mesh may get, not even whole.
 */
int chain_survey(const struct pfcp_rules *rules, struct chain_tunnels *tunnels,
		 struct chain_survey *survey, struct pfcp_fault *fault);
/* Whether a downlink FAR has all of these bits in its Apply Action, and none of @without. */
bool chain_downlink_does(const struct pfcp_rules *rules, __u8 actions, __u8 without);
/* Whether a downlink FAR that sent nothing to a gNB now does. */
bool chain_downlink_opens(const struct pfcp_rules *from, const struct pfcp_rules *to);

/* render.c */

/*
 * The rules of hop @at, for rules without an obstacle unless the path has one node. An ingress
 * that is not @in_use takes downlink packets only. Returns a reference, or NULL and a @fault.
 */
struct pfcp_rules *chain_render(struct pfcp_rules *rules, const struct chain_tunnels *tunnels,
				const struct chain_path *path, unsigned int at, bool in_use,
				struct pfcp_fault *fault);

#endif /* GTPAGENT_CHAIN_RENDER_H */
