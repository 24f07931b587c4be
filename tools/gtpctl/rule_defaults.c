// SPDX-License-Identifier: GPL-2.0
/* What "add" and "set" fill in, so that a short line makes a rule that works. */
#include <sys/socket.h>

#include "rules.h"

static bool has(const struct gtp5gx_rule *rule, enum gtp5gx_field field)
{
	return gtp5gx_rule_number(rule, field, 0) || gtp5gx_rule_addr(rule, field, 0);
}

bool has_ipv6(const struct gtp5gx_rule *rule, enum gtp5gx_field field)
{
	const struct gtp5gx_addr *addr = gtp5gx_rule_addr(rule, field, 0);

	return addr && addr->family == AF_INET6;
}

int put_default(struct gtp5gx_rule *rule, enum gtp5gx_field field, __u64 value)
{
	return has(rule, field) || !gtp5gx_rule_put_number(rule, field, value) ? 0 : no_memory();
}

/* A limit does nothing without its trigger. */
static __u64 triggers_needed(const struct gtp5gx_rule *rule)
{
	__u64 triggers = has(rule, GTP5GX_URR_PERIOD) ? GTP5G_TRIGGER_PERIO : 0;

	for (int direction = 0; direction < 3; direction++) {
		if (has(rule, GTP5GX_URR_THRESHOLD + direction))
			triggers |= GTP5G_TRIGGER_VOLTH;
		if (has(rule, GTP5GX_URR_QUOTA + direction))
			triggers |= GTP5G_TRIGGER_VOLQU;
	}
	return triggers;
}

static int put_header(struct gtp5gx_rule *far)
{
	return put_default(far, GTP5GX_FAR_HEADER, has_ipv6(far, GTP5GX_FAR_PEER_ADDR) ?
			   OHC_GTPU_UDP_IPV6 : GTP5G_OHC_GTPU_UDP_IPV4);
}

static int complete_tunnel(struct gtp5gx_rule *rule)
{
	if (has(rule, GTP5GX_PDR_TEID_ADDR) && !has(rule, GTP5GX_PDR_TEID))
		return bad_input("'local' needs 'teid'");
	if (has(rule, GTP5GX_FAR_PEER_ADDR) && has(rule, GTP5GX_FAR_PEER_TEID))
		return put_default(rule, GTP5GX_FAR_PEER_PORT, GTPU_PORT) ?: put_header(rule);
	for (int field = GTP5GX_FAR_HEADER; field <= GTP5GX_FAR_PEER_PORT; field++)
		if (has(rule, field))
			return bad_input("a tunnel needs both 'peer' and 'peer-teid'");
	return 0;
}

int complete_new_rule(struct gtp5gx_rule *rule)
{
	int status = 0;

	switch (gtp5gx_rule_info(rule)->kind) {
	case GTP5GX_KIND_PDR:
		status = put_default(rule, GTP5GX_PDR_PRECEDENCE, DEFAULT_PRECEDENCE);
		if (!status && has(rule, GTP5GX_PDR_TEID))
			status = put_default(rule, GTP5GX_PDR_HEADER_REMOVAL, 0);
		break;
	case GTP5GX_KIND_FAR:
		status = put_default(rule, GTP5GX_FAR_ACTION, GTP5G_ACTION_FORW);
		break;
	case GTP5GX_KIND_URR:
		status = put_default(rule, GTP5GX_URR_METHOD, GTP5G_METHOD_VOLUME);
		if (!status && triggers_needed(rule))
			status = put_default(rule, GTP5GX_URR_TRIGGER, triggers_needed(rule));
		break;
	default:
		break;
	}
	return status ?: complete_tunnel(rule);
}

static int inherit(struct gtp5gx_rule *rule, const struct gtp5gx_rule *old, enum gtp5gx_field field)
{
	const struct gtp5gx_addr *addr = gtp5gx_rule_addr(old, field, 0);
	const __u64 *number = gtp5gx_rule_number(old, field, 0);

	if (addr && !has(rule, field))
		return gtp5gx_rule_put_addr(rule, field, addr) ? no_memory() : 0;
	return number ? put_default(rule, field, *number) : 0;
}

static bool lone_filter(const struct gtp5gx_rule *rule, bool with_flow)
{
	const struct gtp5gx_filter *first = gtp5gx_rule_filter(rule, 0);

	return first && !gtp5gx_rule_filter(rule, 1) &&
	       !!(first->present & GTP5GX_FILTER_FLOW) == with_flow;
}

int complete_update(struct gtp5gx_rule *rule, const struct gtp5gx_rule *old)
{
	const struct word *words = kinds[gtp5gx_rule_info(rule)->kind].words;
	const __u64 *old_triggers = gtp5gx_rule_number(old, GTP5GX_URR_TRIGGER, 0);
	__u64 triggers = old_triggers ? *old_triggers : 0, touched = 0;
	int status = 0;

	/* The kernel merges one filter into a lone old one, which would keep its flow. */
	if (lone_filter(rule, false) && lone_filter(old, true))
		return bad_input("'sdf all' cannot replace a filter; use %s",
				 "sdf 'permit out ip from any to any'");
	if (triggers_needed(rule) & ~triggers)
		status = put_default(rule, GTP5GX_URR_TRIGGER, triggers | triggers_needed(rule));
	if (!status && has(rule, GTP5GX_PDR_TEID) && !has(old, GTP5GX_PDR_TEID) &&
	    !has(old, GTP5GX_PDR_HEADER_REMOVAL))
		status = put_default(rule, GTP5GX_PDR_HEADER_REMOVAL, 0);
	if (!status && has(rule, GTP5GX_FAR_PEER_ADDR) &&
	    has_ipv6(rule, GTP5GX_FAR_PEER_ADDR) != has_ipv6(old, GTP5GX_FAR_PEER_ADDR))
		status = put_header(rule);
	for (const struct word *word = words; word->name; word++)
		if (word->group && has(rule, word->field))
			touched |= BIT(word->group);
	for (const struct word *word = words; word->name && !status; word++)
		if (touched & BIT(word->group))
			status = inherit(rule, old, word->field);
	return status ?: complete_tunnel(rule);
}
