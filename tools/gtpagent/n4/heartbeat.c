// SPDX-License-Identifier: GPL-2.0
/*
 * Heartbeats to a UPF. They have a socket of their own, so that they queue behind nothing, use up
 * no sequence numbers of sessions, and fill no other buffer while the neighbour is silent.
 */
#include <stdlib.h>
#include <unistd.h>

#include "n4/internal.h"

#define READS_AT_ONCE 16

struct n4_heartbeat {
	int fd;
	struct event *readable;
	struct event *tick;
	unsigned int misses;
	unsigned int missed;
	__u64 sent;			/* how many, which numbers them */
	__u64 discounted;
	__u64 sent_ns;
};

static void take(struct n4_upf *upf, struct pfcp_span datagram)
{
	const struct n4_heartbeat *heartbeat = upf->heartbeat;
	struct pfcp_message message;
	struct pfcp_fault fault;

	if (pfcp_parse(datagram, &message, &fault) || message.type != PFCP_HEARTBEAT_RESPONSE ||
	    !pfcp_get(message.ies, PFCP_RECOVERY_STAMP).data) {
		wire_complain(upf->n4, N4_MALFORMED, upf->address, "it answers no heartbeat");
		return;
	}
	upf->heard_ns = monotonic_ns();
	if (((heartbeat->sent - message.sequence) & PFCP_SEQUENCE_MASK) <
	    heartbeat->sent - heartbeat->discounted)
		join_heard(upf, pfcp_get_number(message.ies, PFCP_RECOVERY_STAMP, 4));
}

static void on_readable(evutil_socket_t fd, short what, void *data)
{
	struct n4_upf *upf = data;
	__u8 bytes[N4_SMF_BUFFER];

	for (int i = 0; i < READS_AT_ONCE; i++) {
		struct sockaddr_in from = {};
		socklen_t size = sizeof(from);
		ssize_t len = recvfrom(fd, bytes, sizeof(bytes), 0, (struct sockaddr *)&from,
				       &size);

		if (len < 0)
			return;
		if (from.sin_addr.s_addr == upf->address.s_addr)
			take(upf, (struct pfcp_span){ bytes, len });
		else
			wire_complain(upf->n4, N4_UNKNOWN_SENDERS, from.sin_addr,
				      "the sender is not known");
	}
}

/* Counts heartbeats and not time, so that a stall of the proxy is not held against the UPF. */
static void on_tick(evutil_socket_t fd, short what, void *data)
{
	struct n4_upf *upf = data;
	struct n4_heartbeat *heartbeat = upf->heartbeat;
	__u8 bytes[16];
	struct pfcp_writer out = PFCP_WRITER(bytes);

	if (upf_retire(upf))
		return;
	if (upf->heard_ns < heartbeat->sent_ns)
		on_readable(heartbeat->fd, EV_READ, upf);
	if (upf->heard_ns >= heartbeat->sent_ns)
		heartbeat->missed = 0;
	else if (++heartbeat->missed >= heartbeat->misses && upf->state != N4_UPF_DOWN)
		upf_set_state(upf, N4_UPF_DOWN);
	pfcp_begin(&out, PFCP_HEARTBEAT_REQUEST, 0, ++heartbeat->sent);
	pfcp_put_number(&out, PFCP_RECOVERY_STAMP, upf->n4->stamp, 4);
	pfcp_end(&out);
	heartbeat->sent_ns = monotonic_ns();
	wire_send(upf->n4, heartbeat->fd, wire_peer(upf->address), pfcp_written(&out));
}

void n4_upf_heartbeat(struct n4_upf *upf, __u64 interval_ms, unsigned int misses)
{
	struct n4_heartbeat *heartbeat = upf->heartbeat;

	heartbeat->misses = misses;
	heartbeat->missed = 0;
	timer_start(heartbeat->tick, interval_ms);
	if (!heartbeat->sent)
		event_active(heartbeat->tick, 0, 0);
}

void heartbeat_discount(struct n4_upf *upf)
{
	upf->heartbeat->discounted = upf->heartbeat->sent;
}

int heartbeat_start(struct n4_upf *upf)
{
	const struct n4_config *config = upf->n4->config;
	int fd = wire_socket(config->address, 0);
	struct n4_heartbeat *heartbeat;

	if (fd < 0)
		return -1;
	heartbeat = must_alloc(sizeof(*heartbeat));
	upf->heartbeat = heartbeat;
	heartbeat->fd = fd;
	heartbeat->readable = must(event_new_at(upf->n4->base, LOOP_URGENT, fd,
						EV_READ | EV_PERSIST, on_readable, upf));
	heartbeat->tick = must(event_new_at(upf->n4->base, LOOP_URGENT, -1, EV_PERSIST, on_tick,
					    upf));
	n4_upf_heartbeat(upf, config->heartbeat.interval, config->heartbeat.misses);
	return event_add(heartbeat->readable, NULL);
}

void heartbeat_stop(struct n4_upf *upf)
{
	struct n4_heartbeat *heartbeat = upf->heartbeat;

	if (!heartbeat)
		return;
	event_free(heartbeat->readable);
	event_free(heartbeat->tick);
	close(heartbeat->fd);
	free(heartbeat);
}
