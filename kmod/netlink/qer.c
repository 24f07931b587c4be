// SPDX-License-Identifier: GPL-2.0
/* QERs in netlink. */
#include "family.h"
#include "rules/qer.h"

#define GTP5G_QFI_MAX	63
#define GTP5G_PPI_MAX	7

static const struct nla_policy gtp5g_rate_policy[GTP5G_RATE_MAX + 1] = {
	[GTP5G_RATE_UL_HIGH32]	= { .type = NLA_U32 },
	[GTP5G_RATE_UL_LOW8]	= { .type = NLA_U8 },
	[GTP5G_RATE_DL_HIGH32]	= { .type = NLA_U32 },
	[GTP5G_RATE_DL_LOW8]	= { .type = NLA_U8 },
};

const struct nla_policy gtp5g_qer_policy[GTP5G_QER_MAX + 1] = {
	GTP5G_POLICY_DEVICE,
	[GTP5G_QER_ID]		= { .type = NLA_U32 },
	[GTP5G_QER_GATE]	= { .type = NLA_U8 },
	[GTP5G_QER_MBR]		= NLA_POLICY_NESTED(gtp5g_rate_policy),
	[GTP5G_QER_GBR]		= NLA_POLICY_NESTED(gtp5g_rate_policy),
	[GTP5G_QER_CORR_ID]	= { .type = NLA_U32 },
	[GTP5G_QER_RQI]		= { .type = NLA_U8 },
	[GTP5G_QER_QFI]		= { .type = NLA_U8 },
	[GTP5G_QER_PPI]		= { .type = NLA_U8 },
	[GTP5G_QER_RCSR]	= { .type = NLA_U8 },
	[GTP5G_QER_SEID]	= { .type = NLA_U64 },
};

/* The low half follows the high one. */
static const u8 gtp5g_rate_high[GTP5G_DIRS] = {
	[GTP5G_UL] = GTP5G_RATE_UL_HIGH32,
	[GTP5G_DL] = GTP5G_RATE_DL_HIGH32,
};

static int gtp5g_merge_rates(struct gtp5g_qer_config *config, u64 *rates, int type,
			     const struct gtp5g_nl_request *request)
{
	struct nlattr *table[GTP5G_RATE_MAX + 1];
	int dir;

	if (!request->attrs[type])
		return 0;
	gtp5g_nl_table(table, GTP5G_RATE_MAX, request->attrs[type]);
	for (dir = 0; dir < GTP5G_DIRS; dir++) {
		const struct nlattr *high = table[gtp5g_rate_high[dir]];
		const struct nlattr *low = table[gtp5g_rate_high[dir] + 1];

		if (!high != !low)
			return gtp5g_nl_refuse(request->extack, high ?: low, -EINVAL,
					       "A rate needs both its high and its low part");
		if (high)
			rates[dir] = (u64)nla_get_u32(high) << 8 | nla_get_u8(low);
	}
	config->has |= BIT(type);
	return 0;
}

static int gtp5g_nl_write_qer(struct gtp5g_dev *gtp, struct gtp5g_rule *rule,
			      const struct gtp5g_nl_request *request)
{
	struct gtp5g_qer_config config = gtp5g_qer(rule)->config;
	struct nlattr **attrs = request->attrs;
	int err;

	gtp5g_nl_merge(&config, gate, attrs, GTP5G_QER_GATE, nla_get_u8);
	gtp5g_nl_merge(&config, corr_id, attrs, GTP5G_QER_CORR_ID, nla_get_u32);
	gtp5g_nl_merge(&config, rqi, attrs, GTP5G_QER_RQI, nla_get_u8);
	gtp5g_nl_merge(&config, qfi, attrs, GTP5G_QER_QFI, nla_get_u8);
	gtp5g_nl_merge(&config, ppi, attrs, GTP5G_QER_PPI, nla_get_u8);
	gtp5g_nl_merge(&config, rcsr, attrs, GTP5G_QER_RCSR, nla_get_u8);
	if (config.qfi > GTP5G_QFI_MAX)
		return gtp5g_nl_refuse(request->extack, attrs[GTP5G_QER_QFI], -EINVAL,
				       "A QFI is at most " __stringify(GTP5G_QFI_MAX));
	if (config.ppi > GTP5G_PPI_MAX)
		return gtp5g_nl_refuse(request->extack, attrs[GTP5G_QER_PPI], -EINVAL,
				       "A PPI is at most " __stringify(GTP5G_PPI_MAX));

	err = gtp5g_merge_rates(&config, config.mbr, GTP5G_QER_MBR, request) ?:
	      gtp5g_merge_rates(&config, config.gbr, GTP5G_QER_GBR, request);
	return err ?: gtp5g_qer_set(gtp5g_qer(rule), &config);
}

static int gtp5g_put_rates(struct sk_buff *skb, int type, const u64 *rates, bool exact)
{
	struct nlattr *nest = nla_nest_start(skb, type);
	bool overflow = !nest;
	int dir;

	for (dir = 0; !overflow && dir < GTP5G_DIRS; dir++)
		if (rates[dir] || !exact)
			overflow = nla_put_u32(skb, gtp5g_rate_high[dir], rates[dir] >> 8) ||
				   nla_put_u8(skb, gtp5g_rate_high[dir] + 1, rates[dir] & 0xff);
	return gtp5g_nl_end_nest(skb, nest, overflow);
}

static int gtp5g_nl_put_qer(struct sk_buff *skb, struct gtp5g_dev *gtp,
			    const struct gtp5g_rule *rule, bool exact)
{
	const struct gtp5g_qer_config *config = &gtp5g_qer(rule)->config;

	if (gtp5g_nl_put_member(skb, config, gate, GTP5G_QER_GATE, !exact) ||
	    ((!exact || gtp5g_has(config, GTP5G_QER_MBR)) &&
	     gtp5g_put_rates(skb, GTP5G_QER_MBR, config->mbr, exact)) ||
	    ((!exact || gtp5g_has(config, GTP5G_QER_GBR)) &&
	     gtp5g_put_rates(skb, GTP5G_QER_GBR, config->gbr, exact)) ||
	    gtp5g_nl_put_member(skb, config, corr_id, GTP5G_QER_CORR_ID, !exact) ||
	    gtp5g_nl_put_member(skb, config, rqi, GTP5G_QER_RQI, !exact) ||
	    gtp5g_nl_put_member(skb, config, qfi, GTP5G_QER_QFI, !exact) ||
	    gtp5g_nl_put_member(skb, config, ppi, GTP5G_QER_PPI, !exact) ||
	    gtp5g_nl_put_member(skb, config, rcsr, GTP5G_QER_RCSR, !exact))
		return -EMSGSIZE;
	return 0;
}

const struct gtp5g_nl_kind gtp5g_nl_qer = {
	.id_size	= sizeof(u32),
	.seid_attr	= GTP5G_QER_SEID,
	.related_attr	= GTP5G_QER_RELATED_TO_PDR,
	.max_attr	= GTP5G_QER_MAX,
	.policy		= gtp5g_qer_policy,
	.write		= gtp5g_nl_write_qer,
	.put		= gtp5g_nl_put_qer,
};
