/* SPDX-License-Identifier: GPL-2.0 */
/* Making gtp5g devices, and the state of any link. */
#ifndef LIBGTP5GX_LINK_H
#define LIBGTP5GX_LINK_H

enum gtp5gx_link_state {
	GTP5GX_LINK_DEFAULT,	/* up when added, unchanged when set */
	GTP5GX_LINK_UP,
	GTP5GX_LINK_DOWN,
};

/* A member that is zero takes its default, or stays as it is. */
struct gtp5gx_link_config {
	__u32 size;
	__u32 mtu;
	__u32 state;		/* enum gtp5gx_link_state */
	/* What follows cannot be changed later. */
	__u32 role;		/* enum gtp5g_role */
	__u32 port;
	struct gtp5gx_addr local;	/* IPv6 peers need one of IPv6; :: takes both families */
};

struct gtp5gx_link_info {
	__u32 size;
	__u32 ifindex;
	__u32 mtu;
	bool up;
	bool gtp5g;
	__u32 parent;		/* of a macvlan, if it is in this namespace; or else 0 */
};

/* The device opens its own socket, and stays until it is deleted. */
int gtp5gx_link_add(struct gtp5gx *h, const char *name, const struct gtp5gx_link_config *config);
/* These two refuse a link of another kind with -EMEDIUMTYPE. */
int gtp5gx_link_set(struct gtp5gx *h, const char *name, const struct gtp5gx_link_config *config);
int gtp5gx_link_del(struct gtp5gx *h, const char *name);
/* Takes a link of any kind, and needs no module. */
int gtp5gx_link_get(struct gtp5gx *h, const char *name, struct gtp5gx_link_info *info);
/*
 * 1 if a link of any kind is up and has carrier, 0 if not, -ENODEV if it is gone.
 * Unlike the calls above it never waits for the kernel's lock on links, the RTNL.
 * A lost carrier shows once the kernel's link watch has run, which does need it.
 */
int gtp5gx_link_carrier(struct gtp5gx *h, __u32 ifindex);

#define GTP5GX_MAX_CPUS	8192

struct gtp5gx_cpus {
	__u32 mask[GTP5GX_MAX_CPUS / 32];	/* CPU n is bit n % 32 of word n / 32 */
};

/*
 * The CPUs over which a device spreads what it has decapsulated, by inner flow (RPS).
 * With none, packets stay where they arrived. The kernel leaves out CPUs that are
 * offline or isolated.
 *
 * This goes through sysfs, and the calling thread must be in the handle's namespace.
 * With CAP_SYS_ADMIN the library mounts a sysfs of its own; without, /sys must be
 * that of the namespace. -EXDEV: it lacks a link of that name and index.
 * -EOPNOTSUPP: the kernel has no RPS.
 */
int gtp5gx_link_cpus_set(struct gtp5gx *h, const char *name, const struct gtp5gx_cpus *cpus);
int gtp5gx_link_cpus_get(struct gtp5gx *h, const char *name, struct gtp5gx_cpus *cpus);

#endif /* LIBGTP5GX_LINK_H */
