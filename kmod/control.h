/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_CONTROL_H
#define GTP5G_CONTROL_H

#include <linux/skbuff.h>

#include "addr.h"

struct gtp5g_dev;

/* Where a signalling message goes. A zero @local leaves the choice to socket and route. */
struct gtp5g_reply_path {
	struct in6_addr local;
	struct in6_addr remote;
	__be16 port;
	u8 tos;
	u32 mark;
	u32 priority;
};

/* All need RCU and bottom halves off. An echo to a @partner carries our claim. */
void gtp5g_send_echo_request(struct gtp5g_dev *gtp, const struct in6_addr *to, u16 seq,
			     bool partner);
void gtp5g_send_echo_response(struct gtp5g_dev *gtp, const struct gtp5g_reply_path *path, u16 seq,
			      bool partner);
void gtp5g_send_error_indication(struct gtp5g_dev *gtp, const struct gtp5g_reply_path *path,
				 u32 teid);
void gtp5g_send_supported_extensions(struct gtp5g_dev *gtp, const struct gtp5g_reply_path *path);
bool gtp5g_send_end_marker(struct gtp5g_dev *gtp, const struct gtp5g_reply_path *path, u32 teid);
void gtp5g_note_error_indication(struct gtp5g_dev *gtp, const struct in6_addr *from,
				 const struct sk_buff *skb, unsigned int offset);

#endif
