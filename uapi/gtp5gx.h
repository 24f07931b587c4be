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
#define GTP5GX_MCGRP_LIVENESS	"liveness"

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
	GTP5GX_CMD_PEER_SET,		/* do: IFINDEX, ADDR, and what is to change */
	GTP5GX_CMD_SESSION_SET,		/* do: IFINDEX, SEID, INT_SAMPLING */
	GTP5GX_CMD_DEV_SET,		/* do: IFINDEX, and what is to change */
	GTP5GX_CMD_DELAY_GET,		/* dump: IFINDEX, SEID, TEID */
	GTP5GX_CMD_PATH_GET,		/* dump: IFINDEX */
	GTP5GX_CMD_PATH_ADD,		/* do: IFINDEX, NAME; next hops, OIF_NAME, MARK */
	GTP5GX_CMD_PATH_DEL,		/* do: IFINDEX, NAME */
	GTP5GX_CMD_STEER_SET,		/* do: IFINDEX, and what is to change */
	GTP5GX_CMD_FAILOVER_GET,	/* dump: IFINDEX */
	GTP5GX_CMD_FAILOVER_SET,	/* do: IFINDEX, and what is to change */
	GTP5GX_CMD_RULE_SET,		/* do: the four keys, CONFIG; UPDATE and what is IPv6 */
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

/*
 * Each event has IFINDEX, TYPE and TIME, and the attributes named here. Those
 * marked (L) also go to group "liveness", where no burst of rules delays them.
 */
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
	GTP5GX_EVENT_SOCKET_CLOSED,	/* (L) */
	GTP5GX_EVENT_PATH_NEW,		/* PATH */
	GTP5GX_EVENT_PATH_DELETED,	/* PATH */
	GTP5GX_EVENT_PATH_UP,		/* PATH */
	GTP5GX_EVENT_PATH_DOWN,		/* PATH */
	GTP5GX_EVENT_STEERED,		/* SEID, TEID; PATH unless it follows the default */
	GTP5GX_EVENT_DEFAULT_PATH,	/* PATH unless there is none */
	GTP5GX_EVENT_DELAY_TIMEOUT,	/* SEID, SIDE; PATH if the request took one */
	GTP5GX_EVENT_PEER_UP,		/* (L) PEER */
	GTP5GX_EVENT_PEER_DOWN,		/* (L) PEER */
	GTP5GX_EVENT_PEER_SWITCHED,	/* (L) PEER, TARGET */
	GTP5GX_EVENT_STANDBY,		/* (L) */
	GTP5GX_EVENT_ACTIVE,		/* (L) */
	GTP5GX_EVENT_SUPERSEDED,	/* (L) PEER, TERM: that partner's */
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

enum gtp5gx_delay_mode {
	GTP5GX_DELAY_OFF,
	GTP5GX_DELAY_PAIRED,		/* a request with its own response */
	GTP5GX_DELAY_NEXT_PACKET,	/* any packet with the one that follows it */
};

#define GTP5GX_TIMEOUT_MIN_MS		10
#define GTP5GX_TIMEOUT_MAX_MS		60000

#define GTP5GX_ECHO_MIN_US		500
#define GTP5GX_ECHO_STANDARD_US		60000000	/* TS 29.281 allows no less */
#define GTP5GX_ECHO_MAX_US		3600000000U
#define GTP5GX_ECHO_MAX_MISSES		255
#define GTP5GX_MAX_FAST_PEERS		256		/* of a device: below the standard */

#define GTP5GX_MAX_EXPRESS		16		/* links of a device */
#define GTP5GX_EXPRESS_ALL		0		/* in place of an ifindex */
#define GTP5GX_QFIS			64
#define GTP5GX_DSCP_NONE		255

