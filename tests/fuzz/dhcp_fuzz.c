// SPDX-License-Identifier: GPL-2.0
/*
 * DHCP. The answer to a request, made to look like a request, must read back as that one.
 *
 * Input: 0 and an IP packet. Or, since most of a message is two fields that are seldom read, any
 * other byte, the message up to those fields (44), the start of each (8 and 8), and the rest.
 */
#include <netinet/udp.h>

#include "agf.h"
#include "agf/access/dhcp.h"
#include "agf/ipv4.h"

#define HEADERS		(sizeof(struct iphdr) + sizeof(struct udphdr))
#define SNAME_AT	44
#define FILE_AT		108
#define COOKIE_AT	236
#define TYPE_AT		(COOKIE_AT + 6)		/* in an answer */
#define ANSWER_EVERY	16	/* writing takes ten times as long as reading */

static void answer(const struct dhcp_request *request)
{
	const struct dhcp_reply reply = {
		.type = request->type == DHCP_DECLINE ? DHCP_NAK : DHCP_ACK,
		.server = request->server, .address = request->requested,
		.dns = { request->client, request->server },
		.lease_s = request->type == DHCP_INFORM ? 0 : 3600, .mtu = 1400,
	};
	__u8 bytes[DHCP_MAX_SENT];
	struct writer out = WRITER_OF(bytes);
	struct dhcp_request again;

	dhcp_write(&out, request, &reply);
	require(bytes[HEADERS] == 2 && bytes[HEADERS + TYPE_AT] == reply.type);
	bytes[HEADERS] = 1;
	bytes[HEADERS + TYPE_AT] = DHCP_DISCOVER;
	require(!dhcp_read(written(&out), &again));
	require(again.xid == request->xid && again.broadcast == request->broadcast);
	require(!memcmp(again.mac, request->mac, ETH_ALEN));
	require(again.id_size == request->id_size && !memcmp(again.id, request->id, again.id_size));
	require(again.server.s_addr == reply.server.s_addr);
}

static void read_packet(struct bytes packet)
{
	struct dhcp_request request;

	if (dhcp_read(packet, &request))
		return;
	require(request.id_size <= DHCP_MAX_CLIENT_ID);
	if (packet.size % ANSWER_EVERY == 0)
		answer(&request);
}

static void place(__u8 *to, struct input bytes)
{
	memcpy(to, bytes.data, bytes.size);
}

void fuzz_run(struct input input)
{
	struct input start, sname, file;
	struct udphdr *udp;
	size_t size;
	__u8 *packet;

	if (!draw(&input, 1)) {
		read_packet(bytes_of(input));
		return;
	}
	start = draw_bytes(&input, SNAME_AT);
	sname = draw_bytes(&input, 8);
	file = draw_bytes(&input, 8);
	size = HEADERS + (input.size ? COOKIE_AT + input.size : start.size);
	packet = calloc(1, size);
	require(packet);
	*(struct iphdr *)packet = (struct iphdr){ .version = 4, .ihl = 5, .protocol = IPPROTO_UDP };
	udp = (struct udphdr *)(packet + sizeof(struct iphdr));
	udp->len = htons(size - sizeof(struct iphdr));
	place(packet + HEADERS, start);
	if (input.size) {
		place(packet + HEADERS + SNAME_AT, sname);
		place(packet + HEADERS + FILE_AT, file);
		place(packet + HEADERS + COOKIE_AT, input);
	}
	ipv4_seal(packet, size);
	read_packet((struct bytes){ packet, size });
	free(packet);
}
