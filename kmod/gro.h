/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_GRO_H
#define GTP5G_GRO_H

#include <net/sock.h>

/* A shorter packet is likely an ACK or a whole message, and not worth merging. */
#define GTP5G_GRO_LEAST		256

void gtp5g_gro_init(void);
struct sk_buff *gtp5g_gro_receive(struct sock *sk, struct list_head *head, struct sk_buff *skb);
int gtp5g_gro_complete(struct sock *sk, struct sk_buff *skb, int offset);

#endif
