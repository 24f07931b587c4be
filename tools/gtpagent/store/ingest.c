// SPDX-License-Identifier: GPL-2.0
/* Reports into the tables, and out again when their time is up. */
#include <arpa/inet.h>
#include <string.h>

#include "common/random.h"
#include "store.h"

/* What a transaction may delete beyond what it added, so that none runs long. */
#define PRUNE_REPORTS	20000

#define REPORT_COLUMNS	16
#define REPORTS		"reports (id, time_ns, sink, flags, int_flags, flow_id, seq, seid, teid, " \
			"src, dst, protocol, src_port, dst_port, length, raw)"
#define HOP_COLUMNS	12
#define HOPS		"hops (id, time_ns, node_id, ingress_if, egress_if, " \
			"latency_ns, queue, ingress_ns, egress_ns, utilisation, rx_bytes, tx_bytes)"

/* Rows that wait to fill a statement. */
struct rows {
	struct db *db;
	__s64 next_id;
	size_t report_count;
	size_t hop_count;
	struct db_value reports[DB_INSERT_ROWS * REPORT_COLUMNS];
	struct db_value hops[DB_INSERT_ROWS * HOP_COLUMNS];
	char addresses[DB_INSERT_ROWS][2][INET6_ADDRSTRLEN];
};

struct gtp5gx_int_hop report_hop(const struct gtp5gx_int_info *info, unsigned int index)
{
	struct gtp5gx_int_hop hop = { .size = sizeof(hop) };

	gtp5gx_int_get_hop(info, index, &hop);
	if (index == info->hop_count - 1 && !(hop.present & GTP5GX_HOP_NODE_ID)) {
		hop.present |= GTP5GX_HOP_NODE_ID;
		hop.node_id = info->node_id;
	}
	return hop;
}

static int flush_reports(struct rows *rows)
{
	size_t count = rows->report_count;

	rows->report_count = 0;
	return db_insert(rows->db, REPORTS, REPORT_COLUMNS, rows->reports, count);
}

static int flush_hops(struct rows *rows)
{
	size_t count = rows->hop_count;

	rows->hop_count = 0;
	return db_insert(rows->db, HOPS, HOP_COLUMNS, rows->hops, count);
}

/* SQL has no unsigned 64 bits, and a time must sort. */
static __u64 sortable(__u64 time_ns)
{
	return time_ns < __INT64_MAX__ ? time_ns : __INT64_MAX__ - 1;
}

static int add_hop(struct rows *rows, __s64 id, const struct gtp5gx_int_info *info,
		   unsigned int index)
{
	const struct gtp5gx_int_hop hop = report_hop(info, index);
	struct db_value *row = &rows->hops[rows->hop_count++ * HOP_COLUMNS];

	/* A key of one integer is much the cheapest for SQLite. */
	*row++ = db_int(id * 256 + index);
	*row++ = db_int(sortable(info->time_ns));
	*row++ = db_int_if(hop.present & GTP5GX_HOP_NODE_ID, hop.node_id);
	*row++ = db_int_if(hop.present & GTP5GX_HOP_INGRESS_IF, hop.ingress_if);
	*row++ = db_int_if(hop.present & GTP5GX_HOP_EGRESS_IF, hop.egress_if);
	*row++ = db_int_if(hop.present & GTP5GX_HOP_LATENCY, hop.latency_ns);
	*row++ = db_int_if(hop.present & GTP5GX_HOP_QUEUE, hop.queue);
	*row++ = db_int_if(hop.present & GTP5GX_HOP_INGRESS_TIME, hop.ingress_ns);
	*row++ = db_int_if(hop.present & GTP5GX_HOP_EGRESS_TIME, hop.egress_ns);
	*row++ = db_int_if(hop.present & GTP5GX_HOP_UTILISATION, hop.utilisation);
	*row++ = db_int_if(hop.present & GTP5GX_HOP_RX_BYTES, hop.rx_bytes);
	*row = db_int_if(hop.present & GTP5GX_HOP_TX_BYTES, hop.tx_bytes);
	return rows->hop_count == DB_INSERT_ROWS ? flush_hops(rows) : 0;
}

static struct db_value address(const struct gtp5gx_addr *addr, char text[INET6_ADDRSTRLEN])
{
	if (!inet_ntop(addr->family, addr->bytes, text, INET6_ADDRSTRLEN))
		return db_int_if(false, 0);
	return db_bytes(DB_TEXT, text, strlen(text));
}

/* It may come from a newer module, so it is kept for a release that understands it. */
static int add_unparsed(struct db *db, __s64 id, const ProtobufCBinaryData *raw, const char *why)
{
	size_t size = raw->len < GTP5GX_INT_REPORT_MAX_SIZE ? raw->len : GTP5GX_INT_REPORT_MAX_SIZE;

	return db_change(db, "INSERT INTO unparsed (id, fault, raw) VALUES (?, ?, ?)",
			 DB_ARGS(db_int(id), db_bytes(DB_TEXT, why, strlen(why)),
				 db_bytes(DB_BLOB, raw->data, size)));
}

