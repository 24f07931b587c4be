// SPDX-License-Identifier: GPL-2.0
/* Tying a device to a UDP socket, and what happens when that socket closes. */
#include <linux/file.h>
#include <net/udp_tunnel.h>

#include "device.h"
#include "gro.h"
#include "netlink/event.h"
#include "receive.h"
#include "socket.h"

/* go-upf closes the socket first and deletes the link second; let it. */
#define GTP5G_CLOSE_GRACE	HZ

static void gtp5g_socket_on_close(struct sock *sk)
{
	struct gtp5g_dev *gtp;

	rcu_read_lock();
	gtp = rcu_dereference_sk_user_data(sk);
	if (gtp) {
		/* A dying process deletes nothing, and its successor needs the name. */
		gtp->socket.expires = jiffies;
		if (!(current->flags & PF_EXITING))
			gtp->socket.expires += GTP5G_CLOSE_GRACE;
		/* Pairs with gtp5g_socket_closed(). */
		smp_store_release(&gtp->socket.closed, true);
		gtp5g_emit(gtp, GTP5GX_EVENT_SOCKET_CLOSED);
		gtp5g_device_reap();
	}
	rcu_read_unlock();
}

static void gtp5g_socket_attach(struct gtp5g_dev *gtp, struct socket *sock)
{
	struct udp_tunnel_sock_cfg config = {
		.sk_user_data	= gtp,
		.encap_type	= UDP_ENCAP_GTP1U,
		.encap_rcv	= gtp5g_receive,
		.encap_destroy	= gtp5g_socket_on_close,
		.gro_receive	= gtp5g_gro_receive,
		.gro_complete	= gtp5g_gro_complete,
	};
	struct sock *sk = sock->sk;

	sock_hold(sk);
	gtp->socket.sk = sk;
	gtp->socket.net = sock_net(sk);
	gtp->socket.port = inet_sk(sk)->inet_sport;
	if (!gtp->socket.ipv6)
		gtp5g_addr_set_v4(&gtp->socket.addr, inet_sk(sk)->inet_saddr);
	setup_udp_tunnel_sock(sock_net(sk), gtp5g_compat_tunnel_sock(sock), &config);
}

/* Go opens a dual-stack socket unless it is told otherwise. */
static bool gtp5g_socket_takes_ipv4(const struct sock *sk)
{
#if IS_ENABLED(CONFIG_IPV6)
	if (sk->sk_family == AF_INET6)
		return !ipv6_only_sock(sk) && (ipv6_addr_any(&sk->sk_v6_rcv_saddr) ||
					       ipv6_addr_v4mapped(&sk->sk_v6_rcv_saddr));
#endif
	return sk->sk_family == AF_INET;
}

static int gtp5g_socket_check(struct sock *sk, struct netlink_ext_ack *extack)
{
	if (!gtp5g_socket_takes_ipv4(sk)) {
		NL_SET_ERR_MSG(extack, "The socket does not take IPv4");
		return -EINVAL;
	}
	if (!inet_sk(sk)->inet_num) {
		NL_SET_ERR_MSG(extack, "The socket is not bound");
		return -EINVAL;
	}
	if (sk->sk_user_data || udp_sk(sk)->encap_type) {
		NL_SET_ERR_MSG(extack, "The socket already serves a tunnel");
		return -EBUSY;
	}
	return 0;
}

int gtp5g_socket_adopt(struct gtp5g_dev *gtp, int fd, struct netlink_ext_ack *extack)
{
	struct socket *sock;
	struct sock *sk;
	int err;

	sock = sockfd_lookup(fd, &err);
	if (!sock) {
		NL_SET_ERR_MSG(extack, "The descriptor is not an open socket");
		return err;
	}
	sk = sock->sk;
	if ((sk->sk_family != AF_INET && sk->sk_family != AF_INET6) ||
	    sk->sk_type != SOCK_DGRAM || sk->sk_protocol != IPPROTO_UDP) {
		NL_SET_ERR_MSG(extack, "The socket is not a UDP socket");
		err = -EINVAL;
	} else {
		lock_sock(sk);
		err = gtp5g_socket_check(sk, extack);
		if (!err)
			gtp5g_socket_attach(gtp, sock);
		release_sock(sk);
	}
	sockfd_put(sock);
	return err;
}

