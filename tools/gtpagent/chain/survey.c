// SPDX-License-Identifier: GPL-2.0
/* Reading the SMF's rules: what they are about, and whether they can be split. */
#include <string.h>

#include "chain/render.h"

#define INTERFACE_MASK	0x0f
#define RATE_SIZE	5

static struct pfcp_span far_of(const struct pfcp_rules *rules, struct pfcp_span pdr)
{
	return pfcp_rule(rules->ies, PFCP_CREATE_FAR, pfcp_get_number(pdr, PFCP_FAR_ID, 4));
}

static bool has_outer_header(struct pfcp_span far)
{
	return pfcp_get(pfcp_get(far, PFCP_FORWARDING), PFCP_OUTER_HEADER_CREATION).data;
}

static bool from_access(struct pfcp_span pdi)
{
	return (pfcp_get_number(pdi, PFCP_SOURCE_INTERFACE, 1) & INTERFACE_MASK) == PFCP_ACCESS;
}

enum chain_pdr_kind chain_pdr_kind(const struct pfcp_rules *rules, struct pfcp_span pdr)
{
	const struct pfcp_span pdi = pfcp_get(pdr, PFCP_PDI);

	if (!pfcp_get(pdi, PFCP_F_TEID).data)
		return CHAIN_DOWNLINK;
	if (!from_access(pdi) || has_outer_header(far_of(rules, pdr)))
		return CHAIN_RELAYED;
	return CHAIN_UPLINK;
}

static bool has_tunnel(const struct pfcp_rules *rules, enum chain_pdr_kind kind, __u32 teid)
{
	struct pfcp_tunnel tunnel;

	pfcp_for_each(ie, rules->ies) {
		if (ie.type == PFCP_CREATE_PDR &&
		    pfcp_get_f_teid(pfcp_get(ie.value, PFCP_PDI), &tunnel) && tunnel.teid == teid &&
		    chain_pdr_kind(rules, ie.value) == kind)
			return true;
	}
	return false;
}

static bool take_lane(struct chain_tunnels *tunnels, __u32 teid)
{
	__u32 *free_lane = NULL;

	for (int lane = CHAIN_LANES - 1; lane >= 0; lane--) {
		if (tunnels->lanes[lane] == teid)
			return true;
		if (!tunnels->lanes[lane])
			free_lane = &tunnels->lanes[lane];
	}
	if (free_lane)
		*free_lane = teid;
	return free_lane;
}

/* SMFs send it as plain text, or as DNS labels. */
static void read_dnn(struct pfcp_span name, char dnn[CHAIN_DNN_SIZE])
{
	size_t at = 0;

	if (!name.len || name.len >= CHAIN_DNN_SIZE)
		return;
	while (at < name.len)
		at += name.data[at] + 1;
	if (at != name.len) {
		memcpy(dnn, name.data, name.len);
		return;
	}
	memcpy(dnn, name.data + 1, name.len - 1);
	for (at = name.data[0] + 1; at < name.len; at += name.data[at] + 1)
		dnn[at - 1] = '.';
}

static const char *survey_uplink(const struct pfcp_rules *rules, struct pfcp_span pdi,
				 struct chain_tunnels *tunnels, struct chain_survey *survey)
{
	struct pfcp_tunnel tunnel = {};

	pfcp_get_f_teid(pdi, &tunnel);
	if (!survey->needs_n6) {
		survey->n3 = tunnel;
		read_dnn(pfcp_get(pdi, PFCP_NETWORK_INSTANCE), survey->dnn);
	}
	survey->needs_n6 = true;
	if (tunnel.address.s_addr != survey->n3.address.s_addr)
		return "its uplink tunnels end at different addresses";
	if (has_tunnel(rules, CHAIN_RELAYED, tunnel.teid))
		return "one of its tunnels is partly relayed to another node";
	if (!tunnel.teid)
		return "an uplink tunnel has the TEID 0";
	return take_lane(tunnels, tunnel.teid) ? NULL : "it has more than 7 uplink tunnels";
}

static const char *survey_downlink(const struct pfcp_rules *rules, struct pfcp_span pdr,
				   struct chain_survey *survey)
{
	const struct pfcp_span pdi = pfcp_get(pdr, PFCP_PDI), far = far_of(rules, pdr);
	struct pfcp_tunnel tunnel;
	struct in_addr ue;

