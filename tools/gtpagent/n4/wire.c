// SPDX-License-Identifier: GPL-2.0
/* The sockets on port 8805, and who gets what arrives on them. */
#include <arpa/inet.h>
#include <errno.h>
#include <unistd.h>

#include "n4/internal.h"

#define SOCKET_BUFFER	(4 << 20)
#define READS_AT_ONCE	8

struct sockaddr_in wire_peer(struct in_addr address)
{
	return (struct sockaddr_in){ AF_INET, htons(PFCP_PORT), address };
}

int wire_socket(struct in_addr address, __u16 port)
{
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	struct sockaddr_in self = { AF_INET, htons(port), address };

	if (fd >= 0 && !bind(fd, (struct sockaddr *)&self, sizeof(self)))
		return fd;
	log_error("n4: cannot listen on %s:%u: %m", inet_ntoa(address), port);
	if (fd >= 0)
		close(fd);
	return -1;
}

/* A failure is one more way to lose a datagram. */
void wire_send(struct n4 *n4, int fd, struct sockaddr_in to, struct pfcp_span datagram)
{
	if (sendto(fd, datagram.data, datagram.len, 0, (struct sockaddr *)&to, sizeof(to)) < 0)
		n4->counters[N4_SEND_ERRORS]++;
}

void wire_complain(struct n4 *n4, enum n4_counter counter, struct in_addr from, const char *why)
{
	n4->counters[counter]++;
	log_limited(&n4->complaints, "n4: refused a datagram from %s: %s", inet_ntoa(from), why);
}

void wire_begin_answer(struct pfcp_writer *out, const struct n4 *n4, struct in_addr self,
		       const struct pfcp_message *request, __u64 seid,
		       const struct pfcp_fault *fault)
{
	pfcp_begin(out, request->type + 1, seid, request->sequence);
	if (request->type >= PFCP_SETUP_REQUEST && request->type <= PFCP_ESTABLISHMENT_REQUEST)
		pfcp_put_node_id(out, self);
	if (request->type != PFCP_HEARTBEAT_REQUEST)
		pfcp_put_fault(out, fault ?: &(struct pfcp_fault){ PFCP_ACCEPTED });
	if (request->type == PFCP_HEARTBEAT_REQUEST || request->type == PFCP_SETUP_REQUEST)
		pfcp_put_number(out, PFCP_RECOVERY_STAMP, n4->stamp, 4);
}

void wire_answer(const struct n4_arrival *arrival, __u64 seid, const struct pfcp_fault *fault)
{
	const struct n4_socket *socket = arrival->socket;
	__u8 bytes[64];
	struct pfcp_writer out = PFCP_WRITER(bytes);

	wire_begin_answer(&out, socket->n4, socket->address, &arrival->message, seid, fault);
	pfcp_end(&out);
	wire_send(socket->n4, socket->fd, arrival->from, pfcp_written(&out));
}

static void refuse_version(const struct n4_arrival *arrival)
{
	__u8 bytes[8];
	struct pfcp_writer out = PFCP_WRITER(bytes);

	/* Two nodes must not tell each other so for ever. */
	if (arrival->message.type == PFCP_VERSION_NOT_SUPPORTED)
		return;
	pfcp_begin(&out, PFCP_VERSION_NOT_SUPPORTED, 0, arrival->message.sequence);
	pfcp_end(&out);
	wire_send(arrival->socket->n4, arrival->socket->fd, arrival->from, pfcp_written(&out));
}

static void dispatch(struct n4_arrival *arrival)
{
	struct n4 *n4 = arrival->socket->n4;
	const struct n4_smfs *smfs = &n4->config->smfs;
	struct in_addr from = arrival->from.sin_addr;
	struct n4_upf *upf = arrival->socket == n4->sockets ? upf_find(n4, from) : NULL;
	unsigned int smf = 0;
	int err;

	while (smf < smfs->count && smfs->addresses[smf].s_addr != from.s_addr)
		smf++;
	if (!upf && (smf == smfs->count || !arrival->socket->front)) {
		wire_complain(n4, N4_UNKNOWN_SENDERS, from, "the sender is not known");
		return;
	}
	err = pfcp_parse(arrival->datagram, &arrival->message, &arrival->fault);
	if (err)
		wire_complain(n4, N4_MALFORMED, from, arrival->fault.why);
	if (err == -EPROTONOSUPPORT)
		refuse_version(arrival);
	else if (err != -EBADMSG && upf)
		upf_receive(upf, arrival);
	else if (err != -EBADMSG)
		smf_receive(arrival, smf);
}

static void on_readable(evutil_socket_t fd, short what, void *socket)
{
	__u8 bytes[PFCP_MAX_MESSAGE];

	for (int i = 0; i < READS_AT_ONCE; i++) {
		struct n4_arrival arrival = { .socket = socket };
		socklen_t size = sizeof(arrival.from);
		ssize_t len = recvfrom(fd, bytes, sizeof(bytes), 0,
				       (struct sockaddr *)&arrival.from, &size);

		if (len < 0)
			return;
		arrival.datagram = (struct pfcp_span){ bytes, len };
		dispatch(&arrival);
	}
}

static struct n4_socket *listen_on(struct n4 *n4, struct in_addr address)
{
	struct n4_socket *socket = &n4->sockets[n4->socket_count];
	int fd = wire_socket(address, PFCP_PORT), size = SOCKET_BUFFER;

	if (fd < 0)
		return NULL;
	/* For bursts, and so that what waits for one silent neighbour leaves room for others. */
	setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &size, sizeof(size));
	setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &size, sizeof(size));
	*socket = (struct n4_socket){ .n4 = n4, .address = address, .fd = fd };
	socket->event = must(event_new_at(n4->base, LOOP_HIGH, fd, EV_READ | EV_PERSIST,
					  on_readable, socket));
	n4->socket_count++;
	log_info("n4: listening on %s:%u", inet_ntoa(address), PFCP_PORT);
	return event_add(socket->event, NULL) ? NULL : socket;
}

int wire_open(struct n4 *n4)
{
	if (!listen_on(n4, n4->config->address))
		return -1;
	for_each_front(front, n4) {
		struct n4_socket *socket = n4->sockets;

		if (front->address.s_addr != socket->address.s_addr)
			socket = listen_on(n4, front->address);
		if (!socket)
			return -1;
		socket->front = front;
		front->fd = socket->fd;
	}
	return 0;
}

void wire_close(struct n4 *n4)
{
	for (unsigned int i = 0; i < n4->socket_count; i++) {
		event_free(n4->sockets[i].event);
		close(n4->sockets[i].fd);
	}
}