/* The skb priority of packets within a GBR, and beyond it: TC_PRIO_INTERACTIVE and _BESTEFFORT. */
#define GTP5GX_PRIORITY_GREEN		6
#define GTP5GX_PRIORITY_YELLOW		0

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
	/* The rest can be set. Another delay mode forgets what was measured. */
	GTP5GX_A_DEV_DELAY_MODE,	/* u32: enum gtp5gx_delay_mode; default off */
	GTP5GX_A_DEV_DELAY_TIMEOUT,	/* u32: ms that a request may wait; default 2000 */
	GTP5GX_A_DEV_ECHO_INTERVAL,	/* u32: us; 0 is off; default and least: the standard */
	GTP5GX_A_DEV_ECHO_MISSES,	/* u32: silent intervals until a peer is down; default 5 */
	GTP5GX_A_DEV_EXPRESS,		/* u32 array: the links whose packets bypass netfilter */
	GTP5GX_A_DEV_PORT_ENTROPY,	/* u8: 1 takes a G-PDU's source port from its flow */
	GTP5GX_A_DEV_DSCP,		/* GTP5GX_QFIS bytes: by QFI, a DSCP or GTP5GX_DSCP_NONE */
	__GTP5GX_A_DEV_MAX
};

#define GTP5GX_A_DEV_MAX (__GTP5GX_A_DEV_MAX - 1)

/* A session is the rules that share a SEID. */
enum {
	GTP5GX_A_SESSION_IFINDEX = 1,	/* u32 */
	GTP5GX_A_SESSION_SEID,		/* u64 */
	GTP5GX_A_SESSION_UE_ADDR,	/* address: its first of IPv4, else its first prefix */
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
	/* A QER with a GBR: what was within it, beyond it, and beyond the MBR. Traffic nests. */
	GTP5GX_A_RULE_GREEN,
	GTP5GX_A_RULE_YELLOW,
	GTP5GX_A_RULE_RED,
	GTP5GX_A_RULE_UPDATE,		/* flag, request only: merge into a rule that exists */
	/*
	 * What CONFIG cannot say, since it knows only IPv4. Where one of the last
	 * two stands for an address of CONFIG, that reads 0.0.0.0 or is absent.
	 */
	GTP5GX_A_RULE_UE_PREFIX,	/* PDR: prefix nest, repeated; any replace the list */
	GTP5GX_A_RULE_SOURCE,		/* PDR: 16 bytes, for GTP5G_PDR_ROLE_ADDR_IPV4 */
	GTP5GX_A_RULE_PEER,		/* FAR: 16 bytes, for GTP5G_OHC_PEER_ADDR_IPV4 */
	__GTP5GX_A_RULE_MAX
};

#define GTP5GX_A_RULE_MAX (__GTP5GX_A_RULE_MAX - 1)

#define GTP5GX_MAX_UE_PREFIXES	4	/* in a PDR */

/* An IPv6 packet matches only a PDR with a prefix that holds the UE's address. */
enum {
	GTP5GX_A_PREFIX_ADDR = 1,	/* 16 bytes; clear of ::ffff:0:0/96 */
	GTP5GX_A_PREFIX_LEN,		/* u8: up to 128 */
	__GTP5GX_A_PREFIX_MAX
};

#define GTP5GX_A_PREFIX_MAX (__GTP5GX_A_PREFIX_MAX - 1)

enum gtp5gx_peer_state {
	GTP5GX_PEER_UNKNOWN,		/* not asked, or not for long enough */
	GTP5GX_PEER_UP,
	GTP5GX_PEER_DOWN,
};

/* Where the tunnels to a peer with a backup go. */
enum gtp5gx_peer_use {
	GTP5GX_USE_AUTO,
	GTP5GX_USE_PRIMARY,
	GTP5GX_USE_BACKUP,
};

#define GTP5GX_HOLD_DOWN_DEFAULT_MS	10000
#define GTP5GX_HOLD_DOWN_FOREVER	0xffffffffU

