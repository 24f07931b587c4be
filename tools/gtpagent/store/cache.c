// SPDX-License-Identifier: GPL-2.0
#include <hiredis/hiredis.h>
#include <stdlib.h>
#include <string.h>

#include "cache.h"
#include "common/log.h"
#include "common/loop.h"

#define TIMEOUT		((struct timeval){ .tv_usec = 500000 })
#define RETRY_MS	2000
#define LIFETIME_S	10
/* Answers change between releases, and collectors of several may share the cache. */
#define PREFIX		"gtpagent:" GTP5GX_RELEASE ":"

void cache_close(struct cache *cache)
{
	if (cache->redis)
		redisFree(cache->redis);
	cache->redis = NULL;
}

static void give_up(struct cache *cache, const char *why)
{
	if (atomic_exchange(&cache->stats->state, CACHE_DOWN) != CACHE_DOWN)
		log_warning("cache %s: %s; going on without it", cache->url->shown, why);
	cache_close(cache);
	cache->retry_ms = monotonic_ms() + RETRY_MS;
}

/* A refusal may quote the command, so for one with a secret, @refused is logged instead. */
static redisReply *checked(struct cache *cache, redisReply *reply, const char *refused)
{
	if (reply && reply->type != REDIS_REPLY_ERROR)
		return reply;
	give_up(cache, reply ? refused ?: reply->str : cache->redis->errstr);
	freeReplyObject(reply);
	return NULL;
}

static bool succeeded(struct cache *cache, redisReply *reply, const char *refused)
{
	if (!checked(cache, reply, refused))
		return false;
	freeReplyObject(reply);
	return true;
}

static bool log_in(struct cache *cache)
{
	const struct url *url = cache->url;
	redisReply *reply;

	if (!*url->password)
		return true;
	reply = *url->user ? redisCommand(cache->redis, "AUTH %s %s", url->user, url->password) :
			     redisCommand(cache->redis, "AUTH %s", url->password);
	return succeeded(cache, reply, "it refused the user or password");
}

static bool is_connected(struct cache *cache)
{
	const struct url *url = cache->url;

	if (cache->redis)
		return true;
	if (url->scheme == URL_NONE || monotonic_ms() < cache->retry_ms)
		return false;
	cache->redis = redisConnectWithTimeout(url->host, (int)url->port, TIMEOUT);
	if (!cache->redis || cache->redis->err || redisSetTimeout(cache->redis, TIMEOUT)) {
		give_up(cache, cache->redis ? cache->redis->errstr : "out of memory");
		return false;
	}
	return log_in(cache) &&
	       (!*url->path ||
		succeeded(cache, redisCommand(cache->redis, "SELECT %s", url->path), NULL));
}

char *cache_get(struct cache *cache, const char *key)
{
	redisReply *reply = NULL;
	char *value = NULL;

	if (is_connected(cache))
		reply = checked(cache, redisCommand(cache->redis, "GET %s%s", PREFIX, key), NULL);
	if (reply && reply->type == REDIS_REPLY_STRING) {
		value = malloc(reply->len + 1);
		if (value)
			memcpy(value, reply->str, reply->len + 1);
	}
	freeReplyObject(reply);
	atomic_fetch_add(value ? &cache->stats->hits : &cache->stats->misses, 1);
	return value;
}

void cache_put(struct cache *cache, const char *key, const void *value, size_t length)
{
	redisReply *reply;

	if (!is_connected(cache))
		return;
	reply = redisCommand(cache->redis, "SET %s%s %b EX %d", PREFIX, key, value, length,
			     LIFETIME_S);
	if (succeeded(cache, reply, NULL) &&
	    atomic_exchange(&cache->stats->state, CACHE_UP) != CACHE_UP)
		log_info("cache %s: in use", cache->url->shown);
}
