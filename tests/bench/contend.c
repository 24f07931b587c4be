// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: bench-contend SECONDS FROM,TO,START,END,PPS,BYTES...
 *
 * Runs flows side by side. FROM and TO are the descriptors of a flow's connected
 * sockets, and it sends from second START to second END: PPS datagrams of BYTES
 * a second, or with a PPS of 0 as much as TCP takes. Prints, as a JSON list for
 * each flow, the bytes that were read from TO in each second.
 */
#include <inttypes.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/socket.h>

#include "tool.h"

#define SECOND		1000000000ULL
#define MAX_FLOWS	8
#define MAX_SECONDS	3600

static struct flow {
	int from, to;
	unsigned int start, end, pps, bytes;
	uint64_t sent;
	uint64_t received[MAX_SECONDS];
} flows[MAX_FLOWS];

static char buffer[65536];

static void parse_flow(const char *text, struct flow *flow)
{
	if (sscanf(text, "%d,%d,%u,%u,%u,%u", &flow->from, &flow->to, &flow->start, &flow->end,
		   &flow->pps, &flow->bytes) != 6 || !flow->bytes || flow->bytes > sizeof(buffer))
		errx(1, "'%s' is not FROM,TO,START,END,PPS,BYTES", text);
}

static bool is_on(const struct flow *flow, uint64_t now)
{
	return now >= flow->start * SECOND && now < flow->end * SECOND;
}

static uint64_t next_datagram(const struct flow *flow)
{
	return flow->start * SECOND + flow->sent * SECOND / flow->pps;
}

static void send_one(struct flow *flow)
{
	if (send(flow->from, buffer, flow->bytes, MSG_DONTWAIT) < 0 &&
	    (flow->pps || errno != EAGAIN))
		err(1, "send");
	flow->sent++;
}

static void receive(struct flow *flow, uint64_t now)
{
	const ssize_t length = recv(flow->to, buffer, sizeof(buffer), MSG_DONTWAIT);

	if (length < 0 && errno != EAGAIN)
		err(1, "recv");
	if (length > 0)
		flow->received[now / SECOND] += length;
}

/* Does what the last wait found ready, and waits again: at most until the next second. */
static void turn(struct pollfd (*fds)[2], int count, uint64_t now)
{
	uint64_t until = (now / SECOND + 1) * SECOND;
	struct timespec wait;

	for (int i = 0; i < count; i++) {
		struct flow *flow = &flows[i];
		const bool on = is_on(flow, now);

		if (fds[i][0].revents)
			receive(flow, now);
		if (on && fds[i][1].revents)
			send_one(flow);
		while (on && flow->pps && next_datagram(flow) <= now)
			send_one(flow);
		if (on && flow->pps && next_datagram(flow) < until)
			until = next_datagram(flow);
		fds[i][0] = (struct pollfd){ flow->to, POLLIN, 0 };
		fds[i][1] = (struct pollfd){ on && !flow->pps ? flow->from : -1, POLLOUT, 0 };
	}
	wait.tv_sec = (until - now) / SECOND;
	wait.tv_nsec = (until - now) % SECOND;
	if (ppoll(*fds, 2 * count, &wait, NULL) < 0)
		err(1, "ppoll");
}

int main(int argc, char **argv)
{
	struct pollfd fds[MAX_FLOWS][2] = {};
	const int count = argc - 2;
	uint64_t start, seconds;

	if (count < 1 || count > MAX_FLOWS)
		errx(1, "usage: bench-contend SECONDS FROM,TO,START,END,PPS,BYTES...");
	seconds = parse_number(argv[1], "SECONDS", MAX_SECONDS);
	for (int i = 0; i < count; i++)
		parse_flow(argv[i + 2], &flows[i]);

	start = now_ns();
	for (uint64_t now = 0; now < seconds * SECOND; now = now_ns() - start)
		turn(fds, count, now);

	for (int i = 0; i < count; i++) {
		for (uint64_t second = 0; second < seconds; second++)
			printf("%c%" PRIu64, second ? ',' : '[', flows[i].received[second]);
		puts("]");
	}
	return 0;
}
