// SPDX-License-Identifier: GPL-2.0
/*
 * Stands in for the library's calls to the module, so that a node runs on the host.
 * The test, through lab/agent_fake.py, owns the folder $FAKE_MODULE: "device" is the
 * device, and each datagram to the socket "reports" is a report.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "libgtp5gx.h"

#define FAKE(name) typeof(gtp5gx_##name) __wrap_gtp5gx_##name

FAKE(link_get);
FAKE(int_get);
FAKE(int_set);
FAKE(dev_list);
FAKE(list_free);
FAKE(int_subscribe);
FAKE(int_read);
FAKE(error);

struct state {
	__u32 ifindex;		/* 0 for no device */
	__u32 refuse;		/* every change */
	__u32 settings[6];	/* in the order of struct gtp5gx_int_config */
	__u64 started;
};

struct datagram {
	__u32 ifindex;
	__u32 lost;
	__u8 report[GTP5GX_INT_REPORT_MAX_SIZE];
};

static int reports = -1;

static struct state *state(void)
{
	static struct state *mapped;
	char path[4096];
	int fd;

	if (mapped)
		return mapped;
	snprintf(path, sizeof(path), "%s/device", getenv("FAKE_MODULE"));
	fd = open(path, O_RDWR);
	mapped = mmap(NULL, sizeof(*mapped), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (mapped == MAP_FAILED)
		abort();
	close(fd);
	return mapped;
}

const char *__wrap_gtp5gx_error(const struct gtp5gx *h)
{
	return "the fake says no";
}

int __wrap_gtp5gx_link_get(struct gtp5gx *h, const char *name, struct gtp5gx_link_info *info)
{
	info->ifindex = state()->ifindex;
	info->gtp5g = true;
	return info->ifindex ? 0 : -ENODEV;
}

int __wrap_gtp5gx_int_get(struct gtp5gx *h, __u32 ifindex, struct gtp5gx_int_config *config)
{
	memcpy((char *)config + offsetof(struct gtp5gx_int_config, roles), state()->settings,
	       sizeof(state()->settings));
	return ifindex == state()->ifindex ? 0 : -ENODEV;
}

int __wrap_gtp5gx_int_set(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_int_config *config)
{
	const __u32 values[] = {
		config->roles, config->node_id, config->sampling, config->instructions,
		config->max_hops, config->probe_interval_ms,
	};

	if (ifindex != state()->ifindex)
		return -ENODEV;
	if (state()->refuse)
		return -EINVAL;
	for (int i = 0; i < 6; i++) {
		if (config->present & 1U << i)
			state()->settings[i] = values[i];
	}
	return 0;
}

int __wrap_gtp5gx_dev_list(struct gtp5gx *h, const struct gtp5gx_query *query,
			   struct gtp5gx_dev_info ***list)
{
	static const struct gtp5gx_counter drops[] = { { "no_route", 7 }, { "too_big" }, {} };
	static struct gtp5gx_counter counters[] = { { "int_started" }, {} };
	static struct gtp5gx_dev_info info = {
		.sessions = 3, .received = { 1, 2, 3, 4 }, .forwarded = { 5, 6, 7, 8 },
		.drops = drops, .counters = counters,
	};

	info.ifindex = query->ifindex;
	counters->value = state()->started;
	*list = calloc(2, sizeof(void *));
	if (!*list)
		return -ENOMEM;
	**list = &info;
	return 1;
}

void __wrap_gtp5gx_list_free(void *items)
{
	free(items);
}

int __wrap_gtp5gx_int_subscribe(struct gtp5gx *h, __u32 queue_bytes)
{
	struct sockaddr_un addr = { AF_UNIX, "reports" };

	if (reports >= 0)
		return reports;
	/* The whole path may be too long for a socket. */
	if (chdir(getenv("FAKE_MODULE") ?: ""))
		abort();
	unlink(addr.sun_path);
	reports = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0);
	if (reports < 0 || bind(reports, (struct sockaddr *)&addr, sizeof(addr)))
		abort();
	return reports;
}

int __wrap_gtp5gx_int_read(struct gtp5gx *h, struct gtp5gx_int_raw *raw)
{
	static struct datagram got;
	ssize_t size = recv(reports, &got, sizeof(got), 0);

	if (size < 0)
		return -errno;
	raw->ifindex = got.ifindex;
	raw->lost = got.lost;
	raw->data = got.report;
	raw->length = size - offsetof(struct datagram, report);
	return 0;
}
