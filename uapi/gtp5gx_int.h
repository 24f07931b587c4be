/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * In-band telemetry: INT-MD v2.1 in a GTP-U extension header, and the report
 * that a sink makes of it. All is in network byte order.
 *
 * The extension follows the PDU Session Container, if there is one:
 *
 *	struct gtp5gx_int_shim		4 bytes, from the extension's length on
 *	struct gtp5gx_int_header	12 bytes
 *	hops				hop_words * 4 bytes each, newest first
 *	struct gtp5gx_int_source	8 bytes, with GTP5GX_INT_DS_SEQUENCE
 *	3 zero bytes, and the type of the next extension
 *
 * A hop holds the values of the set instruction bits from the top bit down, then
 * those of the domain's bits likewise, then any checksum complement. A value
 * that a node cannot have is all ones.
 */
#ifndef _UAPI_GTP5GX_INT_H
#define _UAPI_GTP5GX_INT_H

#include <linux/types.h>

#define GTP5GX_INT_EXT_TYPE	0x3f	/* default of the parameter int_ext_type */
#define GTP5GX_INT_SHIM_VERSION	1
#define GTP5GX_INT_MAX_STACK	1000	/* bytes of hops and source data in a packet */
#define GTP5GX_INT_MAX_HOP	124	/* bytes in a hop */

struct gtp5gx_int_shim {
	__u8 length;		/* of the whole extension, in 4-byte units */
	__u8 version;
	__u8 reserved[2];
};

struct gtp5gx_int_header {
	__u8 flags;		/* GTP5GX_INT_VERSION and GTP5GX_INT_F_* */
	__u8 reserved;
	__u8 hop_words;		/* low 5 bits: 4-byte words in a hop */
	__u8 remaining;		/* hops that may still be added */
	__be16 instructions;	/* GTP5GX_INT_* */
	__be16 domain;
	__be16 ds_instructions;	/* GTP5GX_INT_DS_*, if the domain is ours */
	__be16 ds_flags;
};

#define GTP5GX_INT_VERSION_MASK	0xf0
#define GTP5GX_INT_VERSION	0x20
#define GTP5GX_INT_F_DISCARD	0x08	/* D: the packet carries only telemetry */
#define GTP5GX_INT_F_EXCEEDED	0x04	/* E: a node found "remaining" at 0 */
#define GTP5GX_INT_F_MTU	0x02	/* M: a node had no room for its hop */
#define GTP5GX_INT_HOP_WORDS	0x1f

#define GTP5GX_INT_NODE_ID	0x8000	/* 32 bits */
#define GTP5GX_INT_INTERFACES	0x4000	/* 16 + 16 bits: ifindex in, ifindex out */
#define GTP5GX_INT_HOP_LATENCY	0x2000	/* 32 bits: ns from ingress to egress time */
#define GTP5GX_INT_QUEUE	0x1000	/* 8 bits: 0; 24 bits: packets in the egress qdisc */
#define GTP5GX_INT_INGRESS_TIME	0x0800	/* 64 bits: ns since the Unix epoch */
#define GTP5GX_INT_EGRESS_TIME	0x0400	/* 64 bits: likewise, before the egress qdisc */
#define GTP5GX_INT_INTERFACES_2	0x0200	/* 64 bits: we never ask, and answer all ones */
#define GTP5GX_INT_UTILISATION	0x0100	/* 32 bits: of the next peer's capacity, in 0.01 % */
#define GTP5GX_INT_CHECKSUM	0x0001	/* 32 bits, as are all other bits: all ones */

#define GTP5GX_INT_DOMAIN	0x4758	/* "GX" */
/*
 * Running totals of inner IP bytes, this packet included: received from the
 * previous node, and sent to the next. Where there is no tunnel on that side, the
 * device's total for that side. Only differences mean anything.
 */
#define GTP5GX_INT_DS_RX_BYTES	0x8000	/* 64 bits */
#define GTP5GX_INT_DS_TX_BYTES	0x4000	/* 64 bits */
#define GTP5GX_INT_DS_SEQUENCE	0x2000	/* nothing in a hop */

/* What a source can be told to ask for: instructions << 16 | ds_instructions. */
#define GTP5GX_INT_SUPPORTED	0xfd00e000

struct gtp5gx_int_source {
	__be32 flow_id;		/* random; one for each FAR, and for each peer's probes */
	__be32 sequence;	/* counts that flow's INT packets from 0 */
};

/* A user packet's headers. Also the whole payload of a packet with the D flag. */
struct gtp5gx_int_flow {
	__u8 kind;		/* GTP5GX_INT_FLOW_*; never a valid start of IP */
	__u8 protocol;
	__be16 length;		/* of the IP packet */
	__be16 src_port;
	__be16 dst_port;
	__u8 src[16];		/* IPv4 as ::ffff:a.b.c.d */
	__u8 dst[16];
};

#define GTP5GX_INT_FLOW_NONE	0	/* a probe, which has TEID 0 and no payload */
#define GTP5GX_INT_FLOW_ADDRS	1
#define GTP5GX_INT_FLOW_PORTS	2	/* the ports are valid too */

/*
 * A report stands alone, so that it can be passed on and stored as it is. It is
 * only 4-byte aligned. After header_len bytes come struct gtp5gx_int_header and the stack
 * as in a packet, but with the sink's own hop on top, whatever "remaining" says.
 * So with the E flag nodes are missing below the sink's hop, and with the M flag
 * anywhere.
 */
struct gtp5gx_int_report {
	__u8 version;		/* GTP5GX_INT_REPORT_VERSION */
	__u8 flags;		/* GTP5GX_INT_REPORT_* */
	__be16 header_len;	/* of this struct, which may grow */
	__be32 node_id;		/* of the sink */
	__be64 time;		/* when it was made: ns since the Unix epoch */
	__be64 seid;		/* of the sink's session; 0 without GTP5GX_INT_REPORT_SESSION */
	__be32 teid;		/* with which it reached the sink */
	__be32 reserved;
	struct gtp5gx_int_flow flow;
};

#define GTP5GX_INT_REPORT_VERSION	1
#define GTP5GX_INT_REPORT_SESSION	0x01	/* a PDR matched */
#define GTP5GX_INT_REPORT_UPLINK	0x02	/* and it was an uplink PDR */
#define GTP5GX_INT_REPORT_PROBE		0x04

#endif /* _UAPI_GTP5GX_INT_H */
