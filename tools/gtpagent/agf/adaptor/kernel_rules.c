// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "agf/adaptor/adaptor.h"
#include "agf/adaptor/kernel_rules.h"

/* A flow's QER has the QFI as its id, and a direction's FAR the direction and 1. */
#define AMBR_QER (AGF_MAX_QFI + 1)

struct field {
	enum gtp5gx_field name;
	__u64 value;
};

struct gtp5gx_addr library_address(struct in_addr address)
{
	struct gtp5gx_addr addr = { AF_INET };

	memcpy(addr.bytes, &address, sizeof(address));
	return addr;
}

static int put_numbers(struct gtp5gx_rule *rule, const struct field *fields, size_t count)
{
	int err = 0;

	for (size_t i = 0; !err && i < count; i++)
		err = gtp5gx_rule_put_number(rule, fields[i].name, fields[i].value);
	return err;
}

static int put_address(struct gtp5gx_rule *rule, enum gtp5gx_field name, struct in_addr address)
{
	const struct gtp5gx_addr addr = library_address(address);

	return gtp5gx_rule_put_addr(rule, name, &addr);
}

/* Frees the rule, and passes on an error from making it. */
static int install(const struct rule_set *set, struct gtp5gx_rule *rule, int err)
{
	err = err ?: gtp5gx_rule_add(set->gx, set->device, rule);
	gtp5gx_rule_free(rule);
	return err;
}

static int add_far(const struct rule_set *set, const struct agf_session *session,
		   enum agf_direction way)
{
	const struct field fields[] = {
		{ GTP5GX_FAR_ACTION, GTP5G_ACTION_FORW },
		{ GTP5GX_FAR_HEADER, GTP5G_OHC_GTPU_UDP_IPV4 },
		{ GTP5GX_FAR_PEER_TEID, session->ul_teid },
		{ GTP5GX_FAR_PEER_PORT, GTPU_PORT },
	};
	struct gtp5gx_rule *rule = NULL;
	int err = gtp5gx_rule_new(GTP5GX_KIND_FAR, set->seid, 1 + way, &rule) ?:
		  put_numbers(rule, fields, way == AGF_UP ? ARRAY_SIZE(fields) : 1);

	if (!err && way == AGF_UP)
		err = put_address(rule, GTP5GX_FAR_PEER_ADDR, session->upf);
	return install(set, rule, err);
}

/* Rounded up, since 0 would be no limit. */
static __u64 kbit(__u64 rate)
{
	return (rate + 999) / 1000;
}

static int add_qer(const struct rule_set *set, __u32 id, const struct agf_flow *flow)
{
	const struct field fields[] = {
		{ GTP5GX_QER_GATE, 0 },
		{ GTP5GX_QER_MBR_UL, kbit(flow->mbr[AGF_UP]) },
		{ GTP5GX_QER_MBR_DL, kbit(flow->mbr[AGF_DOWN]) },
		{ GTP5GX_QER_GBR_UL, kbit(flow->gbr[AGF_UP]) },
		{ GTP5GX_QER_GBR_DL, kbit(flow->gbr[AGF_DOWN]) },
		{ GTP5GX_QER_QFI, id },
	};
	struct gtp5gx_rule *rule = NULL;
	int err = gtp5gx_rule_new(GTP5GX_KIND_QER, set->seid, id, &rule) ?:
		  put_numbers(rule, fields, ARRAY_SIZE(fields) - (id == AMBR_QER));

	return install(set, rule, err);
}

static int add_qers(const struct rule_set *set, const struct agf_session *session)
{
	const struct agf_flow ambr = { .mbr = { session->ambr[AGF_UP], session->ambr[AGF_DOWN] } };
	static const struct agf_flow no_rates;
	__u64 used = BIT(session->default_qfi);
	int err = add_qer(set, AMBR_QER, &ambr);

	for (unsigned int i = 0; i < session->filter_count; i++)
		used |= BIT(session->filters[i].qfi);
	for (__u8 qfi = 1; !err && qfi <= AGF_MAX_QFI; qfi++) {
		if (used & BIT(qfi))
			err = add_qer(set, qfi, session_flow(session, qfi) ?: &no_rates);
	}
	return err;
}