	if (!pfcp_get_ue_address(pdi, &ue))
		return "a downlink PDR has no IPv4 address of the UE";
	if (survey->ue.s_addr && survey->ue.s_addr != ue.s_addr)
		return "it has several UE addresses";
	survey->ue = ue;
	if (from_access(pdi))
		return "a PDR of the access side has no F-TEID";
	if (has_outer_header(far) &&
	    !pfcp_get_outer_header(pfcp_get(far, PFCP_FORWARDING), &tunnel))
		return "a downlink tunnel is not GTP-U over IPv4";
	return NULL;
}

static const char *survey_pdr(const struct pfcp_rules *rules, struct pfcp_span pdr,
			      struct chain_tunnels *tunnels, struct chain_survey *survey)
{
	const enum chain_pdr_kind kind = chain_pdr_kind(rules, pdr);

	if (kind == CHAIN_UPLINK)
		return survey_uplink(rules, pfcp_get(pdr, PFCP_PDI), tunnels, survey);
	if (kind == CHAIN_DOWNLINK)
		return survey_downlink(rules, pdr, survey);
	/* They would count on the ingress and on the anchor, each by itself. */
	if (pfcp_get(pdr, PFCP_QER_ID).data || pfcp_get(pdr, PFCP_URR_ID).data)
		return "a PDR that relays to another node has a QER or URR";
	return NULL;
}

static int check_f_teid(struct pfcp_span pdi, struct chain_survey *survey, struct pfcp_fault *fault)
{
	struct pfcp_tunnel tunnel;

	if (!pfcp_get(pdi, PFCP_F_TEID).data)
		return 0;
	if (!pfcp_get_f_teid(pdi, &tunnel))
		return pfcp_refuse(fault, PFCP_INVALID_ALLOCATION, PFCP_F_TEID,
				   "the SMF must choose each F-TEID, with an IPv4 address");
	if (tunnel.teid >= CHAIN_FIRST_TEID)
		return pfcp_refuse(fault, PFCP_RULE_FAILURE, PFCP_F_TEID,
				   "TEIDs from 0xfc000000 are kept for the mesh's own tunnels");
	if (!survey->needs_n6 && (!survey->n3.address.s_addr || from_access(pdi)))
		survey->n3 = tunnel;
	return 0;
}

static __u64 guaranteed(struct pfcp_span qer)
{
	const struct pfcp_span gbr = pfcp_get(qer, PFCP_GBR);
	const __u64 up = pfcp_number(gbr, 0, RATE_SIZE);
	const __u64 down = pfcp_number(gbr, RATE_SIZE, RATE_SIZE);

	return (up > down ? up : down) * 1000;
}

int chain_survey(const struct pfcp_rules *rules, struct chain_tunnels *tunnels,
		 struct chain_survey *survey, struct pfcp_fault *fault)
{
	const char *obstacle;
	int err;

	*survey = (struct chain_survey){};
	for (unsigned int lane = 0; lane < CHAIN_LANES; lane++) {
		if (tunnels->lanes[lane] && !has_tunnel(rules, CHAIN_UPLINK, tunnels->lanes[lane]))
			tunnels->lanes[lane] = 0;
	}
	pfcp_for_each(ie, rules->ies) {
		if (ie.type == PFCP_CREATE_QER)
			survey->guaranteed += guaranteed(ie.value);
		if (ie.type != PFCP_CREATE_PDR)
			continue;
		err = check_f_teid(pfcp_get(ie.value, PFCP_PDI), survey, fault);
		if (err)
			return err;
		obstacle = survey_pdr(rules, ie.value, tunnels, survey);
		survey->obstacle = survey->obstacle ?: obstacle;
	}
	return 0;
}

static __u8 action_of(struct pfcp_span far)
{
	return pfcp_get_number(far, PFCP_APPLY_ACTION, 1);
}

bool chain_downlink_does(const struct pfcp_rules *rules, __u8 actions, __u8 without)
{
	pfcp_for_each(ie, rules->ies) {
		if (ie.type == PFCP_CREATE_PDR &&
		    chain_pdr_kind(rules, ie.value) == CHAIN_DOWNLINK &&
		    (action_of(far_of(rules, ie.value)) & (actions | without)) == actions)
			return true;
	}
	return false;
}

static bool sends(struct pfcp_span far)
{
	return (action_of(far) & PFCP_FORW) && has_outer_header(far);
}

bool chain_downlink_opens(const struct pfcp_rules *from, const struct pfcp_rules *to)
{
	pfcp_for_each(ie, to->ies) {
		if (ie.type == PFCP_CREATE_PDR && chain_pdr_kind(to, ie.value) == CHAIN_DOWNLINK &&
		    sends(far_of(to, ie.value)) && !sends(far_of(from, ie.value)))
			return true;
	}
	return false;
}
