/* SPDX-License-Identifier: GPL-2.0 */
/* SDF filters, and testing a packet against one. */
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
 * @ports: inclusive ranges, in the allocation that holds the filter
 */
struct gtp5g_filter_side {
	struct in6_addr addr;
	struct in6_addr mask;
	bool ipv6;
	u8 n_ports;
	struct gtp5g_port_range *ports;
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
	u16 tos;
	struct gtp5g_filter_side side[GTP5G_SIDES];
	u32 spi;
	u32 flow_label;
	u32 id;
};

struct gtp5g_filter *gtp5g_filters_copy(const struct gtp5g_filter *from, unsigned int count,
					bool roomy);

static inline bool gtp5g_filter_addr(const struct gtp5g_filter_side *side,
				     const struct in6_addr *addr)
{
	return !ipv6_masked_addr_cmp(addr, &side->mask, &side->addr) &&
	       !(side->ipv6 && ipv6_addr_v4mapped(addr));
}

static inline bool gtp5g_filter_port(const struct gtp5g_filter_side *side, u16 port)
{
	unsigned int i;

	for (i = 0; i < side->n_ports; i++)
		if (port >= side->ports[i].low && port <= side->ports[i].high)
			return true;
	return !side->n_ports;
}

/**
 * gtp5g_filter_match() - compare literally: go-upf has already turned uplink filters round
 * @filter: the filter
 * @flow: the packet; learns whether its ports mattered
 * @exempt: a bit for each enum gtp5g_side whose address is not to be tested
 *
 * Return: whether the filter matches.
 */
static inline bool gtp5g_filter_match(const struct gtp5g_filter *filter, struct gtp5g_flow *flow,
				      u8 exempt)
{
	if (!(filter->has & BIT(GTP5G_SDF_FLOW_DESCRIPTION)))
		return true;
	if (filter->direction != GTP5G_FLOW_OUT ||
	    (filter->proto != GTP5G_FLOW_ANY_PROTOCOL && filter->proto != flow->proto))
		return false;
	if ((!gtp5g_filter_addr(&filter->side[GTP5G_SRC], &flow->addr[GTP5G_SRC]) &&
	     !(exempt & BIT(GTP5G_SRC))) ||
	    (!gtp5g_filter_addr(&filter->side[GTP5G_DST], &flow->addr[GTP5G_DST]) &&
	     !(exempt & BIT(GTP5G_DST))))
		return false;
	if (!filter->side[GTP5G_SRC].n_ports && !filter->side[GTP5G_DST].n_ports)
		return true;

	flow->ports_wanted = true;
	return flow->has_ports &&
	       gtp5g_filter_port(&filter->side[GTP5G_SRC], flow->port[GTP5G_SRC]) &&
	       gtp5g_filter_port(&filter->side[GTP5G_DST], flow->port[GTP5G_DST]);
}

#endif
