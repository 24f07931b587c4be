// SPDX-License-Identifier: GPL-2.0
#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <stdlib.h>

#include "agf/control/primitives.h"
#include "common/log.h"
#include "common/net.h"

static void check(bool worked)
{
	if (worked)
		return;
	log_error("agf: OpenSSL failed: %s", tls_error());
	abort();
}

static void encrypt_in_place(const EVP_CIPHER *cipher, const __u8 *key, const __u8 *iv, __u8 *data,
			     size_t size)
{
	EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
	int done;

	check(context && EVP_EncryptInit_ex(context, cipher, NULL, key, iv) &&
	      EVP_EncryptUpdate(context, data, &done, data, (int)size));
	EVP_CIPHER_CTX_free(context);
}

void aes_block(const __u8 *key, __u8 block[16])
{
	encrypt_in_place(EVP_aes_128_ecb(), key, NULL, block, 16);
}

void aes_counter(const __u8 *key, const __u8 counter[16], __u8 *data, size_t size)
{
	encrypt_in_place(EVP_aes_128_ctr(), key, counter, data, size);
}

static EVP_MAC_CTX *start_mac(const char *name, const char *parameter, const char *value,
			      const __u8 *key, size_t key_size)
{
	const OSSL_PARAM parameters[] = {
		OSSL_PARAM_construct_utf8_string(parameter, (char *)value, 0), OSSL_PARAM_END
	};
	EVP_MAC *mac = EVP_MAC_fetch(NULL, name, NULL);
	EVP_MAC_CTX *context = mac ? EVP_MAC_CTX_new(mac) : NULL;

	check(context && EVP_MAC_init(context, key, key_size, parameters));
	EVP_MAC_free(mac);
	return context;
}

static void end_mac(EVP_MAC_CTX *context, __u8 *out, size_t size)
{
	check(EVP_MAC_final(context, out, &size, size));
	EVP_MAC_CTX_free(context);
}

void aes_cmac(const __u8 *key, struct bytes head, struct bytes tail, __u8 mac[16])
{
	EVP_MAC_CTX *context = start_mac("CMAC", OSSL_MAC_PARAM_CIPHER, "AES-128-CBC", key, 16);

	check(EVP_MAC_update(context, head.data, head.size) &&
	      EVP_MAC_update(context, tail.data, tail.size));
	end_mac(context, mac, 16);
}

void derive(const __u8 key[DERIVED_SIZE], __u8 code, const struct bytes *parameters,
	    __u8 out[DERIVED_SIZE])
{
	EVP_MAC_CTX *context = start_mac("HMAC", OSSL_MAC_PARAM_DIGEST, "SHA256", key,
					 DERIVED_SIZE);

	check(EVP_MAC_update(context, &code, 1));
	for (; parameters->size; parameters++) {
		const __u8 length[] = { parameters->size >> 8, parameters->size };

		check(EVP_MAC_update(context, parameters->data, parameters->size) &&
		      EVP_MAC_update(context, length, sizeof(length)));
	}
	end_mac(context, out, DERIVED_SIZE);
}

void bytes_xor(__u8 *out, const __u8 *one, const __u8 *other, size_t size)
{
	for (size_t i = 0; i < size; i++)
		out[i] = one[i] ^ other[i];
}
