// SPDX-License-Identifier: GPL-2.0
/*
 * Access links. Two tables keep their traffic apart from the host's: the first leads into the
 * device, the second to the stations. Since the main table has no way back to a station, the
 * reverse path filter keeps stations from the host's own addresses.
 */
#include <errno.h>
#include <net/if.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "access_wire.h"

#define FIRST_FREE_TABLE	256

struct side {
	struct gtp5gx_access access;
	char link[IF_NAMESIZE];
	char device[IF_NAMESIZE];
};

static int read_access(struct gtp5gx *h, struct gtp5gx_access *ours,
		       const struct gtp5gx_access *theirs)
{
	int err = gx_copy_in(ours, sizeof(*ours), theirs);

	if (err)
		return gx_fail(h, err, "the access link has a bad size, or unknown members");
	if (ours->device && (ours->table < FIRST_FREE_TABLE || ours->table == ~0U))
		return gx_fail(h, -ERANGE, "an access link needs two tables from 256 up");
	if (ours->device && ours->router.family != AF_INET)
		return gx_fail(h, -EAFNOSUPPORT, "an access link needs an IPv4 router");
	return 0;
}

static int read_side(struct gtp5gx *h, struct side *side, const struct gtp5gx_access *theirs)
{
	int err = read_access(h, &side->access, theirs) ?: gx_check_namespace(h);

	if (err)
		return err;
	if (!if_indextoname(side->access.device, side->device))
		*side->device = '\0';
	if (!if_indextoname(side->access.link, side->link))
		return gx_fail(h, -ENODEV, "the access link is gone");
	return 0;
}

static int read_binding(struct gtp5gx *h, struct gtp5gx_binding *ours,
			const struct gtp5gx_binding *theirs)
{
	int err = gx_copy_in(ours, sizeof(*ours), theirs);

	if (err)
		return gx_fail(h, err, "the binding has a bad size, or unknown members");
	if (!ours->id || ours->addr.family != AF_INET)
		return gx_fail(h, -EINVAL, "a binding needs an id and an IPv4 address");
	ours->addr.prefix = 32;
	return 0;
}

static int shield(struct gtp5gx *h, const char *link)
{
	return gx_set_link_sysctl(h, 4, link, "forwarding", 0) ?:
	       gx_set_link_sysctl(h, 4, link, "rp_filter", 1) ?:
	       gx_set_link_sysctl(h, 4, link, "arp_ignore", ARP_IGNORE_ALL) ?:
	       gx_disable_ipv6(h, link);
}

static int set_link_policies(struct gtp5gx *h, const struct side *side, bool add)
{
	const struct gx_policy into_device = {
		GTP5GX_ACCESS_PRIORITY, side->link, side->access.table
	};
	/* Without its device, the table is empty and the main one would be next. */
	const struct gx_policy nowhere_else = { GTP5GX_ACCESS_PRIORITY + 1, side->link };

	return gx_policy_set(h, &nowhere_else, add) ?: gx_policy_set(h, &into_device, add);
}

/* These serve all links of the device. */
static int set_device_policies(struct gtp5gx *h, const struct side *side, bool add)
{
	const __u32 stations = side->access.table + 1;
	const struct gx_policy from_device = { GTP5GX_ACCESS_PRIORITY, side->device, stations };
	/* For "fragmentation needed" and "time exceeded". */
	const struct gx_policy own_icmp = { GTP5GX_ACCESS_PRIORITY, "lo", stations, true };

	return gx_policy_set(h, &own_icmp, add) ?:
	       (*side->device ? gx_policy_set(h, &from_device, add) : 0);
}

static struct gtp5gx_route station_route(const struct gtp5gx_access *access,
					 const struct gtp5gx_addr *addr)
{
	return (struct gtp5gx_route){
		sizeof(struct gtp5gx_route), access->table + 1, .dst = *addr, .oif = access->link
	};
}

static int forget_station(struct gtp5gx *h, const struct gtp5gx_access *access,
			  const struct gtp5gx_addr *addr)
{
	const struct gtp5gx_route route = station_route(access, addr);

	return gx_neighbour_set(h, access->link, addr, NULL) ?: gtp5gx_route_del(h, &route);
}

