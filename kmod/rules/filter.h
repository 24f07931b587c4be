/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_FILTER_H
#define GTP5G_FILTER_H

#include <gtp5g.h>

#include "flow.h"

struct gtp5g_port_range {
	u16 low;
	u16 high;
};

/**
 * struct gtp5g_filter_side - the source or the destination of a flow description
 * @addr: as given, so it may have bits outside @mask
 * @mask: all zero for any address
 * @ipv6: the address is IPv6, and must not match IPv4 whatever the mask
 * @n_ports: 0 for any port
 * @ports: inclusive ranges
 */
struct gtp5g_filter_side {
	struct in6_addr addr;
	struct in6_addr mask;
	bool ipv6;
	u8 n_ports;
	struct gtp5g_port_range ports[GTP5G_MAX_PORT_RANGES];
};

/**
 * struct gtp5g_filter - an SDF filter
 * @has: bits by GTP5G_SDF_*. Without a flow description it matches everything
 * @direction: GTP5G_FLOW_IN or GTP5G_FLOW_OUT
 * @proto: IP protocol, or GTP5G_FLOW_ANY_PROTOCOL
 * @side: by enum gtp5g_side
 * @tos: never matched on: go-upf sends a constant
 * @spi: likewise
 * @flow_label: likewise
 * @id: only stored
 */
struct gtp5g_filter {
	u8 has;
	u8 direction;
	u8 proto;
	struct gtp5g_filter_side side[GTP5G_SIDES];
	u16 tos;
	u32 spi;
	u32 flow_label;
	u32 id;
};

bool gtp5g_filter_match(const struct gtp5g_filter *filter, struct gtp5g_flow *flow, u8 exempt);

#endif
