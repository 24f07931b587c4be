// SPDX-License-Identifier: GPL-2.0
/* The netfilter hooks of each namespace. */
#include <linux/netfilter_ipv4.h>
#include <linux/netfilter_ipv6.h>
#include <net/netns/generic.h>

#include "cache.h"
#include "device.h"
#include "express.h"

static unsigned int gtp5g_net_id __read_mostly;
/* Nests inside a device's mutex. */
static DEFINE_MUTEX(gtp5g_hooks_mutex);

/*
 * Netfilter has had its say. Finding the route and the socket would now give the
 * same answers for all G-PDUs from one gNB, and cost more than all our rules.
 */
static gtp5g_hot void gtp5g_ingress_demux(const struct gtp5g_net *gnet, struct sk_buff *skb,
					  const struct gtp5g_socket *socket)
{
	struct rtable *rt;

	if (!gtp5g_cache_takes(skb))
		return;
	rt = gtp5g_cache_route(gnet->routes, skb);
	if (!rt || rt->rt_type != RTN_LOCAL)
		return;
	skb_dst_set_noref(skb, &rt->dst);
	/* A UDP socket is freed by RCU. */
	if (gtp5g_socket_gets(socket, skb) && !skb->destructor)
		gtp5g_compat_assign_sock(skb, socket->sk);
}

static unsigned int gtp5g_ingress_steer(void *priv, struct sk_buff *skb,
					const struct nf_hook_state *state)
{
	const struct gtp5g_net *gnet = priv;
	struct gtp5g_dev *gtp = netdev_priv(state->in);

	if (gtp5g_is_device(state->in) && gtp5g_steer_active(&gtp->steer)) {
		/* They are on if the packet comes back from NFQUEUE. */
		local_bh_disable();
		gtp5g_steer_apply(gtp, gnet->routes, skb);
		local_bh_enable();
	}
	return NF_ACCEPT;
}

static unsigned int gtp5g_ingress_late(void *priv, struct sk_buff *skb,
				       const struct nf_hook_state *state)
{
	const struct udphdr *udp = (const struct udphdr *)(ip_hdr(skb) + 1);
	const struct gtp5g_net *gnet = priv;
	const struct gtp5g_dev *gtp;

	if (gtp5g_is_device(state->in))
		return gtp5g_ingress_steer(priv, skb, state);
	if (ip_hdr(skb)->protocol != IPPROTO_UDP ||
	    skb_headlen(skb) < sizeof(struct iphdr) + sizeof(*udp))
		return NF_ACCEPT;
	list_for_each_entry_rcu(gtp, &gnet->devices, ingress.list) {
		if (gtp->socket.port == udp->dest) {
			gtp5g_ingress_demux(gnet, skb, &gtp->socket);
			break;
		}
	}
	return NF_ACCEPT;
}

#define GTP5G_HOOK(function, family, when) \
	{ .hook = (function), .pf = (family), .hooknum = NF_INET_PRE_ROUTING, .priority = (when) }

static const struct nf_hook_ops gtp5g_hooks[GTP5G_HOOKS] = {
	[GTP5G_HOOK_LATE]    = GTP5G_HOOK(gtp5g_ingress_late, NFPROTO_IPV4, NF_IP_PRI_LAST),
	[GTP5G_HOOK_LATE_V6] = GTP5G_HOOK(gtp5g_ingress_steer, NFPROTO_IPV6, NF_IP6_PRI_LAST),
	[GTP5G_HOOK_EXPRESS] = GTP5G_HOOK(gtp5g_express_hook, NFPROTO_IPV4, NF_IP_PRI_FIRST),
};

static int gtp5g_ingress_add_hook(struct net *net, struct gtp5g_net *gnet, enum gtp5g_hook hook)
{
	int err;

	if (!gnet->routes)
		gnet->routes = alloc_percpu(struct gtp5g_route_cache);
	if (!gnet->routes)
		return -ENOMEM;
	gnet->hooks[hook] = gtp5g_hooks[hook];
	gnet->hooks[hook].priv = gnet;
	err = nf_register_net_hook(net, &gnet->hooks[hook]);
	if (!err)
		gnet->hooked |= BIT(hook);
	return err;
}

/* See that @net has this hook. */
int gtp5g_ingress_hook(struct net *net, enum gtp5g_hook hook)
{
	struct gtp5g_net *gnet = net_generic(net, gtp5g_net_id);
	int err = 0;

	mutex_lock(&gtp5g_hooks_mutex);
	if (!(gnet->hooked & BIT(hook)))
		err = gtp5g_ingress_add_hook(net, gnet, hook);
	mutex_unlock(&gtp5g_hooks_mutex);
	return err;
}

/* The device has its socket. It must leave even if this fails. Needs the RTNL. */
int gtp5g_ingress_join(struct gtp5g_dev *gtp)
{
	gtp->ingress.net = net_generic(gtp->socket.net, gtp5g_net_id);
	list_add_tail_rcu(&gtp->ingress.list, &gtp->ingress.net->devices);
	return gtp5g_ingress_hook(gtp->socket.net, GTP5G_HOOK_LATE);
}

/* Needs the RTNL, and a grace period afterwards. */
void gtp5g_ingress_leave(struct gtp5g_dev *gtp)
{
	list_del_rcu(&gtp->ingress.list);
}

/* Whether the socket of some device is bound to just that in @net. Under RCU. */
bool gtp5g_ingress_has_socket(const struct net *net, const struct in6_addr *addr, __be16 port)
{
	const struct gtp5g_net *gnet = net_generic(net, gtp5g_net_id);
	const struct gtp5g_dev *gtp;

	list_for_each_entry_rcu(gtp, &gnet->devices, ingress.list)
		if (gtp->socket.port == port && ipv6_addr_equal(&gtp->socket.addr, addr) &&
		    !gtp5g_socket_closed(&gtp->socket) && gtp5g_socket_is_sole(&gtp->socket))
			return true;
	return false;
}

static int __net_init gtp5g_ingress_net_init(struct net *net)
{
	struct gtp5g_net *gnet = net_generic(net, gtp5g_net_id);

	INIT_LIST_HEAD(&gnet->devices);
	return 0;
}

static void __net_exit gtp5g_ingress_net_pre_exit(struct net *net)
{
	struct gtp5g_net *gnet = net_generic(net, gtp5g_net_id);
	unsigned int hook;

	for_each_set_bit(hook, &gnet->hooked, GTP5G_HOOKS)
		nf_unregister_net_hook(net, &gnet->hooks[hook]);
}

/* The core has waited for a grace period since the hooks went. */
static void __net_exit gtp5g_ingress_net_exit(struct net *net)
{
	struct gtp5g_net *gnet = net_generic(net, gtp5g_net_id);

	if (gnet->routes)
		gtp5g_cache_destroy(gnet->routes);
}

static struct pernet_operations gtp5g_ingress_net_ops = {
	.init		= gtp5g_ingress_net_init,
	.pre_exit	= gtp5g_ingress_net_pre_exit,
	.exit		= gtp5g_ingress_net_exit,
	.id		= &gtp5g_net_id,
	.size		= sizeof(struct gtp5g_net),
};

/* As a device, so that the cached routes go before the loopback link waits for them. */
int __init gtp5g_ingress_register(void)
{
	return register_pernet_device(&gtp5g_ingress_net_ops);
}

void gtp5g_ingress_unregister(void)
{
	unregister_pernet_device(&gtp5g_ingress_net_ops);
}
