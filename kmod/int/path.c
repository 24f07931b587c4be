// SPDX-License-Identifier: GPL-2.0
/*
 * Telemetry on user packets. What a packet brings is copied aside, and the
 * ordinary path then strips it; what it is to carry on is added last. So no way
 * through the module can leak INT, and nothing charges for it.
 */
#include "datapath.h"
#include "device.h"
#include "output.h"
#include "rules/far.h"
#include "settings.h"

static struct gtp5g_int_stack *gtp5g_int_accept(struct gtp5g_dev *gtp,
						const struct gtp5g_peer *from, const u8 *ext)
{
	struct gtp5g_int_stack *stack = gtp5g_int_scratch();

	if (!from || !READ_ONCE(from->int_capable))
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_INT_UNTRUSTED, 1);
	else if (!gtp5g_int_load(stack, ext))
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_INT_MALFORMED, 1);
	else
		return stack;
	return NULL;
}

/* @ext_offset: of the INT extension in the GTP-U header, or 0. */
enum gtp5g_drop gtp5g_int_input_tunnelled(struct gtp5g_dev *gtp, struct sk_buff *skb,
					  struct gtp5g_packet *pkt, __be32 sender,
					  unsigned int ext_offset)
{
	struct gtp5g_int_visit visit = { .in_ifindex = skb->skb_iif };
	enum gtp5g_drop reason = GTP5G_PASS;
	struct in6_addr addr;

	gtp5g_addr_set_v4(&addr, sender);
	visit.from = gtp5g_peer_lookup(&gtp->peers, &addr);
	pkt->visit = &visit;
	if (ext_offset) {
		visit.ingress_time = ktime_get_real_ns();
		visit.stack = gtp5g_int_accept(gtp, visit.from,
					       skb->data - pkt->header_len + ext_offset);
	}

	if (visit.stack && (visit.stack->header.flags & GTP5GX_INT_F_DISCARD)) {
		gtp5g_int_alone_input(gtp, skb, pkt);
	} else {
		if (visit.from)
			gtp5g_peer_add(visit.from, GTP5G_PEER_INT_RX, pkt->bytes);
		reason = gtp5g_datapath_input(gtp, skb, pkt);
	}
	if (visit.stack)
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_INT_DISCARDED, 1);
	pkt->visit = NULL;
	return reason;
}

void gtp5g_int_input_plain(struct gtp5g_dev *gtp, struct sk_buff *skb, struct gtp5g_packet *pkt)
{
	struct gtp5g_int_visit visit = { .in_ifindex = skb->skb_iif };

	pkt->visit = &visit;
	gtp5g_datapath_input(gtp, skb, pkt);
	pkt->visit = NULL;
}

/* Sample now, so that only the chosen packets pay for reading the clock on their way in. */
void gtp5g_int_classified(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
			  const struct gtp5g_match *match, const struct gtp5g_flow *flow)
{
	struct gtp5g_int_visit *visit = pkt->visit;
	u32 sampling;

	visit->match = match;
	visit->flow = flow;
	if (!gtp5g_tunnelled(pkt))
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_INT_PLAIN_RX, pkt->bytes);
	if (!(READ_ONCE(gtp->telemetry.roles) & GTP5GX_INT_ROLE_SOURCE) || visit->stack)
		return;

	sampling = READ_ONCE(match->session->int_sampling);
	if (sampling == GTP5GX_SAMPLING_DEVICE)
		sampling = READ_ONCE(gtp->telemetry.sampling);
	if (sampling == GTP5GX_SAMPLING_OFF)
		return;
	visit->period = BIT(sampling);
	visit->skip = atomic_fetch_sub_relaxed(pkt->segs, &match->far->int_countdown) &
		      (visit->period - 1);
	visit->sampling = visit->skip < pkt->segs;
	if (visit->sampling)
		visit->ingress_time = ktime_get_real_ns();
}

static noinline void gtp5g_int_end(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
				   const struct gtp5g_egress *egress)
{
	struct gtp5gx_int_flow flow;

	gtp5g_int_describe(&flow, pkt->visit->flow, pkt->seg_len);
	gtp5g_int_finish(gtp, pkt, egress, &flow);
}

