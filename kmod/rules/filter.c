// SPDX-License-Identifier: GPL-2.0
/* Testing a packet against one SDF filter. */
#include "filter.h"

static bool gtp5g_filter_addr(const struct gtp5g_filter_side *side, const struct in6_addr *addr)
{
	return !ipv6_masked_addr_cmp(addr, &side->mask, &side->addr) &&
	       !(side->ipv6 && ipv6_addr_v4mapped(addr));
}

static bool gtp5g_filter_port(const struct gtp5g_filter_side *side, u16 port)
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
bool gtp5g_filter_match(const struct gtp5g_filter *filter, struct gtp5g_flow *flow, u8 exempt)
{
	int side;

	if (!(filter->has & BIT(GTP5G_SDF_FLOW_DESCRIPTION)))
		return true;
	if (filter->direction != GTP5G_FLOW_OUT ||
	    (filter->proto != GTP5G_FLOW_ANY_PROTOCOL && filter->proto != flow->proto))
		return false;
	for (side = 0; side < GTP5G_SIDES; side++)
		if (!(exempt & BIT(side)) &&
		    !gtp5g_filter_addr(&filter->side[side], &flow->addr[side]))
			return false;
	if (!filter->side[GTP5G_SRC].n_ports && !filter->side[GTP5G_DST].n_ports)
		return true;

	flow->ports_wanted = true;
	return flow->has_ports &&
	       gtp5g_filter_port(&filter->side[GTP5G_SRC], flow->port[GTP5G_SRC]) &&
	       gtp5g_filter_port(&filter->side[GTP5G_DST], flow->port[GTP5G_DST]);
}
