/* SPDX-License-Identifier: GPL-2.0 */
/* What a user packet asks and what it answers. */
#ifndef GTP5G_DELAY_PROBE_H
#define GTP5G_DELAY_PROBE_H

#include <linux/hash.h>
#include <linux/icmp.h>
#include <linux/icmpv6.h>
#include <linux/ip.h>
#include <linux/tcp.h>
#include <linux/udp.h>
#include <net/ip.h>
#include <net/ipv6.h>
#include <net/tcp.h>

#include "packet.h"

#define GTP5G_DNS_PORT		53
#define GTP5G_DNS_RESPONSE	0x80

enum gtp5g_probe_kind {
	GTP5G_PROBE_REQUEST,	/* of ICMP echo or DNS */
	GTP5G_PROBE_RESPONSE,
	GTP5G_PROBE_SEGMENT,	/* of TCP */
	GTP5G_PROBE_ANY,	/* a packet in next-packet mode */
};

/**
 * struct gtp5g_probe - a user packet, as far as it can be paired with another
 * @key: of its exchange or connection; the same in both directions, and never 0
 * @kind: enum gtp5g_probe_kind
 * @dir: enum gtp5g_dir
 * @flags: TCPHDR_* of a segment
 * @seq: a segment's first sequence number
 * @end: the one after its last, not counting a FIN, whose ACK nobody hurries with
 * @ack: what it acknowledges
 */
struct gtp5g_probe {
	u32 key;
	u8 kind;
	u8 dir;
	u8 flags;
	u32 seq;
	u32 end;
	u32 ack;
};

struct gtp5g_dns_start {
	struct udphdr udp;
	__be16 id;
	u8 flags[2];
};

/* An IP header of either family, with the addresses folded into 32 bits. */
struct gtp5g_probe_ip {
	u32 saddr;
	u32 daddr;
	u8 protocol;
	u8 len;
};

/* Keys meet only within a session, so a sender can spoil no measurement but its own. */
static inline u32 gtp5g_probe_key(const struct gtp5g_probe_ip *ip, bool reply, __be16 first,
				  __be16 second)
{
	const u64 asker = reply ? ip->daddr : ip->saddr;
	const u32 asked = reply ? ip->saddr : ip->daddr;
	const u32 token = (u32)(__force u16)first << 16 | (__force u16)second;

	return hash_64(((asker << 32 | asked) + ip->protocol) * GOLDEN_RATIO_64 ^ token, 32) ?: 1;
}

/* The @len bytes that follow the IP header, or NULL. */
static __always_inline const void *gtp5g_probe_pull(struct sk_buff *skb,
						    const struct gtp5g_probe_ip *ip, u32 len)
{
	return likely(pskb_may_pull(skb, ip->len + len)) ? skb->data + ip->len : NULL;
}

static __always_inline bool gtp5g_probe_tcp(struct sk_buff *skb, const struct gtp5g_probe_ip *ip,
					    struct gtp5g_probe *probe)
{
	const struct tcphdr *tcp = gtp5g_probe_pull(skb, ip, sizeof(*tcp));
	const bool down = probe->dir == GTP5G_DL;
	int len;

	if (unlikely(!tcp || tcp->doff < sizeof(*tcp) / 4))
		return false;
	len = skb->len - ip->len - tcp->doff * 4;
	if (unlikely(len < 0))
		return false;
	probe->kind = GTP5G_PROBE_SEGMENT;
	probe->key = gtp5g_probe_key(ip, down, down ? tcp->dest : tcp->source,
				     down ? tcp->source : tcp->dest);
	probe->flags = tcp_flag_byte(tcp);
	probe->seq = ntohl(tcp->seq);
	probe->end = probe->seq + len + tcp->syn;
	probe->ack = ntohl(tcp->ack_seq);
	return true;
}

/* An echo looks the same in both families, but for its types. */
static __always_inline bool gtp5g_probe_icmp(struct sk_buff *skb, const struct gtp5g_probe_ip *ip,
					     struct gtp5g_probe *probe, u8 request, u8 response)
{
	const struct icmphdr *icmp = gtp5g_probe_pull(skb, ip, sizeof(*icmp));
	bool reply;

	if (!icmp || (icmp->type != request && icmp->type != response))
		return false;
	reply = icmp->type == response;
	probe->kind = reply ? GTP5G_PROBE_RESPONSE : GTP5G_PROBE_REQUEST;
	probe->key = gtp5g_probe_key(ip, reply, icmp->un.echo.id, icmp->un.echo.sequence);
	return true;
}

static __always_inline bool gtp5g_probe_dns(struct sk_buff *skb, const struct gtp5g_probe_ip *ip,
					    struct gtp5g_probe *probe)
{
	const struct gtp5g_dns_start *dns = gtp5g_probe_pull(skb, ip, sizeof(*dns));
	bool reply;

	if (!dns)
		return false;
	reply = dns->flags[0] & GTP5G_DNS_RESPONSE;
	if ((reply ? dns->udp.source : dns->udp.dest) != htons(GTP5G_DNS_PORT))
		return false;
	probe->kind = reply ? GTP5G_PROBE_RESPONSE : GTP5G_PROBE_REQUEST;
	probe->key = gtp5g_probe_key(ip, reply, reply ? dns->udp.dest : dns->udp.source, dns->id);
	return true;
}

/*
 * skb->data is a checked IP header, and @probe has its dir. May pull.
 * Return: whether it can be paired.
 */
static __always_inline bool gtp5g_probe_parse(struct sk_buff *skb, struct gtp5g_probe *probe)
{
	const struct ipv6hdr *v6 = (const struct ipv6hdr *)skb->data;
	const struct iphdr *v4 = (const struct iphdr *)skb->data;
	struct gtp5g_probe_ip ip;

	if (gtp5g_is_ipv6(skb)) {
		/* Nothing is measured behind an extension header. */
		ip = (struct gtp5g_probe_ip){
			ipv6_addr_hash(&v6->saddr), ipv6_addr_hash(&v6->daddr), v6->nexthdr,
			sizeof(*v6),
		};
	} else {
		/* A first fragment stands for its datagram, but hides a segment's length. */
		if (unlikely(ip_is_fragment(v4)) &&
		    (v4->frag_off & htons(IP_OFFSET) || v4->protocol == IPPROTO_TCP))
			return false;
		ip = (struct gtp5g_probe_ip){
			(__force u32)v4->saddr, (__force u32)v4->daddr, v4->protocol, v4->ihl * 4,
		};
	}
	switch (ip.protocol) {
	case IPPROTO_TCP:
		return gtp5g_probe_tcp(skb, &ip, probe);
	case IPPROTO_UDP:
		return gtp5g_probe_dns(skb, &ip, probe);
	case IPPROTO_ICMP:
		return gtp5g_probe_icmp(skb, &ip, probe, ICMP_ECHO, ICMP_ECHOREPLY);
	case IPPROTO_ICMPV6:
		return gtp5g_probe_icmp(skb, &ip, probe, ICMPV6_ECHO_REQUEST, ICMPV6_ECHO_REPLY);
	default:
		return false;
	}
}

#endif
