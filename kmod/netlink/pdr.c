// SPDX-License-Identifier: GPL-2.0
/* PDRs in netlink. An update starts from a copy of the old version. */
#include <linux/inet.h>

#include "family.h"
#include "rules/pdr.h"

#define GTP5G_ROUTE_TEXT	64

static const struct nla_policy gtp5g_f_teid_policy[GTP5G_F_TEID_MAX + 1] = {
	[GTP5G_F_TEID_I_TEID]		= { .type = NLA_U32 },
	[GTP5G_F_TEID_GTPU_ADDR_IPV4]	= GTP5G_POLICY_OPTIONAL_IP4,
};

static const struct nla_policy gtp5g_pdi_policy[GTP5G_PDI_MAX + 1] = {
	[GTP5G_PDI_UE_ADDR_IPV4]		= GTP5G_POLICY_OPTIONAL_IP4,
	[GTP5G_PDI_F_TEID]			= NLA_POLICY_NESTED(gtp5g_f_teid_policy),
	[GTP5G_PDI_SDF_FILTER]			= NLA_POLICY_NESTED(gtp5g_sdf_policy),
	[GTP5G_PDI_SRC_INTF]			= { .type = NLA_U8 },
	[GTP5G_PDI_ETHERNET_PACKET_FILTER]	= { .type = NLA_NESTED },
	[GTP5G_PDI_FRAMED_ROUTE]		= { .type = NLA_NESTED },
};

const struct nla_policy gtp5g_pdr_policy[GTP5G_PDR_MAX + 1] = {
	GTP5G_POLICY_DEVICE,
	[GTP5G_PDR_ID]				= { .type = NLA_U16 },
	[GTP5G_PDR_PRECEDENCE]			= { .type = NLA_U32 },
	[GTP5G_PDR_PDI]				= NLA_POLICY_NESTED(gtp5g_pdi_policy),
	[GTP5G_PDR_OUTER_HEADER_REMOVAL]	= { .type = NLA_U8 },
	[GTP5G_PDR_FAR_ID]			= { .type = NLA_U32 },
	[GTP5G_PDR_ROLE_ADDR_IPV4]		= NLA_POLICY_EXACT_LEN(sizeof(__be32)),
	[GTP5G_PDR_UNIX_SOCKET_PATH]		= { .type = NLA_BINARY },
	[GTP5G_PDR_QER_ID]			= { .type = NLA_U32 },
	[GTP5G_PDR_SEID]			= { .type = NLA_U64 },
	[GTP5G_PDR_URR_ID]			= { .type = NLA_U32 },
	[GTP5G_PDR_PDN_TYPE]			= { .type = NLA_U8 },
};

/* Replace a list with the request's ids of @type, if it has any. False if they are too many. */
static bool gtp5g_merge_ids(const struct gtp5g_nl_request *request, int type, u32 *ids, u8 *count,
			    u8 max)
{
	const struct nlattr *attr;
	unsigned int i;
	int left;

	if (!request->attrs[type])
		return true;
	*count = 0;
	nla_for_each_attr(attr, request->head, request->len, left) {
		if (nla_type(attr) != type)
			continue;
		for (i = 0; i < *count && ids[i] != nla_get_u32(attr); i++)
			;
		if (i < *count)
			continue;
		if (*count == max)
			return false;
		ids[(*count)++] = nla_get_u32(attr);
	}
	return true;
}

static int gtp5g_merge_links(struct gtp5g_pdr_links *links, const struct gtp5g_nl_request *request)
{
	if (request->attrs[GTP5G_PDR_FAR_ID])
		links->far = nla_get_u32(request->attrs[GTP5G_PDR_FAR_ID]);
	if (!gtp5g_merge_ids(request, GTP5G_PDR_QER_ID, links->qers, &links->n_qers,
			     GTP5G_MAX_PDR_QERS))
		return gtp5g_nl_refuse(request->extack, NULL, -E2BIG, "A PDR has at most "
				       __stringify(GTP5G_MAX_PDR_QERS) " QERs");
	if (!gtp5g_merge_ids(request, GTP5G_PDR_URR_ID, links->urrs, &links->n_urrs,
			     GTP5G_MAX_PDR_URRS))
		return gtp5g_nl_refuse(request->extack, NULL, -E2BIG, "A PDR has at most "
				       __stringify(GTP5G_MAX_PDR_URRS) " URRs");
	return 0;
}

static int gtp5g_merge_pdi(struct gtp5g_pdi *pdi, struct nlattr **table,
			   struct netlink_ext_ack *extack)
{
	const struct nlattr *ue = table[GTP5G_PDI_UE_ADDR_IPV4], *addr;
	struct nlattr *f_teid[GTP5G_F_TEID_MAX + 1];

