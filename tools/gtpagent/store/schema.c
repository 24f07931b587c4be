// SPDX-License-Identifier: GPL-2.0
#include <errno.h>

#include "schema.h"

/*
 * To change the schema, append steps with the next version and raise SCHEMA_VERSION; a
 * released step is never edited. MariaDB commits each by itself, so a step must bear
 * being run again after a crash.
 */
struct step {
	int version;
	const char *sqlite;		/* either may be NULL */
	const char *mariadb;
};

#define CREATE "CREATE TABLE IF NOT EXISTS "

/* Only a key of type INTEGER is SQLite's own row number; there it has 64 bits. */
#define TABLE(name, key, columns, indexes)						\
	CREATE name " (" key " INTEGER PRIMARY KEY, " columns ")",			\
	CREATE name " (" key " BIGINT PRIMARY KEY, " columns indexes ") ENGINE = InnoDB"

#define STORE_1		"next_id BIGINT NOT NULL, stamp BIGINT NOT NULL, revision BIGINT NOT NULL"
#define BATCHES_1	"reports INT NOT NULL, stored_ms BIGINT NOT NULL, "			\
			"node_id BIGINT NOT NULL, run_id BIGINT NOT NULL, "			\
			"seq BIGINT NOT NULL, UNIQUE (node_id, run_id, seq)"
#define REPORTS_1	"time_ns BIGINT NOT NULL, sink BIGINT NOT NULL, flags INT NOT NULL, "	\
			"int_flags INT NOT NULL, flow_id BIGINT, seq BIGINT, seid BIGINT, "	\
			"teid BIGINT NOT NULL, src VARCHAR(45), dst VARCHAR(45), "		\
			"protocol INT, src_port INT, dst_port INT, length INT, "		\
			"raw VARBINARY(2048) NOT NULL"
#define HOPS_1		"time_ns BIGINT NOT NULL, node_id BIGINT, ingress_if INT, "		\
			"egress_if INT, latency_ns BIGINT, queue INT, ingress_ns BIGINT, "	\
			"egress_ns BIGINT, utilisation BIGINT, rx_bytes BIGINT, tx_bytes BIGINT"
#define UNPARSED_1	"fault TEXT NOT NULL, raw VARBINARY(2048) NOT NULL"
#define SETTINGS_1	"revision BIGINT NOT NULL, roles BIGINT, sampling BIGINT, "		\
			"instructions BIGINT, max_hops BIGINT, probe_interval_ms BIGINT, "	\
			"report_budget BIGINT"
#define COLLECTORS_1	"stamp BIGINT NOT NULL, updated_ms BIGINT NOT NULL, "			\
			"running INT NOT NULL, state LONGBLOB NOT NULL"

static const struct step steps[] = {
	{ 1, TABLE("store", "id", STORE_1, "") },
	{ 1, "INSERT OR IGNORE INTO store VALUES (1, 1, 0, 0)",
	     "INSERT IGNORE INTO store VALUES (1, 1, 0, 0)" },
	{ 1, TABLE("batches", "id", BATCHES_1, "") },
	{ 1, TABLE("reports", "id", REPORTS_1,
		   ", KEY reports_by_time (time_ns), KEY reports_by_flow (flow_id, time_ns)") },
	{ 1, "CREATE INDEX reports_by_time ON reports (time_ns)" },
	{ 1, "CREATE INDEX reports_by_flow ON reports (flow_id, time_ns)" },
	{ 1, TABLE("hops", "id", HOPS_1, ", KEY hops_by_node (node_id, time_ns)") },
	{ 1, "CREATE INDEX hops_by_node ON hops (node_id, time_ns)" },
	{ 1, TABLE("unparsed", "id", UNPARSED_1, "") },
	{ 1, TABLE("settings", "node_id", SETTINGS_1, "") },
	{ 1, TABLE("collectors", "id", COLLECTORS_1, "") },
};

static int read_version(struct db *db, __s64 *version)
{
	int err = db_numbers(db, "SELECT MAX(version) FROM schema_version", DB_NO_ARGS, version, 1);

	if (err || *version <= SCHEMA_VERSION)
		return err;
	return db_fail(db, -EPROTONOSUPPORT,
		       "its schema has version %lld, and this gtpagent knows only up to %d: upgrade",
		       *version, SCHEMA_VERSION);
}

int schema_check(struct db *db)
{
	__s64 version = 0;

	return read_version(db, &version);
}

static int upgrade_to(struct db *db, __s64 version)
{
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		const char *sql = db->driver == &sqlite_driver ? steps[i].sqlite : steps[i].mariadb;
		int err = sql && steps[i].version == version ? db_execute(db, sql) : 0;

		if (err)
			return err;
	}
	return db_change(db, "INSERT INTO schema_version VALUES (?)", DB_ARGS(db_int(version)));
}

static int upgrade(struct db *db)
{
	__s64 version = 0;
	int err;

	err = db_execute(db, db->driver->begin_write) ?:
	      db_execute(db, CREATE "schema_version (version INTEGER PRIMARY KEY)") ?:
	      read_version(db, &version);
	while (!err && version < SCHEMA_VERSION)
		err = upgrade_to(db, ++version);
	return err ?: db_execute(db, "COMMIT");
}

/* After an error the caller closes the connection, which ends the transaction and the lock. */
int schema_migrate(struct db *db)
{
	__s64 version = 0, locked = 0;
	int err = read_version(db, &version);

	/* Usually there is nothing to do, and then it takes neither a lock nor a privilege. */
	if (err == -EPROTONOSUPPORT || err == -EAGAIN || version == SCHEMA_VERSION)
		return err;
	if (!db->driver->lock_schema)
		return upgrade(db);

	err = db_numbers(db, db->driver->lock_schema, DB_NO_ARGS, &locked, 1);
	if (!err && !locked)
		err = db_fail(db, -EAGAIN, "another collector is upgrading the schema");
	return err ?: upgrade(db) ?: db_execute(db, db->driver->unlock_schema);
}