static int forget_stations(struct gtp5gx *h, const struct gtp5gx_access *access)
{
	struct gtp5gx_route **routes = NULL;
	int count = gtp5gx_route_list(h, access->table + 1, 0, &routes);
	int err = count < 0 ? count : gx_filter_del(h, access->link, GX_FILTER_BOUND, 0);

	for (int i = 0; !err && i < count; i++) {
		if (routes[i]->oif == access->link)
			err = forget_station(h, access, &routes[i]->dst);
	}
	gtp5gx_list_free(routes);
	return err;
}

/* Also what a program that died has left. */
static int clear(struct gtp5gx *h, const struct side *side)
{
	const __u32 link = side->access.link;

	return forget_stations(h, &side->access) ?: gx_filter_del(h, link, GX_FILTER_ROUTER, 0) ?:
	       gx_filter_del(h, link, GX_FILTER_OTHERS, 0);
}

static bool has_address(const char *link)
{
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	struct ifreq request = {};
	bool found;

	snprintf(request.ifr_name, sizeof(request.ifr_name), "%s", link);
	found = fd >= 0 && !ioctl(fd, SIOCGIFADDR, &request);
	if (fd >= 0)
		close(fd);
	return found;
}

int gtp5gx_access_add(struct gtp5gx *h, const struct gtp5gx_access *access)
{
	struct side side;
	int err = read_side(h, &side, access);

	if (err)
		return err;
	if (has_address(side.link))
		return gx_failf(h, -EADDRINUSE, "%s has an IPv4 address, so the host is using it",
				side.link);
	if (side.access.device && !*side.device)
		return gx_fail(h, -ENODEV, "the device is gone");
	err = shield(h, side.link);
	if (err)
		return err;
	if (!side.access.device) {
		/* A program that had a device may have left these; a small kernel has none. */
		for (__u32 priority = GX_FILTER_ROUTER; priority <= GX_FILTER_OTHERS; priority++)
			gx_filter_del(h, side.access.link, priority, 0);
		return 0;
	}
	return clear(h, &side) ?: gx_filters_add(h, side.access.link, &side.access.router) ?:
	       gx_default_route_add(h, side.access.table, side.access.device, true) ?:
	       set_link_policies(h, &side, true) ?: set_device_policies(h, &side, true) ?:
	       gx_set_link_sysctl(h, 4, side.device, "forwarding", 1) ?:
	       gx_set_link_sysctl(h, 4, side.link, "forwarding", 1);
}

int gtp5gx_access_del(struct gtp5gx *h, const struct gtp5gx_access *access)
{
	struct side side = {};
	int err = read_side(h, &side, access);

	if ((err && (err != -ENODEV || !*side.access.name)) || !side.access.device)
		return err;
	err = err ? 0 : gx_set_link_sysctl(h, 4, side.link, "forwarding", 0) ?: clear(h, &side);
	/* Rules go by name, and outlive the link. */
	if (*side.access.name)
		snprintf(side.link, sizeof(side.link), "%.15s", side.access.name);
	return err ?: set_link_policies(h, &side, false) ?: set_device_policies(h, &side, false);
}

int gtp5gx_access_mend(struct gtp5gx *h, const struct gtp5gx_access *access)
{
	struct gtp5gx_access side;
	int err = read_access(h, &side, access);

	return err || !side.device ? err : gx_default_route_add(h, side.table, side.device, false);
}

int gtp5gx_access_bind(struct gtp5gx *h, const struct gtp5gx_access *access,
		       const struct gtp5gx_binding *binding)
{
	struct gtp5gx_binding station;
	char why[sizeof(h->error)];
	struct gtp5gx_access side;
	struct gtp5gx_route route;
	int err = read_access(h, &side, access) ?: read_binding(h, &station, binding);

	if (err)
		return err;
	/* The route comes first and goes last, as it is how forget_stations() finds the rest. */
	route = station_route(&side, &station.addr);
	err = gtp5gx_route_add(h, &route) ?:
	      gx_neighbour_set(h, side.link, &station.addr, station.mac) ?:
	      gx_filter_bind(h, side.link, &station);
	if (!err)
		return 0;
	memcpy(why, h->error, sizeof(why));
	forget_station(h, &side, &station.addr);
	return gx_fail(h, err, why);
}

int gtp5gx_access_unbind(struct gtp5gx *h, const struct gtp5gx_access *access,
			 const struct gtp5gx_binding *binding)
{
	struct gtp5gx_binding station;
	struct gtp5gx_access side;

	return read_access(h, &side, access) ?: read_binding(h, &station, binding) ?:
	       gx_filter_del(h, side.link, GX_FILTER_BOUND, station.id) ?:
	       forget_station(h, &side, &station.addr);
}
