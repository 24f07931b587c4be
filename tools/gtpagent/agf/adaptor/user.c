// SPDX-License-Identifier: GPL-2.0
/* The adaptor for hosts that cannot load modules: it forwards between sockets, on the loop. */
#include <errno.h>
#include <linux/if_packet.h>
#include <linux/pkt_sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agf/adaptor/adaptor.h"
#include "agf/adaptor/user_qos.h"
#include "agf/adaptor/user_wire.h"
#include "common/index.h"
#include "common/log.h"
#include "common/loop.h"
#include "common/must.h"
#include "libgtp5gx.h"

#define BATCH		32
#define SOCKET_BUFFER	(2 << 20)

struct port {
	struct user *user;
	const struct adaptor_link *link;	/* NULL for N3 */
	int fd;
	int priority;
	struct event *readable;
};

struct user {
	struct event_base *base;
	struct in_addr router;
	struct port n3;
	struct port ports[AGF_MAX_LINKS];
	unsigned int port_count;
	struct index by_teid;
	struct index by_mac;
	struct adaptor_counters counters;
	__u8 buffer[IP_MAXPACKET];
};

struct route {
	__u64 teid;			/* these two are the keys of the indexes */
	__u64 mac_number;
	struct port *port;
	__u8 mac[ETH_ALEN];
	struct qos qos;
};

/* What comes before the IP header on a packet socket. */
struct frame {
	struct virtio_net_hdr work;
	struct ethhdr ethernet;
};

/* Meters a packet, and gives the socket its priority, as `gtpctl qos setup` expects. 0 drops it. */
static __u8 admit(struct route *route, enum agf_direction way, const struct ipv4_packet *packet,
		  struct port *out)
{
	const __u8 qfi = qos_classify(&route->qos.session, way, packet);
	const enum colour colour = qos_meter(&route->qos, way, qfi, packet->whole.size,
					     monotonic_ns());
	const int priority = colour == COLOUR_GREEN ? TC_PRIO_INTERACTIVE : TC_PRIO_BESTEFFORT;

	if (colour == COLOUR_RED)
		return 0;
	if (priority != out->priority &&
	    !setsockopt(out->fd, SOL_SOCKET, SO_PRIORITY, &priority, sizeof(priority)))
		out->priority = priority;
	return qfi;
}

static bool transmit(struct port *out, struct sockaddr_in *to, struct bytes header,
		     struct bytes packet)
{
	struct iovec parts[] = {
		{ (void *)header.data, header.size }, { (void *)packet.data, packet.size }
	};
	const struct msghdr msg = { to, to ? sizeof(*to) : 0, parts, ARRAY_SIZE(parts) };
	const enum agf_direction way = to ? AGF_UP : AGF_DOWN;

	if (sendmsg(out->fd, &msg, 0) < 0)
		return false;
	out->user->counters.packets[way]++;
	out->user->counters.bytes[way] += packet.size;
	return true;
}

static void send_up(struct bytes bytes, void *data)
{
	struct route *route = data;
	const struct agf_session *session = &route->qos.session;
	struct sockaddr_in upf = { AF_INET, htons(GTPU_PORT), session->upf };
	struct user *user = route->port->user;
	__u8 header[GTPU_UPLINK_SIZE], qfi = 0;
	struct ipv4_packet packet;

	if (ipv4_parse(bytes, &packet) && packet.header.saddr == session->ue.s_addr) {
		/* That is DHCP's, whose own socket has it too. */
		if (packet.header.daddr == user->router.s_addr)
			return;
		qfi = admit(route, AGF_UP, &packet, &user->n3);
	}
	if (qfi)
		gtpu_put_uplink(header, session->ul_teid, qfi, packet.whole.size);
	if (!qfi || !transmit(&user->n3, &upf, (struct bytes){ header, sizeof(header) },
			      packet.whole))
		user->counters.dropped++;
}

static void on_frames(evutil_socket_t fd, short what, void *data)
{
	struct port *port = data;
	struct user *user = port->user;

	for (int i = 0; i < BATCH; i++) {
		struct sockaddr_ll from = {};
		struct frame frame;
		struct iovec parts[] = {
			{ &frame, sizeof(frame) }, { user->buffer, sizeof(user->buffer) }
		};
		struct msghdr msg = { &from, sizeof(from), parts, ARRAY_SIZE(parts) };
		ssize_t got = recvmsg(fd, &msg, 0);
		struct route *route;
		__u64 *key;

		if (got < 0)
			return;
		/* The socket also gets the frames of VLANs on top of its link. */
		if (from.sll_pkttype != PACKET_HOST || (size_t)got < sizeof(frame) ||
		    from.sll_ifindex != (int)port->link->ifindex)
			continue;
		key = index_find(&user->by_mac, mac_number(frame.ethernet.h_source));
		route = key ? container_of(key, struct route, mac_number) : NULL;
		if (!route || route->port != port ||
		    !offload_finish(&frame.work, user->buffer, got - sizeof(frame), send_up, route))
			user->counters.dropped++;
	}
}

static bool send_down(struct user *user, const struct gtpu_message *message)
{
	struct route *route = index_find(&user->by_teid, message->teid);
	struct frame frame = { .ethernet.h_proto = htons(ETH_P_IP) };
	struct ipv4_packet packet;

	if (!route || !ipv4_parse(message->payload, &packet) ||
	    packet.header.daddr != route->qos.session.ue.s_addr ||
	    !admit(route, AGF_DOWN, &packet, route->port))
		return false;
	memcpy(frame.ethernet.h_dest, route->mac, ETH_ALEN);
	memcpy(frame.ethernet.h_source, route->port->link->mac, ETH_ALEN);
	return transmit(route->port, NULL, (struct bytes){ (const __u8 *)&frame, sizeof(frame) },
			packet.whole);
}

