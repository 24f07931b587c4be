/* SPDX-License-Identifier: GPL-2.0 */
/* What a user packet asks and what it answers. */
#ifndef GTP5G_DELAY_PROBE_H
#define GTP5G_DELAY_PROBE_H

#include <linux/icmp.h>
#include <linux/ip.h>
#include <linux/tcp.h>
#include <linux/udp.h>
#include <linux/hash.h>
#include <net/ip.h>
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

/* Keys meet only within a session, so a sender can spoil no measurement but its own. */
static inline u32 gtp5g_probe_key(const struct iphdr *ip, bool reply, __be16 first, __be16 second)
{
	const u64 asker = (__force u32)(reply ? ip->daddr : ip->saddr);
	const u32 asked = (__force u32)(reply ? ip->saddr : ip->daddr);
	const u32 token = (u32)(__force u16)first << 16 | (__force u16)second;

	return hash_64(((asker << 32 | asked) + ip->protocol) * GOLDEN_RATIO_64 ^ token, 32) ?: 1;
}

static inline bool gtp5g_probe_tcp(const struct sk_buff *skb, const struct iphdr *ip,
				   struct gtp5g_probe *probe)
{
	const bool down = probe->dir == GTP5G_DL;
	const struct tcphdr *tcp;
	struct tcphdr copy;
	int len;

	tcp = skb_header_pointer(skb, ip->ihl * 4, sizeof(copy), &copy);
	if (unlikely(!tcp || tcp->doff < sizeof(copy) / 4))
		return false;
	len = skb->len - (ip->ihl + tcp->doff) * 4;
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

static inline bool gtp5g_probe_icmp(const struct sk_buff *skb, const struct iphdr *ip,
				    struct gtp5g_probe *probe)
{
	const struct icmphdr *icmp;
	struct icmphdr copy;
	bool reply;

	icmp = skb_header_pointer(skb, ip->ihl * 4, sizeof(copy), &copy);
	if (!icmp || (icmp->type != ICMP_ECHO && icmp->type != ICMP_ECHOREPLY))
		return false;
	reply = icmp->type == ICMP_ECHOREPLY;
	probe->kind = reply ? GTP5G_PROBE_RESPONSE : GTP5G_PROBE_REQUEST;
	probe->key = gtp5g_probe_key(ip, reply, icmp->un.echo.id, icmp->un.echo.sequence);
	return true;
}

static inline bool gtp5g_probe_dns(const struct sk_buff *skb, const struct iphdr *ip,
				   struct gtp5g_probe *probe)
{
	const struct gtp5g_dns_start *dns;
	struct gtp5g_dns_start copy;
	bool reply;

	dns = skb_header_pointer(skb, ip->ihl * 4, sizeof(copy), &copy);
	if (!dns)
		return false;
	reply = dns->flags[0] & GTP5G_DNS_RESPONSE;
	if ((reply ? dns->udp.source : dns->udp.dest) != htons(GTP5G_DNS_PORT))
		return false;
	probe->kind = reply ? GTP5G_PROBE_RESPONSE : GTP5G_PROBE_REQUEST;
	probe->key = gtp5g_probe_key(ip, reply, reply ? dns->udp.dest : dns->udp.source, dns->id);
	return true;
}

/* skb->data is a checked IP header, and @probe has its dir. Return: whether it can be paired. */
static __always_inline bool gtp5g_probe_parse(const struct sk_buff *skb, struct gtp5g_probe *probe)
{
	const struct iphdr *ip = (const struct iphdr *)skb->data;

	/* A first fragment stands for its datagram, but does not tell a segment's length. */
	if (unlikely(ip_is_fragment(ip)) &&
	    (ip->frag_off & htons(IP_OFFSET) || ip->protocol == IPPROTO_TCP))
		return false;
	switch (ip->protocol) {
	case IPPROTO_TCP:
		return gtp5g_probe_tcp(skb, ip, probe);
	case IPPROTO_UDP:
		return gtp5g_probe_dns(skb, ip, probe);
	case IPPROTO_ICMP:
		return gtp5g_probe_icmp(skb, ip, probe);
	default:
		return false;
	}
}

#endif
