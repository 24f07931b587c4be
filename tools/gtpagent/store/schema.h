/* SPDX-License-Identifier: GPL-2.0 */
/* The tables, and the steps that lead to them from any earlier version. */
#ifndef GTPAGENT_SCHEMA_H
#define GTPAGENT_SCHEMA_H

#include "db.h"

#define SCHEMA_VERSION 1

/* Creates or upgrades the tables. -EPROTONOSUPPORT: they are newer, and were left alone. */
int schema_migrate(struct db *db);
/* In a transaction: has another collector upgraded them since? */
int schema_check(struct db *db);

#endif /* GTPAGENT_SCHEMA_H */