static void on_gtpu(evutil_socket_t fd, short what, void *data)
{
	struct user *user = ((struct port *)data)->user;

	for (int i = 0; i < BATCH; i++) {
		struct writer out = WRITER_OF(user->buffer);
		struct gtpu_message message;
		struct sockaddr_in from;
		socklen_t size = sizeof(from);
		ssize_t got = recvfrom(fd, user->buffer, sizeof(user->buffer), 0,
				       (struct sockaddr *)&from, &size);

		if (got < 0)
			return;
		if (!gtpu_read((struct bytes){ user->buffer, got }, &message) ||
		    (message.type == GTPU_DATA && !send_down(user, &message))) {
			user->counters.dropped++;
		} else if (message.type == GTPU_ECHO_REQUEST) {
			gtpu_write_echo_response(&out, message.sequence);
			sendto(fd, user->buffer, written(&out).size, 0, (struct sockaddr *)&from,
			       size);
		}
	}
}

struct socket_kind {
	int family;
	int type;
	int level;			/* this and the next two: the one option that it needs */
	int option;
	int value;
	event_callback_fn on_readable;
};

/* Fails with errno set. */
static int open_port(struct port *port, const struct socket_kind *kind, const void *address,
		     socklen_t size)
{
	const int fd = socket(kind->family, kind->type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	const int room = SOCKET_BUFFER;

	if (fd < 0)
		return -1;
	if (setsockopt(fd, kind->level, kind->option, &kind->value, sizeof(kind->value)) ||
	    bind(fd, address, size)) {
		const int saved = errno;

		close(fd);
		errno = saved;
		return -1;
	}
	if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room)))
		setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &room, sizeof(room));
	port->fd = fd;
	port->readable = must(event_new(port->user->base, fd, EV_READ | EV_PERSIST,
					kind->on_readable, port));
	event_add(port->readable, NULL);
	return 0;
}

static void *open_plane(struct event_base *base, const struct plane_config *config,
			const struct dhcp_config *dhcp)
{
	/* We send no ICMP, so what is too large for N3 is fragmented outside the tunnel. */
	static const struct socket_kind udp = {
		AF_INET, SOCK_DGRAM, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DONT, on_gtpu
	};
	const struct sockaddr_in at = { AF_INET, htons(GTPU_PORT), config->n3 };
	struct user *user = must_alloc(sizeof(*user));

	user->base = base;
	user->router = dhcp->router;
	user->n3.user = user;
	if (!open_port(&user->n3, &udp, &at, sizeof(at)))
		return user;
	log_error("cannot open GTP-U on %s: %s", ipv4_format(config->n3).s, strerror(errno));
	free(user);
	return NULL;
}

/* A container may not write sysctls, and is worth serving all the same. */
static int keep_host_off(const struct adaptor_link *link)
{
	const struct gtp5gx_access access = { sizeof(access), link->ifindex };
	struct gtp5gx *gx;
	int err = gtp5gx_open(&gx);

	if (err) {
		log_error("%s: %s", link->name, strerror(-err));
		return -1;
	}
	err = gtp5gx_access_add(gx, &access);
	if (err == -EADDRINUSE)
		log_error("%s: cannot make it an access link: %s", link->name, gtp5gx_error(gx));
	else if (err)
		log_warning("%s: gateways may reach this host itself: %s", link->name,
			    gtp5gx_error(gx));
	gtp5gx_close(gx);
	return err == -EADDRINUSE ? -1 : 0;
}

static int add_link(void *plane, const struct adaptor_link *link)
{
	static const struct socket_kind frames = {
		AF_PACKET, SOCK_RAW, SOL_PACKET, PACKET_VNET_HDR, 1, on_frames
	};
	const struct sockaddr_ll at = { AF_PACKET, htons(ETH_P_IP), (int)link->ifindex };
	struct user *user = plane;
	struct port *port = &user->ports[user->port_count];

	*port = (struct port){ user, link };
	if (keep_host_off(link))
		return -1;
	if (open_port(port, &frames, &at, sizeof(at))) {
		log_error("%s: cannot open a packet socket: %s", link->name, strerror(errno));
		return -1;
	}
	user->port_count++;
	return 0;
}

static const char *set(void *plane, const struct agf_line *line, const struct agf_session *session,
		       void **rules)
{
	struct route *route = *rules;
	struct user *user = plane;

	if (!route) {
		route = must_alloc(sizeof(*route));
		*route = (struct route){ session->dl_teid, mac_number(line->mac), user->ports };
		while (route->port->link->ifindex != line->ifindex)
			route->port++;
		memcpy(route->mac, line->mac, ETH_ALEN);
		index_add(&user->by_teid, route);
		index_add(&user->by_mac, &route->mac_number);
		*rules = route;
	}
	route->qos = (struct qos){ *session };
	return NULL;
}

static void remove_session(void *plane, void *rules)
{
	struct route *route = rules;
	struct user *user = plane;

	index_remove(&user->by_teid, route);
	index_remove(&user->by_mac, &route->mac_number);
	free(route);
}

static void count(void *plane, struct adaptor_counters *counters)
{
	*counters = ((const struct user *)plane)->counters;
}

static void close_port(struct port *port)
{
	event_free(port->readable);
	close(port->fd);
}

static void close_plane(void *plane)
{
	struct user *user = plane;

	for (unsigned int i = 0; i < user->port_count; i++)
		close_port(&user->ports[i]);
	close_port(&user->n3);
	free(user);
}

const struct adaptor user_adaptor = {
	open_plane, add_link, set, remove_session, count, close_plane
};
