// SPDX-License-Identifier: GPL-2.0
#include "chain/render.h"

#define DOWNLINK_LANE		CHAIN_LANES
#define REMOVE_GTPU_IPV4	0
#define VERDICTS		(PFCP_DROP | PFCP_FORW | PFCP_BUFF | PFCP_NOCP)
#define FIRST_OWN_FAR		0x7fff0000

struct job {
	struct pfcp_writer out;
	const struct pfcp_rules *rules;
	const struct chain_tunnels *tunnels;
	const struct chain_path *path;
	unsigned int at;
};

/* Where hop @at receives a lane. */
static struct pfcp_tunnel tunnel_to(const struct job *job, unsigned int at, unsigned int lane)
{
	const struct chain_hop *hop = &job->path->hops[at];
	const bool transit = at && at < job->path->count - 1;
	const __u32 generation = transit ? job->path->generation : 0;

	return (struct pfcp_tunnel){
		CHAIN_FIRST_TEID | job->tunnels->block << 6 | generation << 3 | lane,
		lane == DOWNLINK_LANE ? hop->downlink : hop->uplink,
	};
}

static unsigned int lane_of(const struct job *job, struct pfcp_span pdr)
{
	struct pfcp_tunnel tunnel = {};
	unsigned int lane = 0;

	pfcp_get_f_teid(pfcp_get(pdr, PFCP_PDI), &tunnel);
	while (lane < CHAIN_LANES - 1 && job->tunnels->lanes[lane] != tunnel.teid)
		lane++;
	return lane;
}

/*
 * Passes a tunnel on, with its QFI. The precedence wins against the SMF's own PDRs, which the
 * ingress also has while a session moves to or from a path of one node.
 */
static void put_relay(struct job *job, __u16 pdr_id, __u32 far_id, struct pfcp_tunnel from,
		      unsigned int lane)
{
	const bool down = lane == DOWNLINK_LANE;
	struct pfcp_writer *out = &job->out;
	size_t rule, group;

	rule = pfcp_open(out, PFCP_CREATE_PDR);
	pfcp_put_number(out, PFCP_PDR_ID, pdr_id, 2);
	pfcp_put_number(out, PFCP_PRECEDENCE, 0, 4);
	group = pfcp_open(out, PFCP_PDI);
	pfcp_put_number(out, PFCP_SOURCE_INTERFACE, down ? PFCP_CORE : PFCP_ACCESS, 1);
	pfcp_put_f_teid(out, from);
	pfcp_close(out, group);
	pfcp_put_number(out, PFCP_OUTER_HEADER_REMOVAL, REMOVE_GTPU_IPV4, 1);
	pfcp_put_number(out, PFCP_FAR_ID, far_id, 4);
	pfcp_close(out, rule);

	rule = pfcp_open(out, PFCP_CREATE_FAR);
	pfcp_put_number(out, PFCP_FAR_ID, far_id, 4);
	pfcp_put_number(out, PFCP_APPLY_ACTION, PFCP_FORW, 1);
	group = pfcp_open(out, PFCP_FORWARDING);
	pfcp_put_number(out, PFCP_DESTINATION_INTERFACE, down ? PFCP_ACCESS : PFCP_CORE, 1);
	pfcp_put_outer_header(out, tunnel_to(job, down ? job->at - 1 : job->at + 1, lane));
	pfcp_close(out, group);
	pfcp_close(out, rule);
}

static void render_transit(struct job *job)
{
	for (unsigned int lane = 0; lane <= DOWNLINK_LANE; lane++) {
		if (lane == DOWNLINK_LANE || job->tunnels->lanes[lane])
			put_relay(job, lane + 1, lane + 1, tunnel_to(job, job->at, lane), lane);
	}
}

