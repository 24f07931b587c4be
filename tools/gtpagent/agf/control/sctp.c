// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <event2/buffer.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <linux/sctp.h>

#include "agf/control/ngap.h"
#include "agf/control/sctp.h"
#include "common/loop.h"
#include "common/must.h"

#define PPID_NGAP	60
#define MAX_QUEUED	(16 << 20)	/* a few messages for each of the most gateways */
#define BATCH		32
/* With these, an AMF that has fallen silent is given up after about half a minute. */
#define HEARTBEAT_MS	2000
#define MAX_RTO_MS	3000
#define MAX_RETRIES	5

struct sctp {
	const struct sctp_ops *ops;
	void *data;
	int fd;
	int error;
	bool connected;
	__u16 ue_stream;
	struct event *readable;
	struct event *writable;
	struct evbuffer *queue;		/* a struct queued before each message */
	size_t received;		/* of the message that is coming in */
	bool too_large;
	__u8 buffer[NGAP_MAX_SIZE];
};

struct queued {
	__u16 stream;
	__u16 size;
};

/* Like flush() and finish_connecting(), it returns 0 or a negative errno. */
static int transmit(const struct sctp *sctp, __u16 stream, struct bytes message)
{
	const struct sctp_sndinfo info = { .snd_sid = stream, .snd_ppid = htonl(PPID_NGAP) };
	union {
		struct cmsghdr header;
		char room[CMSG_SPACE(sizeof(info))];
	} control = {};
	struct iovec part = { (void *)message.data, message.size };
	const struct msghdr msg = {
		.msg_iov = &part, .msg_iovlen = 1,
		.msg_control = &control, .msg_controllen = sizeof(control),
	};

	control.header = (struct cmsghdr){ CMSG_LEN(sizeof(info)), IPPROTO_SCTP, SCTP_SNDINFO };
	memcpy(CMSG_DATA(&control.header), &info, sizeof(info));
	return sendmsg(sctp->fd, &msg, MSG_NOSIGNAL) < 0 ? -errno : 0;
}

static int flush(struct sctp *sctp)
{
	struct queued next;

	while (evbuffer_copyout(sctp->queue, &next, sizeof(next)) > 0) {
		const size_t whole = sizeof(next) + next.size;
		const __u8 *at = must(evbuffer_pullup(sctp->queue, (ssize_t)whole));
		int err = transmit(sctp, next.stream,
				   (struct bytes){ at + sizeof(next), next.size });

		if (err == -EAGAIN)
			return event_add(sctp->writable, NULL) ? -ENOMEM : 0;
		if (err)
			return err;
		evbuffer_drain(sctp->queue, whole);
	}
	return 0;
}

void sctp_put(struct sctp *sctp, bool about_a_ue, struct bytes message)
{
	const struct queued head = { about_a_ue ? sctp->ue_stream : 0, message.size };

	if (sctp->error || !message.size)
		return;
	if (evbuffer_get_length(sctp->queue) > MAX_QUEUED ||
	    evbuffer_add(sctp->queue, &head, sizeof(head)) ||
	    evbuffer_add(sctp->queue, message.data, message.size))
		sctp->error = -ENOBUFS;
	sctp->error = sctp->error ?: flush(sctp);
	if (sctp->error)
		event_active(sctp->writable, EV_WRITE, 0);
}

static int finish_connecting(struct sctp *sctp)
{
	struct sctp_status status = {};
	socklen_t size = sizeof(int);
	int err = 0;

	if (getsockopt(sctp->fd, SOL_SOCKET, SO_ERROR, &err, &size) || err)
		return -(err ?: errno);
	size = sizeof(status);
	if (getsockopt(sctp->fd, IPPROTO_SCTP, SCTP_STATUS, &status, &size))
		return -errno;
	if (event_add(sctp->readable, NULL))
		return -ENOMEM;
	sctp->ue_stream = status.sstat_outstrms > 1;
	sctp->connected = true;
	sctp->ops->connected(sctp->data);
	return 0;
}

static void on_writable(evutil_socket_t fd, short what, void *data)
{
	struct sctp *sctp = data;
	int err = sctp->error ?: sctp->connected ? flush(sctp) : finish_connecting(sctp);

	if (err)
		sctp->ops->failed(strerror(-err), sctp->data);
}

