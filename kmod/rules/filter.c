// SPDX-License-Identifier: GPL-2.0
/* Storing SDF filters. Few have ports, so those take only the room that they need. */
#include <linux/slab.h>

#include "filter.h"

/**
 * gtp5g_filters_copy() - put filters with their port ranges into one allocation
 * @from: NULL for filters that are all zero
 * @count: how many
 * @roomy: give each side room for the longest list of ports
 *
 * Return: the copy, for kfree(); or NULL.
 */
struct gtp5g_filter *gtp5g_filters_copy(const struct gtp5g_filter *from, unsigned int count,
					bool roomy)
{
	unsigned int i, side, n_ranges = roomy ? count * GTP5G_SIDES * GTP5G_MAX_PORT_RANGES : 0;
	struct gtp5g_port_range *ranges;
	struct gtp5g_filter_side *to;
	struct gtp5g_filter *filters;

	for (i = 0; from && !roomy && i < count; i++)
		n_ranges += from[i].side[GTP5G_SRC].n_ports + from[i].side[GTP5G_DST].n_ports;
	filters = kzalloc(count * sizeof(*filters) + n_ranges * sizeof(*ranges), GFP_KERNEL);
	if (!filters)
		return NULL;

	ranges = (struct gtp5g_port_range *)(filters + count);
	for (i = 0; i < count; i++) {
		if (from)
			filters[i] = from[i];
		for (side = 0; side < GTP5G_SIDES; side++) {
			to = &filters[i].side[side];
			if (to->n_ports)
				memcpy(ranges, to->ports, to->n_ports * sizeof(*ranges));
			to->ports = ranges;
			ranges += roomy ? GTP5G_MAX_PORT_RANGES : to->n_ports;
		}
	}
	return filters;
}
