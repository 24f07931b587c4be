// SPDX-License-Identifier: GPL-2.0
/* FARs in netlink. */
#include "family.h"
#include "rules/far.h"

#define GTP5G_POLICY_TEXT	256

/* Clients differ in the width of these two. */
#define GTP5G_POLICY_U8_OR_U16	NLA_POLICY_VALIDATE_FN(NLA_BINARY, gtp5g_check_u8_or_u16)

static int gtp5g_check_u8_or_u16(const struct nlattr *attr, struct netlink_ext_ack *extack)
{
	if (nla_len(attr) != sizeof(u8) && nla_len(attr) != sizeof(u16))
		return gtp5g_nl_refuse(extack, attr, -ERANGE, "That attribute has 1 or 2 bytes");
	return 0;
}

static const struct nla_policy gtp5g_ohc_policy[GTP5G_OHC_MAX + 1] = {
	[GTP5G_OHC_DESCRIPTION]		= GTP5G_POLICY_U8_OR_U16,
	[GTP5G_OHC_O_TEID]		= { .type = NLA_U32 },
	[GTP5G_OHC_PEER_ADDR_IPV4]	= NLA_POLICY_EXACT_LEN(sizeof(__be32)),
	[GTP5G_OHC_PORT]		= { .type = NLA_U16 },
};

static const struct nla_policy gtp5g_forwarding_policy[GTP5G_FWD_MAX + 1] = {
	[GTP5G_FWD_OUTER_HEADER_CREATION]	= NLA_POLICY_NESTED(gtp5g_ohc_policy),
	[GTP5G_FWD_FORWARDING_POLICY]		= { .type = NLA_BINARY },
	[GTP5G_FWD_PFCPSM_REQ_FLAGS]		= { .type = NLA_U8 },
	[GTP5G_FWD_TOS_TC]			= { .type = NLA_U8 },
};

const struct nla_policy gtp5g_far_policy[GTP5G_FAR_MAX + 1] = {
	GTP5G_POLICY_DEVICE,
	[GTP5G_FAR_ID]				= { .type = NLA_U32 },
	[GTP5G_FAR_APPLY_ACTION]		= GTP5G_POLICY_U8_OR_U16,
	[GTP5G_FAR_FORWARDING_PARAMETER]	= NLA_POLICY_NESTED(gtp5g_forwarding_policy),
	[GTP5G_FAR_SEID]			= { .type = NLA_U64 },
	[GTP5G_FAR_BAR_ID]			= { .type = NLA_U8 },
};

static int gtp5g_merge_ohc(struct gtp5g_far_config *config, const struct nlattr *nest,
			   struct netlink_ext_ack *extack)
{
	struct nlattr *table[GTP5G_OHC_MAX + 1];

	gtp5g_nl_table(table, GTP5G_OHC_MAX, nest);
	if (!table[GTP5G_OHC_DESCRIPTION] || !table[GTP5G_OHC_O_TEID] ||
	    !table[GTP5G_OHC_PEER_ADDR_IPV4] || !table[GTP5G_OHC_PORT])
		return gtp5g_nl_refuse(extack, nest, -EINVAL,
				       "An outer header needs description, TEID, address and port");
	config->description = gtp5g_nl_get_u8_or_u16(table[GTP5G_OHC_DESCRIPTION]);
	config->teid = nla_get_u32(table[GTP5G_OHC_O_TEID]);
	gtp5g_addr_set_v4(&config->addr, nla_get_in_addr(table[GTP5G_OHC_PEER_ADDR_IPV4]));
	config->port = htons(nla_get_u16(table[GTP5G_OHC_PORT]));
	config->has |= BIT(GTP5G_FWD_OUTER_HEADER_CREATION);
	return 0;
}

static int gtp5g_merge_forwarding(struct gtp5g_far_config *config, const struct nlattr *nest,
				  bool *end_marker, struct netlink_ext_ack *extack)
{
	struct nlattr *table[GTP5G_FWD_MAX + 1];
	const struct nlattr *policy, *flags;
	char text[GTP5G_POLICY_TEXT];

	gtp5g_nl_table(table, GTP5G_FWD_MAX, nest);
	policy = table[GTP5G_FWD_FORWARDING_POLICY];
	if (policy && (nla_strscpy(text, policy, sizeof(text)) < 0 ||
		       kstrtou32(text, 10, &config->mark) || !config->mark))
		return gtp5g_nl_refuse(extack, policy, -EINVAL,
				       "A forwarding policy is a decimal packet mark other than 0");
	if (policy)
		config->has |= BIT(GTP5G_FWD_FORWARDING_POLICY);
	gtp5g_nl_merge(config, tos, table, GTP5G_FWD_TOS_TC, nla_get_u8);

	flags = table[GTP5G_FWD_PFCPSM_REQ_FLAGS];
	*end_marker = flags && (nla_get_u8(flags) & GTP5G_REQ_END_MARKER);
	if (!table[GTP5G_FWD_OUTER_HEADER_CREATION])
		return 0;
	return gtp5g_merge_ohc(config, table[GTP5G_FWD_OUTER_HEADER_CREATION], extack);
}

