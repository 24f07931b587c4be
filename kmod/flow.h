/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_FLOW_H
#define GTP5G_FLOW_H

#include "addr.h"
#include "packet.h"

enum gtp5g_side {
	GTP5G_SRC,
	GTP5G_DST,
	GTP5G_SIDES
};

enum gtp5g_fragment {
	GTP5G_WHOLE,
	GTP5G_FIRST_FRAGMENT,
	GTP5G_LATER_FRAGMENT,
};

/**
 * struct gtp5g_flow - what rules test in a user packet
 * @addr: by enum gtp5g_side
 * @port: likewise; valid with @has_ports
 * @id: of the datagram that a fragment belongs to
 * @proto: IP protocol
 * @fragment: enum gtp5g_fragment; whole for any protocol that has no ports
 * @has_ports: the protocol has ports and the packet shows them
 * @ports_wanted: set by a filter whose verdict depends on the ports
 */
struct gtp5g_flow {
	struct in6_addr addr[GTP5G_SIDES];
	u16 port[GTP5G_SIDES];
	u32 id;
	u8 proto;
	u8 fragment;
	bool has_ports;
	bool ports_wanted;
};

enum gtp5g_drop gtp5g_flow_parse(struct sk_buff *skb, struct gtp5g_packet *pkt,
				 struct gtp5g_flow *flow);
enum gtp5g_drop gtp5g_flow_parse_v6(struct sk_buff *skb, struct gtp5g_packet *pkt,
				    struct gtp5g_flow *flow);

#endif
