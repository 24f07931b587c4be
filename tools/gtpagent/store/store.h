/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What collectors keep and share. These functions block, so they belong on a worker's
 * thread. Each is one transaction, connects if need be, and returns as those of db.h do.
 */
#ifndef GTPAGENT_STORE_H
#define GTPAGENT_STORE_H

#include <protobuf-c/protobuf-c.h>

#include "cache.h"
#include "db.h"
#include "libgtp5gx.h"

struct store_config {
	struct url url;
	struct url cache;
	__u64 retention;	/* ms */
	__u64 max_reports;
	__u64 queue;		/* bytes of batches that may wait for the database */
};

struct store {
	const struct store_config *config;
	struct db db;
	struct cache cache;
};

/* store.c */

void store_init(struct store *store, const struct store_config *config, struct cache_stats *stats);
int store_connect(struct store *store);
void store_close(struct store *store);
/* Writers take turns, so that ids and revisions have the order of their commits. */
int store_begin(struct store *store, bool write);
/* Commits unless @err is set; follows every store_begin(), also one that failed. */
int store_end(struct store *store, int err);

/* ingest.c */

struct store_batch {
	struct store_batch *next;
	__u32 node_id;
	__u64 run_id;
	__u64 sequence;
	const ProtobufCBinaryData *reports;
	size_t count;
	/* Set once it proves new, and left so: a commit that seems to fail may have worked. */
	bool fresh;
};

/* Stores those of a list that it does not have yet, and applies the retention. */
int store_batches(struct store *store, struct store_batch *batches, __s64 now_ms);
/* A hop as gtp5gx_int_get_hop() has it, but the sink's always with its node. */
struct gtp5gx_int_hop report_hop(const struct gtp5gx_int_info *info, unsigned int index);

/* query.c */

struct report_place {
	__s64 time_ns;
	__s64 id;
};

struct report_query {
	__s64 since_ns;
	__s64 until_ns;
	__s64 flow_id;			/* -1 for any */
	__s64 node_id;			/* likewise */
	__s64 limit;
	bool newest_first;
	struct report_place after;	/* id 0 for the first page */
};

/* Builds a page. */
struct page_writer {
	/* Returns false if the page is full now. */
	bool (*add)(void *data, __s64 id, const void *raw, size_t length);
	/* @next is NULL on the last page. Returns the text for the caller to free, or NULL. */
	char *(*finish)(void *data, const struct report_place *next);
	void *data;
};

/* The caller frees *page, which may come from the cache. */
int store_reports(struct store *store, const struct report_query *query,
		  const struct page_writer *writer, char **page);

/* settings.c */

#define MAX_SETTINGS 1024

enum wish_field {
	WISH_ROLES,
	WISH_SAMPLING,
	WISH_INSTRUCTIONS,
	WISH_MAX_HOPS,
	WISH_PROBE_INTERVAL,
	WISH_REPORT_BUDGET,
	WISH_FIELDS
};

/* The settings that are wanted of one node. */
struct wish {
	__u32 node_id;
	__u32 present;			/* BIT(enum wish_field) */
	__s64 revision;
	__u32 values[WISH_FIELDS];
};

struct wishes {
	__s64 revision;			/* grows with every change to any node's */
	size_t count;
	struct wish items[MAX_SETTINGS];	/* by node */
};

int store_get_settings(struct store *store, struct wishes *list);
/* Both read the list as it is afterwards. -E2BIG: MAX_SETTINGS other nodes have some. */
int store_put_settings(struct store *store, const struct wish *settings,
		       struct wishes *list);
int store_delete_settings(struct store *store, __u32 node_id, struct wishes *list);

/* state.c: what each run of a collector has derived, which is opaque here. */

#define MAX_COLLECTORS 32

struct collector_row {
	__u64 id;
	__u64 stamp;			/* random, and new with each state */
	__s64 updated_ms;
	bool running;
};

void store_cache_state(struct store *store, const struct collector_row *row, const char *state);
/* Also deletes the rows that were last updated before @forget_ms. */
int store_put_state(struct store *store, const struct collector_row *row, const char *state,
		    __s64 forget_ms);
/* The most recently updated, without @own_id. */
int store_list_states(struct store *store, __u64 own_id, struct collector_row rows[MAX_COLLECTORS],
		      size_t *count);
/* The caller frees *state, which is NULL if the row has gone. */
int store_get_state(struct store *store, const struct collector_row *row, char **state);

#endif /* GTPAGENT_STORE_H */
