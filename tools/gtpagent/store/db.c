// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "db.h"

void db_init(struct db *db, const struct url *url)
{
	*db = (struct db){ .url = url, .driver = db_driver_for(url) };
}

void db_close(struct db *db)
{
	for (int i = 0; i < DB_STATEMENTS && db->statements[i].sql; i++) {
		db->driver->finalise(db->statements[i].handle);
		free(db->statements[i].sql);
		db->statements[i].sql = NULL;
	}
	if (db->handle)
		db->driver->close(db);
	db->handle = NULL;
}

int db_fail(struct db *db, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(db->error, sizeof(db->error), format, args);
	va_end(args);
	return err;
}

int db_execute(struct db *db, const char *sql)
{
	return db->driver->execute(db, sql);
}

static int prepare(struct db *db, struct db_statement *statement, const char *sql)
{
	char *copy = strdup(sql);
	int err;

	if (!copy)
		return db_fail(db, -ENOMEM, "out of memory");
	err = db->driver->prepare(db, sql, &statement->handle);
	if (err)
		free(copy);
	else
		statement->sql = copy;
	return err;
}

int db_query(struct db *db, const char *sql, struct db_args args, db_row_fn *fn, void *data)
{
	for (int i = 0; i < DB_STATEMENTS; i++) {
		struct db_statement *statement = &db->statements[i];
		int err = 0;

		if (!statement->sql)
			err = prepare(db, statement, sql);
		else if (strcmp(statement->sql, sql) != 0)
			continue;
		return err ?: db->driver->run(db, statement->handle, args, fn, data);
	}
	return db_fail(db, -ENOSPC, "more than %d statements", DB_STATEMENTS);
}

int db_change(struct db *db, const char *sql, struct db_args args)
{
	return db_query(db, sql, args, NULL, NULL);
}

struct numbers {
	__s64 *values;
	size_t count;
};

static int take_numbers(const struct db_value *row, void *data)
{
	const struct numbers *numbers = data;

	for (size_t i = 0; i < numbers->count; i++)
		numbers->values[i] = row[i].type == DB_INT ? row[i].number : 0;
	return 1;
}

int db_numbers(struct db *db, const char *sql, struct db_args args, __s64 *numbers, size_t count)
{
	struct numbers taken = { .count = count };

	taken.values = numbers;
	return db_query(db, sql, args, take_numbers, &taken);
}

static int insert_rows(struct db *db, const char *into, size_t columns,
		       const struct db_value *values, size_t rows)
{
	char sql[512 + 2 * (DB_PARAMETERS + DB_INSERT_ROWS)], *end = sql;

	end += sprintf(sql, "%.32s INTO %.400s VALUES", db->driver->insert, into);
	for (size_t row = 0; row < rows; row++) {
		for (size_t column = 0; column < columns; column++) {
			*end++ = column ? ',' : '(';
			*end++ = '?';
		}
		*end++ = ')';
		*end++ = ',';
	}
	end[-1] = 0;
	return db_change(db, sql, (struct db_args){ values, rows * columns });
}

/* Many rows to a statement, but only a few sizes, since each stays prepared. */
int db_insert(struct db *db, const char *into, size_t columns, const struct db_value *values,
	      size_t rows)
{
	for (size_t size = DB_INSERT_ROWS; size; size /= 4) {
		for (; rows >= size; rows -= size, values += size * columns) {
			int err = insert_rows(db, into, columns, values, size);

			if (err)
				return err;
		}
	}
	return 0;
}
