/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTPAGENT_COMMON_MUST_H
#define GTPAGENT_COMMON_MUST_H

#include <stddef.h>

/*
 * These never fail: without memory the process ends. They are for code that recovers from a
 * restart, and could not from a step that can neither go on nor be undone.
 */
__attribute__((__returns_nonnull__)) void *must(void *allocated);
__attribute__((__returns_nonnull__)) void *must_alloc(size_t size);

#endif /* GTPAGENT_COMMON_MUST_H */
