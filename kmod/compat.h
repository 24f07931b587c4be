/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every difference between the supported kernels. Kbuild finds the HAVE_ flags, and
 * includes this file first in every source. What an older kernel lacks gets its
 * later name; where one name has had two meanings, there is a gtp5g_compat_ function.
 */
#ifndef GTP5G_COMPAT_H
#define GTP5G_COMPAT_H

#include "compat/core.h"
#include "compat/netdev.h"
#include "compat/inet.h"
#include "compat/netlink.h"

#endif