	gtp5g_nl_merge(pdi, src_intf, table, GTP5G_PDI_SRC_INTF, nla_get_u8);
	if (ue && nla_len(ue)) {
		gtp5g_addr_set_v4(&pdi->ue_addr, nla_get_in_addr(ue));
		pdi->has |= BIT(GTP5G_PDI_UE_ADDR_IPV4);
	}
	if (!table[GTP5G_PDI_F_TEID])
		return 0;

	gtp5g_nl_table(f_teid, GTP5G_F_TEID_MAX, table[GTP5G_PDI_F_TEID]);
	addr = f_teid[GTP5G_F_TEID_GTPU_ADDR_IPV4];
	if (!f_teid[GTP5G_F_TEID_I_TEID] || !addr)
		return gtp5g_nl_refuse(extack, table[GTP5G_PDI_F_TEID], -EINVAL,
				       "An F-TEID needs a TEID and an address");
	pdi->teid = nla_get_u32(f_teid[GTP5G_F_TEID_I_TEID]);
	gtp5g_addr_set_v4(&pdi->teid_addr, nla_len(addr) ? nla_get_in_addr(addr) : 0);
	pdi->has |= BIT(GTP5G_PDI_F_TEID);
	return 0;
}

static bool gtp5g_parse_route(const struct nlattr *attr, struct gtp5g_prefix *route)
{
	char text[GTP5G_ROUTE_TEXT];
	struct in6_addr addr;
	const char *end;
	__be32 v4;
	u8 len;

	if (nla_strscpy(text, attr, sizeof(text)) < 0 ||
	    !in4_pton(text, -1, (u8 *)&v4, '/', &end) ||
	    *end != '/' || kstrtou8(end + 1, 10, &len) || len > 32)
		return false;
	gtp5g_addr_set_v4(&addr, v4);
	route->len = GTP5G_ADDR_V4_OFFSET + len;
	ipv6_addr_prefix(&route->addr, &addr, route->len);
	return true;
}

static int gtp5g_merge_routes(struct gtp5g_match *match, const struct gtp5g_match *old,
			      const struct nlattr *nest, struct netlink_ext_ack *extack)
{
	struct gtp5g_prefix *route = match->routes;
	const struct nlattr *attr;
	int left;

	if (!nest) {
		if (old)
			memcpy(route, old->routes, old->n_routes * sizeof(*route));
		return 0;
	}
	nla_for_each_nested(attr, nest, left)
		if (!gtp5g_parse_route(attr, route++))
			return gtp5g_nl_refuse(extack, attr, -EINVAL,
					       "A framed route has the form a.b.c.d/len");
	if (left > 0)
		return gtp5g_nl_refuse(extack, nest, -EINVAL, "The framed routes are cut short");
	return 0;
}

static void gtp5g_merge_ipv6(struct gtp5g_match *match, const struct gtp5g_match *old,
			     const struct gtp5g_nl_request *request)
{
	if (match->n_prefixes)
		memcpy(gtp5g_match_prefixes(match),
		       request->n_prefixes ? request->prefixes : gtp5g_match_prefixes(old),
		       match->n_prefixes * sizeof(*match->routes));
	if (request->source) {
		match->role_addr = *request->source;
		match->has |= BIT(GTP5G_PDR_ROLE_ADDR_IPV4);
	}
}

static int gtp5g_parse_filters(struct gtp5g_filter *filter, const struct nlattr *pdi,
			       struct netlink_ext_ack *extack)
{
	const struct nlattr *attr;
	int left, err;

	nla_for_each_nested(attr, pdi, left) {
		if (nla_type(attr) != GTP5G_PDI_SDF_FILTER)
			continue;
		err = gtp5g_nl_merge_filter(filter++, attr, extack);
		if (err)
			return err;
	}
	return 0;
}

/* A list replaces the old one, except that a single filter merges into a single one. */
static int gtp5g_merge_filters(struct gtp5g_match *match, const struct gtp5g_match *old,
			       const struct nlattr *pdi, bool given, struct netlink_ext_ack *extack)
{
	const bool keep = old && (!given || (old->n_filters == 1 && match->n_filters == 1));
	struct gtp5g_filter *draft;
	int err;

	if (!match->n_filters)
		return 0;
	draft = gtp5g_filters_copy(keep ? old->filters : NULL, match->n_filters, true);
	if (!draft)
		return -ENOMEM;
	err = given ? gtp5g_parse_filters(draft, pdi, extack) : 0;
	if (!err) {
		match->filters = gtp5g_filters_copy(draft, match->n_filters, false);
		err = match->filters ? 0 : -ENOMEM;
	}
	kfree(draft);
	return err;
}