static struct gtp5gx_endpoint endpoint_of(const struct agf_filter_end *end)
{
	struct gtp5gx_endpoint endpoint = {
		.port_count = filter_names_ports(end), .ports = { { end->low, end->high } },
	};

	if (end->mask.s_addr) {
		endpoint.addr = library_address(end->addr);
		memcpy(endpoint.mask, &end->mask, sizeof(end->mask));
	}
	return endpoint;
}

static int put_filter(struct gtp5gx_rule *rule, const struct agf_filter *filter,
		      enum agf_direction way)
{
	const struct gtp5gx_filter ours = {
		sizeof(ours), GTP5GX_FILTER_FLOW, GTP5G_FLOW_OUT, filter->protocol,
		endpoint_of(&filter->end[way == AGF_UP ? AGF_LOCAL : AGF_REMOTE]),
		endpoint_of(&filter->end[way == AGF_UP ? AGF_REMOTE : AGF_LOCAL]),
	};

	return gtp5gx_rule_put_filter(rule, &ours);
}

/* The @index after the last filter stands for the default flow. */
static int add_pdr(const struct rule_set *set, const struct agf_session *session,
		   unsigned int index, enum agf_direction way)
{
	const bool is_default = index == session->filter_count;
	const __u8 qfi = is_default ? session->default_qfi : session->filters[index].qfi;
	const struct field fields[] = {
		{ GTP5GX_PDR_PRECEDENCE, is_default ? AGF_MAX_FILTERS + 1 : index + 1 },
		{ GTP5GX_PDR_FAR, 1 + way },
		{ GTP5GX_PDR_QER, qfi },
		{ GTP5GX_PDR_TEID, session->dl_teid },
		{ GTP5GX_PDR_HEADER_REMOVAL, 0 },
	};
	struct gtp5gx_rule *rule = NULL;
	int err;

	if (!is_default && !(session->filters[index].directions & 1 << way))
		return 0;
	err = gtp5gx_rule_new(GTP5GX_KIND_PDR, set->seid, 1 + 2 * index + way, &rule) ?:
	      put_numbers(rule, fields, ARRAY_SIZE(fields) - (way == AGF_UP ? 2 : 0)) ?:
	      put_address(rule, GTP5GX_PDR_UE_ADDR, session->ue);
	if (!err && !flow_is_guaranteed(session_flow(session, qfi)))
		err = gtp5gx_rule_put_number(rule, GTP5GX_PDR_QER, AMBR_QER);
	if (!err && !is_default)
		err = put_filter(rule, &session->filters[index], way);
	return install(set, rule, err);
}

int rule_set_add(const struct rule_set *set, const struct agf_session *session)
{
	int err = add_far(set, session, AGF_UP) ?: add_far(set, session, AGF_DOWN) ?:
		  add_qers(set, session);

	for (unsigned int i = 0; !err && i <= session->filter_count; i++)
		err = add_pdr(set, session, i, AGF_UP) ?: add_pdr(set, session, i, AGF_DOWN);
	return err;
}

/* The list has the PDRs first, so no packet meets one whose FAR is gone. */
int rule_set_remove(const struct rule_set *set)
{
	const struct gtp5gx_query query = { sizeof(query), set->device, GTP5GX_BY_SEID, set->seid };
	struct gtp5gx_rule **rules = NULL;
	int count = gtp5gx_rule_list(set->gx, &query, &rules), err = count < 0 ? count : 0;

	for (int i = 0; !err && i < count; i++)
		err = gtp5gx_rule_del(set->gx, set->device, rules[i], NULL);
	gtp5gx_list_free(rules);
	return err;
}
