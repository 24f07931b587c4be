// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: bench-downtime GNB SERVER CAPTURE UPF UE TEID SESSIONS PID DELAY
 *
 * The first three are descriptors: a gNB's UDP socket, a server's, and a packet socket on the
 * server's link. Sends a G-PDU to the address UPF every 100 us, for the sessions in turn, which
 * count up from the address UE and from TEID. After DELAY us it kills process PID.
 *
 * The source MAC of what reaches the server tells the UPFs apart. Once the second has had each
 * session's packet, the server sends one to each UE. Prints what it saw as JSON.
 */
#include <arpa/inet.h>
#include <limits.h>
#include <linux/if_ether.h>
#include <netinet/ip.h>
#include <netinet/udp.h>
#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "tool.h"

#define SPACING_NS	100000
#define PATIENCE_NS	2000000000
#define AFTERWARDS	200		/* packets beyond one for each session */
#define MAX_SESSIONS	30000
#define GTPU_PORT	2152
#define UE_PORT		4000
#define ECHO_REQUEST	1
#define GPDU		255

enum { SEEN_UP = 1, SEEN_DOWN = 2 };

struct inner {
	struct iphdr ip;
	struct udphdr udp;
	uint8_t payload[56];
};

struct gpdu {
	uint8_t flags;
	uint8_t type;
	uint16_t length;
	uint32_t teid;
	struct inner inner;
};

static int gnb, server, capture;
static struct sockaddr_in upf = { .sin_family = AF_INET }, server_address;
static uint32_t first_ue, first_teid, sessions;
static uint8_t seen[MAX_SESSIONS];

static uint8_t first_mac[ETH_ALEN];
static uint64_t last_old_ns, first_new_ns, killed_ns, sent, received;

static uint16_t checksum(const struct iphdr *ip)
{
	uint16_t words[sizeof(*ip) / 2];
	uint32_t sum = 0;

	memcpy(words, ip, sizeof(words));
	for (size_t i = 0; i < sizeof(*ip) / 2; i++)
		sum += words[i];
	sum = (sum & 0xffff) + (sum >> 16);
	return ~(sum + (sum >> 16));
}

static void send_up(uint32_t session)
{
	struct gpdu gpdu = { 0x30, GPDU, htons(sizeof(gpdu.inner)), htonl(first_teid + session), {
		.ip = {
			.version = 4, .ihl = 5, .tot_len = htons(sizeof(gpdu.inner)), .ttl = 64,
			.protocol = IPPROTO_UDP, .saddr = htonl(first_ue + session),
			.daddr = server_address.sin_addr.s_addr,
		},
		.udp = {
			.source = htons(UE_PORT), .dest = server_address.sin_port,
			.len = htons(sizeof(gpdu.inner) - sizeof(struct iphdr)),
		},
	} };

	gpdu.inner.ip.check = checksum(&gpdu.inner.ip);
	if (sendto(gnb, &gpdu, sizeof(gpdu), 0, (struct sockaddr *)&upf, sizeof(upf)) < 0)
		err(1, "sending uplink");
	sent++;
}

static void send_down(uint32_t session)
{
	const struct sockaddr_in ue = {
		.sin_family = AF_INET,
		.sin_port = htons(UE_PORT),
		.sin_addr.s_addr = htonl(first_ue + session),
	};

	if (sendto(server, "down", 4, 0, (const struct sockaddr *)&ue, sizeof(ue)) < 0)
		err(1, "sending downlink");
}

static void note_up(const struct ethhdr *eth, uint32_t session, uint64_t time_ns)
{
	if (!received++)
		memcpy(first_mac, eth->h_source, ETH_ALEN);
	if (!memcmp(first_mac, eth->h_source, ETH_ALEN)) {
		last_old_ns = time_ns;
		return;
	}
	if (!first_new_ns)
		first_new_ns = time_ns;
	seen[session] |= SEEN_UP;
}

static bool read_up(void)
{
	char control[CMSG_SPACE(sizeof(struct timespec))] __attribute__((aligned(8)));
	struct inner inner;
	struct ethhdr eth;
	struct iovec parts[] = { { &eth, sizeof(eth) }, { &inner, sizeof(inner) } };
	struct msghdr message = { NULL, 0, parts, 2, control, sizeof(control), 0 };
	ssize_t size = recvmsg(capture, &message, MSG_DONTWAIT);
	struct timespec time;

	if (size < (ssize_t)(sizeof(eth) + sizeof(inner)))
		return size >= 0;
	if (!message.msg_controllen)
		errx(1, "a packet came without a timestamp");
	memcpy(&time, CMSG_DATA((struct cmsghdr *)control), sizeof(time));
	if (inner.ip.protocol == IPPROTO_UDP && ntohl(inner.ip.saddr) - first_ue < sessions)
		note_up(&eth, ntohl(inner.ip.saddr) - first_ue, to_ns(&time));
	return true;
}

