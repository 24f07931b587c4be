/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The journal's file. Everything here blocks, and belongs to one thread at a time.
 *
 *   file:    "GTPXN4J\n", version (4), records
 *   record:  key (8), length (4), CRC-32 of the value (4), CRC-32 of these 16 bytes (4), value
 *
 * Numbers are big-endian. The last record with a key counts, and an empty one deletes.
 */
#ifndef GTPAGENT_N4_JOURNAL_FILE_H
#define GTPAGENT_N4_JOURNAL_FILE_H

#include <sys/queue.h>

#include "common/index.h"
#include "n4/span.h"

#define JOURNAL_VERSION		1
#define JOURNAL_RECORD_HEADER	20

struct journal_record {
	__u64 key;
	size_t len;			/* of the value */
	struct journal_records *on;	/* the list of the file's that has it */

	TAILQ_ENTRY(journal_record) list;
	__u8 bytes[];			/* the header, then the value */
};

TAILQ_HEAD(journal_records, journal_record);

struct journal_file {
	char *path;
	char *new_path;
	int fd;
	int new_fd;			/* -1 unless it is being compacted */
	size_t size;
	size_t new_size;
	size_t live;			/* what would be left of the size */
	size_t next_attempt;		/* the size at which to compact again after a failure */
	bool unsynced;
	bool torn;			/* a failed write may have left bytes beyond the size */
	bool renamed;			/* and the folder not synced since */
	__u64 compactions;

	/* The last record of each key, which is on one of the lists. */
	struct index records;
	struct journal_records unwritten;
	struct journal_records uncopied;
	struct journal_records written;
};

struct journal_record *journal_record_new(__u64 key, struct pfcp_span value);
struct pfcp_span journal_record_value(const struct journal_record *record);

/* Locks and reads it, or creates it. Returns 0, or -1 after a message in the log. */
int journal_file_open(struct journal_file *file, const char *path);
/* Also after a failure to open. */
void journal_file_close(struct journal_file *file);
/* Takes over @records. Returns 0 or -errno; what it could not write, it writes the next time. */
int journal_file_append(struct journal_file *file, struct journal_records *records, bool sync);
/* Does a slice of the compaction, if one is due. Returns whether there is more to do. */
bool journal_file_compact(struct journal_file *file);

#endif /* GTPAGENT_N4_JOURNAL_FILE_H */
