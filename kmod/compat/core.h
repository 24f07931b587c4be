/* SPDX-License-Identifier: GPL-2.0 */
/* What is not networking. */
#ifndef GTP5G_COMPAT_CORE_H
#define GTP5G_COMPAT_CORE_H

#include <linux/hrtimer.h>
#include <linux/math64.h>
#include <linux/proc_fs.h>
#include <linux/u64_stats_sync.h>
#include <linux/workqueue.h>

#ifndef upper_16_bits
#define upper_16_bits(n)	((u16)((n) >> 16))
#define lower_16_bits(n)	((u16)(n))
#endif

#ifndef HAVE_U64_STATS_T
#include <asm/local64.h>

#define u64_stats_t	local64_t
#define u64_stats_read	local64_read

static inline void u64_stats_add(u64_stats_t *counter, unsigned long n)
{
	local64_add(n, counter);
}
#endif

#ifndef HAVE_MUL_U64_U64_DIV
/* Gives up the low bits that the product has no room for. */
static inline u64 mul_u64_u64_div_u64(u64 a, u64 b, u64 divisor)
{
	const int excess = max(fls64(a) + fls64(b) - 64, 0);

	return div64_u64((a >> excess) * b, divisor >> excess ?: 1);
}
#endif

#ifndef HAVE_SYSTEM_PERCPU_WQ
#define system_percpu_wq system_wq
#endif

#ifndef HAVE_HRTIMER_SETUP
static inline void hrtimer_setup(struct hrtimer *timer,
				 enum hrtimer_restart (*function)(struct hrtimer *),
				 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

#ifndef HAVE_PDE_DATA
#define pde_data PDE_DATA
#endif

#ifndef HAVE_PROC_OPS
#define proc_ops	file_operations
#define proc_open	open
#define proc_read	read
#define proc_write	write
#define proc_lseek	llseek
#define proc_release	release
#endif

#endif
