// SPDX-License-Identifier: GPL-2.0
/* The commands of the "gtp5g" family, as far as they are the same for every rule. */
#include "device.h"
#include "family.h"
#include "report.h"
#include "rules/pdr.h"
#include "settings.h"

#define GTP5G_ATTR_ID	GTP5G_PDR_ID

const struct gtp5g_nl_kind *const gtp5g_nl_kinds[GTP5G_KINDS] = {
	[GTP5GX_KIND_PDR] = &gtp5g_nl_pdr,
	[GTP5GX_KIND_FAR] = &gtp5g_nl_far,
	[GTP5GX_KIND_QER] = &gtp5g_nl_qer,
	[GTP5GX_KIND_URR] = &gtp5g_nl_urr,
	[GTP5GX_KIND_BAR] = &gtp5g_nl_bar,
};

int gtp5g_nl_check_ip4(const struct nlattr *attr, struct netlink_ext_ack *extack)
{
	if (nla_len(attr) && nla_len(attr) != sizeof(__be32))
		return gtp5g_nl_refuse(extack, attr, -EINVAL, "An IPv4 address has 4 bytes");
	return 0;
}

u16 gtp5g_nl_get_u8_or_u16(const struct nlattr *attr)
{
	return nla_len(attr) == sizeof(u8) ? nla_get_u8(attr) : nla_get_u16(attr);
}

static enum gtp5gx_kind gtp5g_cmd_kind(u8 cmd)
{
	switch (cmd) {
	case GTP5G_CMD_ADD_PDR:
	case GTP5G_CMD_DEL_PDR:
	case GTP5G_CMD_GET_PDR:
		return GTP5GX_KIND_PDR;
	case GTP5G_CMD_ADD_FAR:
	case GTP5G_CMD_DEL_FAR:
	case GTP5G_CMD_GET_FAR:
		return GTP5GX_KIND_FAR;
	case GTP5G_CMD_ADD_QER:
	case GTP5G_CMD_DEL_QER:
	case GTP5G_CMD_GET_QER:
		return GTP5GX_KIND_QER;
	case GTP5G_CMD_ADD_BAR:
	case GTP5G_CMD_DEL_BAR:
	case GTP5G_CMD_GET_BAR:
		return GTP5GX_KIND_BAR;
	default:
		return GTP5GX_KIND_URR;
	}
}

static int gtp5g_nl_get_key(struct genl_info *info, struct gtp5g_rule_key *key)
{
	const enum gtp5gx_kind kind = gtp5g_cmd_kind(info->genlhdr->cmd);
	const struct nlattr *seid = info->attrs[gtp5g_nl_kinds[kind]->seid_attr];
	const struct nlattr *id = info->attrs[GTP5G_ATTR_ID];

	/* The errno is gtp5g's. */
	if (!id)
		return gtp5g_nl_refuse(info->extack, NULL, -ENODEV, "The rule's id is missing");
	key->kind = kind;
	key->seid = seid ? nla_get_u64(seid) : 0;
	key->id = nla_len(id) == sizeof(u32) ? nla_get_u32(id) : gtp5g_nl_get_u8_or_u16(id);
	return 0;
}

/* The existing rule that a request names. */
struct gtp5g_rule *gtp5g_nl_find_rule(struct gtp5g_dev *gtp, struct genl_info *info)
{
	struct gtp5g_rule_key key;
	int err = gtp5g_nl_get_key(info, &key);

	if (err)
		return ERR_PTR(err);
	return gtp5g_rule_find(gtp, key.kind, key.seid, key.id) ?:
	       ERR_PTR(gtp5g_nl_refuse(info->extack, info->attrs[GTP5G_ATTR_ID], -ENOENT,
				       "No rule of that kind has that SEID and id"));
}

static int gtp5g_nl_check_flags(u16 flags, bool exists, struct netlink_ext_ack *extack)
{
	if (exists && (flags & NLM_F_EXCL))
		return gtp5g_nl_refuse(extack, NULL, -EEXIST, "The rule exists already");
	if (!exists && (flags & NLM_F_REPLACE))
		return gtp5g_nl_refuse(extack, NULL, -ENOENT, "There is no such rule to update");
	if (flags & NLM_F_APPEND)
		return gtp5g_nl_refuse(extack, NULL, -EOPNOTSUPP, "Rules cannot be appended to");
	if (exists && !(flags & NLM_F_REPLACE))
		return gtp5g_nl_refuse(extack, NULL, -EOPNOTSUPP,
				       "The rule exists; an update needs NLM_F_REPLACE");
	return 0;
}

