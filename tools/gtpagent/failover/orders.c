// SPDX-License-Identifier: GPL-2.0
/* What the groups' states ask of nodes and switches. */
#include <string.h>
#include <sys/param.h>

#include "failover/failover.h"

/* Of echoes that only carry terms. */
#define SLOW_ECHO_US	100000
#define SLOW_MISSES	5

/* An address that several groups name is asked in the way that suits them all. */
static void add_peer(struct order *order, struct order_peer peer)
{
	for (unsigned int i = 0; i < order->peer_count; i++) {
		struct order_peer *old = &order->peers[i];

		if (old->address.s_addr != peer.address.s_addr)
			continue;
		if (peer.partner && !old->partner)
			*old = peer;
		return;
	}
	order->peers[order->peer_count++] = peer;
}

/* Terms cross on N6 too, or a UPF that has only that side left would go on claiming it. */
static void add_peers(struct order *order, const struct group *group, unsigned int member)
{
	const struct own_side *partner = group->members[!member]->config->sides;
	const struct addresses *witnesses = &group->config->witnesses;
	const struct failover_config *config = group->failover->config;
	__u32 interval_us = config->echo.interval * 1000, misses = config->echo.misses;
	struct in_addr n3 = partner[SIDE_N3].address, n6 = partner[SIDE_N6].address;
	bool by_echo = config->detection == DETECT_ECHO;

	add_peer(order, by_echo ? (struct order_peer){ n3, interval_us, misses, true } :
				  (struct order_peer){ n3, SLOW_ECHO_US, SLOW_MISSES, true });
	add_peer(order, (struct order_peer){ n6, SLOW_ECHO_US, SLOW_MISSES, true });
	for (unsigned int i = 0; by_echo && i < witnesses->count; i++)
		add_peer(order, (struct order_peer){
			witnesses->items[i], interval_us, misses - WITNESS_LEAD
		});
}

static void add_group(struct order *order, const struct group *group, unsigned int member)
{
	const struct node_state *state = &group->members[member]->state;
	const struct shared_side *sides = group->config->sides;
	const struct group_view view = group_view(group);
	bool holds = machine_holds(&group->machine, &view, member);

	for (int side = 0; side < SIDES; side++) {
		struct order_address *to = &order->addresses[order->address_count++];

		*to = (struct order_address){ sides[side].address, .side = side, .held = holds };
		memcpy(to->mac, sides[side].mac, ETH_ALEN);
	}
	add_peers(order, group, member);
	order->term = MAX(order->term, group->machine.term);
	if (!holds && (state->standby || !machine_drains(&group->machine, member)))
		return;
	order->standby = false;
	/* A device has one source. It keeps the one that it has for as long as that will do. */
	if (!order->source.s_addr ||
	    sides[SIDE_N3].address.s_addr == group->members[member]->order.source.s_addr)
		order->source = sides[SIDE_N3].address;
}

static void send_order(struct failover *failover, struct failover_upf *upf)
{
	struct order order = { upf->order.revision, upf->state.device, upf->state.term, true };
	struct order_message message;

	if (!upf->state.device)
		return;
	for (size_t i = 0; i < failover->group_count; i++) {
		for (unsigned int member = 0; member < MEMBERS; member++) {
			if (failover->groups[i].members[member] == upf)
				add_group(&order, &failover->groups[i], member);
		}
	}
	if (!memcmp(&order, &upf->order, sizeof(order)))
		return;
	order.revision = ++failover->revision;
	upf->order = order;
	order_to_message(&order, &message);
	nodes_send(failover->ctl, upf->config->node, &message.message);
}

void orders_send(struct failover *failover)
{
	for (size_t i = 0; i < failover->upf_count; i++)
		send_order(failover, &failover->upfs[i]);
	for (size_t i = 0; failover->config->openflow && i < failover->group_count; i++) {
		const struct group *group = &failover->groups[i];
		const struct own_side *ports = group->members[group->machine.target]->config->sides;

		for (int side = 0; side < SIDES; side++)
			openflow_set(failover->switches[side], i, group->config->sides[side].mac,
				     ports[side].port);
	}
}