static int gtp5g_nl_write_far(struct gtp5g_dev *gtp, struct gtp5g_rule *rule,
			      const struct gtp5g_nl_request *request)
{
	struct gtp5g_far_config config = *gtp5g_far_config(gtp, gtp5g_far(rule));
	struct nlattr **attrs = request->attrs;
	bool end_marker = false;
	int err = 0;

	if (attrs[GTP5G_FAR_APPLY_ACTION])
		config.action = gtp5g_nl_get_u8_or_u16(attrs[GTP5G_FAR_APPLY_ACTION]);
	else if (!rule->exists)
		return gtp5g_nl_refuse(request->extack, NULL, -EINVAL,
				       "A new FAR needs an apply action");
	if (attrs[GTP5G_FAR_BAR_ID]) {
		config.has_bar = true;
		config.bar_id = nla_get_u8(attrs[GTP5G_FAR_BAR_ID]);
	}
	if (attrs[GTP5G_FAR_FORWARDING_PARAMETER])
		err = gtp5g_merge_forwarding(&config, attrs[GTP5G_FAR_FORWARDING_PARAMETER],
					     &end_marker, request->extack);
	if (err)
		return err;
	if (request->peer && !gtp5g_has(&config, GTP5G_FWD_OUTER_HEADER_CREATION))
		return gtp5g_nl_refuse(request->extack, NULL, -EINVAL,
				       "A peer address needs an outer header");
	if (request->peer)
		config.addr = *request->peer;
	return gtp5g_far_set(gtp, gtp5g_far(rule), &config, end_marker, request->extack);
}

static int gtp5g_put_ohc(struct sk_buff *skb, const struct gtp5g_far_config *config)
{
	struct nlattr *nest = nla_nest_start(skb, GTP5G_FWD_OUTER_HEADER_CREATION);

	return gtp5g_nl_end_nest(skb, nest, !nest ||
				 nla_put_u16(skb, GTP5G_OHC_DESCRIPTION, config->description) ||
				 nla_put_u32(skb, GTP5G_OHC_O_TEID, config->teid) ||
				 gtp5g_nl_put_ip4(skb, GTP5G_OHC_PEER_ADDR_IPV4, &config->addr) ||
				 nla_put_u16(skb, GTP5G_OHC_PORT, ntohs(config->port)));
}

static int gtp5g_put_forwarding(struct sk_buff *skb, const struct gtp5g_far_config *config)
{
	struct nlattr *nest = nla_nest_start(skb, GTP5G_FAR_FORWARDING_PARAMETER);
	char policy[sizeof("4294967295")];
	bool overflow;

	snprintf(policy, sizeof(policy), "%u", config->mark);
	overflow = !nest ||
		   (gtp5g_has(config, GTP5G_FWD_OUTER_HEADER_CREATION) &&
		    gtp5g_put_ohc(skb, config)) ||
		   (config->mark && nla_put_string(skb, GTP5G_FWD_FORWARDING_POLICY, policy)) ||
		   gtp5g_nl_put_member(skb, config, tos, GTP5G_FWD_TOS_TC, false);
	return gtp5g_nl_end_nest(skb, nest, overflow);
}

static int gtp5g_nl_put_far(struct sk_buff *skb, struct gtp5g_dev *gtp,
			    const struct gtp5g_rule *rule, bool exact)
{
	const struct gtp5g_far_config *config = gtp5g_far_config(gtp, gtp5g_far(rule));

	if (nla_put_u16(skb, GTP5G_FAR_APPLY_ACTION, config->action) ||
	    (config->has && gtp5g_put_forwarding(skb, config)) ||
	    (config->has_bar && nla_put_u8(skb, GTP5G_FAR_BAR_ID, config->bar_id)))
		return -EMSGSIZE;
	return 0;
}

const struct gtp5g_nl_kind gtp5g_nl_far = {
	.id_size	= sizeof(u32),
	.seid_attr	= GTP5G_FAR_SEID,
	.related_attr	= GTP5G_FAR_RELATED_TO_PDR,
	.max_attr	= GTP5G_FAR_MAX,
	.policy		= gtp5g_far_policy,
	.write		= gtp5g_nl_write_far,
	.put		= gtp5g_nl_put_far,
};
