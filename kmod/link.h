/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_LINK_H
#define GTP5G_LINK_H

#include <net/rtnetlink.h>

extern struct rtnl_link_ops gtp5g_link_ops;

#endif
