// SPDX-License-Identifier: GPL-2.0
#include <openssl/bn.h>
#include <openssl/crypto.h>
#include <openssl/sha.h>
#include <stdlib.h>
#include <string.h>

#include "agf/supi.h"
#include "common/must.h"
#include "common/text.h"

struct supi supi_of_mac(const struct plmn *plmn, const __u8 mac[ETH_ALEN])
{
	struct supi supi = { SUPI_PREFIX };
	__u8 digest[SHA256_DIGEST_LENGTH];
	BIGNUM *number = must(BN_bin2bn(must(SHA256(mac, ETH_ALEN, digest)), sizeof(digest), NULL));
	char *decimal = must(BN_bn2dec(number));

	text_append(supi.text, sizeof(supi.text), "", plmn->mcc);
	text_append(supi.text, sizeof(supi.text), "", plmn->mnc);
	text_append(supi.text, sizeof(supi.text), "", decimal);
	OPENSSL_free(decimal);
	BN_free(number);
	return supi;
}

bool supi_parse(const char *text, struct supi *supi)
{
	if (strlen(text) != sizeof(supi->text) - 1)
		return false;
	memcpy(supi->text, text, sizeof(supi->text));
	return !strncmp(text, SUPI_PREFIX, strlen(SUPI_PREFIX)) &&
	       strspn(supi_digits(supi), "0123456789") == IMSI_DIGITS;
}

__u64 supi_number(const struct supi *supi)
{
	return strtoull(supi_digits(supi), NULL, 10);
}

void plmn_encode(const struct plmn *plmn, __u8 out[3])
{
	const char *mcc = plmn->mcc, *mnc = plmn->mnc;

	out[0] = (mcc[1] - '0') << 4 | (mcc[0] - '0');
	out[1] = (mnc[2] ? mnc[2] - '0' : 0xf) << 4 | (mcc[2] - '0');
	out[2] = (mnc[1] - '0') << 4 | (mnc[0] - '0');
}
