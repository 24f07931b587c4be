// SPDX-License-Identifier: GPL-2.0
/* A row for each run of a collector, through which they see each other's figures. */
#include <stdio.h>
#include <string.h>

#include "store.h"

#define KEY_SIZE 48

static const char *state_key(const struct collector_row *row, char key[KEY_SIZE])
{
	snprintf(key, KEY_SIZE, "state:%llx:%llx", row->id, row->stamp);
	return key;
}

void store_cache_state(struct store *store, const struct collector_row *row, const char *state)
{
	char key[KEY_SIZE];

	cache_put(&store->cache, state_key(row, key), state, strlen(state));
}

int store_put_state(struct store *store, const struct collector_row *row, const char *state,
		    __s64 forget_ms)
{
	const struct db_value values[] = {
		db_int(row->id), db_int(row->stamp), db_int(row->updated_ms), db_int(row->running),
		db_bytes(DB_BLOB, state, strlen(state)),
	};
	struct db *db = &store->db;
	int err;

	err = store_begin(store, true) ?:
	      db_change(db, "DELETE FROM collectors WHERE id = ? OR updated_ms < ?",
			DB_ARGS(db_int(row->id), db_int(forget_ms))) ?:
	      db_insert(db, "collectors (id, stamp, updated_ms, running, state)",
			ARRAY_SIZE(values), values, 1);
	return store_end(store, err);
}

struct listing {
	struct collector_row *rows;
	size_t count;
};

static int take_row(const struct db_value *row, void *data)
{
	struct listing *listing = data;

	listing->rows[listing->count++] = (struct collector_row){
		row[0].number, row[1].number, row[2].number, row[3].number,
	};
	return 0;
}

int store_list_states(struct store *store, __u64 own_id, struct collector_row rows[MAX_COLLECTORS],
		      size_t *count)
{
	struct listing listing = { rows };
	int err;

	err = store_begin(store, false) ?:
	      db_query(&store->db,
		       "SELECT id, stamp, updated_ms, running FROM collectors WHERE id <> ? ORDER BY updated_ms DESC LIMIT ?",
		       DB_ARGS(db_int(own_id), db_int(MAX_COLLECTORS)), take_row, &listing);
	*count = listing.count;
	return store_end(store, err);
}

static int take_state(const struct db_value *row, void *data)
{
	char **state = data;

	*state = strndup(row[0].length ? row[0].bytes : "", row[0].length);
	return 1;
}

int store_get_state(struct store *store, const struct collector_row *row, char **state)
{
	char key[KEY_SIZE];

	*state = cache_get(&store->cache, state_key(row, key));
	if (*state)
		return 0;
	return store_end(store, store_begin(store, false) ?:
			 db_query(&store->db, "SELECT state FROM collectors WHERE id = ?",
				  DB_ARGS(db_int(row->id)), take_state, state));
}
