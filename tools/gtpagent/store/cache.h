/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One connection to Redis, for one thread. A key holds a random stamp that the database
 * replaces with each change, so an entry is never stale, and losing one only costs time.
 */
#ifndef GTPAGENT_CACHE_H
#define GTPAGENT_CACHE_H

#include <linux/types.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#include "url.h"

/* Shared by all connections. */
struct cache_stats {
	atomic_ulong hits;
	atomic_ulong misses;
	enum { CACHE_UNTRIED, CACHE_UP, CACHE_DOWN } _Atomic state;
};

struct cache {
	const struct url *url;		/* with URL_NONE, everything misses */
	struct cache_stats *stats;
	struct redisContext *redis;
	__u64 retry_ms;
};

/* The caller frees the result; NULL is a miss. */
char *cache_get(struct cache *cache, const char *key);
void cache_put(struct cache *cache, const char *key, const void *value, size_t length);
void cache_close(struct cache *cache);

#endif /* GTPAGENT_CACHE_H */
