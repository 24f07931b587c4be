// SPDX-License-Identifier: GPL-2.0
/* Routes to UEs. As with links, libnl builds and parses the messages. */
#include <errno.h>
#include <netlink/msg.h>
#include <netlink/route/route.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

/* The lower numbers are the kernel's and the administrator's. */
static int fill_in_owner(struct gtp5gx *h, __u32 *table, __u32 *protocol)
{
	*table = *table ?: GTP5GX_ROUTE_TABLE;
	*protocol = *protocol ?: GTP5GX_ROUTE_PROTOCOL;
	if (*protocol <= RTPROT_STATIC || *protocol > 0xff)
		return gx_fail(h, -ERANGE, "a route's protocol goes from 5 to 255");
	return 0;
}

static int read_wanted(struct gtp5gx *h, struct gtp5gx_route *ours,
		       const struct gtp5gx_route *theirs)
{
	int err = gx_copy_in(ours, sizeof(*ours), theirs);

	if (err)
		return gx_fail(h, err, "the route has a bad size, or unknown members");
	if (ours->dst.family != AF_INET || (ours->gateway.family ?: AF_INET) != AF_INET)
		return gx_fail(h, -EAFNOSUPPORT, "a route takes IPv4 addresses only");
	if (ours->dst.prefix > 32)
		return gx_fail(h, -ERANGE, "a prefix has at most 32 bits");
	ours->dst.prefix = ours->dst.prefix ?: 32;
	return fill_in_owner(h, &ours->table, &ours->protocol);
}

static int put_nexthop(struct rtnl_route *route, const struct gtp5gx_route *wanted)
{
	struct nl_addr *gateway = nl_addr_build(AF_INET, wanted->gateway.bytes, 4);
	struct rtnl_nexthop *hop = gateway ? rtnl_route_nh_alloc() : NULL;

	if (hop) {
		rtnl_route_nh_set_ifindex(hop, (int)wanted->oif);
		if (wanted->gateway.family)
			rtnl_route_nh_set_gateway(hop, gateway);
		rtnl_route_add_nexthop(route, hop);
		rtnl_route_set_scope(route, wanted->gateway.family ? RT_SCOPE_UNIVERSE :
				     RT_SCOPE_LINK);
	}
	nl_addr_put(gateway);
	return hop ? 0 : -NLE_NOMEM;
}

static int send_route(struct gtp5gx *h, const struct gtp5gx_route *wanted, bool add)
{
	struct nl_addr *dst = nl_addr_build(AF_INET, wanted->dst.bytes, 4);
	struct rtnl_route *route = rtnl_route_alloc();
	struct nl_msg *msg = NULL;
	int err = -NLE_NOMEM;

	if (dst && route) {
		nl_addr_set_prefixlen(dst, wanted->dst.prefix);
		rtnl_route_set_table(route, wanted->table);
		rtnl_route_set_protocol(route, wanted->protocol);
		rtnl_route_set_priority(route, wanted->metric);
		err = rtnl_route_set_dst(route, dst);
	}
	if (!err && add)
		err = put_nexthop(route, wanted) ?:
		      rtnl_route_build_add_request(route, NLM_F_REPLACE, &msg);
	else if (!err)
		err = rtnl_route_build_del_request(route, 0, &msg);
	/* This matches any scope. Given to libnl, it would be replaced with a guess. */
	if (!err && !add)
		((struct rtmsg *)nlmsg_data(nlmsg_hdr(msg)))->rtm_scope = RT_SCOPE_NOWHERE;
	rtnl_route_put(route);
	nl_addr_put(dst);
	return gx_send_built(h, err, msg, NULL, NULL);
}

int gtp5gx_route_add(struct gtp5gx *h, const struct gtp5gx_route *route)
{
	struct gtp5gx_route wanted;
	int err = read_wanted(h, &wanted, route);

	if (!err && !wanted.oif && !wanted.gateway.family)
		return gx_fail(h, -EINVAL, "a route needs a link or a gateway");
	return err ?: send_route(h, &wanted, true);
}

int gtp5gx_route_del(struct gtp5gx *h, const struct gtp5gx_route *route)
{
	struct gtp5gx_route wanted;
	int err = read_wanted(h, &wanted, route) ?: send_route(h, &wanted, false);

	return err == -ESRCH ? 0 : err;
}

static struct gtp5gx_addr from_libnl(const struct nl_addr *from)
{
	struct gtp5gx_addr addr = {};

	if (from && nl_addr_get_len(from) == 4) {
		addr = (struct gtp5gx_addr){ AF_INET, nl_addr_get_prefixlen(from) };
		memcpy(addr.bytes, nl_addr_get_binary_addr(from), 4);
	}
	return addr;
}

/* A default route is skipped: no UE has one, and a prefix of 0 could not name it. */
static int read_route(const struct nlmsghdr *nlh, void **item)
{
	struct rtnl_route *route = NULL;
	struct gtp5gx_route *found;
	struct rtnl_nexthop *hop;
	int err = gx_parse_object(nlh, &route);

	if (err || !route || !from_libnl(rtnl_route_get_dst(route)).prefix)
		goto out;
	found = malloc(sizeof(*found));
	*item = found;
	if (!found) {
		err = -ENOMEM;
		goto out;
	}
	hop = rtnl_route_nexthop_n(route, 0);
	*found = (struct gtp5gx_route){
		.size = sizeof(*found), .table = rtnl_route_get_table(route),
		.protocol = rtnl_route_get_protocol(route),
		.metric = rtnl_route_get_priority(route),
		.dst = from_libnl(rtnl_route_get_dst(route)),
		.gateway = from_libnl(hop ? rtnl_route_nh_get_gateway(hop) : NULL),
		.oif = hop ? rtnl_route_nh_get_ifindex(hop) : 0,
	};
out:
	rtnl_route_put(route);
	return err;
}

static int compare_routes(const void *left, const void *right)
{
	const struct gtp5gx_route *a = *(void *const *)left, *b = *(void *const *)right;

	return memcmp(a->dst.bytes, b->dst.bytes, sizeof(a->dst.bytes)) ?:
	       gx_order(a->dst.prefix, b->dst.prefix) ?: gx_order(a->metric, b->metric);
}

/* Only then does the kernel filter a dump, which matters beside a full BGP table. */
static int set_strict(struct gtp5gx *h, int on)
{
	return mnl_socket_setsockopt(h->route, NETLINK_GET_STRICT_CHK, &on, sizeof(on));
}

int gtp5gx_route_list(struct gtp5gx *h, __u32 table, __u32 protocol, struct gtp5gx_route ***list)
{
	static const struct gx_dump dump = {
		.read = read_route, .compare = compare_routes, .free = free,
	};
	struct nlmsghdr *nlh = mnl_nlmsg_put_header(h->request);
	struct rtmsg *filter = mnl_nlmsg_put_extra_header(nlh, sizeof(*filter));
	int result = fill_in_owner(h, &table, &protocol);

	if (result)
		return result;
	nlh->nlmsg_type = RTM_GETROUTE;
	nlh->nlmsg_flags = NLM_F_DUMP;
	filter->rtm_family = AF_INET;
	filter->rtm_protocol = protocol;
	mnl_attr_put_u32(nlh, RTA_TABLE, table);
	if (set_strict(h, 1))
		return gx_fail(h, -errno, NULL);
	result = gx_gather(h, h->route, nlh, &dump, list);
	set_strict(h, 0);
	/* A table exists from its first route on. */
	return result == -ENOENT ? gx_empty_list(h, list) : result;
}
