/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_ENFORCE_H
#define GTP5G_ENFORCE_H

#include "packet.h"

struct gtp5g_dev;
struct gtp5g_match;

enum gtp5g_drop gtp5g_enforce(struct gtp5g_dev *gtp, const struct gtp5g_match *match,
			      const struct gtp5g_packet *pkt, u8 *colour, u16 *seq);

#endif
