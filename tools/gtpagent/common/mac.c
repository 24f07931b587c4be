// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/mac.h"

bool mac_parse(const char *text, __u8 mac[ETH_ALEN])
{
	for (int i = 0; i < ETH_ALEN; i++, text += 3) {
		if (strspn(text, "0123456789abcdefABCDEF") != 2 ||
		    (i < ETH_ALEN - 1 ? text[2] != ':' && text[2] != '-' : text[2]))
			return false;
		mac[i] = strtoul(text, NULL, 16);
	}
	return true;
}

struct mac_text mac_format(const __u8 mac[ETH_ALEN])
{
	struct mac_text text;

	snprintf(text.s, sizeof(text.s), "%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2],
		 mac[3], mac[4], mac[5]);
	return text;
}

bool mac_is_station(const __u8 mac[ETH_ALEN])
{
	return !(mac[0] & 1) && mac_number(mac);
}

__u64 mac_number(const __u8 mac[ETH_ALEN])
{
	__u64 number = 0;

	for (int i = 0; i < ETH_ALEN; i++)
		number = number << 8 | mac[i];
	return number;
}
