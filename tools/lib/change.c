// SPDX-License-Identifier: GPL-2.0
/* Requests that change a rule. Without IPv6 they go to the "gtp5g" family, as go-upf's do. */
#include <errno.h>

#include "internal.h"

static struct nlmsghdr *keyed_request(struct gtp5gx *h, __u8 cmd, __u16 flags, __u32 ifindex,
				      const struct gtp5gx_rule_info *key)
{
	struct nlmsghdr *nlh = gx_request(h, h->families[GX_GTP5G].id, cmd, flags);
	const struct gx_kind *kind = gx_kind(key->kind);

	mnl_attr_put_u32(nlh, GTP5G_LINK, ifindex);
	/* The id has the same number in every kind. */
	gx_put_number(nlh, GTP5G_PDR_ID, kind->id_width, key->id);
	mnl_attr_put_u64(nlh, kind->seid_attr, key->seid);
	return nlh;
}

static bool is_ipv6(const struct gtp5gx_rule *rule, enum gtp5gx_field field)
{
	const struct gtp5gx_addr *addr = gtp5gx_rule_addr(rule, field, 0);

	return addr && addr->family == AF_INET6;
}

static int write_with_ipv6(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_rule *rule,
			   bool update)
{
	const struct gtp5gx_rule_info *key = gtp5gx_rule_info(rule);
	struct nlmsghdr *nlh = NULL;
	struct nlattr *config;
	int err = gx_start_request(h, GTP5GX_CMD_RULE_SET, GTP5GX_HAS_IPV6, ifindex, &nlh);

	if (err)
		return err;
	mnl_attr_put_u64(nlh, GTP5GX_A_RULE_SEID, key->seid);
	mnl_attr_put_u32(nlh, GTP5GX_A_RULE_KIND, key->kind);
	mnl_attr_put_u32(nlh, GTP5GX_A_RULE_ID, key->id);
	if (update)
		mnl_attr_put(nlh, GTP5GX_A_RULE_UPDATE, 0, "");
	config = mnl_attr_nest_start(nlh, GTP5GX_A_RULE_CONFIG);
	gx_rule_encode(nlh, rule);
	mnl_attr_nest_end(nlh, config);
	gx_rule_encode_ipv6(nlh, rule);
	return gx_talk(h, h->genl, nlh, NULL, NULL);
}

static int write_rule(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_rule *rule, __u16 flags)
{
	const struct gtp5gx_rule_info *key = gtp5gx_rule_info(rule);
	struct nlmsghdr *nlh;
	int err;

	if (is_ipv6(rule, GTP5GX_PDR_UE_ADDR))
		return gx_fail(h, -EAFNOSUPPORT,
			       "the UE address is one of IPv4; IPv6 goes into a UE prefix");
	if (is_ipv6(rule, GTP5GX_PDR_TEID_ADDR))
		return gx_fail(h, -EAFNOSUPPORT,
			       "an F-TEID stores no IPv6 address, and matches without one");
	if (gx_rule_has_ipv6(rule))
		return write_with_ipv6(h, ifindex, rule, flags & NLM_F_REPLACE);
	err = gx_need_module(h);
	if (err)
		return err;
	nlh = keyed_request(h, gx_kind(key->kind)->add, flags, ifindex, key);
	gx_rule_encode(nlh, rule);
	return gx_talk(h, h->genl, nlh, NULL, NULL);
}

int gtp5gx_rule_add(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_rule *rule)
{
	return write_rule(h, ifindex, rule, NLM_F_EXCL);
}

int gtp5gx_rule_update(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_rule *rule)
{
	return write_rule(h, ifindex, rule, NLM_F_REPLACE);
}

static int read_report(const struct nlmsghdr *nlh, void *data)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5G_UR_URRID, GX_NUMBER, gtp5gx_report, id),
		GX_MEMBER(GTP5G_UR_SEID, GX_NUMBER, gtp5gx_report, seid),
		GX_MEMBER(GTP5G_UR_START_TIME, GX_NUMBER, gtp5gx_report, start_ns),
		GX_MEMBER(GTP5G_UR_END_TIME, GX_NUMBER, gtp5gx_report, end_ns),
		{}
	};
	static const struct gx_member volumes[] = {
		GX_MEMBER(GTP5G_VOLUME_UPACKET, GX_NUMBER, gtp5gx_traffic, ul_packets),
		GX_MEMBER(GTP5G_VOLUME_UVOL, GX_NUMBER, gtp5gx_traffic, ul_bytes),
		GX_MEMBER(GTP5G_VOLUME_DPACKET, GX_NUMBER, gtp5gx_traffic, dl_packets),
		GX_MEMBER(GTP5G_VOLUME_DVOL, GX_NUMBER, gtp5gx_traffic, dl_bytes),
		{}
	};
	struct gx_attrs attrs = gx_nest(gx_find(gx_message(nlh), GTP5G_UR));
	struct gtp5gx_report *report = data;

	gx_decode(attrs, members, report);
	gx_decode(gx_nest(gx_find(attrs, GTP5G_UR_VOLUME_MEASUREMENT)), volumes, &report->usage);
	return 0;
}

static int send_key(struct gtp5gx *h, __u8 cmd, __u32 ifindex, const struct gtp5gx_rule_info *key,
		    struct gtp5gx_report *report)
{
	struct gtp5gx_report found = {};
	int err = gx_need_module(h);

	if (!err)
		err = gx_talk(h, h->genl, keyed_request(h, cmd, 0, ifindex, key), read_report,
			      &found);
	if (!err && report)
		gx_copy_out(report, &found, sizeof(found));
	return err;
}

int gtp5gx_rule_del(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_rule *rule,
		    struct gtp5gx_report *last)
{
	const struct gtp5gx_rule_info *key = gtp5gx_rule_info(rule);

	return send_key(h, gx_kind(key->kind)->del, ifindex, key, last);
}

int gtp5gx_urr_report(struct gtp5gx *h, __u32 ifindex, __u64 seid, __u32 id,
		      struct gtp5gx_report *report)
{
	const struct gtp5gx_rule_info key = { .kind = GTP5GX_KIND_URR, .seid = seid, .id = id };

	return send_key(h, GTP5G_CMD_GET_REPORT, ifindex, &key, report);
}
