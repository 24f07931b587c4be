// SPDX-License-Identifier: GPL-2.0
/* Packets with the D flag: INT that did not fit into its user packet, and probes. */
#include "device.h"
#include "output.h"
#include "rules/far.h"
#include "settings.h"

void gtp5g_int_describe(struct gtp5gx_int_flow *out, const struct gtp5g_flow *flow, u32 len)
{
	out->kind = flow->has_ports ? GTP5GX_INT_FLOW_PORTS : GTP5GX_INT_FLOW_ADDRS;
	out->protocol = flow->proto;
	out->length = htons(len);
	out->src_port = flow->has_ports ? htons(flow->port[GTP5G_SRC]) : 0;
	out->dst_port = flow->has_ports ? htons(flow->port[GTP5G_DST]) : 0;
	memcpy(out->src, &flow->addr[GTP5G_SRC], sizeof(out->src));
	memcpy(out->dst, &flow->addr[GTP5G_DST], sizeof(out->dst));
}

/* A G-PDU for gtp5g_output_send(), or NULL. It takes no sequence number from the tunnel. */
struct sk_buff *gtp5g_int_alone_build(struct gtp5g_int_stack *stack,
				      const struct gtp5g_egress *egress,
				      const struct gtp5gx_int_flow *flow)
{
	const unsigned int ext_len = GTP5G_INT_EXT_FIXED + stack->len;
	struct gtp5g_template header;
	struct sk_buff *skb;

	skb = gtp5g_output_alloc(egress, GTPU_MAX_BUILT + ext_len, flow,
				 flow->kind == GTP5GX_INT_FLOW_NONE ? 0 : sizeof(*flow));
	if (!skb)
		return NULL;
	gtp5g_gtpu_template(&header, egress->header.teid, false, false, 0);
	gtp5g_gtpu_push(skb, &header);
	stack->header.flags |= GTP5GX_INT_F_DISCARD;
	gtp5g_int_store(stack, gtp5g_gtpu_add_ext(skb, gtp5g_settings.int_ext_type, ext_len));
	return skb;
}

/* Add our hop and send the visit's stack by itself. */
static int gtp5g_int_alone_send(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
				const struct gtp5g_egress *egress,
				const struct gtp5gx_int_flow *flow)
{
	const int room = gtp5g_int_alone_room(gtp5g_output_mtu(egress),
					      flow->kind != GTP5GX_INT_FLOW_NONE);
	struct gtp5g_int_visit *visit = pkt->visit;
	struct sk_buff *skb;

	gtp5g_int_pass_on(gtp, pkt, egress, room);
	if ((int)visit->stack->len > room)
		return -EMSGSIZE;
	skb = gtp5g_int_alone_build(visit->stack, egress, flow);
	if (!skb)
		return -ENOMEM;
	visit->stack = NULL;
	gtp5g_output_send(gtp, skb, egress);
	return 0;
}

/* The PDR that the user packet met. Without its headers, the tunnel's first. */
static const struct gtp5g_match *gtp5g_int_alone_match(struct gtp5g_dev *gtp, u32 teid,
						       const struct gtp5gx_int_flow *described)
{
	const struct gtp5g_chain *tunnel = gtp5g_classifier_tunnel(&gtp->classifier, teid);
	struct gtp5g_flow flow = {
		.port = { ntohs(described->src_port), ntohs(described->dst_port) },
		.proto = described->protocol,
		.has_ports = described->kind == GTP5GX_INT_FLOW_PORTS,
	};

	if (!tunnel)
		return NULL;
	if (described->kind == GTP5GX_INT_FLOW_NONE)
		return gtp5g_chain_first(tunnel);
	memcpy(&flow.addr[GTP5G_SRC], described->src, sizeof(described->src));
	memcpy(&flow.addr[GTP5G_DST], described->dst, sizeof(described->dst));
	return gtp5g_chain_match(tunnel, &flow);
}

