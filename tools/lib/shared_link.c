// SPDX-License-Identifier: GPL-2.0
/*
 * The macvlan of a shared address. Both hosts of a pair have it all the time, so
 * the stack must keep quiet about it: one frame from the standby's copy of the MAC
 * would draw the traffic to the wrong port of the switch.
 */
#include <errno.h>
#include <linux/if_arp.h>
#include <netlink/route/addr.h>
#include <netlink/route/link.h>
#include <netlink/route/link/macvlan.h>
#include <stdio.h>
#include <string.h>

#include "internal.h"

#define ARP_IGNORE_ELSEWHERE	1	/* answer for the addresses of this link only */
#define ARP_IGNORE_HOST_SCOPE	3
#define ARP_ANNOUNCE_BEST	2
#define RP_FILTER_LOOSE		2

static int silence_link(struct gtp5gx *h, const char *name, const char *parent)
{
	/* The route back to a sender leads over the parent, which a strict filter would mind. */
	int rp_filter = gx_get_link_sysctl(4, "all", "rp_filter") ? RP_FILTER_LOOSE : 0;
	int err = gx_set_link_sysctl(h, 4, name, "arp_ignore", ARP_IGNORE_ALL) ?:
		  gx_set_link_sysctl(h, 4, name, "arp_notify", 0) ?:
		  gx_set_link_sysctl(h, 4, name, "rp_filter", rp_filter);

	if (!err && gx_get_link_sysctl(4, parent, "forwarding") > 0)
		err = gx_set_link_sysctl(h, 4, name, "forwarding", 1);
	return err ?: gx_disable_ipv6(h, name);
}

/* A setting that is stricter already stays. */
static int silence_parent(struct gtp5gx *h, const char *parent)
{
	int ignore = gx_get_link_sysctl(4, parent, "arp_ignore"), err = 0;

	if (ignore < ARP_IGNORE_ELSEWHERE ||
	    (ignore >= ARP_IGNORE_HOST_SCOPE && ignore != ARP_IGNORE_ALL))
		err = gx_set_link_sysctl(h, 4, parent, "arp_ignore", ARP_IGNORE_ELSEWHERE);
	return err ?: gx_set_link_sysctl(h, 4, parent, "arp_announce", ARP_ANNOUNCE_BEST);
}

/* Fills in the name also if there is no such link. */
static int find(struct gtp5gx *h, const struct gtp5gx_addr *addr, struct gtp5gx_shared_link *found)
{
	struct rtnl_link *link = NULL;
	const __u8 *bytes = addr->bytes;
	int err;

	*found = (struct gtp5gx_shared_link){ .size = sizeof(*found), .addr = *addr };
	if (addr->family != AF_INET)
		return gx_fail(h, -EAFNOSUPPORT, "a shared address must be an IPv4 address");
	snprintf(found->name, sizeof(found->name), "gtps%02x%02x%02x%02x", bytes[0], bytes[1],
		 bytes[2], bytes[3]);
	err = gx_fetch_link(h, 0, found->name, &link);
	if (!err && !rtnl_link_is_macvlan(link))
		err = gx_failf(h, -EMEDIUMTYPE, "link %s exists and is no macvlan", found->name);
	if (!err) {
		found->ifindex = rtnl_link_get_ifindex(link);
		found->parent = rtnl_link_get_link(link);
		memcpy(found->mac, nl_addr_get_binary_addr(rtnl_link_get_addr(link)), ETH_ALEN);
	}
	rtnl_link_put(link);
	return err;
}

/* It starts down, so that it is silenced before it can speak. */
static int create(struct gtp5gx *h, const char *name, const struct gtp5gx_shared_link *wanted)
{
	struct nl_addr *mac = nl_addr_build(AF_LLC, wanted->mac, ETH_ALEN);
	struct rtnl_link *link = rtnl_link_macvlan_alloc();
	struct nl_msg *msg = NULL;
	int err = -NLE_NOMEM;

	if (link && mac) {
		rtnl_link_set_name(link, name);
		rtnl_link_set_link(link, (int)wanted->parent);
		rtnl_link_set_addr(link, mac);
		/* In private mode it would swallow the partner's broadcasts from the same MAC. */
		rtnl_link_macvlan_set_mode(link, MACVLAN_MODE_BRIDGE);
		err = rtnl_link_build_add_request(link, NLM_F_CREATE | NLM_F_EXCL, &msg);
	}
	rtnl_link_put(link);
	nl_addr_put(mac);
	err = gx_send_built(h, err, msg, NULL, NULL);
	return err ? gx_failf(h, err, "cannot make macvlan %s: %s", name, h->error) : 0;
}

