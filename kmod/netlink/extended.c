// SPDX-License-Identifier: GPL-2.0
/* The commands of the "gtp5gx" family. */
#include "device.h"
#include "extended.h"

/* The policy of each dump but the next is a start of this one. */
static const struct nla_policy gtp5gx_key_policy[GTP5GX_A_RULE_ID + 1] = {
	[GTP5GX_A_RULE_IFINDEX]	= NLA_POLICY_MIN(NLA_U32, 1),
	[GTP5GX_A_RULE_SEID]	= { .type = NLA_U64 },
	[GTP5GX_A_RULE_KIND]	= NLA_POLICY_MAX(NLA_U32, GTP5G_KINDS - 1),
	[GTP5GX_A_RULE_ID]	= { .type = NLA_U32 },
};

static const struct nla_policy gtp5gx_delay_key_policy[GTP5GX_A_DELAY_TEID + 1] = {
	[GTP5GX_A_DELAY_IFINDEX] = NLA_POLICY_MIN(NLA_U32, 1),
	[GTP5GX_A_DELAY_SEID]	 = { .type = NLA_U64 },
	[GTP5GX_A_DELAY_TEID]	 = { .type = NLA_U32 },
};

/* A change runs under the mutex of the device that its first attribute names. */
static int gtp5gx_doit(struct sk_buff *request, struct genl_info *info)
{
	static int (*const change[])(struct gtp5g_dev *gtp, struct genl_info *info) = {
		[GTP5GX_CMD_INT_SET]		= gtp5gx_int_set,
		[GTP5GX_CMD_INT_PROBE]		= gtp5gx_int_probe,
		[GTP5GX_CMD_PEER_SET]		= gtp5gx_peer_set,
		[GTP5GX_CMD_SESSION_SET]	= gtp5gx_session_set,
		[GTP5GX_CMD_DEV_SET]		= gtp5gx_dev_set,
		[GTP5GX_CMD_PATH_ADD]		= gtp5gx_path_add,
		[GTP5GX_CMD_PATH_DEL]		= gtp5gx_path_del,
		[GTP5GX_CMD_STEER_SET]		= gtp5gx_steer_set,
		[GTP5GX_CMD_FAILOVER_SET]	= gtp5gx_failover_set,
		[GTP5GX_CMD_RULE_SET]		= gtp5gx_rule_set,
	};
	const struct nlattr *link = info->attrs[GTP5GX_A_DEV_IFINDEX];
	struct gtp5g_dev *gtp;
	int err;

	if (!link)
		return gtp5g_nl_refuse(info->extack, NULL, -EINVAL, "The request names no link");
	gtp = gtp5g_device_lock(dev_get_by_index(genl_info_net(info), nla_get_u32(link)));
	if (!gtp)
		return gtp5g_nl_refuse(info->extack, link, -ENODEV, "No gtp5g link has that index");
	err = change[info->genlhdr->cmd](gtp, info);
	gtp5g_device_unlock(gtp);
	return err;
}

static int gtp5gx_dumpit(struct sk_buff *skb, struct netlink_callback *cb)
{
	static int (*const visit[])(struct gtp5g_dump *dump) = {
		[GTP5GX_CMD_DEV_GET]		= gtp5gx_dump_device,
		[GTP5GX_CMD_SESSION_GET]	= gtp5gx_dump_sessions,
		[GTP5GX_CMD_RULE_GET]		= gtp5gx_dump_rules,
		[GTP5GX_CMD_PEER_GET]		= gtp5gx_dump_peers,
		[GTP5GX_CMD_INT_GET]		= gtp5gx_dump_int,
		[GTP5GX_CMD_DELAY_GET]		= gtp5gx_dump_delays,
		[GTP5GX_CMD_PATH_GET]		= gtp5gx_dump_paths,
		[GTP5GX_CMD_FAILOVER_GET]	= gtp5gx_dump_failover,
	};
	const struct genlmsghdr *request = nlmsg_data(cb->nlh);
	struct gtp5gx_dump x = { .dump = { .skb = skb, .cb = cb } };
	int err;

	if (request->cmd == GTP5GX_CMD_DELAY_GET)
		err = genlmsg_parse(cb->nlh, &gtp5gx_family, x.keys, GTP5GX_A_DELAY_TEID,
				    gtp5gx_delay_key_policy, cb->extack);
	else
		err = genlmsg_parse(cb->nlh, &gtp5gx_family, x.keys, GTP5GX_A_RULE_ID,
				    gtp5gx_key_policy, cb->extack);
	if (err)
		return err;
	if (x.keys[GTP5GX_A_RULE_IFINDEX])
		x.dump.ifindex = nla_get_u32(x.keys[GTP5GX_A_RULE_IFINDEX]);
	if (x.keys[GTP5GX_A_RULE_SEID]) {
		x.dump.has_seid = true;
		x.dump.seid = nla_get_u64(x.keys[GTP5GX_A_RULE_SEID]);
	}
	return gtp5g_dump_devices(&x.dump, visit[request->cmd]);
}

