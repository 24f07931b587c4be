// SPDX-License-Identifier: GPL-2.0
/*
 * Links. libnl builds and parses the messages, but they travel over our own
 * socket, since libnl's would drop both the errno and the kernel's text.
 */
#include <errno.h>
#include <linux/if.h>
#include <linux/sockios.h>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <netlink/route/link.h>
#include <netlink/route/link/macvlan.h>
#include <string.h>
#include <sys/ioctl.h>

#include "internal.h"

/* Frees the message. @build_err is libnl's verdict on building it. */
int gx_send_built(struct gtp5gx *h, int build_err, struct nl_msg *msg, gx_reply_fn fn, void *data)
{
	int err;

	if (build_err)
		err = gx_fail(h, build_err == -NLE_NOMEM ? -ENOMEM : -EINVAL,
			      nl_geterror(build_err));
	else
		err = gx_talk(h, h->route, nlmsg_hdr(msg), fn, data);
	nlmsg_free(msg);
	return err;
}

/* libnl would cut a long name short, and the kernel would number one with a '%'. */
static int check_name(struct gtp5gx *h, const char *name)
{
	if (!*name || strlen(name) >= GTP5GX_NAME_SIZE || strchr(name, '%'))
		return gx_fail(h, -EINVAL, "a device name has 1 to 15 characters, and no '%'");
	return 0;
}

static void keep_object(struct nl_object *object, void *data)
{
	nl_object_get(object);
	*(struct nl_object **)data = object;
}

/* Leaves libnl's link or route in the pointer at @object. */
int gx_parse_object(const struct nlmsghdr *nlh, void *object)
{
	struct nl_msg *msg = nlmsg_convert((struct nlmsghdr *)nlh);
	int err;

	if (!msg)
		return -ENOMEM;
	nlmsg_set_proto(msg, NETLINK_ROUTE);
	err = nl_msg_parse(msg, keep_object, object);
	nlmsg_free(msg);
	return err < 0 ? -EBADMSG : 0;
}

static bool is_gtp5g(struct rtnl_link *link)
{
	const char *kind = rtnl_link_get_type(link);

	return kind && !strcmp(kind, GTP5G_LINK_KIND);
}

/* By index or by name. The caller puts *link, whatever the result. */
int gx_fetch_link(struct gtp5gx *h, __u32 ifindex, const char *name, struct rtnl_link **link)
{
	struct nl_msg *msg = NULL;
	int err = rtnl_link_build_get_request((int)ifindex, name, &msg);

	err = gx_send_built(h, err, msg, gx_parse_object, link);
	return !err && !*link ? gx_fail(h, -EBADMSG, NULL) : err;
}

static int fetch(struct gtp5gx *h, const char *name, bool only_gtp5g, struct rtnl_link **link)
{
	int err = check_name(h, name) ?: gx_fetch_link(h, 0, name, link);

	if (!err && only_gtp5g && !is_gtp5g(*link))
		return gx_fail(h, -EMEDIUMTYPE, "not a gtp5g device");
	return err;
}

/* Reads the caller's config, and puts into a new link what any kind of link has. */
static int describe(struct gtp5gx *h, const struct gtp5gx_link_config *theirs,
		    struct gtp5gx_link_config *config, struct rtnl_link **link)
{
	int err = gx_copy_in(config, sizeof(*config), theirs);

	if (err)
		return gx_fail(h, err, "the link config has a bad size, or unknown members");
	if (config->state > GTP5GX_LINK_DOWN || config->port > 0xffff)
		return gx_fail(h, -ERANGE, "the link's state or port is out of range");
	*link = rtnl_link_alloc();
	if (!*link)
		return gx_fail(h, -ENOMEM, NULL);
	if (config->mtu)
		rtnl_link_set_mtu(*link, config->mtu);
	if (config->state == GTP5GX_LINK_UP)
		rtnl_link_set_flags(*link, IFF_UP);
	else if (config->state == GTP5GX_LINK_DOWN)
		rtnl_link_unset_flags(*link, IFF_UP);
	return 0;
}