static void put_pdi(struct pfcp_writer *out, struct pfcp_span pdr, struct pfcp_tunnel tunnel)
{
	const size_t pdi = pfcp_open(out, PFCP_PDI);

	pfcp_put_except(out, pfcp_get(pdr, PFCP_PDI), PFCP_TYPES(PFCP_F_TEID));
	pfcp_put_f_teid(out, tunnel);
	pfcp_close(out, pdi);
}

static void put_anchor_uplink(struct job *job, struct pfcp_span pdr)
{
	const size_t rule = pfcp_open(&job->out, PFCP_CREATE_PDR);
	struct pfcp_tunnel tunnel = tunnel_to(job, job->at, lane_of(job, pdr));

	tunnel.address = job->path->anchor_address;
	pfcp_put_except(&job->out, pdr, PFCP_TYPES(PFCP_PDI));
	put_pdi(&job->out, pdr, tunnel);
	pfcp_close(&job->out, rule);
}

/* Until the SMF names the gNB's tunnel it gets none either, so that nothing is charged. */
static void put_anchor_far(struct job *job, struct pfcp_span far)
{
	const struct pfcp_span forwarding = pfcp_get(far, PFCP_FORWARDING);
	struct pfcp_writer *out = &job->out;
	size_t rule, group;

	if (!pfcp_get(forwarding, PFCP_OUTER_HEADER_CREATION).data) {
		pfcp_put(out, PFCP_CREATE_FAR, far);
		return;
	}
	rule = pfcp_open(out, PFCP_CREATE_FAR);
	pfcp_put_except(out, far, PFCP_TYPES(PFCP_FORWARDING));
	group = pfcp_open(out, PFCP_FORWARDING);
	pfcp_put_except(out, forwarding, PFCP_TYPES(PFCP_OUTER_HEADER_CREATION));
	pfcp_put_outer_header(out, tunnel_to(job, job->at - 1, DOWNLINK_LANE));
	pfcp_close(out, group);
	pfcp_close(out, rule);
}

static bool far_serves(const struct job *job, struct pfcp_span far, enum chain_pdr_kind kind)
{
	const __u32 id = pfcp_get_number(far, PFCP_FAR_ID, 4);

	pfcp_for_each(ie, job->rules->ies) {
		if (ie.type == PFCP_CREATE_PDR && pfcp_get_number(ie.value, PFCP_FAR_ID, 4) == id &&
		    chain_pdr_kind(job->rules, ie.value) == kind)
			return true;
	}
	return false;
}

static void render_anchor(struct job *job)
{
	pfcp_for_each(ie, job->rules->ies) {
		if (ie.type == PFCP_CREATE_FAR)
			put_anchor_far(job, ie.value);
		else if (ie.type != PFCP_CREATE_PDR ||
			 chain_pdr_kind(job->rules, ie.value) == CHAIN_DOWNLINK)
			pfcp_put(&job->out, ie.type, ie.value);
		else if (chain_pdr_kind(job->rules, ie.value) == CHAIN_UPLINK)
			put_anchor_uplink(job, ie.value);
	}
}

/* With the anchor's filters and precedences, a packet finds the same PDR here, and so its FAR. */
static void put_ingress_downlink(struct job *job, struct pfcp_span pdr)
{
	const size_t rule = pfcp_open(&job->out, PFCP_CREATE_PDR);
	struct pfcp_tunnel tunnel = tunnel_to(job, 0, DOWNLINK_LANE);

	tunnel.address = job->path->ingress_address;
	pfcp_put_except(&job->out, pdr,
			PFCP_TYPES(PFCP_PDI, PFCP_OUTER_HEADER_REMOVAL, PFCP_QER_ID, PFCP_URR_ID));
	put_pdi(&job->out, pdr, tunnel);
	pfcp_put_number(&job->out, PFCP_OUTER_HEADER_REMOVAL, REMOVE_GTPU_IPV4, 1);
	pfcp_close(&job->out, rule);
}

