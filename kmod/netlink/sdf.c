// SPDX-License-Identifier: GPL-2.0
/* SDF filters in netlink. */
#include "family.h"
#include "rules/filter.h"

static int gtp5g_check_flow_addr(const struct nlattr *attr, struct netlink_ext_ack *extack)
{
	if (nla_len(attr) != sizeof(__be32) && nla_len(attr) != sizeof(struct in6_addr))
		return gtp5g_nl_refuse(extack, attr, -EINVAL,
				       "An address or mask in a flow has 4 or 16 bytes");
	return 0;
}

static int gtp5g_check_ports(const struct nlattr *attr, struct netlink_ext_ack *extack)
{
	if (nla_len(attr) % sizeof(u32))
		return gtp5g_nl_refuse(extack, attr, -EINVAL, "A port range has 4 bytes");
	if (nla_len(attr) > GTP5G_MAX_PORT_RANGES * sizeof(u32))
		return gtp5g_nl_refuse(extack, attr, -E2BIG, "A port list has at most "
				       __stringify(GTP5G_MAX_PORT_RANGES) " ranges");
	return 0;
}

static const struct nla_policy gtp5g_flow_policy[GTP5G_FLOW_MAX + 1] = {
	[GTP5G_FLOW_ACTION]	= { .type = NLA_U8 },
	[GTP5G_FLOW_DIRECTION]	= { .type = NLA_U8 },
	[GTP5G_FLOW_PROTOCOL]	= { .type = NLA_U8 },
	[GTP5G_FLOW_SRC_IPV4]	= NLA_POLICY_VALIDATE_FN(NLA_BINARY, gtp5g_check_flow_addr),
	[GTP5G_FLOW_SRC_MASK]	= NLA_POLICY_VALIDATE_FN(NLA_BINARY, gtp5g_check_flow_addr),
	[GTP5G_FLOW_DEST_IPV4]	= NLA_POLICY_VALIDATE_FN(NLA_BINARY, gtp5g_check_flow_addr),
	[GTP5G_FLOW_DEST_MASK]	= NLA_POLICY_VALIDATE_FN(NLA_BINARY, gtp5g_check_flow_addr),
	[GTP5G_FLOW_SRC_PORT]	= NLA_POLICY_VALIDATE_FN(NLA_BINARY, gtp5g_check_ports),
	[GTP5G_FLOW_DEST_PORT]	= NLA_POLICY_VALIDATE_FN(NLA_BINARY, gtp5g_check_ports),
};

const struct nla_policy gtp5g_sdf_policy[GTP5G_SDF_MAX + 1] = {
	[GTP5G_SDF_FLOW_DESCRIPTION]		= NLA_POLICY_NESTED(gtp5g_flow_policy),
	[GTP5G_SDF_TOS_TRAFFIC_CLASS]		= { .type = NLA_U16 },
	[GTP5G_SDF_SECURITY_PARAMETER_INDEX]	= { .type = NLA_U32 },
	[GTP5G_SDF_FLOW_LABEL]			= { .type = NLA_U32 },
	[GTP5G_SDF_FILTER_ID]			= { .type = NLA_U32 },
};

static const struct gtp5g_side_attrs {
	u8 addr;
	u8 mask;
	u8 ports;
} gtp5g_side_attrs[GTP5G_SIDES] = {
	[GTP5G_SRC] = { GTP5G_FLOW_SRC_IPV4, GTP5G_FLOW_SRC_MASK, GTP5G_FLOW_SRC_PORT },
	[GTP5G_DST] = { GTP5G_FLOW_DEST_IPV4, GTP5G_FLOW_DEST_MASK, GTP5G_FLOW_DEST_PORT },
};

/* "any" and "assigned" come as 16 zero bytes; Go also writes IPv4 as ::ffff:a.b.c.d. */
static void gtp5g_parse_side_addr(struct gtp5g_filter_side *side, const struct nlattr *addr,
				  const struct nlattr *mask)
{
	if (nla_len(addr) == sizeof(__be32))
		gtp5g_addr_set_v4(&side->addr, nla_get_in_addr(addr));
	else
		side->addr = nla_get_in6_addr(addr);

	memset(&side->mask, !mask && ipv6_addr_any(&side->addr) ? 0 : 0xff, sizeof(side->mask));
	if (mask && nla_len(mask) == sizeof(side->mask))
		side->mask = nla_get_in6_addr(mask);
	else if (mask && !nla_get_in_addr(mask))
		memset(&side->mask, 0, sizeof(side->mask));
	else if (mask)
		side->mask.s6_addr32[3] = nla_get_in_addr(mask);

	side->ipv6 = !ipv6_addr_v4mapped(&side->addr) && !ipv6_addr_any(&side->mask);
}

static void gtp5g_parse_side_ports(struct gtp5g_filter_side *side, const struct nlattr *attr)
{
	const u32 *ranges = nla_data(attr);
	unsigned int i;

	side->n_ports = nla_len(attr) / sizeof(*ranges);
	for (i = 0; i < side->n_ports; i++) {
		const u16 a = upper_16_bits(ranges[i]), b = lower_16_bits(ranges[i]);

		side->ports[i] = (struct gtp5g_port_range){ min(a, b), max(a, b) };
	}
}

static int gtp5g_merge_flow(struct gtp5g_filter *filter, const struct nlattr *nest,
			    struct netlink_ext_ack *extack)
{
	struct nlattr *table[GTP5G_FLOW_MAX + 1];
	int side;

