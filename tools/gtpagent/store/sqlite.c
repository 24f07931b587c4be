// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <pthread.h>
#include <sqlite3.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/loop.h"
#include "db.h"

/* With synchronous = FULL a commit returns once the log is on the disk. */
#define PRAGMAS							\
	"PRAGMA page_size = 4096;"				\
	"PRAGMA journal_mode = WAL;"				\
	"PRAGMA synchronous = FULL;"				\
	"PRAGMA wal_autocheckpoint = 16384;"			\
	"PRAGMA journal_size_limit = 134217728;"		\
	"PRAGMA cache_size = -32768;"				\
	"PRAGMA secure_delete = FAST;"				\
	"PRAGMA temp_store = MEMORY"

static int fail(struct db *db, int code)
{
	int cause = code == SQLITE_IOERR || code == SQLITE_CANTOPEN ?
		    sqlite3_system_errno(db->handle) : 0;
	/* A full disk is an I/O error if it is the log's index that cannot grow. */
	bool passing = code == SQLITE_BUSY || code == SQLITE_LOCKED || code == SQLITE_FULL ||
		       cause == ENOSPC || cause == EDQUOT;

	if (code == SQLITE_INTERRUPT)
		return db_fail(db, -ETIMEDOUT, "the query took more than %d s", DB_PATIENCE_S);
	return db_fail(db, passing ? -EAGAIN : -EIO, "%s%s%s", sqlite3_errmsg(db->handle),
		       cause ? ": " : "", cause ? strerror(cause) : "");
}

static int execute(struct db *db, const char *sql)
{
	int code = sqlite3_exec(db->handle, sql, NULL, NULL, NULL);

	return code ? fail(db, code) : 0;
}

static int is_overdue(void *data)
{
	const struct db *db = data;

	return db->deadline_ms && monotonic_ms() > db->deadline_ms;
}

/* Often, or another collector that is busy would never be caught between transactions. */
static int wait_for_lock(void *data, int tries)
{
	usleep(1000);
	return tries < DB_PATIENCE_S * 1000;
}

/* Counting its memory would cost SQLite a lock for each allocation. */
static void configure(void)
{
	sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
}

/*
 * A close() would drop the locks of the other connections. So the file is made without opening
 * it, or where the file system cannot do that, by an open() that only a new file passes.
 */
static int create(const char *path, mode_t mode)
{
	int fd;

	if (!mknod(path, S_IFREG | mode, 0))
		return 0;
	fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
	return fd < 0 ? -1 : close(fd);
}

/* Reports name subscribers' addresses, so the file is not for everybody. */
static int make_file(struct db *db)
{
	char folder[PATH_MAX];

	snprintf(folder, sizeof(folder), "%s", db->url->path);
	if (!access(db->url->path, F_OK))
		return 0;
	if ((mkdir(dirname(folder), 0750) && errno != EEXIST) ||
	    (create(db->url->path, 0640) && errno != EEXIST))
		return db_fail(db, -EIO, "cannot create the file: %m");
	return 0;
}

static int open_file(struct db *db)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	int code, err = make_file(db);
	sqlite3 *handle;

	if (err)
		return err;
	pthread_once(&once, configure);
	code = sqlite3_open_v2(db->url->path, &handle,
			       SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX,
			       NULL);
	db->handle = handle;
	if (code)
		return fail(db, code);
	if (sqlite3_db_readonly(handle, "main"))
		return db_fail(db, -EIO, "the file is not writable");
	sqlite3_busy_handler(handle, wait_for_lock, NULL);
	sqlite3_progress_handler(handle, 100000, is_overdue, db);
	return execute(db, PRAGMAS);
}

static void close_file(struct db *db)
{
	sqlite3_close(db->handle);
}

static int prepare(struct db *db, const char *sql, void **statement)
{
	sqlite3_stmt *prepared;
	int code = sqlite3_prepare_v3(db->handle, sql, -1, SQLITE_PREPARE_PERSISTENT, &prepared,
				      NULL);

	*statement = prepared;
	return code ? fail(db, code) : 0;
}

static void finalise(void *statement)
{
	sqlite3_finalize(statement);
}

static int bind_value(sqlite3_stmt *statement, int index, const struct db_value *value)
{
	int length = (int)value->length;

	switch (value->type) {
	case DB_INT:
		return sqlite3_bind_int64(statement, index, value->number);
	case DB_TEXT:
		return sqlite3_bind_text(statement, index, value->bytes, length, SQLITE_STATIC);
	case DB_BLOB:
		return sqlite3_bind_blob(statement, index, length ? value->bytes : "", length,
					 SQLITE_STATIC);
	default:
		return sqlite3_bind_null(statement, index);
	}
}

static int take_row(sqlite3_stmt *statement, db_row_fn *fn, void *data)
{
	struct db_value row[DB_COLUMNS] = {};

	for (int i = 0; i < sqlite3_column_count(statement); i++) {
		int type = sqlite3_column_type(statement, i);

		if (type == SQLITE_INTEGER) {
			row[i] = db_int(sqlite3_column_int64(statement, i));
		} else if (type != SQLITE_NULL) {
			const void *bytes = sqlite3_column_blob(statement, i);

			row[i] = db_bytes(DB_BLOB, bytes, sqlite3_column_bytes(statement, i));
		}
	}
	return fn(row, data);
}

static int run(struct db *db, void *statement, struct db_args args, db_row_fn *fn, void *data)
{
	int code = SQLITE_OK, err = 0;

	for (size_t i = 0; i < args.count && !code; i++)
		code = bind_value(statement, (int)i + 1, &args.values[i]);
	while (!err && (code == SQLITE_OK || code == SQLITE_ROW)) {
		code = sqlite3_step(statement);
		if (code == SQLITE_ROW && fn)
			err = take_row(statement, fn, data);
	}
	if (!err && code != SQLITE_DONE)
		err = fail(db, code);
	sqlite3_reset(statement);
	return err < 0 ? err : 0;
}

const struct db_driver sqlite_driver = {
	.name = "sqlite",
	/* The transaction is given up anyway, so a statement needs no journal of its own. */
	.insert = "INSERT OR FAIL",
	.begin_read = "BEGIN",
	.begin_write = "BEGIN IMMEDIATE",
	.open = open_file,
	.close = close_file,
	.execute = execute,
	.prepare = prepare,
	.finalise = finalise,
	.run = run,
};
