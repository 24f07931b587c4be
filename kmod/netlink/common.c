// SPDX-License-Identifier: GPL-2.0
/* Replies and dumps. */
#include "common.h"
#include "device.h"

/* Finish the message that @header starts, or take it back. */
int gtp5g_nl_end(struct sk_buff *skb, void *header, bool overflow)
{
	if (overflow) {
		genlmsg_cancel(skb, header);
		return -EMSGSIZE;
	}
	genlmsg_end(skb, header);
	return 0;
}

/* After an overflow the caller takes back the whole message. */
int gtp5g_nl_end_nest(struct sk_buff *skb, struct nlattr *nest, bool overflow)
{
	if (overflow)
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

struct sk_buff *gtp5g_nl_reply_new(struct genl_info *info, const struct genl_family *family,
				   size_t size, void **header)
{
	struct sk_buff *skb = genlmsg_new(size, GFP_KERNEL);

	if (skb)
		*header = genlmsg_put_reply(skb, info, family, 0, info->genlhdr->cmd);
	return skb;
}

/* Consumes @skb. Does not sleep when bottom halves are off. */
int gtp5g_nl_reply_send(struct genl_info *info, struct sk_buff *skb, void *header, bool overflow)
{
	const int err = gtp5g_nl_end(skb, header, overflow);

	if (!err)
		return genlmsg_reply(skb, info);
	nlmsg_free(skb);
	return err;
}

int gtp5g_nl_put_addr(struct sk_buff *skb, int type, const struct in6_addr *addr)
{
	if (ipv6_addr_v4mapped(addr))
		return nla_put_in_addr(skb, type, gtp5g_addr_v4(addr));
	return nla_put_in6_addr(skb, type, addr);
}

int gtp5g_dump_start(struct netlink_callback *cb)
{
	BUILD_BUG_ON(sizeof(struct gtp5g_cursor) > sizeof(cb->ctx));
	cb->min_dump_alloc = GTP5G_NL_RULE_SIZE;
	return 0;
}

void *gtp5g_dump_begin(struct gtp5g_dump *dump, const struct genl_family *family, u8 cmd)
{
	return genlmsg_put(dump->skb, NETLINK_CB(dump->cb->skb).portid, dump->cb->nlh->nlmsg_seq,
			   family, NLM_F_MULTI, cmd);
}

/* Our device with the lowest index from @ifindex up, referenced. */
static struct net_device *gtp5g_dump_next_device(struct net *net, int ifindex)
{
	struct net_device *dev, *best = NULL;

	rcu_read_lock();
	for_each_netdev_rcu(net, dev)
		if (gtp5g_is_device(dev) && dev->ifindex >= ifindex &&
		    (!best || dev->ifindex < best->ifindex))
			best = dev;
	if (best)
		dev_hold(best);
	rcu_read_unlock();
	return best;
}

static int gtp5g_dump_device(struct gtp5g_dump *dump, struct net_device *dev,
			     int (*visit)(struct gtp5g_dump *dump))
{
	int err;

	dump->gtp = gtp5g_device_lock(dev);
	if (!dump->gtp)
		return -ENODEV;
	err = visit(dump);
	gtp5g_device_unlock(dump->gtp);
	return err;
}

/**
 * gtp5g_dump_devices() - the body of a dumpit callback
 * @dump: with skb, cb and its filters set
 * @visit: dumps one device from the cursor on, and leaves the cursor at what
 *	did not fit. Returns 0 or -EMSGSIZE
 *
 * Whatever exists from the start of a dump to its end is listed exactly once.
 *
 * Return: what dumpit returns.
 */
int gtp5g_dump_devices(struct gtp5g_dump *dump, int (*visit)(struct gtp5g_dump *dump))
{
	struct gtp5g_cursor *cursor = (struct gtp5g_cursor *)dump->cb->ctx;
	struct net *net = sock_net(dump->cb->skb->sk);
	struct net_device *dev;
	int err = 0, ifindex;

	dump->cursor = cursor;
	if (dump->ifindex) {
		err = gtp5g_dump_device(dump, dev_get_by_index(net, dump->ifindex), visit);
		if (err == -ENODEV)
			NL_SET_ERR_MSG(dump->cb->extack, "No gtp5g link has that index");
	} else {
		while ((dev = gtp5g_dump_next_device(net, cursor->ifindex))) {
			ifindex = dev->ifindex;
			if (ifindex != cursor->ifindex)
				*cursor = (struct gtp5g_cursor){ .ifindex = ifindex };
			if (gtp5g_dump_device(dump, dev, visit) == -EMSGSIZE) {
				err = -EMSGSIZE;
				break;
			}
			if (ifindex == INT_MAX)
				break;
			*cursor = (struct gtp5g_cursor){ .ifindex = ifindex + 1 };
		}
	}
	if (err == -EMSGSIZE && dump->skb->len)
		return dump->skb->len;
	return err;
}

/* Call @put for the existing rules of one kind, from the cursor on. */
int gtp5g_dump_rules(struct gtp5g_dump *dump, enum gtp5gx_kind kind,
		     int (*put)(struct gtp5g_dump *dump, const struct gtp5g_rule *rule))
{
	struct gtp5g_cursor *cursor = dump->cursor;
	const struct gtp5g_session *session;
	const struct gtp5g_rule *rule;
	unsigned long index;

	if (!dump->has_seid) {
		xa_for_each_start(&dump->gtp->rules.by_index[kind], index, rule, cursor->index) {
			cursor->index = index;
			if (rule->exists && put(dump, rule))
				return -EMSGSIZE;
		}
		return 0;
	}
	session = gtp5g_session_find(dump->gtp, dump->seid);
	if (!session)
		return 0;
	list_for_each_entry(rule, &session->rules[kind], list) {
		if (rule->index < cursor->index)
			continue;
		cursor->index = rule->index;
		if (rule->exists && put(dump, rule))
			return -EMSGSIZE;
	}
	return 0;
}

/* Call @put for the sessions, from the cursor on. */
int gtp5g_dump_sessions(struct gtp5g_dump *dump,
			int (*put)(struct gtp5g_dump *dump, struct gtp5g_session *session))
{
	struct gtp5g_session *session;
	unsigned long index;

	if (dump->has_seid) {
		session = gtp5g_session_find(dump->gtp, dump->seid);
		return session ? put(dump, session) : 0;
	}
	xa_for_each_start(&dump->gtp->rules.sessions_by_index, index, session,
			  dump->cursor->index) {
		dump->cursor->index = index;
		if (put(dump, session))
			return -EMSGSIZE;
	}
	return 0;
}

/* Read an address of these GTP5G_NL_IPV* families. It may be all zeros. */
int gtp5g_nl_get_addr(const struct nlattr *attr, unsigned int families, struct in6_addr *addr,
		      struct netlink_ext_ack *extack)
{
	if (nla_len(attr) == sizeof(__be32))
		gtp5g_addr_set_v4(addr, nla_get_in_addr(attr));
	else if (nla_len(attr) == sizeof(*addr))
		*addr = nla_get_in6_addr(attr);
	else
		return gtp5g_nl_refuse(extack, attr, -EINVAL, "An address has 4 or 16 bytes");
	if (ipv6_addr_v4mapped(addr) && !(families & GTP5G_NL_IPV4))
		return gtp5g_nl_refuse(extack, attr, -EAFNOSUPPORT, "That address must be IPv6");
	if (!ipv6_addr_v4mapped(addr) && !(families & GTP5G_NL_IPV6))
		return gtp5g_nl_refuse(extack, attr, -EAFNOSUPPORT, "That address must be IPv4");
	return 0;
}

/* Likewise, the address of one host. */
int gtp5g_nl_get_host(const struct nlattr *attr, unsigned int families, struct in6_addr *addr,
		      struct netlink_ext_ack *extack)
{
	const int err = gtp5g_nl_get_addr(attr, families, addr, extack);

	if (err)
		return err;
	if (gtp5g_addr_unset(addr) || ipv6_addr_is_multicast(addr) ||
	    (ipv6_addr_v4mapped(addr) &&
	     (ipv4_is_multicast(gtp5g_addr_v4(addr)) || ipv4_is_lbcast(gtp5g_addr_v4(addr)))))
		return gtp5g_nl_refuse(extack, attr, -EINVAL, "That address must be unicast");
	return 0;
}
