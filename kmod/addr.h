/* SPDX-License-Identifier: GPL-2.0 */
/* Addresses are struct in6_addr throughout; IPv4 is held as ::ffff:a.b.c.d. */
#ifndef GTP5G_ADDR_H
#define GTP5G_ADDR_H

#include <linux/hash.h>
#include <net/ipv6.h>

#define GTP5G_ADDR_BITS		128
#define GTP5G_ADDR_V4_OFFSET	96

/* @len counts from the start of the 128 bits, also for IPv4. */
struct gtp5g_prefix {
	struct in6_addr addr;
	u32 len;
};

static inline void gtp5g_addr_set_v4(struct in6_addr *addr, __be32 v4)
{
	ipv6_addr_set_v4mapped(v4, addr);
}

/* 0.0.0.0 for an address that was never set. */
static inline __be32 gtp5g_addr_v4(const struct in6_addr *addr)
{
	return addr->s6_addr32[3];
}

/* Likewise, and also for one of IPv6. */
static inline __be32 gtp5g_addr_only_v4(const struct in6_addr *addr)
{
	return ipv6_addr_v4mapped(addr) ? gtp5g_addr_v4(addr) : 0;
}

/* Whether it is no address at all, in either family. */
static inline bool gtp5g_addr_unset(const struct in6_addr *addr)
{
	return ipv6_addr_any(addr) || (ipv6_addr_v4mapped(addr) && !gtp5g_addr_v4(addr));
}

/*
 * Only the control plane puts keys into our tables, so no sender can make them
 * collide, and two multiplications mix well enough.
 */
static inline u32 gtp5g_addr_hash(const struct in6_addr *addr, u32 extra, u32 seed)
{
	const u32 *word = (__force const u32 *)addr->s6_addr32;
	u64 hash = ((u64)(word[0] ^ word[2] ^ extra) << 32 | (word[3] ^ seed)) * GOLDEN_RATIO_64;

	return hash_64(hash ^ hash >> 32 ^ word[1], 32);
}

#endif
