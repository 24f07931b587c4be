/* SPDX-License-Identifier: GPL-2.0 */
/* OpenSSL's ciphers and MACs. They fail only for lack of memory, which ends the process. */
#ifndef GTPAGENT_AGF_PRIMITIVES_H
#define GTPAGENT_AGF_PRIMITIVES_H

#include "agf/bits.h"

#define DERIVED_SIZE 32

/* These three take keys of 128 bits, and the first two work in place. */
void aes_block(const __u8 *key, __u8 block[16]);
void aes_counter(const __u8 *key, const __u8 counter[16], __u8 *data, size_t size);
void aes_cmac(const __u8 *key, struct bytes head, struct bytes tail, __u8 mac[16]);
/* The key derivation function of TS 33.220, B.2. @parameters ends with an empty one. */
void derive(const __u8 key[DERIVED_SIZE], __u8 code, const struct bytes *parameters,
	    __u8 out[DERIVED_SIZE]);
void bytes_xor(__u8 *out, const __u8 *one, const __u8 *other, size_t size);

#endif /* GTPAGENT_AGF_PRIMITIVES_H */
