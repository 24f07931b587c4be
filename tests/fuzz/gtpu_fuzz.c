// SPDX-License-Identifier: GPL-2.0
/*
 * The module's GTP-U header code against a plain reading of TS 29.281, and the claims in echoes.
 *
 * Input: how many bytes are linear (1), which pull fails (1), and a datagram's payload.
 */
#include <gtp5gx_int.h>

#include "failover/claim.h"
#include "gtpu.h"

#define ADDED_TYPE	0x40
#define HEADROOM	(GTPU_MAX_BUILT + 16)

struct model {
	struct gtp5g_header header;
	unsigned int extensions;
	unsigned int strippable;	/* bytes */
};

static void model_extension(struct model *model, u8 type, const u8 *ext, unsigned int at)
{
	u8 demand = BIT(type >> 6) & ~1;

	if (type == GTPU_EXT_CONTAINER)
		model->header.qfi = ext[2] & 0x3f;
	if (type == 0x03 || type == 0x40 || type == 0x82 || type == 0x85 || type == 0xc0)
		demand = 0;
	if (type == GTP5GX_INT_EXT_TYPE) {
		demand = GTP5G_EXT_STRIP;
		model->header.int_offset = model->header.int_offset ?: at;
	}
	model->header.unknown_ext |= demand;
	model->strippable += demand == GTP5G_EXT_STRIP ? 4 * *ext : 0;
}

static int model_parse(struct input message, struct model *model)
{
	struct gtp5g_header *header = &model->header;
	const u8 *bytes = message.data;
	const size_t size = message.size;
	u8 flags, next;

	if (size < 8)
		return -EBADMSG;
	flags = draw(&message, 1);
	if (flags >> 4 != 3)
		return -EPROTONOSUPPORT;
	header->type = draw(&message, 1);
	header->total_len = 8 + draw(&message, 2);
	header->teid = draw(&message, 4);
	header->len = flags & 7 ? 12 : 8;
	if (header->total_len > size || header->len > header->total_len)
		return -EBADMSG;
	header->seq = flags & 2 ? draw(&message, 2) : 0;
	for (next = flags & 4 ? bytes[11] : 0; next; next = bytes[header->len - 1]) {
		const unsigned int at = header->len;

		if (at == header->total_len || !bytes[at] ||
		    at + 4 * bytes[at] > header->total_len || ++model->extensions > GTPU_MAX_EXTS)
			return -EBADMSG;
		model_extension(model, next, bytes + at, at);
		header->len += 4 * bytes[at];
	}
	return 0;
}

static bool same_header(const struct gtp5g_header *a, const struct gtp5g_header *b)
{
	return a->teid == b->teid && a->total_len == b->total_len && a->len == b->len &&
	       a->int_offset == b->int_offset && a->seq == b->seq && a->type == b->type &&
	       a->qfi == b->qfi && a->unknown_ext == b->unknown_ext;
}

static void claim_survives(const struct gtp5g_claim *claim)
{
	struct gtpu_claim_ie ie;
	struct gtp5g_claim again;
	struct sk_buff skb;

	shim_skb_init(&skb, (struct input){ (u8 *)&ie, gtp5g_claim_build(&ie, claim) }, 0, 0);
	require(gtp5g_claim_parse(&skb, 0, skb.len, &again));
	require(again.term == claim->term && again.count == claim->count);
	require(!memcmp(again.shared, claim->shared, claim->count * sizeof(*claim->shared)));
	shim_skb_release(&skb);
}

/* What a relay does: strip, and then add an extension if the chain has room. */
static void relay(struct sk_buff *skb, const struct model *model)
{
	struct gtp5g_header wanted = model->header, got;
	u8 *ext;

	require(!pskb_trim_rcsum(skb, wanted.total_len));
	skb->network_header = skb_headroom(skb) + wanted.len;
	if (wanted.unknown_ext & GTP5G_EXT_STRIP) {
		gtp5g_gtpu_strip_unknown(skb);
		((struct gtpu_hdr *)skb->data)->length = htons(skb->len - sizeof(struct gtpu_hdr));
		wanted.len -= model->strippable;
		wanted.total_len -= model->strippable;
		wanted.int_offset = 0;
		wanted.unknown_ext &= ~GTP5G_EXT_STRIP;
	}
	if (gtp5g_gtpu_ext_room(skb, U16_MAX) >= 4) {
		ext = gtp5g_gtpu_add_ext(skb, ADDED_TYPE, 4);
		memcpy(ext, "\1ab", 4);
		wanted.total_len += wanted.len == 8 ? 8 : 4;
		wanted.len += wanted.len == 8 ? 8 : 4;
	} else {
		require(model->extensions == GTPU_MAX_EXTS);
	}
	require(!gtp5g_gtpu_parse(skb, 0, &got) && same_header(&got, &wanted));
}

/* Puts a header of our own in front, whose members are what the received one had. */
static void encapsulate(struct sk_buff *skb, const struct gtp5g_header *from)
{
	const u32 marking = from->teid & GENMASK(10, 0);
	struct gtp5g_template template;
	struct gtp5g_header got;

	__skb_pull(skb, skb_network_offset(skb));
	gtp5g_gtpu_template(&template, from->teid, from->seq, from->type & 1, marking);
	template.seq = from->seq;
	gtp5g_gtpu_push(skb, &template);
	require(!gtp5g_gtpu_parse(skb, 0, &got) && template.len <= GTPU_MAX_BUILT);
	require(same_header(&got, &(struct gtp5g_header){
		.teid = from->teid, .total_len = skb->len, .len = template.len, .seq = from->seq,
		.type = GTPU_GPDU, .qfi = marking & GTP5G_MARK_QFI,
	}));
}

void fuzz_run(struct input input)
{
	const unsigned int linear = draw(&input, 1), failing = draw(&input, 1);
	const unsigned int udp = sizeof(struct udphdr);
	struct gtp5g_header header;
	struct gtp5g_claim claim;
	struct model model = {};
	int err, wanted = model_parse(input, &model);
	struct sk_buff skb;

	shim_skb_init(&skb, input, linear, HEADROOM + udp);
	__skb_push(&skb, udp);
	shim_fail_nth = failing;
	err = gtp5g_gtpu_parse(&skb, udp, &header);
	require(err == (failing && !shim_fail_nth ? -EBADMSG : wanted));
	shim_fail_nth = 0;
	if (!err) {
		require(same_header(&header, &model.header));
		if (gtp5g_claim_parse(&skb, udp + header.len, udp + header.total_len, &claim))
			claim_survives(&claim);
		__skb_pull(&skb, udp);
		require(header.len <= skb_headlen(&skb));
		relay(&skb, &model);
		encapsulate(&skb, &header);
	}
	shim_skb_release(&skb);
}
