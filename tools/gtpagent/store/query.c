// SPDX-License-Identifier: GPL-2.0
/* Pages of reports. Each walks one index from where the page before ended. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/loop.h"
#include "store.h"

/* The parameters: the filter's, the two times, the place twice over, and the limit. */
#define PAGE(from, t, beyond, order)							\
	"SELECT r.id, r.time_ns, r.raw FROM " from " AND " t ".time_ns BETWEEN ? AND ? "	\
	"AND (" t ".time_ns <> ? OR r.id" beyond "?) "					\
	"ORDER BY " t ".time_ns" order ", " t ".id" order " LIMIT ?"
#define BOTH_ORDERS(from, t) { PAGE(from, t, " > ", ""), PAGE(from, t, " < ", " DESC") }

#define ALL	"reports r WHERE 1"
#define NODE	"hops h CROSS JOIN reports r ON r.id = h.id >> 8 WHERE h.node_id = ?"
#define FLOW	"reports r WHERE r.flow_id = ?"
#define VISITS	" AND EXISTS (SELECT 1 FROM hops h " \
		"WHERE h.node_id = ? AND h.time_ns = r.time_ns AND h.id >> 8 = r.id)"

/* By whether there is a flow, whether there is a node, and order. */
static const char *const pages[2][2][2] = {
	{ BOTH_ORDERS(ALL, "r"), BOTH_ORDERS(NODE, "h") },
	{ BOTH_ORDERS(FLOW, "r"), BOTH_ORDERS(FLOW VISITS, "r") },
};

struct walk {
	const struct page_writer *writer;
	__s64 rows_left;
	struct report_place last;
	bool more;
};

static int take_report(const struct db_value *row, void *data)
{
	struct walk *walk = data;

	walk->more = walk->rows_left-- <= 0;
	/* A report comes twice in a row if its path crosses the node twice. */
	if (walk->more || row[0].number == walk->last.id)
		return walk->more;
	walk->last = (struct report_place){ row[1].number, row[0].number };
	if (!walk->writer->add(walk->writer->data, row[0].number, row[2].bytes, row[2].length))
		walk->rows_left = 0;
	return 0;
}

static int build_page(struct db *db, const struct report_query *query,
		      const struct page_writer *writer, char **page)
{
	bool by_flow = query->flow_id >= 0, by_node = query->node_id >= 0;
	__s64 first = query->since_ns, last = query->until_ns - 1;
	struct walk walk = { .writer = writer, .rows_left = query->limit };
	const struct report_place *after = &query->after;
	struct db_value args[7];
	size_t count = 0;
	int err;

	if (after->id && query->newest_first && after->time_ns < last)
		last = after->time_ns;
	if (after->id && !query->newest_first && after->time_ns > first)
		first = after->time_ns;
	if (by_flow)
		args[count++] = db_int(query->flow_id);
	if (by_node)
		args[count++] = db_int(query->node_id);
	args[count++] = db_int(first);
	args[count++] = db_int(last);
	args[count++] = db_int(after->id ? after->time_ns : -1);
	args[count++] = db_int(after->id);
	args[count++] = db_int(query->limit + 1);

	db->deadline_ms = monotonic_ms() + DB_PATIENCE_S * 1000;
	err = db_query(db, pages[by_flow][by_node][query->newest_first],
		       (struct db_args){ args, count }, take_report, &walk);
	if (err)
		return err;
	*page = writer->finish(writer->data, walk.more ? &walk.last : NULL);
	return *page ? 0 : db_fail(db, -ENOMEM, "out of memory");
}

int store_reports(struct store *store, const struct report_query *query,
		  const struct page_writer *writer, char **page)
{
	__s64 stamp = 0;
	char key[192];
	int err;

	*page = NULL;
	err = store_begin(store, false) ?:
	      db_numbers(&store->db, "SELECT stamp FROM store", DB_NO_ARGS, &stamp, 1);
	if (err)
		return store_end(store, err);

	snprintf(key, sizeof(key), "reports:%llx:%lld:%lld:%lld:%lld:%lld:%d:%lld:%lld",
		 (__u64)stamp, query->since_ns, query->until_ns, query->flow_id, query->node_id,
		 query->limit, query->newest_first, query->after.time_ns, query->after.id);
	*page = cache_get(&store->cache, key);
	if (*page)
		return store_end(store, 0);

	err = store_end(store, build_page(&store->db, query, writer, page));
	if (!err && *page)
		cache_put(&store->cache, key, *page, strlen(*page));
	return err;
}
