/* SPDX-License-Identifier: GPL-2.0 */
/* The few kernel idioms that the tools use. */
#ifndef TOOLS_UTIL_H
#define TOOLS_UTIL_H

#include <stddef.h>

#define ARRAY_SIZE(array)		(sizeof(array) / sizeof(*(array)))
#define sizeof_field(type, ...)		sizeof(((type *)0)->__VA_ARGS__)
#define container_of(ptr, type, ...)	((type *)((char *)(ptr) - offsetof(type, __VA_ARGS__)))
#define BIT(n)				(1ULL << (n))
#define PRINTF_LIKE(text, first)	__attribute__((__format__(__printf__, text, first)))

#endif /* TOOLS_UTIL_H */
