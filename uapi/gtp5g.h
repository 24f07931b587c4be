/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The "gtp5g" link type and generic netlink family, as go-upf and its tools
 * speak them. Those clients fix every number here; additions belong in
 * gtp5gx.h.
 *
 * Integers are in host byte order. "ip4" is four bytes in network order.
 */
#ifndef _UAPI_GTP5G_H
#define _UAPI_GTP5G_H

#define GTP5G_LINK_KIND		"gtp5g"
#define GTP5G_GENL_NAME		"gtp5g"
#define GTP5G_GENL_VERSION	0
#define GTP5G_GENL_MCGRP_NAME	"gtp5g"

/* A request past one of these limits is refused with E2BIG or ENOSPC. */
#define GTP5G_MAX_FILTERS	32	/* SDF filters in a PDR */
#define GTP5G_MAX_PORT_RANGES	16	/* in each port list of a filter */
#define GTP5G_MAX_ROUTES	64	/* framed routes in a PDR */
#define GTP5G_MAX_PDR_QERS	8
#define GTP5G_MAX_PDR_URRS	16
#define GTP5G_MAX_SHARED_KEY	256	/* PDRs with one TEID, address or route */
#define GTP5G_MAX_RULES		1048576	/* of each kind in a device */
#define GTP5G_MAX_PEERS		65536	/* in a device */
#define GTP5G_MAX_REPORTS	512	/* in GTP5G_CMD_GET_MULTI_REPORTS */
/* A RELATED_TO_PDR list in a reply ends after this many ids. */
#define GTP5G_MAX_RELATED	1024

/* IFLA_INFO_DATA */
enum {
	IFLA_GTP5G_UNSPEC,
	IFLA_GTP5G_FD1,			/* u32: a bound UDP socket */
	IFLA_GTP5G_PDR_HASHSIZE,	/* u32: not 0; tables size themselves */
	IFLA_GTP5G_ROLE,		/* u32: enum gtp5g_role */
	IFLA_GTP5G_ETHERNET_N6_DEV,	/* string: ignored */

	/* Ours. Instead of FD1: the device opens and keeps a socket itself. */
	IFLA_GTP5G_LOCAL_ADDR = 32,	/* ip4; may be 0.0.0.0 */
	IFLA_GTP5G_LOCAL_PORT,		/* u16; 2152 if absent */
	IFLA_GTP5G_LOCAL_ADDR6,		/* 16 bytes, instead of LOCAL_ADDR; :: takes IPv4 too */
	__IFLA_GTP5G_MAX
};

#define IFLA_GTP5G_MAX (__IFLA_GTP5G_MAX - 1)

enum gtp5g_role {
	GTP5G_ROLE_UPF,
	GTP5G_ROLE_RAN,
};

/* ADD creates with NLM_F_EXCL, and merges into a rule with NLM_F_REPLACE. */
enum gtp5g_cmd {
	GTP5G_CMD_UNSPEC,
	GTP5G_CMD_ADD_PDR,
	GTP5G_CMD_ADD_FAR,
	GTP5G_CMD_ADD_QER,
	GTP5G_CMD_DEL_PDR,
	GTP5G_CMD_DEL_FAR,
	GTP5G_CMD_DEL_QER,
	GTP5G_CMD_GET_PDR,
	GTP5G_CMD_GET_FAR,
	GTP5G_CMD_GET_QER,
	GTP5G_CMD_ADD_URR,
	GTP5G_CMD_ADD_BAR,
	GTP5G_CMD_DEL_URR,		/* replies with the final report */
	GTP5G_CMD_DEL_BAR,
	GTP5G_CMD_GET_URR,
	GTP5G_CMD_GET_BAR,
	GTP5G_CMD_GET_VERSION,
	GTP5G_CMD_GET_REPORT,		/* resets the usage */
	GTP5G_CMD_BUFFER_GTPU,		/* both notifications */
	GTP5G_CMD_GET_MULTI_REPORTS,	/* resets the usage */
	GTP5G_CMD_GET_USAGE_STATISTIC,
	__GTP5G_CMD_MAX
};

/* In every request. Numbers from 3 up depend on the command. */
enum {
	GTP5G_LINK = 1,			/* u32: ifindex */
	GTP5G_NET_NS_FD,		/* u32: the device's namespace */
};