/* A peer is a remote GTP-U address that a FAR sends to, that has a setting, or that is a backup. */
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
	GTP5GX_A_PEER_ECHO_INTERVAL,	/* u32: us; 0, the default, takes the device's */
	GTP5GX_A_PEER_ECHO_MISSES,	/* u32: likewise */
	GTP5GX_A_PEER_BACKUP,		/* address; absent if none, and all zeros removes it */
	/* These two need a backup, and return to their defaults without one. */
	GTP5GX_A_PEER_HOLD_DOWN,	/* u32: ms that it must stay up to get its tunnels back */
	GTP5GX_A_PEER_USE,		/* u32: enum gtp5gx_peer_use */
	GTP5GX_A_PEER_PARTNER,		/* u8: 1 if echoes with it carry terms; see FAILOVER_TERM */
	/* The rest cannot be set. */
	GTP5GX_A_PEER_STATE,		/* u32: enum gtp5gx_peer_state */
	GTP5GX_A_PEER_STATE_AGE,	/* u64: ns since it got that state */
	GTP5GX_A_PEER_RTT,		/* u64: ns, last measured; absent if never */
	GTP5GX_A_PEER_ECHOES_SENT,	/* u64 */
	GTP5GX_A_PEER_ECHOES_ANSWERED,	/* u64 */
	GTP5GX_A_PEER_ON_BACKUP,	/* flag: its tunnels go to the backup */
	GTP5GX_A_PEER_SWITCHES,		/* u64: how often they moved, either way */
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
	GTP5GX_A_EVENT_PATH,		/* string */
	GTP5GX_A_EVENT_SIDE,		/* u32: enum gtp5gx_side */
	GTP5GX_A_EVENT_TARGET,		/* address: where the peer's tunnels go now */
	GTP5GX_A_EVENT_TERM,		/* u64 */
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

#define GTP5GX_MAX_PATHS	8	/* of a device */
/* A name is of [A-Za-z0-9_.-], and neither "default" nor "none". This size counts the NUL. */
#define GTP5GX_PATH_NAME_SIZE	16

/* An N6 path has OIF_NAME and maybe NEXTHOP; or MARK and maybe OIF_NAME, which is then watched. */
enum {
	GTP5GX_A_PATH_IFINDEX = 1,	/* u32 */
	GTP5GX_A_PATH_NAME,		/* string */
	GTP5GX_A_PATH_NEXTHOP,		/* 4 bytes; needed if the link has neighbours */
	GTP5GX_A_PATH_OIF_NAME,		/* string: must exist when the path is added */
	GTP5GX_A_PATH_MARK,		/* u32: not 0 */
	/* These five cannot be set. */
	GTP5GX_A_PATH_UP,		/* flag */
	GTP5GX_A_PATH_DEFAULT,		/* flag */
	GTP5GX_A_PATH_SESSIONS,		/* u32: how many have chosen it */
	GTP5GX_A_PATH_TX_PACKETS,	/* u64 */
	GTP5GX_A_PATH_TX_BYTES,		/* u64: IP bytes */
	GTP5GX_A_PATH_NEXTHOP6,		/* 16 bytes. A family without a next hop is not steered */
	__GTP5GX_A_PATH_MAX
};

#define GTP5GX_A_PATH_MAX (__GTP5GX_A_PATH_MAX - 1)

#define GTP5GX_MAX_CHOICES	1024	/* in one request */

/* A request takes effect whole or not at all; extack points to the attribute at fault. */
enum {
	GTP5GX_A_STEER_IFINDEX = 1,	/* u32 */
	GTP5GX_A_STEER_DEFAULT,		/* string: a path, or "" for the routing table */
	GTP5GX_A_STEER_CHOICE,		/* choice nest, repeated */
	GTP5GX_A_STEER_SKIP_MISSING,	/* flag: a TEID that no session has is no error */
	__GTP5GX_A_STEER_MAX
};

#define GTP5GX_A_STEER_MAX (__GTP5GX_A_STEER_MAX - 1)

enum {
	GTP5GX_A_CHOICE_TEID = 1,	/* u32: any uplink TEID of the session */
	GTP5GX_A_CHOICE_PATH,		/* string; absent or "": follow the default */
	__GTP5GX_A_CHOICE_MAX
};

#define GTP5GX_A_CHOICE_MAX (__GTP5GX_A_CHOICE_MAX - 1)

/* Each session that has an uplink TEID, with its path and its delays. */
enum {
	GTP5GX_A_DELAY_IFINDEX = 1,	/* u32 */
	GTP5GX_A_DELAY_SEID,		/* u64 */
	GTP5GX_A_DELAY_TEID,		/* u32: its first; as a key, any of them */
	GTP5GX_A_DELAY_UE_ADDR,		/* address: as for a session */
	GTP5GX_A_DELAY_CHOICE,		/* string; absent if it follows the default */
	GTP5GX_A_DELAY_PATH,		/* string: in effect; absent for the routing table */
	GTP5GX_A_DELAY_SERIES,		/* series nest, repeated: those that are not empty */
	__GTP5GX_A_DELAY_MAX
};

