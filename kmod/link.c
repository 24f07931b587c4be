// SPDX-License-Identifier: GPL-2.0
/* The gtp5g link type, as rtnetlink and the network core see it. */
#include <linux/if_arp.h>
#include <net/addrconf.h>
#include <net/ip.h>

#include <gtp5g.h>

#include "datapath.h"
#include "device.h"
#include "gtpu.h"
#include "link.h"
#include "netlink/common.h"
#include "output.h"

/* Fills a 1500-byte path with the usual header: a sequence number and a QFI. */
#define GTP5G_DEFAULT_MTU	1456
#define GTP5G_DEFAULT_HASH_SIZE	1024
#define GTP5G_OFFLOADS		(NETIF_F_SG | NETIF_F_FRAGLIST | NETIF_F_HIGHDMA | \
				 NETIF_F_HW_CSUM | NETIF_F_RXCSUM | NETIF_F_TSO | NETIF_F_TSO6 | \
				 NETIF_F_TSO_ECN | NETIF_F_TSO_MANGLEID | NETIF_F_GSO_UDP_L4)

static int gtp5g_link_open(struct net_device *dev)
{
	/* A link-local address would only send solicitations that we must drop. */
#if IS_ENABLED(CONFIG_IPV6)
	struct inet6_dev *in6 = __in6_dev_get(dev);

	if (in6)
		WRITE_ONCE(in6->cnf.addr_gen_mode, IN6_ADDR_GEN_MODE_NONE);
#endif
	return 0;
}

static netdev_tx_t gtp5g_link_xmit(struct sk_buff *skb, struct net_device *dev)
{
	rcu_read_lock();
	gtp5g_datapath_plain(netdev_priv(dev), skb, false);
	rcu_read_unlock();
	return NETDEV_TX_OK;
}

const struct net_device_ops gtp5g_netdev_ops = {
	.ndo_uninit	 = gtp5g_device_uninit,
	.ndo_open	 = gtp5g_link_open,
	.ndo_start_xmit	 = gtp5g_link_xmit,
	.ndo_get_stats64 = dev_get_tstats64,
};

static const struct device_type gtp5g_link_type = {
	.name = GTP5G_LINK_KIND,
};

static void gtp5g_link_setup(struct net_device *dev)
{
	SET_NETDEV_DEVTYPE(dev, &gtp5g_link_type);
	dev->netdev_ops = &gtp5g_netdev_ops;
	dev->needs_free_netdev = true;
	dev->priv_destructor = gtp5g_compat_tstats_free;

	dev->type = ARPHRD_NONE;
	dev->flags = IFF_POINTOPOINT | IFF_NOARP | IFF_MULTICAST;
	dev->priv_flags |= IFF_NO_QUEUE;
	dev->mtu = GTP5G_DEFAULT_MTU;
	dev->min_mtu = IPV4_MIN_MTU;
	dev->max_mtu = IP_MAX_MTU - GTP5G_MAX_OVERHEAD;
	dev->needed_headroom = GTP5G_HEADROOM;

	dev->features |= GTP5G_OFFLOADS;
	dev->hw_features |= GTP5G_OFFLOADS;
	gtp5g_compat_set_lltx(dev);
	/* "Fragmentation needed" is sent by way of the packet's route. */
	netif_keep_dst(dev);
}

static const struct nla_policy gtp5g_link_policy[IFLA_GTP5G_MAX + 1] = {
	[IFLA_GTP5G_FD1]		= { .type = NLA_U32 },
	[IFLA_GTP5G_PDR_HASHSIZE]	= { .type = NLA_U32 },
	[IFLA_GTP5G_ROLE]		= { .type = NLA_U32 },
	[IFLA_GTP5G_ETHERNET_N6_DEV]	= { .type = NLA_STRING },
	[IFLA_GTP5G_LOCAL_ADDR]		= NLA_POLICY_EXACT_LEN(sizeof(__be32)),
	[IFLA_GTP5G_LOCAL_PORT]		= NLA_POLICY_MIN(NLA_U16, 1),
	[IFLA_GTP5G_LOCAL_ADDR6]	= NLA_POLICY_EXACT_LEN(sizeof(struct in6_addr)),
};

static int gtp5g_link_validate(struct nlattr *tb[], struct nlattr *data[],
			       struct netlink_ext_ack *extack)
{
	if (!data || !!data[IFLA_GTP5G_FD1] + !!data[IFLA_GTP5G_LOCAL_ADDR] +
		     !!data[IFLA_GTP5G_LOCAL_ADDR6] != 1) {
		NL_SET_ERR_MSG(extack, "A gtp5g link needs either a UDP socket or a local address");
		return -EINVAL;
	}
	if (data[IFLA_GTP5G_FD1] && data[IFLA_GTP5G_LOCAL_PORT]) {
		NL_SET_ERR_MSG(extack, "A local port goes with a local address, not with a socket");
		return -EINVAL;
	}
	if (data[IFLA_GTP5G_PDR_HASHSIZE] && !nla_get_u32(data[IFLA_GTP5G_PDR_HASHSIZE])) {
		NL_SET_ERR_MSG(extack, "The hash size must not be 0");
		return -EINVAL;
	}
	if (data[IFLA_GTP5G_ROLE] && nla_get_u32(data[IFLA_GTP5G_ROLE]) > GTP5G_ROLE_RAN) {
		NL_SET_ERR_MSG(extack, "The role must be 0 (UPF) or 1 (RAN)");
		return -EINVAL;
	}
	return 0;
}