/* A negative @type counts every child. */
static unsigned int gtp5g_count_children(const struct nlattr *nest, int type)
{
	const struct nlattr *attr;
	unsigned int count = 0;
	int left;

	nla_for_each_nested(attr, nest, left)
		count += type < 0 || nla_type(attr) == type;
	return count;
}

static struct gtp5g_match *gtp5g_match_for(const struct gtp5g_match *old,
					   const struct gtp5g_nl_request *request,
					   struct nlattr **table,
					   const struct gtp5g_pdr_links *links)
{
	const struct nlattr *pdi = request->attrs[GTP5G_PDR_PDI];
	struct netlink_ext_ack *extack = request->extack;
	unsigned int n_filters = old ? old->n_filters : 0, n_routes = old ? old->n_routes : 0;
	struct gtp5g_match *match;

	if (table[GTP5G_PDI_SDF_FILTER])
		n_filters = gtp5g_count_children(pdi, GTP5G_PDI_SDF_FILTER);
	if (table[GTP5G_PDI_FRAMED_ROUTE])
		n_routes = gtp5g_count_children(table[GTP5G_PDI_FRAMED_ROUTE], -1);
	if (n_filters > GTP5G_MAX_FILTERS)
		return ERR_PTR(gtp5g_nl_refuse(extack, pdi, -E2BIG, "A PDR has at most "
					       __stringify(GTP5G_MAX_FILTERS) " SDF filters"));
	if (n_routes > GTP5G_MAX_ROUTES)
		return ERR_PTR(gtp5g_nl_refuse(extack, pdi, -E2BIG, "A PDR has at most "
					       __stringify(GTP5G_MAX_ROUTES) " framed routes"));

	match = gtp5g_match_alloc(links->n_qers, links->n_urrs, n_routes,
				  request->n_prefixes ?: old ? old->n_prefixes : 0);
	if (!match)
		return ERR_PTR(-ENOMEM);
	match->n_filters = n_filters;
	if (old) {
		match->has = old->has;
		match->header_removal = old->header_removal;
		match->pdi = old->pdi;
		match->role_addr = old->role_addr;
		match->precedence = old->precedence;
	}
	return match;
}

static int gtp5g_nl_write_pdr(struct gtp5g_dev *gtp, struct gtp5g_rule *rule,
			      const struct gtp5g_nl_request *request)
{
	const struct nlattr *pdi = request->attrs[GTP5G_PDR_PDI];
	const struct gtp5g_match *old = gtp5g_pdr(rule)->match;
	struct netlink_ext_ack *extack = request->extack;
	struct nlattr *table[GTP5G_PDI_MAX + 1] = {};
	struct gtp5g_pdr_links links = {};
	struct gtp5g_match *match;
	int err;

	if (!old && !request->attrs[GTP5G_PDR_PRECEDENCE])
		return gtp5g_nl_refuse(extack, NULL, -EINVAL, "A new PDR needs a precedence");
	if (!old && !request->attrs[GTP5G_PDR_FAR_ID])
		return gtp5g_nl_refuse(extack, NULL, -EINVAL, "A new PDR needs a FAR id");
	if (old)
		gtp5g_pdr_links(old, &links);
	err = gtp5g_merge_links(&links, request);
	if (err)
		return err;
	if (pdi)
		gtp5g_nl_table(table, GTP5G_PDI_MAX, pdi);
	match = gtp5g_match_for(old, request, table, &links);
	if (IS_ERR(match))
		return PTR_ERR(match);

	gtp5g_nl_merge(match, precedence, request->attrs, GTP5G_PDR_PRECEDENCE, nla_get_u32);
	gtp5g_nl_merge(match, header_removal, request->attrs, GTP5G_PDR_OUTER_HEADER_REMOVAL,
		       nla_get_u8);
	if (request->attrs[GTP5G_PDR_ROLE_ADDR_IPV4]) {
		gtp5g_addr_set_v4(&match->role_addr,
				  nla_get_in_addr(request->attrs[GTP5G_PDR_ROLE_ADDR_IPV4]));
		match->has |= BIT(GTP5G_PDR_ROLE_ADDR_IPV4);
	}
	gtp5g_merge_ipv6(match, old, request);
	err = gtp5g_merge_pdi(&match->pdi, table, extack) ?:
	      gtp5g_merge_routes(match, old, table[GTP5G_PDI_FRAMED_ROUTE], extack) ?:
	      gtp5g_merge_filters(match, old, pdi, table[GTP5G_PDI_SDF_FILTER], extack);
	if (!err)
		return gtp5g_pdr_set(gtp, gtp5g_pdr(rule), match, &links, extack);
	gtp5g_match_destroy(match);
	return err;
}

