// SPDX-License-Identifier: GPL-2.0
/* Writing rules through the "gtp5gx" family, which adds IPv6 to what "gtp5g" can say. */
#include "device.h"
#include "extended.h"
#include "family.h"
#include "rules/far.h"
#include "rules/pdr.h"

/* No kind of rule has more attributes. */
#define GTP5G_RULE_ATTR_MAX	15

static_assert(GTP5G_PDR_MAX <= GTP5G_RULE_ATTR_MAX && GTP5G_FAR_MAX <= GTP5G_RULE_ATTR_MAX &&
	      GTP5G_QER_MAX <= GTP5G_RULE_ATTR_MAX && GTP5G_URR_MAX <= GTP5G_RULE_ATTR_MAX &&
	      GTP5G_BAR_MAX <= GTP5G_RULE_ATTR_MAX);

static const struct nla_policy gtp5gx_prefix_policy[GTP5GX_A_PREFIX_MAX + 1] = {
	[GTP5GX_A_PREFIX_ADDR]		= NLA_POLICY_EXACT_LEN(sizeof(struct in6_addr)),
	[GTP5GX_A_PREFIX_LEN]		= NLA_POLICY_MAX(NLA_U8, GTP5G_ADDR_BITS),
};

const struct nla_policy gtp5gx_rule_policy[GTP5GX_A_RULE_MAX + 1] = {
	[GTP5GX_A_RULE_IFINDEX]		= { .type = NLA_U32 },
	[GTP5GX_A_RULE_SEID]		= { .type = NLA_U64 },
	[GTP5GX_A_RULE_KIND]		= NLA_POLICY_MAX(NLA_U32, GTP5G_KINDS - 1),
	[GTP5GX_A_RULE_ID]		= { .type = NLA_U32 },
	[GTP5GX_A_RULE_CONFIG]		= { .type = NLA_NESTED },
	[GTP5GX_A_RULE_UPDATE]		= { .type = NLA_FLAG },
	[GTP5GX_A_RULE_UE_PREFIX]	= NLA_POLICY_NESTED(gtp5gx_prefix_policy),
	[GTP5GX_A_RULE_SOURCE]		= { .type = NLA_BINARY },
	[GTP5GX_A_RULE_PEER]		= { .type = NLA_BINARY },
};

static int gtp5gx_put_prefix(struct sk_buff *skb, const struct gtp5g_prefix *prefix)
{
	struct nlattr *nest = nla_nest_start(skb, GTP5GX_A_RULE_UE_PREFIX);

	return gtp5g_nl_end_nest(skb, nest, !nest ||
				 nla_put_in6_addr(skb, GTP5GX_A_PREFIX_ADDR, &prefix->addr) ||
				 nla_put_u8(skb, GTP5GX_A_PREFIX_LEN, prefix->len));
}

static int gtp5gx_put_if_ipv6(struct sk_buff *skb, int type, const struct in6_addr *addr)
{
	if (ipv6_addr_any(addr) || ipv6_addr_v4mapped(addr))
		return 0;
	return nla_put_in6_addr(skb, type, addr);
}

int gtp5gx_put_rule_ipv6(struct sk_buff *skb, struct gtp5g_dev *gtp, const struct gtp5g_rule *rule)
{
	const struct gtp5g_match *match;
	unsigned int i;

	if (rule->key.kind == GTP5GX_KIND_FAR)
		return gtp5gx_put_if_ipv6(skb, GTP5GX_A_RULE_PEER,
					  &gtp5g_far_config(gtp, gtp5g_far(rule))->addr);
	if (rule->key.kind != GTP5GX_KIND_PDR)
		return 0;
	match = gtp5g_pdr(rule)->match;
	for (i = 0; i < match->n_prefixes; i++)
		if (gtp5gx_put_prefix(skb, &gtp5g_match_prefixes(match)[i]))
			return -EMSGSIZE;
	return gtp5gx_put_if_ipv6(skb, GTP5GX_A_RULE_SOURCE, &match->role_addr);
}

static int gtp5gx_parse_prefix(const struct nlattr *nest, struct gtp5g_prefix *prefix,
			       struct netlink_ext_ack *extack)
{
	struct nlattr *table[GTP5GX_A_PREFIX_MAX + 1];
	struct in6_addr addr, ipv4;

