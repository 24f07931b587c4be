// SPDX-License-Identifier: GPL-2.0
#include <pthread.h>

#include "common/crc32.h"

#define POLYNOMIAL 0xedb88320

static __u32 table[256];

static void fill_table(void)
{
	for (__u32 byte = 0; byte < 256; byte++) {
		__u32 crc = byte;

		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? POLYNOMIAL : 0);
		table[byte] = crc;
	}
}

__u32 crc32_add(__u32 crc, const void *data, size_t length)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	const unsigned char *bytes = data;

	pthread_once(&once, fill_table);
	crc = ~crc;
	for (size_t i = 0; i < length; i++)
		crc = crc >> 8 ^ table[(crc ^ bytes[i]) & 0xff];
	return ~crc;
}