/* Follow the user packet's rules as far as they say where it goes, and no further. */
void gtp5g_int_alone_input(struct gtp5g_dev *gtp, struct sk_buff *skb, struct gtp5g_packet *pkt)
{
	const struct gtp5g_action *action = NULL;
	struct gtp5g_int_visit *visit = pkt->visit;
	struct gtp5gx_int_flow flow;
	struct gtp5g_egress egress;

	if (skb->len != sizeof(flow) || skb_copy_bits(skb, 0, &flow, sizeof(flow)) ||
	    (flow.kind != GTP5GX_INT_FLOW_ADDRS && flow.kind != GTP5GX_INT_FLOW_PORTS))
		memset(&flow, 0, sizeof(flow));
	if (pkt->teid || flow.kind != GTP5GX_INT_FLOW_NONE)
		visit->match = gtp5g_int_alone_match(gtp, pkt->teid, &flow);
	if (visit->match)
		action = rcu_dereference(visit->match->far->action);

	if (!gtp5g_action_relays(action) || skb_is_gso(skb) ||
	    gtp5g_output_prepare(gtp, skb, pkt, visit->match, action, &egress)) {
		gtp5g_int_finish(gtp, pkt, NULL, &flow);
	} else if (!READ_ONCE(egress.peer->int_capable) ||
		   !(READ_ONCE(gtp->telemetry.roles) & GTP5GX_INT_ROLE_TRANSIT)) {
		gtp5g_int_finish(gtp, pkt, &egress, &flow);
	} else if (!gtp5g_int_alone_send(gtp, pkt, &egress, &flow)) {
		gtp5g_peer_note_int(egress.peer);
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_INT_FORWARDED, 1);
	}
	consume_skb(skb);
}

/* Needs the device's mutex. */
int gtp5g_int_probe(struct gtp5g_dev *gtp, struct gtp5g_peer *peer)
{
	struct gtp5g_egress egress = { .peer = peer, .daddr = &peer->addr,
				       .route.port = htons(GTPU_PORT) };
	const struct gtp5gx_int_flow none = {};
	struct gtp5g_int_visit visit = {};
	struct gtp5g_packet pkt = { .visit = &visit };
	int err;

	local_bh_disable();
	rcu_read_lock();
	visit.ingress_time = ktime_get_real_ns();
	err = gtp5g_peer_route(gtp, peer, &egress.route, 1) ? -ENETUNREACH : 0;
	if (!err) {
		egress.ttl = gtp5g_route_ttl(&egress.route);
		visit.stack = gtp5g_int_scratch();
		gtp5g_int_start(visit.stack, READ_ONCE(gtp->telemetry.instructions),
				READ_ONCE(gtp->telemetry.max_hops), peer->probe_flow_id,
				atomic_fetch_inc_relaxed(&peer->probe_sequence));
		err = gtp5g_int_alone_send(gtp, &pkt, &egress, &none);
	}
	gtp5g_stats_add(gtp->stats, err ? GTP5G_STAT_CONTROL_FAILED : GTP5G_STAT_INT_PROBES_SENT,
			1);
	rcu_read_unlock();
	local_bh_enable();
	return err;
}

/* A link without traffic yields no reports, so its peer gets a probe in every interval. */
void gtp5g_int_probe_idle(struct work_struct *work)
{
	struct gtp5g_dev *gtp = container_of(work, struct gtp5g_dev, prober.work);
	struct gtp5g_peer *peer;
	unsigned long index, interval;

	mutex_lock(&gtp->mutex);
	interval = gtp->telemetry.roles ? msecs_to_jiffies(gtp->telemetry.probe_interval) : 0;
	if (interval && netif_running(gtp->dev)) {
		xa_for_each_marked(&gtp->peers.by_index, index, peer, GTP5G_PEER_PINNED) {
			if (peer->int_capable && jiffies - READ_ONCE(peer->int_sent) >= interval)
				gtp5g_int_probe(gtp, peer);
			cond_resched();
		}
	}
	if (interval)
		schedule_delayed_work(&gtp->prober, interval);
	mutex_unlock(&gtp->mutex);
}
