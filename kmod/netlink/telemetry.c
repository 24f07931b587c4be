// SPDX-License-Identifier: GPL-2.0
/* The telemetry settings of devices and sessions, in netlink. */
#include "device.h"
#include "extended.h"
#include "settings.h"

#define GTP5GX_INT_ROLES (GTP5GX_INT_ROLE_SOURCE | GTP5GX_INT_ROLE_TRANSIT | GTP5GX_INT_ROLE_SINK)

const struct nla_policy gtp5gx_int_policy[GTP5GX_A_INT_PROBE_INTERVAL + 1] = {
	[GTP5GX_A_INT_IFINDEX ... GTP5GX_A_INT_PROBE_INTERVAL] = { .type = NLA_U32 },
};

const struct nla_policy gtp5gx_session_policy[GTP5GX_A_SESSION_MAX + 1] = {
	[GTP5GX_A_SESSION_IFINDEX]	= { .type = NLA_U32 },
	[GTP5GX_A_SESSION_SEID]		= { .type = NLA_U64 },
	[GTP5GX_A_SESSION_INT_SAMPLING]	= { .type = NLA_U32 },
};

int gtp5gx_dump_int(struct gtp5g_dump *dump)
{
	void *header = gtp5g_dump_begin(dump, &gtp5gx_family, GTP5GX_CMD_INT_GET);
	const struct gtp5g_int_config *config = &dump->gtp->telemetry;
	struct sk_buff *skb = dump->skb;
	const bool overflow = !header ||
		nla_put_u32(skb, GTP5GX_A_INT_IFINDEX, dump->gtp->dev->ifindex) ||
		nla_put_u32(skb, GTP5GX_A_INT_ROLES, config->roles) ||
		nla_put_u32(skb, GTP5GX_A_INT_NODE_ID, config->node_id) ||
		nla_put_u32(skb, GTP5GX_A_INT_SAMPLING, config->sampling) ||
		nla_put_u32(skb, GTP5GX_A_INT_INSTRUCTIONS, config->instructions) ||
		nla_put_u32(skb, GTP5GX_A_INT_MAX_HOPS, config->max_hops) ||
		nla_put_u32(skb, GTP5GX_A_INT_PROBE_INTERVAL, config->probe_interval) ||
		nla_put_u8(skb, GTP5GX_A_INT_EXT_TYPE, gtp5g_settings.int_ext_type);

	return gtp5g_nl_end(skb, header, overflow);
}

static int gtp5gx_check_sampling(u32 sampling, const struct nlattr *attr,
				 struct netlink_ext_ack *extack)
{
	if (sampling > GTP5GX_SAMPLING_MAX && sampling != GTP5GX_SAMPLING_OFF)
		return gtp5g_nl_refuse(extack, attr, -EINVAL, "The sampling exponent is at most "
				       __stringify(GTP5GX_SAMPLING_MAX));
	return 0;
}

static int gtp5gx_int_check(const struct gtp5g_int_config *config, struct genl_info *info)
{
	struct netlink_ext_ack *extack = info->extack;
	struct nlattr **attrs = info->attrs;

	if (config->roles & ~GTP5GX_INT_ROLES)
		return gtp5g_nl_refuse(extack, attrs[GTP5GX_A_INT_ROLES], -EINVAL,
				       "The roles are source, transit and sink");
	if (config->node_id == U32_MAX)
		return gtp5g_nl_refuse(extack, attrs[GTP5GX_A_INT_NODE_ID], -EINVAL,
				       "A node id of all ones would mean that there is none");
	if (config->roles && !config->node_id)
		return gtp5g_nl_refuse(extack, attrs[GTP5GX_A_INT_NODE_ID], -EINVAL,
				       "A role needs a node id other than 0");
	if (config->instructions & ~GTP5GX_INT_SUPPORTED)
		return gtp5g_nl_refuse(extack, attrs[GTP5GX_A_INT_INSTRUCTIONS], -EINVAL,
				       "An instruction is not supported");
	if (!config->max_hops || config->max_hops > U8_MAX)
		return gtp5g_nl_refuse(extack, attrs[GTP5GX_A_INT_MAX_HOPS], -EINVAL,
				       "The hop limit is from 1 to 255");
	if (config->probe_interval && (config->probe_interval < GTP5GX_PROBE_MIN_MS ||
				       config->probe_interval > GTP5GX_PROBE_MAX_MS))
		return gtp5g_nl_refuse(extack, attrs[GTP5GX_A_INT_PROBE_INTERVAL], -EINVAL,
				       "The probe interval is 0, or from 10 ms to an hour");
	return gtp5gx_check_sampling(config->sampling, attrs[GTP5GX_A_INT_SAMPLING], extack);
}

