// SPDX-License-Identifier: GPL-2.0
/* Checking and measuring a user packet. */
#include <linux/ip.h>
#include <linux/tcp.h>
#include <linux/udp.h>
#include <net/ip.h>

#include "flow.h"

static bool gtp5g_proto_has_ports(u8 proto)
{
	return proto == IPPROTO_TCP || proto == IPPROTO_UDP || proto == IPPROTO_SCTP ||
	       proto == IPPROTO_DCCP || proto == IPPROTO_UDPLITE;
}

/* gso_segs is only the sender's claim, so count the segments afresh. */
static noinline enum gtp5g_drop gtp5g_flow_measure_gso(struct sk_buff *skb,
						       struct gtp5g_packet *pkt,
						       u8 proto, unsigned int ip_len)
{
	const unsigned int type = skb_shinfo(skb)->gso_type, size = skb_shinfo(skb)->gso_size;
	unsigned int headers;

	if (proto == IPPROTO_TCP && (type & SKB_GSO_TCPV4)) {
		if (!pskb_may_pull(skb, ip_len + sizeof(struct tcphdr)))
			return GTP5G_DROP_MALFORMED_INNER;
		headers = ip_len + tcp_hdrlen(skb);
	} else if (proto == IPPROTO_UDP && (type & SKB_GSO_UDP_L4)) {
		headers = ip_len + sizeof(struct udphdr);
	} else {
		/* The device offers no other kind. */
		return GTP5G_DROP_MALFORMED_INNER;
	}
	if (headers >= skb->len)
		return GTP5G_DROP_MALFORMED_INNER;

	pkt->segs = DIV_ROUND_UP(skb->len - headers, size);
	pkt->bytes = skb->len + (pkt->segs - 1) * headers;
	pkt->seg_len = min(skb->len, headers + size);
	return GTP5G_PASS;
}

static enum gtp5g_drop gtp5g_flow_parse_ports(struct sk_buff *skb, struct gtp5g_flow *flow,
					      const struct iphdr *ip, unsigned int ip_len)
{
	const unsigned int end = ip_len + 2 * sizeof(__be16);
	const __be16 *ports;

	if (unlikely(ip_is_fragment(ip))) {
		flow->id = ntohs(ip->id);
		if (ip->frag_off & htons(IP_OFFSET)) {
			flow->fragment = GTP5G_LATER_FRAGMENT;
			return GTP5G_PASS;
		}
		flow->fragment = GTP5G_FIRST_FRAGMENT;
	}
	if (unlikely(!pskb_may_pull(skb, end)))
		return skb->len < end ? GTP5G_PASS : GTP5G_DROP_NO_MEMORY;
	ports = (const __be16 *)(skb->data + ip_len);
	flow->port[GTP5G_SRC] = ntohs(ports[0]);
	flow->port[GTP5G_DST] = ntohs(ports[1]);
	flow->has_ports = true;
	return GTP5G_PASS;
}

/**
 * gtp5g_flow_parse() - check the IP packet at skb->data
 * @skb: gets its header offsets, and loses any padding
 * @pkt: gets the packet's size on the wire
 * @flow: gets what rules test
 *
 * Return: GTP5G_PASS, or why to drop the packet.
 */
enum gtp5g_drop gtp5g_flow_parse(struct sk_buff *skb, struct gtp5g_packet *pkt,
				 struct gtp5g_flow *flow)
{
	unsigned int ip_len, total_len;
	const struct iphdr *ip;

	skb_reset_network_header(skb);
	if (unlikely(!pskb_may_pull(skb, sizeof(*ip))))
		return GTP5G_DROP_MALFORMED_INNER;
	ip = (const struct iphdr *)skb->data;
	if (unlikely(ip->version != 4 || skb->protocol != htons(ETH_P_IP)))
		return GTP5G_DROP_NOT_IPV4;

	ip_len = ip->ihl * 4;
	total_len = ntohs(ip->tot_len);
	if (unlikely(ip_len < sizeof(*ip) || total_len < ip_len || total_len > skb->len))
		return GTP5G_DROP_MALFORMED_INNER;
	if (unlikely(total_len < skb->len)) {
		/* Offloads describe the buffer as it is; only a wire adds padding. */
		if (skb->ip_summed == CHECKSUM_PARTIAL || skb_is_gso(skb))
			return GTP5G_DROP_MALFORMED_INNER;
		if (pskb_trim_rcsum(skb, total_len))
			return GTP5G_DROP_NO_MEMORY;
		ip = ip_hdr(skb);
	}
	skb_set_transport_header(skb, ip_len);
	gtp5g_packet_set_single(pkt, skb);

	gtp5g_addr_set_v4(&flow->addr[GTP5G_SRC], ip->saddr);
	gtp5g_addr_set_v4(&flow->addr[GTP5G_DST], ip->daddr);
	flow->proto = ip->protocol;
	flow->fragment = GTP5G_WHOLE;
	flow->has_ports = false;
	flow->ports_wanted = false;
	if (gtp5g_proto_has_ports(ip->protocol) && gtp5g_flow_parse_ports(skb, flow, ip, ip_len))
		return GTP5G_DROP_NO_MEMORY;

	if (skb_is_gso(skb))
		return gtp5g_flow_measure_gso(skb, pkt, flow->proto, ip_len);
	return GTP5G_PASS;
}
