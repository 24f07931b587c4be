// SPDX-License-Identifier: GPL-2.0
/*
 * bench-flows NAMESPACE SERVER BYTES PPS: UDP flows at a constant rate, from this network
 * namespace to SERVER in that one, with their one-way delay. It answers each line on
 * standard input with one line, and ends with its input:
 *
 *   start ADDRESS MS	a new flow from ADDRESS, for so long
 *   report		[[sent, received, sum of the delays in ns], ...] by flow, so far
 */
#include <arpa/inet.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tool.h"

#define PORT		5600
#define MAX_FLOWS	256
#define MAX_BYTES	1472
#define BATCH		64
#define SECOND		1000000000ULL
/* The kernel stamps what arrives, so it may wait this long to be read. */
#define READ_EVERY	(SECOND / 50)

struct stamp {
	uint64_t sent_ns;
	uint64_t flow;
};

static struct flow {
	int fd;
	uint64_t next_ns;
	uint64_t end_ns;
	unsigned long long sent;
	unsigned long long received;
	unsigned long long delay_ns;
} flows[MAX_FLOWS];

static unsigned int flow_count;
static struct sockaddr_in server = { .sin_family = AF_INET };

static int listen_in(const char *namespace)
{
	int home = open("/proc/self/ns/net", O_RDONLY), away = open(namespace, O_RDONLY);
	int room = 16 << 20, on = 1, fd;

	if (home < 0 || away < 0 || setns(away, CLONE_NEWNET))
		err(1, "%s", namespace);
	fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0);
	if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room)) ||
	    setsockopt(fd, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on)) ||
	    bind(fd, (struct sockaddr *)&server, sizeof(server)) || setns(home, CLONE_NEWNET))
		err(1, "the server's socket");
	return fd;
}

static void receive(int fd)
{
	size_t control[BATCH][CMSG_SPACE(sizeof(struct timespec)) / sizeof(size_t)];
	struct mmsghdr messages[BATCH];
	struct stamp stamps[BATCH];
	struct iovec iov[BATCH];
	int count;

	do {
		for (int i = 0; i < BATCH; i++) {
			iov[i] = (struct iovec){ &stamps[i], sizeof(*stamps) };
			messages[i].msg_hdr = (struct msghdr){
				.msg_iov = &iov[i], .msg_iovlen = 1,
				.msg_control = control[i], .msg_controllen = sizeof(*control),
			};
		}
		count = recvmmsg(fd, messages, BATCH, 0, NULL);
		for (int i = 0; i < count; i++) {
			const struct cmsghdr *header = CMSG_FIRSTHDR(&messages[i].msg_hdr);
			struct timespec arrived;

			if (!header || stamps[i].flow >= flow_count)
				errx(1, "a packet has no time, or is not of these flows");
			memcpy(&arrived, CMSG_DATA(header), sizeof(arrived));
			flows[stamps[i].flow].received++;
			flows[stamps[i].flow].delay_ns += to_ns(&arrived) - stamps[i].sent_ns;
		}
	} while (count == BATCH);
}

static void add_flow(const char *address, const char *ms)
{
	struct sockaddr_in own = { .sin_family = AF_INET };
	struct flow *flow = &flows[flow_count];
	int room = 16 << 20;

	if (flow_count == MAX_FLOWS || !address || !ms ||
	    inet_pton(AF_INET, address, &own.sin_addr) != 1)
		errx(1, "start takes an address and a time, at most %d times", MAX_FLOWS);
	/* Packets in a queue on the way count against the sender's buffer. */
	flow->fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0);
	if (flow->fd < 0 || setsockopt(flow->fd, SOL_SOCKET, SO_SNDBUFFORCE, &room, sizeof(room)) ||
	    bind(flow->fd, (struct sockaddr *)&own, sizeof(own)) ||
	    connect(flow->fd, (struct sockaddr *)&server, sizeof(server)))
		err(1, "%s", address);
	flow->next_ns = now_ns();
	flow->end_ns = flow->next_ns + parse_number(ms, "the time", 86400000) * 1000000;
	flow_count++;
}

static void obey(int fd)
{
	char line[64], *word;

	if (!fgets(line, sizeof(line), stdin))
		exit(0);
	word = strtok(line, "\n ");
	if (word && !strcmp(word, "start")) {
		word = strtok(NULL, "\n ");
		add_flow(word, strtok(NULL, "\n "));
	} else if (word && !strcmp(word, "report")) {
		receive(fd);
		putchar('[');
		for (unsigned int i = 0; i < flow_count; i++)
			printf("%s[%llu, %llu, %llu]", i ? ", " : "", flows[i].sent,
			       flows[i].received, flows[i].delay_ns);
		putchar(']');
	} else {
		errx(1, "the commands are start and report");
	}
	putchar('\n');
	fflush(stdout);
}

/* Returns when the next packet is due, or @until if that is sooner. */
static uint64_t send_due(size_t bytes, uint64_t gap_ns, uint64_t until)
{
	static char payload[MAX_BYTES];
	uint64_t now = now_ns();

	for (struct flow *flow = flows; flow < flows + flow_count; flow++) {
		if (flow->next_ns <= now && flow->next_ns < flow->end_ns) {
			struct timespec wall;

			clock_gettime(CLOCK_REALTIME, &wall);
			memcpy(payload, &(struct stamp){ to_ns(&wall), flow - flows },
			       sizeof(struct stamp));
			if (send(flow->fd, payload, bytes, 0) < 0)
				err(1, "send");
			flow->sent++;
			flow->next_ns += gap_ns;
		}
		if (flow->next_ns < flow->end_ns && flow->next_ns < until)
			until = flow->next_ns;
	}
	return until;
}

int main(int argc, char **argv)
{
	struct pollfd input = { .fd = STDIN_FILENO, .events = POLLIN };
	uint64_t gap_ns, read_ns = 0;
	size_t bytes;
	int fd;

	if (argc != 5 || inet_pton(AF_INET, argv[2], &server.sin_addr) != 1)
		errx(1, "usage: bench-flows NAMESPACE SERVER BYTES PPS");
	bytes = parse_number(argv[3], "BYTES", MAX_BYTES);
	if (bytes < sizeof(struct stamp))
		errx(1, "BYTES must be at least %zu", sizeof(struct stamp));
	/* Rounded up, so that a whole number of seconds holds no extra packet. */
	gap_ns = SECOND / parse_number(argv[4], "PPS", 100000) + 1;
	server.sin_port = htons(PORT);
	fd = listen_in(argv[1]);
	setvbuf(stdin, NULL, _IONBF, 0);
	for (;;) {
		uint64_t due = send_due(bytes, gap_ns, read_ns), now = now_ns();
		struct timespec wait = { .tv_nsec = due > now ? due - now : 0 };

		if (now >= read_ns) {
			receive(fd);
			read_ns = now + READ_EVERY;
		}
		if (ppoll(&input, 1, &wait, NULL) > 0)
			obey(fd);
	}
}
