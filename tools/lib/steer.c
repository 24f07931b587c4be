// SPDX-License-Identifier: GPL-2.0
/* N6 paths, and the choices among them. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

static int check_name(struct gtp5gx *h, const char *name)
{
	if (strnlen(name, GTP5GX_PATH_NAME_SIZE) < GTP5GX_PATH_NAME_SIZE)
		return 0;
	return gx_failf(h, -EINVAL, "the name of path '%.*s...' has more than %d characters",
			GTP5GX_PATH_NAME_SIZE - 1, name, GTP5GX_PATH_NAME_SIZE - 1);
}

static int start_path_request(struct gtp5gx *h, __u8 cmd, __u32 ifindex, const char *name,
			      struct nlmsghdr **nlh)
{
	int err = check_name(h, name) ?:
		  gx_start_request(h, cmd, GTP5GX_HAS_STEERING, ifindex, nlh);

	if (!err)
		mnl_attr_put_strz(*nlh, GTP5GX_A_PATH_NAME, name);
	return err;
}

int gtp5gx_path_add(struct gtp5gx *h, __u32 ifindex, const char *name,
		    const struct gtp5gx_path_config *config)
{
	struct gtp5gx_path_config ours;
	struct nlmsghdr *nlh = NULL;
	int err = gx_copy_in(&ours, sizeof(ours), config);

	if (err)
		return gx_fail(h, err, "the path has a bad size, or unknown members");
	if (!memchr(ours.oif_name, '\0', sizeof(ours.oif_name)))
		return gx_fail(h, -EINVAL, "a device name has 1 to 15 characters");
	if (ours.nexthop.family == AF_INET6 || ours.nexthop6.family == AF_INET)
		return gx_fail(h, -EAFNOSUPPORT, "nexthop is for IPv4, and nexthop6 for IPv6");
	err = (ours.nexthop6.family ? gx_need(h, GTP5GX_HAS_IPV6) : 0) ?:
	      start_path_request(h, GTP5GX_CMD_PATH_ADD, ifindex, name, &nlh);
	if (err)
		return err;
	if (ours.nexthop.family)
		gx_put_addr(nlh, GTP5GX_A_PATH_NEXTHOP, &ours.nexthop);
	if (ours.nexthop6.family)
		gx_put_addr(nlh, GTP5GX_A_PATH_NEXTHOP6, &ours.nexthop6);
	if (*ours.oif_name)
		mnl_attr_put_strz(nlh, GTP5GX_A_PATH_OIF_NAME, ours.oif_name);
	if (ours.mark)
		mnl_attr_put_u32(nlh, GTP5GX_A_PATH_MARK, ours.mark);
	return gx_talk(h, h->genl, nlh, NULL, NULL);
}

int gtp5gx_path_del(struct gtp5gx *h, __u32 ifindex, const char *name)
{
	struct nlmsghdr *nlh = NULL;

	return start_path_request(h, GTP5GX_CMD_PATH_DEL, ifindex, name, &nlh) ?:
	       gx_talk(h, h->genl, nlh, NULL, NULL);
}

static int read_path(const struct nlmsghdr *nlh, void **item)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5GX_A_PATH_IFINDEX, GX_NUMBER, gtp5gx_path_info, ifindex),
		GX_MEMBER(GTP5GX_A_PATH_NAME, GX_STRING, gtp5gx_path_info, name),
		GX_MEMBER(GTP5GX_A_PATH_NEXTHOP, GX_ADDR, gtp5gx_path_info, nexthop),
		GX_MEMBER(GTP5GX_A_PATH_NEXTHOP6, GX_ADDR, gtp5gx_path_info, nexthop6),
		GX_MEMBER(GTP5GX_A_PATH_OIF_NAME, GX_STRING, gtp5gx_path_info, oif_name),
		GX_MEMBER(GTP5GX_A_PATH_MARK, GX_NUMBER, gtp5gx_path_info, mark),
		GX_MEMBER(GTP5GX_A_PATH_UP, GX_FLAG, gtp5gx_path_info, up),
		GX_MEMBER(GTP5GX_A_PATH_DEFAULT, GX_FLAG, gtp5gx_path_info, is_default),
		GX_MEMBER(GTP5GX_A_PATH_SESSIONS, GX_NUMBER, gtp5gx_path_info, sessions),
		GX_MEMBER(GTP5GX_A_PATH_TX_PACKETS, GX_NUMBER, gtp5gx_path_info, tx_packets),
		GX_MEMBER(GTP5GX_A_PATH_TX_BYTES, GX_NUMBER, gtp5gx_path_info, tx_bytes),
		{}
	};

	return gx_read_item(gx_message(nlh), members, sizeof(struct gtp5gx_path_info), 0, item);
}

static int compare_paths(const void *left, const void *right)
{
	const struct gtp5gx_path_info *a = *(void *const *)left, *b = *(void *const *)right;

	return gx_order(a->ifindex, b->ifindex) ?: strcmp(a->name, b->name);
}

int gtp5gx_path_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		     struct gtp5gx_path_info ***list)
{
	static const struct gx_dump dump = {
		GTP5GX_CMD_PATH_GET, 0, read_path, compare_paths, free, GTP5GX_HAS_STEERING
	};

	return gx_collect(h, &dump, query, list);
}

void gx_put_steering(struct nlmsghdr *nlh, const struct gtp5gx_steer_config *config, __u32 first,
		     __u32 count)
{
	if (config->skip_missing)
		mnl_attr_put(nlh, GTP5GX_A_STEER_SKIP_MISSING, 0, "");
	if (first + count == config->choice_count && (config->present & GTP5GX_STEER_SET_DEFAULT))
		mnl_attr_put_strz(nlh, GTP5GX_A_STEER_DEFAULT, config->default_path);
	for (__u32 i = first; i < first + count; i++) {
		struct nlattr *nest = mnl_attr_nest_start(nlh, GTP5GX_A_STEER_CHOICE);

		mnl_attr_put_u32(nlh, GTP5GX_A_CHOICE_TEID, config->choices[i].teid);
		if (*config->choices[i].path)
			mnl_attr_put_strz(nlh, GTP5GX_A_CHOICE_PATH, config->choices[i].path);
		mnl_attr_nest_end(nlh, nest);
	}
}

static bool at_fault(const struct gtp5gx *h, const struct nlmsghdr *nlh, const struct nlattr *attr)
{
	size_t start = attr ? (const char *)attr - (const char *)nlh : 0;

	return attr && h->fault >= start && h->fault < start + attr->nla_len;
}

/* The kernel's texts are constant, so it points into the request instead. */
int gx_blame_steering(struct gtp5gx *h, const struct nlmsghdr *nlh, int err)
{
	struct gx_attrs attrs = gx_message(nlh);
	const struct nlattr *choice, *path = gx_find(attrs, GTP5GX_A_STEER_DEFAULT);

	do {
		choice = gx_next_of(&attrs, GTP5GX_A_STEER_CHOICE);
	} while (choice && !at_fault(h, nlh, choice));
	if (choice)
		path = gx_find(gx_nest(choice), GTP5GX_A_CHOICE_PATH);
	if (at_fault(h, nlh, path))
		return gx_failf(h, err, "path '%s': %s", mnl_attr_get_str(path), h->error);
	if (choice)
		return gx_failf(h, err, "TEID %llu: %s",
				gx_number(gx_find(gx_nest(choice), GTP5GX_A_CHOICE_TEID)),
				h->error);
	return err;
}

