// SPDX-License-Identifier: GPL-2.0
/* What the "gtp5g" family cannot say of a rule. It travels beside the rest, in our family. */
#include "internal.h"

/* A kind of rule has at most one address that may be of either family. */
static const struct gtp5gx_addr *tunnel_end(const struct gtp5gx_rule *rule)
{
	const struct gtp5gx_addr *addr = gtp5gx_rule_addr(rule, GTP5GX_FAR_PEER_ADDR, 0) ?:
					 gtp5gx_rule_addr(rule, GTP5GX_PDR_OUTER_SOURCE, 0);

	return addr && addr->family == AF_INET6 ? addr : NULL;
}

bool gx_rule_has_ipv6(const struct gtp5gx_rule *rule)
{
	return tunnel_end(rule) || gtp5gx_rule_addr(rule, GTP5GX_PDR_UE_PREFIX, 0);
}

void gx_rule_encode_ipv6(struct nlmsghdr *nlh, const struct gtp5gx_rule *rule)
{
	bool far = gtp5gx_rule_info(rule)->kind == GTP5GX_KIND_FAR;

	if (tunnel_end(rule))
		gx_put_addr(nlh, far ? GTP5GX_A_RULE_PEER : GTP5GX_A_RULE_SOURCE, tunnel_end(rule));
	for (unsigned int i = 0; gtp5gx_rule_addr(rule, GTP5GX_PDR_UE_PREFIX, i); i++) {
		const struct gtp5gx_addr *prefix = gtp5gx_rule_addr(rule, GTP5GX_PDR_UE_PREFIX, i);
		struct nlattr *nest = mnl_attr_nest_start(nlh, GTP5GX_A_RULE_UE_PREFIX);

		gx_put_addr(nlh, GTP5GX_A_PREFIX_ADDR, prefix);
		mnl_attr_put_u8(nlh, GTP5GX_A_PREFIX_LEN, prefix->prefix);
		mnl_attr_nest_end(nlh, nest);
	}
}

static int read_addr(struct gx_attrs attrs, __u16 type, struct gtp5gx_rule *rule,
		     enum gtp5gx_field field)
{
	struct gtp5gx_addr addr = gx_addr(gx_find(attrs, type));

	return addr.family ? gtp5gx_rule_put_addr(rule, field, &addr) : 0;
}

/* After gx_rule_decode(), whose 0.0.0.0 for a peer it replaces. */
int gx_rule_decode_ipv6(struct gx_attrs attrs, struct gtp5gx_rule *rule)
{
	int err = read_addr(attrs, GTP5GX_A_RULE_PEER, rule, GTP5GX_FAR_PEER_ADDR) ?:
		  read_addr(attrs, GTP5GX_A_RULE_SOURCE, rule, GTP5GX_PDR_OUTER_SOURCE);

	while (!err) {
		const struct nlattr *nest = gx_next_of(&attrs, GTP5GX_A_RULE_UE_PREFIX);
		struct gtp5gx_addr prefix = gx_addr(gx_find(gx_nest(nest), GTP5GX_A_PREFIX_ADDR));

		if (!nest)
			break;
		prefix.prefix = gx_number(gx_find(gx_nest(nest), GTP5GX_A_PREFIX_LEN));
		err = gtp5gx_rule_put_addr(rule, GTP5GX_PDR_UE_PREFIX, &prefix);
	}
	return err;
}
