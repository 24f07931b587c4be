/* SPDX-License-Identifier: GPL-2.0 */
/* The messages FailoverOrder and FailoverState as plain values, which memcmp() can compare. */
#ifndef GTPAGENT_FAILOVER_ORDER_H
#define GTPAGENT_FAILOVER_ORDER_H

#include <linux/if_ether.h>
#include <netinet/in.h>
#include <stdbool.h>

#include "gtp5gx.h"
#include "proto/paths.h"

#define ORDER_MAX_PEERS		48
#define NODE_ERROR_SIZE		256

enum side {
	SIDE_N3,
	SIDE_N6,
	SIDES
};

extern const char *const side_names[SIDES];

struct addresses {
	unsigned int count;
	struct in_addr items[ORDER_MAX_PEERS];
};

struct order_address {
	struct in_addr address;
	__u8 mac[ETH_ALEN];
	__u8 side;
	__u8 held;
};

struct order_peer {
	struct in_addr address;
	__u32 interval_us;
	__u32 misses;
	__u32 partner;
};

struct order {
	__u64 revision;
	__u64 device;
	__u64 term;
	__u32 standby;
	struct in_addr source;		/* 0 for none */
	unsigned int address_count;
	unsigned int peer_count;
	struct order_address addresses[GTP5GX_MAX_SHARED];
	struct order_peer peers[ORDER_MAX_PEERS];
};

struct node_state {
	__u64 revision;
	__u64 device;
	__u64 term;
	struct addresses held;
	struct addresses lost;
	struct addresses up;
	struct addresses down;
	bool standby;
	bool buffering;
	bool carrier[SIDES];
	__u32 reserved;
	char error[NODE_ERROR_SIZE];
};

/* Room for a message and all that it points to, apart from the value that it was made of. */
struct order_message {
	Gtp5gx__V1__ControllerMessage message;
	Gtp5gx__V1__FailoverOrder body;
	Gtp5gx__V1__SharedAddress addresses[GTP5GX_MAX_SHARED];
	Gtp5gx__V1__EchoPeer peers[ORDER_MAX_PEERS];
	struct Gtp5gx__V1__SharedAddress *address_list[GTP5GX_MAX_SHARED];
	struct Gtp5gx__V1__EchoPeer *peer_list[ORDER_MAX_PEERS];
};

struct state_message {
	Gtp5gx__V1__NodeMessage message;
	Gtp5gx__V1__FailoverState body;
	ProtobufCBinaryData lists[4][ORDER_MAX_PEERS];
};

bool addresses_have(const struct addresses *list, struct in_addr address);
/* Does nothing if it is there, or the list is full. */
void addresses_add(struct addresses *list, struct in_addr address);
void addresses_remove(struct addresses *list, struct in_addr address);

void order_to_message(const struct order *order, struct order_message *to);
void state_to_message(const struct node_state *state, struct state_message *to);
/* Both return NULL, or why the message is not valid. */
const char *order_from_message(struct order *order, const Gtp5gx__V1__FailoverOrder *from);
const char *state_from_message(struct node_state *state, const Gtp5gx__V1__FailoverState *from);

#endif /* GTPAGENT_FAILOVER_ORDER_H */
