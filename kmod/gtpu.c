// SPDX-License-Identifier: GPL-2.0
/* Reading and writing GTP-U headers. Nothing here knows of devices or rules. */
#include <linux/bitfield.h>

#include "gtpu.h"
#include "settings.h"

#define GTPU_EXT_UNIT		4
#define GTPU_EXT_START		(sizeof(struct gtpu_hdr) + sizeof(struct gtpu_options))

#define GTPU_CONTAINER_UPLINK	0x10
#define GTPU_CONTAINER_PPI	GENMASK(7, 5)

/* The GTP5G_EXT_* bit for an extension; 0 if it is known or may be skipped. */
static noinline u8 gtp5g_ext_demand(u8 type)
{
	static const u8 known[] = GTPU_KNOWN_EXTS;

	/* Some gNBs crash on it, so it is never passed on unread. */
	if (type == gtp5g_settings.int_ext_type)
		return GTP5G_EXT_STRIP;
	if (memchr(known, type, sizeof(known)))
		return 0;
	return BIT(type >> 6) & (GTP5G_EXT_STRIP | GTP5G_EXT_ENDPOINT | GTP5G_EXT_FATAL);
}

/*
 * Read the header from @have of the message's @size bytes.
 * Return: 0, an error, or the number of bytes that it takes to go on.
 */
static int gtp5g_gtpu_read(const u8 *data, unsigned int have, unsigned int size,
			   struct gtp5g_header *header)
{
	const struct gtpu_hdr *hdr = (const struct gtpu_hdr *)data;
	const struct gtpu_options *options = (const struct gtpu_options *)(hdr + 1);
	unsigned int at = GTPU_EXT_START, count = 0, end;
	u8 type;

	header->total_len = size;
	if (unlikely(have < sizeof(*hdr)))
		return sizeof(*hdr);
	if (unlikely((hdr->flags & GTPU_F_VERSION_MASK) != GTPU_F_V1))
		return -EPROTONOSUPPORT;
	*header = (struct gtp5g_header){
		.teid = ntohl(hdr->teid),
		.total_len = sizeof(*hdr) + ntohs(hdr->length),
		.len = sizeof(*hdr),
		.type = hdr->type,
	};
	if (unlikely(header->total_len > size))
		return -EBADMSG;
	if (!(hdr->flags & GTPU_F_OPTIONS))
		return 0;

	have = min(have, header->total_len);
	if (unlikely(have < at))
		return at;
	/* An optional field whose own flag is clear may hold anything. */
	if (hdr->flags & GTPU_F_SEQ)
		header->seq = ntohs(options->seq);
	for (type = hdr->flags & GTPU_F_EXT ? options->next_ext : 0; type; type = data[at - 1]) {
		if (unlikely(have == at))
			return at + GTPU_EXT_UNIT;
		end = at + data[at] * GTPU_EXT_UNIT;
		if (unlikely(end == at || ++count > GTPU_MAX_EXTS))
			return -EBADMSG;
		if (unlikely(have < end))
			return end;
		if (likely(type == GTPU_EXT_CONTAINER)) {
			header->qfi = data[at + 2] & GTP5G_MARK_QFI;
		} else {
			header->unknown_ext |= gtp5g_ext_demand(type);
			if (type == gtp5g_settings.int_ext_type && !header->int_offset)
				header->int_offset = at;
		}
		at = end;
	}
	header->len = at;
	return 0;
}

/**
 * gtp5g_gtpu_parse() - check a header and make it linear
 * @skb: holds the message; pointers into it are stale afterwards
 * @offset: of the message from skb->data; within the linear part
 * @header: the result
 *
 * Return: 0, -EPROTONOSUPPORT if this is not GTP version 1, or -EBADMSG.
 */
int gtp5g_gtpu_parse(struct sk_buff *skb, unsigned int offset, struct gtp5g_header *header)
{
	int need = 0;

	do {
		if (unlikely(need && (need > header->total_len ||
				      !pskb_may_pull(skb, offset + need))))
			return -EBADMSG;
		need = gtp5g_gtpu_read(skb->data + offset, skb_headlen(skb) - offset,
				       skb->len - offset, header);
	} while (unlikely(need > 0));
	return need;
}

/* @marking is GTP5G_MARK_* bits. Without a QFI there is no container. */
void gtp5g_gtpu_template(struct gtp5g_template *tpl, u32 teid, bool seq, bool uplink, u32 marking)
{
	*tpl = (struct gtp5g_template){
		.teid = teid,
		.flags = GTPU_F_V1 | (seq ? GTPU_F_SEQ : 0),
		.len = seq ? GTPU_EXT_START : sizeof(struct gtpu_hdr),
	};
	if (!(marking & GTP5G_MARK_QFI))
		return;

	tpl->flags |= GTPU_F_EXT;
	tpl->len = GTPU_EXT_START + GTPU_EXT_UNIT;
	if (uplink) {
		tpl->container[0] = GTPU_CONTAINER_UPLINK;
		tpl->container[1] = marking & GTP5G_MARK_QFI;
		return;
	}
	/* The low byte of a marking is laid out as on the wire. */
	tpl->container[1] = marking & (GTP5G_MARK_QFI | GTP5G_MARK_RQI | GTP5G_MARK_HAS_PPI);
	if (marking & GTP5G_MARK_HAS_PPI) {
		tpl->container[2] = FIELD_PREP(GTPU_CONTAINER_PPI,
					       FIELD_GET(GTP5G_MARK_PPI, marking));
		tpl->len += GTPU_EXT_UNIT;
	}
}

