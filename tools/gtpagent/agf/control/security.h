/* SPDX-License-Identifier: GPL-2.0 */
/* The protection of NAS messages (TS 24.501, 4.4), with 128-NIA2 and 128-NEA2 or no cipher. */
#ifndef GTPAGENT_AGF_SECURITY_H
#define GTPAGENT_AGF_SECURITY_H

#include "agf/control/milenage.h"
#include "agf/control/primitives.h"

#define SECURITY_HEADER_SIZE	7
#define ALGORITHM_NULL		0
#define ALGORITHM_AES		2

enum security_header {
	SECURITY_PLAIN,
	SECURITY_INTEGRITY,
	SECURITY_CIPHERED,
	SECURITY_INTEGRITY_NEW,		/* these two: under a context that is just starting */
	SECURITY_CIPHERED_NEW,
};

struct security {
	bool active;
	bool ciphers;
	__u8 integrity_key[KEY_SIZE];
	__u8 cipher_key[KEY_SIZE];
	__u32 sent;			/* the next count, as is the other */
	__u32 received;
};

/* The input of both algorithms. */
struct security_input {
	__u32 count;
	__u8 bearer;
	bool downlink;
};

void nea2(const __u8 key[KEY_SIZE], struct security_input input, __u8 *data, size_t size);
void nia2(const __u8 key[KEY_SIZE], struct security_input input, struct bytes data, __u8 mac[4]);

/* Keeps the counts. */
void security_start(struct security *context, const __u8 kamf[DERIVED_SIZE], __u8 ciphering);
/* Appends @plain, protected. */
void security_protect(struct security *context, enum security_header header, struct bytes plain,
		      struct writer *out);
/*
 * Checks a protected message, which has more than its header, and deciphers it in place. A
 * message that was replayed fails too. False leaves the context as it was.
 */
bool security_open(struct security *context, __u8 *message, size_t size);

#endif /* GTPAGENT_AGF_SECURITY_H */
