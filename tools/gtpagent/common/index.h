/* SPDX-License-Identifier: GPL-2.0 */
/* An ordered set of structs whose first member is a __u64 key, and memory that never fails. */
#ifndef GTPAGENT_COMMON_INDEX_H
#define GTPAGENT_COMMON_INDEX_H

#include <linux/types.h>
#include <stddef.h>

/* Starts as zeroes. */
struct index {
	void *root;
	size_t count;
};

/* The key must be new. */
void index_add(struct index *index, void *item);
void index_remove(struct index *index, void *item);
void *index_find(const struct index *index, __u64 key);
/* The item with the least key above @key. */
void *index_after(const struct index *index, __u64 key);
/* Calls @release for each item. */
void index_free(struct index *index, void (*release)(void *item));

/*
 * These never fail: without memory the process ends. They are for code that recovers from a
 * restart, and could not from a step that can neither go on nor be undone.
 */
__attribute__((__returns_nonnull__)) void *must(void *allocated);
__attribute__((__returns_nonnull__)) void *must_alloc(size_t size);

#endif /* GTPAGENT_COMMON_INDEX_H */
