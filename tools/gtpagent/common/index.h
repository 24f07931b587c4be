/* SPDX-License-Identifier: GPL-2.0 */
/* An ordered set of structs whose first member is a __u64 key. */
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

#endif /* GTPAGENT_COMMON_INDEX_H */
