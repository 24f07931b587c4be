// SPDX-License-Identifier: GPL-2.0
/* Reading and writing INT-MD. gtp5gx_int.h has the layout. */
#include <linux/bitops.h>
#include <linux/string.h>

#include "stack.h"

/* Instructions by the size of their value, laid out as GTP5GX_INT_SUPPORTED. */
#define GTP5G_INT_BASE	0xffff0000
#define GTP5G_INT_WIDE	((GTP5GX_INT_INGRESS_TIME | GTP5GX_INT_EGRESS_TIME | \
			  GTP5GX_INT_INTERFACES_2) << 16)
#define GTP5G_INT_DS	(GTP5GX_INT_DS_RX_BYTES | GTP5GX_INT_DS_TX_BYTES)
/* Those between utilisation and the checksum complement. */
#define GTP5G_INT_OTHERS	GENMASK(7, 1)

/* Bytes that a hop takes for @instructions, as far as we know them. */
unsigned int gtp5g_int_needs(u32 instructions)
{
	const u32 first_words = instructions & (GTP5G_INT_BASE | GTP5G_INT_DS);
	const u32 second_words = instructions & (GTP5G_INT_WIDE | GTP5G_INT_DS);

	return sizeof(u32) * hweight64((u64)first_words << 32 | second_words);
}

static void *gtp5g_int_grow(struct gtp5g_int_stack *stack, unsigned int len)
{
	stack->len += len;
	return stack->room + sizeof(stack->room) - stack->len;
}

/* A stack without hops. */
void gtp5g_int_start(struct gtp5g_int_stack *stack, u32 instructions, u8 max_hops, u32 flow_id,
		     u32 sequence)
{
	struct gtp5gx_int_source *source;

	stack->instructions = instructions;
	stack->hop_len = gtp5g_int_needs(instructions);
	stack->header = (struct gtp5gx_int_header){
		.flags		 = GTP5GX_INT_VERSION,
		.hop_words	 = stack->hop_len / sizeof(u32),
		.remaining	 = max_hops,
		.instructions	 = htons(upper_16_bits(instructions)),
		.domain		 = htons(GTP5GX_INT_DOMAIN),
		.ds_instructions = htons(lower_16_bits(instructions)),
	};
	stack->len = 0;
	if (instructions & GTP5GX_INT_DS_SEQUENCE) {
		source = gtp5g_int_grow(stack, sizeof(*source));
		source->flow_id = htonl(flow_id);
		source->sequence = htonl(sequence);
	}
}

/* Copy from a whole extension header, if it is valid. */
bool gtp5g_int_load(struct gtp5g_int_stack *stack, const u8 *ext)
{
	const struct gtp5gx_int_shim *shim = (const struct gtp5gx_int_shim *)ext;
	const int len = shim->length * sizeof(u32) - GTP5G_INT_EXT_FIXED;
	unsigned int hop_len, source_len;
	u32 instructions;
	bool ours;

	if (len < 0 || shim->version != GTP5GX_INT_SHIM_VERSION)
		return false;
	memcpy(&stack->header, ext + sizeof(*shim), sizeof(stack->header));
	ours = stack->header.domain == htons(GTP5GX_INT_DOMAIN);
	instructions = (u32)ntohs(stack->header.instructions) << 16 |
		       (ours ? ntohs(stack->header.ds_instructions) : 0);
	hop_len = (stack->header.hop_words & GTP5GX_INT_HOP_WORDS) * sizeof(u32);
	if ((stack->header.flags & GTP5GX_INT_VERSION_MASK) != GTP5GX_INT_VERSION ||
	    hop_len < gtp5g_int_needs(instructions))
		return false;

	/* How much a source of another domain adds is its secret. */
	if (ours) {
		source_len = instructions & GTP5GX_INT_DS_SEQUENCE ?
			     sizeof(struct gtp5gx_int_source) : 0;
		if (len < source_len || (hop_len ? (len - source_len) % hop_len : len - source_len))
			return false;
	}
	stack->instructions = instructions;
	stack->hop_len = hop_len;
	stack->len = 0;
	memcpy(gtp5g_int_grow(stack, len), ext + sizeof(*shim) + sizeof(stack->header), len);
	return true;
}

/* Fill an extension header of GTP5G_INT_EXT_FIXED + stack->len bytes, as the last of its chain. */
void gtp5g_int_store(const struct gtp5g_int_stack *stack, u8 *ext)
{
	const struct gtp5gx_int_shim shim = {
		.length = (GTP5G_INT_EXT_FIXED + stack->len) / sizeof(u32),
		.version = GTP5GX_INT_SHIM_VERSION,
	};

	memcpy(ext, &shim, sizeof(shim));
	ext += sizeof(shim);
	memcpy(ext, &stack->header, sizeof(stack->header));
	ext += sizeof(stack->header);
	memcpy(ext, gtp5g_int_top(stack), stack->len);
	memset(ext + stack->len, 0, sizeof(u32));
}

static inline __be32 *gtp5g_int_put32(__be32 *at, bool wanted, u32 value)
{
	if (wanted)
		*at++ = htonl(value);
	return at;
}

static inline __be32 *gtp5g_int_put64(__be32 *at, bool wanted, u64 value)
{
	if (wanted) {
		*at++ = htonl(upper_32_bits(value));
		*at++ = htonl(lower_32_bits(value));
	}
	return at;
}

/* Add a hop. What is asked for and unknown to us is all ones. */
void gtp5g_int_push(struct gtp5g_int_stack *stack, const struct gtp5g_int_hop *hop)
{
	const u32 instructions = stack->instructions;
	const unsigned int len = stack->hop_len;
	__be32 *at = gtp5g_int_grow(stack, len);
	const __be32 *end = at + len / sizeof(*at);
	const u16 base = instructions >> 16;
	u16 others;

	at = gtp5g_int_put32(at, base & GTP5GX_INT_NODE_ID, hop->node_id);
	at = gtp5g_int_put32(at, base & GTP5GX_INT_INTERFACES,
			     (u32)hop->in_ifindex << 16 | hop->out_ifindex);
	at = gtp5g_int_put32(at, base & GTP5GX_INT_HOP_LATENCY, hop->latency);
	at = gtp5g_int_put32(at, base & GTP5GX_INT_QUEUE, hop->queue);
	at = gtp5g_int_put64(at, base & GTP5GX_INT_INGRESS_TIME, hop->ingress_time);
	at = gtp5g_int_put64(at, base & GTP5GX_INT_EGRESS_TIME, hop->egress_time);
	at = gtp5g_int_put64(at, base & GTP5GX_INT_INTERFACES_2, U64_MAX);
	at = gtp5g_int_put32(at, base & GTP5GX_INT_UTILISATION, hop->utilisation);
	for (others = base & GTP5G_INT_OTHERS; others; others &= others - 1)
		*at++ = htonl(U32_MAX);
	at = gtp5g_int_put64(at, instructions & GTP5GX_INT_DS_RX_BYTES, hop->rx_bytes);
	at = gtp5g_int_put64(at, instructions & GTP5GX_INT_DS_TX_BYTES, hop->tx_bytes);
	while (at < end)
		*at++ = htonl(U32_MAX);
}
