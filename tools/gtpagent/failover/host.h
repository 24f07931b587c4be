/* SPDX-License-Identifier: GPL-2.0 */
/* What an order means on a UPF's host: links for the shared addresses, echoes, and the role. */
#ifndef GTPAGENT_FAILOVER_HOST_H
#define GTPAGENT_FAILOVER_HOST_H

#include "failover/order.h"
#include "libgtp5gx.h"

struct host_link {
	struct order_address shared;	/* without "held" */
	__u32 ifindex;			/* 0 while it has to be made */
};

struct host {
	struct gtp5gx *handle;
	const char *const *parent_names;	/* by side */
	__u32 parents[SIDES];			/* 0 while missing */
	__u32 ifindex;				/* of the device */

	unsigned int link_count;
	struct host_link links[GTP5GX_MAX_SHARED];
	unsigned int peer_count;		/* that this device has been given */
	struct order_peer peers[ORDER_MAX_PEERS];
	char error[NODE_ERROR_SIZE];
};

/* Those that return an int give 0, or a negative errno with the reason in host->error. */

/* Takes the RTNL only if a link is missing or the addresses differ from the last call's. */
int host_set_links(struct host *host, const struct order *order);
int host_set_peers(struct host *host, const struct order *order);
/* One request, and none if the device is so already. */
int host_set_role(struct host *host, const struct order *order);
/* Makes a device stand by unless it has ever had a role. */
int host_fence_new(struct host *host);

/* Each fills in its members of @state, without the RTNL. */
void host_read_carriers(struct host *host, struct node_state *state);
int host_read_peers(struct host *host, struct node_state *state);
/* -ENODEV also if the device has lost its socket. */
int host_read_role(struct host *host, struct node_state *state);

/* Whether host_set_links() has something to make up for. */
bool host_lacks_links(const struct host *host);

#endif /* GTPAGENT_FAILOVER_HOST_H */