/* In the reply to GTP5G_CMD_GET_VERSION. */
enum {
	GTP5G_VERSION,			/* string */
};

enum {
	GTP5G_PDR_ID = 3,		/* u16 */
	GTP5G_PDR_PRECEDENCE,		/* u32: lower wins */
	GTP5G_PDR_PDI,			/* nest */
	GTP5G_PDR_OUTER_HEADER_REMOVAL,	/* u8 */
	GTP5G_PDR_FAR_ID,		/* u32 */
	GTP5G_PDR_ROLE_ADDR_IPV4,	/* ip4: outer source address */
	GTP5G_PDR_UNIX_SOCKET_PATH,	/* string: ignored */
	GTP5G_PDR_QER_ID,		/* u32, repeated */
	GTP5G_PDR_SEID,			/* u64 */
	GTP5G_PDR_URR_ID,		/* u32, repeated */
	GTP5G_PDR_PDN_TYPE,		/* u8: ignored */
	__GTP5G_PDR_MAX
};

#define GTP5G_PDR_MAX (__GTP5G_PDR_MAX - 1)

enum {
	GTP5G_PDI_UE_ADDR_IPV4 = 1,	/* ip4; empty counts as absent */
	GTP5G_PDI_F_TEID,		/* nest */
	GTP5G_PDI_SDF_FILTER,		/* nest, repeated: any may match */
	GTP5G_PDI_SRC_INTF,		/* u8: GTP5G_INTF_* */
	GTP5G_PDI_ETHERNET_PACKET_FILTER, /* nest: ignored */
	GTP5G_PDI_FRAMED_ROUTE,		/* nest of "a.b.c.d/len" strings */
	__GTP5G_PDI_MAX
};

#define GTP5G_PDI_MAX (__GTP5G_PDI_MAX - 1)

/* Access is the uplink; every other PFCP interface counts as downlink. */
#define GTP5G_INTF_ACCESS	0
#define GTP5G_INTF_CORE		1

enum {
	GTP5G_F_TEID_I_TEID = 1,	/* u32 */
	GTP5G_F_TEID_GTPU_ADDR_IPV4,	/* ip4 or empty: stored only */
	__GTP5G_F_TEID_MAX
};

#define GTP5G_F_TEID_MAX (__GTP5G_F_TEID_MAX - 1)

enum {
	GTP5G_SDF_FLOW_DESCRIPTION = 1,	/* nest */
	GTP5G_SDF_TOS_TRAFFIC_CLASS,	/* u16: stored only */
	GTP5G_SDF_SECURITY_PARAMETER_INDEX, /* u32: stored only */
	GTP5G_SDF_FLOW_LABEL,		/* u32: stored only */
	GTP5G_SDF_FILTER_ID,		/* u32: stored only */
	__GTP5G_SDF_MAX
};

#define GTP5G_SDF_MAX (__GTP5G_SDF_MAX - 1)

/* Source and destination are the packet's own, whatever its direction. */
enum {
	GTP5G_FLOW_ACTION = 1,		/* u8: GTP5G_FLOW_PERMIT */
	GTP5G_FLOW_DIRECTION,		/* u8: only GTP5G_FLOW_OUT matches */
	GTP5G_FLOW_PROTOCOL,		/* u8 */
	GTP5G_FLOW_SRC_IPV4,		/* 4 or 16 bytes */
	GTP5G_FLOW_SRC_MASK,		/* 4 or 16 bytes; all ones if absent */
	GTP5G_FLOW_DEST_IPV4,
	GTP5G_FLOW_DEST_MASK,
	GTP5G_FLOW_SRC_PORT,		/* u32 array: low << 16 | high */
	GTP5G_FLOW_DEST_PORT,
	__GTP5G_FLOW_MAX
};

#define GTP5G_FLOW_MAX (__GTP5G_FLOW_MAX - 1)

#define GTP5G_FLOW_PERMIT	1
#define GTP5G_FLOW_IN		1
#define GTP5G_FLOW_OUT		2
#define GTP5G_FLOW_ANY_PROTOCOL	255

