/* SPDX-License-Identifier: GPL-2.0 */
/* The subscriber number that a gateway gets from its MAC. */
#ifndef GTPAGENT_AGF_SUPI_H
#define GTPAGENT_AGF_SUPI_H

#include "common/mac.h"

#define SUPI_PREFIX	"imsi-"
#define IMSI_DIGITS	15

struct plmn {
	char mcc[4];
	char mnc[4];	/* two or three digits */
};

struct supi {
	char text[sizeof(SUPI_PREFIX) + IMSI_DIGITS];
};

/* The PLMN, then as many decimal digits of the SHA-256 of the six bytes as an IMSI has room for. */
struct supi supi_of_mac(const struct plmn *plmn, const __u8 mac[ETH_ALEN]);
bool supi_parse(const char *text, struct supi *supi);
/* Differs for any two. */
__u64 supi_number(const struct supi *supi);

static inline const char *supi_digits(const struct supi *supi)
{
	return supi->text + sizeof(SUPI_PREFIX) - 1;
}

/* The three bytes of NAS and NGAP. */
void plmn_encode(const struct plmn *plmn, __u8 out[3]);

#endif /* GTPAGENT_AGF_SUPI_H */
