/* SPDX-License-Identifier: GPL-2.0 */
/* Types that all topics use, handles, the module, and how lists are asked for. */
#ifndef LIBGTP5GX_BASE_H
#define LIBGTP5GX_BASE_H

#define GTP5GX_NAME_SIZE	16	/* of an interface */
#define GTP5GX_TEXT_SIZE	32

struct gtp5gx;
struct gtp5gx_rule;

struct gtp5gx_addr {
	__u16 family;		/* AF_INET, AF_INET6, or AF_UNSPEC for none */
	__u16 prefix;		/* in bits; read in routes and UE prefixes only */
	__u8 bytes[16];		/* network order */
};

struct gtp5gx_traffic {
	__u64 ul_packets;
	__u64 ul_bytes;
	__u64 dl_packets;
	__u64 dl_bytes;
};

/* Handles */

/*
 * The handle stays in the network namespace that the calling thread is in now.
 * Opening needs no module; the first request loads it on demand, and fails with
 * -ENOPKG if there is none, or -EPROTONOSUPPORT if it is upstream's gtp5g.
 */
int gtp5gx_open(struct gtp5gx **handle);
void gtp5gx_close(struct gtp5gx *h);
/* Why the last call failed. Valid until the next call with this handle. */
const char *gtp5gx_error(const struct gtp5gx *h);
/* The release of the library. */
const char *gtp5gx_version(void);

/* The module */

#define GTP5GX_HAS_TELEMETRY	0x01
#define GTP5GX_HAS_STEERING	0x02	/* delay, paths and choices */
#define GTP5GX_HAS_FAILOVER	0x04	/* liveness, backups and standby */
#define GTP5GX_HAS_IPV6		0x08
#define GTP5GX_HAS_EXPRESS	0x10	/* and port entropy */
#define GTP5GX_HAS_QOS		0x20	/* colours and DSCP marking */

struct gtp5gx_module_info {
	__u32 size;
	__u32 notify_group;	/* id of the multicast group that go-upf joins */
	bool extended;		/* gtp5gx, as opposed to upstream's gtp5g */
	/* gtp5gx_module_probe() leaves out what follows. */
	char compat_version[GTP5GX_TEXT_SIZE];
	char version[GTP5GX_TEXT_SIZE];	/* this and the rest: if extended */
	__u8 qos;
	__u8 seq;
	__u32 features;		/* GTP5GX_HAS_*; probing gives these too */
};

/* Both work with upstream's module too. Probing needs no privilege. */
int gtp5gx_module_probe(struct gtp5gx *h, struct gtp5gx_module_info *info);
int gtp5gx_module_get(struct gtp5gx *h, struct gtp5gx_module_info *info);

/*
 * Lists. Each gtp5gx_*_list() returns the number of items, and an array of pointers
 * to them that ends with NULL and is sorted by key, ifindex first. A query may be
 * NULL for all.
 */

#define GTP5GX_BY_SEID	0x01
#define GTP5GX_BY_KIND	0x02
#define GTP5GX_BY_ID	0x04
#define GTP5GX_BY_TEID	0x08

/* Each list ignores the keys that its items lack. */
struct gtp5gx_query {
	__u32 size;
	__u32 ifindex;		/* 0 for every device */
	__u64 by;		/* GTP5GX_BY_*: which of the following apply */
	__u64 seid;
	__u32 kind;
	__u32 id;
	__u32 teid;
	__u32 reserved;
};

/* Frees any of these lists with its items, or does nothing with NULL. */
void gtp5gx_list_free(void *items);

#endif /* LIBGTP5GX_BASE_H */
