/* SPDX-License-Identifier: GPL-2.0 */
/* DHCPv4 (RFC 2131 and 2132) as a server sees it, from the IP header on. No I/O. */
#ifndef GTPAGENT_AGF_DHCP_H
#define GTPAGENT_AGF_DHCP_H

#include "agf/bits.h"
#include "agf/session.h"

#define DHCP_SERVER_PORT	67
#define DHCP_CLIENT_PORT	68
#define DHCP_MAX_SENT		576
#define DHCP_MAX_CLIENT_ID	64	/* a longer one is not echoed */

enum dhcp_type {
	DHCP_DISCOVER = 1,
	DHCP_OFFER,
	DHCP_REQUEST,
	DHCP_DECLINE,
	DHCP_ACK,
	DHCP_NAK,
	DHCP_RELEASE,
	DHCP_INFORM,
};

struct dhcp_request {
	enum dhcp_type type;
	__u32 xid;
	bool broadcast;			/* the client cannot take a unicast yet */
	__u8 mac[ETH_ALEN];
	struct in_addr client;		/* each of these three is 0 if not given */
	struct in_addr requested;
	struct in_addr server;
	__u8 id_size;
	__u8 id[DHCP_MAX_CLIENT_ID];
};

struct dhcp_reply {
	enum dhcp_type type;
	struct in_addr server;
	struct in_addr address;		/* this and the rest: not in a NAK */
	struct in_addr dns[AGF_MAX_DNS];
	__u32 lease_s;			/* 0 in the answer to an INFORM */
	__u16 mtu;
};

/* NULL, or what is wrong. */
const char *dhcp_read(struct bytes packet, struct dhcp_request *request);
void dhcp_write(struct writer *out, const struct dhcp_request *request,
		const struct dhcp_reply *reply);
/*
 * The longest prefix of 8 to 24 bits in which both addresses are hosts, or else 32. It only has to
 * please the client, as we answer ARP for all of it.
 */
unsigned int dhcp_prefix_length(struct in_addr router, struct in_addr address);

#endif /* GTPAGENT_AGF_DHCP_H */
