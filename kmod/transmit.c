// SPDX-License-Identifier: GPL-2.0
/*
 * The outer UDP and IP headers. The kernel's tunnel helpers would take each
 * packet's id from a counter that all CPUs share, cannot go past netfilter, and
 * for IPv6 live in one more module that users would have to load.
 */
#include <net/ip.h>
#include <net/ip6_checksum.h>
#include <net/ip_tunnels.h>

#include "ingress/express.h"
#include "output.h"

/* How many of our tunnels this CPU is sending into, one inside the other. */
DEFINE_PER_CPU(u8, gtp5g_output_depth);

static int gtp5g_transmit_v4(struct gtp5g_dev *gtp, struct sk_buff *skb,
			     const struct gtp5g_egress *egress)
{
	const struct gtp5g_route *route = &egress->route;
	struct iphdr *ip = __skb_push(skb, sizeof(*ip));

	skb_reset_network_header(skb);
	ip->version = 4;
	ip->ihl = sizeof(*ip) / 4;
	ip->tos = egress->tos;
	ip->id = htons(route->id);
	ip->frag_off = 0;
	ip->ttl = egress->ttl;
	ip->protocol = IPPROTO_UDP;
	ip->saddr = gtp5g_addr_v4(&route->saddr);
	ip->daddr = gtp5g_addr_v4(egress->daddr);
	if (unlikely(!route->ids))
		__ip_select_ident(gtp->socket.net, ip, 1);

	if (egress->express && gtp5g_express_can_send(skb, route->dst)) {
		ip->tot_len = htons(skb->len);
		ip->check = 0;
		ip->check = ip_fast_csum(ip, sizeof(*ip) / 4);
		return gtp5g_express_send(gtp, skb, 1);
	}
	return ip_local_out(gtp->socket.net, gtp->socket.sk, skb);
}

static noinline int gtp5g_transmit_v6(struct gtp5g_dev *gtp, struct sk_buff *skb,
				      const struct gtp5g_egress *egress)
{
	struct ipv6hdr *ip;

	udp6_set_csum(false, skb, &egress->route.saddr, egress->daddr, skb->len);
	ip = __skb_push(skb, sizeof(*ip));
	skb_reset_network_header(skb);
	ip6_flow_hdr(ip, egress->tos, 0);
	ip->nexthdr = IPPROTO_UDP;
	ip->hop_limit = egress->ttl;
	ip->saddr = egress->route.saddr;
	ip->daddr = *egress->daddr;
	/* A sender that could have been told of the MTU has been. */
	skb->ignore_df = 1;
	return ip6_local_out(gtp->socket.net, gtp->socket.sk, skb);
}

/* Consumes a GTP-U message that is new or scrubbed. Under RCU. Return: its length. */
unsigned int gtp5g_output_send(struct gtp5g_dev *gtp, struct sk_buff *skb,
			       const struct gtp5g_egress *egress)
{
	const unsigned int len = skb->len, inner_len = len - skb_network_offset(skb);
	/* Our own messages have none. */
	struct net_device *dev = skb->dev;
	struct udphdr *udp;
	int err;

	skb_dst_set_noref(skb, egress->route.dst);
	memset(skb->cb, 0, sizeof(skb->cb));

	udp = __skb_push(skb, sizeof(*udp));
	skb_reset_transport_header(skb);
	udp->source = egress->port ?: gtp->socket.port;
	udp->dest = egress->route.port;
	udp->len = htons(skb->len);
	udp->check = 0;

	__this_cpu_inc(gtp5g_output_depth);
	if (IS_ENABLED(CONFIG_IPV6) && unlikely(egress->route.ipv6))
		err = gtp5g_transmit_v6(gtp, skb, egress);
	else
		err = gtp5g_transmit_v4(gtp, skb, egress);
	__this_cpu_dec(gtp5g_output_depth);
	if (dev)
		iptunnel_xmit_stats(dev, net_xmit_eval(err) ? 0 : inner_len);
	return len;
}
