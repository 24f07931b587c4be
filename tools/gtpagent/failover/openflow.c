// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "common/dial.h"
#include "common/loop.h"
#include "failover/openflow.h"

#define MIN_RETRY_MS	50
#define MAX_RETRY_MS	1000
#define MAX_UNSENT	(256 << 10)
#define ERROR_SIZE	128

struct flow {
	__u8 mac[ETH_ALEN];
	__u32 port;		/* 0 for an unused slot */
	__u32 barrier;		/* the xid that is to confirm it; 0 once it has */
};

struct openflow {
	struct event_base *base;
	const struct endpoint *to;
	__u64 timeout_ms;
	void (*changed)(void *data);
	void *data;

	struct dial *dial;
	struct bufferevent *bev;
	struct event *timer;	/* for the next attempt, or for silence */
	__u64 retry_ms;
	bool greeted;
	bool up;
	bool pinged;
	__u32 xid;
	struct flow flows[OPENFLOW_MAX_FLOWS];
	char error[ERROR_SIZE];
};

static void fail(struct openflow *client, const char *why)
{
	bool news = client->up || strncmp(client->error, why, sizeof(client->error) - 1) != 0;

	snprintf(client->error, sizeof(client->error), "%s", why);
	if (client->bev)
		bufferevent_free(client->bev);
	client->bev = NULL;
	client->greeted = false;
	client->up = false;
	timer_start(client->timer, client->retry_ms);
	client->retry_ms = MIN(2 * client->retry_ms, MAX_RETRY_MS);
	if (news)
		client->changed(client->data);
}

static __u32 next_xid(struct openflow *client)
{
	return ++client->xid ?: ++client->xid;
}

/* What does not fit is not sent. The answer then never comes, which ends the connection. */
static void send_bytes(struct openflow *client, const void *bytes, size_t size)
{
	if (evbuffer_get_length(bufferevent_get_output(client->bev)) < MAX_UNSENT)
		bufferevent_write(client->bev, bytes, size);
	else
		bufferevent_disable(client->bev, EV_READ);
}

static __u32 send_bare(struct openflow *client, enum ofp_type type)
{
	__u8 bytes[OFP_HEADER_SIZE];

	ofp_put_header(bytes, type, sizeof(bytes), next_xid(client));
	send_bytes(client, bytes, sizeof(bytes));
	return client->xid;
}

static void send_flow(struct openflow *client, struct flow *flow)
{
	__u8 bytes[OFP_FLOW_SIZE];

	ofp_put_flow(bytes, next_xid(client), flow->mac, flow->port);
	send_bytes(client, bytes, sizeof(bytes));
	flow->barrier = send_bare(client, OFPT_BARRIER_REQUEST);
}

static void take_hello(struct openflow *client)
{
	client->greeted = true;
	for (int i = 0; i < OPENFLOW_MAX_FLOWS; i++) {
		if (client->flows[i].port)
			send_flow(client, &client->flows[i]);
	}
}

/* An error for a flow comes before its barrier's reply, and has ended the connection. */
static void take_barrier(struct openflow *client, __u32 xid)
{
	bool all = true;

	for (int i = 0; i < OPENFLOW_MAX_FLOWS; i++) {
		if (client->flows[i].barrier == xid)
			client->flows[i].barrier = 0;
		all &= !client->flows[i].barrier;
	}
	if (all) {
		client->up = true;
		client->retry_ms = MIN_RETRY_MS;
		*client->error = '\0';
	}
	client->changed(client->data);
}

/* Returns NULL, or why the connection must end. */
static const char *take(struct openflow *client, struct ofp_header header, __u8 *bytes,
			char text[ERROR_SIZE])
{
	if (header.type == OFPT_ERROR) {
		ofp_describe_error(bytes, header.length, text, ERROR_SIZE);
		return text;
	}
	if (!client->greeted) {
		if (header.type != OFPT_HELLO || !ofp_hello_agrees(bytes, header.length))
			return "it does not speak OpenFlow 1.3";
		take_hello(client);
	} else if (header.version != OFP_VERSION) {
		return "it changed the version of OpenFlow";
	} else if (header.type == OFPT_ECHO_REQUEST) {
		ofp_put_header(bytes, OFPT_ECHO_REPLY, header.length, header.xid);
		send_bytes(client, bytes, header.length);
	} else if (header.type == OFPT_BARRIER_REPLY) {
		take_barrier(client, header.xid);
	}
	return NULL;
}

