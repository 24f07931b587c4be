// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "failover/order.h"
#include "util.h"

/* Leaves room to count on, also in JSON. */
#define MAX_TERM BIT(62)

const char *const side_names[SIDES] = { [SIDE_N3] = "n3", [SIDE_N6] = "n6" };

bool addresses_have(const struct addresses *list, struct in_addr address)
{
	for (unsigned int i = 0; i < list->count; i++) {
		if (list->items[i].s_addr == address.s_addr)
			return true;
	}
	return false;
}

void addresses_add(struct addresses *list, struct in_addr address)
{
	if (list->count < ORDER_MAX_PEERS && !addresses_have(list, address))
		list->items[list->count++] = address;
}

void addresses_remove(struct addresses *list, struct in_addr address)
{
	struct addresses rest = {};

	for (unsigned int i = 0; i < list->count; i++) {
		if (list->items[i].s_addr != address.s_addr)
			rest.items[rest.count++] = list->items[i];
	}
	*list = rest;
}

static ProtobufCBinaryData put_address(const struct in_addr *address)
{
	return (ProtobufCBinaryData){ address->s_addr ? sizeof(*address) : 0, (__u8 *)address };
}

static bool get_address(struct in_addr *address, ProtobufCBinaryData from)
{
	if (from.len != sizeof(*address))
		return false;
	memcpy(address, from.data, sizeof(*address));
	return address->s_addr;
}

void order_to_message(const struct order *order, struct order_message *to)
{
	Gtp5gx__V1__FailoverOrder *body = &to->body;

	gtp5gx__v1__controller_message__init(&to->message);
	to->message.body_case = GTP5GX__V1__CONTROLLER_MESSAGE__BODY_FAILOVER;
	to->message.failover = body;
	gtp5gx__v1__failover_order__init(body);
	body->revision = order->revision;
	body->device = order->device;
	body->term = order->term;
	body->standby = !!order->standby;
	body->source = put_address(&order->source);
	body->n_addresses = order->address_count;
	body->addresses = to->address_list;
	body->n_peers = order->peer_count;
	body->peers = to->peer_list;

	for (unsigned int i = 0; i < order->address_count; i++) {
		const struct order_address *from = &order->addresses[i];
		Gtp5gx__V1__SharedAddress *shared = &to->addresses[i];

		gtp5gx__v1__shared_address__init(shared);
		shared->address = put_address(&from->address);
		shared->mac = (ProtobufCBinaryData){ ETH_ALEN, (__u8 *)from->mac };
		shared->n6 = from->side == SIDE_N6;
		shared->held = from->held;
		to->address_list[i] = shared;
	}
	for (unsigned int i = 0; i < order->peer_count; i++) {
		const struct order_peer *from = &order->peers[i];
		Gtp5gx__V1__EchoPeer *peer = &to->peers[i];

		gtp5gx__v1__echo_peer__init(peer);
		peer->address = put_address(&from->address);
		peer->interval_us = from->interval_us;
		peer->misses = from->misses;
		peer->partner = !!from->partner;
		to->peer_list[i] = peer;
	}
}

const char *order_from_message(struct order *order, const Gtp5gx__V1__FailoverOrder *from)
{
	*order = (struct order){ from->revision, from->device, from->term, !!from->standby };
	if (from->n_addresses > GTP5GX_MAX_SHARED || from->n_peers > ORDER_MAX_PEERS)
		return "the order has more than 16 addresses or 48 peers";
	if (from->source.len && !get_address(&order->source, from->source))
		return "the order's source is not an IPv4 address";

	for (size_t i = 0; i < from->n_addresses; i++) {
		struct order_address *to = &order->addresses[order->address_count++];
		const Gtp5gx__V1__SharedAddress *shared = from->addresses[i];

		if (!get_address(&to->address, shared->address) || shared->mac.len != ETH_ALEN)
			return "a shared address is not an IPv4 address with a MAC";
		memcpy(to->mac, shared->mac.data, ETH_ALEN);
		to->side = shared->n6 ? SIDE_N6 : SIDE_N3;
		to->held = !!shared->held;
	}
	for (size_t i = 0; i < from->n_peers; i++) {
		struct order_peer *to = &order->peers[order->peer_count++];
		const Gtp5gx__V1__EchoPeer *peer = from->peers[i];

		*to = (struct order_peer){ {}, peer->interval_us, peer->misses, !!peer->partner };
		if (!get_address(&to->address, peer->address))
			return "a peer is not an IPv4 address";
	}
	return NULL;
}

static ProtobufCBinaryData *put_list(ProtobufCBinaryData *to, size_t *count,
				     const struct addresses *list)
{
	*count = list->count;
	for (unsigned int i = 0; i < list->count; i++)
		to[i] = put_address(&list->items[i]);
	return to;
}

static bool get_list(struct addresses *list, const ProtobufCBinaryData *from, size_t count)
{
	if (count > ORDER_MAX_PEERS)
		return false;
	for (size_t i = 0; i < count; i++) {
		if (!get_address(&list->items[list->count++], from[i]))
			return false;
	}
	return true;
}

void state_to_message(const struct node_state *state, struct state_message *to)
{
	Gtp5gx__V1__FailoverState *body = &to->body;

	gtp5gx__v1__node_message__init(&to->message);
	to->message.body_case = GTP5GX__V1__NODE_MESSAGE__BODY_FAILOVER;
	to->message.failover = body;
	gtp5gx__v1__failover_state__init(body);
	body->revision = state->revision;
	body->device = state->device;
	body->error = (char *)state->error;
	body->term = state->term;
	body->standby = state->standby;
	body->buffering = state->buffering;
	body->n3_carrier = state->carrier[SIDE_N3];
	body->n6_carrier = state->carrier[SIDE_N6];
	body->held = put_list(to->lists[0], &body->n_held, &state->held);
	body->lost = put_list(to->lists[1], &body->n_lost, &state->lost);
	body->peers_up = put_list(to->lists[2], &body->n_peers_up, &state->up);
	body->peers_down = put_list(to->lists[3], &body->n_peers_down, &state->down);
}

const char *state_from_message(struct node_state *state, const Gtp5gx__V1__FailoverState *from)
{
	*state = (struct node_state){
		.revision = from->revision,
		.device = from->device,
		.term = from->term,
		.standby = from->standby,
		.buffering = from->buffering,
		.carrier = { [SIDE_N3] = from->n3_carrier, [SIDE_N6] = from->n6_carrier },
	};
	snprintf(state->error, sizeof(state->error), "%s", from->error);
	if (from->term > MAX_TERM)
		return "its term is above 2^62";
	if (!get_list(&state->held, from->held, from->n_held) ||
	    !get_list(&state->lost, from->lost, from->n_lost) ||
	    !get_list(&state->up, from->peers_up, from->n_peers_up) ||
	    !get_list(&state->down, from->peers_down, from->n_peers_down))
		return "a list in its state is not of at most 48 IPv4 addresses";
	return NULL;
}
