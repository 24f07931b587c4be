/* SPDX-License-Identifier: GPL-2.0 */
/* What both netlink families use. */
#ifndef GTP5G_NETLINK_COMMON_H
#define GTP5G_NETLINK_COMMON_H

#include <linux/sizes.h>
#include <net/genetlink.h>

#include "addr.h"
#include "rules/rule.h"

/* Holds any one rule, with every list at its limit. */
#define GTP5G_NL_RULE_SIZE	(SZ_16K - SZ_1K)

/* Evaluates to @err. A NULL @attr blames the request as a whole. */
#define gtp5g_nl_refuse(extack, attr, err, message) ({	\
	NL_SET_ERR_MSG_ATTR(extack, attr, message);	\
	err;						\
})

#define GTP5G_NL_IPV4	BIT(0)
#define GTP5G_NL_IPV6	BIT(1)
#define GTP5G_NL_ANY_IP	(GTP5G_NL_IPV4 | GTP5G_NL_IPV6)

/* Where a dump goes on: at this index of this table of this device. */
struct gtp5g_cursor {
	int ifindex;
	u32 table;
	unsigned long index;
};

/**
 * struct gtp5g_dump - one round of a dump
 * @skb: the messages
 * @cb: the dump
 * @gtp: the current device, locked
 * @cursor: the place in it
 * @ifindex: the only device to visit, or 0
 * @has_seid: the only session to visit is @seid
 * @seid: see above
 */
struct gtp5g_dump {
	struct sk_buff *skb;
	struct netlink_callback *cb;
	struct gtp5g_dev *gtp;
	struct gtp5g_cursor *cursor;
	int ifindex;
	bool has_seid;
	u64 seid;
};

int gtp5g_dump_start(struct netlink_callback *cb);
int gtp5g_dump_devices(struct gtp5g_dump *dump, int (*visit)(struct gtp5g_dump *dump));
int gtp5g_dump_rules(struct gtp5g_dump *dump, enum gtp5gx_kind kind,
		     int (*put)(struct gtp5g_dump *dump, const struct gtp5g_rule *rule));
int gtp5g_dump_sessions(struct gtp5g_dump *dump,
			int (*put)(struct gtp5g_dump *dump, struct gtp5g_session *session));
void *gtp5g_dump_begin(struct gtp5g_dump *dump, const struct genl_family *family, u8 cmd);

int gtp5g_nl_end(struct sk_buff *skb, void *header, bool overflow);
int gtp5g_nl_end_nest(struct sk_buff *skb, struct nlattr *nest, bool overflow);
struct sk_buff *gtp5g_nl_reply_new(struct genl_info *info, const struct genl_family *family,
				   size_t size, void **header);
int gtp5g_nl_reply_send(struct genl_info *info, struct sk_buff *skb, void *header, bool overflow);
int gtp5g_nl_put_addr(struct sk_buff *skb, int type, const struct in6_addr *addr);
int gtp5g_nl_get_addr(const struct nlattr *attr, unsigned int families, struct in6_addr *addr,
		      struct netlink_ext_ack *extack);
int gtp5g_nl_get_host(const struct nlattr *attr, unsigned int families, struct in6_addr *addr,
		      struct netlink_ext_ack *extack);

/* Without a pad attribute, at which go-upf's decoder would stop. */
static inline int gtp5g_nl_put_u64(struct sk_buff *skb, int type, u64 value)
{
	return nla_put(skb, type, sizeof(value), &value);
}

/* The policy has checked the whole message by now, so this cannot fail. */
static inline void gtp5g_nl_table(struct nlattr **table, int max, const struct nlattr *nest)
{
	nla_parse_nested(table, max, nest, NULL, NULL);
}

#endif
