// SPDX-License-Identifier: GPL-2.0
/* Finding the module's two families, and asking it about itself. */
#include <errno.h>
#include <linux/genetlink.h>
#include <string.h>

#include "internal.h"

static __u64 read_commands(struct gx_attrs ops)
{
	__u64 commands = 0;

	for (const struct nlattr *op = gx_next(&ops); op; op = gx_next(&ops)) {
		__u64 id = gx_number(gx_find(gx_nest(op), CTRL_ATTR_OP_ID));

		commands |= id < 64 ? BIT(id) : 0;
	}
	return commands;
}

static int read_family(const struct nlmsghdr *nlh, void *data)
{
	struct gx_attrs groups = gx_nest(gx_find(gx_message(nlh), CTRL_ATTR_MCAST_GROUPS));
	struct gx_family_ids *ids = data;

	ids->id = gx_number(gx_find(gx_message(nlh), CTRL_ATTR_FAMILY_ID));
	ids->commands = read_commands(gx_nest(gx_find(gx_message(nlh), CTRL_ATTR_OPS)));
	for (const struct nlattr *group = gx_next(&groups); group; group = gx_next(&groups)) {
		__u32 id = gx_number(gx_find(gx_nest(group), CTRL_ATTR_MCAST_GRP_ID));
		char name[GENL_NAMSIZ];

		gx_string(gx_find(gx_nest(group), CTRL_ATTR_MCAST_GRP_NAME), name, sizeof(name));
		if (!strcmp(name, GTP5GX_MCGRP_TELEMETRY))
			ids->telemetry_group = id;
		else if (!strcmp(name, GTP5GX_MCGRP_LIVENESS))
			ids->liveness_group = id;
		else if (!ids->group)
			ids->group = id;
	}
	return 0;
}

static int find_family(struct gtp5gx *h, const char *name, struct gx_family_ids *ids)
{
	struct nlmsghdr *nlh = gx_request(h, GENL_ID_CTRL, CTRL_CMD_GETFAMILY, 0);

	mnl_attr_put_strz(nlh, CTRL_ATTR_FAMILY_NAME, name);
	return gx_talk(h, h->genl, nlh, read_family, ids);
}

/* Succeeds with upstream's module too, and leaves the id of GX_GTP5GX at 0 then. */
static int find_families(struct gtp5gx *h)
{
	struct gx_family_ids compat = {}, ours = {};
	int err = find_family(h, GTP5G_GENL_NAME, &compat);

	if (err == -ENOENT)
		return gx_fail(h, -ENOPKG, "the gtp5g module is not loaded and did not load");
	if (!err)
		err = find_family(h, GTP5GX_FAMILY_NAME, &ours);
	if (err && err != -ENOENT)
		return err;
	h->families[GX_GTP5G] = compat;
	h->families[GX_GTP5GX] = ours;
	return 0;
}

int gx_need_module(struct gtp5gx *h)
{
	int err = h->families[GX_GTP5GX].id ? 0 : find_families(h);

	if (!err && !h->families[GX_GTP5GX].id)
		return gx_fail(h, -EPROTONOSUPPORT, "the loaded gtp5g module is not gtp5gx");
	return err;
}

/* Each came with a multicast group or a command, and those anyone may list. */
static __u32 loaded_features(const struct gtp5gx *h)
{
	const struct gx_family_ids *ids = &h->families[GX_GTP5GX];

	return (ids->telemetry_group ? GTP5GX_HAS_TELEMETRY : 0) |
	       (ids->liveness_group ? GTP5GX_HAS_STEERING | GTP5GX_HAS_FAILOVER : 0) |
	       (ids->commands & BIT(GTP5GX_CMD_RULE_SET) ?
		GTP5GX_HAS_IPV6 | GTP5GX_HAS_EXPRESS | GTP5GX_HAS_QOS : 0);
}

int gx_need(struct gtp5gx *h, __u32 features)
{
	int err;

	/* A newer module may have been loaded meanwhile. */
	if (features & ~loaded_features(h))
		h->families[GX_GTP5GX].id = 0;
	err = gx_need_module(h);
	features &= ~loaded_features(h);
	if (err || !features)
		return err;
	return gx_failf(h, -EOPNOTSUPP, "the loaded module is too old for %s",
			features & GTP5GX_HAS_TELEMETRY ? "telemetry" :
			features & GTP5GX_HAS_STEERING ? "delay and steering" :
			features & GTP5GX_HAS_FAILOVER ? "liveness and failover" :
			features & GTP5GX_HAS_IPV6 ? "IPv6" :
			features & GTP5GX_HAS_EXPRESS ? "the express path and port entropy" :
			"DSCP marking");
}

static int probe(struct gtp5gx *h, struct gtp5gx_module_info *info)
{
	int err = find_families(h);

	info->notify_group = h->families[GX_GTP5G].group;
	info->extended = h->families[GX_GTP5GX].id;
	info->features = loaded_features(h);
	return err;
}

int gtp5gx_module_probe(struct gtp5gx *h, struct gtp5gx_module_info *info)
{
	struct gtp5gx_module_info found = {};
	int err = probe(h, &found);

	if (!err)
		gx_copy_out(info, &found, sizeof(found));
	return err;
}

static int read_compat_version(const struct nlmsghdr *nlh, void *data)
{
	struct gtp5gx_module_info *info = data;

	gx_string(gx_find(gx_message(nlh), GTP5G_VERSION), info->compat_version,
		  sizeof(info->compat_version));
	return 0;
}

static int read_info(const struct nlmsghdr *nlh, void *data)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5GX_A_INFO_VERSION, GX_STRING, gtp5gx_module_info, version),
		GX_MEMBER(GTP5GX_A_INFO_QOS, GX_NUMBER, gtp5gx_module_info, qos),
		GX_MEMBER(GTP5GX_A_INFO_SEQ, GX_NUMBER, gtp5gx_module_info, seq),
		{}
	};

	gx_decode(gx_message(nlh), members, data);
	return 0;
}

int gtp5gx_module_get(struct gtp5gx *h, struct gtp5gx_module_info *info)
{
	struct gtp5gx_module_info found = {};
	struct nlmsghdr *nlh;
	int err = probe(h, &found);

	if (err)
		return err;
	nlh = gx_request(h, h->families[GX_GTP5G].id, GTP5G_CMD_GET_VERSION, 0);
	err = gx_talk(h, h->genl, nlh, read_compat_version, &found);
	if (!err && found.extended) {
		nlh = gx_request(h, h->families[GX_GTP5GX].id, GTP5GX_CMD_INFO_GET, 0);
		err = gx_talk(h, h->genl, nlh, read_info, &found);
	}
	if (!err)
		gx_copy_out(info, &found, sizeof(found));
	return err;
}
