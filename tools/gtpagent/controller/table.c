// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "table.h"

int table_init(struct table *table, size_t entry_size, size_t limit, __u64 seed)
{
	*table = (struct table){ .entry_size = entry_size, .limit = limit, .multiplier = seed | 1 };
	TAILQ_INIT(&table->by_use);
	table->chains = calloc(limit, sizeof(*table->chains));
	return table->chains ? 0 : -ENOMEM;
}

static void unlink_entry(struct table *table, struct entry *entry)
{
	LIST_REMOVE(entry, chain);
	TAILQ_REMOVE(&table->by_use, entry, by_use);
	table->count--;
	if (table->release)
		table->release(entry);
}

bool table_expire_one(struct table *table, __s64 before_ms)
{
	struct entry *entry = TAILQ_FIRST(&table->by_use);

	if (!entry || entry->used_ms >= before_ms)
		return false;
	unlink_entry(table, entry);
	free(entry);
	return true;
}

void table_expire(struct table *table, __s64 before_ms)
{
	struct entry *entry, *next;

	for (entry = TAILQ_FIRST(&table->by_use); entry && entry->used_ms < before_ms;
	     entry = next) {
		next = TAILQ_NEXT(entry, by_use);
		unlink_entry(table, entry);
		free(entry);
	}
}

void table_free(struct table *table)
{
	table_expire(table, __INT64_MAX__);
	free(table->chains);
}

static struct entry *blank_entry(struct table *table)
{
	struct entry *entry = TAILQ_FIRST(&table->by_use);

	if (table->count < table->limit)
		return calloc(1, table->entry_size);
	unlink_entry(table, entry);
	table->evicted++;
	return memset(entry, 0, table->entry_size);
}

static struct entry_chain *chain_of(const struct table *table, __u64 key)
{
	__u64 hash = key * table->multiplier >> 32;

	return &table->chains[hash * table->limit >> 32];
}

void *table_find(const struct table *table, __u64 key)
{
	struct entry *entry = LIST_FIRST(chain_of(table, key));

	while (entry && entry->key != key)
		entry = LIST_NEXT(entry, chain);
	return entry;
}

void *table_use(struct table *table, __u64 key, __s64 now_ms)
{
	struct entry_chain *chain = chain_of(table, key);
	struct entry *entry = table_find(table, key);

	if (entry) {
		TAILQ_REMOVE(&table->by_use, entry, by_use);
	} else {
		entry = blank_entry(table);
		if (!entry)
			return NULL;
		entry->key = key;
		LIST_INSERT_HEAD(chain, entry, chain);
		table->count++;
	}
	entry->used_ms = now_ms;
	TAILQ_INSERT_TAIL(&table->by_use, entry, by_use);
	return entry;
}
