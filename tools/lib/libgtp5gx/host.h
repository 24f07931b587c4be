/* SPDX-License-Identifier: GPL-2.0 */
/* The host's routes, queues and netfilter. */
#ifndef LIBGTP5GX_HOST_H
#define LIBGTP5GX_HOST_H

/* IPv4 routes to UEs, for a routing daemon to redistribute. They need no module. */

#define GTP5GX_ROUTE_TABLE	2152
#define GTP5GX_ROUTE_PROTOCOL	152

struct gtp5gx_route {
	__u32 size;
	__u32 table;		/* 0 for GTP5GX_ROUTE_TABLE; the main table is 254 */
	__u32 protocol;		/* 5 to 255; 0 for GTP5GX_ROUTE_PROTOCOL */
	__u32 metric;
	struct gtp5gx_addr dst;	/* a prefix of 0 stands for the one address */
	struct gtp5gx_addr gateway;	/* this, oif, or both */
	__u32 oif;
};

/* Replaces the table's route with the same dst and metric, if it has one. */
int gtp5gx_route_add(struct gtp5gx *h, const struct gtp5gx_route *route);
/* Goes by table, protocol, dst and, unless 0, metric. Succeeds if there is none. */
int gtp5gx_route_del(struct gtp5gx *h, const struct gtp5gx_route *route);
/* A list of the routes of one table and protocol, by dst. 0 stands for ours here too. */
int gtp5gx_route_list(struct gtp5gx *h, __u32 table, __u32 protocol, struct gtp5gx_route ***list);

/*
 * Shapers: the queues of an egress link that put green packets ahead. These calls
 * need no module, wait for the RTNL, and want a thread in the handle's namespace.
 */

#define GTP5GX_SHAPER_MIN_RATE		8000ULL
#define GTP5GX_SHAPER_MAX_RATE		1000000000000ULL
#define GTP5GX_SHAPER_MAX_DELAY_MS	1000
#define GTP5GX_SHAPER_MAX_OVERHEAD	255

struct gtp5gx_shaper_config {
	__u32 size;
	__u32 delay_ms;		/* of a full queue of best effort; 0 for 20 */
	__u64 rate;		/* bit/s, in whole bytes, with the link's own header */
	__u32 overhead;		/* bytes to count for each packet beyond that */
	__u32 reserved;
};

/* Each is sent only while those before it are empty. */
enum gtp5gx_band {
	GTP5GX_BAND_CONTROL,	/* priority 7: GTP-U echoes */
	GTP5GX_BAND_GREEN,
	GTP5GX_BAND_BEST_EFFORT,
	GTP5GX_BANDS
};

struct gtp5gx_queue {
	__u64 packets;		/* sent */
	__u64 bytes;
	__u64 drops;		/* packets; wraps at 32 bits */
	__u32 backlog;		/* bytes */
	__u32 limit;		/* likewise */
};

struct gtp5gx_shaper_info {
	__u32 size;
	__u32 ifindex;
	__u64 rate;
	struct gtp5gx_queue queues[GTP5GX_BANDS];
	__u32 overhead;
};

/*
 * Installs a shaper or changes it, and clears net.ipv4.ip_forward_update_priority,
 * with which forwarding would overwrite the colours. -EEXIST: someone else has given
 * the link a root qdisc. -EMEDIUMTYPE: it is a gtp5g device.
 */
int gtp5gx_shaper_set(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_shaper_config *config);
/* The last to go puts the sysctl back. -ENOENT: the link has none. */
int gtp5gx_shaper_del(struct gtp5gx *h, __u32 ifindex);
/* A list. */
int gtp5gx_shaper_list(struct gtp5gx *h, struct gtp5gx_shaper_info ***list);

/* What the express path would bypass */

/* For each kind, the first chain of nftables that acts on IPv4, as "TABLE CHAIN"; or "". */
struct gtp5gx_netfilter_info {
	__u32 size;
	char nat[64];
	char filter[64];	/* any other, if it has rules or drops by policy */
};

/* Wants a thread in the handle's namespace, and may make the kernel load nf_tables. */
int gtp5gx_netfilter_get(struct gtp5gx *h, struct gtp5gx_netfilter_info *info);

#endif /* LIBGTP5GX_HOST_H */
