// SPDX-License-Identifier: GPL-2.0
/* Checking and measuring a user packet. */
#include <linux/ip.h>
#include <linux/tcp.h>
#include <linux/udp.h>
#include <net/ip.h>

#include "flow.h"

/* More would only serve to hide the ports. */
#define GTP5G_MAX_IPV6_EXTS	8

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

	if (proto == IPPROTO_TCP &&
	    (type & (gtp5g_is_ipv6(skb) ? SKB_GSO_TCPV6 : SKB_GSO_TCPV4))) {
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

/* Cut off what follows the IP packet. */
static noinline enum gtp5g_drop gtp5g_flow_trim(struct sk_buff *skb, unsigned int total_len)
{
	/* Offloads describe the buffer as it is; only a wire adds padding. */
	if (total_len > skb->len || skb->ip_summed == CHECKSUM_PARTIAL || skb_is_gso(skb))
		return GTP5G_DROP_MALFORMED_INNER;
	return pskb_trim_rcsum(skb, total_len) ? GTP5G_DROP_NO_MEMORY : GTP5G_PASS;
}

/* Go on behind @ip_len bytes of IP headers. @flow has its proto and its fragment. */
static __always_inline enum gtp5g_drop gtp5g_flow_parse_upper(struct sk_buff *skb,
							      struct gtp5g_packet *pkt,
							      struct gtp5g_flow *flow,
							      unsigned int ip_len)
{
	const unsigned int end = ip_len + 2 * sizeof(__be16);
	const __be16 *ports;

	skb_set_transport_header(skb, ip_len);
	gtp5g_packet_set_single(pkt, skb);
	flow->has_ports = false;
	flow->ports_wanted = false;
	if (!gtp5g_proto_has_ports(flow->proto)) {
		flow->fragment = GTP5G_WHOLE;
	} else if (likely(flow->fragment != GTP5G_LATER_FRAGMENT && skb->len >= end)) {
		if (unlikely(!pskb_may_pull(skb, end)))
			return GTP5G_DROP_NO_MEMORY;
		ports = (const __be16 *)(skb->data + ip_len);
		flow->port[GTP5G_SRC] = ntohs(ports[0]);
		flow->port[GTP5G_DST] = ntohs(ports[1]);
		flow->has_ports = true;
	}
	if (skb_is_gso(skb))
		return gtp5g_flow_measure_gso(skb, pkt, flow->proto, ip_len);
	return GTP5G_PASS;
}

/**
 * gtp5g_flow_parse() - check the IPv4 packet at skb->data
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
	enum gtp5g_drop reason;
	const struct iphdr *ip;

	skb_reset_network_header(skb);
	if (unlikely(!pskb_may_pull(skb, sizeof(*ip))))
		return GTP5G_DROP_MALFORMED_INNER;
	ip = (const struct iphdr *)skb->data;
	if (unlikely(ip->version != 4 || skb->protocol != htons(ETH_P_IP)))
		return GTP5G_DROP_NOT_IPV4;

	ip_len = ip->ihl * 4;
	total_len = ntohs(ip->tot_len);
	if (unlikely(ip_len < sizeof(*ip) || total_len < ip_len))
		return GTP5G_DROP_MALFORMED_INNER;
	if (unlikely(total_len != skb->len)) {
		reason = gtp5g_flow_trim(skb, total_len);
		if (reason)
			return reason;
		ip = ip_hdr(skb);
	}

	gtp5g_addr_set_v4(&flow->addr[GTP5G_SRC], ip->saddr);
	gtp5g_addr_set_v4(&flow->addr[GTP5G_DST], ip->daddr);
	flow->proto = ip->protocol;
	flow->fragment = GTP5G_WHOLE;
	if (unlikely(ip_is_fragment(ip))) {
		flow->id = ntohs(ip->id);
		flow->fragment = ip->frag_off & htons(IP_OFFSET) ? GTP5G_LATER_FRAGMENT :
								   GTP5G_FIRST_FRAGMENT;
	}
	return gtp5g_flow_parse_upper(skb, pkt, flow, ip_len);
}

/* Follow flow->proto through the extension headers. Return: where they end, or 0. */
static unsigned int gtp5g_flow_skip_extensions(const struct sk_buff *skb, struct gtp5g_flow *flow)
{
	unsigned int count, at = sizeof(struct ipv6hdr);
	union {
		struct ipv6_opt_hdr options;
		struct frag_hdr fragment;
	} ext;

	for (count = 0; flow->fragment != GTP5G_LATER_FRAGMENT; count++) {
		if (flow->proto != NEXTHDR_HOP && flow->proto != NEXTHDR_ROUTING &&
		    flow->proto != NEXTHDR_DEST && flow->proto != NEXTHDR_FRAGMENT)
			break;
		if (count == GTP5G_MAX_IPV6_EXTS || skb_copy_bits(skb, at, &ext, sizeof(ext)))
			return 0;
		if (flow->proto == NEXTHDR_FRAGMENT) {
			flow->id = ntohl(ext.fragment.identification);
			flow->fragment = ext.fragment.frag_off & htons(IP6_OFFSET) ?
					 GTP5G_LATER_FRAGMENT : GTP5G_FIRST_FRAGMENT;
			at += sizeof(ext.fragment);
		} else {
			at += ipv6_optlen(&ext.options);
		}
		flow->proto = ext.options.nexthdr;
	}
	return at <= skb->len ? at : 0;
}

/* gtp5g_flow_parse() for a packet that it found not to be IPv4. Sets skb->protocol. */
noinline enum gtp5g_drop gtp5g_flow_parse_v6(struct sk_buff *skb, struct gtp5g_packet *pkt,
					     struct gtp5g_flow *flow)
{
	unsigned int ip_len, total_len;
	const struct ipv6hdr *ip;
	enum gtp5g_drop reason;

	if (!IS_ENABLED(CONFIG_IPV6) || ipv6_hdr(skb)->version != 6)
		return GTP5G_DROP_NOT_IPV4;
	if (unlikely(!pskb_may_pull(skb, sizeof(*ip))))
		return GTP5G_DROP_MALFORMED_INNER;
	ip = ipv6_hdr(skb);
	/* Those would meet the rules of an IPv4 UE. */
	if (unlikely(ipv6_addr_v4mapped(&ip->saddr) || ipv6_addr_v4mapped(&ip->daddr)))
		return GTP5G_DROP_MALFORMED_INNER;
	flow->addr[GTP5G_SRC] = ip->saddr;
	flow->addr[GTP5G_DST] = ip->daddr;
	flow->proto = ip->nexthdr;
	flow->fragment = GTP5G_WHOLE;

	total_len = sizeof(*ip) + ntohs(ip->payload_len);
	if (unlikely(total_len != skb->len)) {
		reason = gtp5g_flow_trim(skb, total_len);
		if (reason)
			return reason;
	}
	ip_len = gtp5g_flow_skip_extensions(skb, flow);
	if (unlikely(!ip_len))
		return GTP5G_DROP_MALFORMED_INNER;
	skb->protocol = htons(ETH_P_IPV6);
	return gtp5g_flow_parse_upper(skb, pkt, flow, ip_len);
}
