/* SPDX-License-Identifier: GPL-2.0 */
/* The INT header and its stack of hops, apart from any packet. */
#ifndef GTP5G_INT_STACK_H
#define GTP5G_INT_STACK_H

#include <linux/kernel.h>

#include <gtp5gx_int.h>

/* What the extension holds besides the stack: shim, header, padding, next type. */
#define GTP5G_INT_EXT_FIXED	(sizeof(struct gtp5gx_int_shim) + \
				 sizeof(struct gtp5gx_int_header) + 4)

/* The last @len bytes of @room are in use. A sink can always add its hop. */
struct gtp5g_int_stack {
	struct gtp5gx_int_header header;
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

static inline unsigned int gtp5g_int_hop_len(const struct gtp5g_int_stack *stack)
{
	return (stack->header.hop_words & GTP5GX_INT_HOP_WORDS) * sizeof(u32);
}

static inline const u8 *gtp5g_int_top(const struct gtp5g_int_stack *stack)
{
	return stack->room + sizeof(stack->room) - stack->len;
}

/* What is asked of a hop, laid out as GTP5GX_INT_SUPPORTED. */
static inline u32 gtp5g_int_instructions(const struct gtp5g_int_stack *stack)
{
	const struct gtp5gx_int_header *header = &stack->header;

	return (u32)ntohs(header->instructions) << 16 |
	       (header->domain == htons(GTP5GX_INT_DOMAIN) ? ntohs(header->ds_instructions) : 0);
}

void gtp5g_int_start(struct gtp5g_int_stack *stack, u32 instructions, u8 max_hops, u32 flow_id,
		     u32 sequence);
bool gtp5g_int_load(struct gtp5g_int_stack *stack, const u8 *ext);
void gtp5g_int_store(const struct gtp5g_int_stack *stack, u8 *ext);
void gtp5g_int_push(struct gtp5g_int_stack *stack, const struct gtp5g_int_hop *hop);

#endif
