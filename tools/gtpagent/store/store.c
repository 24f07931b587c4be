// SPDX-License-Identifier: GPL-2.0
/* Connections and transactions. */
#include <stdlib.h>
#include <unistd.h>

#include "schema.h"
#include "store.h"

void store_init(struct store *store, const struct store_config *config, struct cache_stats *stats)
{
	store->config = config;
	store->cache = (struct cache){ .url = &config->cache, .stats = stats };
	db_init(&store->db, &config->url);
}

void store_close(struct store *store)
{
	db_close(&store->db);
	cache_close(&store->cache);
}

int store_connect(struct store *store)
{
	int err = store->db.driver->open(&store->db) ?: schema_migrate(&store->db);

	if (err)
		db_close(&store->db);
	return err;
}

int store_begin(struct store *store, bool write)
{
	struct db *db = &store->db;
	const char *begin = write ? db->driver->begin_write : db->driver->begin_read;
	int err = db->handle ? db_execute(db, begin) : 0;

	/* A server may have closed an idle connection, which is no outage. */
	if (err && db->driver == &mariadb_driver)
		db_close(db);
	if (!db->handle)
		err = store_connect(store) ?: db_execute(db, begin);
	if (!err && write && db->driver->lock_store)
		err = db_change(db, db->driver->lock_store, DB_NO_ARGS);
	return err ?: schema_check(db);
}

int store_end(struct store *store, int err)
{
	store->db.deadline_ms = 0;
	if (!err)
		err = db_execute(&store->db, "COMMIT");
	/* This rolls back whatever state the connection is in. */
	if (err)
		db_close(&store->db);
	return err;
}
