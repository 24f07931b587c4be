// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: bench-request FILE SIZE SECONDS
 *
 * Sends the generic netlink requests in FILE, SIZE bytes at a time, and reads all
 * that comes back, but starts no new send after SECONDS. Prints how many nanoseconds
 * that took, and how many replies and sends there were. A refusal ends it.
 */
#include <inttypes.h>
#include <linux/netlink.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

#include "tool.h"

static union {
	struct nlmsghdr first;
	char bytes[32768];
} buffer;

/* The kernel has answered by the time that a send returns, and dumps on as we read. */
static long read_replies(int fd)
{
	const struct nlmsghdr *message;
	long replies = 0;
	int left, error;

	while ((left = (int)recv(fd, &buffer, sizeof(buffer), MSG_DONTWAIT)) > 0) {
		for (message = &buffer.first; NLMSG_OK(message, left);
		     message = NLMSG_NEXT(message, left)) {
			if (message->nlmsg_type != NLMSG_ERROR &&
			    message->nlmsg_type != NLMSG_DONE) {
				replies++;
				continue;
			}
			memcpy(&error, NLMSG_DATA(message), sizeof(error));
			if (error < 0)
				errx(1, "a request was refused: %s", strerror(-error));
		}
	}
	if (errno != EAGAIN)
		err(1, "recv");
	return replies;
}

int main(int argc, char **argv)
{
	long replies = 0, sends = 0;
	uint64_t start, limit;
	size_t size;
	FILE *file;
	int fd;

	if (argc != 4)
		errx(1, "usage: bench-request FILE SIZE SECONDS");
	size = parse_number(argv[2], "SIZE", sizeof(buffer));
	limit = (uint64_t)parse_number(argv[3], "SECONDS", 3600) * 1000000000;
	file = fopen(argv[1], "rb");
	if (!file)
		err(1, "%s", argv[1]);
	fd = socket(AF_NETLINK, SOCK_RAW, NETLINK_GENERIC);
	if (fd < 0)
		err(1, "netlink socket");

	start = now_ns();
	for (; now_ns() - start < limit && fread(&buffer, size, 1, file) == 1; sends++) {
		if (send(fd, &buffer, size, 0) < 0)
			err(1, "send");
		replies += read_replies(fd);
	}
	printf("%" PRIu64 " %ld %ld\n", now_ns() - start, replies, sends);
	return fclose(file) ? 1 : 0;
}
