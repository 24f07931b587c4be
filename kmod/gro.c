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

#include "device.h"
#include "gro.h"
#include "gtpu.h"
#include "rules/far.h"

#define GTP5G_GRO_MOST		(IP_MAX_MTU - 128)

/* The longest header that is merged. It has no extension but a container of the least size. */
struct gtpu_plain {
	struct gtpu_hdr hdr;
	struct gtpu_options options;
	u8 extension[4];	/* its length, two bytes of content, the next type */
} __packed;

/* As much of either IP header as tells the protocol. */
#define GTP5G_GRO_PEEK		offsetofend(struct iphdr, protocol)

static unsigned int gtp5g_gro_header_len(const struct gtpu_hdr *hdr)
{
	if (likely(hdr->flags & GTPU_F_EXT))
		return sizeof(struct gtpu_plain);
	return hdr->flags & GTPU_F_OPTIONS ? offsetof(struct gtpu_plain, extension) : sizeof(*hdr);
}

/* Both are built into the kernel and never go, so they are looked up once. */
static const struct packet_offload *gtp5g_gro_ipv4 __ro_after_init;
static const struct packet_offload *gtp5g_gro_ipv6 __ro_after_init;

void __init gtp5g_gro_init(void)
{
	rcu_read_lock();
	gtp5g_gro_ipv4 = gro_find_receive_by_type(htons(ETH_P_IP));
	gtp5g_gro_ipv6 = gro_find_receive_by_type(htons(ETH_P_IPV6));
	rcu_read_unlock();
}

/* What merges an inner packet, of which GTP5G_GRO_PEEK bytes are there; NULL unless it is TCP. */
static const struct packet_offload *gtp5g_gro_offload(const struct iphdr *ip)
{
	if (unlikely(ip->version == 6))
		return ((const struct ipv6hdr *)ip)->nexthdr == IPPROTO_TCP ? gtp5g_gro_ipv6 : NULL;
	return ip->protocol == IPPROTO_TCP ? gtp5g_gro_ipv4 : NULL;
}

/* Whether it is a G-PDU with no more than struct gtpu_plain shows. */
static bool gtp5g_gro_plain(const struct gtpu_plain *gtpu)
{
	if ((gtpu->hdr.flags & GTPU_F_VERSION_MASK) != GTPU_F_V1 || gtpu->hdr.type != GTPU_GPDU)
		return false;
	if (!(gtpu->hdr.flags & GTPU_F_EXT))
		return true;
	return gtpu->options.next_ext == GTPU_EXT_CONTAINER && gtpu->extension[0] == 1 &&
	       !gtpu->extension[3];
}

/*
 * Whether two messages of a tunnel have the same IP version inside, and headers
 * that differ only in their numbers. Then both are plain, or neither.
 */
static bool gtp5g_gro_alike(const struct gtpu_plain *a, const struct gtpu_plain *b,
			    unsigned int len)
{
	const struct iphdr *a_ip = (const void *)a + len, *b_ip = (const void *)b + len;

	if (memcmp(a, b, offsetof(struct gtpu_hdr, teid)) || a_ip->version != b_ip->version)
		return false;
	if (len < sizeof(*a))
		return true;
	return a->options.next_ext == b->options.next_ext &&
	       !memcmp(a->extension, b->extension, sizeof(a->extension));
}

/* A socket without an address also sees what is merely routed through. */
static bool gtp5g_gro_for_us(const struct gtp5g_socket *socket, const struct sk_buff *skb,
			     const struct gtpu_plain *gtpu)
{
	/* The destination ends both IP headers. After extensions, this merely fails to match. */
	const void *udp = (const void *)gtpu - sizeof(struct udphdr);
	const bool ipv6 = gtp5g_compat_gro_over_ipv6(skb, gtpu);

	if (ipv6 && !socket->ipv6)
		return false;
	if (!gtp5g_addr_unset(&socket->addr))
		return true;
#if IS_ENABLED(CONFIG_IPV6)
	if (ipv6)
		return gtp5g_compat_ipv6_is_local(socket->net, udp - sizeof(struct in6_addr));
#endif
	return __ip_dev_find(socket->net, *(const __be32 *)(udp - sizeof(__be32)), false);
}

static bool gtp5g_gro_relayed(const struct gtp5g_match *match)
{
	const struct gtp5g_action *action = rcu_dereference(match->far->action);

	return action && action->peer;
}

