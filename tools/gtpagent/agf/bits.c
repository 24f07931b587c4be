// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "agf/bits.h"

#define ROUNDED_UP(bit) (((bit) + 7) / 8)

void read_fail(struct reader *in, const char *why)
{
	if (!*in->fault)
		*in->fault = why;
}

static bool has_bits(struct reader *in, size_t count)
{
	if (count > 8 * in->from.size - in->bit)
		read_fail(in, "it is cut short");
	return !*in->fault;
}

__u64 read_bits(struct reader *in, unsigned int count)
{
	__u64 value = 0;

	if (!has_bits(in, count))
		return 0;
	while (count) {
		unsigned int there = 8 - in->bit % 8, take = count < there ? count : there;
		unsigned int byte = in->from.data[in->bit / 8];

		value = value << take | (byte >> (there - take) & ((1U << take) - 1));
		in->bit += take;
		count -= take;
	}
	return value;
}

void read_align(struct reader *in)
{
	in->bit = 8 * ROUNDED_UP(in->bit);
}

struct bytes read_bytes(struct reader *in, size_t size)
{
	read_align(in);
	if (!has_bits(in, 8 * size) || !size)
		return (struct bytes){};
	in->bit += 8 * size;
	return (struct bytes){ in->from.data + in->bit / 8 - size, size };
}

struct reader read_part(struct reader *in, size_t size)
{
	return reader_of(read_bytes(in, size), in->fault);
}

void read_copy(struct reader *in, void *to, size_t size)
{
	struct bytes found = read_bytes(in, size);

	if (found.size)
		memcpy(to, found.data, size);
	else
		memset(to, 0, size);
}

size_t read_left(const struct reader *in)
{
	return *in->fault ? 0 : in->from.size - ROUNDED_UP(in->bit);
}

static bool has_room(struct writer *out, size_t count)
{
	out->full |= count > 8 * out->size - out->bit;
	return !out->full;
}

void write_bits(struct writer *out, __u64 value, unsigned int count)
{
	if (!has_room(out, count))
		return;
	for (; count--; out->bit++) {
		if (out->bit % 8 == 0)
			out->data[out->bit / 8] = 0;
		out->data[out->bit / 8] |= (value >> count & 1) << (7 - out->bit % 8);
	}
}

void write_align(struct writer *out)
{
	out->bit = 8 * ROUNDED_UP(out->bit);
}

void write_bytes(struct writer *out, const void *data, size_t size)
{
	write_align(out);
	if (!size || !has_room(out, 8 * size))
		return;
	memcpy(out->data + out->bit / 8, data, size);
	out->bit += 8 * size;
}

struct bytes written(const struct writer *out)
{
	return (struct bytes){ out->data, out->full ? 0 : ROUNDED_UP(out->bit) };
}
