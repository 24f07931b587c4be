// SPDX-License-Identifier: GPL-2.0
/* An SDF filter to attributes and back. */
#include <assert.h>
#include <string.h>

#include "internal.h"

static_assert(sizeof_field(struct gtp5gx_endpoint, ports) / sizeof(struct gtp5gx_port_range) ==
	      GTP5G_MAX_PORT_RANGES, "an endpoint holds as many port ranges as the module");

struct endpoint_attrs {
	__u16 addr;
	__u16 mask;
	__u16 ports;
};

static const struct endpoint_attrs src_attrs = {
	GTP5G_FLOW_SRC_IPV4, GTP5G_FLOW_SRC_MASK, GTP5G_FLOW_SRC_PORT
};

static const struct endpoint_attrs dst_attrs = {
	GTP5G_FLOW_DEST_IPV4, GTP5G_FLOW_DEST_MASK, GTP5G_FLOW_DEST_PORT
};

static void put_endpoint(struct nlmsghdr *nlh, const struct endpoint_attrs *attrs,
			 const struct gtp5gx_endpoint *end)
{
	size_t length = gx_addr_length(&end->addr);
	__u32 ports[GTP5G_MAX_PORT_RANGES];

	if (length) {
		mnl_attr_put(nlh, attrs->addr, length, end->addr.bytes);
		mnl_attr_put(nlh, attrs->mask, length, end->mask);
	} else {
		mnl_attr_put_u32(nlh, attrs->addr, 0);
		mnl_attr_put_u32(nlh, attrs->mask, 0);
	}
	for (size_t i = 0; i < end->port_count; i++)
		ports[i] = (__u32)end->ports[i].low << 16 | end->ports[i].high;
	/* Even when empty: an update would otherwise keep the old filter's ports. */
	mnl_attr_put(nlh, attrs->ports, end->port_count * sizeof(*ports), ports);
}

void gx_filter_encode(struct nlmsghdr *nlh, const struct gtp5gx_filter *filter)
{
	struct nlattr *sdf = mnl_attr_nest_start(nlh, GTP5G_PDI_SDF_FILTER);

	if (filter->present & GTP5GX_FILTER_FLOW) {
		struct nlattr *flow = mnl_attr_nest_start(nlh, GTP5G_SDF_FLOW_DESCRIPTION);

		mnl_attr_put_u8(nlh, GTP5G_FLOW_ACTION, GTP5G_FLOW_PERMIT);
		mnl_attr_put_u8(nlh, GTP5G_FLOW_DIRECTION, filter->direction);
		mnl_attr_put_u8(nlh, GTP5G_FLOW_PROTOCOL, filter->protocol);
		put_endpoint(nlh, &src_attrs, &filter->src);
		put_endpoint(nlh, &dst_attrs, &filter->dst);
		mnl_attr_nest_end(nlh, flow);
	}
	if (filter->present & GTP5GX_FILTER_TOS)
		mnl_attr_put_u16(nlh, GTP5G_SDF_TOS_TRAFFIC_CLASS, filter->tos);
	if (filter->present & GTP5GX_FILTER_SPI)
		mnl_attr_put_u32(nlh, GTP5G_SDF_SECURITY_PARAMETER_INDEX, filter->spi);
	if (filter->present & GTP5GX_FILTER_LABEL)
		mnl_attr_put_u32(nlh, GTP5G_SDF_FLOW_LABEL, filter->label);
	if (filter->present & GTP5GX_FILTER_ID)
		mnl_attr_put_u32(nlh, GTP5G_SDF_FILTER_ID, filter->id);
	mnl_attr_nest_end(nlh, sdf);
}

static void read_endpoint(struct gx_attrs flow, const struct endpoint_attrs *attrs,
			  struct gtp5gx_endpoint *end)
{
	struct gtp5gx_addr mask = gx_addr(gx_find(flow, attrs->mask));
	struct gx_attrs ports = gx_nest(gx_find(flow, attrs->ports));
	static const __u8 zeros[sizeof(mask.bytes)];

	if (!mask.family || memcmp(mask.bytes, zeros, sizeof(zeros)) != 0)
		end->addr = gx_addr(gx_find(flow, attrs->addr));
	if (mask.family)
		memcpy(end->mask, mask.bytes, sizeof(end->mask));
	else
		memset(end->mask, 0xff, gx_addr_length(&end->addr));

	for (size_t i = 0; i < ports.length / sizeof(__u32) && i < ARRAY_SIZE(end->ports); i++) {
		__u32 range = ((const __u32 *)ports.start)[i];
		__u16 a = range >> 16, b = range & 0xffff;

		/* Clients send either order, and get it back as they sent it. */
		end->ports[end->port_count++] = (struct gtp5gx_port_range){ a < b ? a : b,
									    a < b ? b : a };
	}
}

void gx_filter_decode(struct gx_attrs attrs, struct gtp5gx_filter *filter)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5G_SDF_TOS_TRAFFIC_CLASS, GX_NUMBER, gtp5gx_filter, tos),
		GX_MEMBER(GTP5G_SDF_SECURITY_PARAMETER_INDEX, GX_NUMBER, gtp5gx_filter, spi),
		GX_MEMBER(GTP5G_SDF_FLOW_LABEL, GX_NUMBER, gtp5gx_filter, label),
		GX_MEMBER(GTP5G_SDF_FILTER_ID, GX_NUMBER, gtp5gx_filter, id),
		{}
	};
	const struct nlattr *flow = gx_find(attrs, GTP5G_SDF_FLOW_DESCRIPTION);

	*filter = (struct gtp5gx_filter){ .size = sizeof(*filter) };
	/* GTP5GX_FILTER_* follow the attributes' numbers, which start at 1. */
	filter->present = gx_decode(attrs, members, filter) >> 1;
	if (!flow)
		return;
	filter->present |= GTP5GX_FILTER_FLOW;
	filter->direction = gx_number(gx_find(gx_nest(flow), GTP5G_FLOW_DIRECTION));
	filter->protocol = gx_number(gx_find(gx_nest(flow), GTP5G_FLOW_PROTOCOL));
	read_endpoint(gx_nest(flow), &src_attrs, &filter->src);
	read_endpoint(gx_nest(flow), &dst_attrs, &filter->dst);
}
