/* SPDX-License-Identifier: GPL-2.0 */
/* The INT header and its stack of hops, apart from any packet. */
#ifndef GTP5G_INT_STACK_H
#define GTP5G_INT_STACK_H

#include <linux/kernel.h>

#include <gtp5gx_int.h>

/* What the extension holds besides the stack: shim, header, padding, next type. */
#define GTP5G_INT_EXT_FIXED	(sizeof(struct gtp5gx_int_shim) + \
				 sizeof(struct gtp5gx_int_header) + 4)

/**
 * struct gtp5g_int_stack - the INT of one packet
 * @header: as on the wire
 * @instructions: what it asks of a hop, laid out as GTP5GX_INT_SUPPORTED
 * @hop_len: bytes in a hop, by the header
 * @len: bytes in use, at the end of @room
 * @room: for a full stack, and a sink's hop on top
 */
struct gtp5g_int_stack {
	struct gtp5gx_int_header header;
	u32 instructions;
	u32 hop_len;
	u32 len;
	u8 room[GTP5GX_INT_MAX_HOP + GTP5GX_INT_MAX_STACK] __aligned(4);
};

/* What a node measures. A member that it cannot have is all ones. */
struct gtp5g_int_hop {
	u32 node_id;
	u16 in_ifindex;
	u16 out_ifindex;
	u32 latency;
	u32 queue;
	u32 utilisation;
	u64 ingress_time;
	u64 egress_time;
	u64 rx_bytes;
	u64 tx_bytes;
};

static inline const u8 *gtp5g_int_top(const struct gtp5g_int_stack *stack)
{
	return stack->room + sizeof(stack->room) - stack->len;
}

unsigned int gtp5g_int_needs(u32 instructions);
void gtp5g_int_start(struct gtp5g_int_stack *stack, u32 instructions, u8 max_hops, u32 flow_id,
		     u32 sequence);
bool gtp5g_int_load(struct gtp5g_int_stack *stack, const u8 *ext);
void gtp5g_int_store(const struct gtp5g_int_stack *stack, u8 *ext);
void gtp5g_int_push(struct gtp5g_int_stack *stack, const struct gtp5g_int_hop *hop);

#endif
