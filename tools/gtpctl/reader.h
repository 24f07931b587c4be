/* SPDX-License-Identifier: GPL-2.0 */
/* Reads batch and saved files as lines of words, whatever editor wrote them. */
#ifndef GTPCTL_READER_H
#define GTPCTL_READER_H

#include "args.h"

#define READER_LINE_SIZE	65536
#define READER_MAX_WORDS	1024

struct reader;

/* "-" is standard input. Until it is closed, complaints name the line read last. */
int reader_open(const char *path, struct reader **reader);
void reader_close(struct reader *reader);
/* The next line that has words; at the end of the file, args->next is NULL. */
int reader_next(struct reader *reader, struct args *args);
/* Whether the file ended within the line read last. */
bool reader_cut_short(const struct reader *reader);
/* After a failure: whether the next line can still be found. */
bool reader_usable(const struct reader *reader);

#endif /* GTPCTL_READER_H */
