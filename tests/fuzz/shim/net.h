/* SPDX-License-Identifier: GPL-2.0 */
/* What the kernel's IP headers have beyond their uapi parts. */
#ifndef SHIM_NET_H
#define SHIM_NET_H

#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/tcp.h>
#include <linux/udp.h>

#define IP_MF			0x2000
#define IP_OFFSET		0x1fff
#define IP6_OFFSET		0xfff8
#define NEXTHDR_HOP		0
#define NEXTHDR_ROUTING		43
#define NEXTHDR_FRAGMENT	44
#define NEXTHDR_DEST		60
#define ipv6_optlen(header)	(((header)->hdrlen + 1) * 8)

struct frag_hdr {
	u8 nexthdr;
	u8 reserved;
	__be16 frag_off;
	__be32 identification;
};

static inline bool ip_is_fragment(const struct iphdr *ip)
{
	return ntohs(ip->frag_off) & (IP_MF | IP_OFFSET);
}

static inline u8 ipv6_get_dsfield(const struct ipv6hdr *ip)
{
	return ip->priority << 4 | ip->flow_lbl[0] >> 4;
}

static inline void ipv6_addr_set(struct in6_addr *addr, __be32 a, __be32 b, __be32 c, __be32 d)
{
	*addr = (struct in6_addr){ .s6_addr32 = { a, b, c, d } };
}

static inline void ipv6_addr_set_v4mapped(__be32 v4, struct in6_addr *addr)
{
	ipv6_addr_set(addr, 0, 0, htonl(0xffff), v4);
}

static inline bool ipv6_addr_v4mapped(const struct in6_addr *addr)
{
	return !(addr->s6_addr32[0] | addr->s6_addr32[1] | (addr->s6_addr32[2] ^ htonl(0xffff)));
}

static inline bool ipv6_masked_addr_cmp(const struct in6_addr *a, const struct in6_addr *mask,
					const struct in6_addr *b)
{
	u32 difference = 0;

	for (int i = 0; i < 4; i++)
		difference |= (a->s6_addr32[i] ^ b->s6_addr32[i]) & mask->s6_addr32[i];
	return difference;
}

static inline bool ipv6_addr_equal(const struct in6_addr *a, const struct in6_addr *b)
{
	return !ipv6_masked_addr_cmp(a, &(struct in6_addr){ .s6_addr32 = { ~0, ~0, ~0, ~0 } }, b);
}

static inline bool ipv6_addr_any(const struct in6_addr *addr)
{
	return ipv6_addr_equal(addr, &(struct in6_addr){});
}

static inline void ipv6_addr_prefix(struct in6_addr *prefix, const struct in6_addr *addr, int len)
{
	for (int i = 0; i < 4; i++, len -= 32)
		prefix->s6_addr32[i] = addr->s6_addr32[i] &
				       htonl(len <= 0 ? 0 : ~0U << (32 - min(len, 32)));
}

static inline bool ipv6_prefix_equal(const struct in6_addr *a, const struct in6_addr *b, int len)
{
	struct in6_addr first, second;

	ipv6_addr_prefix(&first, a, len);
	ipv6_addr_prefix(&second, b, len);
	return ipv6_addr_equal(&first, &second);
}

#endif /* SHIM_NET_H */
