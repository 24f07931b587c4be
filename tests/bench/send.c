// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: bench-send DEVICE FILE SIZE COUNT
 *
 * FILE holds Ethernet frames of SIZE bytes each. Sends COUNT of them, in turn,
 * and prints how many nanoseconds that took. A veth delivers a frame before
 * sendmmsg() returns, so the time covers all that the receiving side does.
 */
#include <arpa/inet.h>
#include <inttypes.h>
#include <limits.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <stdio.h>
#include <sys/socket.h>

#include "tool.h"

#define MAX_FRAMES	1024	/* what one sendmmsg() takes */

static unsigned char frames[MAX_FRAMES][ETH_FRAME_LEN];
static struct mmsghdr messages[MAX_FRAMES];
static struct iovec vectors[MAX_FRAMES];

static long read_frames(const char *path, size_t size, struct sockaddr_ll *to)
{
	FILE *file = fopen(path, "rb");
	long n;

	if (!file)
		err(1, "%s", path);
	for (n = 0; n < MAX_FRAMES && fread(frames[n], size, 1, file) == 1; n++) {
		vectors[n].iov_base = frames[n];
		vectors[n].iov_len = size;
		messages[n].msg_hdr.msg_iov = &vectors[n];
		messages[n].msg_hdr.msg_iovlen = 1;
		messages[n].msg_hdr.msg_name = to;
		messages[n].msg_hdr.msg_namelen = sizeof(*to);
	}
	if (!n || ftell(file) != n * (long)size || fgetc(file) != EOF)
		errx(1, "%s must hold from 1 to %d whole frames", path, MAX_FRAMES);
	if (fclose(file))
		err(1, "%s", path);
	return n;
}

int main(int argc, char **argv)
{
	struct sockaddr_ll to = { .sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_IP) };
	long n_frames, count, sent = 0;
	uint64_t start;
	int fd;

	if (argc != 5)
		errx(1, "usage: bench-send DEVICE FILE SIZE COUNT");
	to.sll_ifindex = (int)if_nametoindex(argv[1]);
	if (!to.sll_ifindex)
		err(1, "%s", argv[1]);
	n_frames = read_frames(argv[2], parse_number(argv[3], "SIZE", ETH_FRAME_LEN), &to);
	count = parse_number(argv[4], "COUNT", LONG_MAX);

	/* Protocol 0: the socket receives nothing. */
	fd = socket(AF_PACKET, SOCK_RAW, 0);
	if (fd < 0)
		err(1, "packet socket");

	start = now_ns();
	while (sent < count) {
		const long first = sent % n_frames;
		long batch = n_frames - first;

		if (batch > count - sent)
			batch = count - sent;
		batch = sendmmsg(fd, &messages[first], batch, 0);
		if (batch < 0)
			err(1, "sendmmsg");
		sent += batch;
	}
	printf("%" PRIu64 "\n", now_ns() - start);
	return 0;
}
