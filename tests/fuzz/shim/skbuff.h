/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An skb that is as hard on its user as the kernel's may be. The linear part ends where its
 * allocation does, so a read past what was pulled is caught; and every pull moves it, so a stale
 * pointer is caught too.
 */
#ifndef SHIM_SKBUFF_H
#define SHIM_SKBUFF_H

#define CHECKSUM_PARTIAL	3
#define SKB_GSO_TCPV4		BIT(0)
#define SKB_GSO_TCPV6		BIT(4)
#define SKB_GSO_UDP_L4		BIT(17)

struct skb_shared_info {
	unsigned short gso_size;
	unsigned short gso_segs;
	unsigned int gso_type;
};

struct sk_buff {
	u8 *head;
	u8 *data;
	const u8 *paged;	/* the data_len bytes that follow the linear ones */
	unsigned int len;
	unsigned int data_len;
	u16 network_header;
	u16 transport_header;
	__be16 protocol;
	u8 ip_summed;
	struct skb_shared_info shared;
	char cb[48] __aligned(8);
};

/* With at most @linear of the bytes in its linear part. They must outlast it. */
void shim_skb_init(struct sk_buff *skb, struct input bytes, size_t linear, size_t headroom);
void shim_skb_release(struct sk_buff *skb);

#define skb_shinfo(skb)			(&(skb)->shared)
#define skb_is_gso(skb)			(skb_shinfo(skb)->gso_size)
#define skb_headlen(skb)		((skb)->len - (skb)->data_len)
#define skb_headroom(skb)		((unsigned int)((skb)->data - (skb)->head))
#define skb_network_offset(skb)		((int)((skb)->network_header - skb_headroom(skb)))
#define skb_reset_network_header(skb)	((skb)->network_header = skb_headroom(skb))
#define skb_set_transport_header(skb, at) ((skb)->transport_header = skb_headroom(skb) + (at))
#define ip_hdr(skb)			((struct iphdr *)((skb)->head + (skb)->network_header))
#define ipv6_hdr(skb)			((struct ipv6hdr *)ip_hdr(skb))
#define tcp_hdr(skb)			((struct tcphdr *)((skb)->head + (skb)->transport_header))
#define tcp_hdrlen(skb)			(tcp_hdr(skb)->doff * 4U)

bool pskb_may_pull(struct sk_buff *skb, unsigned int len);
int pskb_trim_rcsum(struct sk_buff *skb, unsigned int len);
int skb_copy_bits(const struct sk_buff *skb, int offset, void *to, int len);
void *__skb_push(struct sk_buff *skb, unsigned int len);
void *__skb_pull(struct sk_buff *skb, unsigned int len);

/* Named in headers, and never called. */
void skb_orphan(struct sk_buff *skb);
void skb_dst_drop(struct sk_buff *skb);
void skb_ext_reset(struct sk_buff *skb);
void nf_reset_ct(struct sk_buff *skb);

#endif /* SHIM_SKBUFF_H */
