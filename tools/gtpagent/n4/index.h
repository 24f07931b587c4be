/* SPDX-License-Identifier: GPL-2.0 */
/* An ordered set of structs whose first member is a __u64 key, and the proxy's memory. */
#ifndef GTPAGENT_N4_INDEX_H
#define GTPAGENT_N4_INDEX_H

#include "pfcp/pfcp.h"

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
 * These never fail: without memory the process ends. The journal makes that safe, whereas a
 * transaction that could neither go on nor be undone would not be.
 */
__attribute__((__returns_nonnull__)) void *must(void *allocated);
__attribute__((__returns_nonnull__)) void *must_alloc(size_t size);
/* Frees what @owned has, and gives it a copy of @bytes, or nothing if that has no data. */
void span_set(struct pfcp_span *owned, struct pfcp_span bytes);
void span_clear(struct pfcp_span *owned);

#endif /* GTPAGENT_N4_INDEX_H */
