// SPDX-License-Identifier: GPL-2.0
/*
 * The library's reading of an INT report, and the node's conversion of it to P4's formats.
 *
 * Input: a report.
 */
#include <errno.h>
#include <sys/socket.h>

#include "fuzz.h"
#include "libgtp5gx.h"
#include "node/p4.h"

MOCK(socket);
MOCK(sendto);

static struct p4_config config;
static struct p4_counters counters;
static struct p4 *p4;

int __wrap_socket(int domain, int type, int protocol)
{
	return INT32_MAX;
}

ssize_t __wrap_sendto(int fd, const void *bytes, size_t size, int flags, __CONST_SOCKADDR_ARG to,
		      socklen_t to_size)
{
	require(size % 4 == 0 && size <= GTP5GX_INT_REPORT_MAX_SIZE);
	return (ssize_t)size;
}

void fuzz_setup(void)
{
	p4 = p4_new(&config, &counters);
	require(p4);
}

void fuzz_run(struct input input)
{
	struct gtp5gx_int_info info = { .size = sizeof(info) };
	struct gtp5gx_int_hop hop = { .size = sizeof(hop) };
	const char *why = NULL;

	if (gtp5gx_int_parse(input.data, input.size, &info, &why)) {
		require(why && *why);
		return;
	}
	require((const __u8 *)info.stack + info.hop_count * info.hop_size <=
		input.data + input.size);
	require(!gtp5gx_int_get_hop(&info, 0, &hop));
	require(gtp5gx_int_get_hop(&info, info.hop_count, &hop) == -ERANGE);
	counters = (struct p4_counters){};
	config.format = info.teid & 1;
	p4_send(p4, input.data, input.size);
	require(counters.sent + counters.failed == info.hop_count ||
		(config.format == P4_STACKED && counters.sent + counters.failed == 1));
}