/* libnl does not know our kind. */
static int put_link_info(struct nl_msg *msg, const struct gtp5gx_link_config *config)
{
	bool ipv6 = config->local.family == AF_INET6;
	struct nlattr *info = nla_nest_start(msg, IFLA_LINKINFO);
	struct nlattr *data;

	if (!info || nla_put_string(msg, IFLA_INFO_KIND, GTP5G_LINK_KIND))
		return -NLE_NOMEM;
	data = nla_nest_start(msg, IFLA_INFO_DATA);
	if (!data || nla_put_u32(msg, IFLA_GTP5G_ROLE, config->role) ||
	    nla_put(msg, ipv6 ? IFLA_GTP5G_LOCAL_ADDR6 : IFLA_GTP5G_LOCAL_ADDR, ipv6 ? 16 : 4,
		    config->local.bytes) ||
	    (config->port && nla_put_u16(msg, IFLA_GTP5G_LOCAL_PORT, config->port)))
		return -NLE_NOMEM;
	nla_nest_end(msg, data);
	nla_nest_end(msg, info);
	return 0;
}

int gtp5gx_link_add(struct gtp5gx *h, const char *name, const struct gtp5gx_link_config *config)
{
	struct gtp5gx_link_config wanted = {};
	struct rtnl_link *link = NULL;
	struct nl_msg *msg = NULL;
	int err = check_name(h, name);

	if (!err)
		err = describe(h, config, &wanted, &link) ?:
		      gx_need(h, wanted.local.family == AF_INET6 ? GTP5GX_HAS_IPV6 : 0);
	if (err) {
		rtnl_link_put(link);
		return err;
	}
	rtnl_link_set_name(link, name);
	if (wanted.state == GTP5GX_LINK_DEFAULT)
		rtnl_link_set_flags(link, IFF_UP);
	err = rtnl_link_build_add_request(link, NLM_F_CREATE | NLM_F_EXCL, &msg);
	rtnl_link_put(link);
	if (!err)
		err = put_link_info(msg, &wanted);
	err = gx_send_built(h, err, msg, NULL, NULL);
	return err == -EEXIST ? gx_fail(h, err, "a device of that name exists") : err;
}

int gtp5gx_link_set(struct gtp5gx *h, const char *name, const struct gtp5gx_link_config *config)
{
	struct rtnl_link *link = NULL, *changes = NULL;
	struct gtp5gx_link_config wanted = {};
	struct nl_msg *msg = NULL;
	int err = describe(h, config, &wanted, &changes);

	if (!err && (wanted.role || wanted.port || wanted.local.family))
		err = gx_fail(h, -EOPNOTSUPP, "a device keeps its role, address and port");
	if (!err)
		err = fetch(h, name, true, &link);
	if (!err) {
		err = rtnl_link_build_change_request(link, changes, 0, &msg);
		err = gx_send_built(h, err, msg, NULL, NULL);
	}
	rtnl_link_put(changes);
	rtnl_link_put(link);
	return err;
}

int gtp5gx_link_del(struct gtp5gx *h, const char *name)
{
	struct rtnl_link *link = NULL;
	struct nl_msg *msg = NULL;
	int err = fetch(h, name, true, &link);

	if (!err) {
		err = rtnl_link_build_delete_request(link, &msg);
		err = gx_send_built(h, err, msg, NULL, NULL);
	}
	rtnl_link_put(link);
	return err;
}

int gtp5gx_link_get(struct gtp5gx *h, const char *name, struct gtp5gx_link_info *info)
{
	struct gtp5gx_link_info found = {};
	struct rtnl_link *link = NULL;
	int err = fetch(h, name, false, &link);

	if (!err) {
		found.ifindex = rtnl_link_get_ifindex(link);
		found.mtu = rtnl_link_get_mtu(link);
		found.up = rtnl_link_get_flags(link) & IFF_UP;
		found.gtp5g = is_gtp5g(link);
		if (rtnl_link_is_macvlan(link) && rtnl_link_get_link_netnsid(link, &(int){ 0 }))
			found.parent = rtnl_link_get_link(link);
		gx_copy_out(info, &found, sizeof(found));
	}
	rtnl_link_put(link);
	return err;
}

/* Every netlink request for a link takes the RTNL. These two ioctls do not. */
int gtp5gx_link_carrier(struct gtp5gx *h, __u32 ifindex)
{
	struct ifreq request = { .ifr_ifindex = (int)ifindex };
	int fd = mnl_socket_get_fd(h->route);

	if (ioctl(fd, SIOCGIFNAME, &request) || ioctl(fd, SIOCGIFFLAGS, &request))
		return gx_fail(h, -errno, NULL);
	return !!(request.ifr_flags & IFF_RUNNING);
}
