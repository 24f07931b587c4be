/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The "gtp5gx" generic netlink family: what the module adds to gtp5g.
 * gtp5gx.yaml describes the same interface as a netlink spec.
 *
 * Integers are in host byte order, and u64 values are 4-byte aligned. An
 * "address" is 4 bytes (IPv4) or 16 bytes (IPv6) in network order. Packet and
 * byte counts are those on the wire: a GSO bundle counts as its segments.
 */
#ifndef _UAPI_GTP5GX_H
#define _UAPI_GTP5GX_H

#define GTP5GX_FAMILY_NAME	"gtp5gx"
#define GTP5GX_FAMILY_VERSION	1
#define GTP5GX_MCGRP_EVENTS	"events"
#define GTP5GX_MCGRP_TELEMETRY	"telemetry"

/*
 * All need CAP_NET_ADMIN. A dump covers the caller's network namespace; each
 * key attribute that it is given narrows it.
 */
enum {
	GTP5GX_CMD_INFO_GET = 1,	/* do */
	GTP5GX_CMD_DEV_GET,		/* dump: IFINDEX */
	GTP5GX_CMD_SESSION_GET,		/* dump: IFINDEX, SEID */
	GTP5GX_CMD_RULE_GET,		/* dump: IFINDEX, SEID, KIND, ID */
	GTP5GX_CMD_PEER_GET,		/* dump: IFINDEX */
	GTP5GX_CMD_EVENT_NTF,		/* to group "events" */
	GTP5GX_CMD_INT_GET,		/* dump: IFINDEX */
	GTP5GX_CMD_INT_SET,		/* do: IFINDEX, and what is to change */
	GTP5GX_CMD_INT_PROBE,		/* do: the peer's IFINDEX and ADDR */
	GTP5GX_CMD_INT_NTF,		/* to group "telemetry" */
	GTP5GX_CMD_PEER_SET,		/* do: IFINDEX, ADDR; INT, CAPACITY */
	GTP5GX_CMD_SESSION_SET,		/* do: IFINDEX, SEID, INT_SAMPLING */
	__GTP5GX_CMD_MAX
};

enum gtp5gx_kind {
	GTP5GX_KIND_PDR,
	GTP5GX_KIND_FAR,
	GTP5GX_KIND_QER,
	GTP5GX_KIND_URR,
	GTP5GX_KIND_BAR,
};

enum gtp5gx_socket {
	GTP5GX_SOCKET_USER,		/* a process holds it */
	GTP5GX_SOCKET_KERNEL,		/* the device holds it */
	GTP5GX_SOCKET_CLOSED,		/* the device is about to remove itself */
};

/* Each event has IFINDEX, TYPE and TIME, and the attributes named here. */
enum gtp5gx_event {
	GTP5GX_EVENT_RULE_NEW,		/* SEID, KIND, ID */
	GTP5GX_EVENT_RULE_CHANGED,	/* SEID, KIND, ID */
	GTP5GX_EVENT_RULE_DELETED,	/* SEID, KIND, ID */
	GTP5GX_EVENT_PEER_NEW,		/* PEER */
	GTP5GX_EVENT_PEER_DELETED,	/* PEER */
	GTP5GX_EVENT_USAGE,		/* SEID, KIND, ID of a URR; TRIGGER, USAGE */
	GTP5GX_EVENT_DOWNLINK_DATA,	/* SEID, KIND, ID of a PDR */
	GTP5GX_EVENT_END_MARKER,	/* sent: SEID, KIND, ID of a FAR; PEER, TEID */
	GTP5GX_EVENT_ERROR_INDICATION,	/* received: PEER, TEID */
	GTP5GX_EVENT_SOCKET_CLOSED,
};

enum {
	GTP5GX_A_INFO_VERSION = 1,	/* string: this release */
	GTP5GX_A_INFO_COMPAT_VERSION,	/* string: what go-upf is told */
	GTP5GX_A_INFO_QOS,		/* u8: /proc/gtp5g/qos */
	GTP5GX_A_INFO_SEQ,		/* u8: /proc/gtp5g/seq */
	__GTP5GX_A_INFO_MAX
};

#define GTP5GX_A_INFO_MAX (__GTP5GX_A_INFO_MAX - 1)

/* All u64. */
enum {
	GTP5GX_A_TRAFFIC_UL_PACKETS = 1,
	GTP5GX_A_TRAFFIC_UL_BYTES,
	GTP5GX_A_TRAFFIC_DL_PACKETS,
	GTP5GX_A_TRAFFIC_DL_BYTES,
	__GTP5GX_A_TRAFFIC_MAX
};