/* Add or update a rule, as the NLM_F_* in @flags say. */
int gtp5g_nl_write(struct gtp5g_dev *gtp, const struct gtp5g_rule_key *key, u16 flags,
		   const struct gtp5g_nl_request *request)
{
	struct gtp5g_rule *rule;
	int err;

	err = gtp5g_nl_check_flags(flags, gtp5g_rule_find(gtp, key->kind, key->seid, key->id),
				   request->extack);
	if (err)
		return err;
	rule = gtp5g_rule_get(gtp, key->kind, key->seid, key->id, request->extack);
	if (IS_ERR(rule))
		return PTR_ERR(rule);
	err = gtp5g_nl_kinds[key->kind]->write(gtp, rule, request);
	if (!err)
		gtp5g_rule_publish(gtp, rule);
	gtp5g_rule_put(gtp, rule);
	return err;
}

static int gtp5g_nl_add(struct gtp5g_dev *gtp, struct genl_info *info)
{
	const struct gtp5g_nl_request request = {
		.attrs	= info->attrs,
		.head	= nlmsg_attrdata(info->nlhdr, GENL_HDRLEN),
		.len	= nlmsg_attrlen(info->nlhdr, GENL_HDRLEN),
		.extack	= info->extack,
	};
	struct gtp5g_rule_key key;

	return gtp5g_nl_get_key(info, &key) ?:
	       gtp5g_nl_write(gtp, &key, info->nlhdr->nlmsg_flags, &request);
}

static int gtp5g_nl_del(struct gtp5g_dev *gtp, struct genl_info *info)
{
	struct gtp5g_rule *rule = gtp5g_nl_find_rule(gtp, info);
	int err = PTR_ERR_OR_ZERO(rule);

	if (!err && rule->key.kind == GTP5GX_KIND_URR)
		err = gtp5g_nl_final_report(rule, info);
	if (!err)
		gtp5g_rule_delete(gtp, rule);
	return err;
}

static int gtp5g_nl_put_id(struct sk_buff *skb, const struct gtp5g_rule *rule)
{
	switch (gtp5g_nl_kinds[rule->key.kind]->id_size) {
	case sizeof(u8):
		return nla_put_u8(skb, GTP5G_ATTR_ID, rule->key.id);
	case sizeof(u16):
		return nla_put_u16(skb, GTP5G_ATTR_ID, rule->key.id);
	default:
		return nla_put_u32(skb, GTP5G_ATTR_ID, rule->key.id);
	}
}

static int gtp5g_nl_put_related(struct sk_buff *skb, struct gtp5g_dev *gtp,
				const struct gtp5g_rule *rule, int type)
{
	const struct gtp5g_match *match = NULL;
	unsigned int count = 0, i;
	struct nlattr *attr;
	u16 *ids;

	while (count < GTP5G_MAX_RELATED && (match = gtp5g_pdr_next_user(gtp, rule, match)))
		count++;
	if (!count)
		return 0;
	attr = nla_reserve(skb, type, count * sizeof(*ids));
	if (!attr)
		return -EMSGSIZE;
	ids = nla_data(attr);
	for (match = NULL, i = 0; i < count; i++) {
		match = gtp5g_pdr_next_user(gtp, rule, match);
		ids[i] = match->pdr->rule.key.id;
	}
	return 0;
}

/* Return: true on overflow. */
static bool gtp5g_nl_put_rule(struct sk_buff *skb, struct gtp5g_dev *gtp,
			      const struct gtp5g_rule *rule)
{
	const struct gtp5g_nl_kind *kind = gtp5g_nl_kinds[rule->key.kind];

	return gtp5g_nl_put_id(skb, rule) ||
	       (rule->key.seid && gtp5g_nl_put_u64(skb, kind->seid_attr, rule->key.seid)) ||
	       kind->put(skb, gtp, rule, false) ||
	       (kind->related_attr && gtp5g_nl_put_related(skb, gtp, rule, kind->related_attr));
}

static int gtp5g_nl_get(struct gtp5g_dev *gtp, struct genl_info *info)
{
	const struct gtp5g_rule *rule = gtp5g_nl_find_rule(gtp, info);
	struct sk_buff *skb;
	void *header;

	if (IS_ERR(rule))
		return PTR_ERR(rule);
	skb = gtp5g_nl_reply_new(info, &gtp5g_family, GTP5G_NL_RULE_SIZE, &header);
	if (!skb)
		return -ENOMEM;
	return gtp5g_nl_reply_send(info, skb, header, gtp5g_nl_put_rule(skb, gtp, rule));
}

