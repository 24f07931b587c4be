// SPDX-License-Identifier: GPL-2.0
/* Usage reports on request. Usage is reset only if its report reached the socket. */
#include "family.h"
#include "report.h"
#include "rules/urr.h"

/* The clients read into 64 KiB, and take only the first message of a reply. */
static_assert(NLMSG_HDRLEN + GENL_HDRLEN + GTP5G_MAX_REPORTS * GTP5G_NL_REPORT_SIZE < SZ_64K);

struct gtp5g_query {
	struct gtp5g_rule *rule;
	struct gtp5g_report report;
};

static int gtp5g_put_measurement(struct sk_buff *skb, const struct gtp5g_traffic *traffic)
{
	struct nlattr *nest = nla_nest_start(skb, GTP5G_UR_VOLUME_MEASUREMENT);
	const u64 *bytes = traffic->bytes, *packets = traffic->packets;
	const bool overflow = !nest ||
		gtp5g_nl_put_u64(skb, GTP5G_VOLUME_TOVOL, bytes[GTP5G_UL] + bytes[GTP5G_DL]) ||
		gtp5g_nl_put_u64(skb, GTP5G_VOLUME_UVOL, bytes[GTP5G_UL]) ||
		gtp5g_nl_put_u64(skb, GTP5G_VOLUME_DVOL, bytes[GTP5G_DL]) ||
		gtp5g_nl_put_u64(skb, GTP5G_VOLUME_TOPACKET,
				 packets[GTP5G_UL] + packets[GTP5G_DL]) ||
		gtp5g_nl_put_u64(skb, GTP5G_VOLUME_UPACKET, packets[GTP5G_UL]) ||
		gtp5g_nl_put_u64(skb, GTP5G_VOLUME_DPACKET, packets[GTP5G_DL]);

	return gtp5g_nl_end_nest(skb, nest, overflow);
}

int gtp5g_nl_put_report(struct sk_buff *skb, const struct gtp5g_rule *rule,
			const struct gtp5g_report *report)
{
	struct nlattr *nest = nla_nest_start(skb, GTP5G_UR);
	const bool overflow = !nest ||
		nla_put_u32(skb, GTP5G_UR_URRID, rule->key.id) ||
		(report->trigger && nla_put_u32(skb, GTP5G_UR_TRIGGER, report->trigger)) ||
		gtp5g_put_measurement(skb, &report->traffic) ||
		gtp5g_nl_put_u64(skb, GTP5G_UR_START_TIME, report->start) ||
		gtp5g_nl_put_u64(skb, GTP5G_UR_END_TIME, report->end) ||
		gtp5g_nl_put_u64(skb, GTP5G_UR_SEID, rule->key.seid);

	return gtp5g_nl_end_nest(skb, nest, overflow);
}

static int gtp5g_answer(struct genl_info *info, struct gtp5g_query *queries, unsigned int count)
{
	struct gtp5g_query *query;
	bool overflow = false;
	struct sk_buff *skb;
	void *header;
	int err;

	skb = gtp5g_nl_reply_new(info, &gtp5g_family, count * GTP5G_NL_REPORT_SIZE, &header);
	if (!skb)
		return -ENOMEM;
	for (query = queries; query < queries + count; query++) {
		struct gtp5g_usage *usage = &gtp5g_urr(query->rule)->usage;

		spin_lock_bh(&query->rule->session->lock);
		gtp5g_usage_peek(usage, 0, ktime_get_real_ns(), &query->report);
		gtp5g_usage_commit(usage, &query->report);
		spin_unlock_bh(&query->rule->session->lock);
		overflow = overflow || gtp5g_nl_put_report(skb, query->rule, &query->report);
	}
	err = gtp5g_nl_reply_send(info, skb, header, overflow);

	for (query = queries; err && query < queries + count; query++) {
		spin_lock_bh(&query->rule->session->lock);
		gtp5g_usage_undo(&gtp5g_urr(query->rule)->usage, &query->report);
		spin_unlock_bh(&query->rule->session->lock);
	}
	return err;
}

int gtp5g_nl_report(struct gtp5g_dev *gtp, struct genl_info *info)
{
	struct gtp5g_query query = { .rule = gtp5g_nl_find_rule(gtp, info) };

	return PTR_ERR_OR_ZERO(query.rule) ?: gtp5g_answer(info, &query, 1);
}

/* Return: how many of the URRs asked for exist, or an error. */
static int gtp5g_parse_queries(struct gtp5g_dev *gtp, struct genl_info *info,
			       struct gtp5g_query *queries)
{
	struct nlattr *table[GTP5G_URR_SEID + 1];
	const struct nlattr *attr;
	int left, found = 0;

	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, left) {
		if (nla_type(attr) != GTP5G_URR_MULTI_SEID_URRID)
			continue;
		gtp5g_nl_table(table, GTP5G_URR_SEID, attr);
		if (!table[GTP5G_URR_ID])
			return gtp5g_nl_refuse(info->extack, attr, -EINVAL,
					       "An entry has no URR id");
		/* A periodic query races with the end of sessions; the others must not suffer. */
		queries[found].rule = gtp5g_rule_find(gtp, GTP5GX_KIND_URR, table[GTP5G_URR_SEID] ?
						      nla_get_u64(table[GTP5G_URR_SEID]) : 0,
						      nla_get_u32(table[GTP5G_URR_ID]));
		if (queries[found].rule)
			found++;
	}
	return found;
}

int gtp5g_nl_multi_reports(struct gtp5g_dev *gtp, struct genl_info *info)
{
	struct gtp5g_query *queries;
	const struct nlattr *attr;
	unsigned int count = 0;
	int left, result;

	if (!info->attrs[GTP5G_URR_NUM])
		return gtp5g_nl_refuse(info->extack, NULL, -EINVAL,
				       "The number of URRs is missing");
	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, left)
		count += nla_type(attr) == GTP5G_URR_MULTI_SEID_URRID;
	if (count > GTP5G_MAX_REPORTS)
		return gtp5g_nl_refuse(info->extack, NULL, -E2BIG, "A query names at most "
				       __stringify(GTP5G_MAX_REPORTS) " URRs");

	queries = kvmalloc_array(count, sizeof(*queries), GFP_KERNEL);
	if (!queries)
		return -ENOMEM;
	result = gtp5g_parse_queries(gtp, info, queries);
	if (result >= 0)
		result = gtp5g_answer(info, queries, result);
	kvfree(queries);
	return result;
}

/* Report and stop counting in one step, so that no packet falls between the two. */
int gtp5g_nl_final_report(struct gtp5g_rule *rule, struct genl_info *info)
{
	struct gtp5g_usage *usage = &gtp5g_urr(rule)->usage;
	struct gtp5g_report report;
	struct sk_buff *skb;
	void *header;
	int err;

	skb = gtp5g_nl_reply_new(info, &gtp5g_family, GTP5G_NL_REPORT_SIZE, &header);
	if (!skb)
		return -ENOMEM;
	spin_lock_bh(&rule->session->lock);
	gtp5g_usage_peek(usage, 0, ktime_get_real_ns(), &report);
	err = gtp5g_nl_reply_send(info, skb, header, gtp5g_nl_put_report(skb, rule, &report));
	if (!err)
		memset(usage, 0, sizeof(*usage));
	spin_unlock_bh(&rule->session->lock);
	return err;
}
