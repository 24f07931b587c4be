/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What every packet does while gtp5g_int_active(): it is counted, and a source
 * counts down to its next sample. Only a packet with INT goes on into path.c.
 */
#ifndef GTP5G_INT_HOOKS_H
#define GTP5G_INT_HOOKS_H

#include "device.h"
#include "rules/far.h"

/* A G-PDU has arrived. @ext_offset is that of INT in its header, or 0. */
static inline void gtp5g_int_arrive(struct gtp5g_dev *gtp, struct gtp5g_packet *pkt,
				    const struct in6_addr *sender, unsigned int ext_offset)
{
	pkt->from = gtp5g_peer_of_sender(&gtp->peers, sender);
	/* gtp5g_int_input() counts the others, unless they are telemetry alone. */
	if (pkt->from && likely(!ext_offset))
		gtp5g_peer_add(pkt->from, GTP5G_PEER_INT_RX, pkt->bytes);
}

/**
 * gtp5g_int_classified() - a packet has found its PDR
 * @gtp: the device
 * @skb: holds it
 * @pkt: the packet
 * @match: the PDR
 * @flow: its headers
 * @skip: if it is sampled, gets the number of the first segment that is
 *
 * Return: if it is sampled, the distance between samples; else 0.
 */
static inline u32 gtp5g_int_classified(struct gtp5g_dev *gtp, const struct sk_buff *skb,
				       const struct gtp5g_packet *pkt,
				       const struct gtp5g_match *match,
				       const struct gtp5g_flow *flow, u32 *skip)
{
	u32 sampling;

	if (!gtp5g_tunnelled(pkt))
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_INT_PLAIN_RX, pkt->bytes);
	/* On arrival it was not known how many headers a bundle stands for. */
	else if (unlikely(pkt->segs > 1) && pkt->from)
		gtp5g_peer_add(pkt->from, GTP5G_PEER_INT_RX, pkt->bytes - skb->len);
	if (unlikely(pkt->visit)) {
		pkt->visit->match = match;
		pkt->visit->flow = flow;
		return 0;
	}
	if (!(READ_ONCE(gtp->telemetry.roles) & GTP5GX_INT_ROLE_SOURCE))
		return 0;

	sampling = READ_ONCE(match->session->int_sampling);
	if (sampling == GTP5GX_SAMPLING_DEVICE)
		sampling = READ_ONCE(gtp->telemetry.sampling);
	if (sampling == GTP5GX_SAMPLING_OFF)
		return 0;
	*skip = atomic_fetch_sub_relaxed(pkt->segs, &match->far->int_countdown) &
		(BIT(sampling) - 1);
	return *skip < pkt->segs ? BIT(sampling) : 0;
}

/* A packet is about to go up the stack. */
static inline void gtp5g_int_deliver(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt)
{
	gtp5g_stats_add(gtp->stats, GTP5G_STAT_INT_PLAIN_TX, pkt->bytes);
	if (gtp5g_int_visiting(pkt) && pkt->visit->stack)
		gtp5g_int_end(gtp, pkt, NULL);
}

#endif
