// SPDX-License-Identifier: GPL-2.0
#include <openssl/crypto.h>
#include <stdio.h>
#include <string.h>

#include "agf/control/aka.h"

#define SEPARATION_BIT	0x80	/* in the first byte of the AMF field */

enum { FOR_KAUSF = 0x6a, FOR_RES, FOR_KSEAF, FOR_KAMF };

struct autn {
	__u8 hidden_sqn[SQN_SIZE];
	__u8 amf[2];
	__u8 mac[MAC_A_SIZE];
};

static struct bytes text_bytes(const char *text)
{
	return (struct bytes){ (const __u8 *)text, strlen(text) };
}

static void derive_all(const struct milenage_keys *keys, const struct nas_sender *ue,
		       const struct nas_message *request, struct aka_result *result)
{
	const struct plmn *plmn = &ue->config->plmn;
	const struct bytes res = { keys->res, sizeof(keys->res) };
	const struct bytes hidden_sqn = { request->autn.data, SQN_SIZE };
	const struct bytes imsi = text_bytes(supi_digits(&ue->supi));
	struct bytes network;
	__u8 key[DERIVED_SIZE];
	char name[48];

	snprintf(name, sizeof(name), "5G:mnc%s%s.mcc%s.3gppnetwork.org", plmn->mnc[2] ? "" : "0",
		 plmn->mnc, plmn->mcc);
	network = text_bytes(name);
	derive(keys->ck_ik, FOR_RES, (struct bytes[]){ network, request->rand, res, {} }, key);
	memcpy(result->res, key + sizeof(key) - sizeof(result->res), sizeof(result->res));
	derive(keys->ck_ik, FOR_KAUSF, (struct bytes[]){ network, hidden_sqn, {} }, key);
	derive(key, FOR_KSEAF, (struct bytes[]){ network, {} }, key);
	derive(key, FOR_KAMF, (struct bytes[]){ imsi, request->abba, {} }, result->kamf);
	OPENSSL_cleanse(key, sizeof(key));
}

static void make_auts(const struct usim *usim, const struct milenage_keys *keys, const __u8 *rand,
		      __u8 *auts)
{
	static const __u8 no_amf[2];
	__u8 macs[2 * MAC_A_SIZE];

	milenage_macs(&usim->credentials, rand, usim->sqn, no_amf, macs);
	bytes_xor(auts, usim->sqn, keys->ak_resync, SQN_SIZE);
	memcpy(auts + SQN_SIZE, macs + MAC_A_SIZE, MAC_A_SIZE);
}

enum nas_cause aka_answer(struct usim *usim, const struct nas_sender *ue,
			  const struct nas_message *request, struct aka_result *result)
{
	const struct autn *autn = (const struct autn *)request->autn.data;
	__u8 sqn[SQN_SIZE], macs[2 * MAC_A_SIZE];
	struct milenage_keys keys;
	enum nas_cause cause = 0;

	milenage_keys(&usim->credentials, request->rand.data, &keys);
	bytes_xor(sqn, autn->hidden_sqn, keys.ak, SQN_SIZE);
	milenage_macs(&usim->credentials, request->rand.data, sqn, autn->amf, macs);
	if (CRYPTO_memcmp(macs, autn->mac, MAC_A_SIZE)) {
		cause = NAS_CAUSE_MAC_FAILURE;
	} else if (!(autn->amf[0] & SEPARATION_BIT)) {
		cause = NAS_CAUSE_NOT_5G;
	} else if (memcmp(sqn, usim->sqn, SQN_SIZE) <= 0) {
		cause = NAS_CAUSE_SYNCH_FAILURE;
		make_auts(usim, &keys, request->rand.data, result->auts);
	} else {
		memcpy(usim->sqn, sqn, SQN_SIZE);
		derive_all(&keys, ue, request, result);
	}
	OPENSSL_cleanse(&keys, sizeof(keys));
	return cause;
}
