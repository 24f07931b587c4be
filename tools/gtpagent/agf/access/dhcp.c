// SPDX-License-Identifier: GPL-2.0
#include <netinet/udp.h>
#include <string.h>
#include <sys/param.h>

#include "agf/access/dhcp.h"
#include "agf/ipv4.h"

#define BOOTREQUEST	0x010106	/* with Ethernet, and six bytes of its address */
#define BOOTREPLY	0x020106
#define COOKIE		0x63825363
#define CHADDR_SIZE	16
#define SNAME_SIZE	64
#define FILE_SIZE	128
#define LEAST_SIZE	300		/* of a BOOTP message */
#define HEADERS		(sizeof(struct iphdr) + sizeof(struct udphdr))

enum option {
	PAD,
	SUBNET_MASK,
	ROUTER = 3,
	DNS = 6,
	MTU = 26,
	REQUESTED_ADDRESS = 50,
	LEASE_TIME,
	OVERLOAD,
	MESSAGE_TYPE,
	SERVER_ID,
	CLIENT_ID = 61,
	END = 255,
};

static void read_exactly(struct reader *value, void *to, size_t size)
{
	if (value->from.size != size)
		read_fail(value, "an option has the wrong length");
	read_copy(value, to, size);
}

/* Returns the value of the option "overload". */
static __u8 read_options(struct reader *in, struct dhcp_request *request)
{
	__u8 overload = 0, type;

	while (read_left(in)) {
		const enum option code = read_bits(in, 8);
		struct reader value;

		if (code == END)
			break;
		if (code == PAD)
			continue;
		value = read_part(in, read_bits(in, 8));
		if (code == MESSAGE_TYPE) {
			read_exactly(&value, &type, 1);
			request->type = type;
		} else if (code == REQUESTED_ADDRESS) {
			read_exactly(&value, &request->requested, 4);
		} else if (code == SERVER_ID) {
			read_exactly(&value, &request->server, 4);
		} else if (code == OVERLOAD) {
			read_exactly(&value, &overload, 1);
		} else if (code == CLIENT_ID && value.from.size <= DHCP_MAX_CLIENT_ID) {
			request->id_size = value.from.size;
			read_copy(&value, request->id, request->id_size);
		}
	}
	return overload;
}

static void read_message(struct reader *in, struct dhcp_request *request)
{
	struct reader sname, file;
	__u8 overload;

	if (read_bits(in, 24) != BOOTREQUEST)
		read_fail(in, "it is no request of an Ethernet client");
	read_bits(in, 8);
	request->xid = read_bits(in, 32);
	request->broadcast = read_bits(in, 32) >> 15 & 1;
	read_copy(in, &request->client, 4);
	read_bytes(in, 8);
	if (read_bits(in, 32))
		read_fail(in, "it came through a relay");
	read_copy(in, request->mac, ETH_ALEN);
	read_bytes(in, CHADDR_SIZE - ETH_ALEN);
	sname = read_part(in, SNAME_SIZE);
	file = read_part(in, FILE_SIZE);
	if (read_bits(in, 32) != COOKIE)
		read_fail(in, "it lacks the magic cookie");
	overload = read_options(in, request);
	if (overload & 1)
		read_options(&file, request);
	if (overload & 2)
		read_options(&sname, request);
}

/* The UDP checksum is not checked: on a virtual link it may never have been computed. */
const char *dhcp_read(struct bytes packet, struct dhcp_request *request)
{
	const char *fault = NULL;
	struct reader in, message;
	struct ipv4_packet ip;
	size_t length;

	memset(request, 0, sizeof(*request));
	if (!ipv4_parse(packet, &ip) || ip.header.protocol != IPPROTO_UDP || ipv4_is_fragment(&ip))
		return "it is no whole UDP datagram";
	in = reader_of(ip.payload, &fault);
	read_bits(&in, 32);
	length = read_bits(&in, 32) >> 16;
	message = read_part(&in, MAX(length, sizeof(struct udphdr)) - sizeof(struct udphdr));
	read_message(&message, request);
	if (fault)
		return fault;
	switch (request->type) {
	case DHCP_DISCOVER:
		return NULL;
	case DHCP_REQUEST:
	case DHCP_DECLINE:
	case DHCP_RELEASE:
	case DHCP_INFORM:
		return request->requested.s_addr || request->client.s_addr ? NULL :
		       "it names no address";
	default:
		return "it has no type that a client sends";
	}
}

