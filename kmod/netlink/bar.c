// SPDX-License-Identifier: GPL-2.0
/* BARs in netlink. */
#include "family.h"
#include "rules/far.h"

const struct nla_policy gtp5g_bar_policy[GTP5G_BAR_MAX + 1] = {
	GTP5G_POLICY_DEVICE,
	[GTP5G_BAR_ID]			= { .type = NLA_U8 },
	[GTP5G_BAR_NOTIFICATION_DELAY]	= { .type = NLA_U8 },
	[GTP5G_BAR_PACKETS_COUNT]	= { .type = NLA_U16 },
	[GTP5G_BAR_SEID]		= { .type = NLA_U64 },
};

static int gtp5g_nl_write_bar(struct gtp5g_dev *gtp, struct gtp5g_rule *rule,
			      const struct gtp5g_nl_request *request)
{
	const struct nlattr *packets = request->attrs[GTP5G_BAR_PACKETS_COUNT];
	struct gtp5g_bar *bar = gtp5g_bar(rule);

	gtp5g_nl_merge(bar, delay, request->attrs, GTP5G_BAR_NOTIFICATION_DELAY, nla_get_u8);
	if (packets) {
		WRITE_ONCE(bar->packets, nla_get_u16(packets));
		bar->has |= BIT(GTP5G_BAR_PACKETS_COUNT);
	}
	return 0;
}

static int gtp5g_nl_put_bar(struct sk_buff *skb, struct gtp5g_dev *gtp,
			    const struct gtp5g_rule *rule, bool exact)
{
	const struct gtp5g_bar *bar = gtp5g_bar(rule);

	if (gtp5g_nl_put_member(skb, bar, delay, GTP5G_BAR_NOTIFICATION_DELAY, !exact) ||
	    gtp5g_nl_put_member(skb, bar, packets, GTP5G_BAR_PACKETS_COUNT, !exact))
		return -EMSGSIZE;
	return 0;
}

const struct gtp5g_nl_kind gtp5g_nl_bar = {
	.id_size	= sizeof(u8),
	.seid_attr	= GTP5G_BAR_SEID,
	.max_attr	= GTP5G_BAR_MAX,
	.policy		= gtp5g_bar_policy,
	.write		= gtp5g_nl_write_bar,
	.put		= gtp5g_nl_put_bar,
};
