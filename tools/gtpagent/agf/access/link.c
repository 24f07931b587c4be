// SPDX-License-Identifier: GPL-2.0
/* An access link's DHCP and ARP, through a packet socket, so that the link needs no address. */
#include <errno.h>
#include <linux/filter.h>
#include <linux/if_packet.h>
#include <net/if_arp.h>
#include <netinet/ip.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "agf/access/access.h"
#include "common/must.h"

#define MAX_FRAME	2048
#define BATCH		16

#define LOAD(size, at)		BPF_STMT(BPF_LD | (size) | BPF_ABS, at)
#define IF_EQUAL(value, yes, no) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, yes, no)

/* Untagged ARP, and UDP to the server's port that is for everybody or for the router. */
static int attach_filter(int fd, struct in_addr router)
{
	struct sock_filter code[] = {
		LOAD(BPF_W, SKF_AD_OFF + SKF_AD_VLAN_TAG_PRESENT),
		IF_EQUAL(0, 0, 14),
		LOAD(BPF_W, SKF_AD_OFF + SKF_AD_PROTOCOL),
		IF_EQUAL(ETH_P_ARP, 11, 0),
		IF_EQUAL(ETH_P_IP, 0, 11),
		LOAD(BPF_B, offsetof(struct iphdr, protocol)),
		IF_EQUAL(IPPROTO_UDP, 0, 9),
		LOAD(BPF_W, offsetof(struct iphdr, daddr)),
		IF_EQUAL(INADDR_BROADCAST, 1, 0),
		IF_EQUAL(ntohl(router.s_addr), 0, 6),
		LOAD(BPF_H, offsetof(struct iphdr, frag_off)),
		BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, IP_OFFMASK, 4, 0),
		BPF_STMT(BPF_LDX | BPF_B | BPF_MSH, 0),
		BPF_STMT(BPF_LD | BPF_H | BPF_IND, 2),
		IF_EQUAL(DHCP_SERVER_PORT, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, MAX_FRAME),
		BPF_STMT(BPF_RET | BPF_K, 0),
	};
	const struct sock_fprog program = { ARRAY_SIZE(code), code };

	return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program));
}

static void on_readable(evutil_socket_t fd, short what, void *data)
{
	struct link *link = data;
	__u8 packet[MAX_FRAME];

	for (int i = 0; i < BATCH; i++) {
		struct sockaddr_ll from = {};
		socklen_t size = sizeof(from);
		ssize_t got = recvfrom(fd, packet, sizeof(packet), 0, (struct sockaddr *)&from,
				       &size);

		/* The kernel forgets the routes and neighbours of a link that is set down. */
		if (got < 0 && errno == ENETDOWN) {
			log_warning("%s: the link is down", link->port.name);
			gateways_detach(link->agf->access, link, AGF_LINK_DOWN, "its link is down");
		}
		if (got < 0)
			return;
		if (from.sll_pkttype > PACKET_BROADCAST || !mac_is_station(from.sll_addr))
			continue;
		if (from.sll_protocol == htons(ETH_P_ARP))
			arp_take(link, from.sll_addr, (struct bytes){ packet, got });
		else
			lease_take(link, from.sll_addr, (struct bytes){ packet, got });
	}
}

bool link_refresh(struct link *link)
{
	struct ifreq request = {};

	snprintf(request.ifr_name, sizeof(request.ifr_name), "%s", link->port.name);
	if (ioctl(link->fd, SIOCGIFINDEX, &request) ||
	    request.ifr_ifindex != (int)link->port.ifindex ||
	    ioctl(link->fd, SIOCGIFHWADDR, &request) ||
	    request.ifr_hwaddr.sa_family != ARPHRD_ETHER)
		return false;
	memcpy(link->port.mac, request.ifr_hwaddr.sa_data, ETH_ALEN);
	return true;
}

/* Only a socket for all protocols sees a frame before the link's ingress filters do. */
static const char *bind_to_link(struct link *link)
{
	const struct sockaddr_ll at = { AF_PACKET, htons(ETH_P_ALL), (int)link->port.ifindex };
	const int on = 1;

	if (!link_refresh(link))
		return "there is no Ethernet link of that name";
	if (attach_filter(link->fd, link->agf->config->dhcp.router) ||
	    setsockopt(link->fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, &on, sizeof(on)) ||
	    bind(link->fd, (const struct sockaddr *)&at, sizeof(at)))
		return strerror(errno);
	return NULL;
}

int link_open(struct link *link, const char *name)
{
	const char *why;

	link->port = (struct adaptor_link){ name, if_nametoindex(name) };
	link->fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (link->fd < 0) {
		log_error("%s: cannot open a packet socket, which takes CAP_NET_RAW: %s", name,
			  strerror(errno));
		return -1;
	}
	why = bind_to_link(link);
	if (why) {
		log_error("%s: %s", name, why);
		close(link->fd);
		return -1;
	}
	link->readable = must(event_new(link->agf->base, link->fd, EV_READ | EV_PERSIST,
					on_readable, link));
	event_add(link->readable, NULL);
	return 0;
}

void link_close(struct link *link)
{
	event_free(link->readable);
	close(link->fd);
}

void link_send(struct link *link, const __u8 to[ETH_ALEN], __u16 type, struct bytes payload)
{
	struct sockaddr_ll at = {
		AF_PACKET, htons(type), (int)link->port.ifindex, .sll_halen = ETH_ALEN
	};

	memcpy(at.sll_addr, to, ETH_ALEN);
	if (sendto(link->fd, payload.data, payload.size, 0, (struct sockaddr *)&at, sizeof(at)) < 0)
		log_limited(&link->agf->access->notices, "%s: cannot send: %s", link->port.name,
			    strerror(errno));
}

void link_impostor(struct link *link, const __u8 from[ETH_ALEN], const char *what)
{
	link->agf->impostors++;
	log_limited(&link->agf->access->notices, "%s: %s sent %s", link->port.name,
		    mac_format(from).s, what);
}
