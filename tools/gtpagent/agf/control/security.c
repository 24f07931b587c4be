// SPDX-License-Identifier: GPL-2.0
#include <openssl/crypto.h>
#include <string.h>

#include "agf/control/nas.h"
#include "agf/control/security.h"

#define FOR_ALGORITHM_KEY	0x69
#define BEARER_3GPP		1
#define MAC_AT			2
#define SEQUENCE_AT		6

enum { FOR_CIPHERING = 1, FOR_INTEGRITY };

static void put_input(struct security_input input, struct writer out)
{
	write_bits(&out, input.count, 32);
	write_bits(&out, input.bearer, 5);
	write_bits(&out, input.downlink, 1);
	write_bits(&out, 0, 26);
}

void nea2(const __u8 key[KEY_SIZE], struct security_input input, __u8 *data, size_t size)
{
	__u8 counter[16] = {};

	put_input(input, WRITER_OF(counter));
	aes_counter(key, counter, data, size);
}

void nia2(const __u8 key[KEY_SIZE], struct security_input input, struct bytes data, __u8 mac[4])
{
	__u8 head[8], whole[16];

	put_input(input, WRITER_OF(head));
	aes_cmac(key, (struct bytes){ head, sizeof(head) }, data, whole);
	memcpy(mac, whole, 4);
}

static void derive_key(const __u8 *kamf, __u8 purpose, __u8 algorithm, __u8 *key)
{
	const struct bytes parameters[] = { { &purpose, 1 }, { &algorithm, 1 }, {} };
	__u8 whole[DERIVED_SIZE];

	derive(kamf, FOR_ALGORITHM_KEY, parameters, whole);
	memcpy(key, whole + DERIVED_SIZE - KEY_SIZE, KEY_SIZE);
	OPENSSL_cleanse(whole, sizeof(whole));
}

void security_start(struct security *context, const __u8 kamf[DERIVED_SIZE], __u8 ciphering)
{
	context->active = true;
	context->ciphers = ciphering != ALGORITHM_NULL;
	derive_key(kamf, FOR_CIPHERING, ciphering, context->cipher_key);
	derive_key(kamf, FOR_INTEGRITY, ALGORITHM_AES, context->integrity_key);
}

static void cipher(const struct security *context, struct security_input input, __u8 *message,
		   size_t size)
{
	const enum security_header header = message[1] & 0xf;

	if (context->ciphers && (header == SECURITY_CIPHERED || header == SECURITY_CIPHERED_NEW))
		nea2(context->cipher_key, input, message + SECURITY_HEADER_SIZE,
		     size - SECURITY_HEADER_SIZE);
}

static void sign(const struct security *context, struct security_input input, const __u8 *message,
		 size_t size, __u8 mac[4])
{
	nia2(context->integrity_key, input,
	     (struct bytes){ message + SEQUENCE_AT, size - SEQUENCE_AT }, mac);
}

void security_protect(struct security *context, enum security_header header, struct bytes plain,
		      struct writer *out)
{
	const struct security_input input = { context->sent++, BEARER_3GPP, false };
	const size_t size = SECURITY_HEADER_SIZE + plain.size;
	__u8 *message = out->data + out->bit / 8;

	write_bits(out, NAS_MOBILITY << 8 | header, 16);
	write_bits(out, input.count & 0xff, 40);
	write_bytes(out, plain.data, plain.size);
	if (out->full)
		return;
	cipher(context, input, message, size);
	sign(context, input, message, size, message + MAC_AT);
}

bool security_open(struct security *context, __u8 *message, size_t size)
{
	/* The least count that is not used yet and ends with the message's eight bits. */
	const __u8 ahead = message[SEQUENCE_AT] - context->received;
	const struct security_input input = { context->received + ahead, BEARER_3GPP, true };
	__u8 mac[4];

	sign(context, input, message, size, mac);
	if (!context->active || CRYPTO_memcmp(mac, message + MAC_AT, sizeof(mac)))
		return false;
	cipher(context, input, message, size);
	context->received = input.count + 1;
	return true;
}