unsigned int dhcp_prefix_length(struct in_addr router, struct in_addr address)
{
	const __u32 one = ntohl(router.s_addr), other = ntohl(address.s_addr);

	for (unsigned int length = 24; length >= 8; length--) {
		const __u32 hosts = 0xffffffff >> length;

		if ((one ^ other) <= hosts && (one & hosts) % hosts && (other & hosts) % hosts)
			return length;
	}
	return 32;
}

static void put_option(struct writer *out, enum option code, const void *value, size_t size)
{
	if (!size)
		return;
	write_bits(out, code << 8 | size, 16);
	write_bytes(out, value, size);
}

static void put_number(struct writer *out, enum option code, __u32 value, unsigned int size)
{
	write_bits(out, code << 8 | size, 16);
	write_bits(out, value, 8 * size);
}

static void put_settings(struct writer *out, const struct dhcp_reply *reply)
{
	const unsigned int length = dhcp_prefix_length(reply->server, reply->address);
	size_t servers = 0;

	while (servers < AGF_MAX_DNS && reply->dns[servers].s_addr)
		servers++;
	if (reply->lease_s)
		put_number(out, LEASE_TIME, reply->lease_s, 4);
	put_number(out, SUBNET_MASK, 0xffffffff << (32 - length), 4);
	put_option(out, ROUTER, &reply->server, 4);
	put_option(out, DNS, reply->dns, 4 * servers);
	put_number(out, MTU, reply->mtu, 2);
}

static void put_zeros(struct writer *out, size_t count)
{
	while (count--)
		write_bits(out, 0, 8);
}

static void put_message(struct writer *out, const struct dhcp_request *request,
			const struct dhcp_reply *reply)
{
	const struct in_addr none = {};

	write_bits(out, BOOTREPLY << 8, 32);
	write_bits(out, request->xid, 32);
	write_bits(out, request->broadcast << 15, 32);
	write_bytes(out, reply->type == DHCP_ACK ? &request->client : &none, 4);
	write_bytes(out, reply->lease_s ? &reply->address : &none, 4);
	put_zeros(out, 8);
	write_bytes(out, request->mac, ETH_ALEN);
	put_zeros(out, CHADDR_SIZE - ETH_ALEN + SNAME_SIZE + FILE_SIZE);
	write_bits(out, COOKIE, 32);
	put_number(out, MESSAGE_TYPE, reply->type, 1);
	put_option(out, SERVER_ID, &reply->server, 4);
	if (reply->type != DHCP_NAK)
		put_settings(out, reply);
	put_option(out, CLIENT_ID, request->id, request->id_size);
	write_bits(out, END, 8);
}

void dhcp_write(struct writer *out, const struct dhcp_request *request,
		const struct dhcp_reply *reply)
{
	const bool to_all = reply->type == DHCP_NAK ||
			    (request->broadcast && !request->client.s_addr);
	__u8 packet[DHCP_MAX_SENT] = {};
	struct writer message = { packet + HEADERS, sizeof(packet) - HEADERS };
	struct iphdr ip = {
		.version = IPVERSION, .ihl = sizeof(ip) / 4, .ttl = IPDEFTTL,
		.protocol = IPPROTO_UDP, .saddr = reply->server.s_addr,
		.daddr = to_all ? INADDR_BROADCAST : reply->address.s_addr,
	};
	struct udphdr udp = { .source = htons(DHCP_SERVER_PORT), .dest = htons(DHCP_CLIENT_PORT) };
	size_t size;

	put_message(&message, request, reply);
	size = HEADERS + MAX(written(&message).size, LEAST_SIZE);
	udp.len = htons(size - sizeof(ip));
	memcpy(packet, &ip, sizeof(ip));
	memcpy(packet + sizeof(ip), &udp, sizeof(udp));
	ipv4_seal(packet, size);
	write_bytes(out, packet, size);
}
