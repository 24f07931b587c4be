// SPDX-License-Identifier: GPL-2.0
/* Telemetry reports, one at a time out of the kernel's batches. */
#include <errno.h>
#include <linux/genetlink.h>
#include <string.h>

#include "internal.h"

#define DEFAULT_QUEUE_BYTES (8 * 1024 * 1024)

int gtp5gx_int_subscribe(struct gtp5gx *h, __u32 queue_bytes)
{
	/* The kernel doubles what it is given, to cover its own bookkeeping. */
	int room = (int)((queue_bytes ?: DEFAULT_QUEUE_BYTES) / 2);
	int fd = mnl_socket_get_fd(h->telemetry), on = 1, err;
	struct gx_family_ids *ids = &h->families[GX_GTP5GX];

	ids->id = 0;
	err = gx_need(h, GTP5GX_HAS_TELEMETRY);
	if (err)
		return err;
	/*
	 * The numbers tell what was lost. And a socket that reports ENOBUFS takes
	 * nothing more until it has been read empty.
	 */
	if (mnl_socket_setsockopt(h->telemetry, NETLINK_NO_ENOBUFS, &on, sizeof(on)) ||
	    setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room)) ||
	    mnl_socket_setsockopt(h->telemetry, NETLINK_ADD_MEMBERSHIP, &ids->telemetry_group,
				  sizeof(ids->telemetry_group)))
		return gx_fail(h, -errno, NULL);
	return fd;
}

/* Moves the device of the batch to the front, and returns how many reports it skipped. */
static __u64 catch_up(struct gx_stream *stream)
{
	struct gx_position *devices = stream->devices;
	__u64 expected = stream->number;
	size_t at = 0;

	while (at < stream->device_count && devices[at].ifindex != stream->ifindex)
		at++;
	if (at < stream->device_count)
		expected = devices[at].next;
	else if (at < GX_STREAM_DEVICES)
		stream->device_count++;
	else
		at--;
	memmove(devices + 1, devices, at * sizeof(*devices));
	*devices = (struct gx_position){ stream->ifindex, stream->number };
	/* Numbers that go back are those of a new device with the same index. */
	return stream->number >= expected ? stream->number - expected : stream->number;
}

/* Takes the datagram in stream->batch. Anything but a batch leaves nothing to read. */
void gx_stream_start_batch(struct gx_stream *stream, int length)
{
	const struct nlmsghdr *nlh = (const struct nlmsghdr *)stream->batch;
	const struct genlmsghdr *genl = mnl_nlmsg_get_payload(nlh);
	struct gx_attrs attrs;

	stream->unread = gx_nest(NULL);
	if (!mnl_nlmsg_ok(nlh, length) || nlh->nlmsg_type < NLMSG_MIN_TYPE)
		return;
	attrs = gx_message(nlh);
	if (!attrs.length || genl->cmd != GTP5GX_CMD_INT_NTF ||
	    !gx_find(attrs, GTP5GX_A_BATCH_REPORT))
		return;
	stream->unread = attrs;
	stream->ifindex = gx_number(gx_find(attrs, GTP5GX_A_BATCH_IFINDEX));
	stream->number = gx_number(gx_find(attrs, GTP5GX_A_BATCH_FIRST));
	stream->lost = catch_up(stream);
}

bool gx_stream_next(struct gx_stream *stream, struct gtp5gx_int_raw *raw)
{
	const struct nlattr *report = NULL;

	if (stream->unread.length)
		report = gx_next_of(&stream->unread, GTP5GX_A_BATCH_REPORT);
	if (!report) {
		stream->unread.length = 0;
		return false;
	}
	*raw = (struct gtp5gx_int_raw){
		.ifindex = stream->ifindex, .number = stream->number++, .lost = stream->lost,
		.data = mnl_attr_get_payload(report), .length = mnl_attr_get_payload_len(report),
	};
	stream->devices->next = stream->number;
	stream->lost = 0;
	return true;
}

int gtp5gx_int_read(struct gtp5gx *h, struct gtp5gx_int_raw *raw)
{
	struct gx_stream *stream = &h->stream;
	struct gtp5gx_int_raw found;

	while (!gx_stream_next(stream, &found)) {
		int length = (int)mnl_socket_recvfrom(h->telemetry, stream->batch,
						      sizeof(stream->batch));

		if (length < 0)
			return gx_fail(h, -errno, NULL);
		gx_stream_start_batch(stream, length);
	}
	gx_copy_out(raw, &found, sizeof(found));
	return 0;
}
