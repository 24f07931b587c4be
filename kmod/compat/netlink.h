/* SPDX-License-Identifier: GPL-2.0 */
/* Attributes and generic netlink. */
#ifndef GTP5G_COMPAT_NETLINK_H
#define GTP5G_COMPAT_NETLINK_H

#include <net/genetlink.h>

#ifndef HAVE_NLA_STRSCPY
static inline ssize_t nla_strscpy(char *text, const struct nlattr *attr, size_t size)
{
	const size_t len = nla_strlcpy(text, attr, size);

	return len < size ? len : -E2BIG;
}
#endif

#ifndef HAVE_GENL_MCAST_CAP
#define GENL_MCAST_CAP_NET_ADMIN GENL_UNS_ADMIN_PERM
#endif

/* The last initialiser of a family: the core may be strict with commands from @first on. */
#ifdef HAVE_GENL_RESV_START_OP
#define GTP5G_COMPAT_STRICT_FROM(first)	.resv_start_op = (first)
#else
#define GTP5G_COMPAT_STRICT_FROM(...)
#endif

#ifdef HAVE_GENL_OP_POLICY
#define gtp5g_compat_genl_ops(table)	(table)
#else
/*
 * From 5.2 to 5.9 a family had one policy for all its commands. The core gets a
 * copy of our commands without theirs, and a pre_doit that parses by the original.
 */
struct gtp5g_compat_op {
	int (*doit)(struct sk_buff *skb, struct genl_info *info);
	int (*start)(struct netlink_callback *cb);
	int (*dumpit)(struct sk_buff *skb, struct netlink_callback *cb);
	const struct nla_policy *policy;
	unsigned int maxattr;
	u8 cmd;
	u8 flags;
};

/* The internal_flags of a copy are its index. */
struct gtp5g_compat_ops {
	const struct gtp5g_compat_op *originals;
	struct genl_ops copies[32];
};

static inline int gtp5g_compat_pre_doit(const struct genl_ops *copy, struct sk_buff *skb,
					struct genl_info *info)
{
	const struct gtp5g_compat_ops *ops = container_of(copy - copy->internal_flags,
							  struct gtp5g_compat_ops, copies[0]);
	const struct gtp5g_compat_op *op = &ops->originals[copy->internal_flags];
	int err;

	info->attrs = kmalloc_array(op->maxattr + 1, sizeof(*info->attrs), GFP_KERNEL);
	if (!info->attrs)
		return -ENOMEM;
	err = nlmsg_parse(info->nlhdr, GENL_HDRLEN, info->attrs, op->maxattr, op->policy,
			  info->extack);
	if (err)
		kfree(info->attrs);
	return err;
}

static inline void gtp5g_compat_post_doit(const struct genl_ops *copy, struct sk_buff *skb,
					  struct genl_info *info)
{
	kfree(info->attrs);
}

static inline int gtp5g_compat_genl_register(struct genl_family *family)
{
	const struct gtp5g_compat_op *op = (const void *)family->ops;
	static struct gtp5g_compat_ops tables[2];
	struct gtp5g_compat_ops *ops = &tables[!!tables[0].originals];
	unsigned int i;

	if (family->pre_doit)
		return genl_register_family(family);
	if (WARN_ON(ops->originals || family->n_ops > ARRAY_SIZE(ops->copies)))
		return -E2BIG;
	ops->originals = op;
	for (i = 0; i < family->n_ops; i++, op++)
		ops->copies[i] = (struct genl_ops){
			.doit = op->doit, .start = op->start, .dumpit = op->dumpit,
			.cmd = op->cmd, .flags = op->flags, .internal_flags = i,
		};
	family->ops = ops->copies;
	family->pre_doit = gtp5g_compat_pre_doit;
	family->post_doit = gtp5g_compat_post_doit;
	return genl_register_family(family);
}

#define genl_ops			gtp5g_compat_op
#define gtp5g_compat_genl_ops(table)	((const void *)(table))
#define genl_register_family		gtp5g_compat_genl_register
#endif

#endif
