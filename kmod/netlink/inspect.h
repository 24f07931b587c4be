/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_NETLINK_INSPECT_H
#define GTP5G_NETLINK_INSPECT_H

#include "common.h"
#include "packet.h"

extern struct genl_family gtp5gx_family;

int gtp5gx_put_traffic(struct sk_buff *skb, int type, const struct gtp5g_traffic *traffic);

#endif
