// SPDX-License-Identifier: GPL-2.0
/*
 * The module's INT code: an extension is read, written again, given a hop, and made a report, in
 * which the library must find that hop.
 *
 * Input: an extension header from its length on, and then the values of a hop.
 */
#include <libgtp5gx.h>

#include "int/stack.h"

static bool same_stack(const struct gtp5g_int_stack *a, const struct gtp5g_int_stack *b)
{
	return !memcmp(&a->header, &b->header, sizeof(a->header)) && a->len == b->len &&
	       a->instructions == b->instructions && a->hop_len == b->hop_len &&
	       !memcmp(gtp5g_int_top(a), gtp5g_int_top(b), a->len);
}

static void survives_the_wire(const struct gtp5g_int_stack *stack)
{
	u8 *ext = malloc(GTP5G_INT_EXT_FIXED + stack->len);
	struct gtp5g_int_stack again;

	gtp5g_int_store(stack, ext);
	require(gtp5g_int_load(&again, ext) && same_stack(&again, stack));
	free(ext);
}

/* The library gives 0 for what was not asked for, or is all ones. */
static bool reads_as(u64 got, bool asked, u64 value, u64 all_ones)
{
	return got == (asked && value != all_ones ? value : 0);
}

static void same_hop(const struct gtp5gx_int_hop *got, const struct gtp5g_int_hop *hop, u32 asked)
{
	const u16 base = asked >> 16;

	require(reads_as(got->node_id, base & GTP5GX_INT_NODE_ID, hop->node_id, U32_MAX));
	require(reads_as(got->ingress_if, base & GTP5GX_INT_INTERFACES, hop->in_ifindex, U16_MAX));
	require(reads_as(got->egress_if, base & GTP5GX_INT_INTERFACES, hop->out_ifindex, U16_MAX));
	require(reads_as(got->latency_ns, base & GTP5GX_INT_HOP_LATENCY, hop->latency, U32_MAX));
	require(reads_as(got->queue, base & GTP5GX_INT_QUEUE, hop->queue, GENMASK(23, 0)));
	require(reads_as(got->ingress_ns, base & GTP5GX_INT_INGRESS_TIME, hop->ingress_time,
			 U64_MAX));
	require(reads_as(got->egress_ns, base & GTP5GX_INT_EGRESS_TIME, hop->egress_time, U64_MAX));
	require(reads_as(got->utilisation, base & GTP5GX_INT_UTILISATION, hop->utilisation,
			 U32_MAX));
	require(reads_as(got->rx_bytes, asked & GTP5GX_INT_DS_RX_BYTES, hop->rx_bytes, U64_MAX));
	require(reads_as(got->tx_bytes, asked & GTP5GX_INT_DS_TX_BYTES, hop->tx_bytes, U64_MAX));
}

static void is_reported(const struct gtp5g_int_stack *stack, const struct gtp5g_int_hop *hop)
{
	const struct gtp5gx_int_report report = {
		.version = GTP5GX_INT_REPORT_VERSION, .header_len = htons(sizeof(report)),
	};
	const size_t size = sizeof(report) + sizeof(stack->header) + stack->len;
	struct gtp5gx_int_info info = { .size = sizeof(info) };
	struct gtp5gx_int_hop got = { .size = sizeof(got) };
	u8 *bytes = malloc(size);

	memcpy(bytes, &report, sizeof(report));
	memcpy(bytes + sizeof(report), &stack->header, sizeof(stack->header));
	memcpy(bytes + size - stack->len, gtp5g_int_top(stack), stack->len);
	if (gtp5gx_int_parse(bytes, size, &info, NULL)) {
		/* The module does not judge the length of another domain's stack. */
		require(stack->header.domain != htons(GTP5GX_INT_DOMAIN));
	} else {
		require(!gtp5gx_int_get_hop(&info, info.hop_count - 1, &got));
		same_hop(&got, hop, stack->instructions);
	}
	free(bytes);
}

static void visit(struct gtp5g_int_stack *stack, struct input values)
{
	struct gtp5g_int_hop hop;

	/* No two values are alike, unless the input makes them so. */
	for (size_t i = 0; i < sizeof(hop); i++)
		((u8 *)&hop)[i] = i < values.size ? values.data[i] : i;
	hop.queue &= GENMASK(23, 0);
	survives_the_wire(stack);
	gtp5g_int_push(stack, &hop);
	require(stack->len <= sizeof(stack->room));
	if (stack->len <= GTP5GX_INT_MAX_STACK)
		survives_the_wire(stack);
	is_reported(stack, &hop);
}

void fuzz_run(struct input input)
{
	struct gtp5g_int_stack stack;
	bool valid;
	u8 *ext;

	/* The GTP-U parser lets no such extension through, so be a source. */
	if (!input.size || !*input.data || input.size < 4 * *input.data) {
		gtp5g_int_start(&stack, draw(&input, 5) & GTP5GX_INT_SUPPORTED, 8, 1, 2);
		visit(&stack, input);
		return;
	}
	ext = exact_copy(draw_bytes(&input, 4 * *input.data));
	valid = gtp5g_int_load(&stack, ext);
	free(ext);
	if (valid)
		visit(&stack, input);
}
