/* SPDX-License-Identifier: GPL-2.0 */
/* The CRC-32 of IEEE 802.3, as zlib and Python's binascii have it. */
#ifndef GTPAGENT_CRC32_H
#define GTPAGENT_CRC32_H

#include <linux/types.h>
#include <stddef.h>

/* @crc is 0, or the result for the bytes before these. Any thread may call it. */
__u32 crc32_add(__u32 crc, const void *data, size_t length);

#endif /* GTPAGENT_CRC32_H */
