/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Access links: Ethernet links whose stations reach a device of the RAN role, and nothing else.
 * These calls wait for the RTNL, and want a thread in the handle's namespace.
 */
#ifndef LIBGTP5GX_ACCESS_H
#define LIBGTP5GX_ACCESS_H

/* Of the routing rules and the ingress filters; the next two are taken as well. */
#define GTP5GX_ACCESS_PRIORITY	2160

struct gtp5gx_access {
	__u32 size;
	__u32 link;		/* it must have no IPv4 address */
	__u32 device;		/* 0 only keeps the host's stack off the link */
	__u32 table;		/* this and the next belong to the device; at least 256 */
	struct gtp5gx_addr router;	/* what stations send to it goes to packet sockets only */
	char name[GTP5GX_NAME_SIZE];	/* optional, to delete a link that is gone or renamed */
};

struct gtp5gx_binding {
	__u32 size;
	__u32 id;		/* not 0, and unique on the link */
	struct gtp5gx_addr addr;	/* of IPv4 */
	__u8 mac[6];
	__u8 reserved[2];
};

/*
 * Gives the link rp_filter 1, arp_ignore 8 and no IPv6. With a device, it then drops all that
 * arrives but from its bindings, which start empty, and routes that into the device. The kernel
 * needs policy routing, the clsact qdisc, flower and gact. -EADDRINUSE: the link has an address.
 */
int gtp5gx_access_add(struct gtp5gx *h, const struct gtp5gx_access *access);
/*
 * Removes bindings, filters and rules, and ends forwarding; the other settings stay. The device's
 * other links get no downlink afterwards, until one is added again.
 */
int gtp5gx_access_del(struct gtp5gx *h, const struct gtp5gx_access *access);
/* Puts back the route that goes when the device is set down. Fails while it is down or gone. */
int gtp5gx_access_mend(struct gtp5gx *h, const struct gtp5gx_access *access);
/* Lets one MAC send from one address, and routes that address to it. Whole or not at all. */
int gtp5gx_access_bind(struct gtp5gx *h, const struct gtp5gx_access *access,
		       const struct gtp5gx_binding *binding);
/* Succeeds if there is none. */
int gtp5gx_access_unbind(struct gtp5gx *h, const struct gtp5gx_access *access,
			 const struct gtp5gx_binding *binding);

#endif /* LIBGTP5GX_ACCESS_H */
