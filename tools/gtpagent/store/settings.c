// SPDX-License-Identifier: GPL-2.0
/* What is wanted of each node. */
#include <errno.h>

#include "store.h"

/* The last are in the order of enum wish_field. */
#define COLUMNS \
	"node_id, revision, roles, sampling, instructions, max_hops, probe_interval_ms, report_budget"

static int take_settings(const struct db_value *row, void *data)
{
	struct wishes *list = data;
	struct wish *settings = &list->items[list->count++];

	*settings = (struct wish){ .node_id = row[0].number, .revision = row[1].number };
	for (int i = 0; i < WISH_FIELDS; i++) {
		if (row[2 + i].type != DB_INT)
			continue;
		settings->present |= BIT(i);
		settings->values[i] = row[2 + i].number;
	}
	return list->count == MAX_SETTINGS;
}

static int read_list(struct db *db, struct wishes *list)
{
	list->count = 0;
	return db_numbers(db, "SELECT revision FROM store", DB_NO_ARGS, &list->revision, 1) ?:
	       db_query(db, "SELECT " COLUMNS " FROM settings ORDER BY node_id", DB_NO_ARGS,
			take_settings, list);
}

static int clear(struct db *db, __u32 node_id, struct wishes *list)
{
	return db_change(db, "DELETE FROM settings WHERE node_id = ?", DB_ARGS(db_int(node_id))) ?:
	       db_change(db, "UPDATE store SET revision = revision + 1", DB_NO_ARGS) ?:
	       read_list(db, list);
}

static int add(struct db *db, const struct wish *settings, const struct wishes *list)
{
	struct db_value row[2 + WISH_FIELDS] = {
		db_int(settings->node_id), db_int(list->revision),
	};

	if (list->count == MAX_SETTINGS)
		return db_fail(db, -E2BIG, "%d nodes have settings, which is the most; delete some",
			       MAX_SETTINGS);
	for (int i = 0; i < WISH_FIELDS; i++)
		row[2 + i] = db_int_if(settings->present & BIT(i), settings->values[i]);
	return db_insert(db, "settings (" COLUMNS ")", ARRAY_SIZE(row), row, 1);
}

int store_get_settings(struct store *store, struct wishes *list)
{
	return store_end(store, store_begin(store, false) ?: read_list(&store->db, list));
}

int store_put_settings(struct store *store, const struct wish *settings,
		       struct wishes *list)
{
	struct db *db = &store->db;

	return store_end(store, store_begin(store, true) ?: clear(db, settings->node_id, list) ?:
			 add(db, settings, list) ?: read_list(db, list));
}

int store_delete_settings(struct store *store, __u32 node_id, struct wishes *list)
{
	return store_end(store, store_begin(store, true) ?: clear(&store->db, node_id, list));
}