enum {
	GTP5G_FAR_ID = 3,		/* u32 */
	GTP5G_FAR_APPLY_ACTION,		/* u16, or u8 in a request */
	GTP5G_FAR_FORWARDING_PARAMETER,	/* nest */
	GTP5G_FAR_RELATED_TO_PDR,	/* u16 array, reply only */
	GTP5G_FAR_SEID,			/* u64 */
	GTP5G_FAR_BAR_ID,		/* u8 */
	__GTP5G_FAR_MAX
};

#define GTP5G_FAR_MAX (__GTP5G_FAR_MAX - 1)

#define GTP5G_ACTION_DROP	0x01
#define GTP5G_ACTION_FORW	0x02
#define GTP5G_ACTION_BUFF	0x04
#define GTP5G_ACTION_NOCP	0x08

enum {
	GTP5G_FWD_OUTER_HEADER_CREATION = 1, /* nest */
	GTP5G_FWD_FORWARDING_POLICY,	/* string: decimal packet mark, not 0 */
	GTP5G_FWD_PFCPSM_REQ_FLAGS,	/* u8, request only */
	GTP5G_FWD_TOS_TC,		/* u8: outer ToS */
	__GTP5G_FWD_MAX
};

#define GTP5G_FWD_MAX (__GTP5G_FWD_MAX - 1)

#define GTP5G_REQ_END_MARKER	0x02

/* All four are required. */
enum {
	GTP5G_OHC_DESCRIPTION = 1,	/* u16, or u8 in a request: stored only */
	GTP5G_OHC_O_TEID,		/* u32 */
	GTP5G_OHC_PEER_ADDR_IPV4,	/* ip4 */
	GTP5G_OHC_PORT,			/* u16 */
	__GTP5G_OHC_MAX
};

#define GTP5G_OHC_MAX (__GTP5G_OHC_MAX - 1)

#define GTP5G_OHC_GTPU_UDP_IPV4	0x0100

enum {
	GTP5G_QER_ID = 3,		/* u32 */
	GTP5G_QER_GATE,			/* u8: GTP5G_GATE_*; 0 is open */
	GTP5G_QER_MBR,			/* nest; 0 is no limit */
	GTP5G_QER_GBR,			/* nest; 0 is no guarantee */
	GTP5G_QER_CORR_ID,		/* u32: stored only */
	GTP5G_QER_RQI,			/* u8 */
	GTP5G_QER_QFI,			/* u8 */
	GTP5G_QER_PPI,			/* u8 */
	GTP5G_QER_RCSR,			/* u8: stored only */
	GTP5G_QER_RELATED_TO_PDR,	/* u16 array, reply only */
	GTP5G_QER_SEID,			/* u64 */
	__GTP5G_QER_MAX
};

#define GTP5G_QER_MAX (__GTP5G_QER_MAX - 1)

#define GTP5G_GATE_UL_MASK	0x0c
#define GTP5G_GATE_DL_MASK	0x03
#define GTP5G_GATE_UL_CLOSED	0x04
#define GTP5G_GATE_DL_CLOSED	0x01

/* kbit/s = HIGH32 * 256 + LOW8. A direction needs both halves or neither. */
enum {
	GTP5G_RATE_UL_HIGH32 = 1,	/* u32 */
	GTP5G_RATE_UL_LOW8,		/* u8 */
	GTP5G_RATE_DL_HIGH32,
	GTP5G_RATE_DL_LOW8,
	__GTP5G_RATE_MAX
};

#define GTP5G_RATE_MAX (__GTP5G_RATE_MAX - 1)

enum {
	GTP5G_URR_ID = 3,		/* u32 */
	GTP5G_URR_MEASUREMENT_METHOD,	/* u8: GTP5G_METHOD_* */
	GTP5G_URR_REPORTING_TRIGGER,	/* u32: GTP5G_TRIGGER_* */
	GTP5G_URR_MEASUREMENT_PERIOD,	/* u32: stored only */
	GTP5G_URR_MEASUREMENT_INFO,	/* u8, or u64 in a request: GTP5G_INFO_* */
	GTP5G_URR_SEID,			/* u64 */
	GTP5G_URR_VOLUME_THRESHOLD,	/* nest */
	GTP5G_URR_VOLUME_QUOTA,		/* nest */
	GTP5G_URR_MULTI_SEID_URRID,	/* nest of ID and SEID, repeated */
	GTP5G_URR_NUM,			/* u32: the number of those nests */
	GTP5G_URR_RELATED_TO_PDR,	/* u16 array, reply only */
	__GTP5G_URR_MAX
};

