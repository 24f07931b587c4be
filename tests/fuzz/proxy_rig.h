/* SPDX-License-Identifier: GPL-2.0 */
/* An N4 proxy without sockets, whose loop never runs, on a journal in memory. */
#ifndef FUZZ_PROXY_RIG_H
#define FUZZ_PROXY_RIG_H

#include "fuzz.h"
#include "n4/internal.h"

/* 10.0.0.N. The first front mirrors on A and B; the second has no placement. */
enum rig_host { RIG_PROXY = 1, RIG_SMF, RIG_A, RIG_B, RIG_FRONT, RIG_OTHER_FRONT };

/* What the journal holds; each item is a struct journal_record. */
extern struct index rig_records;

/* Starts on those records. NULL if it refuses them. */
struct n4 *rig_start(void);
/* As kill -9 does, it tells nobody. Takes NULL. */
void rig_stop(struct n4 *n4);
/* Tells all who wait that the journal has been written. */
void rig_flush(void);

#endif /* FUZZ_PROXY_RIG_H */
