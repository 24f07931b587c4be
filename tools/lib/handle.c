// SPDX-License-Identifier: GPL-2.0
/* The handle, and one request with its reply. */
#include <errno.h>
#include <linux/genetlink.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

const char *gtp5gx_version(void)
{
	return GTP5GX_RELEASE;
}

int gx_open_socket(struct mnl_socket **socket, int bus, int flags)
{
	int on = 1;

	*socket = mnl_socket_open2(bus, SOCK_CLOEXEC | flags);
	if (!*socket || mnl_socket_bind(*socket, 0, MNL_SOCKET_AUTOPID) ||
	    mnl_socket_setsockopt(*socket, NETLINK_EXT_ACK, &on, sizeof(on)) ||
	    mnl_socket_setsockopt(*socket, NETLINK_CAP_ACK, &on, sizeof(on)))
		return -errno;
	return 0;
}

int gtp5gx_open(struct gtp5gx **handle)
{
	struct gtp5gx *h = calloc(1, sizeof(*h));
	int err;

	if (!h)
		return -ENOMEM;
	/* All of them now, so that they share a namespace. */
	err = gx_open_socket(&h->genl, NETLINK_GENERIC, 0);
	if (!err)
		err = gx_open_socket(&h->route, NETLINK_ROUTE, 0);
	if (!err)
		err = gx_open_socket(&h->events, NETLINK_GENERIC, SOCK_NONBLOCK);
	if (!err)
		err = gx_open_socket(&h->liveness, NETLINK_GENERIC, SOCK_NONBLOCK);
	if (!err)
		err = gx_open_socket(&h->telemetry, NETLINK_GENERIC, SOCK_NONBLOCK);
	if (err) {
		gtp5gx_close(h);
		return err;
	}
	*handle = h;
	return 0;
}

void gtp5gx_close(struct gtp5gx *h)
{
	if (!h)
		return;
	if (h->telemetry)
		mnl_socket_close(h->telemetry);
	if (h->liveness)
		mnl_socket_close(h->liveness);
	if (h->events)
		mnl_socket_close(h->events);
	if (h->route)
		mnl_socket_close(h->route);
	if (h->genl)
		mnl_socket_close(h->genl);
	free(h);
}

const char *gtp5gx_error(const struct gtp5gx *h)
{
	return h->error;
}

/* Records why a call failed: the text, or without one the errno's own. */
int gx_fail(struct gtp5gx *h, int err, const char *text)
{
	char buffer[64];

	snprintf(h->error, sizeof(h->error), "%s",
		 text ? text : strerror_r(-err, buffer, sizeof(buffer)));
	return err;
}

/* The arguments may include the text that is being replaced. */
int gx_failf(struct gtp5gx *h, int err, const char *format, ...)
{
	char text[sizeof(h->error)];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	return gx_fail(h, err, text);
}

/* NLMSG_ERROR and NLMSG_DONE both start with an errno and may end with a text. */
static int read_verdict(struct gtp5gx *h, const struct nlmsghdr *nlh)
{
	size_t skip = nlh->nlmsg_type == NLMSG_ERROR ? sizeof(struct nlmsgerr) : sizeof(int);
	const char *payload = mnl_nlmsg_get_payload(nlh);
	size_t length = mnl_nlmsg_get_payload_len(nlh);
	const struct nlattr *text = NULL;
	int err;

	if (length < skip)
		return gx_fail(h, -EBADMSG, NULL);
	memcpy(&err, payload, sizeof(err));
	if (err >= 0)
		return 0;
	if (nlh->nlmsg_flags & NLM_F_ACK_TLVS) {
		struct gx_attrs attrs = { payload + skip, length - skip };

		text = gx_find(attrs, NLMSGERR_ATTR_MSG);
		h->fault = gx_number(gx_find(attrs, NLMSGERR_ATTR_OFFS));
	}
	if (text) {
		gx_string(text, h->error, sizeof(h->error));
		return err;
	}
	/* A reloaded module has new family ids, so look them up again next time. */
	if (err == -ENOENT)
		memset(h->families, 0, sizeof(h->families));
	return gx_fail(h, err, NULL);
}

/*
 * Sends a request and hands each message of the reply to @fn. The reply is read
 * to its end even after a failure, since the next request would meet the rest.
 */
int gx_talk(struct gtp5gx *h, struct mnl_socket *socket, struct nlmsghdr *nlh, gx_reply_fn fn,
	    void *data)
{
	int err = 0;

	nlh->nlmsg_flags |= NLM_F_REQUEST | NLM_F_ACK;
	nlh->nlmsg_seq = ++h->seq;
	h->fault = 0;
	if (mnl_socket_sendto(socket, nlh, nlh->nlmsg_len) < 0)
		return gx_fail(h, -errno, NULL);

	for (;;) {
		int left = (int)mnl_socket_recvfrom(socket, h->reply, sizeof(h->reply));
		const struct nlmsghdr *part = (const struct nlmsghdr *)h->reply;

		if (left < 0 && errno != EINTR)
			return gx_fail(h, -errno, NULL);
		for (; mnl_nlmsg_ok(part, left); part = mnl_nlmsg_next(part, &left)) {
			if (part->nlmsg_seq != h->seq)
				continue;
			if (!err && (part->nlmsg_flags & NLM_F_DUMP_INTR))
				err = -EAGAIN;
			if (part->nlmsg_type == NLMSG_ERROR || part->nlmsg_type == NLMSG_DONE)
				return err ? gx_fail(h, err, NULL) : read_verdict(h, part);
			if (!err && fn && part->nlmsg_type >= NLMSG_MIN_TYPE)
				err = fn(part, data);
		}
	}
}

struct nlmsghdr *gx_request(struct gtp5gx *h, __u16 family_id, __u8 cmd, __u16 flags)
{
	struct nlmsghdr *nlh = mnl_nlmsg_put_header(h->request);
	struct genlmsghdr *genl = mnl_nlmsg_put_extra_header(nlh, sizeof(*genl));

	nlh->nlmsg_type = family_id;
	nlh->nlmsg_flags = flags;
	genl->cmd = cmd;
	return nlh;
}

/* Reads a caller's struct of any age. Members newer than this library must be zero. */
int gx_copy_in(void *ours, size_t size, const void *theirs)
{
	const __u32 their_size = *(const __u32 *)theirs;

	if (their_size < sizeof(__u32))
		return -EINVAL;
	for (size_t at = size; at < their_size; at++)
		if (((const char *)theirs)[at])
			return -E2BIG;
	memset(ours, 0, size);
	memcpy(ours, theirs, their_size < size ? their_size : size);
	*(__u32 *)ours = size;
	return 0;
}

/* Fills a caller's struct of any age, and leaves its size alone. */
void gx_copy_out(void *theirs, const void *ours, size_t size)
{
	const __u32 their_size = *(const __u32 *)theirs;

	memset(theirs, 0, their_size);
	memcpy(theirs, ours, their_size < size ? their_size : size);
	*(__u32 *)theirs = their_size;
}