#define GTP5GX_A_TRAFFIC_MAX (__GTP5GX_A_TRAFFIC_MAX - 1)

/* Counters go by name, so that a tool shows those that are newer than it. */
enum {
	GTP5GX_A_COUNTER_NAME = 1,	/* string, under 32 bytes: [a-z0-9_] */
	GTP5GX_A_COUNTER_VALUE,		/* u64 */
	__GTP5GX_A_COUNTER_MAX
};

#define GTP5GX_A_COUNTER_MAX (__GTP5GX_A_COUNTER_MAX - 1)

enum {
	GTP5GX_A_DEV_IFINDEX = 1,	/* u32 */
	GTP5GX_A_DEV_NAME,		/* string */
	GTP5GX_A_DEV_ROLE,		/* u32: enum gtp5g_role */
	GTP5GX_A_DEV_LOCAL_ADDR,	/* address */
	GTP5GX_A_DEV_LOCAL_PORT,	/* u16 */
	GTP5GX_A_DEV_SOCKET,		/* u32: enum gtp5gx_socket */
	GTP5GX_A_DEV_SESSIONS,		/* u32 */
	GTP5GX_A_DEV_PEERS,		/* u32 */
	GTP5GX_A_DEV_BUFFERED_BYTES,	/* u64: memory held by buffering FARs */
	GTP5GX_A_DEV_RECEIVED,		/* traffic nest */
	GTP5GX_A_DEV_FORWARDED,		/* traffic nest */
	GTP5GX_A_DEV_DROP,		/* counter nest, repeated: one per reason */
	GTP5GX_A_DEV_COUNTER,		/* counter nest, repeated: all else */
	__GTP5GX_A_DEV_MAX
};

#define GTP5GX_A_DEV_MAX (__GTP5GX_A_DEV_MAX - 1)

/* A session is the rules that share a SEID. */
enum {
	GTP5GX_A_SESSION_IFINDEX = 1,	/* u32 */
	GTP5GX_A_SESSION_SEID,		/* u64 */
	GTP5GX_A_SESSION_UE_ADDR,	/* address: of its first PDR with one */
	GTP5GX_A_SESSION_PDRS,		/* u32: how many */
	GTP5GX_A_SESSION_FARS,
	GTP5GX_A_SESSION_QERS,
	GTP5GX_A_SESSION_URRS,
	GTP5GX_A_SESSION_BARS,
	GTP5GX_A_SESSION_FORWARDED,	/* traffic nest: the sum of its PDRs */
	GTP5GX_A_SESSION_DROPPED,	/* traffic nest: the sum of its PDRs */
	GTP5GX_A_SESSION_INT_SAMPLING,	/* u32: overrides the device's; absent if not */
	__GTP5GX_A_SESSION_MAX
};

#define GTP5GX_A_SESSION_MAX (__GTP5GX_A_SESSION_MAX - 1)

enum {
	GTP5GX_A_RULE_IFINDEX = 1,	/* u32 */
	GTP5GX_A_RULE_SEID,		/* u64 */
	GTP5GX_A_RULE_KIND,		/* u32: enum gtp5gx_kind */
	GTP5GX_A_RULE_ID,		/* u32 */
	/*
	 * Nest: the rule in the attributes of gtp5g.h, without its key and
	 * RELATED_TO_PDR, and without members that were never set or rates
	 * of 0. With the key added it is a valid ADD request.
	 */
	GTP5GX_A_RULE_CONFIG,
	GTP5GX_A_RULE_FORWARDED,	/* traffic nest: PDR, QER */
	GTP5GX_A_RULE_DROPPED,		/* traffic nest: PDR; QER, by its gate or MBR */
	GTP5GX_A_RULE_USAGE,		/* traffic nest: URR, not yet reported */
	GTP5GX_A_RULE_QUOTA_USED,	/* traffic nest: URR, since its last quota */
	GTP5GX_A_RULE_BLOCKED,		/* flag: URR, waiting for a quota */
	GTP5GX_A_RULE_BUFFERED,		/* u32: FAR, packets in its queue */
	__GTP5GX_A_RULE_MAX
};

#define GTP5GX_A_RULE_MAX (__GTP5GX_A_RULE_MAX - 1)

