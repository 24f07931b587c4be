/* SPDX-License-Identifier: GPL-2.0 */
/* Links, their counters, and offloads. */
#ifndef GTP5G_COMPAT_NETDEV_H
#define GTP5G_COMPAT_NETDEV_H

#include <linux/netdevice.h>
#include <net/ip_tunnels.h>
#include <net/rtnetlink.h>

#ifdef HAVE_NET_GRO_H
#include <net/gro.h>
#endif
#ifdef HAVE_NET_GSO_H
#include <net/gso.h>
#endif
#ifdef HAVE_RX_QUEUE_H
#include <net/netdev_rx_queue.h>
#endif
#ifdef HAVE_NET_HOTDATA_H
#include <net/hotdata.h>

#define netdev_max_backlog (net_hotdata.max_backlog)
#endif

/* In link.c; the older form of the newlink callback. */
int gtp5g_link_new(struct net *net, struct net_device *dev, struct nlattr *tb[],
		   struct nlattr *data[], struct netlink_ext_ack *extack);

#ifdef HAVE_NEWLINK_PARAMS
static inline int gtp5g_compat_newlink(struct net_device *dev, struct rtnl_newlink_params *params,
				       struct netlink_ext_ack *extack)
{
	return gtp5g_link_new(rtnl_newlink_link_net(params), dev, params->tb, params->data, extack);
}
#else
#define gtp5g_compat_newlink gtp5g_link_new
#endif

static inline void gtp5g_compat_set_lltx(struct net_device *dev)
{
#ifdef HAVE_NETIF_F_LLTX
	dev->features |= NETIF_F_LLTX;
#else
	dev->lltx = true;
#endif
}

/* Where the core owns dev->tstats, the tunnel helpers insist on being told so. */
static inline int gtp5g_compat_tstats_init(struct net_device *dev)
{
#ifdef HAVE_PCPU_STAT_TYPE
	dev->pcpu_stat_type = NETDEV_PCPU_STAT_TSTATS;
	return 0;
#else
	dev->tstats = netdev_alloc_pcpu_stats(struct pcpu_sw_netstats);
	return dev->tstats ? 0 : -ENOMEM;
#endif
}

static inline void gtp5g_compat_tstats_free(struct net_device *dev)
{
#ifndef HAVE_PCPU_STAT_TYPE
	free_percpu(dev->tstats);
	dev->tstats = NULL;
#endif
}

/* The other end of a veth or the like, or NULL. Under RCU. */
static inline struct net_device *gtp5g_compat_peer_link(struct net_device *link)
{
#ifdef HAVE_GET_PEER_DEV
	if (link->netdev_ops->ndo_get_peer_dev)
		return link->netdev_ops->ndo_get_peer_dev(link);
#endif
	return NULL;
}

#ifndef HAVE_GET_TSTATS64
#define dev_get_tstats64 ip_tunnel_get_stats64
#endif

#ifndef HAVE_NETSTATS_RX_ADD
static inline void dev_sw_netstats_rx_add(struct net_device *dev, unsigned int len)
{
	struct pcpu_sw_netstats *stats = this_cpu_ptr(dev->tstats);

	u64_stats_update_begin(&stats->syncp);
	stats->rx_packets++;
	stats->rx_bytes += len;
	u64_stats_update_end(&stats->syncp);
}
#endif

#ifndef HAVE_NETSTATS_TX_ADD
static inline void dev_sw_netstats_tx_add(struct net_device *dev, unsigned int packets,
					  unsigned int len)
{
	struct pcpu_sw_netstats *stats = this_cpu_ptr(dev->tstats);

	u64_stats_update_begin(&stats->syncp);
	stats->tx_packets += packets;
	stats->tx_bytes += len;
	u64_stats_update_end(&stats->syncp);
}
#endif

#ifndef HAVE_CORE_STATS
#define dev_core_stats_rx_dropped_inc(dev)	atomic_long_inc(&(dev)->rx_dropped)
#define dev_core_stats_tx_dropped_inc(dev)	atomic_long_inc(&(dev)->tx_dropped)
#endif

#ifndef HAVE_NETIF_RX_BH_OFF
#define __netif_rx netif_rx
#endif

#ifndef HAVE_NAPI_ADD_WEIGHT
#define netif_napi_add_weight netif_napi_add
#endif

#ifndef HAVE_NAPI_DEL_NOSYNC
#define __netif_napi_del netif_napi_del
#endif

#ifndef HAVE_SKB_CLEAR_TSTAMP
static inline void skb_clear_tstamp(struct sk_buff *skb)
{
	skb->tstamp = 0;
}
#endif

/* Offloads that a kernel does not know are never on. */
#ifndef NETIF_F_GRO_UDP_FWD
#define NETIF_F_GRO_UDP_FWD	0
#endif
#ifndef NETIF_F_GRO_FRAGLIST
#define NETIF_F_GRO_FRAGLIST	0
#define SKB_GSO_FRAGLIST	0
#endif

#ifndef HAVE_SKB_GRO_HEADER
static inline void *skb_gro_header(struct sk_buff *skb, unsigned int end, unsigned int offset)
{
	if (skb_gro_header_hard(skb, end))
		return skb_gro_header_slow(skb, end, offset);
	return skb_gro_header_fast(skb, offset);
}
#endif

/* For a UDP socket's gro_receive, which has the start of the payload at @payload. */
static inline bool gtp5g_compat_gro_over_ipv6(const struct sk_buff *skb, const void *payload)
{
#ifdef HAVE_GRO_NETWORK_OFFSETS
	const struct iphdr *ip = payload - skb_gro_offset(skb) + NAPI_GRO_CB(skb)->network_offset;

	return ip->version == 6;
#else
	return NAPI_GRO_CB(skb)->is_ipv6;
#endif
}

#endif
