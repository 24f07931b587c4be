/* SPDX-License-Identifier: GPL-2.0 */
/* The "gtp5gx" family. */
#ifndef GTP5G_NETLINK_EXTENDED_H
#define GTP5G_NETLINK_EXTENDED_H

#include "common.h"
#include "packet.h"

enum gtp5gx_group {
	GTP5GX_GROUP_EVENTS,
	GTP5GX_GROUP_TELEMETRY,
	GTP5GX_GROUP_LIVENESS,
};

/* A dump with the attributes that narrow it. Every object numbers its keys as a rule does. */
struct gtp5gx_dump {
	struct gtp5g_dump dump;
	struct nlattr *keys[GTP5GX_A_RULE_ID + 1];
};

extern struct genl_family gtp5gx_family;

static inline const struct nlattr *gtp5gx_key(const struct gtp5g_dump *dump, int type)
{
	return container_of(dump, struct gtp5gx_dump, dump)->keys[type];
}

static inline void gtp5gx_merge_u32(u32 *value, const struct nlattr *attr)
{
	if (attr)
		*value = nla_get_u32(attr);
}

/* inspect.c */
int gtp5gx_put_traffic(struct sk_buff *skb, int type, const struct gtp5g_traffic *traffic);
int gtp5gx_info(struct sk_buff *request, struct genl_info *info);
int gtp5gx_dump_device(struct gtp5g_dump *dump);
int gtp5gx_dump_sessions(struct gtp5g_dump *dump);
int gtp5gx_dump_rules(struct gtp5g_dump *dump);

/* device.c */
extern const struct nla_policy gtp5gx_dev_policy[GTP5GX_A_DEV_MAX + 1];

int gtp5gx_put_dev_settings(struct sk_buff *skb, const struct gtp5g_dev *gtp);
int gtp5gx_dev_set(struct gtp5g_dev *gtp, struct genl_info *info);

/* rule.c */
extern const struct nla_policy gtp5gx_rule_policy[GTP5GX_A_RULE_MAX + 1];

int gtp5gx_put_rule_ipv6(struct sk_buff *skb, struct gtp5g_dev *gtp, const struct gtp5g_rule *rule);
int gtp5gx_rule_set(struct gtp5g_dev *gtp, struct genl_info *info);

/* peer.c */
extern const struct nla_policy gtp5gx_peer_policy[GTP5GX_A_PEER_PARTNER + 1];

int gtp5gx_dump_peers(struct gtp5g_dump *dump);
int gtp5gx_peer_addr(struct genl_info *info, struct in6_addr *addr);
int gtp5gx_peer_set(struct gtp5g_dev *gtp, struct genl_info *info);

/* telemetry.c */
extern const struct nla_policy gtp5gx_int_policy[GTP5GX_A_INT_PROBE_INTERVAL + 1];
extern const struct nla_policy gtp5gx_session_policy[GTP5GX_A_SESSION_MAX + 1];

int gtp5gx_dump_int(struct gtp5g_dump *dump);
int gtp5gx_int_set(struct gtp5g_dev *gtp, struct genl_info *info);
int gtp5gx_int_probe(struct gtp5g_dev *gtp, struct genl_info *info);
int gtp5gx_session_set(struct gtp5g_dev *gtp, struct genl_info *info);

/* delay.c */
int gtp5gx_dump_delays(struct gtp5g_dump *dump);

/* steer.c */
extern const struct nla_policy gtp5gx_path_policy[GTP5GX_A_PATH_MAX + 1];
extern const struct nla_policy gtp5gx_steer_policy[GTP5GX_A_STEER_MAX + 1];

int gtp5gx_dump_paths(struct gtp5g_dump *dump);
int gtp5gx_path_add(struct gtp5g_dev *gtp, struct genl_info *info);
int gtp5gx_path_del(struct gtp5g_dev *gtp, struct genl_info *info);
int gtp5gx_steer_set(struct gtp5g_dev *gtp, struct genl_info *info);

/* failover.c */
extern const struct nla_policy gtp5gx_failover_policy[GTP5GX_A_FAILOVER_SHARED + 1];

int gtp5gx_dump_failover(struct gtp5g_dump *dump);
int gtp5gx_failover_set(struct gtp5g_dev *gtp, struct genl_info *info);

#endif
