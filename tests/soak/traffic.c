// SPDX-License-Identifier: GPL-2.0
/*
 * soak-traffic FILE SECONDS MARK
 *
 * Sends IP packets that it picks from FILE at random, and damages some. Meanwhile it reads all that
 * comes back on any link, and adds up the user packets, tunnelled or not, that end with MARK and an
 * account. It prints the packets sent, those of them damaged, and the bytes of each account.
 */
#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "../bench/tool.h"

#define MAX_PACKETS	4096
#define MAX_SIZE	1500
#define ACCOUNTS	16
#define BURST		16
#define GTPU_PORT	2152
#define UDP_SIZE	8
#define TRAILER_SIZE	8
#define LINGER_US	300000

/* A record of the file. */
struct packet {
	uint32_t ifindex;
	uint16_t size;
	uint16_t keep;		/* so many bytes are never damaged; 0 for all */
	uint8_t bytes[MAX_SIZE];
};

static unsigned long long sent, damaged, accounts[ACCOUNTS];
static unsigned short seed[3];

static unsigned int below(unsigned int limit)
{
	return nrand48(seed) % limit;
}

static unsigned int get16(const uint8_t *at)
{
	return at[0] << 8 | at[1];
}

static void put16(uint8_t *at, unsigned int value)
{
	at[0] = value >> 8;
	at[1] = value;
}

static bool is_ipv6(const uint8_t *ip)
{
	return ip[0] >> 4 == 6;
}

static size_t header_size(const uint8_t *ip)
{
	return is_ipv6(ip) ? 40 : 20;
}

static unsigned int protocol(const uint8_t *ip)
{
	return ip[is_ipv6(ip) ? 6 : 9];
}

static unsigned int checksum(const uint8_t *bytes, size_t size, unsigned int sum)
{
	for (size_t i = 0; i < size; i++)
		sum += i % 2 ? bytes[i] : bytes[i] << 8;
	return 0xffff - sum % 0xffff;
}

/* What the IP stack would refuse never reaches the module. */
static void mend(struct packet *packet)
{
	uint8_t *ip = packet->bytes, *udp = ip + header_size(ip);
	const size_t payload = packet->size - header_size(ip);

	if (is_ipv6(ip)) {
		put16(ip + 4, payload);
	} else {
		put16(ip + 2, packet->size);
		put16(ip + 10, 0);
		put16(ip + 10, checksum(ip, 20, 0));
	}
	if (packet->keep != header_size(ip) + UDP_SIZE)
		return;
	put16(udp + 4, payload);
	put16(udp + 6, 0);
	if (payload >= UDP_SIZE + 8 && below(4))
		put16(udp + UDP_SIZE + 2, payload - UDP_SIZE - 8);
	if (is_ipv6(ip))
		put16(udp + 6, checksum(ip + 8, packet->size - 8, IPPROTO_UDP + payload));
}

/* More often near the front, where the headers are. */
static void damage(struct packet *packet)
{
	for (unsigned int n = 1 + below(3); n && packet->size > packet->keep; n--) {
		const size_t at = packet->keep + below(1 + below(packet->size - packet->keep));
		const uint8_t values[] = { 0, 0xff, below(256), packet->bytes[at] ^ 1 << below(8) };

		if (below(8))
			packet->bytes[at] = values[below(sizeof(values))];
		else
			packet->size = at;
	}
	mend(packet);
}

static void send_one(int fd, struct packet packet)
{
	const struct sockaddr_ll to = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(is_ipv6(packet.bytes) ? ETH_P_IPV6 : ETH_P_IP),
		.sll_ifindex = (int)packet.ifindex,
		.sll_halen = ETH_ALEN,
		.sll_addr = { 2, 0, 0, 0, 0, 1 },
	};
	const bool damaging = packet.keep && below(2);

	if (damaging)
		damage(&packet);
	/* A link may be down, or memory short. */
	if (sendto(fd, packet.bytes, packet.size, 0, (const struct sockaddr *)&to, sizeof(to)) < 0)
		return;
	sent++;
	damaged += damaging;
}

/* Where the user's packet starts. */
static size_t past_tunnel(const uint8_t *ip, size_t size)
{
	const uint8_t *udp = ip + header_size(ip), *gtpu = udp + UDP_SIZE;
	size_t at = gtpu - ip + (gtpu[0] & 7 ? 12 : 8);

	if (protocol(ip) != IPPROTO_UDP || get16(udp + 2) != GTPU_PORT)
		return 0;
	while (gtpu[0] & 4 && at < size && ip[at - 1] && ip[at])
		at += 4 * ip[at];
	return at;
}

static void count_arrivals(int fd, uint32_t mark)
{
	static uint8_t ip[65536];
	uint32_t trailer[2];
	ssize_t size;

	while ((size = recv(fd, ip, sizeof(ip), MSG_DONTWAIT)) >= 0) {
		const ssize_t start = (ssize_t)past_tunnel(ip, size);

		if (size < start + 20 + UDP_SIZE + TRAILER_SIZE)
			continue;
		memcpy(trailer, ip + size - TRAILER_SIZE, TRAILER_SIZE);
		/* An ICMP error may end with the whole of the packet that caused it. */
		if (trailer[0] == mark && trailer[1] < ACCOUNTS &&
		    protocol(ip + start) == IPPROTO_UDP)
			accounts[trailer[1]] += size - start;
	}
}

int main(int argc, char **argv)
{
	static struct packet packets[MAX_PACKETS];
	const int fd = socket(AF_PACKET, SOCK_DGRAM, htons(ETH_P_ALL)), on = 1, room = 16 << 20;
	uint64_t end, start;
	uint32_t mark;
	size_t count;
	FILE *file;

	if (argc != 4)
		errx(2, "usage: soak-traffic FILE SECONDS MARK");
	file = fopen(argv[1], "rb");
	count = file ? fread(packets, sizeof(*packets), MAX_PACKETS, file) : 0;
	if (!count || fclose(file))
		errx(1, "cannot read packets from %s", argv[1]);
	if (fd < 0 || setsockopt(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, &on, sizeof(on)) ||
	    setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room)))
		err(1, "packet socket");
	end = now_ns() + parse_number(argv[2], "SECONDS", 3600) * 1000000000ULL;
	mark = parse_number(argv[3], "MARK", UINT32_MAX);
	memcpy(seed, &mark, sizeof(mark));

	while ((start = now_ns()) < end) {
		for (int i = 0; i < BURST; i++)
			send_one(fd, packets[below(count)]);
		count_arrivals(fd, mark);
		/* Half of the time is left to the others, however fast the machine is. */
		usleep((now_ns() - start) / 1000);
	}
	usleep(LINGER_US);
	count_arrivals(fd, mark);
	printf("%llu %llu", sent, damaged);
	for (int i = 0; i < ACCOUNTS; i++)
		printf(" %llu", accounts[i]);
	return puts("") < 0;
}