/* It buffers too, for the packets that had left the anchor when the UE went idle. */
static void put_ingress_far(struct job *job, struct pfcp_span far)
{
	const struct pfcp_span forwarding = pfcp_get(far, PFCP_FORWARDING);
	__u8 action = pfcp_get_number(far, PFCP_APPLY_ACTION, 1) & VERDICTS;
	struct pfcp_writer *out = &job->out;
	size_t rule, group;

	/* Forwarding without a tunnel would hand the packet to the ingress's own IP stack. */
	if ((action & PFCP_FORW) && !pfcp_get(forwarding, PFCP_OUTER_HEADER_CREATION).data)
		action = PFCP_DROP;
	rule = pfcp_open(out, PFCP_CREATE_FAR);
	pfcp_put_except(out, far, PFCP_TYPES(PFCP_APPLY_ACTION, PFCP_FORWARDING, PFCP_DUPLICATING));
	pfcp_put_number(out, PFCP_APPLY_ACTION, action, 1);
	if (forwarding.data) {
		group = pfcp_open(out, PFCP_FORWARDING);
		pfcp_put_except(out, forwarding, PFCP_TYPES(PFCP_FORWARDING_POLICY));
		pfcp_close(out, group);
	}
	pfcp_close(out, rule);
}

/* A lane borrows the id of its first PDR, as an SMF may use all 65,535. */
static void put_ingress_uplink(struct job *job, struct pfcp_span pdr, unsigned int *lanes_done)
{
	const unsigned int lane = lane_of(job, pdr);
	__u32 far_id = FIRST_OWN_FAR + lane;
	struct pfcp_tunnel tunnel = {};

	if (*lanes_done & BIT(lane))
		return;
	*lanes_done |= BIT(lane);
	while (pfcp_rule(job->rules->ies, PFCP_CREATE_FAR, far_id).data)
		far_id += CHAIN_LANES;
	pfcp_get_f_teid(pfcp_get(pdr, PFCP_PDI), &tunnel);
	put_relay(job, pfcp_get_number(pdr, PFCP_PDR_ID, 2), far_id, tunnel, lane);
}

static void render_ingress(struct job *job, bool in_use)
{
	unsigned int lanes_done = 0;
	enum chain_pdr_kind kind;

	pfcp_for_each(ie, job->rules->ies) {
		if (ie.type == PFCP_CREATE_PDR) {
			kind = chain_pdr_kind(job->rules, ie.value);
			if (kind == CHAIN_DOWNLINK)
				put_ingress_downlink(job, ie.value);
			else if (kind == CHAIN_RELAYED)
				pfcp_put(&job->out, ie.type, ie.value);
			else if (in_use)
				put_ingress_uplink(job, ie.value, &lanes_done);
		} else if (ie.type == PFCP_CREATE_FAR) {
			if (far_serves(job, ie.value, CHAIN_DOWNLINK))
				put_ingress_far(job, ie.value);
			else if (far_serves(job, ie.value, CHAIN_RELAYED))
				pfcp_put(&job->out, ie.type, ie.value);
		} else if (ie.type == PFCP_CREATE_BAR) {
			pfcp_put(&job->out, ie.type, ie.value);
		}
	}
}

struct pfcp_rules *chain_render(struct pfcp_rules *rules, const struct chain_tunnels *tunnels,
				const struct chain_path *path, unsigned int at, bool in_use,
				struct pfcp_fault *fault)
{
	__u8 buffer[PFCP_MAX_RULES_SIZE];
	struct job job = { PFCP_WRITER(buffer), rules, tunnels, path, at };

	if (path->count == 1)
		return pfcp_rules_hold(rules);
	if (!at)
		render_ingress(&job, in_use);
	else if (at < path->count - 1)
		render_transit(&job);
	else
		render_anchor(&job);
	if (!job.out.overflow)
		return pfcp_rules_new(pfcp_written(&job.out), fault);
	pfcp_refuse(fault, PFCP_NO_RESOURCES, 0, "its rules leave no room for the chain's tunnels");
	return NULL;
}
