/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_CHECKSUM_H
#define GTP5G_CHECKSUM_H

#include <linux/types.h>

struct gtp5g_egress;

bool gtp5g_checksum_can_wait(const struct gtp5g_egress *egress);

#endif
