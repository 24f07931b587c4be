// SPDX-License-Identifier: GPL-2.0
/* Claims on the wire. */
#include "claim.h"
#include "gtpu.h"

#define GTPU_IE_HAS_LENGTH	0x80
#define GTPU_TLV_HEADER		offsetofend(struct gtpu_claim_ie, length)
#define GTPU_MAX_IES		8

static size_t gtp5g_claim_size(unsigned int count)
{
	return offsetof(struct gtpu_claim_ie, addrs) + count * sizeof(__be32);
}

/* Return: its length. */
size_t gtp5g_claim_build(struct gtpu_claim_ie *ie, const struct gtp5g_claim *claim)
{
	unsigned int i;

	ie->type = GTPU_IE_PRIVATE;
	ie->length = htons(gtp5g_claim_size(claim->count) - GTPU_TLV_HEADER);
	ie->id = htons(GTPU_CLAIM_ID);
	ie->version = GTPU_CLAIM_VERSION;
	ie->count = claim->count;
	ie->term = cpu_to_be64(claim->term);
	for (i = 0; i < claim->count; i++)
		ie->addrs[i] = claim->shared[i].addr;
	return gtp5g_claim_size(claim->count);
}

static bool gtp5g_claim_read(const struct sk_buff *skb, unsigned int offset, unsigned int len,
			     struct gtp5g_claim *claim)
{
	struct gtpu_claim_ie ie = {};
	unsigned int i;

	if (skb_copy_bits(skb, offset, &ie, min_t(size_t, len, sizeof(ie))) ||
	    ie.id != htons(GTPU_CLAIM_ID) || ie.version != GTPU_CLAIM_VERSION ||
	    ie.count > GTP5GX_MAX_SHARED || len < gtp5g_claim_size(ie.count))
		return false;
	claim->term = be64_to_cpu(ie.term);
	claim->count = ie.count;
	for (i = 0; i < ie.count; i++)
		claim->shared[i] = (struct gtp5g_shared){ .addr = ie.addrs[i] };
	return true;
}

/* An echo's information elements lie from @offset to @end. Return: whether one is a claim. */
bool gtp5g_claim_parse(const struct sk_buff *skb, unsigned int offset, unsigned int end,
		       struct gtp5g_claim *claim)
{
	u8 header[GTPU_TLV_HEADER];
	unsigned int n, len;

	for (n = 0; n < GTPU_MAX_IES && offset + sizeof(header) <= end; n++, offset += len) {
		if (skb_copy_bits(skb, offset, header, sizeof(header)))
			return false;
		if (header[0] == GTPU_IE_RECOVERY)
			len = 2;
		else if (header[0] & GTPU_IE_HAS_LENGTH)
			len = sizeof(header) + (header[1] << 8 | header[2]);
		else
			return false;
		if (header[0] == GTPU_IE_PRIVATE && offset + len <= end &&
		    gtp5g_claim_read(skb, offset, len, claim))
			return true;
	}
	return false;
}
