// SPDX-License-Identifier: GPL-2.0
/* Measuring this node's hop. Only what the packet asks for is measured. */
#include <net/sch_generic.h>

#include "device.h"
#include "output.h"

#define GTP5G_INT_QUEUE_MAX	(GENMASK(23, 0) - 1)
#define GTP5G_INT_UTIL_WINDOW	(100 * NSEC_PER_MSEC)
/* Utilisation is in 0.01 %. */
#define GTP5G_INT_UTIL_FULL	10000ULL

static u16 gtp5g_int_ifindex(int ifindex)
{
	return ifindex > 0 && ifindex < U16_MAX ? ifindex : U16_MAX;
}

/* A device without a qdisc may have a queue below it that we cannot see. */
static u32 gtp5g_int_queue(const struct net_device *dev)
{
	const struct Qdisc *root = rcu_dereference(dev->qdisc);
	const struct netdev_queue *queues = netdev_get_tx_queue(dev, 0);
	unsigned int i;
	u32 packets = 0;

	if (!(root->flags & TCQ_F_MQROOT)) {
		if (!root->enqueue)
			return U32_MAX;
		packets = qdisc_qlen_sum(root);
	} else {
		for (i = 0; i < READ_ONCE(dev->real_num_tx_queues); i++)
			packets += qdisc_qlen_sum(rcu_dereference(queues[i].qdisc));
	}
	/* Per-CPU lengths are read one after the other, so their sum can dip below 0. */
	return clamp_t(s32, packets, 0, GTP5G_INT_QUEUE_MAX);
}

/* Over the last window that has ended. A window ends with the first sample after 100 ms. */
static u32 gtp5g_int_utilisation(struct gtp5g_peer *peer)
{
	const u64 capacity = atomic64_read(&peer->capacity), now = ktime_get_ns();
	struct gtp5g_peer_load *load = &peer->load;
	u64 bytes, rate, share;

	if (!capacity)
		return U32_MAX;
	if (now - READ_ONCE(load->time) >= GTP5G_INT_UTIL_WINDOW && spin_trylock(&load->lock)) {
		/* Another CPU may just have done this. */
		if (now >= load->time + GTP5G_INT_UTIL_WINDOW) {
			bytes = gtp5g_peer_read(peer, GTP5G_PEER_BYTES) +
				gtp5g_peer_read(peer, GTP5G_PEER_PACKETS) *
				gtp5g_outer_len(!ipv6_addr_v4mapped(&peer->addr));
			if (load->time) {
				rate = mul_u64_u64_div_u64(bytes - load->bytes,
							   8ULL * NSEC_PER_SEC, now - load->time);
				share = div64_u64(rate * GTP5G_INT_UTIL_FULL, capacity);
				WRITE_ONCE(load->utilisation, min_t(u64, share, U32_MAX - 1));
			}
			load->bytes = bytes;
			WRITE_ONCE(load->time, now);
		}
		spin_unlock(&load->lock);
	}
	return READ_ONCE(load->utilisation);
}

static void gtp5g_int_measure_egress(struct gtp5g_int_hop *hop, const struct gtp5g_egress *egress,
				     u32 asked)
{
	const struct net_device *dev = egress->route.dst->dev;

	hop->out_ifindex = gtp5g_int_ifindex(dev->ifindex);
	if (asked >> 16 & GTP5GX_INT_QUEUE)
		hop->queue = gtp5g_int_queue(dev);
	if (asked >> 16 & GTP5GX_INT_UTILISATION)
		hop->utilisation = gtp5g_int_utilisation(egress->peer);
	if (asked & GTP5GX_INT_DS_TX_BYTES)
		hop->tx_bytes = gtp5g_peer_read(egress->peer, GTP5G_PEER_INT_TX);
}

/*
 * Push our hop on the visit's stack. @egress is NULL if the packet enters no tunnel.
 * Return: the egress time.
 */
u64 gtp5g_int_add_hop(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
		      const struct gtp5g_egress *egress)
{
	const struct gtp5g_int_visit *visit = pkt->visit;
	const u32 asked = visit->stack->instructions;
	struct gtp5g_int_hop hop = {
		.node_id	= READ_ONCE(gtp->telemetry.node_id),
		.in_ifindex	= gtp5g_int_ifindex(visit->in_ifindex),
		.out_ifindex	= U16_MAX,
		.queue		= U32_MAX,
		.utilisation	= U32_MAX,
		.ingress_time	= visit->ingress_time,
		.rx_bytes	= U64_MAX,
		.tx_bytes	= U64_MAX,
	};

	/* A probe has no PDR, and so no side without a tunnel. */
	if (asked & GTP5GX_INT_DS_RX_BYTES) {
		if (pkt->from)
			hop.rx_bytes = gtp5g_peer_read(pkt->from, GTP5G_PEER_INT_RX);
		else if (visit->match && !gtp5g_tunnelled(pkt))
			hop.rx_bytes = gtp5g_stats_read(gtp, GTP5G_STAT_INT_PLAIN_RX);
	}
	if (egress)
		gtp5g_int_measure_egress(&hop, egress, asked);
	else if (visit->match && (asked & GTP5GX_INT_DS_TX_BYTES))
		hop.tx_bytes = gtp5g_stats_read(gtp, GTP5G_STAT_INT_PLAIN_TX);

	hop.egress_time = ktime_get_real_ns();
	/* Also out of range if the clock was set back meanwhile. */
	hop.latency = min_t(u64, hop.egress_time - hop.ingress_time, U32_MAX);
	gtp5g_int_push(visit->stack, &hop);
	return hop.egress_time;
}

/* Do a source's or transit node's part, on a stack that may grow to @room bytes. */
void gtp5g_int_pass_on(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
		       const struct gtp5g_egress *egress, int room)
{
	struct gtp5g_int_stack *stack = pkt->visit->stack;

	if (!stack->header.remaining) {
		stack->header.flags |= GTP5GX_INT_F_EXCEEDED;
	} else if ((int)(stack->len + stack->hop_len) > min(room, GTP5GX_INT_MAX_STACK)) {
		stack->header.flags |= GTP5GX_INT_F_MTU;
	} else {
		stack->header.remaining--;
		gtp5g_int_add_hop(gtp, pkt, egress);
	}
}
