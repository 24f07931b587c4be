// SPDX-License-Identifier: GPL-2.0
#include <linux/if_ether.h>
#include <netinet/tcp.h>
#include <netinet/udp.h>
#include <string.h>

#include "agf/adaptor/user_wire.h"

#define VERSION_AND_TYPE	0x30
#define HAS_EXTENSION		0x04
#define HAS_SEQUENCE		0x02
#define HAS_OPTIONAL		0x07
#define SESSION_CONTAINER	0x85
#define MUST_UNDERSTAND		0x80
#define UPLINK_INFORMATION	0x10
#define RECOVERY		14

#define GSO_UDP_L4		5	/* in the headers of Linux 6.2 */
#define TCP_FLAGS_AT		13
#define TCP_CWR			0x80

bool gtpu_read(struct bytes from, struct gtpu_message *message)
{
	const char *fault = NULL;
	struct reader in = reader_of(from, &fault);
	const __u8 flags = read_bits(&in, 8);
	__u8 next = 0;
	size_t length;

	*message = (struct gtpu_message){ read_bits(&in, 8) };
	length = read_bits(&in, 16);
	message->teid = read_bits(&in, 32);
	in = read_part(&in, length);
	if (flags & HAS_OPTIONAL) {
		message->sequence = read_bits(&in, 24) >> 8;
		next = read_bits(&in, 8);
	}
	while (flags & HAS_EXTENSION && next) {
		length = read_bits(&in, 8);
		if (!length || (next & MUST_UNDERSTAND && next != SESSION_CONTAINER))
			return false;
		read_bytes(&in, 4 * length - 2);
		next = read_bits(&in, 8);
	}
	message->payload = read_bytes(&in, read_left(&in));
	return !fault && (flags & 0xf0) == VERSION_AND_TYPE;
}

void gtpu_put_uplink(__u8 header[GTPU_UPLINK_SIZE], __u32 teid, __u8 qfi, size_t size)
{
	const size_t length = size + GTPU_UPLINK_SIZE - 8;
	const __u8 bytes[GTPU_UPLINK_SIZE] = {
		VERSION_AND_TYPE | HAS_EXTENSION, GTPU_DATA, length >> 8, length,
		teid >> 24, teid >> 16, teid >> 8, teid,
		0, 0, 0, SESSION_CONTAINER,
		1, UPLINK_INFORMATION, qfi, 0,
	};

	memcpy(header, bytes, sizeof(bytes));
}

void gtpu_write_echo_response(struct writer *out, __u16 sequence)
{
	const __u8 bytes[] = {
		VERSION_AND_TYPE | HAS_SEQUENCE, GTPU_ECHO_RESPONSE, 0, 6, 0, 0, 0, 0,
		sequence >> 8, sequence, 0, 0, RECOVERY, 0,
	};

	write_bytes(out, bytes, sizeof(bytes));
}

/* Of the transport; 0 if the packet is not of the kind that the bundle claims. */
static size_t header_size(const struct ipv4_packet *ip, __u8 kind)
{
	const struct bytes *payload = &ip->payload;
	size_t size = 0;

	if (kind == GSO_UDP_L4 && ip->header.protocol == IPPROTO_UDP)
		size = sizeof(struct udphdr);
	if (kind == VIRTIO_NET_HDR_GSO_TCPV4 && ip->header.protocol == IPPROTO_TCP &&
	    payload->size >= sizeof(struct tcphdr) && payload->data[12] >> 4 >= 5)
		size = 4 * (payload->data[12] >> 4);
	return size < payload->size ? size : 0;
}

static void number_segment(__u8 *tcp, size_t offset, bool is_last)
{
	__u32 sequence;

	memcpy(&sequence, tcp + offsetof(struct tcphdr, seq), sizeof(sequence));
	sequence = htonl(ntohl(sequence) + offset);
	memcpy(tcp + offsetof(struct tcphdr, seq), &sequence, sizeof(sequence));
	if (offset)
		tcp[TCP_FLAGS_AT] &= ~TCP_CWR;
	if (!is_last)
		tcp[TCP_FLAGS_AT] &= ~(TH_FIN | TH_PUSH);
}

static bool cut(const struct virtio_net_hdr *work, struct bytes bundle,
		void (*take)(struct bytes packet, void *data), void *data)
{
	size_t network, transport, headers, total;
	__u8 segment[IP_MAXPACKET];
	struct ipv4_packet ip;

	if (!ipv4_parse(bundle, &ip) || !work->gso_size)
		return false;
	transport = header_size(&ip, work->gso_type & ~VIRTIO_NET_HDR_GSO_ECN);
	if (!transport)
		return false;
	network = ip.whole.size - ip.payload.size;
	headers = network + transport;
	total = ip.whole.size - headers;
	for (size_t at = 0, size; at < total; at += size) {
		const __u16 id = htons(ntohs(ip.header.id) + at / work->gso_size);
		__u16 length;

		size = total - at < work->gso_size ? total - at : work->gso_size;
		length = htons(transport + size);
		memcpy(segment, bundle.data, headers);
		memcpy(segment + headers, bundle.data + headers + at, size);
		memcpy(segment + offsetof(struct iphdr, id), &id, sizeof(id));
		if (ip.header.protocol == IPPROTO_TCP)
			number_segment(segment + network, at, at + size == total);
		else
			memcpy(segment + network + offsetof(struct udphdr, len), &length, 2);
		ipv4_seal(segment, headers + size);
		take((struct bytes){ segment, headers + size }, data);
	}
	return true;
}

bool offload_finish(const struct virtio_net_hdr *work, __u8 *packet, size_t size,
		    void (*take)(struct bytes packet, void *data), void *data)
{
	const size_t start = (size_t)work->csum_start - ETH_HLEN;

	if (work->gso_type != VIRTIO_NET_HDR_GSO_NONE)
		return cut(work, (struct bytes){ packet, size }, take, data);
	if (work->flags & VIRTIO_NET_HDR_F_NEEDS_CSUM) {
		if (start >= size || work->csum_offset + 2U > size - start)
			return false;
		checksum_complete(packet + start, size - start, work->csum_offset);
	}
	take((struct bytes){ packet, size }, data);
	return true;
}
