/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_RECEIVE_H
#define GTP5G_RECEIVE_H

#include <net/sock.h>

int gtp5g_receive(struct sock *sk, struct sk_buff *skb);

#endif