static int gtp5g_link_attach(struct gtp5g_dev *gtp, struct net *net, struct nlattr *data[],
			     struct netlink_ext_ack *extack)
{
	const struct nlattr *port = data[IFLA_GTP5G_LOCAL_PORT];
	struct in6_addr addr;

	if (data[IFLA_GTP5G_FD1])
		return gtp5g_socket_adopt(gtp, nla_get_u32(data[IFLA_GTP5G_FD1]), extack);
	if (data[IFLA_GTP5G_LOCAL_ADDR])
		gtp5g_addr_set_v4(&addr, nla_get_in_addr(data[IFLA_GTP5G_LOCAL_ADDR]));
	else
		addr = nla_get_in6_addr(data[IFLA_GTP5G_LOCAL_ADDR6]);
	if (ipv6_addr_type(&addr) & (IPV6_ADDR_LINKLOCAL | IPV6_ADDR_MULTICAST)) {
		NL_SET_ERR_MSG(extack, "The local address is link-local or multicast");
		return -EINVAL;
	}
	return gtp5g_socket_open(gtp, net, &addr, port ? nla_get_u16(port) : GTPU_PORT, extack);
}

int gtp5g_link_new(struct net *net, struct net_device *dev, struct nlattr *tb[],
		   struct nlattr *data[], struct netlink_ext_ack *extack)
{
	struct gtp5g_dev *gtp = netdev_priv(dev);
	int err;

	/* As for the rules: a link is of no use to who cannot write them. */
	if (!capable(CAP_NET_ADMIN)) {
		NL_SET_ERR_MSG(extack, "A gtp5g link needs CAP_NET_ADMIN on the host");
		return -EPERM;
	}
	gtp->dev = dev;
	gtp->role = data[IFLA_GTP5G_ROLE] ? nla_get_u32(data[IFLA_GTP5G_ROLE]) : GTP5G_ROLE_UPF;
	gtp->hash_size = data[IFLA_GTP5G_PDR_HASHSIZE] ?
			 nla_get_u32(data[IFLA_GTP5G_PDR_HASHSIZE]) : GTP5G_DEFAULT_HASH_SIZE;

	err = gtp5g_compat_tstats_init(dev);
	if (err)
		return err;
	err = gtp5g_device_init(gtp);
	if (err)
		goto err_tstats;
	err = gtp5g_link_attach(gtp, net, data, extack);
	if (err) {
		gtp5g_device_destroy(gtp);
		goto err_tstats;
	}
	dev->needed_headroom = gtp5g_device_headroom(gtp);
	if (gtp->socket.ipv6 && !tb[IFLA_MTU])
		dev->mtu -= GTP5G_IPV6_EXTRA;

	err = gtp5g_device_enlist(gtp) ?: register_netdevice(dev);
	if (!err)
		return 0;
	/* A late failure has called this itself. */
	if (!gtp->dead)
		gtp5g_device_uninit(dev);
err_tstats:
	gtp5g_compat_tstats_free(dev);
	return err;
}

static size_t gtp5g_link_size(const struct net_device *dev)
{
	return 2 * nla_total_size(sizeof(u32)) + nla_total_size(sizeof(struct in6_addr)) +
	       nla_total_size(sizeof(u16));
}

static int gtp5g_link_fill(struct sk_buff *skb, const struct net_device *dev)
{
	const struct gtp5g_dev *gtp = netdev_priv(dev);

	if (nla_put_u32(skb, IFLA_GTP5G_PDR_HASHSIZE, gtp->hash_size) ||
	    nla_put_u32(skb, IFLA_GTP5G_ROLE, gtp->role))
		return -EMSGSIZE;
	if (gtp->socket.own &&
	    (gtp5g_nl_put_addr(skb, gtp->socket.ipv6 ? IFLA_GTP5G_LOCAL_ADDR6 :
				    IFLA_GTP5G_LOCAL_ADDR, &gtp->socket.addr) ||
	     nla_put_u16(skb, IFLA_GTP5G_LOCAL_PORT, ntohs(gtp->socket.port))))
		return -EMSGSIZE;
	return 0;
}

static struct net *gtp5g_link_net(const struct net_device *dev)
{
	const struct gtp5g_dev *gtp = netdev_priv(dev);

	return gtp->socket.net;
}

struct rtnl_link_ops gtp5g_link_ops __read_mostly = {
	.kind		= GTP5G_LINK_KIND,
	.maxtype	= IFLA_GTP5G_MAX,
	.policy		= gtp5g_link_policy,
	.priv_size	= sizeof(struct gtp5g_dev),
	.setup		= gtp5g_link_setup,
	.validate	= gtp5g_link_validate,
	.newlink	= gtp5g_compat_newlink,
	.get_size	= gtp5g_link_size,
	.fill_info	= gtp5g_link_fill,
	.get_link_net	= gtp5g_link_net,
};
