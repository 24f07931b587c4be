// SPDX-License-Identifier: GPL-2.0
/* What the doctor knows of the links of paths and of shared addresses. */
#include <ifaddrs.h>
#include <net/if.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "doctor.h"

#define RP_FILTER_STRICT	1
#define ARP_IGNORE_ELSEWHERE	1
#define ARP_IGNORE_OFF_SUBNET	2
#define ARP_IGNORE_ALL		8

/* For these keys the kernel takes the higher of a link's value and that of "all". */
static int effective(const char *link, const char *key)
{
	long own = strtol(read_file("/proc/sys/net/ipv4/conf/%s/%s", link, key).s, NULL, 10);
	long all = strtol(read_file("/proc/sys/net/ipv4/conf/all/%s", key).s, NULL, 10);

	return (int)(own > all ? own : all);
}

static void note_path(const struct gtp5gx_path_info *info, struct gtp5gx_delay_info *const *delays,
		      struct path_facts *path)
{
	const char *link = info->oif_name;

	memcpy(path->name, info->name, sizeof(path->name));
	memcpy(path->link, link, sizeof(path->link));
	path->up = info->up;
	if (*link) {
		path->forwarding_off =
			*read_file("/proc/sys/net/ipv4/conf/%s/forwarding", link).s == '0';
		path->strict_rp_filter = effective(link, "rp_filter") == RP_FILTER_STRICT;
	}
	for (; *delays; delays++) {
		const struct gtp5gx_series *series;

		series = gtp5gx_delay_series(*delays, GTP5GX_SIDE_N6, info->name);
		path->samples += series ? series->count : 0;
		path->timeouts += series ? series->timeouts : 0;
	}
}

int gather_path_facts(struct gtp5gx *gx, __u32 ifindex, struct dev_facts *dev)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = ifindex };
	struct gtp5gx_delay_info **delays = NULL;
	struct gtp5gx_path_info **paths = NULL;
	int result = gtp5gx_path_list(gx, &query, &paths);

	if (result > 0)
		result = gtp5gx_delay_list(gx, &query, &delays);
	for (size_t i = 0; delays && i < ARRAY_SIZE(dev->paths) && paths[i]; i++)
		note_path(paths[i], delays, &dev->paths[dev->path_count++]);
	gtp5gx_list_free(delays);
	gtp5gx_list_free(paths);
	return result < 0 ? result : 0;
}

bool answers_arp(int arp_ignore, bool on_that_link)
{
	if (arp_ignore == ARP_IGNORE_ELSEWHERE || arp_ignore == ARP_IGNORE_OFF_SUBNET)
		return on_that_link;
	return arp_ignore != ARP_IGNORE_ALL;
}

/* On that link, or with NULL on any. An address may carry a label such as eth0:1. */
static bool has_address(const struct ifaddrs *one, const struct gtp5gx_addr *wanted,
			const char *link)
{
	for (; one; one = one->ifa_next) {
		const struct sockaddr_in *addr = (const struct sockaddr_in *)one->ifa_addr;
		size_t length = strcspn(one->ifa_name, ":");

		if (addr && addr->sin_family == wanted->family &&
		    !memcmp(&addr->sin_addr, wanted->bytes, sizeof(addr->sin_addr)) &&
		    (!link || (strlen(link) == length && !memcmp(link, one->ifa_name, length))))
			return true;
	}
	return false;
}

static void note_arp(const struct ifaddrs *all, const struct gtp5gx_addr *addr, const char *link,
		     struct shared_facts *shared)
{
	bool here = has_address(all, addr, link);

	if (!has_address(all, addr, NULL) || !answers_arp(effective(link, "arp_ignore"), here))
		return;
	snprintf(shared->answering, sizeof(shared->answering), "%s", link);
	shared->quiet_arp_ignore = here ? ARP_IGNORE_ALL : ARP_IGNORE_ELSEWHERE;
}

static void note_shared(struct gtp5gx *gx, const struct ifaddrs *all,
			const struct gtp5gx_shared *info, struct shared_facts *shared)
{
	struct gtp5gx_link_info link = { .size = sizeof(link) };
	char parent[IF_NAMESIZE];

	*shared = (struct shared_facts){ format_addr(&info->addr), .lost = info->lost };
	if (!if_indextoname(info->oif, shared->link))
		return;
	/* A broadcast reaches both a macvlan and its parent. */
	if (!gtp5gx_link_get(gx, shared->link, &link) && link.parent &&
	    if_indextoname(link.parent, parent)) {
		note_arp(all, &info->addr, parent, shared);
		shared->ipv6_on_macvlan = *read_file("/proc/sys/net/ipv6/conf/%s/disable_ipv6",
						     shared->link).s == '0';
	}
	note_arp(all, &info->addr, shared->link, shared);
}

int gather_shared_facts(struct gtp5gx *gx, __u32 ifindex, struct dev_facts *dev)
{
	struct gtp5gx_failover_config config = { .size = sizeof(config) };
	int err = gtp5gx_failover_get(gx, ifindex, &config);
	struct ifaddrs *all;

	if (err || !config.shared_count || getifaddrs(&all))
		return err;
	dev->standby = config.standby;
	dev->shared_count = config.shared_count;
	for (size_t i = 0; i < dev->shared_count; i++)
		note_shared(gx, all, &config.shared[i], &dev->shared[i]);
	freeifaddrs(all);
	return 0;
}