#define GTP5GX_DUMP_OP(command, keys, last_key)					\
	{										\
		.cmd = (command), .flags = GENL_ADMIN_PERM,				\
		.policy = (keys), .maxattr = (last_key),				\
		.start = gtp5g_dump_start, .dumpit = gtp5gx_dumpit,			\
	}

#define GTP5GX_DO_OP(command, rules, last)						\
	{										\
		.cmd = (command), .flags = GENL_ADMIN_PERM,				\
		.policy = (rules), .maxattr = (last), .doit = gtp5gx_doit,		\
	}

static const struct genl_ops gtp5gx_ops[] = {
	{ .cmd = GTP5GX_CMD_INFO_GET, .flags = GENL_ADMIN_PERM, .doit = gtp5gx_info },
	GTP5GX_DUMP_OP(GTP5GX_CMD_DEV_GET, gtp5gx_key_policy, GTP5GX_A_DEV_IFINDEX),
	GTP5GX_DUMP_OP(GTP5GX_CMD_SESSION_GET, gtp5gx_key_policy, GTP5GX_A_SESSION_SEID),
	GTP5GX_DUMP_OP(GTP5GX_CMD_RULE_GET, gtp5gx_key_policy, GTP5GX_A_RULE_ID),
	GTP5GX_DUMP_OP(GTP5GX_CMD_PEER_GET, gtp5gx_key_policy, GTP5GX_A_PEER_IFINDEX),
	GTP5GX_DUMP_OP(GTP5GX_CMD_INT_GET, gtp5gx_key_policy, GTP5GX_A_INT_IFINDEX),
	GTP5GX_DO_OP(GTP5GX_CMD_INT_SET, gtp5gx_int_policy, GTP5GX_A_INT_PROBE_INTERVAL),
	GTP5GX_DO_OP(GTP5GX_CMD_INT_PROBE, gtp5gx_peer_policy, GTP5GX_A_PEER_ADDR),
	GTP5GX_DO_OP(GTP5GX_CMD_PEER_SET, gtp5gx_peer_policy, GTP5GX_A_PEER_PARTNER),
	GTP5GX_DO_OP(GTP5GX_CMD_SESSION_SET, gtp5gx_session_policy, GTP5GX_A_SESSION_MAX),
	GTP5GX_DO_OP(GTP5GX_CMD_DEV_SET, gtp5gx_dev_policy, GTP5GX_A_DEV_MAX),
	GTP5GX_DUMP_OP(GTP5GX_CMD_DELAY_GET, gtp5gx_delay_key_policy, GTP5GX_A_DELAY_TEID),
	GTP5GX_DUMP_OP(GTP5GX_CMD_PATH_GET, gtp5gx_key_policy, GTP5GX_A_PATH_IFINDEX),
	GTP5GX_DO_OP(GTP5GX_CMD_PATH_ADD, gtp5gx_path_policy, GTP5GX_A_PATH_MAX),
	GTP5GX_DO_OP(GTP5GX_CMD_PATH_DEL, gtp5gx_path_policy, GTP5GX_A_PATH_NAME),
	GTP5GX_DO_OP(GTP5GX_CMD_STEER_SET, gtp5gx_steer_policy, GTP5GX_A_STEER_MAX),
	GTP5GX_DUMP_OP(GTP5GX_CMD_FAILOVER_GET, gtp5gx_key_policy, GTP5GX_A_FAILOVER_IFINDEX),
	GTP5GX_DO_OP(GTP5GX_CMD_FAILOVER_SET, gtp5gx_failover_policy, GTP5GX_A_FAILOVER_SHARED),
	GTP5GX_DO_OP(GTP5GX_CMD_RULE_SET, gtp5gx_rule_policy, GTP5GX_A_RULE_MAX),
};

static const struct genl_multicast_group gtp5gx_groups[] = {
	[GTP5GX_GROUP_EVENTS] = {
		.name = GTP5GX_MCGRP_EVENTS, .flags = GENL_MCAST_CAP_NET_ADMIN,
	},
	[GTP5GX_GROUP_TELEMETRY] = {
		.name = GTP5GX_MCGRP_TELEMETRY, .flags = GENL_MCAST_CAP_NET_ADMIN,
	},
	[GTP5GX_GROUP_LIVENESS] = {
		.name = GTP5GX_MCGRP_LIVENESS, .flags = GENL_MCAST_CAP_NET_ADMIN,
	},
};

struct genl_family gtp5gx_family __ro_after_init = {
	.name		= GTP5GX_FAMILY_NAME,
	.version	= GTP5GX_FAMILY_VERSION,
	.module		= THIS_MODULE,
	.netnsok	= true,
	.parallel_ops	= true,
	.ops		= gtp5g_compat_genl_ops(gtp5gx_ops),
	.n_ops		= ARRAY_SIZE(gtp5gx_ops),
	.mcgrps		= gtp5gx_groups,
	.n_mcgrps	= ARRAY_SIZE(gtp5gx_groups),
};
