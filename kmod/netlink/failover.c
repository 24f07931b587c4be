// SPDX-License-Identifier: GPL-2.0
/* The standby state and shared addresses, in netlink. */
#include <linux/if_arp.h>
#include <linux/inetdevice.h>

#include "device.h"
#include "extended.h"

static const struct nla_policy gtp5gx_address_policy[GTP5GX_A_ADDRESS_OIF + 1] = {
	[GTP5GX_A_ADDRESS_ADDR]		= { .type = NLA_BINARY },
	[GTP5GX_A_ADDRESS_OIF]		= { .type = NLA_U32 },
};

static const struct nla_policy gtp5gx_shared_policy[GTP5GX_A_SHARED_MAX + 1] = {
	[GTP5GX_A_SHARED_ENTRY]		= NLA_POLICY_NESTED(gtp5gx_address_policy),
};

const struct nla_policy gtp5gx_failover_policy[GTP5GX_A_FAILOVER_SHARED + 1] = {
	[GTP5GX_A_FAILOVER_IFINDEX]	= { .type = NLA_U32 },
	[GTP5GX_A_FAILOVER_STANDBY]	= NLA_POLICY_MAX(NLA_U8, 1),
	[GTP5GX_A_FAILOVER_TERM]	= { .type = NLA_U64 },
	[GTP5GX_A_FAILOVER_SOURCE]	= { .type = NLA_BINARY },
	[GTP5GX_A_FAILOVER_SHARED]	= NLA_POLICY_NESTED(gtp5gx_shared_policy),
};

static int gtp5gx_put_address(struct sk_buff *skb, const struct gtp5g_shared *shared, bool lost)
{
	struct nlattr *nest = nla_nest_start(skb, GTP5GX_A_SHARED_ENTRY);
	const bool overflow = !nest ||
		nla_put_in_addr(skb, GTP5GX_A_ADDRESS_ADDR, shared->addr) ||
		nla_put_u32(skb, GTP5GX_A_ADDRESS_OIF, shared->oif) ||
		(lost && nla_put_flag(skb, GTP5GX_A_ADDRESS_LOST));

	return gtp5g_nl_end_nest(skb, nest, overflow);
}

static int gtp5gx_put_shared(struct sk_buff *skb, const struct gtp5g_failover *failover)
{
	struct nlattr *nest = nla_nest_start(skb, GTP5GX_A_FAILOVER_SHARED);
	bool overflow = !nest;
	unsigned int i;

	for (i = 0; !overflow && i < failover->claim.count; i++)
		overflow = gtp5gx_put_address(skb, &failover->claim.shared[i],
					      failover->lost & BIT(i));
	return gtp5g_nl_end_nest(skb, nest, overflow);
}

int gtp5gx_dump_failover(struct gtp5g_dump *dump)
{
	void *header = gtp5g_dump_begin(dump, &gtp5gx_family, GTP5GX_CMD_FAILOVER_GET);
	struct gtp5g_failover *failover = &dump->gtp->failover;
	struct gtp5g_dev *gtp = dump->gtp;
	struct sk_buff *skb = dump->skb;
	bool overflow;

	spin_lock_bh(&failover->lock);
	overflow = !header ||
		   nla_put_u32(skb, GTP5GX_A_FAILOVER_IFINDEX, gtp->dev->ifindex) ||
		   nla_put_u8(skb, GTP5GX_A_FAILOVER_STANDBY, gtp->standby) ||
		   gtp5g_nl_put_u64(skb, GTP5GX_A_FAILOVER_TERM, failover->claim.term) ||
		   (gtp->source && nla_put_in_addr(skb, GTP5GX_A_FAILOVER_SOURCE, gtp->source)) ||
		   gtp5gx_put_shared(skb, failover) ||
		   gtp5g_nl_put_u64(skb, GTP5GX_A_FAILOVER_PARTNER_TERM, failover->partner_term);
	spin_unlock_bh(&failover->lock);
	return gtp5g_nl_end(skb, header, overflow);
}

static int gtp5gx_parse_address(const struct gtp5g_dev *gtp, const struct nlattr *nest,
				struct gtp5g_shared *shared, struct netlink_ext_ack *extack)
{
	struct nlattr *table[GTP5GX_A_ADDRESS_OIF + 1];
	const struct net_device *link;
	struct in6_addr addr;
	int err;

