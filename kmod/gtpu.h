/* SPDX-License-Identifier: GPL-2.0 */
/* The GTP-U header (TS 29.281) and the PDU Session Container (TS 38.415). */
#ifndef GTP5G_GTPU_H
#define GTP5G_GTPU_H

#include <linux/skbuff.h>

#define GTPU_PORT		2152

#define GTPU_F_VERSION_MASK	0xf0	/* version and protocol type */
#define GTPU_F_V1		0x30
#define GTPU_F_EXT		0x04
#define GTPU_F_SEQ		0x02
#define GTPU_F_NPDU		0x01
#define GTPU_F_OPTIONS		(GTPU_F_EXT | GTPU_F_SEQ | GTPU_F_NPDU)

enum gtpu_type {
	GTPU_ECHO_REQUEST	= 1,
	GTPU_ECHO_RESPONSE	= 2,
	GTPU_ERROR_INDICATION	= 26,
	GTPU_SUPPORTED_EXTS	= 31,
	GTPU_END_MARKER		= 254,
	GTPU_GPDU		= 255,
};

enum gtpu_ie {
	GTPU_IE_RECOVERY	= 14,
	GTPU_IE_TEID		= 16,
	GTPU_IE_PEER_ADDRESS	= 133,
	GTPU_IE_EXT_LIST	= 141,
	GTPU_IE_PRIVATE		= 255,
};

#define GTPU_EXT_CONTAINER	0x85
/* UDP Port, the container, and the three PDCP numbers, which mean nothing to a UPF. */
#define GTPU_KNOWN_EXTS		{ 0x03, 0x40, 0x82, GTPU_EXT_CONTAINER, 0xc0 }
#define GTPU_MAX_EXTS		16

struct gtpu_hdr {
	u8 flags;
	u8 type;
	__be16 length;	/* of all that follows this struct */
	__be32 teid;
} __packed;

/* Follows if any of GTPU_F_OPTIONS is set. */
struct gtpu_options {
	__be16 seq;
	u8 npdu;
	u8 next_ext;
} __packed;

/* The longest header that we build: with a container that holds a PPI. */
#define GTPU_MAX_BUILT		(sizeof(struct gtpu_hdr) + sizeof(struct gtpu_options) + 8)

/* What the unknown extensions of a header ask of us, by their top two bits. */
#define GTP5G_EXT_STRIP		BIT(1)	/* a relay removes it; INT too */
#define GTP5G_EXT_ENDPOINT	BIT(2)	/* only a relay may pass it */
#define GTP5G_EXT_FATAL		BIT(3)	/* nobody may */

/**
 * struct gtp5g_header - a received header
 * @teid: tunnel endpoint identifier
 * @total_len: of the whole message, by its length field
 * @len: of the header with its extensions
 * @int_offset: of the first INT extension from the start of the header, or 0
 * @seq: 0 if absent
 * @type: enum gtpu_type
 * @qfi: 0 if absent
 * @unknown_ext: GTP5G_EXT_* bits
 */
struct gtp5g_header {
	u32 teid;
	u32 total_len;
	u16 len;
	u16 int_offset;
	u16 seq;
	u8 type;
	u8 qfi;
	u8 unknown_ext;
};

/* QoS marking in one word, so that it can be read without a lock. */
#define GTP5G_MARK_QFI		GENMASK(5, 0)
#define GTP5G_MARK_RQI		BIT(6)
#define GTP5G_MARK_HAS_PPI	BIT(7)
#define GTP5G_MARK_PPI		GENMASK(10, 8)

/**
 * struct gtp5g_template - the header to put on a G-PDU
 * @teid: tunnel endpoint identifier
 * @seq: sequence number, if @flags ask for one
 * @flags: the first byte
 * @len: of the header
 * @container: the content of the container, if @flags ask for one
 */
struct gtp5g_template {
	u32 teid;
	u16 seq;
	u8 flags;
	u8 len;
	u8 container[3];
};

int gtp5g_gtpu_parse(struct sk_buff *skb, unsigned int offset, struct gtp5g_header *header);
void gtp5g_gtpu_template(struct gtp5g_template *tpl, u32 teid, bool seq, bool uplink, u32 marking);
void gtp5g_gtpu_push(struct sk_buff *skb, const struct gtp5g_template *tpl);
void gtp5g_gtpu_renumber(struct gtpu_hdr *hdr, unsigned int len, u16 seq);
void gtp5g_gtpu_strip_unknown(struct sk_buff *skb);
int gtp5g_gtpu_ext_room(const struct sk_buff *skb, int mtu);
u8 *gtp5g_gtpu_add_ext(struct sk_buff *skb, u8 type, unsigned int len);

#endif
