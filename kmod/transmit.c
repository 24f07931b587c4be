// SPDX-License-Identifier: GPL-2.0
/*
 * The outer UDP and IP headers. The kernel's tunnel helpers would take each
 * packet's id from a counter that all CPUs share, cannot go past netfilter, and
 * for IPv6 live in one more module that users would have to load.
 */
#include <net/ip.h>
#include <net/ip6_checksum.h>
#include <net/ip_tunnels.h>

#include "checksum.h"
#include "ingress/express.h"
#include "output.h"

/* How many of our tunnels this CPU is sending into, one inside the other. */
DEFINE_PER_CPU(u8, gtp5g_output_depth);

static void gtp5g_transmit_push_v4(struct sk_buff *skb, const struct gtp5g_egress *egress)
{
	struct iphdr *ip = __skb_push(skb, sizeof(*ip));

	ip->version = 4;
	ip->ihl = sizeof(*ip) / 4;
	ip->tos = egress->tos;
	ip->frag_off = 0;
	ip->ttl = egress->ttl;
	ip->protocol = IPPROTO_UDP;
	ip->saddr = gtp5g_addr_v4(&egress->route.saddr);
	ip->daddr = gtp5g_addr_v4(egress->daddr);
}

static noinline void gtp5g_transmit_push_v6(struct sk_buff *skb, const struct gtp5g_egress *egress)
{
	struct ipv6hdr *ip = __skb_push(skb, sizeof(*ip));

	ip6_flow_hdr(ip, egress->tos, 0);
	ip->nexthdr = IPPROTO_UDP;
	ip->hop_limit = egress->ttl;
	ip->saddr = egress->route.saddr;
	ip->daddr = *egress->daddr;
}

/* Add the route, and all of the outer headers that the segments of a bundle share. */
static void gtp5g_transmit_push(const struct gtp5g_dev *gtp, struct sk_buff *skb,
				const struct gtp5g_egress *egress, bool ipv6)
{
	struct udphdr *udp = __skb_push(skb, sizeof(*udp));

	udp->source = egress->port ?: gtp->socket.port;
	udp->dest = egress->route.port;
	udp->check = 0;
	if (ipv6)
		gtp5g_transmit_push_v6(skb, egress);
	else
		gtp5g_transmit_push_v4(skb, egress);
	skb_dst_set_noref(skb, egress->route.dst);
}

static int gtp5g_transmit_v4(struct gtp5g_dev *gtp, struct sk_buff *skb,
			     const struct gtp5g_egress *egress)
{
	const struct gtp5g_route *route = &egress->route;
	struct iphdr *ip = (struct iphdr *)skb->data;

	memset(IPCB(skb), 0, sizeof(*IPCB(skb)));
	ip->id = htons(route->id);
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
	memset(IP6CB(skb), 0, sizeof(*IP6CB(skb)));
	udp6_set_csum(false, skb, &egress->route.saddr, egress->daddr,
		      skb->len - sizeof(struct ipv6hdr));
	/* A sender that could have been told of the MTU has been. */
	skb->ignore_df = 1;
	return ip6_local_out(gtp->socket.net, gtp->socket.sk, skb);
}

/* Complete the outer headers and send. Return: whether a link has taken it. */
static bool gtp5g_transmit(struct gtp5g_dev *gtp, struct sk_buff *skb,
			   const struct gtp5g_egress *egress, bool ipv6)
{
	const unsigned int ip_len = gtp5g_outer_len(ipv6) - sizeof(struct udphdr);
	struct udphdr *udp = (struct udphdr *)(skb->data + ip_len);
	int err;

	skb_reset_network_header(skb);
	skb_set_transport_header(skb, ip_len);
	udp->len = htons(skb->len - ip_len);

	__this_cpu_inc(gtp5g_output_depth);
	err = ipv6 ? gtp5g_transmit_v6(gtp, skb, egress) : gtp5g_transmit_v4(gtp, skb, egress);
	__this_cpu_dec(gtp5g_output_depth);
	return !net_xmit_eval(err);
}

/* Consumes a GTP-U message that is new or scrubbed. Under RCU. Return: its length. */
gtp5g_flat
unsigned int gtp5g_output_send(struct gtp5g_dev *gtp, struct sk_buff *skb,
			       const struct gtp5g_egress *egress)
{
	const unsigned int len = skb->len, inner_len = len - skb_network_offset(skb);
	const bool ipv6 = gtp5g_route_is_ipv6(&egress->route);
	/* Our own messages have none, and an End Marker is no packet of the link. */
	struct net_device *dev = inner_len ? skb->dev : NULL;
	bool taken;

	gtp5g_transmit_push(gtp, skb, egress, ipv6);
	taken = gtp5g_transmit(gtp, skb, egress, ipv6);
	if (dev)
		iptunnel_xmit_stats(dev, taken ? inner_len : 0);
	return len;
}

/* Inlined for each family, which then costs no test. */
static __always_inline struct gtp5g_sent gtp5g_transmit_segments(struct gtp5g_dev *gtp,
								 struct sk_buff *skb,
								 struct gtp5g_egress *egress,
								 bool ipv6)
{
	const unsigned int outer_len = gtp5g_outer_len(ipv6);
	struct gtp5g_sent sent = {}, lost = {};
	struct sk_buff *segs, *next;
	unsigned int len;

	gtp5g_transmit_push(gtp, skb, egress, ipv6);
	skb->encapsulation = 0;
	segs = gtp5g_output_segment(skb, !gtp5g_checksum_can_wait(egress));
	if (unlikely(!segs))
		kfree_skb(skb);
	skb_list_walk_safe(segs, skb, next) {
		skb_mark_not_on_list(skb);
		skb->mac_len = 0;
		if (likely(skb->ip_summed == CHECKSUM_PARTIAL))
			skb->encapsulation = 1;
		len = skb->len - outer_len;
		gtp5g_gtpu_renumber((struct gtpu_hdr *)(skb->data + outer_len), len,
				    egress->header.seq + sent.packets);
		if (unlikely(!gtp5g_transmit(gtp, skb, egress, ipv6))) {
			iptunnel_xmit_stats(gtp->dev, 0);
			gtp5g_sent_add(&lost, len);
		}
		gtp5g_sent_add(&sent, len);
		egress->route.id++;
	}
	dev_sw_netstats_tx_add(gtp->dev, sent.packets - lost.packets,
			       sent.bytes - lost.bytes -
			       (sent.packets - lost.packets) * egress->header.len);
	return sent;
}

/*
 * As gtp5g_output_send(), for a GSO bundle that has one GTP-U header. To the
 * segmenter all in front of the network header is a link header, which it copies
 * into each segment; only lengths and numbers are left to us.
 */
struct gtp5g_sent gtp5g_output_send_bundle(struct gtp5g_dev *gtp, struct sk_buff *skb,
					   struct gtp5g_egress *egress)
{
	if (gtp5g_route_is_ipv6(&egress->route))
		return gtp5g_transmit_segments(gtp, skb, egress, true);
	return gtp5g_transmit_segments(gtp, skb, egress, false);
}
