// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: bench-listen SOCKET BYTES HOPS
 *
 * SOCKET is the descriptor of a netlink socket in group "telemetry". Says "ready",
 * and reads at most BYTES from it until standard input ends. Only then does it
 * parse the reports, so that until then nearly all of its time is the kernel's.
 * Each must have passed the nodes 1 to HOPS, in that order or in reverse.
 *
 * Prints the number of reports, and the CPU's nanoseconds for reading and for parsing.
 */
#include <inttypes.h>
#include <libmnl/libmnl.h>
#include <limits.h>
#include <linux/genetlink.h>
#include <poll.h>
#include <stdio.h>
#include <sys/mman.h>

#include "libgtp5gx.h"
#include "tool.h"

static uint64_t cpu_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

static size_t read_messages(int fd, char *room, size_t size)
{
	struct pollfd watched[] = { { .fd = fd, .events = POLLIN }, { .events = POLLIN } };
	size_t used = 0;

	for (;;) {
		ssize_t got;

		if (poll(watched, 2, -1) < 0)
			err(1, "poll");
		if (!watched[0].revents)
			return used;
		if (size - used < GTP5GX_BATCH_SIZE)
			errx(1, "more than %zu bytes of reports", used);
		got = recv(fd, room + used, GTP5GX_BATCH_SIZE, 0);
		if (got < 0)
			err(1, "recv");
		used += got;
	}
}

static void parse_report(const struct nlattr *report, unsigned int hops)
{
	struct gtp5gx_int_info info = { .size = sizeof(info) };
	struct gtp5gx_int_hop hop = { .size = sizeof(hop) };
	const char *why;

	if (gtp5gx_int_parse(mnl_attr_get_payload(report), mnl_attr_get_payload_len(report), &info,
			     &why))
		errx(1, "bad report: %s", why);
	if (info.hop_count != hops || info.int_flags)
		errx(1, "a report has %u hops and the flags %#x", info.hop_count, info.int_flags);
	for (unsigned int i = 0; i < hops; i++) {
		const unsigned int node = info.flags & GTP5GX_INT_REPORT_UPLINK ? i + 1 : hops - i;

		if (gtp5gx_int_get_hop(&info, i, &hop) || hop.node_id != node)
			errx(1, "hop %u of a report is not that of node %u", i, node);
	}
}

static long parse_messages(const void *room, int left, unsigned int hops)
{
	const struct nlmsghdr *message = room;
	const struct nlattr *attribute;
	long reports = 0;

	for (; mnl_nlmsg_ok(message, left); message = mnl_nlmsg_next(message, &left)) {
		mnl_attr_for_each(attribute, message, GENL_HDRLEN) {
			if (mnl_attr_get_type(attribute) == GTP5GX_A_BATCH_REPORT) {
				parse_report(attribute, hops);
				reports++;
			}
		}
	}
	return reports;
}

int main(int argc, char **argv)
{
	uint64_t start, read_all;
	unsigned int hops;
	size_t size, used;
	long reports;
	char *room;
	int fd;

	if (argc != 4)
		errx(1, "usage: bench-listen SOCKET BYTES HOPS");
	fd = (int)parse_number(argv[1], "SOCKET", INT_MAX);
	size = parse_number(argv[2], "BYTES", INT_MAX);
	hops = parse_number(argv[3], "HOPS", GTP5GX_INT_REPORT_MAX_HOPS);

	/* Populated, so that no page fault is timed. */
	room = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE,
		    -1, 0);
	if (room == MAP_FAILED)
		err(1, "mmap");
	if (puts("ready") < 0 || fflush(stdout))
		err(1, "standard output");

	start = cpu_ns();
	used = read_messages(fd, room, size);
	read_all = cpu_ns();
	reports = parse_messages(room, (int)used, hops);
	printf("%ld %" PRIu64 " %" PRIu64 "\n", reports, read_all - start, cpu_ns() - read_all);
	return 0;
}