/* udp_sock_create() would make every user load one more module for this. */
static int gtp5g_socket_create(struct net *net, const struct in6_addr *addr, u16 port,
			       struct socket **sock)
{
	const bool v4 = ipv6_addr_v4mapped(addr);
	union {
		struct sockaddr any;
		struct sockaddr_in v4;
		struct sockaddr_in6 v6;
	} local = {};
	int err;

	if (v4)
		local.v4 = (struct sockaddr_in){ AF_INET, htons(port), { gtp5g_addr_v4(addr) } };
	else
		local.v6 = (struct sockaddr_in6){ AF_INET6, htons(port), .sin6_addr = *addr };
	err = sock_create_kern(net, local.any.sa_family, SOCK_DGRAM, IPPROTO_UDP, sock);
	if (err)
		return err;
	(*sock)->sk->sk_ipv6only = 0;
	err = kernel_bind(*sock, (struct sockaddr_unsized *)&local,
			  v4 ? sizeof(local.v4) : sizeof(local.v6));
	if (err) {
		sock_release(*sock);
		*sock = NULL;
	}
	return err;
}

int gtp5g_socket_open(struct gtp5g_dev *gtp, struct net *net, const struct in6_addr *addr,
		      u16 port, struct netlink_ext_ack *extack)
{
	const int err = gtp5g_socket_create(net, addr, port, &gtp->socket.own);

	gtp->socket.ipv6 = !ipv6_addr_v4mapped(addr);
	gtp->socket.addr = *addr;
	if (!err)
		gtp5g_socket_attach(gtp, gtp->socket.own);
	else if (err == -EADDRINUSE)
		NL_SET_ERR_MSG(extack, "Another socket is bound to that address and port");
	else if (err == -EADDRNOTAVAIL)
		NL_SET_ERR_MSG(extack, "No interface has that local address");
	else if (err == -EAFNOSUPPORT)
		NL_SET_ERR_MSG(extack, "IPv6 is disabled in this kernel");
	return err;
}

/* On return no received packet is being handled, and none will be. */
void gtp5g_socket_detach(struct gtp5g_dev *gtp)
{
	struct sock *sk = gtp->socket.sk;
	int bound_to;

	lock_sock(sk);
	/*
	 * GRO tests its callbacks and then calls them, so they can be cleared only
	 * while no lookup finds the socket, which its owner may keep.
	 */
	bound_to = sk->sk_bound_dev_if;
	WRITE_ONCE(sk->sk_bound_dev_if, -1);
	udp_tunnel_update_gro_lookup(sock_net(sk), sk, false);
	WRITE_ONCE(udp_sk(sk)->encap_type, 0);
	WRITE_ONCE(udp_sk(sk)->encap_rcv, NULL);
	WRITE_ONCE(udp_sk(sk)->encap_destroy, NULL);
	rcu_assign_sk_user_data(sk, NULL);
	synchronize_net();
	/* A close that has begun needs our callback, to take it off GRO's list itself. */
	if (!sock_flag(sk, SOCK_DEAD)) {
		udp_tunnel_update_gro_rcv(sk, false);
		WRITE_ONCE(udp_sk(sk)->gro_receive, NULL);
		WRITE_ONCE(udp_sk(sk)->gro_complete, NULL);
		/* Whoever finds the socket again must find them gone. */
		smp_store_release(&sk->sk_bound_dev_if, bound_to);
	}
	release_sock(sk);

	if (gtp->socket.own)
		udp_tunnel_sock_release(gtp5g_compat_tunnel_sock(gtp->socket.own));
	sock_put(sk);
}