static int gtp5g_put_f_teid(struct sk_buff *skb, const struct gtp5g_pdi *pdi)
{
	struct nlattr *nest = nla_nest_start(skb, GTP5G_PDI_F_TEID);

	return gtp5g_nl_end_nest(skb, nest, !nest ||
				 nla_put_u32(skb, GTP5G_F_TEID_I_TEID, pdi->teid) ||
				 gtp5g_nl_put_addr(skb, GTP5G_F_TEID_GTPU_ADDR_IPV4,
						   &pdi->teid_addr));
}

static int gtp5g_put_routes(struct sk_buff *skb, const struct gtp5g_match *match)
{
	struct nlattr *nest = nla_nest_start(skb, GTP5G_PDI_FRAMED_ROUTE);
	char text[GTP5G_ROUTE_TEXT];
	bool overflow = !nest;
	unsigned int i;

	for (i = 0; !overflow && i < match->n_routes; i++) {
		const __be32 addr = gtp5g_addr_v4(&match->routes[i].addr);

		snprintf(text, sizeof(text), "%pI4/%u", &addr,
			 match->routes[i].len - GTP5G_ADDR_V4_OFFSET);
		overflow = nla_put_string(skb, i + 1, text);
	}
	return gtp5g_nl_end_nest(skb, nest, overflow);
}

static int gtp5g_put_pdi(struct sk_buff *skb, const struct gtp5g_match *match)
{
	const struct gtp5g_pdi *pdi = &match->pdi;
	struct nlattr *nest;
	unsigned int i;
	bool overflow;

	if (!pdi->has && !match->n_filters && !match->n_routes)
		return 0;
	nest = nla_nest_start(skb, GTP5G_PDR_PDI);
	overflow = !nest ||
		   (gtp5g_has(pdi, GTP5G_PDI_UE_ADDR_IPV4) &&
		    gtp5g_nl_put_addr(skb, GTP5G_PDI_UE_ADDR_IPV4, &pdi->ue_addr)) ||
		   (gtp5g_has(pdi, GTP5G_PDI_F_TEID) && gtp5g_put_f_teid(skb, pdi)) ||
		   gtp5g_nl_put_member(skb, pdi, src_intf, GTP5G_PDI_SRC_INTF, false) ||
		   (match->n_routes && gtp5g_put_routes(skb, match));
	for (i = 0; !overflow && i < match->n_filters; i++)
		overflow = gtp5g_nl_put_filter(skb, &match->filters[i]);
	return gtp5g_nl_end_nest(skb, nest, overflow);
}

static int gtp5g_put_ids(struct sk_buff *skb, int type, const u32 *ids, unsigned int count)
{
	while (count--)
		if (nla_put_u32(skb, type, *ids++))
			return -EMSGSIZE;
	return 0;
}

static int gtp5g_nl_put_pdr(struct sk_buff *skb, struct gtp5g_dev *gtp,
			    const struct gtp5g_rule *rule, bool exact)
{
	const struct gtp5g_match *match = gtp5g_pdr(rule)->match;
	struct gtp5g_pdr_links links;

	gtp5g_pdr_links(match, &links);
	if (nla_put_u32(skb, GTP5G_PDR_PRECEDENCE, match->precedence) ||
	    gtp5g_put_pdi(skb, match) ||
	    gtp5g_nl_put_member(skb, match, header_removal, GTP5G_PDR_OUTER_HEADER_REMOVAL,
				false) ||
	    nla_put_u32(skb, GTP5G_PDR_FAR_ID, links.far) ||
	    (ipv6_addr_v4mapped(&match->role_addr) &&
	     gtp5g_nl_put_addr(skb, GTP5G_PDR_ROLE_ADDR_IPV4, &match->role_addr)) ||
	    gtp5g_put_ids(skb, GTP5G_PDR_QER_ID, links.qers, links.n_qers) ||
	    gtp5g_put_ids(skb, GTP5G_PDR_URR_ID, links.urrs, links.n_urrs))
		return -EMSGSIZE;
	return 0;
}

const struct gtp5g_nl_kind gtp5g_nl_pdr = {
	.id_size	= sizeof(u16),
	.seid_attr	= GTP5G_PDR_SEID,
	.max_attr	= GTP5G_PDR_MAX,
	.policy		= gtp5g_pdr_policy,
	.write		= gtp5g_nl_write_pdr,
	.put		= gtp5g_nl_put_pdr,
};
