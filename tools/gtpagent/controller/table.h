/* SPDX-License-Identifier: GPL-2.0 */
/* A bounded hash table that makes room by dropping the entry longest unused. */
#ifndef GTPAGENT_TABLE_H
#define GTPAGENT_TABLE_H

#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/queue.h>

/* The first member of whatever a table holds. */
struct entry {
	__u64 key;
	__s64 used_ms;

	LIST_ENTRY(entry) chain;
	TAILQ_ENTRY(entry) by_use;
};

LIST_HEAD(entry_chain, entry);
TAILQ_HEAD(entry_list, entry);

struct table {
	struct entry_chain *chains;
	struct entry_list by_use;	/* the longest unused first */
	size_t entry_size;
	size_t limit;
	size_t count;
	__u64 multiplier;
	__u64 evicted;
	void (*release)(void *entry);	/* optional: frees what an entry points to */
};

/* Keys come from the network, so @seed should be random. */
int table_init(struct table *table, size_t entry_size, size_t limit, __u64 seed);
void table_free(struct table *table);
void *table_find(const struct table *table, __u64 key);
/* Finds the entry or adds a zeroed one. NULL: no memory. */
void *table_use(struct table *table, __u64 key, __s64 now_ms);
void table_expire(struct table *table, __s64 before_ms);
/* Only the longest unused entry. False if that is not old enough. */
bool table_expire_one(struct table *table, __s64 before_ms);

static inline const void *table_first(const struct table *table)
{
	return TAILQ_FIRST(&table->by_use);
}

static inline const void *table_next(const struct entry *entry)
{
	return TAILQ_NEXT(entry, by_use);
}

#endif /* GTPAGENT_TABLE_H */
