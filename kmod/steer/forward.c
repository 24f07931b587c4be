// SPDX-License-Identifier: GPL-2.0
/*
 * A router's duties (RFC 1812) for a packet on a path with a next hop. The
 * kernel does them only on routes that it has made from its own tables.
 */
#include <linux/netfilter_ipv4.h>
#include <net/icmp.h>
#include <net/ip.h>
#include <net/xfrm.h>

#include "steer.h"

static bool gtp5g_forward_fits(const struct sk_buff *skb, unsigned int mtu)
{
	if (likely(skb->len <= mtu) || !(ip_hdr(skb)->frag_off & htons(IP_DF)))
		return true;
	/* Connection tracking has put it together, and it will be cut up as it came. */
	if (skb->ignore_df)
		return IPCB(skb)->frag_max_size <= mtu;
	return skb_is_gso(skb) && skb_gso_validate_network_len(skb, mtu);
}

/* Return: whether the packet may go on. If not, its sender has been told what it needs to know. */
static bool gtp5g_forward_admit(struct net *net, struct sk_buff *skb)
{
	unsigned int mtu;

	if (skb->pkt_type != PACKET_HOST || !xfrm4_policy_check(NULL, XFRM_POLICY_FWD, skb))
		return false;
	if (unlikely(ip_hdr(skb)->ttl <= 1)) {
		__IP_INC_STATS(net, IPSTATS_MIB_INHDRERRORS);
		icmp_send(skb, ICMP_TIME_EXCEEDED, ICMP_EXC_TTL, 0);
		return false;
	}
	/* IPsec may put a route of its own in front of ours. */
	if (!xfrm4_route_forward(skb))
		return false;
	mtu = ip_dst_mtu_maybe_forward(skb_dst(skb), true);
	if (likely(gtp5g_forward_fits(skb, mtu)))
		return true;
	__IP_INC_STATS(net, IPSTATS_MIB_FRAGFAILS);
	icmp_send(skb, ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED, htonl(mtu));
	return false;
}

/* The input function of a path's route. The packet has no IP options. */
int gtp5g_forward(struct sk_buff *skb)
{
	struct net *net = dev_net(skb->dev);
	const struct dst_entry *dst;

	if (unlikely(!gtp5g_forward_admit(net, skb)))
		goto drop;
	dst = skb_dst(skb);
	if (unlikely(skb_cow(skb, LL_RESERVED_SPACE(dst->dev) + dst->header_len)))
		goto drop;
	skb_forward_csum(skb);
	skb_clear_tstamp(skb);
	ip_decrease_ttl(ip_hdr(skb));
	if (READ_ONCE(net->ipv4.sysctl_ip_fwd_update_priority))
		skb->priority = rt_tos2priority(ip_hdr(skb)->tos);
	/* The table's route, which we do not take, may have asked for a redirect. */
	IPCB(skb)->flags = (IPCB(skb)->flags & ~IPSKB_DOREDIRECT) | IPSKB_FORWARDED;
	__IP_INC_STATS(net, IPSTATS_MIB_OUTFORWDATAGRAMS);
	return NF_HOOK(NFPROTO_IPV4, NF_INET_FORWARD, net, NULL, skb, skb->dev, dst->dev,
		       dst_output);

drop:
	kfree_skb(skb);
	return NET_RX_DROP;
}
