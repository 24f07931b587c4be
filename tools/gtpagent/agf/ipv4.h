/* SPDX-License-Identifier: GPL-2.0 */
/* IPv4 packets at any alignment, and their checksums. */
#ifndef GTPAGENT_AGF_IPV4_H
#define GTPAGENT_AGF_IPV4_H

#include <netinet/ip.h>

#include "agf/bits.h"

struct ipv4_packet {
	struct iphdr header;
	struct bytes whole;		/* without a link's padding */
	struct bytes payload;
};

/* False unless the version, the lengths and the header's checksum are right. */
bool ipv4_parse(struct bytes from, struct ipv4_packet *packet);

static inline bool ipv4_is_fragment(const struct ipv4_packet *packet)
{
	return packet->header.frag_off & htons(IP_MF | IP_OFFMASK);
}

/* Sets the length and the checksums of a packet of TCP or UDP, whose headers are all there. */
void ipv4_seal(__u8 *packet, size_t size);
/* Puts at @field the checksum of @size bytes, which include that field. */
void checksum_complete(__u8 *data, size_t size, size_t field);

#endif /* GTPAGENT_AGF_IPV4_H */
