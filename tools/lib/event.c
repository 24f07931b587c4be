// SPDX-License-Identifier: GPL-2.0
/*
 * Events. Only the group of "gtp5gx" is ever joined: a listener in that of
 * "gtp5g" would count as having delivered go-upf's usage reports.
 */
#include <errno.h>
#include <linux/genetlink.h>

#include "internal.h"

/* Room for the events of a few thousand sessions that come at once. */
#define EVENT_QUEUE_BYTES (8 * 1024 * 1024)

int gtp5gx_event_subscribe(struct gtp5gx *h)
{
	int fd = mnl_socket_get_fd(h->events), room = EVENT_QUEUE_BYTES, err;

	h->families[GX_GTP5GX].id = 0;
	err = gx_need_module(h);
	if (err)
		return err;
	if (mnl_socket_setsockopt(h->events, NETLINK_ADD_MEMBERSHIP,
				  &h->families[GX_GTP5GX].group, sizeof(__u32)))
		return gx_fail(h, -errno, NULL);
	/* With the default size it still works, and only loses events sooner. */
	setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room));
	return fd;
}

static bool is_event(const struct nlmsghdr *nlh, int length)
{
	const struct genlmsghdr *genl = mnl_nlmsg_get_payload(nlh);

	return mnl_nlmsg_ok(nlh, length) && nlh->nlmsg_type >= NLMSG_MIN_TYPE &&
	       gx_message(nlh).length && genl->cmd == GTP5GX_CMD_EVENT_NTF;
}

int gtp5gx_event_read(struct gtp5gx *h, struct gtp5gx_event_info *event)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5GX_A_EVENT_IFINDEX, GX_NUMBER, gtp5gx_event_info, ifindex),
		GX_MEMBER(GTP5GX_A_EVENT_TYPE, GX_NUMBER, gtp5gx_event_info, type),
		GX_MEMBER(GTP5GX_A_EVENT_TIME, GX_NUMBER, gtp5gx_event_info, time_ns),
		GX_MEMBER(GTP5GX_A_EVENT_SEID, GX_NUMBER, gtp5gx_event_info, seid),
		GX_MEMBER(GTP5GX_A_EVENT_KIND, GX_NUMBER, gtp5gx_event_info, kind),
		GX_MEMBER(GTP5GX_A_EVENT_ID, GX_NUMBER, gtp5gx_event_info, id),
		GX_MEMBER(GTP5GX_A_EVENT_PEER, GX_ADDR, gtp5gx_event_info, peer),
		GX_MEMBER(GTP5GX_A_EVENT_TEID, GX_NUMBER, gtp5gx_event_info, teid),
		GX_MEMBER(GTP5GX_A_EVENT_TRIGGER, GX_NUMBER, gtp5gx_event_info, trigger),
		GX_MEMBER(GTP5GX_A_EVENT_USAGE, GX_TRAFFIC, gtp5gx_event_info, usage),
		{}
	};
	const struct nlmsghdr *nlh = (const struct nlmsghdr *)h->reply;
	struct gtp5gx_event_info found = {};
	int length;

	/* Each event is a datagram of its own. */
	do {
		length = (int)mnl_socket_recvfrom(h->events, h->reply, sizeof(h->reply));
		if (length < 0)
			return gx_fail(h, -errno, NULL);
	} while (!is_event(nlh, length));
	found.present = gx_decode(gx_message(nlh), members, &found);
	gx_copy_out(event, &found, sizeof(found));
	return 0;
}