static bool read_down(void)
{
	struct gpdu gpdu;
	ssize_t size = recv(gnb, &gpdu, sizeof(gpdu), MSG_DONTWAIT);

	if (size < 8 || gpdu.type == ECHO_REQUEST)
		return size >= 0;
	if (gpdu.type != GPDU)
		errx(1, "the gNB got a GTP-U message of type %u", gpdu.type);
	if (ntohl(gpdu.teid) - first_teid < sessions)
		seen[ntohl(gpdu.teid) - first_teid] |= SEEN_DOWN;
	return true;
}

/* A packet that is late goes at once, but none is made up for. */
static void pace(void)
{
	static uint64_t due_ns;
	uint64_t now = now_ns();

	due_ns = due_ns + SPACING_NS > now ? due_ns + SPACING_NS : now;
	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME,
			&(struct timespec){ (time_t)(due_ns / 1000000000),
					    (long)(due_ns % 1000000000) }, NULL);
	while (read_up() || read_down())
		continue;
}

static void run(pid_t victim, uint64_t delay_ns)
{
	uint64_t kill_ns = now_ns() + delay_ns;
	struct timespec now;

	while (now_ns() < kill_ns) {
		send_up(sent % sessions);
		pace();
	}
	if (!received || first_new_ns)
		errx(1, "before the kill, the packets did not come out of exactly one UPF");
	clock_gettime(CLOCK_REALTIME, &now);
	killed_ns = to_ns(&now);
	if (kill(victim, SIGKILL))
		err(1, "kill");
	for (uint32_t left = sessions + AFTERWARDS; left; left -= !!first_new_ns) {
		if (!first_new_ns && now_ns() > kill_ns + PATIENCE_NS)
			errx(1, "no other UPF took over");
		send_up(sent % sessions);
		pace();
	}
	for (uint32_t i = 0; i < sessions + AFTERWARDS; i++) {
		if (i < sessions)
			send_down(i);
		pace();
	}
}

int main(int argc, char **argv)
{
	/* Like a traffic generator on a machine of its own, it waits for nobody. */
	const struct sched_param param = { .sched_priority = 90 };
	socklen_t length = sizeof(server_address);
	unsigned int lost = 0;
	struct in_addr ue;
	const int on = 1;

	if (argc != 10 || !inet_aton(argv[4], &upf.sin_addr) || !inet_aton(argv[5], &ue))
		errx(1, "usage: bench-downtime GNB SERVER CAPTURE UPF UE TEID SESSIONS PID DELAY");
	gnb = (int)parse_number(argv[1], "GNB", INT_MAX);
	server = (int)parse_number(argv[2], "SERVER", INT_MAX);
	capture = (int)parse_number(argv[3], "CAPTURE", INT_MAX);
	upf.sin_port = htons(GTPU_PORT);
	first_ue = ntohl(ue.s_addr);
	first_teid = parse_number(argv[6], "TEID", INT_MAX);
	sessions = parse_number(argv[7], "SESSIONS", MAX_SESSIONS);
	if (getsockname(server, (struct sockaddr *)&server_address, &length) ||
	    setsockopt(capture, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on)) ||
	    sched_setscheduler(0, SCHED_FIFO, &param))
		err(1, "setting up");

	run((pid_t)parse_number(argv[8], "PID", INT_MAX),
	    parse_number(argv[9], "DELAY", INT_MAX) * 1000);
	for (uint32_t i = 0; i < sessions; i++)
		lost += seen[i] != (SEEN_UP | SEEN_DOWN);
	printf("{\"downtime_ms\": %.3f, \"since_kill_ms\": %.3f, \"packets_lost\": %ld, ",
	       (double)(int64_t)(first_new_ns - last_old_ns) / 1e6,
	       (double)(first_new_ns - killed_ns) / 1e6, (long)(sent - received));
	printf("\"sessions_lost\": %u}\n", lost);
	return 0;
}