#define GTP5GX_A_DELAY_MAX (__GTP5GX_A_DELAY_MAX - 1)

enum gtp5gx_side {
	GTP5GX_SIDE_N6,			/* an uplink request and its downlink response */
	GTP5GX_SIDE_ACCESS,		/* a downlink request and its uplink response */
};

/* The round trips of one side and path. Times are u64 ns, measured in steps of 1 us. */
enum {
	GTP5GX_A_SERIES_SIDE = 1,	/* u32: enum gtp5gx_side */
	GTP5GX_A_SERIES_PATH,		/* string; absent for the routing table and for access */
	GTP5GX_A_SERIES_COUNT,		/* u64: samples */
	GTP5GX_A_SERIES_TIMEOUTS,	/* u64 */
	/* These six are absent without a sample. */
	GTP5GX_A_SERIES_LAST,
	GTP5GX_A_SERIES_MIN,
	GTP5GX_A_SERIES_SMOOTHED,	/* this and the next as in RFC 6298 */
	GTP5GX_A_SERIES_VARIATION,
	GTP5GX_A_SERIES_SUM,
	GTP5GX_A_SERIES_AGE,		/* since the last sample */
	GTP5GX_A_SERIES_TIMEOUT_AGE,	/* since the last timeout; absent without one */
	GTP5GX_A_SERIES_WAITING,	/* age of the oldest open request; absent without one */
	__GTP5GX_A_SERIES_MAX
};

#define GTP5GX_A_SERIES_MAX (__GTP5GX_A_SERIES_MAX - 1)

#define GTP5GX_MAX_SHARED	16	/* addresses of a device */
#define GTP5GX_STEP_DOWN_MS	1000

/*
 * A standby device holds rules and answers echoes, but drops user packets
 * uncharged and sends no End Marker or Error Indication.
 *
 * An active device holds its shared addresses: it answers ARP for them with the
 * MAC of their link, and announces them after each request that leaves it
 * active, when a partner comes up, and every 10 s. Echoes between partners name
 * the term and the addresses held. A device gives up an address that a partner
 * holds in a higher term; having lost its last, it stands by
 * GTP5GX_STEP_DOWN_MS later, unless another FAILOVER_SET comes first.
 */
enum {
	GTP5GX_A_FAILOVER_IFINDEX = 1,	/* u32 */
	GTP5GX_A_FAILOVER_STANDBY,	/* u8: default 0. When 1 is acknowledged, usage is final */
	GTP5GX_A_FAILOVER_TERM,		/* u64: default 0; a lower one is refused with ESTALE */
	GTP5GX_A_FAILOVER_SOURCE,	/* address: of G-PDUs whose PDR names none; zeros: unset */
	GTP5GX_A_FAILOVER_SHARED,	/* nest of GTP5GX_A_SHARED_ENTRY; replaces the list */
	GTP5GX_A_FAILOVER_PARTNER_TERM,	/* u64, reply only: the highest that a partner has named */
	__GTP5GX_A_FAILOVER_MAX
};

#define GTP5GX_A_FAILOVER_MAX (__GTP5GX_A_FAILOVER_MAX - 1)

enum {
	GTP5GX_A_SHARED_ENTRY = 1,	/* address nest, repeated */
	__GTP5GX_A_SHARED_MAX
};

#define GTP5GX_A_SHARED_MAX (__GTP5GX_A_SHARED_MAX - 1)

enum {
	GTP5GX_A_ADDRESS_ADDR = 1,	/* address */
	GTP5GX_A_ADDRESS_OIF,		/* u32: an Ethernet link in the device's namespace */
	GTP5GX_A_ADDRESS_LOST,		/* flag, reply only: a partner has taken it */
	__GTP5GX_A_ADDRESS_MAX
};

#define GTP5GX_A_ADDRESS_MAX (__GTP5GX_A_ADDRESS_MAX - 1)

#endif /* _UAPI_GTP5GX_H */
