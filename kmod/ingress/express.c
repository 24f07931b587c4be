// SPDX-License-Identifier: GPL-2.0
/*
 * The express path takes IPv4 packets before netfilter sees them, and hands them
 * to the neighbour of their next hop. In between lies the ordinary datapath, so
 * no rule or counter can be missed. Each of its two ends does only the simplest
 * case, and leaves all others to the IP stack with the packet as it was.
 */
#include <net/sch_generic.h>
#include <net/udp.h>
#include <net/xfrm.h>

#include "cache.h"
#include "datapath.h"
#include "device.h"
#include "express.h"
#include "gtpu.h"
#include "output.h"
#include "receive.h"

/* IPsec may want to see any packet. */
static bool gtp5g_express_no_ipsec(struct net *net, struct sk_buff *skb)
{
#ifdef CONFIG_XFRM
	return __xfrm_check_nopolicy(net, skb, XFRM_POLICY_IN) &&
	       __xfrm_check_nopolicy(net, skb, XFRM_POLICY_FWD) &&
	       __xfrm_check_nopolicy(net, skb, XFRM_POLICY_OUT);
#else
	return true;
#endif
}

static bool gtp5g_express_takes(const struct gtp5g_dev *gtp, const struct net_device *link)
{
	const struct gtp5g_ingress *ingress = &gtp->ingress;
	u32 i, ifindex;

	/* Pairs with gtp5gx_set_express(). */
	for (i = smp_load_acquire(&ingress->n_express); i--;) {
		ifindex = READ_ONCE(ingress->express[i]);
		if (ifindex == link->ifindex || ifindex == GTP5GX_EXPRESS_ALL)
			return !gtp5g_device_xnet(gtp) && gtp5g_device_serving(gtp);
	}
	return false;
}

/* Whether @dst leads to a plain link, and @skb fits it as it is. */
bool gtp5g_express_can_send(const struct sk_buff *skb, const struct dst_entry *dst)
{
	unsigned int mtu = min(READ_ONCE(dst->dev->mtu), IP_MAX_MTU);

	if (container_of(dst, struct rtable, dst)->rt_type != RTN_UNICAST || dst->lwtstate ||
	    dst_xfrm(dst) || dst->dev->priv_flags & (IFF_L3MDEV_SLAVE | IFF_L3MDEV_MASTER))
		return false;
	if (unlikely(!gtp5g_route_is_bare(dst)))
		mtu = ip_dst_mtu_maybe_forward(dst, true);
	return likely(skb->len <= mtu) ||
	       (skb_is_gso(skb) && skb_gso_validate_network_len(skb, mtu));
}

/* Consumes an IPv4 packet that has its route and headroom. Return: as dev_queue_xmit(). */
int gtp5g_express_send(struct gtp5g_dev *gtp, struct sk_buff *skb, unsigned int packets)
{
	struct rtable *rt = skb_rtable(skb);
	struct neighbour *neighbour;
	bool ipv6_gateway = false;

	skb->dev = rt->dst.dev;
	skb->protocol = htons(ETH_P_IP);
	gtp5g_stats_add(gtp->stats, GTP5G_STAT_EXPRESS_SENT, packets);
	neighbour = ip_neigh_for_gw(rt, skb, &ipv6_gateway);
	if (!IS_ERR(neighbour))
		return neigh_output(neighbour, skb, ipv6_gateway);
	kfree_skb(skb);
	return NET_XMIT_DROP;
}

/* Do a router's part, if that needs no ICMP and no fragments. Return: whether it was done. */
static bool gtp5g_express_forward(struct sk_buff *skb, struct rtable *rt, unsigned int headroom,
				  bool coloured)
{
	if (unlikely(ip_hdr(skb)->ttl <= 1 || !gtp5g_express_can_send(skb, &rt->dst) ||
		     (skb_cloned(skb) ? skb_cow(skb, headroom) :
					gtp5g_output_make_room(skb, headroom))))
		return false;
	ip_decrease_ttl(ip_hdr(skb));
	skb_forward_csum(skb);
	skb_clear_tstamp(skb);
	if (READ_ONCE(dev_net(skb->dev)->ipv4.sysctl_ip_fwd_update_priority) && !coloured)
		skb->priority = rt_tos2priority(ip_hdr(skb)->tos);
	skb_dst_set_noref(skb, &rt->dst);
	return true;
}

/* Whether the operator has set up something on our link that received packets must meet. */
static bool gtp5g_express_rx_in_use(const struct gtp5g_dev *gtp)
{
#ifdef CONFIG_RPS
	if (rcu_access_pointer(gtp->dev->_rx->rps_map))
		return true;
#endif
	return gtp5g_steer_active(&gtp->steer);
}

