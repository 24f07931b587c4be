// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: bench-stream FROM TO KIB
 *
 * FROM and TO are the descriptors of the two ends of a TCP connection. Writes
 * KIB kibibytes into one, and prints how many nanoseconds passed until the
 * last of them had been read from the other.
 */
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tool.h"

static char buffer[128 * 1024];

static size_t chunk(size_t left)
{
	return left < sizeof(buffer) ? left : sizeof(buffer);
}

static void write_all(int fd, size_t left)
{
	while (left) {
		const ssize_t done = write(fd, buffer, chunk(left));

		if (done < 0)
			err(1, "write");
		left -= done;
	}
}

static void read_all(int fd, size_t left)
{
	while (left) {
		const ssize_t done = read(fd, buffer, chunk(left));

		if (done < 0)
			err(1, "read");
		if (!done)
			errx(1, "the stream ended %zu bytes early", left);
		left -= done;
	}
}

int main(int argc, char **argv)
{
	uint64_t start, elapsed;
	int from, to, status;
	pid_t writer;
	size_t bytes;

	if (argc != 4)
		errx(1, "usage: bench-stream FROM TO KIB");
	from = (int)parse_number(argv[1], "FROM", INT_MAX);
	to = (int)parse_number(argv[2], "TO", INT_MAX);
	bytes = parse_number(argv[3], "KIB", INT_MAX) * 1024;

	start = now_ns();
	writer = fork();
	if (writer < 0)
		err(1, "fork");
	if (!writer) {
		write_all(from, bytes);
		return 0;
	}
	read_all(to, bytes);
	elapsed = now_ns() - start;

	if (waitpid(writer, &status, 0) < 0 || status)
		errx(1, "the writer failed");
	printf("%" PRIu64 "\n", elapsed);
	return 0;
}