/* Make @skb a G-PDU. Its headroom must be writable. */
void gtp5g_gtpu_push(struct sk_buff *skb, const struct gtp5g_template *tpl)
{
	struct gtpu_hdr *hdr = __skb_push(skb, tpl->len);
	struct gtpu_options *options = (struct gtpu_options *)(hdr + 1);
	u8 *ext = (u8 *)(options + 1);

	hdr->flags = tpl->flags;
	hdr->type = GTPU_GPDU;
	hdr->length = htons(skb->len - sizeof(*hdr));
	hdr->teid = htonl(tpl->teid);
	if (!(tpl->flags & GTPU_F_OPTIONS))
		return;

	options->seq = tpl->flags & GTPU_F_SEQ ? htons(tpl->seq) : 0;
	options->npdu = 0;
	options->next_ext = tpl->flags & GTPU_F_EXT ? GTPU_EXT_CONTAINER : 0;
	if (!options->next_ext)
		return;

	ext[0] = (tpl->len - GTPU_EXT_START) / GTPU_EXT_UNIT;
	/* Without a PPI the third byte is 0, which ends the chain. */
	memcpy(ext + 1, tpl->container, sizeof(tpl->container));
	if (ext[0] > 1)
		memset(ext + GTPU_EXT_UNIT, 0, GTPU_EXT_UNIT);
}

/* Fit a copy of a header that gtp5g_gtpu_push() wrote to a message of @len bytes. */
void gtp5g_gtpu_renumber(struct gtpu_hdr *hdr, unsigned int len, u16 seq)
{
	struct gtpu_options *options = (struct gtpu_options *)(hdr + 1);

	hdr->length = htons(len - sizeof(*hdr));
	if (hdr->flags & GTPU_F_SEQ)
		options->seq = htons(seq);
}

/*
 * Remove the extensions marked GTP5G_EXT_STRIP from the parsed, writable
 * header at skb->data. The caller corrects the length field.
 */
noinline void gtp5g_gtpu_strip_unknown(struct sk_buff *skb)
{
	unsigned int at = GTPU_EXT_START, len;

	while (skb->data[at - 1]) {
		len = skb->data[at] * GTPU_EXT_UNIT;
		if (skb->data[at - 1] != GTPU_EXT_CONTAINER &&
		    gtp5g_ext_demand(skb->data[at - 1]) == GTP5G_EXT_STRIP) {
			/* Its last byte, the next type, takes the place of its own type. */
			memmove(skb->data + len, skb->data, at - 1);
			__skb_pull(skb, len);
		} else {
			at += len;
		}
	}
}

/* Whether the valid header of @len bytes at @data has all the extensions that it may. */
static bool gtp5g_gtpu_chain_full(const u8 *data, unsigned int len)
{
	unsigned int at = GTPU_EXT_START, count = 0;

	if (likely(len < GTPU_EXT_START + GTPU_MAX_EXTS * GTPU_EXT_UNIT))
		return false;
	for (; at < len; count++)
		at += data[at] * GTPU_EXT_UNIT;
	return count == GTPU_MAX_EXTS;
}

/*
 * The longest extension that the message at skb->data can take within @mtu; may
 * be negative. Its payload is at the network header.
 */
int gtp5g_gtpu_ext_room(const struct sk_buff *skb, int mtu)
{
	const int len = skb_network_offset(skb);

	if (gtp5g_gtpu_chain_full(skb->data, len))
		return 0;
	return mtu - (int)skb->len - max_t(int, GTPU_EXT_START - len, 0);
}

/*
 * End the chain of the writable header, from skb->data to the network header,
 * with @len bytes for the caller to fill. The headroom must also take the
 * optional fields.
 */
u8 *gtp5g_gtpu_add_ext(struct sk_buff *skb, u8 type, unsigned int len)
{
	const unsigned int old_len = skb_network_offset(skb);
	const unsigned int at = max_t(unsigned int, old_len, GTPU_EXT_START);
	const u8 *old = skb->data;
	struct gtpu_hdr *hdr = __skb_push(skb, at - old_len + len);

	memmove(skb->data, old, old_len);
	if (at > old_len)
		memset(skb->data + old_len, 0, sizeof(struct gtpu_options));
	hdr->flags |= GTPU_F_EXT;
	hdr->length = htons(skb->len - sizeof(*hdr));
	skb->data[at - 1] = type;
	return skb->data + at;
}
