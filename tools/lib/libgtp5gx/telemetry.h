/* SPDX-License-Identifier: GPL-2.0 */
/* In-band telemetry: its settings, and receiving and parsing its reports. */
#ifndef LIBGTP5GX_TELEMETRY_H
#define LIBGTP5GX_TELEMETRY_H

/* Settings; gtp5gx.h explains the values. */

#define GTP5GX_INT_SET_ROLES		0x01
#define GTP5GX_INT_SET_NODE_ID		0x02
#define GTP5GX_INT_SET_SAMPLING		0x04
#define GTP5GX_INT_SET_INSTRUCTIONS	0x08
#define GTP5GX_INT_SET_MAX_HOPS		0x10
#define GTP5GX_INT_SET_PROBE_INTERVAL	0x20

struct gtp5gx_int_config {
	__u32 size;
	__u32 present;		/* GTP5GX_INT_SET_*: which of the next six count */
	__u32 roles;		/* enum gtp5gx_int_role */
	__u32 node_id;
	__u32 sampling;
	__u32 instructions;	/* instructions << 16 | ds_instructions */
	__u32 max_hops;
	__u32 probe_interval_ms;
	/* gtp5gx_int_set() ignores these two. */
	__u32 ifindex;
	__u32 ext_type;
};

/* A list with an item for each device. */
int gtp5gx_int_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		    struct gtp5gx_int_config ***list);
int gtp5gx_int_get(struct gtp5gx *h, __u32 ifindex, struct gtp5gx_int_config *config);
/* Changes the members that are present: all of them, or none. */
int gtp5gx_int_set(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_int_config *config);
/* Sends one probe. It is the peer that reports it. */
int gtp5gx_int_probe(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_addr *peer);

/*
 * Names of single bits: NULL for a bit that has none, 0 for an unknown name.
 * Roles: source, transit, sink. Instructions: node, interfaces, latency, queue,
 * ingress-time, egress-time, utilisation, rx-bytes, tx-bytes, sequence.
 */
const char *gtp5gx_int_role_name(__u32 bit);
__u32 gtp5gx_int_role_bit(const char *name);
const char *gtp5gx_int_instruction_name(__u32 bit);
__u32 gtp5gx_int_instruction_bit(const char *name);

/* Receiving telemetry */

struct gtp5gx_int_raw {
	__u32 size;
	__u32 ifindex;
	__u64 number;		/* a device counts its reports from 0 */
	/*
	 * How many reports the device made between the last one that this handle
	 * read from it and this one. So a loss shows with the next report. The 1024
	 * devices that were heard last are remembered.
	 */
	__u64 lost;
	/* For gtp5gx_int_parse(). Valid until the next gtp5gx_int_read(). */
	const void *data;
	__u32 length;
};

/*
 * Starts listening to all devices of the namespace, and returns a descriptor to
 * poll for reading, which the handle owns. The kernel queues about @queue_bytes
 * for it; 0 asks for 8 MiB. Call it again after the module has been reloaded.
 */
int gtp5gx_int_subscribe(struct gtp5gx *h, __u32 queue_bytes);
/*
 * Never blocks. Reports come in batches, so read until -EAGAIN before you poll
 * again. Other calls with the handle may come in between.
 */
int gtp5gx_int_read(struct gtp5gx *h, struct gtp5gx_int_raw *raw);

/* Parsing telemetry. This needs neither a handle nor the module. */

/* Neither limit is exceeded by a report that parses. */
#define GTP5GX_INT_REPORT_MAX_HOPS	251
#define GTP5GX_INT_REPORT_MAX_SIZE	2048

struct gtp5gx_int_info {
	__u32 size;
	__u32 flags;		/* GTP5GX_INT_REPORT_* */
	__u64 time_ns;		/* since the Unix epoch */
	__u64 seid;
	__u32 node_id;		/* of the sink */
	__u32 teid;

	/* The user packet. The addresses are AF_UNSPEC if there was none. */
	struct gtp5gx_addr src;
	struct gtp5gx_addr dst;
	__u32 protocol;
	__u32 length;
	__u32 src_port;
	__u32 dst_port;
	bool has_ports;

	bool has_sequence;	/* and flow_id */
	__u32 flow_id;
	__u32 sequence;

	__u32 int_flags;	/* GTP5GX_INT_F_* */
	__u32 instructions;	/* instructions << 16 | ds_instructions, as they came */
	__u32 domain;
	__u32 remaining;
	__u32 hop_count;	/* at least 1 */
	__u32 hop_size;		/* in bytes */
	const void *stack;	/* the newest hop, within the caller's bytes */
};

/* Which members of a hop were measured. */
#define GTP5GX_HOP_NODE_ID	0x001
#define GTP5GX_HOP_INGRESS_IF	0x002
#define GTP5GX_HOP_EGRESS_IF	0x004
#define GTP5GX_HOP_LATENCY	0x008
#define GTP5GX_HOP_QUEUE	0x010	/* and queue_id */
#define GTP5GX_HOP_INGRESS_TIME	0x020
#define GTP5GX_HOP_EGRESS_TIME	0x040
#define GTP5GX_HOP_UTILISATION	0x080
#define GTP5GX_HOP_RX_BYTES	0x100
#define GTP5GX_HOP_TX_BYTES	0x200

/* A value that was not asked for, or came as all ones, is not present, and 0. */
struct gtp5gx_int_hop {
	__u32 size;
	__u32 present;		/* GTP5GX_HOP_* */
	__u32 node_id;
	__u32 ingress_if;
	__u32 egress_if;
	__u32 latency_ns;
	__u32 queue_id;
	__u32 queue;		/* packets */
	__u64 ingress_ns;	/* since the Unix epoch, on that node's clock */
	__u64 egress_ns;
	__u64 rx_bytes;
	__u64 tx_bytes;
	__u32 utilisation;	/* in 0.01 % */
};

/*
 * Checks one raw report, which may be any bytes at any alignment, and describes
 * it. Values of instructions and domains that it does not know are skipped.
 * -EBADMSG: malformed. -EPROTONOSUPPORT: of another version. After an error
 * *why, unless @why is NULL, is a constant text that names the fault.
 */
int gtp5gx_int_parse(const void *data, size_t length, struct gtp5gx_int_info *info,
		     const char **why);
/*
 * A hop of a parsed report, whose bytes must still be there. They go in the order
 * of the path: 0 is the oldest, hop_count - 1 the sink's. -ERANGE: no such hop.
 */
int gtp5gx_int_get_hop(const struct gtp5gx_int_info *info, unsigned int index,
		       struct gtp5gx_int_hop *hop);

#endif /* LIBGTP5GX_TELEMETRY_H */