	gtp5g_nl_table(table, GTP5GX_A_ADDRESS_OIF, nest);
	if (!table[GTP5GX_A_ADDRESS_ADDR] || !table[GTP5GX_A_ADDRESS_OIF])
		return gtp5g_nl_refuse(extack, nest, -EINVAL,
				       "A shared address needs both the address and a link");
	err = gtp5g_nl_get_host(table[GTP5GX_A_ADDRESS_ADDR], GTP5G_NL_IPV4, &addr, extack);
	if (err)
		return err;
	shared->addr = gtp5g_addr_v4(&addr);
	shared->oif = nla_get_u32(table[GTP5GX_A_ADDRESS_OIF]);

	rcu_read_lock();
	link = dev_get_by_index_rcu(dev_net(gtp->dev), shared->oif);
	if (!link)
		err = gtp5g_nl_refuse(extack, table[GTP5GX_A_ADDRESS_OIF], -ENODEV,
				      "No link has the index given for a shared address");
	else if (link->type != ARPHRD_ETHER || link->flags & IFF_NOARP)
		err = gtp5g_nl_refuse(extack, table[GTP5GX_A_ADDRESS_OIF], -EINVAL,
				      "A shared address needs an Ethernet link with ARP");
	rcu_read_unlock();
	return err;
}

static int gtp5gx_parse_shared(const struct gtp5g_dev *gtp, const struct nlattr *nest,
			       struct gtp5g_claim *claim, struct netlink_ext_ack *extack)
{
	const struct nlattr *entry;
	int left, err, i;

	claim->count = 0;
	nla_for_each_nested(entry, nest, left) {
		if (claim->count == GTP5GX_MAX_SHARED)
			return gtp5g_nl_refuse(extack, entry, -E2BIG, "A device has at most "
					       __stringify(GTP5GX_MAX_SHARED) " shared addresses");
		err = gtp5gx_parse_address(gtp, entry, &claim->shared[claim->count], extack);
		if (err)
			return err;
		for (i = 0; i < claim->count; i++)
			if (claim->shared[i].addr == claim->shared[claim->count].addr)
				return gtp5g_nl_refuse(extack, entry, -EINVAL,
						       "A shared address is given twice");
		claim->count++;
	}
	return 0;
}

static int gtp5gx_parse_source(const struct gtp5g_dev *gtp, const struct nlattr *attr,
			       __be32 *source, struct netlink_ext_ack *extack)
{
	struct in6_addr addr;
	int err = gtp5g_nl_get_addr(attr, GTP5G_NL_IPV4, &addr, extack);

	if (err)
		return err;
	*source = gtp5g_addr_v4(&addr);
	rcu_read_lock();
	if (*source && !__ip_dev_find(gtp->socket.net, *source, false))
		err = gtp5g_nl_refuse(extack, attr, -EADDRNOTAVAIL,
				      "No interface has that source address");
	rcu_read_unlock();
	return err;
}

int gtp5gx_failover_set(struct gtp5g_dev *gtp, struct genl_info *info)
{
	const struct nlattr *standby = info->attrs[GTP5GX_A_FAILOVER_STANDBY];
	const struct nlattr *shared = info->attrs[GTP5GX_A_FAILOVER_SHARED];
	const struct nlattr *from = info->attrs[GTP5GX_A_FAILOVER_SOURCE];
	const struct nlattr *term = info->attrs[GTP5GX_A_FAILOVER_TERM];
	struct gtp5g_claim claim = gtp->failover.claim;
	const u64 old_term = claim.term;
	__be32 source = gtp->source;
	int err = 0;

	if (term)
		claim.term = nla_get_u64(term);
	if (claim.term < old_term)
		return gtp5g_nl_refuse(info->extack, term, -ESTALE,
				       "The device is in a later term");
	if (shared)
		err = gtp5gx_parse_shared(gtp, shared, &claim, info->extack);
	if (!err && from)
		err = gtp5gx_parse_source(gtp, from, &source, info->extack);
	if (err)
		return err;

	WRITE_ONCE(gtp->source, source);
	gtp5g_failover_configure(gtp, standby ? nla_get_u8(standby) : gtp->standby, &claim,
				 shared || claim.term > old_term);
	return 0;
}
