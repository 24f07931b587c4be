/* SPDX-License-Identifier: GPL-2.0 */
/* Standby, terms and shared addresses. */
#ifndef LIBGTP5GX_FAILOVER_H
#define LIBGTP5GX_FAILOVER_H

struct gtp5gx_shared {
	struct gtp5gx_addr addr;
	__u32 oif;
	bool lost;		/* to a partner; gtp5gx_failover_set() ignores it */
};

#define GTP5GX_FAILOVER_SET_STANDBY	0x01
#define GTP5GX_FAILOVER_SET_TERM	0x02
#define GTP5GX_FAILOVER_SET_SOURCE	0x04
#define GTP5GX_FAILOVER_SET_SHARED	0x08	/* the whole list */

struct gtp5gx_failover_config {
	__u32 size;
	__u32 present;		/* GTP5GX_FAILOVER_SET_* */
	__u64 term;
	__u32 ifindex;		/* gtp5gx_failover_set() ignores it */
	struct gtp5gx_addr source;	/* AF_UNSPEC for none */
	__u32 shared_count;
	struct gtp5gx_shared shared[16];
	bool standby;
	__u8 reserved[3];
	__u64 partner_term;	/* the highest that a partner has named; cannot be set */
};

/* A list with an item for each device. */
int gtp5gx_failover_list(struct gtp5gx *h, const struct gtp5gx_query *query,
			 struct gtp5gx_failover_config ***list);
int gtp5gx_failover_get(struct gtp5gx *h, __u32 ifindex, struct gtp5gx_failover_config *config);
/* One request, whole or not at all. -ESTALE: the device is in a higher term. */
int gtp5gx_failover_set(struct gtp5gx *h, __u32 ifindex,
			const struct gtp5gx_failover_config *config);

/*
 * The macvlan that carries a shared IPv4 address and its MAC on a host, whether
 * active or not. It is named after the address: gtps0a000064 for 10.0.0.100.
 * These three calls need no module, and wait for the RTNL.
 */
struct gtp5gx_shared_link {
	__u32 size;
	__u32 parent;		/* the index of an Ethernet link */
	struct gtp5gx_addr addr;
	__u8 mac[6];
	__u8 reserved[2];
	/* gtp5gx_shared_link_add() ignores these two. */
	__u32 ifindex;
	char name[GTP5GX_NAME_SIZE];
};

/*
 * Makes the link, or completes the one that is there, and returns its index for
 * gtp5gx_shared.oif. The stack will neither answer ARP for the address nor send
 * from the MAC: the link gets arp_ignore 8 and no IPv6, and its parent arp_ignore 1
 * and arp_announce 2. That takes a writable /proc/sys/net, and a calling thread in
 * the handle's namespace. -EEXIST: the link is there with another parent or MAC.
 */
int gtp5gx_shared_link_add(struct gtp5gx *h, const struct gtp5gx_shared_link *config);
/* Succeeds if there is none. The parent keeps its settings. */
int gtp5gx_shared_link_del(struct gtp5gx *h, const struct gtp5gx_addr *addr);
/* -ENODEV: there is none. */
int gtp5gx_shared_link_get(struct gtp5gx *h, const struct gtp5gx_addr *addr,
			   struct gtp5gx_shared_link *info);

#endif /* LIBGTP5GX_FAILOVER_H */
