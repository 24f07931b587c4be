/* SPDX-License-Identifier: GPL-2.0 */
/* Addresses are struct in6_addr throughout; IPv4 is held as ::ffff:a.b.c.d. */
#ifndef GTP5G_ADDR_H
#define GTP5G_ADDR_H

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

#endif
