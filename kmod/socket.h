/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_SOCKET_H
#define GTP5G_SOCKET_H

#include <linux/netlink.h>
#include <net/sock.h>

#include "addr.h"

struct gtp5g_dev;

/**
 * struct gtp5g_socket - a device's UDP socket
 * @sk: referenced, so it stays valid after its owner closed it. The file is
 *	not: that would keep the port bound after a crash
 * @net: its namespace, where tunnels are routed
 * @own: set if the device opened the socket itself
 * @addr: bound address; may be 0.0.0.0
 * @port: bound port
 * @closed: its owner closed it; see gtp5g_socket_closed()
 * @expires: with @closed, when the device goes
 */
struct gtp5g_socket {
	struct sock *sk;
	struct net *net;
	struct socket *own;
	struct in6_addr addr;
	__be16 port;
	bool closed;
	unsigned long expires;
};

static inline bool gtp5g_socket_closed(const struct gtp5g_socket *socket)
{
	/* Pairs with gtp5g_socket_on_close(), for @expires. */
	return smp_load_acquire(&socket->closed);
}

int gtp5g_socket_adopt(struct gtp5g_dev *gtp, int fd, struct netlink_ext_ack *extack);
int gtp5g_socket_open(struct gtp5g_dev *gtp, struct net *net, __be32 addr, u16 port,
		      struct netlink_ext_ack *extack);
void gtp5g_socket_detach(struct gtp5g_dev *gtp);

#endif
