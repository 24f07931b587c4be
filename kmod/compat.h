/* SPDX-License-Identifier: GPL-2.0 */
/* Every difference between the supported kernels. Kbuild finds the HAVE_ flags. */
#ifndef GTP5G_COMPAT_H
#define GTP5G_COMPAT_H

#include <linux/hrtimer.h>
#include <linux/netdevice.h>
#include <net/genetlink.h>
#include <net/route.h>

#ifdef HAVE_NET_GSO_H
#include <net/gso.h>
#endif

#ifdef HAVE_RX_QUEUE_H
#include <net/netdev_rx_queue.h>
#endif

#ifndef HAVE_GENL_MCAST_CAP
#define GENL_MCAST_CAP_NET_ADMIN GENL_UNS_ADMIN_PERM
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

/* A timer that runs as a softirq, on the monotonic clock. */
static inline void gtp5g_compat_hrtimer_setup(struct hrtimer *timer,
					      enum hrtimer_restart (*function)(struct hrtimer *))
{
#ifdef HAVE_HRTIMER_SETUP
	hrtimer_setup(timer, function, CLOCK_MONOTONIC, HRTIMER_MODE_REL_SOFT);
#else
	hrtimer_init(timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL_SOFT);
	timer->function = function;
#endif
}

/* Route a received packet; under RCU. Newer kernels fail with a drop reason, not an errno. */
static inline bool gtp5g_compat_route_input(struct sk_buff *skb, const struct iphdr *ip)
{
#ifdef HAVE_ROUTE_INPUT_DSCP
	return !ip_route_input_noref(skb, ip->daddr, ip->saddr, inet_dsfield_to_dscp(ip->tos),
				     skb->dev);
#else
	return !ip_route_input_noref(skb, ip->daddr, ip->saddr, ip->tos, skb->dev);
#endif
}

#endif