	gtp5g_nl_table(table, GTP5G_FLOW_MAX, nest);
	if (!table[GTP5G_FLOW_ACTION] || !table[GTP5G_FLOW_DIRECTION] ||
	    !table[GTP5G_FLOW_PROTOCOL] || !table[GTP5G_FLOW_SRC_IPV4] ||
	    !table[GTP5G_FLOW_DEST_IPV4])
		return gtp5g_nl_refuse(extack, nest, -EINVAL,
				       "A flow needs action, direction, protocol and both addresses");
	if (nla_get_u8(table[GTP5G_FLOW_ACTION]) != GTP5G_FLOW_PERMIT)
		return gtp5g_nl_refuse(extack, table[GTP5G_FLOW_ACTION], -EINVAL,
				       "The action of a flow must be permit");
	filter->direction = nla_get_u8(table[GTP5G_FLOW_DIRECTION]);
	if (filter->direction != GTP5G_FLOW_IN && filter->direction != GTP5G_FLOW_OUT)
		return gtp5g_nl_refuse(extack, table[GTP5G_FLOW_DIRECTION], -EINVAL,
				       "The direction of a flow must be in or out");
	filter->proto = nla_get_u8(table[GTP5G_FLOW_PROTOCOL]);

	for (side = 0; side < GTP5G_SIDES; side++) {
		const struct gtp5g_side_attrs *attrs = &gtp5g_side_attrs[side];

		gtp5g_parse_side_addr(&filter->side[side], table[attrs->addr], table[attrs->mask]);
		if (table[attrs->ports])
			gtp5g_parse_side_ports(&filter->side[side], table[attrs->ports]);
	}
	filter->has |= BIT(GTP5G_SDF_FLOW_DESCRIPTION);
	return 0;
}

int gtp5g_nl_merge_filter(struct gtp5g_filter *filter, const struct nlattr *nest,
			  struct netlink_ext_ack *extack)
{
	struct nlattr *table[GTP5G_SDF_MAX + 1];

	gtp5g_nl_table(table, GTP5G_SDF_MAX, nest);
	gtp5g_nl_merge(filter, tos, table, GTP5G_SDF_TOS_TRAFFIC_CLASS, nla_get_u16);
	gtp5g_nl_merge(filter, spi, table, GTP5G_SDF_SECURITY_PARAMETER_INDEX, nla_get_u32);
	gtp5g_nl_merge(filter, flow_label, table, GTP5G_SDF_FLOW_LABEL, nla_get_u32);
	gtp5g_nl_merge(filter, id, table, GTP5G_SDF_FILTER_ID, nla_get_u32);
	if (!table[GTP5G_SDF_FLOW_DESCRIPTION])
		return 0;
	return gtp5g_merge_flow(filter, table[GTP5G_SDF_FLOW_DESCRIPTION], extack);
}

/* Return: true on overflow. */
static bool gtp5g_put_side(struct sk_buff *skb, const struct gtp5g_filter_side *side,
			   const struct gtp5g_side_attrs *attrs)
{
	/* The IPv4 part is the end of the address and of the mask. */
	const unsigned int skip = side->ipv6 ? 0 : GTP5G_ADDR_V4_OFFSET / BITS_PER_BYTE;
	const unsigned int len = sizeof(side->addr) - skip;
	u32 ranges[GTP5G_MAX_PORT_RANGES];
	unsigned int i;

	for (i = 0; i < side->n_ports; i++)
		ranges[i] = (u32)side->ports[i].low << 16 | side->ports[i].high;
	return nla_put(skb, attrs->addr, len, side->addr.s6_addr + skip) ||
	       (memchr_inv(side->mask.s6_addr + skip, 0xff, len) &&
		nla_put(skb, attrs->mask, len, side->mask.s6_addr + skip)) ||
	       (i && nla_put(skb, attrs->ports, i * sizeof(*ranges), ranges));
}

static int gtp5g_put_flow(struct sk_buff *skb, const struct gtp5g_filter *filter)
{
	struct nlattr *nest = nla_nest_start(skb, GTP5G_SDF_FLOW_DESCRIPTION);
	const bool overflow = !nest ||
		nla_put_u8(skb, GTP5G_FLOW_ACTION, GTP5G_FLOW_PERMIT) ||
		nla_put_u8(skb, GTP5G_FLOW_DIRECTION, filter->direction) ||
		nla_put_u8(skb, GTP5G_FLOW_PROTOCOL, filter->proto) ||
		gtp5g_put_side(skb, &filter->side[GTP5G_SRC], &gtp5g_side_attrs[GTP5G_SRC]) ||
		gtp5g_put_side(skb, &filter->side[GTP5G_DST], &gtp5g_side_attrs[GTP5G_DST]);

	return gtp5g_nl_end_nest(skb, nest, overflow);
}

int gtp5g_nl_put_filter(struct sk_buff *skb, const struct gtp5g_filter *filter)
{
	struct nlattr *nest = nla_nest_start(skb, GTP5G_PDI_SDF_FILTER);
	const bool overflow = !nest ||
		(gtp5g_has(filter, GTP5G_SDF_FLOW_DESCRIPTION) && gtp5g_put_flow(skb, filter)) ||
		gtp5g_nl_put_member(skb, filter, tos, GTP5G_SDF_TOS_TRAFFIC_CLASS, false) ||
		gtp5g_nl_put_member(skb, filter, spi, GTP5G_SDF_SECURITY_PARAMETER_INDEX, false) ||
		gtp5g_nl_put_member(skb, filter, flow_label, GTP5G_SDF_FLOW_LABEL, false) ||
		gtp5g_nl_put_member(skb, filter, id, GTP5G_SDF_FILTER_ID, false);

	return gtp5g_nl_end_nest(skb, nest, overflow);
}
