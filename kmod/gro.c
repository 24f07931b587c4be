// SPDX-License-Identifier: GPL-2.0
/*
 * Merging the G-PDUs of a TCP stream as they arrive, so that IP, UDP and the
 * rules see them once.
 *
 * If the kernel cuts a bundle up again, for NFQUEUE or a shaper, it gives every
 * segment the first one's GTP-U header. So only G-PDUs of one length are merged,
 * and the length field stays that of one. Their sequence numbers are lost, so
 * only those are merged that end their tunnel here. GRO holds at most one bundle
 * of a tunnel, and whatever else we see of that tunnel pushes it out.
 */
#include <linux/inetdevice.h>
#include <net/gro.h>
#include <net/ipv6_stubs.h>

#include "device.h"
#include "gro.h"
#include "gtpu.h"
#include "rules/far.h"

/* A shorter packet is likely an ACK or a whole message, and not worth the lookups. */
#define GTP5G_GRO_LEAST		256
#define GTP5G_GRO_MOST		(IP_MAX_MTU - 128)

/* The longest header that is merged. It has no extension but a container of the least size. */
struct gtpu_plain {
	struct gtpu_hdr hdr;
	struct gtpu_options options;
	u8 container[3];
	u8 next_ext;
} __packed;

/* As much of either IP header as tells the protocol. */
#define GTP5G_GRO_PEEK		offsetofend(struct iphdr, protocol)

static unsigned int gtp5g_gro_header_len(const struct gtpu_hdr *hdr)
{
	if (hdr->flags & GTPU_F_EXT)
		return sizeof(struct gtpu_plain);
	return hdr->flags & GTPU_F_OPTIONS ? offsetof(struct gtpu_plain, container) : sizeof(*hdr);
}

static __be16 gtp5g_gro_inner_type(const struct gtpu_hdr *hdr)
{
	const struct iphdr *ip = (const void *)hdr + gtp5g_gro_header_len(hdr);

	return ip->version == 6 ? htons(ETH_P_IPV6) : htons(ETH_P_IP);
}

/* Whether a message of @len bytes is a plain G-PDU with TCP in it. */
static bool gtp5g_gro_plain(const struct gtpu_plain *gtpu, unsigned int len)
{
	const void *ip = (const void *)gtpu + gtp5g_gro_header_len(&gtpu->hdr);

	if ((gtpu->hdr.flags & GTPU_F_VERSION_MASK) != GTPU_F_V1 || gtpu->hdr.type != GTPU_GPDU ||
	    ntohs(gtpu->hdr.length) != len - sizeof(gtpu->hdr))
		return false;
	if (gtpu->hdr.flags & GTPU_F_EXT && (gtpu->options.next_ext != GTPU_EXT_CONTAINER ||
					     gtpu->container[0] != 1 || gtpu->next_ext))
		return false;
	if (gtp5g_gro_inner_type(&gtpu->hdr) == htons(ETH_P_IPV6))
		return ((const struct ipv6hdr *)ip)->nexthdr == IPPROTO_TCP;
	return ((const struct iphdr *)ip)->protocol == IPPROTO_TCP;
}

static bool gtp5g_gro_alike(const struct gtpu_plain *a, const struct gtpu_plain *b)
{
	return a->hdr.flags == b->hdr.flags && a->hdr.length == b->hdr.length &&
	       gtp5g_gro_inner_type(&a->hdr) == gtp5g_gro_inner_type(&b->hdr) &&
	       (!(a->hdr.flags & GTPU_F_EXT) ||
		(a->container[1] == b->container[1] && a->container[2] == b->container[2]));
}

/* A socket without an address also sees what is merely routed through. */
static bool gtp5g_gro_for_us(const struct gtp5g_socket *socket, const struct sk_buff *skb,
			     const struct gtpu_plain *gtpu)
{
	/* In both families the destination is the last of the IP header. */
	const void *udp = (const void *)gtpu - sizeof(struct udphdr);

	if (NAPI_GRO_CB(skb)->is_ipv6 && !socket->ipv6)
		return false;
	if (!gtp5g_addr_unset(&socket->addr))
		return true;
#if IS_ENABLED(CONFIG_IPV6)
	if (NAPI_GRO_CB(skb)->is_ipv6)
		return ipv6_stub->ipv6_dev_find(socket->net, udp - sizeof(struct in6_addr), NULL);
#endif
	return __ip_dev_find(socket->net, *(const __be32 *)(udp - sizeof(__be32)), false);
}

