/* SPDX-License-Identifier: GPL-2.0 */
/* The authentication functions of TS 35.206. */
#ifndef GTPAGENT_AGF_MILENAGE_H
#define GTPAGENT_AGF_MILENAGE_H

#include <linux/types.h>

#define KEY_SIZE	16
#define SQN_SIZE	6
#define MAC_A_SIZE	8

struct credentials {
	__u8 k[KEY_SIZE];
	__u8 opc[KEY_SIZE];
};

struct milenage_keys {
	__u8 res[8];			/* f2 */
	__u8 ck_ik[2 * KEY_SIZE];	/* f3 and f4 */
	__u8 ak[SQN_SIZE];		/* f5 */
	__u8 ak_resync[SQN_SIZE];	/* f5* */
};

/* f1, then f1*. */
void milenage_macs(const struct credentials *sim, const __u8 rand[KEY_SIZE],
		   const __u8 sqn[SQN_SIZE], const __u8 amf[2], __u8 macs[2 * MAC_A_SIZE]);
void milenage_keys(const struct credentials *sim, const __u8 rand[KEY_SIZE],
		   struct milenage_keys *keys);

#endif /* GTPAGENT_AGF_MILENAGE_H */
