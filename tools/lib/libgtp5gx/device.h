/* SPDX-License-Identifier: GPL-2.0 */
/* Devices, sessions and peers: their counters and settings. gtp5gx.h explains the values. */
#ifndef LIBGTP5GX_DEVICE_H
#define LIBGTP5GX_DEVICE_H

struct gtp5gx_counter {
	char name[GTP5GX_TEXT_SIZE];
	__u64 value;
};

struct gtp5gx_dev_info {
	__u32 size;
	__u32 ifindex;
	char name[GTP5GX_NAME_SIZE];
	__u32 role;		/* enum gtp5g_role */
	__u32 socket;		/* enum gtp5gx_socket */
	struct gtp5gx_addr local;
	__u32 port;
	__u32 sessions;
	__u32 peers;
	__u64 buffered_bytes;
	struct gtp5gx_traffic received;
	struct gtp5gx_traffic forwarded;
	/* Both end with an empty name. */
	const struct gtp5gx_counter *drops;
	const struct gtp5gx_counter *counters;
	/* As in struct gtp5gx_dev_config; zero if the module is too old for them. */
	__u32 delay_mode;
	__u32 delay_timeout_ms;
	__u32 echo_interval_us;
	__u32 echo_misses;
	__u32 express_count;
	__u32 express[16];
	__u8 dscp[64];		/* from an older module, all GTP5GX_DSCP_NONE */
	bool port_entropy;
};

struct gtp5gx_session_info {
	__u32 size;
	__u32 ifindex;
	__u64 seid;
	struct gtp5gx_addr ue;
	__u32 pdrs;
	__u32 fars;
	__u32 qers;
	__u32 urrs;
	__u32 bars;
	struct gtp5gx_traffic forwarded;
	struct gtp5gx_traffic dropped;
	__u32 int_sampling;	/* GTP5GX_SAMPLING_DEVICE without an override */
};

struct gtp5gx_peer_info {
	__u32 size;
	__u32 ifindex;
	struct gtp5gx_addr addr;
	__u32 fars;
	__u64 tx_packets;
	__u64 tx_bytes;
	__u64 error_indications;
	/* Zero while there is no route to the peer. */
	__u32 oif;
	__u32 path_mtu;
	struct gtp5gx_addr local;
	__u64 capacity;		/* bit/s; 0 is unknown */
	bool int_capable;
	__u8 reserved[7];
	__u64 state_age_ns;
	__u64 rtt_ns;		/* if has_rtt */
	__u64 echoes_sent;
	__u64 echoes_answered;
	__u64 switches;
	__u32 state;		/* enum gtp5gx_peer_state */
	/* These six are as in struct gtp5gx_peer_config. */
	__u32 echo_interval_us;
	__u32 echo_misses;
	struct gtp5gx_addr backup;
	__u32 hold_down_ms;
	__u32 use;
	bool partner;
	bool has_rtt;
	bool on_backup;
};

int gtp5gx_dev_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		    struct gtp5gx_dev_info ***list);
int gtp5gx_session_list(struct gtp5gx *h, const struct gtp5gx_query *query,
			struct gtp5gx_session_info ***list);
int gtp5gx_peer_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		     struct gtp5gx_peer_info ***list);

#define GTP5GX_DEV_SET_DELAY_MODE	0x01
#define GTP5GX_DEV_SET_DELAY_TIMEOUT	0x02
#define GTP5GX_DEV_SET_ECHO_INTERVAL	0x04
#define GTP5GX_DEV_SET_ECHO_MISSES	0x08
#define GTP5GX_DEV_SET_PORT_ENTROPY	0x10
#define GTP5GX_DEV_SET_EXPRESS		0x20	/* the whole list */
#define GTP5GX_DEV_SET_DSCP		0x40	/* the whole table */

struct gtp5gx_dev_config {
	__u32 size;
	__u32 present;		/* GTP5GX_DEV_SET_* */
	__u32 delay_mode;	/* enum gtp5gx_delay_mode */
	__u32 delay_timeout_ms;
	__u32 echo_interval_us;	/* 0 is off */
	__u32 echo_misses;
	bool port_entropy;
	__u8 reserved[3];
	__u32 express_count;	/* 0 is off */
	const __u32 *express;	/* indexes of links, or GTP5GX_EXPRESS_ALL */
	const __u8 *dscp;	/* GTP5GX_QFIS entries */
};

#define GTP5GX_PEER_SET_INT		0x01
#define GTP5GX_PEER_SET_CAPACITY	0x02
#define GTP5GX_PEER_SET_ECHO_INTERVAL	0x04
#define GTP5GX_PEER_SET_ECHO_MISSES	0x08
#define GTP5GX_PEER_SET_BACKUP		0x10
#define GTP5GX_PEER_SET_HOLD_DOWN	0x20
#define GTP5GX_PEER_SET_USE		0x40
#define GTP5GX_PEER_SET_PARTNER		0x80

struct gtp5gx_peer_config {
	__u32 size;
	__u32 present;		/* GTP5GX_PEER_SET_* */
	__u64 capacity;
	bool int_capable;
	__u8 reserved[7];
	__u32 echo_interval_us;	/* 0 takes the device's */
	__u32 echo_misses;	/* likewise */
	struct gtp5gx_addr backup;	/* AF_UNSPEC for none */
	__u32 hold_down_ms;
	__u32 use;		/* enum gtp5gx_peer_use */
	bool partner;
	__u8 reserved2[3];
};

#define GTP5GX_SESSION_SET_INT_SAMPLING	0x01

struct gtp5gx_session_config {
	__u32 size;
	__u32 present;		/* GTP5GX_SESSION_SET_* */
	__u32 int_sampling;
};

/* These three change the members that are present: all of them, or none. */
int gtp5gx_dev_set(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_dev_config *config);
int gtp5gx_peer_set(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_addr *peer,
		    const struct gtp5gx_peer_config *config);
int gtp5gx_session_set(struct gtp5gx *h, __u32 ifindex, __u64 seid,
		       const struct gtp5gx_session_config *config);

#endif /* LIBGTP5GX_DEVICE_H */
