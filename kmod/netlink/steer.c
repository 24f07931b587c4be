// SPDX-License-Identifier: GPL-2.0
/* N6 paths and the choices among them, in netlink. */
#include <linux/ctype.h>

#include "device.h"
#include "event.h"
#include "extended.h"
#include "rules/pdr.h"

/* The length of a name is checked later, with a better message. */
const struct nla_policy gtp5gx_path_policy[GTP5GX_A_PATH_MAX + 1] = {
	[GTP5GX_A_PATH_IFINDEX]		= { .type = NLA_U32 },
	[GTP5GX_A_PATH_NAME]		= { .type = NLA_NUL_STRING },
	[GTP5GX_A_PATH_NEXTHOP]		= { .type = NLA_BINARY },
	[GTP5GX_A_PATH_OIF_NAME]	= { .type = NLA_NUL_STRING },
	[GTP5GX_A_PATH_MARK]		= { .type = NLA_U32 },
	[GTP5GX_A_PATH_NEXTHOP6]	= { .type = NLA_BINARY },
};

static const struct nla_policy gtp5gx_choice_policy[GTP5GX_A_CHOICE_MAX + 1] = {
	[GTP5GX_A_CHOICE_TEID]		= { .type = NLA_U32 },
	[GTP5GX_A_CHOICE_PATH]		= { .type = NLA_NUL_STRING },
};

const struct nla_policy gtp5gx_steer_policy[GTP5GX_A_STEER_MAX + 1] = {
	[GTP5GX_A_STEER_IFINDEX]	= { .type = NLA_U32 },
	[GTP5GX_A_STEER_DEFAULT]	= { .type = NLA_NUL_STRING },
	[GTP5GX_A_STEER_CHOICE]		= NLA_POLICY_NESTED(gtp5gx_choice_policy),
	[GTP5GX_A_STEER_SKIP_MISSING]	= { .type = NLA_FLAG },
};

static int gtp5gx_put_path(struct gtp5g_dump *dump, const struct gtp5g_path *path, bool is_default)
{
	void *header = gtp5g_dump_begin(dump, &gtp5gx_family, GTP5GX_CMD_PATH_GET);
	const struct gtp5g_path_config *config = &path->config;
	struct sk_buff *skb = dump->skb;
	bool overflow, up;

	rcu_read_lock();
	up = gtp5g_path_up(path);
	rcu_read_unlock();
	overflow = !header ||
		   nla_put_u32(skb, GTP5GX_A_PATH_IFINDEX, dump->gtp->dev->ifindex) ||
		   nla_put_string(skb, GTP5GX_A_PATH_NAME, config->name) ||
		   (gtp5g_addr_v4(&config->nexthop) &&
		    gtp5g_nl_put_addr(skb, GTP5GX_A_PATH_NEXTHOP, &config->nexthop)) ||
		   (!ipv6_addr_any(&config->nexthop6) &&
		    gtp5g_nl_put_addr(skb, GTP5GX_A_PATH_NEXTHOP6, &config->nexthop6)) ||
		   (config->oif_name[0] &&
		    nla_put_string(skb, GTP5GX_A_PATH_OIF_NAME, config->oif_name)) ||
		   (config->mark && nla_put_u32(skb, GTP5GX_A_PATH_MARK, config->mark)) ||
		   (up && nla_put_flag(skb, GTP5GX_A_PATH_UP)) ||
		   (is_default && nla_put_flag(skb, GTP5GX_A_PATH_DEFAULT)) ||
		   nla_put_u32(skb, GTP5GX_A_PATH_SESSIONS, path->sessions) ||
		   gtp5g_nl_put_u64(skb, GTP5GX_A_PATH_TX_PACKETS,
				    gtp5g_stats_sum(&path->stats->packets, &path->stats->syncp)) ||
		   gtp5g_nl_put_u64(skb, GTP5GX_A_PATH_TX_BYTES,
				    gtp5g_stats_sum(&path->stats->bytes, &path->stats->syncp));
	return gtp5g_nl_end(skb, header, overflow);
}

int gtp5gx_dump_paths(struct gtp5g_dump *dump)
{
	unsigned long *id = &dump->cursor->index;
	const struct gtp5g_path *path;

	for (; *id < GTP5G_PATH_IDS; ++*id) {
		path = gtp5g_path_at(dump->gtp, *id);
		if (path && gtp5gx_put_path(dump, path, *id == dump->gtp->steer.default_id))
			return -EMSGSIZE;
	}
	return 0;
}

static int gtp5gx_path_name(const struct nlattr *attr, char *name, struct netlink_ext_ack *extack)
{
	const char *c;

	if (!attr || strscpy(name, nla_data(attr), GTP5GX_PATH_NAME_SIZE) <= 0)
		return gtp5g_nl_refuse(extack, attr, -EINVAL,
				       "A path needs a name of 1 to 15 characters");
	for (c = name; *c; c++)
		if (!(isascii(*c) && isalnum(*c)) && !strchr("_.-", *c))
			return gtp5g_nl_refuse(extack, attr, -EINVAL,
					       "A path's name is of letters, digits, '_', '.' and '-'");
	if (!strcmp(name, "default") || !strcmp(name, "none"))
		return gtp5g_nl_refuse(extack, attr, -EINVAL,
				       "The names 'default' and 'none' are reserved");
	return 0;
}