static int send_choices(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_steer_config *config,
			__u32 first, __u32 count)
{
	struct nlmsghdr *nlh = NULL;
	int err = gx_start_request(h, GTP5GX_CMD_STEER_SET, GTP5GX_HAS_STEERING, ifindex, &nlh);

	if (err)
		return err;
	gx_put_steering(nlh, config, first, count);
	err = gx_talk(h, h->genl, nlh, NULL, NULL);
	return err ? gx_blame_steering(h, nlh, err) : 0;
}

int gtp5gx_steer_set(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_steer_config *config)
{
	struct gtp5gx_steer_config ours;
	__u32 done = 0;
	int err = gx_read_config(h, &ours, sizeof(ours), config, GTP5GX_STEER_SET_DEFAULT);

	if (!err && (ours.present & GTP5GX_STEER_SET_DEFAULT))
		err = check_name(h, ours.default_path);
	for (__u32 i = 0; !err && i < ours.choice_count; i++)
		err = check_name(h, ours.choices[i].path);
	while (!err) {
		__u32 left = ours.choice_count - done;
		__u32 count = left < GTP5GX_MAX_CHOICES ? left : GTP5GX_MAX_CHOICES;

		err = send_choices(h, ifindex, &ours, done, count);
		if (err && done)
			return gx_failf(h, err, "%s; the first %u choices took effect", h->error,
					done);
		if (count == left)
			break;
		done += count;
	}
	return err;
}
