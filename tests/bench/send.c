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
#include <sys/stat.h>

#include "tool.h"

#define BATCH	1024	/* what one sendmmsg() takes */

/* Returns a message for each frame. */
static struct mmsghdr *read_frames(const char *path, size_t size, struct sockaddr_ll *to,
				   long *n_frames)
{
	FILE *file = fopen(path, "rb");
	struct mmsghdr *messages;
	struct iovec *vectors;
	unsigned char *frames;
	struct stat status;
	size_t count;

	if (!file || fstat(fileno(file), &status))
		err(1, "%s", path);
	count = status.st_size / size;
	if (!count || status.st_size % size)
		errx(1, "%s must hold whole frames", path);
	messages = calloc(count, sizeof(*messages) + sizeof(*vectors) + size);
	if (!messages)
		err(1, "calloc");
	vectors = (struct iovec *)(messages + count);
	frames = (unsigned char *)(vectors + count);
	if (fread(frames, size, count, file) != count || fclose(file))
		err(1, "%s", path);

	for (size_t n = 0; n < count; n++) {
		vectors[n] = (struct iovec){ frames + n * size, size };
		messages[n].msg_hdr = (struct msghdr){
			.msg_iov = &vectors[n], .msg_iovlen = 1,
			.msg_name = to, .msg_namelen = sizeof(*to),
		};
	}
	*n_frames = (long)count;
	return messages;
}

int main(int argc, char **argv)
{
	struct sockaddr_ll to = { .sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_IP) };
	long n_frames, count, sent = 0;
	struct mmsghdr *messages;
	uint64_t start;
	int fd;

	if (argc != 5)
		errx(1, "usage: bench-send DEVICE FILE SIZE COUNT");
	to.sll_ifindex = (int)if_nametoindex(argv[1]);
	if (!to.sll_ifindex)
		err(1, "%s", argv[1]);
	messages = read_frames(argv[2], parse_number(argv[3], "SIZE", ETH_FRAME_LEN), &to,
			       &n_frames);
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
		batch = sendmmsg(fd, &messages[first], batch < BATCH ? batch : BATCH, 0);
		if (batch < 0)
			err(1, "sendmmsg");
		sent += batch;
	}
	printf("%" PRIu64 "\n", now_ns() - start);
	free(messages);
	return 0;
}