int gtp5gx_path_add(struct gtp5g_dev *gtp, struct genl_info *info)
{
	const struct nlattr *nexthop6 = info->attrs[GTP5GX_A_PATH_NEXTHOP6];
	const struct nlattr *nexthop = info->attrs[GTP5GX_A_PATH_NEXTHOP];
	const struct nlattr *link = info->attrs[GTP5GX_A_PATH_OIF_NAME];
	const struct nlattr *mark = info->attrs[GTP5GX_A_PATH_MARK];
	struct netlink_ext_ack *extack = info->extack;
	struct gtp5g_path_config config = {};
	int err;

	err = gtp5gx_path_name(info->attrs[GTP5GX_A_PATH_NAME], config.name, extack);
	if (!err && nexthop)
		err = gtp5g_nl_get_host(nexthop, GTP5G_NL_IPV4, &config.nexthop, extack);
	if (!err && nexthop6)
		err = gtp5g_nl_get_host(nexthop6, GTP5G_NL_IPV6, &config.nexthop6, extack);
	if (err)
		return err;
	gtp5gx_merge_u32(&config.mark, mark);
	if (mark && !config.mark)
		return gtp5g_nl_refuse(extack, mark, -EINVAL, "A path's mark must not be 0");
	if (mark && (nexthop || nexthop6))
		return gtp5g_nl_refuse(extack, nexthop ?: nexthop6, -EINVAL,
				       "A path has a next hop or a mark, not both");
	if (!mark && !link)
		return gtp5g_nl_refuse(extack, NULL, -EINVAL, "A path needs a link or a mark");
	if (link && strscpy(config.oif_name, nla_data(link), sizeof(config.oif_name)) <= 0)
		return gtp5g_nl_refuse(extack, link, -EINVAL,
				       "A link's name has 1 to 15 characters");
	return gtp5g_path_add(gtp, &config, extack);
}

/* Return: the id of the path that @attr names, 0 if it is NULL or empty, or an error. */
static int gtp5gx_path_id(struct gtp5g_dev *gtp, const struct nlattr *attr,
			  struct netlink_ext_ack *extack)
{
	const char *name = attr ? nla_data(attr) : "";

	if (!*name)
		return 0;
	return gtp5g_path_find(gtp, name) ?:
	       gtp5g_nl_refuse(extack, attr, -ENOENT, "No path has that name");
}

int gtp5gx_path_del(struct gtp5g_dev *gtp, struct genl_info *info)
{
	const int id = gtp5gx_path_id(gtp, info->attrs[GTP5GX_A_PATH_NAME], info->extack);

	if (id <= 0)
		return id ?: gtp5g_nl_refuse(info->extack, NULL, -EINVAL,
					     "The request names no path");
	gtp5g_path_delete(gtp, id);
	return 0;
}

/* Check one choice, and make it if @commit. */
static int gtp5gx_choose(struct gtp5g_dev *gtp, struct genl_info *info, const struct nlattr *nest,
			 bool commit)
{
	struct nlattr *table[GTP5GX_A_CHOICE_MAX + 1];
	struct gtp5g_session *session;
	u32 teid;
	int id;

	gtp5g_nl_table(table, GTP5GX_A_CHOICE_MAX, nest);
	if (!table[GTP5GX_A_CHOICE_TEID])
		return gtp5g_nl_refuse(info->extack, nest, -EINVAL, "A choice has no TEID");
	id = gtp5gx_path_id(gtp, table[GTP5GX_A_CHOICE_PATH], info->extack);
	if (id < 0)
		return id;
	teid = nla_get_u32(table[GTP5GX_A_CHOICE_TEID]);
	session = gtp5g_session_of_teid(gtp, teid);
	if (!session && !info->attrs[GTP5GX_A_STEER_SKIP_MISSING])
		return gtp5g_nl_refuse(info->extack, table[GTP5GX_A_CHOICE_TEID], -ENOENT,
				       "No session has that uplink TEID");
	if (commit && session && session->path != id) {
		gtp5g_steer_choose(gtp, session, id);
		gtp5g_emit(gtp, GTP5GX_EVENT_STEERED, .seid = &session->seid, .teid = &teid,
			   .path = id ? gtp5g_path_at(gtp, id)->config.name : NULL);
	}
	return 0;
}

static int gtp5gx_choose_all(struct gtp5g_dev *gtp, struct genl_info *info, bool commit)
{
	const struct nlattr *attr;
	int left, err, count = 0;

	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, left) {
		if (nla_type(attr) != GTP5GX_A_STEER_CHOICE)
			continue;
		if (++count > GTP5GX_MAX_CHOICES)
			return gtp5g_nl_refuse(info->extack, attr, -E2BIG, "A request has at most "
					       __stringify(GTP5GX_MAX_CHOICES) " choices");
		err = gtp5gx_choose(gtp, info, attr, commit);
		if (err)
			return err;
	}
	return 0;
}

int gtp5gx_steer_set(struct gtp5g_dev *gtp, struct genl_info *info)
{
	const struct nlattr *fallback = info->attrs[GTP5GX_A_STEER_DEFAULT];
	const int id = gtp5gx_path_id(gtp, fallback, info->extack);
	const int err = id < 0 ? id : gtp5gx_choose_all(gtp, info, false);

	if (err)
		return err;
	if (fallback)
		gtp5g_steer_set_default(gtp, id);
	return gtp5gx_choose_all(gtp, info, true);
}
