/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_RECEIVE_H
#define GTP5G_RECEIVE_H

#include <net/sock.h>

struct gtp5g_dev;

int gtp5g_receive(struct sock *sk, struct sk_buff *skb);
void gtp5g_receive_express(struct gtp5g_dev *gtp, struct sk_buff *skb);

#endif
