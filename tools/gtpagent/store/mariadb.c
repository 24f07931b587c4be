// SPDX-License-Identifier: GPL-2.0
#include <errmsg.h>
#include <errno.h>
#include <mysql.h>
#include <mysqld_error.h>
#include <stdlib.h>
#include <string.h>

#include "db.h"

#define CONNECT_TIMEOUT_S 3

/* wait_timeout frees the locks of a collector whose host has vanished. */
#define SESSION \
	"SET SESSION wait_timeout = 30, innodb_lock_wait_timeout = 5, " \
	"sql_mode = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION'"

static int fail_with(struct db *db, unsigned int code, const char *text)
{
	bool passing = (code >= CR_MIN_ERROR && code <= CR_MAX_ERROR) ||
		code == ER_CON_COUNT_ERROR || code == ER_SERVER_SHUTDOWN ||
		code == ER_LOCK_WAIT_TIMEOUT || code == ER_LOCK_DEADLOCK;

	return db_fail(db, passing ? -EAGAIN : -EIO, "%s", text);
}

static int fail(struct db *db)
{
	return fail_with(db, mysql_errno(db->handle), mysql_error(db->handle));
}

static int fail_statement(struct db *db, MYSQL_STMT *statement)
{
	return fail_with(db, mysql_stmt_errno(statement), mysql_stmt_error(statement));
}

static int execute(struct db *db, const char *sql)
{
	return mysql_query(db->handle, sql) ? fail(db) : 0;
}

static int connect_server(struct db *db)
{
	static const struct {
		enum mysql_option name;
		unsigned int value;
	} options[] = {
		{ MYSQL_OPT_PROTOCOL, MYSQL_PROTOCOL_TCP },
		{ MYSQL_OPT_LOCAL_INFILE, 0 },
		{ MYSQL_OPT_CONNECT_TIMEOUT, CONNECT_TIMEOUT_S },
		{ MYSQL_OPT_READ_TIMEOUT, 2 * DB_PATIENCE_S },
		{ MYSQL_OPT_WRITE_TIMEOUT, 2 * DB_PATIENCE_S },
	};
	const struct url *url = db->url;

	db->handle = mysql_init(NULL);
	if (!db->handle)
		return db_fail(db, -ENOMEM, "out of memory");
	for (size_t i = 0; i < ARRAY_SIZE(options); i++)
		mysql_options(db->handle, options[i].name, &options[i].value);
	if (!mysql_real_connect(db->handle, url->host, url->user, url->password, url->path,
				url->port, NULL, 0))
		return fail(db);
	return execute(db, SESSION) ?:
	       execute(db, "SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ");
}

static void disconnect(struct db *db)
{
	mysql_close(db->handle);
}

static int prepare(struct db *db, const char *sql, void **statement)
{
	MYSQL_STMT *prepared = mysql_stmt_init(db->handle);
	int err;

	if (!prepared)
		return fail(db);
	if (!mysql_stmt_prepare(prepared, sql, strlen(sql))) {
		*statement = prepared;
		return 0;
	}
	err = fail_statement(db, prepared);
	mysql_stmt_close(prepared);
	return err;
}

static void finalise(void *statement)
{
	mysql_stmt_close(statement);
}

static MYSQL_BIND parameter(const struct db_value *value)
{
	if (value->type == DB_NULL)
		return (MYSQL_BIND){ .buffer_type = MYSQL_TYPE_NULL };
	if (value->type == DB_INT)
		return (MYSQL_BIND){ .buffer_type = MYSQL_TYPE_LONGLONG,
				     .buffer = (void *)&value->number };
	return (MYSQL_BIND){
		.buffer_type = value->type == DB_TEXT ? MYSQL_TYPE_STRING : MYSQL_TYPE_BLOB,
		.buffer = (void *)(value->length ? value->bytes : ""),
		.buffer_length = value->length,
	};
}

struct result {
	unsigned int count;
	MYSQL_BIND binds[DB_COLUMNS];
	struct {
		__s64 number;
		unsigned long length;
		my_bool is_null;
	} columns[DB_COLUMNS];
};

/* Bytes are bound without a buffer, and fetched once their length is known. */
static int take_row(struct db *db, MYSQL_STMT *statement, const struct result *result,
		    db_row_fn *fn, void *data)
{
	struct db_value row[DB_COLUMNS] = {};
	void *buffers[DB_COLUMNS] = {};
	int err = 0;

	for (unsigned int i = 0; i < result->count && !err; i++) {
		MYSQL_BIND bind = { .buffer_type = MYSQL_TYPE_BLOB };

		if (result->columns[i].is_null)
			continue;
		if (result->binds[i].buffer) {
			row[i] = db_int(result->columns[i].number);
			continue;
		}
		bind.buffer_length = result->columns[i].length;
		buffers[i] = malloc(bind.buffer_length + 1);
		bind.buffer = buffers[i];
		row[i] = db_bytes(DB_BLOB, buffers[i], bind.buffer_length);
		if (!buffers[i])
			err = db_fail(db, -ENOMEM, "out of memory");
		else if (mysql_stmt_fetch_column(statement, &bind, i, 0))
			err = fail_statement(db, statement);
	}
	if (!err)
		err = fn(row, data);
	for (unsigned int i = 0; i < result->count; i++)
		free(buffers[i]);
	return err;
}

static int take_rows(struct db *db, MYSQL_STMT *statement, db_row_fn *fn, void *data)
{
	struct result result = { .count = mysql_stmt_field_count(statement) };
	const MYSQL_FIELD *fields = mariadb_stmt_fetch_fields(statement);
	int err = 0;

	for (unsigned int i = 0; i < result.count; i++) {
		bool number = IS_NUM(fields[i].type);

		result.binds[i] = (MYSQL_BIND){
			.buffer_type = number ? MYSQL_TYPE_LONGLONG : MYSQL_TYPE_BLOB,
			.buffer = number ? &result.columns[i].number : NULL,
			.length = &result.columns[i].length,
			.is_null = &result.columns[i].is_null,
		};
	}
	if (mysql_stmt_bind_result(statement, result.binds) || mysql_stmt_store_result(statement))
		return fail_statement(db, statement);
	while (!err && fn) {
		int code = mysql_stmt_fetch(statement);

		if (code == MYSQL_NO_DATA)
			break;
		err = code == 1 ? fail_statement(db, statement) :
				  take_row(db, statement, &result, fn, data);
	}
	mysql_stmt_free_result(statement);
	return err < 0 ? err : 0;
}

static int run(struct db *db, void *statement, struct db_args args, db_row_fn *fn, void *data)
{
	MYSQL_BIND binds[DB_PARAMETERS];

	for (size_t i = 0; i < args.count; i++)
		binds[i] = parameter(&args.values[i]);
	if ((args.count && mysql_stmt_bind_param(statement, binds)) ||
	    mysql_stmt_execute(statement))
		return fail_statement(db, statement);
	return mysql_stmt_field_count(statement) ? take_rows(db, statement, fn, data) : 0;
}

const struct db_driver mariadb_driver = {
	.name = "mariadb",
	.insert = "INSERT",
	.begin_read = "START TRANSACTION READ ONLY",
	.begin_write = "START TRANSACTION",
	.lock_store = "SELECT id FROM store WHERE id = 1 FOR UPDATE",
	.lock_schema = "SELECT GET_LOCK('gtpagent.schema', 5)",
	.unlock_schema = "DO RELEASE_LOCK('gtpagent.schema')",
	.open = connect_server,
	.close = disconnect,
	.execute = execute,
	.prepare = prepare,
	.finalise = finalise,
	.run = run,
};
