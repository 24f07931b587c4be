/* SPDX-License-Identifier: GPL-2.0 */
/* The rtnetlink requests behind an access link. Deleting what is not there succeeds. */
#ifndef LIBGTP5GX_ACCESS_WIRE_H
#define LIBGTP5GX_ACCESS_WIRE_H

#include "internal.h"

enum {
	GX_FILTER_ROUTER = GTP5GX_ACCESS_PRIORITY,
	GX_FILTER_BOUND,
	GX_FILTER_OTHERS,
};

struct gx_policy {
	__u32 priority;
	const char *iif;
	__u32 table;		/* 0 discards */
	bool icmp_errors;	/* only those */
};

int gx_policy_set(struct gtp5gx *h, const struct gx_policy *policy, bool add);
int gx_default_route_add(struct gtp5gx *h, __u32 table, __u32 oif, bool replace);
/* A permanent entry; a NULL @mac deletes it. */
int gx_neighbour_set(struct gtp5gx *h, __u32 link, const struct gtp5gx_addr *addr, const __u8 *mac);
/* Makes the ingress hook if there is none, and drops what GX_FILTER_BOUND does not pass. */
int gx_filters_add(struct gtp5gx *h, __u32 link, const struct gtp5gx_addr *router);
int gx_filter_bind(struct gtp5gx *h, __u32 link, const struct gtp5gx_binding *binding);
/* An @id of 0 deletes all of that priority. */
int gx_filter_del(struct gtp5gx *h, __u32 link, __u32 priority, __u32 id);

#endif /* LIBGTP5GX_ACCESS_WIRE_H */