int gtp5gx_int_set(struct gtp5g_dev *gtp, struct genl_info *info)
{
	struct gtp5g_int_config config = gtp->telemetry;
	int err;

	gtp5gx_merge_u32(&config.roles, info->attrs[GTP5GX_A_INT_ROLES]);
	gtp5gx_merge_u32(&config.node_id, info->attrs[GTP5GX_A_INT_NODE_ID]);
	gtp5gx_merge_u32(&config.sampling, info->attrs[GTP5GX_A_INT_SAMPLING]);
	gtp5gx_merge_u32(&config.instructions, info->attrs[GTP5GX_A_INT_INSTRUCTIONS]);
	gtp5gx_merge_u32(&config.max_hops, info->attrs[GTP5GX_A_INT_MAX_HOPS]);
	gtp5gx_merge_u32(&config.probe_interval, info->attrs[GTP5GX_A_INT_PROBE_INTERVAL]);
	err = gtp5gx_int_check(&config, info);
	if (!err)
		gtp5g_int_configure(gtp, &config);
	return err;
}

int gtp5gx_int_probe(struct gtp5g_dev *gtp, struct genl_info *info)
{
	struct netlink_ext_ack *extack = info->extack;
	struct gtp5g_peer *peer;
	struct in6_addr addr;
	int err;

	err = gtp5gx_peer_addr(info, &addr);
	if (err)
		return err;
	if (!gtp->telemetry.roles)
		return gtp5g_nl_refuse(extack, NULL, -EINVAL, "The device has no INT role");
	peer = gtp5g_peer_find(gtp, &addr);
	if (!peer || !peer->int_capable)
		return gtp5g_nl_refuse(extack, info->attrs[GTP5GX_A_PEER_ADDR], -ENOENT,
				       "That peer is not declared capable of INT");
	if (!netif_running(gtp->dev))
		return gtp5g_nl_refuse(extack, NULL, -ENETDOWN, "The link is down");

	err = gtp5g_int_probe(gtp, peer);
	if (err == -ENETUNREACH)
		NL_SET_ERR_MSG(extack, "There is no route to that peer");
	else if (err == -EMSGSIZE)
		NL_SET_ERR_MSG(extack, "The MTU towards that peer is too small for a probe");
	return err;
}

int gtp5gx_session_set(struct gtp5g_dev *gtp, struct genl_info *info)
{
	const struct nlattr *sampling = info->attrs[GTP5GX_A_SESSION_INT_SAMPLING];
	const struct nlattr *seid = info->attrs[GTP5GX_A_SESSION_SEID];
	struct gtp5g_session *session;
	int err = 0;

	if (!seid)
		return gtp5g_nl_refuse(info->extack, NULL, -EINVAL, "The request names no session");
	session = gtp5g_session_find(gtp, nla_get_u64(seid));
	if (!session)
		return gtp5g_nl_refuse(info->extack, seid, -ENOENT, "No session has that SEID");
	if (!sampling)
		return 0;
	if (nla_get_u32(sampling) != GTP5GX_SAMPLING_DEVICE)
		err = gtp5gx_check_sampling(nla_get_u32(sampling), sampling, info->extack);
	if (!err)
		WRITE_ONCE(session->int_sampling, nla_get_u32(sampling));
	return err;
}