/* A peer is a remote GTP-U address that a FAR sends to, or that has a setting. */
enum {
	GTP5GX_A_PEER_IFINDEX = 1,	/* u32 */
	GTP5GX_A_PEER_ADDR,		/* address */
	GTP5GX_A_PEER_FARS,		/* u32 */
	GTP5GX_A_PEER_TX_PACKETS,	/* u64: G-PDUs */
	GTP5GX_A_PEER_TX_BYTES,		/* u64: from the GTP-U header on */
	GTP5GX_A_PEER_ERROR_INDICATIONS, /* u64: received from it */
	/* These three are absent while there is no route to the peer. */
	GTP5GX_A_PEER_OIF,		/* u32: ifindex in the socket's namespace */
	GTP5GX_A_PEER_LOCAL_ADDR,	/* address */
	GTP5GX_A_PEER_PATH_MTU,		/* u32: of the outer packet */
	GTP5GX_A_PEER_INT,		/* u8: 1 if it gets INT and its INT is read */
	GTP5GX_A_PEER_CAPACITY,		/* u64: bit/s of the link to it; 0 is unknown */
	__GTP5GX_A_PEER_MAX
};

#define GTP5GX_A_PEER_MAX (__GTP5GX_A_PEER_MAX - 1)

enum {
	GTP5GX_A_EVENT_IFINDEX = 1,	/* u32 */
	GTP5GX_A_EVENT_TYPE,		/* u32: enum gtp5gx_event */
	GTP5GX_A_EVENT_TIME,		/* u64: ns since the Unix epoch */
	GTP5GX_A_EVENT_SEID,		/* u64 */
	GTP5GX_A_EVENT_KIND,		/* u32: enum gtp5gx_kind */
	GTP5GX_A_EVENT_ID,		/* u32 */
	GTP5GX_A_EVENT_PEER,		/* address */
	GTP5GX_A_EVENT_TEID,		/* u32 */
	GTP5GX_A_EVENT_TRIGGER,		/* u32: one of GTP5G_TRIGGER_* */
	GTP5GX_A_EVENT_USAGE,		/* traffic nest */
	__GTP5GX_A_EVENT_MAX
};

#define GTP5GX_A_EVENT_MAX (__GTP5GX_A_EVENT_MAX - 1)

/* Bits; they add up. A device without any strips INT unread. */
enum gtp5gx_int_role {
	GTP5GX_INT_ROLE_SOURCE = 1,	/* starts INT on packets to a capable peer */
	GTP5GX_INT_ROLE_TRANSIT = 2,	/* adds its hop and passes INT to a capable peer */
	GTP5GX_INT_ROLE_SINK = 4,	/* reports the INT that it does not pass on */
};

/* A sampling of f takes one packet in 2^f, for each FAR. */
#define GTP5GX_SAMPLING_MAX	30
#define GTP5GX_SAMPLING_OFF	255	/* no packet */
#define GTP5GX_SAMPLING_DEVICE	254	/* sessions only: ends the override */

#define GTP5GX_PROBE_MIN_MS	10
#define GTP5GX_PROBE_MAX_MS	3600000

/* gtp5gx_int.h has the formats. */
enum {
	GTP5GX_A_INT_IFINDEX = 1,	/* u32 */
	GTP5GX_A_INT_ROLES,		/* u32: enum gtp5gx_int_role; default 0 */
	GTP5GX_A_INT_NODE_ID,		/* u32: not all ones; a role needs one other than 0 */
	GTP5GX_A_INT_SAMPLING,		/* u32: default 6 */
	GTP5GX_A_INT_INSTRUCTIONS,	/* u32: within GTP5GX_INT_SUPPORTED, the default */
	GTP5GX_A_INT_MAX_HOPS,		/* u32: 1 to 255; default 8 */
	GTP5GX_A_INT_PROBE_INTERVAL,	/* u32: ms without INT before a probe; default 0, never */
	GTP5GX_A_INT_EXT_TYPE,		/* u8, reply only: the module parameter */
	__GTP5GX_A_INT_MAX
};

#define GTP5GX_A_INT_MAX (__GTP5GX_A_INT_MAX - 1)

/*
 * A device sends its reports when a message is full, or about 10 ms after
 * the first. The only queue is the listener's socket buffer; what did not fit shows
 * as a gap in the numbers.
 */
enum {
	GTP5GX_A_BATCH_IFINDEX = 1,	/* u32 */
	GTP5GX_A_BATCH_FIRST,		/* u64: number of the first report, from 0 */
	GTP5GX_A_BATCH_REPORT,		/* struct gtp5gx_int_report and what follows; repeated */
	__GTP5GX_A_BATCH_MAX
};

#define GTP5GX_A_BATCH_MAX (__GTP5GX_A_BATCH_MAX - 1)

#define GTP5GX_BATCH_SIZE	8192	/* no message is longer */

#endif /* _UAPI_GTP5GX_H */