/* The packet is about to go up the stack. */
void gtp5g_int_deliver(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt)
{
	gtp5g_stats_add(gtp->stats, GTP5G_STAT_INT_PLAIN_TX, pkt->bytes);
	if (pkt->visit && pkt->visit->stack)
		gtp5g_int_end(gtp, pkt, NULL);
}

/* Send a packet with the visit's stack, or followed by it. Returns as gtp5g_int_output(). */
static noinline unsigned int gtp5g_int_carry(struct gtp5g_dev *gtp, struct sk_buff *skb,
					     const struct gtp5g_packet *pkt,
					     const struct gtp5g_egress *egress,
					     enum gtp5g_stat counter)
{
	struct gtp5g_int_stack *stack = pkt->visit->stack;
	const unsigned int most = GTP5G_INT_EXT_FIXED + stack->len + gtp5g_int_hop_len(stack);
	struct gtp5gx_int_flow flow;
	struct sk_buff *alone = NULL;
	unsigned int sent = 0;
	int room, alone_room;

	gtp5g_int_describe(&flow, pkt->visit->flow, skb->len);
	if (unlikely(!gtp5g_output_frame(skb, pkt, egress, sizeof(struct gtpu_options) + most))) {
		counter = GTP5G_STAT_INT_DISCARDED;
		pkt->visit->stack = NULL;
		goto out;
	}
	room = gtp5g_gtpu_ext_room(skb, gtp5g_output_mtu(egress)) - (int)GTP5G_INT_EXT_FIXED;
	alone_room = gtp5g_int_alone_room(egress, &flow);
	gtp5g_int_pass_on(gtp, pkt, egress, max(room, alone_room));

	if ((int)stack->len <= room) {
		gtp5g_int_store(stack, gtp5g_gtpu_add_ext(skb, gtp5g_settings.int_ext_type,
							  GTP5G_INT_EXT_FIXED + stack->len));
	} else {
		if ((int)stack->len <= alone_room)
			alone = gtp5g_int_alone_build(stack, egress, &flow);
		if (!alone)
			counter = GTP5G_STAT_INT_DISCARDED;
	}
	pkt->visit->stack = NULL;
	gtp5g_peer_note_int(egress->peer);

	/* Second, so that the next node has counted the bytes that our hop includes. */
	if (alone) {
		alone->mark = skb->mark;
		alone->priority = skb->priority;
		dst_hold(&egress->route.rt->dst);
	}
	sent = gtp5g_output_send(gtp, skb, egress);
	if (alone) {
		gtp5g_output_send(gtp, alone, egress);
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_INT_SEPARATE_PACKETS, 1);
	}
out:
	gtp5g_stats_add(gtp->stats, counter, 1);
	return sent;
}

static bool gtp5g_int_take_sample(struct gtp5g_dev *gtp, struct gtp5g_int_visit *visit)
{
	struct gtp5g_far *far = visit->match->far;

	if (visit->skip--)
		return false;
	visit->skip = visit->period - 1;
	visit->stack = gtp5g_int_scratch();
	gtp5g_int_start(visit->stack, READ_ONCE(gtp->telemetry.instructions),
			READ_ONCE(gtp->telemetry.max_hops), far->int_flow_id,
			atomic_fetch_inc_relaxed(&far->int_sequence));
	return true;
}

/* gtp5g_output_one() for a device that has a role. */
unsigned int gtp5g_int_output(struct gtp5g_dev *gtp, struct sk_buff *skb,
			      const struct gtp5g_packet *pkt, const struct gtp5g_egress *egress)
{
	const bool capable = READ_ONCE(egress->peer->int_capable);
	struct gtp5g_int_visit *visit = pkt->visit;

	gtp5g_peer_add(egress->peer, GTP5G_PEER_INT_TX, skb->len);
	if (visit && visit->stack) {
		if (capable && (READ_ONCE(gtp->telemetry.roles) & GTP5GX_INT_ROLE_TRANSIT))
			return gtp5g_int_carry(gtp, skb, pkt, egress, GTP5G_STAT_INT_FORWARDED);
		gtp5g_int_end(gtp, pkt, egress);
	} else if (visit && visit->sampling && capable && gtp5g_int_take_sample(gtp, visit)) {
		return gtp5g_int_carry(gtp, skb, pkt, egress, GTP5G_STAT_INT_STARTED);
	}
	return gtp5g_output_frame(skb, pkt, egress, 0) ? gtp5g_output_send(gtp, skb, egress) : 0;
}
