/* SPDX-License-Identifier: GPL-2.0 */
/*
 * As much of the kernel as the module's parsers and its classifier need, for one thread in user
 * space. The compiler includes this first; the kernel's own headers are uapi's or empty.
 */
#ifndef SHIM_KERNEL_H
#define SHIM_KERNEL_H

#include <asm/byteorder.h>
#include <errno.h>
#include <linux/types.h>
#include <stdbool.h>

#include "fuzz.h"

#define u8	__u8
#define u16	__u16
#define u32	__u32
#define u64	__u64
#define U8_MAX	UINT8_MAX
#define U16_MAX	UINT16_MAX
#define U32_MAX	UINT32_MAX
#define U64_MAX	UINT64_MAX

#define __force
#define __rcu
#define __packed	__attribute__((__packed__))
#define __aligned(n)	__attribute__((__aligned__(n)))
#define noinline
#define likely(x)	(x)
#define unlikely(x)	(x)
#define IS_ENABLED(CONFIG_X)	(CONFIG_X)
#define CONFIG_IPV6	1

#define BUILD_BUG_ON(condition)	_Static_assert(!(condition), #condition)
#define WARN_ON(condition)	require(!(condition))

#define htons(x)	__cpu_to_be16(x)
#define htonl(x)	__cpu_to_be32(x)
#define ntohs(x)	__be16_to_cpu(x)
#define ntohl(x)	__be32_to_cpu(x)
#define cpu_to_be64(x)	__cpu_to_be64(x)
#define be64_to_cpu(x)	__be64_to_cpu(x)

#define min(a, b)		({ typeof(a) a_ = (a); typeof(b) b_ = (b); a_ < b_ ? a_ : b_; })
#define max(a, b)		({ typeof(a) a_ = (a); typeof(b) b_ = (b); a_ > b_ ? a_ : b_; })
#define min_t(type, a, b)	min((type)(a), (type)(b))
#define max_t(type, a, b)	max((type)(a), (type)(b))
#define DIV_ROUND_UP(n, d)	(((n) + (d) - 1) / (d))
#define offsetofend(type, member) (offsetof(type, member) + sizeof(((type *)0)->member))
#define struct_size(p, member, n) (sizeof(*(p)) + (n) * sizeof(*(p)->member))

#define BIT(n)			(1UL << (n))
#define GENMASK(high, low)	(~0UL >> (63 - (high)) & ~0UL << (low))
#define FIELD_GET(mask, word)	(((word) & (mask)) >> __builtin_ctzl(mask))
#define FIELD_PREP(mask, value)	((value) << __builtin_ctzl(mask) & (mask))
#define hweight64(x)		__builtin_popcountll(x)
#define upper_16_bits(x)	((u16)((x) >> 16))
#define lower_16_bits(x)	((u16)(x))
#define upper_32_bits(x)	((u32)((x) >> 32))
#define lower_32_bits(x)	((u32)(x))
#define GOLDEN_RATIO_64		0x61c8864680b583ebULL
#define hash_64(value, bits)	((u32)((value) * GOLDEN_RATIO_64 >> (64 - (bits))))

#define DECLARE_BITMAP(name, bits)	bool name[bits]
#define set_bit(n, map)			((map)[n] = true)
#define clear_bit(n, map)		((map)[n] = false)

/* Returns @size if no bit below it is set. */
static inline unsigned long find_last_bit(const bool *map, unsigned long size)
{
	const bool *last = memrchr(map, true, size);

	return last ? last - map : size;
}

/* Nothing runs beside us, so a grace period ends at once. */
#define rcu_dereference(p)			(p)
#define rcu_dereference_protected(p, ...)	(p)
#define rcu_access_pointer(p)			(p)
#define RCU_INIT_POINTER(p, value)		((p) = (value))
#define kfree_rcu(p, ...)			free(p)
#define atomic_read(counter)			(*(counter))

/* Only their sizes are needed. */
#define spinlock_t int
struct rcu_head { int unused; };
struct packet_type { int unused; };
struct delayed_work { int unused; };

/* If set to n, the nth allocation from now on fails. */
extern unsigned int shim_fail_nth;

#define GFP_KERNEL	0
#define kfree(p)	free((void *)(p))

void *kzalloc(size_t size, int flags);

#include "net.h"
#include "rhashtable.h"
#include "skbuff.h"

#endif /* SHIM_KERNEL_H */
