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

/* gtp5g_datapath_input() for a G-PDU that has INT at @ext_offset of its header. */
gtp5g_flat
enum gtp5g_drop gtp5g_int_input(struct gtp5g_dev *gtp, struct sk_buff *skb,
				struct gtp5g_packet *pkt, unsigned int ext_offset)
{
	struct gtp5g_int_visit visit = {
		.ingress_time = ktime_get_real_ns(),
		.in_ifindex = skb->skb_iif,
		.stack = gtp5g_int_accept(gtp, pkt->from, skb->data - pkt->header_len + ext_offset),
	};
	enum gtp5g_drop reason = GTP5G_PASS;

	pkt->visit = visit.stack ? &visit : NULL;
	if (visit.stack && (visit.stack->header.flags & GTP5GX_INT_F_DISCARD)) {
		gtp5g_int_alone_input(gtp, skb, pkt);
	} else {
		if (pkt->from)
			gtp5g_peer_add(pkt->from, GTP5G_PEER_INT_RX, pkt->bytes);
		reason = gtp5g_datapath_input(gtp, skb, pkt);
	}
	if (visit.stack)
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_INT_DISCARDED, 1);
	pkt->visit = NULL;
	return reason;
}

/* The INT of a user packet goes no further. @egress is NULL if the packet enters no tunnel. */
gtp5g_flat
void gtp5g_int_end(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
		   const struct gtp5g_egress *egress)
{
	struct gtp5gx_int_flow flow;

	gtp5g_int_describe(&flow, pkt->visit->flow, pkt->seg_len);
	gtp5g_int_finish(gtp, pkt, egress, &flow);
}

/* The visit's stack in a packet of its own, to follow the framed @skb; or NULL. */
static noinline struct sk_buff *gtp5g_int_separate(const struct sk_buff *skb,
						   const struct gtp5g_int_visit *visit,
						   const struct gtp5g_egress *egress)
{
	struct gtp5gx_int_flow flow;
	struct sk_buff *alone;

	gtp5g_int_describe(&flow, visit->flow, skb->len - skb_network_offset(skb));
	alone = gtp5g_int_alone_build(visit->stack, egress, &flow);
	if (alone) {
		alone->mark = skb->mark;
		alone->priority = skb->priority;
	}
	return alone;
}

/* Send a packet with the visit's stack, or followed by it. Returns as gtp5g_int_output(). */
static unsigned int gtp5g_int_carry(struct gtp5g_dev *gtp, struct sk_buff *skb,
				    const struct gtp5g_packet *pkt,
				    const struct gtp5g_egress *egress)
{
	struct gtp5g_int_visit *visit = pkt->visit;
	enum gtp5g_stat counter = visit->period ? GTP5G_STAT_INT_STARTED : GTP5G_STAT_INT_FORWARDED;
	const int mtu = gtp5g_output_mtu(egress), alone_room = gtp5g_int_alone_room(mtu, true);
	struct gtp5g_int_stack *stack = visit->stack;
	unsigned int growth = stack->hop_len, sent;
	struct sk_buff *alone = NULL;
	int room;

	/* A header that is passed on gives up the room of the INT that it came with. */
	if (!egress->relay || visit->period)
		growth += sizeof(struct gtpu_options) + GTP5G_INT_EXT_FIXED + stack->len;
	if (unlikely(!gtp5g_output_frame(skb, pkt, egress, growth))) {
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_INT_DISCARDED, 1);
		visit->stack = NULL;
		return 0;
	}
	room = gtp5g_gtpu_ext_room(skb, mtu) - (int)GTP5G_INT_EXT_FIXED;
	gtp5g_int_pass_on(gtp, pkt, egress, max(room, alone_room));

	if (likely((int)stack->len <= room)) {
		gtp5g_int_store(stack, gtp5g_gtpu_add_ext(skb, gtp5g_settings.int_ext_type,
							  GTP5G_INT_EXT_FIXED + stack->len));
	} else {
		if ((int)stack->len <= alone_room)
			alone = gtp5g_int_separate(skb, visit, egress);
		if (!alone)
			counter = GTP5G_STAT_INT_DISCARDED;
	}
	visit->stack = NULL;
	gtp5g_stats_add(gtp->stats, counter, 1);
	gtp5g_peer_note_int(egress->peer);

	sent = gtp5g_output_send(gtp, skb, egress);
	/* Second, so that the next node has counted the bytes that our hop includes. */
	if (unlikely(alone)) {
		struct gtp5g_egress second = *egress;

		second.route.ids = 0;
		gtp5g_output_send(gtp, alone, &second);
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_INT_SEPARATE_PACKETS, 1);
	}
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

/* gtp5g_output_one() for a packet that has a visit. */
gtp5g_flat
unsigned int gtp5g_int_output(struct gtp5g_dev *gtp, struct sk_buff *skb,
			      const struct gtp5g_packet *pkt, const struct gtp5g_egress *egress)
{
	const bool capable = READ_ONCE(egress->peer->int_capable);
	struct gtp5g_int_visit *visit = pkt->visit;

	if (capable && (visit->stack ? READ_ONCE(gtp->telemetry.roles) & GTP5GX_INT_ROLE_TRANSIT :
				       visit->period && gtp5g_int_take_sample(gtp, visit)))
		return gtp5g_int_carry(gtp, skb, pkt, egress);
	if (visit->stack)
		gtp5g_int_end(gtp, pkt, egress);
	return gtp5g_output_frame(skb, pkt, egress, 0) ? gtp5g_output_send(gtp, skb, egress) : 0;
}
