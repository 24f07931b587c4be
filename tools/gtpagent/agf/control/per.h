/* SPDX-License-Identifier: GPL-2.0 */
/* The aligned packed encoding rules of X.691, as far as NGAP's messages to a RAN node use them. */
#ifndef GTPAGENT_AGF_PER_H
#define GTPAGENT_AGF_PER_H

#include "agf/bits.h"

/* A whole number, a choice's index, or the count of a list of at most 65,535. */
__u64 per_number(struct reader *in, __u64 low, __u64 high);
/* The same, of a type with an extension marker. */
__u64 per_open_number(struct reader *in, __u64 low, __u64 high);
/* Of a type with an extension marker and @root values before it. */
unsigned int per_enumerated(struct reader *in, unsigned int root);
/* A length without bounds; one of 16,384 or more, which comes in fragments, is a fault. */
size_t per_length(struct reader *in);
/* An OCTET STRING without bounds, or an open type. */
struct reader per_octets(struct reader *in);

/*
 * Every SEQUENCE of NGAP has an extension marker, and "iE-Extensions" as its last optional member.
 * Starting one gives a bit for each optional member before that, the first being the highest of
 * @optionals; ending it skips both kinds of extension.
 */
struct per_sequence {
	unsigned int has;
	bool extensions;
	bool additions;
};

struct per_sequence per_start(struct reader *in, unsigned int optionals);
void per_end(struct reader *in, struct per_sequence sequence);

void per_put_number(struct writer *out, __u64 value, __u64 low, __u64 high);
void per_put_start(struct writer *out, unsigned int optionals, unsigned int has);
/* What is written between these two becomes an OCTET STRING or an open type. */
size_t per_put_open(struct writer *out);
void per_put_close(struct writer *out, size_t mark);

#endif /* GTPAGENT_AGF_PER_H */
