/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Keeps a few flows in an OpenFlow switch that listens for us. They are sent again on each
 * connection and never deleted, so they outlast both the switch's restart and ours.
 */
#ifndef GTPAGENT_FAILOVER_OPENFLOW_H
#define GTPAGENT_FAILOVER_OPENFLOW_H

#include <event2/event.h>

#include "common/net.h"
#include "failover/ofp.h"

#define OPENFLOW_MAX_FLOWS 32

struct openflow;

/*
 * @to must last. @changed comes from the loop, when a result of the last three functions has
 * changed. NULL if memory is lacking.
 */
struct openflow *openflow_new(struct event_base *base, const struct endpoint *to, __u64 timeout_ms,
			      void (*changed)(void *data), void *data);
/* Takes NULL. */
void openflow_free(struct openflow *client);

/* Frames for @mac are to leave by @port. The MAC of a @slot never changes. */
void openflow_set(struct openflow *client, unsigned int slot, const __u8 mac[ETH_ALEN], __u32 port);
/* Whether a barrier has confirmed the slot's port on this connection. */
bool openflow_confirmed(const struct openflow *client, unsigned int slot);
/* Whether the switch is connected, and has taken a whole set of flows. */
bool openflow_is_up(const struct openflow *client);
/* Why it is not; "" if it is, and during the first attempt. */
const char *openflow_error(const struct openflow *client);

#endif /* GTPAGENT_FAILOVER_OPENFLOW_H */