static int add_report(struct rows *rows, const ProtobufCBinaryData *raw)
{
	struct db_value *row = &rows->reports[rows->report_count * REPORT_COLUMNS];
	struct gtp5gx_int_info info = { .size = sizeof(info) };
	__s64 id = rows->next_id++;
	const char *why;
	int err = 0;

	if (gtp5gx_int_parse(raw->data, raw->len, &info, &why))
		return add_unparsed(rows->db, id, raw, why);

	*row++ = db_int(id);
	*row++ = db_int(sortable(info.time_ns));
	*row++ = db_int(info.node_id);
	*row++ = db_int(info.flags);
	*row++ = db_int(info.int_flags);
	*row++ = db_int_if(info.has_sequence, info.flow_id);
	*row++ = db_int_if(info.has_sequence, info.sequence);
	*row++ = db_int_if(info.flags & GTP5GX_INT_REPORT_SESSION, info.seid);
	*row++ = db_int(info.teid);
	*row++ = address(&info.src, rows->addresses[rows->report_count][0]);
	*row++ = address(&info.dst, rows->addresses[rows->report_count][1]);
	*row++ = db_int_if(info.src.family, info.protocol);
	*row++ = db_int_if(info.has_ports, info.src_port);
	*row++ = db_int_if(info.has_ports, info.dst_port);
	*row++ = db_int_if(info.src.family, info.length);
	*row = db_bytes(DB_BLOB, raw->data, raw->len);

	if (++rows->report_count == DB_INSERT_ROWS)
		err = flush_reports(rows);
	for (unsigned int i = 0; i < info.hop_count && !err; i++)
		err = add_hop(rows, id, &info, i);
	return err;
}

/* A batch's id is that of its first report. */
static int add_batch(struct rows *rows, struct store_batch *batch, __s64 now_ms)
{
	const struct db_value row[] = {
		db_int(batch->node_id), db_int(batch->run_id), db_int(batch->sequence),
		db_int(rows->next_id), db_int(batch->count), db_int(now_ms),
	};
	__s64 known = 0;
	int err;

	err = db_numbers(rows->db,
			 "SELECT id FROM batches WHERE node_id = ? AND run_id = ? AND seq = ?",
			 (struct db_args){ row, 3 }, &known, 1);
	if (err || known)
		return err;
	batch->fresh = true;
	if (!batch->count)
		return 0;
	err = db_insert(rows->db, "batches (node_id, run_id, seq, id, reports, stored_ms)",
			ARRAY_SIZE(row), row, 1);
	for (size_t i = 0; i < batch->count && !err; i++)
		err = add_report(rows, &batch->reports[i]);
	return err;
}

/* Deletes whole batches, the oldest first. Returns whether it did, or an error. */
static int prune(struct store *store, __s64 next_id, __s64 budget, __s64 now_ms)
{
	static const char *const deletions[] = {
		"DELETE FROM hops WHERE id >= ? * 256 AND id < ? * 256",
		"DELETE FROM reports WHERE id >= ? AND id < ?",
		"DELETE FROM unparsed WHERE id >= ? AND id < ?",
		"DELETE FROM batches WHERE id >= ? AND id < ?",
	};
	__s64 keep_id = next_id - (__s64)store->config->max_reports;
	__s64 keep_ms = now_ms - (__s64)store->config->retention;
	__s64 oldest[2] = {}, end = 0;
	struct db *db = &store->db;
	int err;

	err = db_numbers(db, "SELECT id, stored_ms FROM batches ORDER BY id LIMIT 1", DB_NO_ARGS,
			 oldest, 2);
	if (err || !oldest[0] || (oldest[0] >= keep_id && oldest[1] >= keep_ms))
		return err;
	err = db_numbers(db,
			 "SELECT MAX(id + reports) FROM batches WHERE id < ? AND (id < ? OR stored_ms < ?)",
			 DB_ARGS(db_int(oldest[0] + budget), db_int(keep_id), db_int(keep_ms)),
			 &end, 1);
	for (size_t i = 0; i < ARRAY_SIZE(deletions) && !err; i++)
		err = db_change(db, deletions[i], DB_ARGS(db_int(oldest[0]), db_int(end)));
	return err ?: 1;
}

static int add_batches(struct store *store, struct store_batch *batch, __s64 now_ms)
{
	struct rows rows = { .db = &store->db };
	__s64 first_id = 0;
	int err, pruned;

	err = db_numbers(rows.db, "SELECT next_id FROM store", DB_NO_ARGS, &first_id, 1);
	for (rows.next_id = first_id; batch && !err; batch = batch->next)
		err = add_batch(&rows, batch, now_ms);
	err = err ?: flush_reports(&rows) ?: flush_hops(&rows);
	if (err)
		return err;

	pruned = prune(store, rows.next_id, rows.next_id - first_id + PRUNE_REPORTS, now_ms);
	if (pruned < 0 || (!pruned && rows.next_id == first_id))
		return pruned;
	return db_change(rows.db, "UPDATE store SET next_id = ?, stamp = ?",
			 DB_ARGS(db_int(rows.next_id), db_int(random_id())));
}

int store_batches(struct store *store, struct store_batch *batches, __s64 now_ms)
{
	return store_end(store, store_begin(store, true) ?: add_batches(store, batches, now_ms));
}