static void on_readable(struct bufferevent *bev, void *arg)
{
	struct evbuffer *input = bufferevent_get_input(bev);
	struct openflow *client = arg;
	char text[ERROR_SIZE];
	__u8 *bytes;

	while ((bytes = evbuffer_pullup(input, OFP_HEADER_SIZE))) {
		struct ofp_header header = ofp_get_header(bytes);
		const char *why = "it sent a message that is shorter than its header";

		if (header.length >= OFP_HEADER_SIZE) {
			bytes = evbuffer_pullup(input, header.length);
			if (!bytes)
				return;
			why = take(client, header, bytes, text);
		}
		if (why) {
			fail(client, why);
			return;
		}
		evbuffer_drain(input, header.length);
		client->pinged = false;
		timer_start(client->timer, client->timeout_ms);
	}
}

static void on_event(struct bufferevent *bev, short what, void *arg)
{
	fail(arg, what & BEV_EVENT_ERROR ? strerror(errno) : "it closed the connection");
}

static void on_dialled(int fd, const char *why, void *data)
{
	struct openflow *client = data;
	const int on = 1;

	client->dial = NULL;
	if (fd < 0) {
		fail(client, why);
		return;
	}
	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	client->bev = bufferevent_socket_new(client->base, fd, BEV_OPT_CLOSE_ON_FREE);
	if (!client->bev) {
		close(fd);
		fail(client, "out of memory");
		return;
	}
	bufferevent_priority_set(client->bev, LOOP_HIGH);
	bufferevent_setcb(client->bev, on_readable, NULL, on_event, client);
	bufferevent_enable(client->bev, EV_READ);
	send_bare(client, OFPT_HELLO);
	client->pinged = true;
	timer_start(client->timer, client->timeout_ms);
}

static void on_timer(evutil_socket_t fd, short what, void *arg)
{
	struct openflow *client = arg;

	if (!client->bev) {
		client->dial = dial_start(client->base, client->to, client->timeout_ms, on_dialled,
					  client);
		if (!client->dial)
			fail(client, "cannot start to connect");
	} else if (client->pinged) {
		fail(client, "it does not answer");
	} else {
		send_bare(client, OFPT_ECHO_REQUEST);
		client->pinged = true;
		timer_start(client->timer, client->timeout_ms);
	}
}

void openflow_set(struct openflow *client, unsigned int slot, const __u8 mac[ETH_ALEN], __u32 port)
{
	struct flow *flow = &client->flows[slot];

	if (flow->port == port)
		return;
	memcpy(flow->mac, mac, ETH_ALEN);
	flow->port = port;
	if (client->greeted)
		send_flow(client, flow);
}

bool openflow_confirmed(const struct openflow *client, unsigned int slot)
{
	return client->greeted && !client->flows[slot].barrier;
}

bool openflow_is_up(const struct openflow *client)
{
	return client->up;
}

const char *openflow_error(const struct openflow *client)
{
	return client->error;
}

struct openflow *openflow_new(struct event_base *base, const struct endpoint *to, __u64 timeout_ms,
			      void (*changed)(void *data), void *data)
{
	struct openflow *client = malloc(sizeof(*client));

	if (!client)
		return NULL;
	*client = (struct openflow){ base, to, timeout_ms, changed, data };
	client->retry_ms = MIN_RETRY_MS;
	client->timer = evtimer_new(base, on_timer, client);
	if (!client->timer) {
		free(client);
		return NULL;
	}
	timer_start(client->timer, 0);
	return client;
}

void openflow_free(struct openflow *client)
{
	if (!client)
		return;
	if (client->dial)
		dial_cancel(client->dial);
	if (client->bev)
		bufferevent_free(client->bev);
	event_release(client->timer);
	free(client);
}