#define GTP5G_URR_MAX (__GTP5G_URR_MAX - 1)

#define GTP5G_METHOD_DURATION	0x01
#define GTP5G_METHOD_VOLUME	0x02
#define GTP5G_METHOD_EVENT	0x04

#define GTP5G_TRIGGER_PERIO	0x001
#define GTP5G_TRIGGER_VOLTH	0x002
#define GTP5G_TRIGGER_START	0x010
#define GTP5G_TRIGGER_VOLQU	0x100

#define GTP5G_INFO_MBQE		0x01	/* count what the policer drops too */
#define GTP5G_INFO_INAM		0x02	/* do not count */
#define GTP5G_INFO_MNOP		0x10	/* go-upf reports packets too */

/* Thresholds and quotas use 1 to 4; measurements use 2 to 7. */
enum {
	GTP5G_VOLUME_FLAG = 1,		/* u8: GTP5G_VOLUME_F_* */
	GTP5G_VOLUME_TOVOL,		/* u64: bytes */
	GTP5G_VOLUME_UVOL,
	GTP5G_VOLUME_DVOL,
	GTP5G_VOLUME_TOPACKET,		/* u64: packets */
	GTP5G_VOLUME_UPACKET,
	GTP5G_VOLUME_DPACKET,
	__GTP5G_VOLUME_MAX
};

#define GTP5G_VOLUME_MAX (__GTP5G_VOLUME_MAX - 1)

#define GTP5G_VOLUME_F_TOTAL	0x01
#define GTP5G_VOLUME_F_UL	0x02
#define GTP5G_VOLUME_F_DL	0x04

enum {
	GTP5G_BAR_ID = 3,		/* u8 */
	GTP5G_BAR_NOTIFICATION_DELAY,	/* u8: stored only */
	GTP5G_BAR_PACKETS_COUNT,	/* u16: queue depth */
	GTP5G_BAR_SEID,			/* u64 */
	__GTP5G_BAR_MAX
};

#define GTP5G_BAR_MAX (__GTP5G_BAR_MAX - 1)

/* A usage report: at the top of a reply, or inside GTP5G_NOTIFY_REPORT. */
#define GTP5G_UR		5

enum {
	GTP5G_UR_URRID = 3,		/* u32 */
	GTP5G_UR_TRIGGER,		/* u32: one bit; notifications only */
	GTP5G_UR_VOLUME_MEASUREMENT = 6, /* nest */
	GTP5G_UR_START_TIME = 8,	/* u64: ns since the Unix epoch */
	GTP5G_UR_END_TIME,
	GTP5G_UR_SEID,			/* u64 */
	__GTP5G_UR_MAX
};

#define GTP5G_UR_MAX (__GTP5G_UR_MAX - 1)

/* A notification holds exactly one of these nests. */
enum {
	GTP5G_NOTIFY_BUFFER = 1,
	GTP5G_NOTIFY_REPORT,
};

enum {
	GTP5G_BUFFER_PACKET = 4,	/* the inner packet */
	GTP5G_BUFFER_ID,		/* u16: PDR id */
	GTP5G_BUFFER_SEID,		/* u64 */
	GTP5G_BUFFER_ACTION,		/* u16: always GTP5G_ACTION_NOCP */
	GTP5G_BUFFER_SEQ_NUMBER,	/* u16 */
};

/* The reply to GTP5G_CMD_GET_USAGE_STATISTIC; all u64. */
enum {
	GTP5G_USTAT_UL_VOL_RX = 1,
	GTP5G_USTAT_UL_VOL_TX,
	GTP5G_USTAT_DL_VOL_RX,
	GTP5G_USTAT_DL_VOL_TX,
	GTP5G_USTAT_UL_PKT_RX,
	GTP5G_USTAT_UL_PKT_TX,
	GTP5G_USTAT_DL_PKT_RX,
	GTP5G_USTAT_DL_PKT_TX,
};

#endif /* _UAPI_GTP5G_H */
