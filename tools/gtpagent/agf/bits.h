/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reading and writing messages, most significant bit first. The first fault sticks: a reader then
 * gives zeroes and is at its end, so a parser checks once, when it is done.
 */
#ifndef GTPAGENT_AGF_BITS_H
#define GTPAGENT_AGF_BITS_H

#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>

struct bytes {
	const __u8 *data;
	size_t size;
};

struct reader {
	struct bytes from;
	size_t bit;
	const char **fault;	/* shared with its parts; points to NULL at first */
};

static inline struct reader reader_of(struct bytes from, const char **fault)
{
	return (struct reader){ from, 0, fault };
}

void read_fail(struct reader *in, const char *why);
/* At most 64. */
__u64 read_bits(struct reader *in, unsigned int count);
void read_align(struct reader *in);
/* These three start at the next whole byte. */
struct bytes read_bytes(struct reader *in, size_t size);
struct reader read_part(struct reader *in, size_t size);
void read_copy(struct reader *in, void *to, size_t size);
/* In whole bytes. */
size_t read_left(const struct reader *in);

struct writer {
	__u8 *data;
	size_t size;
	size_t bit;
	bool full;
};

#define WRITER_OF(buffer) ((struct writer){ buffer, sizeof(buffer) })

void write_bits(struct writer *out, __u64 value, unsigned int count);
void write_align(struct writer *out);
/* Starts at the next whole byte. */
void write_bytes(struct writer *out, const void *data, size_t size);
/* Empty if it did not fit. */
struct bytes written(const struct writer *out);

#endif /* GTPAGENT_AGF_BITS_H */