static int gtp5g_nl_statistic(struct gtp5g_dev *gtp, struct genl_info *info)
{
	struct gtp5g_traffic rx, tx;
	struct sk_buff *skb;
	void *header;

	gtp5g_stats_read_stage(gtp, GTP5G_STAGE_FORWARDED, &tx);
	gtp5g_stats_read_stage(gtp, GTP5G_STAGE_RECEIVED, &rx);
	skb = gtp5g_nl_reply_new(info, &gtp5g_family, NLMSG_DEFAULT_SIZE, &header);
	if (!skb)
		return -ENOMEM;
	return gtp5g_nl_reply_send(info, skb, header,
		gtp5g_nl_put_u64(skb, GTP5G_USTAT_UL_VOL_RX, rx.bytes[GTP5G_UL]) ||
		gtp5g_nl_put_u64(skb, GTP5G_USTAT_UL_VOL_TX, tx.bytes[GTP5G_UL]) ||
		gtp5g_nl_put_u64(skb, GTP5G_USTAT_DL_VOL_RX, rx.bytes[GTP5G_DL]) ||
		gtp5g_nl_put_u64(skb, GTP5G_USTAT_DL_VOL_TX, tx.bytes[GTP5G_DL]) ||
		gtp5g_nl_put_u64(skb, GTP5G_USTAT_UL_PKT_RX, rx.packets[GTP5G_UL]) ||
		gtp5g_nl_put_u64(skb, GTP5G_USTAT_UL_PKT_TX, tx.packets[GTP5G_UL]) ||
		gtp5g_nl_put_u64(skb, GTP5G_USTAT_DL_PKT_RX, rx.packets[GTP5G_DL]) ||
		gtp5g_nl_put_u64(skb, GTP5G_USTAT_DL_PKT_TX, tx.packets[GTP5G_DL]));
}

static int gtp5g_nl_version(struct sk_buff *request, struct genl_info *info)
{
	const char *version = gtp5g_settings.compat_version;
	struct sk_buff *skb;
	void *header;

	skb = gtp5g_nl_reply_new(info, &gtp5g_family, NLMSG_DEFAULT_SIZE, &header);
	if (!skb)
		return -ENOMEM;
	return gtp5g_nl_reply_send(info, skb, header, nla_put_string(skb, GTP5G_VERSION, version));
}

static struct gtp5g_dev *gtp5g_nl_lock_device(struct genl_info *info)
{
	const struct nlattr *link = info->attrs[GTP5G_LINK], *fd = info->attrs[GTP5G_NET_NS_FD];
	struct net *net = genl_info_net(info);
	struct net_device *dev;

	/* The errno values are gtp5g's. */
	if (!link)
		return ERR_PTR(gtp5g_nl_refuse(info->extack, NULL,
					       info->genlhdr->cmd == GTP5G_CMD_ADD_PDR ? -ENODEV :
					       -EINVAL, "The request names no link"));
	/* The sender is the host's administrator, so any namespace is in its reach. */
	net = fd ? get_net_ns_by_fd(nla_get_u32(fd)) : get_net(net);
	if (IS_ERR(net))
		return ERR_PTR(gtp5g_nl_refuse(info->extack, fd, -ENODEV,
					       "The descriptor is not a network namespace"));
	dev = dev_get_by_index(net, nla_get_u32(link));
	put_net(net);
	return gtp5g_device_lock(dev) ?:
	       ERR_PTR(gtp5g_nl_refuse(info->extack, link, -ENODEV,
				       "No gtp5g link has that index"));
}

/* Every command but GET_VERSION runs under its device's mutex. */
static int gtp5g_nl_doit(struct sk_buff *request, struct genl_info *info)
{
	struct gtp5g_dev *gtp = gtp5g_nl_lock_device(info);
	int err;

	if (IS_ERR(gtp))
		return PTR_ERR(gtp);
	switch (info->genlhdr->cmd) {
	case GTP5G_CMD_ADD_PDR:
	case GTP5G_CMD_ADD_FAR:
	case GTP5G_CMD_ADD_QER:
	case GTP5G_CMD_ADD_URR:
	case GTP5G_CMD_ADD_BAR:
		err = gtp5g_nl_add(gtp, info);
		break;
	case GTP5G_CMD_DEL_PDR:
	case GTP5G_CMD_DEL_FAR:
	case GTP5G_CMD_DEL_QER:
	case GTP5G_CMD_DEL_URR:
	case GTP5G_CMD_DEL_BAR:
		err = gtp5g_nl_del(gtp, info);
		break;
	case GTP5G_CMD_GET_REPORT:
		err = gtp5g_nl_report(gtp, info);
		break;
	case GTP5G_CMD_GET_MULTI_REPORTS:
		err = gtp5g_nl_multi_reports(gtp, info);
		break;
	case GTP5G_CMD_GET_USAGE_STATISTIC:
		err = gtp5g_nl_statistic(gtp, info);
		break;
	default:
		err = gtp5g_nl_get(gtp, info);
	}
	/* go-upf does not show extack messages, but it does query URRs that it has deleted. */
	if (err && !(err == -ENOENT && info->genlhdr->cmd == GTP5G_CMD_GET_REPORT))
		gtp5g_log(GTP5G_LOG_REFUSALS, gtp->dev, "command %u refused: %s (%d)\n",
			  info->genlhdr->cmd, info->extack->_msg ?: "no message", err);
	gtp5g_device_unlock(gtp);
	return err;
}