static bool gtp5g_gro_relayed(const struct gtp5g_match *match)
{
	const struct gtp5g_action *action = rcu_dereference(match->far->action);

	return action && action->peer;
}

/* A relay passes on each header as it came, which a bundle has forgotten. */
static noinline bool gtp5g_gro_may_start(struct gtp5g_dev *gtp, const struct sk_buff *skb,
					 const struct gtpu_plain *gtpu)
{
	const struct gtp5g_chain *tunnel;

	if (skb_gro_len(skb) < GTP5G_GRO_LEAST || skb->dev->features & NETIF_F_GRO_FRAGLIST)
		return false;
	tunnel = gtp5g_classifier_tunnel(&gtp->classifier, ntohl(gtpu->hdr.teid));
	return tunnel && !gtp5g_chain_any(tunnel, gtp5g_gro_relayed) &&
	       gtp5g_gro_for_us(&gtp->socket, skb, gtpu);
}

/* The held packet of the tunnel that @hdr names. All others are of another flow. */
static struct sk_buff *gtp5g_gro_held(struct list_head *head, unsigned int offset,
				      const struct gtpu_hdr *hdr)
{
	struct sk_buff *other, *held = NULL;

	list_for_each_entry(other, head, list) {
		if (!NAPI_GRO_CB(other)->same_flow)
			continue;
		if (((const struct gtpu_hdr *)(other->data + offset))->teid == hdr->teid)
			held = other;
		else
			NAPI_GRO_CB(other)->same_flow = 0;
	}
	return held;
}

/* The socket's gro_receive. Return: a held packet that is to go up first, or NULL. */
gtp5g_hot struct sk_buff *gtp5g_gro_receive(struct sock *sk, struct list_head *head,
					    struct sk_buff *skb)
{
	const unsigned int offset = skb_gro_offset(skb), len = skb_gro_len(skb);
	const unsigned int peek = sizeof(struct gtpu_plain) + GTP5G_GRO_PEEK;
	struct gtp5g_dev *gtp = rcu_dereference_sk_user_data(sk);
	struct sk_buff *held = NULL, *done;
	const struct packet_offload *inner;
	const struct gtpu_plain *gtpu;
	unsigned int header_len;
	u16 network_header;

	if (unlikely(!gtp || len < sizeof(gtpu->hdr)))
		goto alone;
	gtpu = skb_gro_header(skb, offset + min(len, peek), offset);
	if (unlikely(!gtpu))
		goto alone;
	held = gtp5g_gro_held(head, offset, &gtpu->hdr);
	if (len < peek || !gtp5g_gro_plain(gtpu, len))
		goto alone;
	if (!held || !gtp5g_gro_alike((const void *)(held->data + offset), gtpu) ||
	    held->len + len > GTP5G_GRO_MOST) {
		if (!gtp5g_gro_may_start(gtp, skb, gtpu))
			goto alone;
		if (held)
			NAPI_GRO_CB(held)->same_flow = 0;
	}
	inner = gro_find_receive_by_type(gtp5g_gro_inner_type(&gtpu->hdr));
	if (unlikely(!inner))
		goto alone;

	header_len = gtp5g_gro_header_len(&gtpu->hdr);
	skb_gro_pull(skb, header_len);
	skb_gro_postpull_rcsum(skb, gtpu, header_len);
	network_header = skb->network_header;
	done = call_gro_receive(inner->callbacks.gro_receive, head, skb);
	/* Before 6.9, UDP looks up the socket for gro_complete by this header. */
	skb->network_header = network_header;
	return done || NAPI_GRO_CB(skb)->same_flow ? done : held;

alone:
	NAPI_GRO_CB(skb)->flush = 1;
	return held;
}

/* The socket's gro_complete; the GTP-U header is at @offset. */
int gtp5g_gro_complete(struct sock *sk, struct sk_buff *skb, int offset)
{
	const struct gtpu_hdr *hdr = (const struct gtpu_hdr *)(skb->data + offset);
	const struct packet_offload *inner = gro_find_complete_by_type(gtp5g_gro_inner_type(hdr));

	if (unlikely(!inner))
		return -ENOENT;
	offset += gtp5g_gro_header_len(hdr);
	skb_set_inner_mac_header(skb, offset);
	skb_set_network_header(skb, offset);
	return inner->callbacks.gro_complete(skb, offset);
}
