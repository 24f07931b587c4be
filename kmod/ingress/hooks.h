/* SPDX-License-Identifier: GPL-2.0 */
/* Our two places around netfilter's PREROUTING: before all its chains, and after. */
#ifndef GTP5G_INGRESS_HOOKS_H
#define GTP5G_INGRESS_HOOKS_H

#include <linux/netfilter.h>

#include <gtp5gx.h>

struct gtp5g_dev;
struct gtp5g_route_cache;

enum gtp5g_hook {
	GTP5G_HOOK_LATE,	/* routes GTP-U from a cache, and steers IPv4 */
	GTP5G_HOOK_LATE_V6,	/* steers IPv6 */
	GTP5G_HOOK_EXPRESS,
	GTP5G_HOOKS
};

/**
 * struct gtp5g_net - a namespace that has, or has had, a device or its socket
 * @devices: those whose socket is here; written under the RTNL, read under RCU
 * @routes: per CPU, from the first hook on
 * @hooked: bits by enum gtp5g_hook. A hook stays until the namespace goes
 * @hooks: by enum gtp5g_hook
 */
struct gtp5g_net {
	struct list_head devices;
	struct gtp5g_route_cache __percpu *routes;
	unsigned long hooked;
	struct nf_hook_ops hooks[GTP5G_HOOKS];
};

/**
 * struct gtp5g_ingress - a device's part
 * @net: that of its socket; fixed
 * @list: in @net
 * @n_express: length of @express
 * @express: as GTP5GX_A_DEV_EXPRESS. Both are written under the device's mutex;
 *	a packet may see a mix of the old list and the new
 */
struct gtp5g_ingress {
	struct gtp5g_net *net;
	struct list_head list;
	u32 n_express;
	u32 express[GTP5GX_MAX_EXPRESS];
};

int gtp5g_ingress_hook(struct net *net, enum gtp5g_hook hook);
int gtp5g_ingress_join(struct gtp5g_dev *gtp);
void gtp5g_ingress_leave(struct gtp5g_dev *gtp);
bool gtp5g_ingress_has_socket(const struct net *net, const struct in6_addr *addr, __be16 port);
int gtp5g_ingress_register(void);
void gtp5g_ingress_unregister(void);

#endif