/* A relay passes on each header as it came, which a bundle has forgotten. */
static noinline bool gtp5g_gro_may_start(struct sock *sk, const struct sk_buff *skb,
					 const struct gtpu_plain *gtpu)
{
	struct gtp5g_dev *gtp = rcu_dereference_sk_user_data(sk);
	const struct gtp5g_chain *tunnel;

	if (!gtp || skb->dev->features & NETIF_F_GRO_FRAGLIST || !gtp5g_gro_plain(gtpu))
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

/* Let a message go up by itself. Return: the held packet of its tunnel, to go first; or NULL. */
static noinline struct sk_buff *gtp5g_gro_alone(struct list_head *head, struct sk_buff *skb)
{
	const unsigned int offset = skb_gro_offset(skb);
	const struct gtpu_hdr *hdr = skb_gro_header(skb, offset + sizeof(*hdr), offset);

	NAPI_GRO_CB(skb)->flush = 1;
	return hdr ? gtp5g_gro_held(head, offset, hdr) : NULL;
}

/* For a message whose length is right. Inlined for the usual @header_len, and for the others. */
static __always_inline struct sk_buff *gtp5g_gro_merge(struct sock *sk, struct list_head *head,
						       struct sk_buff *skb,
						       const struct gtpu_plain *gtpu,
						       unsigned int header_len)
{
	const struct packet_offload *offload = gtp5g_gro_offload((const void *)gtpu + header_len);
	const unsigned int offset = skb_gro_offset(skb), len = skb_gro_len(skb);
	struct sk_buff *held, *done;
	u16 network_header;

	if (!offload)
		return gtp5g_gro_alone(head, skb);
	held = gtp5g_gro_held(head, offset, &gtpu->hdr);
	if (unlikely(!held || held->len + len > GTP5G_GRO_MOST ||
		     !gtp5g_gro_alike((const void *)(held->data + offset), gtpu, header_len))) {
		if (!gtp5g_gro_may_start(sk, skb, gtpu))
			return gtp5g_gro_alone(head, skb);
		if (held)
			NAPI_GRO_CB(held)->same_flow = 0;
	}

	skb_gro_pull(skb, header_len);
	skb_gro_postpull_rcsum(skb, gtpu, header_len);
	network_header = skb->network_header;
	/* The nesting needs no count, as TCP ends it. */
	done = offload->callbacks.gro_receive(head, skb);
	/* Before 6.9, UDP looks up the socket for gro_complete by this header. */
	skb->network_header = network_header;
	return done || NAPI_GRO_CB(skb)->same_flow ? done : held;
}

/* The socket's gro_receive. Return: a held packet that is to go up first, or NULL. */
gtp5g_hot struct sk_buff *gtp5g_gro_receive(struct sock *sk, struct list_head *head,
					    struct sk_buff *skb)
{
	const unsigned int offset = skb_gro_offset(skb), len = skb_gro_len(skb);
	const struct gtpu_plain *gtpu;

	if (len < GTP5G_GRO_LEAST)
		return gtp5g_gro_alone(head, skb);
	gtpu = skb_gro_header(skb, offset + sizeof(*gtpu) + GTP5G_GRO_PEEK, offset);
	if (unlikely(!gtpu || ntohs(gtpu->hdr.length) + sizeof(gtpu->hdr) != len))
		return gtp5g_gro_alone(head, skb);
	if (likely(gtpu->hdr.flags & GTPU_F_EXT))
		return gtp5g_gro_merge(sk, head, skb, gtpu, sizeof(*gtpu));
	return gtp5g_gro_merge(sk, head, skb, gtpu, gtp5g_gro_header_len(&gtpu->hdr));
}

/* The socket's gro_complete; the GTP-U header is at @offset. */
int gtp5g_gro_complete(struct sock *sk, struct sk_buff *skb, int offset)
{
	const struct packet_offload *inner;

	offset += gtp5g_gro_header_len((const struct gtpu_hdr *)(skb->data + offset));
	inner = gtp5g_gro_offload((const struct iphdr *)(skb->data + offset));
	if (unlikely(!inner))
		return -ENOENT;
	skb_set_inner_mac_header(skb, offset);
	skb_set_network_header(skb, offset);
	return inner->callbacks.gro_complete(skb, offset);
}
