// SPDX-License-Identifier: GPL-2.0
/*
 * Events. Only groups of "gtp5gx" are ever joined: a listener in that of
 * "gtp5g" would count as having delivered go-upf's usage reports.
 */
#include <errno.h>
#include <linux/genetlink.h>

#include "internal.h"

/* Room for the events of a few thousand sessions that come at once. */
#define EVENT_QUEUE_BYTES (8 * 1024 * 1024)

/* @group is read once the family has been looked up afresh. */
static int subscribe(struct gtp5gx *h, struct mnl_socket *socket, __u32 needs, __u32 *group)
{
	int fd = mnl_socket_get_fd(socket), room = EVENT_QUEUE_BYTES, err;

	h->families[GX_GTP5GX].id = 0;
	err = gx_need(h, needs);
	if (err)
		return err;
	if (mnl_socket_setsockopt(socket, NETLINK_ADD_MEMBERSHIP, group, sizeof(*group)))
		return gx_fail(h, -errno, NULL);
	/* With the default size it still works, and only loses events sooner. */
	setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room));
	return fd;
}

int gtp5gx_event_subscribe(struct gtp5gx *h)
{
	return subscribe(h, h->events, 0, &h->families[GX_GTP5GX].group);
}

int gtp5gx_liveness_subscribe(struct gtp5gx *h)
{
	return subscribe(h, h->liveness, GTP5GX_HAS_FAILOVER,
			 &h->families[GX_GTP5GX].liveness_group);
}

static bool is_event(const struct nlmsghdr *nlh, int length)
{
	const struct genlmsghdr *genl = mnl_nlmsg_get_payload(nlh);

	return mnl_nlmsg_ok(nlh, length) && nlh->nlmsg_type >= NLMSG_MIN_TYPE &&
	       gx_message(nlh).length && genl->cmd == GTP5GX_CMD_EVENT_NTF;
}

static int read_event(struct gtp5gx *h, struct mnl_socket *socket, struct gtp5gx_event_info *event)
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
		GX_MEMBER(GTP5GX_A_EVENT_PATH, GX_STRING, gtp5gx_event_info, path),
		GX_MEMBER(GTP5GX_A_EVENT_SIDE, GX_NUMBER, gtp5gx_event_info, side),
		GX_MEMBER(GTP5GX_A_EVENT_TARGET, GX_ADDR, gtp5gx_event_info, target),
		GX_MEMBER(GTP5GX_A_EVENT_TERM, GX_NUMBER, gtp5gx_event_info, term),
		{}
	};
	const struct nlmsghdr *nlh = (const struct nlmsghdr *)h->reply;
	struct gtp5gx_event_info found = {};
	int length;

	/* Each event is a datagram of its own. */
	do {
		length = (int)mnl_socket_recvfrom(socket, h->reply, sizeof(h->reply));
		if (length < 0)
			return gx_fail(h, -errno, NULL);
	} while (!is_event(nlh, length));
	found.present = gx_decode(gx_message(nlh), members, &found);
	gx_copy_out(event, &found, sizeof(found));
	return 0;
}

int gtp5gx_event_read(struct gtp5gx *h, struct gtp5gx_event_info *event)
{
	return read_event(h, h->events, event);
}

int gtp5gx_liveness_read(struct gtp5gx *h, struct gtp5gx_event_info *event)
{
	return read_event(h, h->liveness, event);
}
