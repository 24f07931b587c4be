/* SPDX-License-Identifier: GPL-2.0 */
/* Ethernet addresses. */
#ifndef GTPAGENT_MAC_H
#define GTPAGENT_MAC_H

#include <linux/if_ether.h>
#include <linux/types.h>
#include <stdbool.h>

struct mac_text {
	char s[3 * ETH_ALEN];
};

/* Six pairs of hex digits, with ':' or '-' between them. */
bool mac_parse(const char *text, __u8 mac[ETH_ALEN]);
struct mac_text mac_format(const __u8 mac[ETH_ALEN]);
/* Neither a group nor all zeros. */
bool mac_is_station(const __u8 mac[ETH_ALEN]);
__u64 mac_number(const __u8 mac[ETH_ALEN]);

#endif /* GTPAGENT_MAC_H */