	gtp5g_nl_table(table, GTP5GX_A_PREFIX_MAX, nest);
	if (!table[GTP5GX_A_PREFIX_ADDR] || !table[GTP5GX_A_PREFIX_LEN])
		return gtp5g_nl_refuse(extack, nest, -EINVAL,
				       "A prefix needs an address and a length");
	addr = nla_get_in6_addr(table[GTP5GX_A_PREFIX_ADDR]);
	prefix->len = nla_get_u8(table[GTP5GX_A_PREFIX_LEN]);
	ipv6_addr_prefix(&prefix->addr, &addr, prefix->len);
	/* That is where we keep IPv4. */
	gtp5g_addr_set_v4(&ipv4, 0);
	if (ipv6_prefix_equal(&addr, &ipv4, min_t(u32, prefix->len, GTP5G_ADDR_V4_OFFSET)))
		return gtp5g_nl_refuse(extack, nest, -EINVAL,
				       "A UE prefix must not overlap ::ffff:0:0/96");
	return 0;
}

/* Return: how many there are, or an error. */
static int gtp5gx_parse_prefixes(struct genl_info *info, struct gtp5g_prefix *prefixes)
{
	const struct nlattr *attr;
	int left, err, count = 0;

	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, left) {
		if (nla_type(attr) != GTP5GX_A_RULE_UE_PREFIX)
			continue;
		if (count == GTP5GX_MAX_UE_PREFIXES)
			return gtp5g_nl_refuse(info->extack, attr, -E2BIG, "A PDR has at most "
					       __stringify(GTP5GX_MAX_UE_PREFIXES) " UE prefixes");
		err = gtp5gx_parse_prefix(attr, &prefixes[count++], info->extack);
		if (err)
			return err;
	}
	return count;
}

static int gtp5gx_rule_key(struct genl_info *info, struct gtp5g_rule_key *key)
{
	struct nlattr **attrs = info->attrs;

	if (!attrs[GTP5GX_A_RULE_KIND] || !attrs[GTP5GX_A_RULE_ID] || !attrs[GTP5GX_A_RULE_CONFIG])
		return gtp5g_nl_refuse(info->extack, NULL, -EINVAL,
				       "A rule needs a kind, an id and its settings");
	key->seid = attrs[GTP5GX_A_RULE_SEID] ? nla_get_u64(attrs[GTP5GX_A_RULE_SEID]) : 0;
	key->kind = nla_get_u32(attrs[GTP5GX_A_RULE_KIND]);
	key->id = nla_get_u32(attrs[GTP5GX_A_RULE_ID]);
	if ((u64)key->id >> gtp5g_nl_kinds[key->kind]->id_size * BITS_PER_BYTE)
		return gtp5g_nl_refuse(info->extack, attrs[GTP5GX_A_RULE_ID], -ERANGE,
				       "The id is too large for that kind of rule");
	if ((key->kind != GTP5GX_KIND_PDR &&
	     (attrs[GTP5GX_A_RULE_UE_PREFIX] || attrs[GTP5GX_A_RULE_SOURCE])) ||
	    (key->kind != GTP5GX_KIND_FAR && attrs[GTP5GX_A_RULE_PEER]))
		return gtp5g_nl_refuse(info->extack, NULL, -EINVAL,
				       "Only a PDR has prefixes and a source, and only a FAR a peer");
	return 0;
}

int gtp5gx_rule_set(struct gtp5g_dev *gtp, struct genl_info *info)
{
	const struct nlattr *config = info->attrs[GTP5GX_A_RULE_CONFIG];
	const struct nlattr *source = info->attrs[GTP5GX_A_RULE_SOURCE];
	const struct nlattr *peer = info->attrs[GTP5GX_A_RULE_PEER];
	struct gtp5g_prefix prefixes[GTP5GX_MAX_UE_PREFIXES];
	struct nlattr *table[GTP5G_RULE_ATTR_MAX + 1];
	struct gtp5g_nl_request request = {
		.attrs = table, .extack = info->extack, .prefixes = prefixes,
	};
	const struct gtp5g_nl_kind *kind;
	struct gtp5g_rule_key key;
	struct in6_addr addr;
	int result;

	result = gtp5gx_rule_key(info, &key);
	if (result)
		return result;
	kind = gtp5g_nl_kinds[key.kind];
	result = nla_parse_nested(table, kind->max_attr, config, kind->policy, info->extack);
	if (!result && (source || peer))
		result = gtp5g_nl_get_host(source ?: peer, GTP5G_NL_IPV6, &addr, info->extack);
	result = result ?: gtp5gx_parse_prefixes(info, prefixes);
	if (result < 0)
		return result;

	request.head = nla_data(config);
	request.len = nla_len(config);
	request.n_prefixes = result;
	request.source = source ? &addr : NULL;
	request.peer = peer ? &addr : NULL;
	return gtp5g_nl_write(gtp, &key, info->attrs[GTP5GX_A_RULE_UPDATE] ? NLM_F_REPLACE :
									    NLM_F_EXCL, &request);
}
