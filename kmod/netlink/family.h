/* SPDX-License-Identifier: GPL-2.0 */
/* The "gtp5g" family, and the part that each kind of rule adds to it. */
#ifndef GTP5G_NETLINK_FAMILY_H
#define GTP5G_NETLINK_FAMILY_H

#include <gtp5g.h>

#include "common.h"

struct gtp5g_filter;

/**
 * struct gtp5g_nl_request - the settings for a rule, from either family
 * @attrs: the attributes of gtp5g.h, by type
 * @head: the same as they came, for those that repeat
 * @len: of @head
 * @extack: says why it is refused
 * @source: an outer source of IPv6, or NULL
 * @peer: a peer of IPv6, or NULL
 * @n_prefixes: 0 leaves a PDR's as they are
 * @prefixes: of the UE
 */
struct gtp5g_nl_request {
	struct nlattr **attrs;
	const struct nlattr *head;
	int len;
	struct netlink_ext_ack *extack;
	const struct in6_addr *source;
	const struct in6_addr *peer;
	unsigned int n_prefixes;
	const struct gtp5g_prefix *prefixes;
};

/**
 * struct gtp5g_nl_kind - how one kind of rule travels
 * @id_size: width of its id, which is always attribute 3
 * @seid_attr: the attribute of its SEID
 * @related_attr: the attribute that lists the PDRs that use it, or 0
 * @max_attr: the last of its attributes
 * @policy: for them
 * @write: merge a request into a rule or placeholder; on failure change nothing
 * @put: add its settings to a message. With @exact only those that were set;
 *	without, also the zeros that gtp5g's clients are used to
 */
struct gtp5g_nl_kind {
	u8 id_size;
	u8 seid_attr;
	u8 related_attr;
	u8 max_attr;
	const struct nla_policy *policy;
	int (*write)(struct gtp5g_dev *gtp, struct gtp5g_rule *rule,
		     const struct gtp5g_nl_request *request);
	int (*put)(struct sk_buff *skb, struct gtp5g_dev *gtp, const struct gtp5g_rule *rule,
		   bool exact);
};

#define GTP5G_POLICY_DEVICE				\
	[GTP5G_LINK]		= { .type = NLA_U32 },	\
	[GTP5G_NET_NS_FD]	= { .type = NLA_U32 }

/* An IPv4 address, or empty when the PFCP element had none. */
#define GTP5G_POLICY_OPTIONAL_IP4	NLA_POLICY_VALIDATE_FN(NLA_BINARY, gtp5g_nl_check_ip4)

/* Copy an attribute, if present, into a settings struct with a "has" member. */
#define gtp5g_nl_merge(config, member, table, attr, get)	\
	do {							\
		if ((table)[attr]) {				\
			(config)->member = get((table)[attr]);	\
			(config)->has |= BIT(attr);		\
		}						\
	} while (0)

/* The reverse; evaluates to true on overflow. @always sends it even if it was never set. */
#define gtp5g_nl_put_member(skb, config, member, attr, always)			\
	(((always) || gtp5g_has(config, attr)) &&				\
	 nla_put(skb, attr, sizeof((config)->member), &(config)->member))

extern struct genl_family gtp5g_family;
extern const struct gtp5g_nl_kind *const gtp5g_nl_kinds[GTP5G_KINDS];

/* This family's clients read 4 bytes, so an address of IPv6 is 0.0.0.0 to them. */
static inline int gtp5g_nl_put_ip4(struct sk_buff *skb, int type, const struct in6_addr *addr)
{
	return nla_put_in_addr(skb, type, gtp5g_addr_only_v4(addr));
}

int gtp5g_nl_check_ip4(const struct nlattr *attr, struct netlink_ext_ack *extack);
u16 gtp5g_nl_get_u8_or_u16(const struct nlattr *attr);
int gtp5g_nl_write(struct gtp5g_dev *gtp, const struct gtp5g_rule_key *key, u16 flags,
		   const struct gtp5g_nl_request *request);
struct gtp5g_rule *gtp5g_nl_find_rule(struct gtp5g_dev *gtp, struct genl_info *info);

extern const struct gtp5g_nl_kind gtp5g_nl_pdr, gtp5g_nl_far, gtp5g_nl_qer, gtp5g_nl_urr,
	gtp5g_nl_bar;
extern const struct nla_policy gtp5g_pdr_policy[GTP5G_PDR_MAX + 1];
extern const struct nla_policy gtp5g_sdf_policy[GTP5G_SDF_MAX + 1];
extern const struct nla_policy gtp5g_far_policy[GTP5G_FAR_MAX + 1];
extern const struct nla_policy gtp5g_qer_policy[GTP5G_QER_MAX + 1];
extern const struct nla_policy gtp5g_urr_policy[GTP5G_URR_MAX + 1];
extern const struct nla_policy gtp5g_bar_policy[GTP5G_BAR_MAX + 1];

int gtp5g_nl_merge_filter(struct gtp5g_filter *filter, const struct nlattr *nest,
			  struct netlink_ext_ack *extack);
int gtp5g_nl_put_filter(struct sk_buff *skb, const struct gtp5g_filter *filter);

#endif