/* Send on a packet that has left its tunnel and been charged. Return: whether it is consumed. */
bool gtp5g_express_deliver(struct gtp5g_dev *gtp, struct sk_buff *skb,
			   const struct gtp5g_packet *pkt, bool coloured)
{
	struct rtable *rt;

	if (gtp5g_is_ipv6(skb) || gtp5g_express_rx_in_use(gtp) || !gtp5g_cache_takes(skb) ||
	    ip_fast_csum(ip_hdr(skb), sizeof(struct iphdr) / 4))
		return false;
	memset(IPCB(skb), 0, sizeof(*IPCB(skb)));
	rt = gtp5g_cache_route(gtp->ingress.net->routes, skb);
	if (!rt || gtp5g_is_device(rt->dst.dev) ||
	    !gtp5g_express_forward(skb, rt, LL_RESERVED_SPACE(rt->dst.dev), coloured))
		return false;
	gtp5g_express_send(gtp, skb, pkt->segs);
	return true;
}

/* Whether UDP would give this datagram to the device's socket, and it is one G-PDU. */
static bool gtp5g_express_is_gpdu(const struct gtp5g_dev *gtp, struct sk_buff *skb)
{
	const struct gtpu_hdr *gtpu;
	const struct udphdr *udp;

	if (ip_hdr(skb)->protocol != IPPROTO_UDP ||
	    !pskb_may_pull(skb, sizeof(struct iphdr) + sizeof(*udp) + sizeof(*gtpu)))
		return false;
	udp = udp_hdr(skb);
	gtpu = (const struct gtpu_hdr *)(udp + 1);
	return udp->dest == gtp->socket.port && gtp5g_socket_gets(&gtp->socket, skb) &&
	       ntohs(udp->len) == skb->len - sizeof(struct iphdr) &&
	       (gtpu->flags & GTPU_F_VERSION_MASK) == GTPU_F_V1 && gtpu->type == GTPU_GPDU &&
	       (!skb_is_gso(skb) || skb_shinfo(skb)->gso_type & (SKB_GSO_TCPV4 | SKB_GSO_TCPV6));
}

static void gtp5g_express_count(struct gtp5g_dev *gtp, const struct sk_buff *skb)
{
	gtp5g_stats_add(gtp->stats, GTP5G_STAT_EXPRESS_RECEIVED, gtp5g_wire_packets(skb));
}

static bool gtp5g_express_tunnelled(struct gtp5g_dev *gtp, struct sk_buff *skb)
{
	if (!gtp5g_express_is_gpdu(gtp, skb))
		return false;
	__skb_pull(skb, sizeof(struct iphdr));
	if (unlikely(skb_checksum_validate_zero_check(skb, IPPROTO_UDP, udp_hdr(skb)->check,
						      inet_compute_pseudo))) {
		__skb_push(skb, sizeof(struct iphdr));
		return false;
	}
	gtp5g_express_count(gtp, skb);
	gtp5g_receive_express(gtp, skb);
	return true;
}

static bool gtp5g_express_plain(struct gtp5g_dev *gtp, struct sk_buff *skb, struct rtable *rt)
{
	/* A queue on our link, or an offload that it lacks, needs the transmit path. */
	if (rcu_dereference(gtp->dev->qdisc)->enqueue ||
	    (skb_is_gso(skb) && (!skb_gso_ok(skb, gtp->dev->features) || skb->len > IP_MAX_MTU)) ||
	    !gtp5g_express_forward(skb, rt, READ_ONCE(gtp->dev->needed_headroom), false))
		return false;
	skb->dev = gtp->dev;
	skb_reset_mac_header(skb);
	gtp5g_express_count(gtp, skb);
	gtp5g_datapath_plain(gtp, skb, true);
	return true;
}

/* The first hook of PREROUTING; IP has checked the header. */
gtp5g_hot unsigned int gtp5g_express_hook(void *priv, struct sk_buff *skb,
					  const struct nf_hook_state *state)
{
	const struct gtp5g_net *gnet = priv;
	struct rtable *rt = NULL;
	struct gtp5g_dev *gtp;

	if (gtp5g_is_device(state->in) || state->in->flags & IFF_LOOPBACK)
		return NF_ACCEPT;
	list_for_each_entry_rcu(gtp, &gnet->devices, ingress.list) {
		if (!gtp5g_express_takes(gtp, state->in))
			continue;
		if (!rt && gtp5g_cache_takes(skb) && gtp5g_express_no_ipsec(state->net, skb))
			rt = gtp5g_cache_route(gnet->routes, skb);
		if (!rt)
			break;
		if (rt->rt_type == RTN_LOCAL ? gtp5g_express_tunnelled(gtp, skb) :
		    rt->dst.dev == gtp->dev && gtp5g_express_plain(gtp, skb, rt))
			return NF_STOLEN;
	}
	return NF_ACCEPT;
}