static u8 gtp5g_dump_cmd(const struct gtp5g_dump *dump)
{
	return ((const struct genlmsghdr *)nlmsg_data(dump->cb->nlh))->cmd;
}

static int gtp5g_nl_dump_rule(struct gtp5g_dump *dump, const struct gtp5g_rule *rule)
{
	void *header = gtp5g_dump_begin(dump, &gtp5g_family, gtp5g_dump_cmd(dump));

	return gtp5g_nl_end(dump->skb, header,
			    !header || gtp5g_nl_put_rule(dump->skb, dump->gtp, rule));
}

static int gtp5g_nl_dump_device(struct gtp5g_dump *dump)
{
	return gtp5g_dump_rules(dump, gtp5g_cmd_kind(gtp5g_dump_cmd(dump)), gtp5g_nl_dump_rule);
}

static int gtp5g_nl_dumpit(struct sk_buff *skb, struct netlink_callback *cb)
{
	return gtp5g_dump_devices(&(struct gtp5g_dump){ .skb = skb, .cb = cb },
				  gtp5g_nl_dump_device);
}

static const struct nla_policy gtp5g_device_policy[] = { GTP5G_POLICY_DEVICE };

#define GTP5G_OP(command, rules, ...)							\
	{										\
		.cmd = GTP5G_CMD_##command, .flags = GENL_ADMIN_PERM,			\
		.policy = gtp5g_##rules##_policy,					\
		.maxattr = ARRAY_SIZE(gtp5g_##rules##_policy) - 1, __VA_ARGS__		\
	}
#define GTP5G_DO	.doit = gtp5g_nl_doit
#define GTP5G_DUMP	.start = gtp5g_dump_start, .dumpit = gtp5g_nl_dumpit

static const struct genl_ops gtp5g_ops[] = {
	GTP5G_OP(ADD_PDR, pdr, GTP5G_DO),
	GTP5G_OP(ADD_FAR, far, GTP5G_DO),
	GTP5G_OP(ADD_QER, qer, GTP5G_DO),
	GTP5G_OP(DEL_PDR, pdr, GTP5G_DO),
	GTP5G_OP(DEL_FAR, far, GTP5G_DO),
	GTP5G_OP(DEL_QER, qer, GTP5G_DO),
	GTP5G_OP(GET_PDR, pdr, GTP5G_DO, GTP5G_DUMP),
	GTP5G_OP(GET_FAR, far, GTP5G_DO, GTP5G_DUMP),
	GTP5G_OP(GET_QER, qer, GTP5G_DO, GTP5G_DUMP),
	GTP5G_OP(ADD_URR, urr, GTP5G_DO),
	GTP5G_OP(ADD_BAR, bar, GTP5G_DO),
	GTP5G_OP(DEL_URR, urr, GTP5G_DO),
	GTP5G_OP(DEL_BAR, bar, GTP5G_DO),
	GTP5G_OP(GET_URR, urr, GTP5G_DO, GTP5G_DUMP),
	GTP5G_OP(GET_BAR, bar, GTP5G_DO, GTP5G_DUMP),
	GTP5G_OP(GET_VERSION, device, .doit = gtp5g_nl_version),
	GTP5G_OP(GET_REPORT, urr, GTP5G_DO),
	GTP5G_OP(GET_MULTI_REPORTS, urr, GTP5G_DO),
	GTP5G_OP(GET_USAGE_STATISTIC, device, GTP5G_DO),
};

/* Never add a second: go-upf would misread the list and join none. */
static const struct genl_multicast_group gtp5g_groups[] = {
	{ .name = GTP5G_GENL_MCGRP_NAME, .flags = GENL_MCAST_CAP_NET_ADMIN },
};

struct genl_family gtp5g_family __ro_after_init = {
	.name		= GTP5G_GENL_NAME,
	.version	= GTP5G_GENL_VERSION,
	.module		= THIS_MODULE,
	.netnsok	= true,
	.parallel_ops	= true,
	.ops		= gtp5g_compat_genl_ops(gtp5g_ops),
	.n_ops		= ARRAY_SIZE(gtp5g_ops),
	.mcgrps		= gtp5g_groups,
	.n_mcgrps	= ARRAY_SIZE(gtp5g_groups),
	/* It would refuse NLM_F_EXCL and NLM_F_REPLACE. */
	GTP5G_COMPAT_STRICT_FROM(__GTP5G_CMD_MAX)
};
