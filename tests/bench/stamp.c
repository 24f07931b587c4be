// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: bench-stamp COUNT [IP_OFFSET] <TEMPLATE >COPIES
 *
 * Writes COUNT copies of the template, numbered from 1, since Python would take
 * minutes in the guest. Copy n has n for each NUMBER, in the same byte order, and
 * POOL + n for each address ADDRESS. An IPv4 header at IP_OFFSET gets its checksum.
 */
#include <arpa/inet.h>
#include <netinet/ip.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

#include "tool.h"

#define NUMBER		0x7a7b7c7dU
#define ADDRESS		0x0a43fffeU	/* 10.67.255.254 */
#define POOL		0x0a400000U	/* 10.64.0.0/14 */
#define MAX_COUNT	(ADDRESS - POOL - 1)
#define MAX_FIELDS	64

static unsigned char copy[4096];

static struct field {
	size_t at;
	uint32_t base;
	int big_endian;
} fields[MAX_FIELDS];

static size_t find_fields(size_t size)
{
	size_t count = 0;
	uint32_t word;

	for (size_t at = 0; at + sizeof(word) <= size; at++) {
		memcpy(&word, copy + at, sizeof(word));
		if (word != NUMBER && word != htonl(NUMBER) && word != htonl(ADDRESS))
			continue;
		if (count == MAX_FIELDS)
			errx(1, "the template has more than %d fields", MAX_FIELDS);
		fields[count++] = (struct field){ at, word == htonl(ADDRESS) ? POOL : 0,
						  word != NUMBER };
	}
	return count;
}

static void set_checksum(unsigned char *header)
{
	uint16_t words[sizeof(struct iphdr) / 2];
	uint32_t sum = 0;

	memset(header + offsetof(struct iphdr, check), 0, sizeof(words[0]));
	memcpy(words, header, sizeof(words));
	for (size_t i = 0; i < sizeof(struct iphdr) / 2; i++)
		sum += words[i];
	sum = (sum & 0xffff) + (sum >> 16);
	words[0] = (uint16_t)~(sum + (sum >> 16));
	memcpy(header + offsetof(struct iphdr, check), words, sizeof(words[0]));
}

int main(int argc, char **argv)
{
	size_t size, n_fields;
	long count, ip_at = 0;

	if (argc != 2 && argc != 3)
		errx(1, "usage: bench-stamp COUNT [IP_OFFSET] <TEMPLATE >COPIES");
	count = parse_number(argv[1], "COUNT", MAX_COUNT);
	size = fread(copy, 1, sizeof(copy), stdin);
	if (!size || !feof(stdin))
		errx(1, "the template must have from 1 to %zu bytes", sizeof(copy) - 1);
	if (argc == 3)
		ip_at = parse_number(argv[2], "IP_OFFSET", (long)(size - sizeof(struct iphdr)));
	n_fields = find_fields(size);

	for (uint32_t n = 1; n <= count; n++) {
		for (const struct field *field = fields; field < fields + n_fields; field++) {
			const uint32_t value = field->big_endian ? htonl(field->base + n) : n;

			memcpy(copy + field->at, &value, sizeof(value));
		}
		if (ip_at)
			set_checksum(copy + ip_at);
		if (fwrite(copy, size, 1, stdout) != 1)
			err(1, "write");
	}
	return fclose(stdout) ? 1 : 0;
}
