// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "agf/control/per.h"

#define SHORT_LENGTHS	0x80
#define LONG_LENGTHS	0x4000

static unsigned int bits_for(__u64 value)
{
	return value ? 64 - __builtin_clzll(value) : 0;
}

static unsigned int bytes_for(__u64 value)
{
	return (bits_for(value) + 7) / 8 ?: 1;
}

__u64 per_number(struct reader *in, __u64 low, __u64 high)
{
	const __u64 span = high - low;
	unsigned int bits = bits_for(span);
	__u64 value;

	if (span > 0xffff)
		bits = 8 * (read_bits(in, bits_for(bytes_for(span) - 1)) + 1);
	else if (span >= 0xff)
		bits = 8 * bytes_for(span);
	if (span >= 0xff)
		read_align(in);
	value = read_bits(in, bits);
	if (value <= span)
		return low + value;
	read_fail(in, "a number is out of its range");
	return low;
}

__u64 per_open_number(struct reader *in, __u64 low, __u64 high)
{
	size_t size;

	if (!read_bits(in, 1))
		return per_number(in, low, high);
	size = per_length(in);
	if (size && size <= sizeof(__u64))
		return read_bits(in, 8 * size);
	read_fail(in, "a number has no byte, or more than eight");
	return low;
}

static unsigned int small_number(struct reader *in)
{
	if (read_bits(in, 1))
		read_fail(in, "a type has more than 64 extensions");
	return read_bits(in, 6);
}

unsigned int per_enumerated(struct reader *in, unsigned int root)
{
	return read_bits(in, 1) ? root + small_number(in) : per_number(in, 0, root - 1);
}

size_t per_length(struct reader *in)
{
	read_align(in);
	if (!read_bits(in, 1))
		return read_bits(in, 7);
	if (read_bits(in, 1))
		read_fail(in, "a part is longer than 16,383 bytes");
	return read_bits(in, 14);
}

struct reader per_octets(struct reader *in)
{
	return read_part(in, per_length(in));
}

struct per_sequence per_start(struct reader *in, unsigned int optionals)
{
	struct per_sequence sequence;

	sequence.additions = read_bits(in, 1);
	sequence.has = read_bits(in, optionals);
	sequence.extensions = read_bits(in, 1);
	return sequence;
}

void per_end(struct reader *in, struct per_sequence sequence)
{
	size_t count = sequence.extensions ? per_number(in, 1, 0xffff) : 0;

	for (; count && !*in->fault; count--) {
		read_bits(in, 16 + 2);		/* the id and the criticality */
		per_octets(in);
	}
	if (sequence.additions)
		count = __builtin_popcountll(read_bits(in, small_number(in) + 1));
	for (; count && !*in->fault; count--)
		per_octets(in);
}

void per_put_number(struct writer *out, __u64 value, __u64 low, __u64 high)
{
	const __u64 span = high - low;
	unsigned int bits = bits_for(span);

	value -= low;
	if (span > 0xffff) {
		bits = 8 * bytes_for(value);
		write_bits(out, bytes_for(value) - 1, bits_for(bytes_for(span) - 1));
	} else if (span >= 0xff) {
		bits = 8 * bytes_for(span);
	}
	if (span >= 0xff)
		write_align(out);
	write_bits(out, value, bits);
}

void per_put_start(struct writer *out, unsigned int optionals, unsigned int has)
{
	write_bits(out, has << 1, 1 + optionals + 1);
}

size_t per_put_open(struct writer *out)
{
	write_align(out);
	write_bits(out, 0, 8);
	return out->bit / 8;
}

void per_put_close(struct writer *out, size_t mark)
{
	size_t size;

	write_align(out);
	size = out->bit / 8 - mark;
	if (size >= SHORT_LENGTHS)
		write_bits(out, 0, 8);
	out->full |= size >= LONG_LENGTHS;
	if (out->full)
		return;
	if (size < SHORT_LENGTHS) {
		out->data[mark - 1] = size;
		return;
	}
	memmove(out->data + mark + 1, out->data + mark, size);
	out->data[mark - 1] = 0x80 | size >> 8;
	out->data[mark] = size;
}
