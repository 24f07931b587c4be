// SPDX-License-Identifier: GPL-2.0
#include <netinet/tcp.h>
#include <netinet/udp.h>
#include <string.h>

#include "agf/ipv4.h"

static __u16 sum(const __u8 *data, size_t size, __u64 total)
{
	for (; size > 1; data += 2, size -= 2)
		total += data[0] << 8 | data[1];
	if (size)
		total += data[0] << 8;
	while (total >> 16)
		total = (total >> 16) + (total & 0xffff);
	return total;
}

static void put_16(__u8 *at, __u16 value)
{
	at[0] = value >> 8;
	at[1] = value;
}

bool ipv4_parse(struct bytes from, struct ipv4_packet *packet)
{
	size_t header, total;

	if (from.size < sizeof(packet->header))
		return false;
	memcpy(&packet->header, from.data, sizeof(packet->header));
	header = 4 * packet->header.ihl;
	total = ntohs(packet->header.tot_len);
	if (packet->header.version != IPVERSION || header < sizeof(packet->header) ||
	    total < header || total > from.size)
		return false;
	packet->whole = (struct bytes){ from.data, total };
	packet->payload = (struct bytes){ from.data + header, total - header };
	return sum(from.data, header, 0) == 0xffff;
}

/* To UDP, a checksum of 0 means none; all ones is the same number. */
void checksum_complete(__u8 *data, size_t size, size_t field)
{
	put_16(data + field, (__u16)~sum(data, size, 0) ?: 0xffff);
}

void ipv4_seal(__u8 *packet, size_t size)
{
	const size_t header = 4 * (packet[0] & 0xf), rest = size - header;
	const __u8 protocol = packet[offsetof(struct iphdr, protocol)];
	const size_t field = protocol == IPPROTO_TCP ? offsetof(struct tcphdr, check) :
						       offsetof(struct udphdr, check);
	__u8 *check = packet + offsetof(struct iphdr, check);

	put_16(packet + offsetof(struct iphdr, tot_len), size);
	put_16(check, 0);
	put_16(check, ~sum(packet, header, 0));
	put_16(packet + header + field,
	       sum(packet + offsetof(struct iphdr, saddr), 8, protocol + rest));
	checksum_complete(packet + header, rest, field);
}
