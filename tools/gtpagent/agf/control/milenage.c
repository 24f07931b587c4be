// SPDX-License-Identifier: GPL-2.0
#include <openssl/crypto.h>
#include <string.h>

#include "agf/control/milenage.h"
#include "agf/control/primitives.h"

/* The standard's rotations, in bytes, and the last bytes of its constants; by OUT number. */
static const __u8 rotation[] = { [1] = 8, 0, 4, 8, 12 };
static const __u8 constant[] = { [1] = 0, 1, 2, 4, 8 };

static void make_temp(const struct credentials *sim, const __u8 *rand, __u8 *temp)
{
	bytes_xor(temp, rand, sim->opc, KEY_SIZE);
	aes_block(sim->k, temp);
}

/* Only OUT1 has something to add after the rotation. */
static void make_out(const struct credentials *sim, int number, const __u8 *input,
		     const __u8 *added, __u8 *out)
{
	for (int i = 0; i < KEY_SIZE; i++) {
		int from = (i + rotation[number]) % KEY_SIZE;

		out[i] = input[from] ^ sim->opc[from] ^ (added ? added[i] : 0);
	}
	out[KEY_SIZE - 1] ^= constant[number];
	aes_block(sim->k, out);
	bytes_xor(out, out, sim->opc, KEY_SIZE);
}

void milenage_macs(const struct credentials *sim, const __u8 rand[KEY_SIZE],
		   const __u8 sqn[SQN_SIZE], const __u8 amf[2], __u8 macs[2 * MAC_A_SIZE])
{
	__u8 temp[KEY_SIZE], input[KEY_SIZE];

	memcpy(input, sqn, SQN_SIZE);
	memcpy(input + SQN_SIZE, amf, 2);
	memcpy(input + KEY_SIZE / 2, input, KEY_SIZE / 2);
	make_temp(sim, rand, temp);
	make_out(sim, 1, input, temp, macs);
	OPENSSL_cleanse(temp, sizeof(temp));
}

void milenage_keys(const struct credentials *sim, const __u8 rand[KEY_SIZE],
		   struct milenage_keys *keys)
{
	__u8 temp[KEY_SIZE], out[KEY_SIZE];

	make_temp(sim, rand, temp);
	make_out(sim, 2, temp, NULL, out);
	memcpy(keys->ak, out, sizeof(keys->ak));
	memcpy(keys->res, out + KEY_SIZE / 2, sizeof(keys->res));
	make_out(sim, 3, temp, NULL, keys->ck_ik);
	make_out(sim, 4, temp, NULL, keys->ck_ik + KEY_SIZE);
	make_out(sim, 5, temp, NULL, out);
	memcpy(keys->ak_resync, out, sizeof(keys->ak_resync));
	OPENSSL_cleanse(temp, sizeof(temp));
	OPENSSL_cleanse(out, sizeof(out));
}
