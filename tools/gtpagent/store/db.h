/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One connection to an SQL database, for one thread. Values only ever travel as the
 * parameters of prepared statements. Functions return 0, or a negative errno with the
 * reason in db->error: -EAGAIN if waiting may help.
 */
#ifndef GTPAGENT_DB_H
#define GTPAGENT_DB_H

#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>

#include "url.h"
#include "util.h"

#define DB_STATEMENTS	64	/* more than the store has */
#define DB_COLUMNS	16
#define DB_INSERT_ROWS	64
#define DB_PARAMETERS	(DB_COLUMNS * DB_INSERT_ROWS)
/* For a lock, and for a query. */
#define DB_PATIENCE_S	5

struct db_value {
	enum { DB_NULL, DB_INT, DB_TEXT, DB_BLOB } type;
	unsigned int length;
	union {
		__s64 number;
		const void *bytes;
	};
};

static inline struct db_value db_int_if(bool present, __u64 number)
{
	return (struct db_value){ .type = present ? DB_INT : DB_NULL, .number = (__s64)number };
}

static inline struct db_value db_int(__u64 number)
{
	return db_int_if(true, number);
}

static inline struct db_value db_bytes(int type, const void *bytes, size_t length)
{
	return (struct db_value){ .type = type, .length = length, .bytes = bytes };
}

struct db_args {
	const struct db_value *values;
	size_t count;
};

#define DB_ARGS(...) ((struct db_args){ (const struct db_value[]){ __VA_ARGS__ }, \
	sizeof((const struct db_value[]){ __VA_ARGS__ }) / sizeof(struct db_value) })
#define DB_NO_ARGS ((struct db_args){})

/* Returns 0 for more rows, 1 for no more, or an error. NULL reads as 0, with no length. */
typedef int db_row_fn(const struct db_value *row, void *data);

struct db;

struct db_driver {
	const char *name;
	const char *insert;		/* the verb */
	const char *begin_read;
	const char *begin_write;
	const char *lock_store;		/* after begin_write; NULL if that was enough */
	const char *lock_schema;	/* selects 1 if it got the lock; NULL likewise */
	const char *unlock_schema;

	int (*open)(struct db *db);
	void (*close)(struct db *db);
	int (*execute)(struct db *db, const char *sql);
	int (*prepare)(struct db *db, const char *sql, void **statement);
	void (*finalise)(void *statement);
	int (*run)(struct db *db, void *statement, struct db_args args, db_row_fn *fn, void *data);
};

extern const struct db_driver sqlite_driver, mariadb_driver;

static inline const struct db_driver *db_driver_for(const struct url *url)
{
	return url->scheme == URL_SQLITE ? &sqlite_driver : &mariadb_driver;
}

struct db {
	const struct url *url;
	const struct db_driver *driver;
	void *handle;			/* NULL while closed */
	__u64 deadline_ms;		/* of the query that runs; 0 for none */
	struct db_statement {
		char *sql;
		void *handle;
	} statements[DB_STATEMENTS];
	char error[256];
};

void db_init(struct db *db, const struct url *url);
void db_close(struct db *db);
PRINTF_LIKE(3, 4) int db_fail(struct db *db, int err, const char *format, ...);

/* For constant text that cannot be prepared everywhere: transactions and the schema. */
int db_execute(struct db *db, const char *sql);
int db_query(struct db *db, const char *sql, struct db_args args, db_row_fn *fn, void *data);
int db_change(struct db *db, const char *sql, struct db_args args);
/* The first row's @count numbers. They stay as they are if there is no row. */
int db_numbers(struct db *db, const char *sql, struct db_args args, __s64 *numbers, size_t count);
/* @into is "table (columns)". */
int db_insert(struct db *db, const char *into, size_t columns, const struct db_value *values,
	      size_t rows);

#endif /* GTPAGENT_DB_H */