/* Sets the link up, or deletes it. */
static int change(struct gtp5gx *h, __u32 ifindex, bool up)
{
	struct rtnl_link *link = rtnl_link_alloc();
	struct nl_msg *msg = NULL;
	int err = -NLE_NOMEM;

	if (link) {
		rtnl_link_set_ifindex(link, (int)ifindex);
		rtnl_link_set_flags(link, IFF_UP);
		err = up ? rtnl_link_build_add_request(link, 0, &msg) :
		      rtnl_link_build_delete_request(link, &msg);
	}
	rtnl_link_put(link);
	err = gx_send_built(h, err, msg, NULL, NULL);
	return err == -EADDRINUSE ? gx_fail(h, err, "that MAC is in use on the parent link") : err;
}

static int add_address(struct gtp5gx *h, const struct gtp5gx_shared_link *link)
{
	struct nl_addr *local = nl_addr_build(AF_INET, link->addr.bytes, 4);
	struct rtnl_addr *addr = rtnl_addr_alloc();
	struct nl_msg *msg = NULL;
	int err = -NLE_NOMEM;

	if (local && addr) {
		rtnl_addr_set_ifindex(addr, (int)link->ifindex);
		err = rtnl_addr_set_local(addr, local) ?:
		      rtnl_addr_build_add_request(addr, NLM_F_REPLACE, &msg);
	}
	rtnl_addr_put(addr);
	nl_addr_put(local);
	return gx_send_built(h, err, msg, NULL, NULL);
}

static int check_wanted(struct gtp5gx *h, const struct gtp5gx_shared_link *wanted)
{
	static const __u8 zero[ETH_ALEN];
	__u8 first = wanted->addr.bytes[0];

	if ((wanted->mac[0] & 1) || !memcmp(wanted->mac, zero, sizeof(zero)))
		return gx_fail(h, -EINVAL, "a shared MAC must be unicast, and not all zeros");
	if (wanted->addr.family == AF_INET && (!first || first == 127 || first >= 224))
		return gx_fail(h, -EINVAL, "a shared address must be a host's unicast address");
	return wanted->parent ? 0 : gx_fail(h, -ENODEV, "a shared MAC needs a parent link");
}

static int add_on(struct gtp5gx *h, const struct gtp5gx_shared_link *wanted,
		  struct rtnl_link *parent)
{
	/* The kernel puts a macvlan on a macvlan beside it. */
	__u32 lower = rtnl_link_is_macvlan(parent) ? (__u32)rtnl_link_get_link(parent) :
		      wanted->parent;
	const char *parent_name = rtnl_link_get_name(parent);
	struct gtp5gx_shared_link link;
	int err = find(h, &wanted->addr, &link);
	bool fresh = err == -ENODEV;
	char why[sizeof(h->error)];

	if (rtnl_link_get_arptype(parent) != ARPHRD_ETHER)
		return gx_failf(h, -EMEDIUMTYPE, "%s is not an Ethernet link", parent_name);
	if (fresh)
		err = create(h, link.name, wanted) ?: find(h, &wanted->addr, &link);
	else if (!err && (link.parent != lower || memcmp(link.mac, wanted->mac, ETH_ALEN) != 0))
		err = gx_failf(h, -EEXIST, "macvlan %s exists with another parent or MAC",
			       link.name);
	if (err)
		return err;
	err = silence_link(h, link.name, parent_name) ?: change(h, link.ifindex, true) ?:
	      silence_parent(h, parent_name) ?: add_address(h, &link);
	if (!err || !fresh)
		return err ?: (int)link.ifindex;
	memcpy(why, h->error, sizeof(why));
	change(h, link.ifindex, false);
	return gx_fail(h, err, why);
}

int gtp5gx_shared_link_add(struct gtp5gx *h, const struct gtp5gx_shared_link *config)
{
	struct gtp5gx_shared_link wanted;
	struct rtnl_link *parent = NULL;
	int err = gx_copy_in(&wanted, sizeof(wanted), config);

	if (err)
		return gx_fail(h, err, "the link has a bad size, or unknown members");
	err = check_wanted(h, &wanted) ?: gx_check_namespace(h) ?:
	      gx_fetch_link(h, wanted.parent, NULL, &parent) ?: add_on(h, &wanted, parent);
	rtnl_link_put(parent);
	return err;
}

int gtp5gx_shared_link_del(struct gtp5gx *h, const struct gtp5gx_addr *addr)
{
	struct gtp5gx_shared_link link;
	int err = find(h, addr, &link) ?: change(h, link.ifindex, false);

	return err == -ENODEV ? 0 : err;
}

int gtp5gx_shared_link_get(struct gtp5gx *h, const struct gtp5gx_addr *addr,
			   struct gtp5gx_shared_link *info)
{
	struct gtp5gx_shared_link link;
	int err = find(h, addr, &link);

	if (!err)
		gx_copy_out(info, &link, sizeof(link));
	return err;
}
