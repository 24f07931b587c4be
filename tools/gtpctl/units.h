/* SPDX-License-Identifier: GPL-2.0 */
/* Numbers, quantities and addresses as text. "what" names the value in a complaint. */
#ifndef GTPCTL_UNITS_H
#define GTPCTL_UNITS_H

#include "libgtp5gx.h"

#define U8_MAX		0xffULL
#define U16_MAX		0xffffULL
#define U32_MAX		0xffffffffULL
#define U64_MAX		(~0ULL)
#define NS_PER_US	1000ULL
#define NS_PER_MS	1000000ULL
#define NS_PER_S	1000000000ULL

enum unit {
	UNIT_NONE,
	UNIT_RATE,		/* bit/s */
	UNIT_SIZE,		/* bytes */
	UNIT_TIME,		/* ns */
};

/* Returned by value, so that a call can stand in a printf(). */
struct text {
	char s[64];
};

/* Decimal, or hexadecimal after 0x. */
int parse_number(const char *what, const char *word, __u64 min, __u64 max, __u64 *value);
int parse_u32(const char *what, const char *word, __u32 min, __u32 max, __u32 *value);
/* on or off. */
int parse_switch(const char *what, const char *text, bool *value);
/* The result counts @steps of the unit, and is at most @max of them. */
int parse_quantity(const char *what, const char *word, enum unit unit, __u64 step, __u64 max,
		   __u64 *value);
/* In steps of @step ns, as are @min and @max. */
int parse_time(const char *what, const char *word, __u64 step, __u32 min, __u32 max, __u32 *value);
int parse_addr(const char *what, const char *word, struct gtp5gx_addr *addr);
int parse_prefix(const char *what, const char *word, struct gtp5gx_addr *addr);
/* "none" gives AF_UNSPEC. */
int parse_addr_or_none(const char *what, const char *word, struct gtp5gx_addr *addr);
int parse_mac(const char *word, __u8 mac[6]);

/* Reads back as the same value. */
struct text format_exact(__u64 value, enum unit unit);
/* Cut to three decimals. */
struct text format_short(__u64 value, enum unit unit);
struct text format_addr(const struct gtp5gx_addr *addr);
struct text format_prefix(const struct gtp5gx_addr *addr);
struct text format_mac(const __u8 mac[6]);
struct text format_date(__u64 ns);

#endif /* GTPCTL_UNITS_H */
