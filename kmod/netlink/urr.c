// SPDX-License-Identifier: GPL-2.0
/* URRs in netlink. Their reports are in report.c. */
#include "family.h"
#include "rules/urr.h"

static int gtp5g_check_info(const struct nlattr *attr, struct netlink_ext_ack *extack)
{
	if (nla_len(attr) != sizeof(u8) && nla_len(attr) != sizeof(u64))
		return gtp5g_nl_refuse(extack, attr, -EINVAL,
				       "Measurement information has 1 or 8 bytes");
	return 0;
}

static u8 gtp5g_get_info(const struct nlattr *attr)
{
	return nla_len(attr) == sizeof(u8) ? nla_get_u8(attr) : nla_get_u64(attr);
}

static const struct nla_policy gtp5g_volume_policy[GTP5G_VOLUME_DVOL + 1] = {
	[GTP5G_VOLUME_FLAG]	= { .type = NLA_U8 },
	[GTP5G_VOLUME_TOVOL]	= { .type = NLA_U64 },
	[GTP5G_VOLUME_UVOL]	= { .type = NLA_U64 },
	[GTP5G_VOLUME_DVOL]	= { .type = NLA_U64 },
};

static const struct nla_policy gtp5g_urr_key_policy[GTP5G_URR_SEID + 1] = {
	[GTP5G_URR_ID]		= { .type = NLA_U32 },
	[GTP5G_URR_SEID]	= { .type = NLA_U64 },
};

const struct nla_policy gtp5g_urr_policy[GTP5G_URR_MAX + 1] = {
	GTP5G_POLICY_DEVICE,
	[GTP5G_URR_ID]			= { .type = NLA_U32 },
	[GTP5G_URR_MEASUREMENT_METHOD]	= { .type = NLA_U8 },
	[GTP5G_URR_REPORTING_TRIGGER]	= { .type = NLA_U32 },
	[GTP5G_URR_MEASUREMENT_PERIOD]	= { .type = NLA_U32 },
	[GTP5G_URR_MEASUREMENT_INFO]	= NLA_POLICY_VALIDATE_FN(NLA_BINARY, gtp5g_check_info),
	[GTP5G_URR_SEID]		= { .type = NLA_U64 },
	[GTP5G_URR_VOLUME_THRESHOLD]	= NLA_POLICY_NESTED(gtp5g_volume_policy),
	[GTP5G_URR_VOLUME_QUOTA]	= NLA_POLICY_NESTED(gtp5g_volume_policy),
	[GTP5G_URR_MULTI_SEID_URRID]	= NLA_POLICY_NESTED(gtp5g_urr_key_policy),
	[GTP5G_URR_NUM]			= { .type = NLA_U32 },
};

static void gtp5g_merge_volume(struct gtp5g_volume *volume, const struct nlattr *nest)
{
	struct nlattr *table[GTP5G_VOLUME_DVOL + 1];
	int i;

	if (!nest)
		return;
	gtp5g_nl_table(table, GTP5G_VOLUME_DVOL, nest);
	if (table[GTP5G_VOLUME_FLAG])
		volume->flags = nla_get_u8(table[GTP5G_VOLUME_FLAG]);
	for (i = 0; i < GTP5G_LIMITS; i++)
		if (table[GTP5G_VOLUME_TOVOL + i])
			volume->bytes[i] = nla_get_u64(table[GTP5G_VOLUME_TOVOL + i]);
}

static int gtp5g_nl_write_urr(struct gtp5g_dev *gtp, struct gtp5g_rule *rule,
			      const struct gtp5g_nl_request *request)
{
	struct gtp5g_usage_config config = gtp5g_urr(rule)->usage.config;
	struct nlattr **attrs = request->attrs;

	gtp5g_nl_merge(&config, method, attrs, GTP5G_URR_MEASUREMENT_METHOD, nla_get_u8);
	gtp5g_nl_merge(&config, triggers, attrs, GTP5G_URR_REPORTING_TRIGGER, nla_get_u32);
	gtp5g_nl_merge(&config, period, attrs, GTP5G_URR_MEASUREMENT_PERIOD, nla_get_u32);
	gtp5g_nl_merge(&config, info, attrs, GTP5G_URR_MEASUREMENT_INFO, gtp5g_get_info);
	gtp5g_merge_volume(&config.threshold, attrs[GTP5G_URR_VOLUME_THRESHOLD]);
	gtp5g_merge_volume(&config.quota, attrs[GTP5G_URR_VOLUME_QUOTA]);
	gtp5g_urr_set(gtp5g_urr(rule), &config, attrs[GTP5G_URR_VOLUME_QUOTA]);
	return 0;
}

static int gtp5g_put_volume(struct sk_buff *skb, int type, const struct gtp5g_volume *volume)
{
	struct nlattr *nest;
	bool overflow;
	int i;

	if (!volume->flags)
		return 0;
	nest = nla_nest_start(skb, type);
	overflow = !nest || nla_put_u8(skb, GTP5G_VOLUME_FLAG, volume->flags);
	for (i = 0; !overflow && i < GTP5G_LIMITS; i++)
		if (volume->flags & BIT(i))
			overflow = gtp5g_nl_put_u64(skb, GTP5G_VOLUME_TOVOL + i, volume->bytes[i]);
	return gtp5g_nl_end_nest(skb, nest, overflow);
}

static int gtp5g_nl_put_urr(struct sk_buff *skb, struct gtp5g_dev *gtp,
			    const struct gtp5g_rule *rule, bool exact)
{
	const struct gtp5g_usage_config *config = &gtp5g_urr(rule)->usage.config;

	if (gtp5g_nl_put_member(skb, config, method, GTP5G_URR_MEASUREMENT_METHOD, !exact) ||
	    gtp5g_nl_put_member(skb, config, triggers, GTP5G_URR_REPORTING_TRIGGER, !exact) ||
	    gtp5g_nl_put_member(skb, config, period, GTP5G_URR_MEASUREMENT_PERIOD, !exact) ||
	    gtp5g_nl_put_member(skb, config, info, GTP5G_URR_MEASUREMENT_INFO, !exact) ||
	    gtp5g_put_volume(skb, GTP5G_URR_VOLUME_THRESHOLD, &config->threshold) ||
	    gtp5g_put_volume(skb, GTP5G_URR_VOLUME_QUOTA, &config->quota))
		return -EMSGSIZE;
	return 0;
}

const struct gtp5g_nl_kind gtp5g_nl_urr = {
	.id_size	= sizeof(u32),
	.seid_attr	= GTP5G_URR_SEID,
	.related_attr	= GTP5G_URR_RELATED_TO_PDR,
	.max_attr	= GTP5G_URR_MAX,
	.policy		= gtp5g_urr_policy,
	.write		= gtp5g_nl_write_urr,
	.put		= gtp5g_nl_put_urr,
};