static void on_readable(evutil_socket_t fd, short what, void *data)
{
	struct sctp *sctp = data;

	for (int i = 0; i < BATCH; i++) {
		struct iovec room = {
			sctp->buffer + sctp->received, sizeof(sctp->buffer) - sctp->received
		};
		struct msghdr msg = { .msg_iov = &room, .msg_iovlen = 1 };
		ssize_t got = recvmsg(fd, &msg, 0);
		struct bytes whole;

		if (got < 0 && errno == EAGAIN)
			return;
		if (got <= 0) {
			sctp->ops->failed(got ? strerror(errno) : "the AMF closed the association",
					  sctp->data);
			return;
		}
		sctp->received += got;
		if (!(msg.msg_flags & MSG_EOR)) {
			sctp->too_large |= sctp->received == sizeof(sctp->buffer);
			sctp->received %= sizeof(sctp->buffer);
			continue;
		}
		whole = (struct bytes){ sctp->buffer, sctp->too_large ? 0 : sctp->received };
		sctp->received = 0;
		sctp->too_large = false;
		sctp->ops->message(whole, sctp->data);
	}
}

static int tune(int fd)
{
	const struct sctp_paddrparams path = {
		.spp_hbinterval = HEARTBEAT_MS, .spp_flags = SPP_HB_ENABLE,
	};
	const struct sctp_rtoinfo rto = { .srto_initial = 1000, .srto_max = MAX_RTO_MS };
	const struct sctp_assocparams association = { .sasoc_asocmaxrxt = MAX_RETRIES };
	const int on = 1;

	return setsockopt(fd, IPPROTO_SCTP, SCTP_NODELAY, &on, sizeof(on)) ?:
	       setsockopt(fd, IPPROTO_SCTP, SCTP_PEER_ADDR_PARAMS, &path, sizeof(path)) ?:
	       setsockopt(fd, IPPROTO_SCTP, SCTP_RTOINFO, &rto, sizeof(rto)) ?:
	       setsockopt(fd, IPPROTO_SCTP, SCTP_ASSOCINFO, &association, sizeof(association));
}

/* Unbound, SCTP would offer all of the host's addresses, of which the AMF may reach only one. */
static int bind_towards(int fd, const struct endpoint *to)
{
	int probe = socket(to->addr.ss_family, SOCK_DGRAM | SOCK_CLOEXEC, 0), err, saved;
	union {
		struct sockaddr any;
		struct sockaddr_in v4;
		struct sockaddr_in6 v6;
	} local = {};
	socklen_t size = sizeof(local);

	if (probe < 0)
		return -1;
	err = connect(probe, (const struct sockaddr *)&to->addr, to->addr_len) ?:
	      getsockname(probe, &local.any, &size);
	saved = errno;
	close(probe);
	errno = saved;
	local.v4.sin_port = 0;		/* in the same place in both families */
	return err ?: bind(fd, &local.any, size);
}

struct sctp *sctp_open(struct event_base *base, const struct endpoint *to,
		       const struct sctp_ops *ops, void *data)
{
	int fd = socket(to->addr.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC,
			IPPROTO_SCTP);
	struct sctp *sctp;

	if (fd < 0)
		return NULL;
	if (tune(fd) || bind_towards(fd, to) ||
	    (connect(fd, (const struct sockaddr *)&to->addr, to->addr_len) &&
	     errno != EINPROGRESS)) {
		const int saved = errno;

		close(fd);
		errno = saved;
		return NULL;
	}
	sctp = must_alloc(sizeof(*sctp));
	sctp->ops = ops;
	sctp->data = data;
	sctp->fd = fd;
	sctp->queue = must(evbuffer_new());
	sctp->readable = must(event_new(base, fd, EV_READ | EV_PERSIST, on_readable, sctp));
	sctp->writable = must(event_new(base, fd, EV_WRITE, on_writable, sctp));
	event_add(sctp->writable, NULL);
	return sctp;
}

void sctp_close(struct sctp *sctp)
{
	if (!sctp)
		return;
	event_free(sctp->readable);
	event_free(sctp->writable);
	evbuffer_free(sctp->queue);
	close(sctp->fd);
	free(sctp);
}
