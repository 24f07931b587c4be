// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "common/ip.h"
#include "failover/host.h"

static struct gtp5gx_addr to_module(struct in_addr address)
{
	struct gtp5gx_addr addr = { .family = address.s_addr ? AF_INET : AF_UNSPEC };

	memcpy(addr.bytes, &address, sizeof(address));
	return addr;
}

static struct in_addr from_module(const struct gtp5gx_addr *addr)
{
	struct in_addr address = {};

	if (addr->family == AF_INET)
		memcpy(&address, addr->bytes, sizeof(address));
	return address;
}

static int fail(struct host *host, int err, const char *what, const char *name)
{
	snprintf(host->error, sizeof(host->error), "%s%s: %s", what, name,
		 gtp5gx_error(host->handle));
	return err;
}

static int fail_at(struct host *host, int err, const char *what, struct in_addr address)
{
	return fail(host, err, what, ipv4_format(address).s);
}

static const struct host_link *find_link(const struct host *host, struct in_addr address)
{
	for (unsigned int i = 0; i < host->link_count; i++) {
		if (host->links[i].shared.address.s_addr == address.s_addr)
			return &host->links[i];
	}
	return NULL;
}

static int find_parent(struct host *host, enum side side)
{
	struct gtp5gx_link_info link = { .size = sizeof(link) };
	int err;

	if (host->parents[side])
		return 0;
	err = gtp5gx_link_get(host->handle, host->parent_names[side], &link);
	if (err)
		return fail(host, err, "link ", host->parent_names[side]);
	host->parents[side] = link.ifindex;
	return 0;
}

static int make_link(struct host *host, struct host_link *link)
{
	struct gtp5gx_shared_link config = {
		.size = sizeof(config),
		.parent = host->parents[link->shared.side],
		.addr = to_module(link->shared.address),
	};
	int ifindex;

	memcpy(config.mac, link->shared.mac, ETH_ALEN);
	ifindex = gtp5gx_shared_link_add(host->handle, &config);
	if (ifindex == -EEXIST && !gtp5gx_shared_link_del(host->handle, &config.addr))
		ifindex = gtp5gx_shared_link_add(host->handle, &config);
	if (ifindex < 0)
		return fail_at(host, ifindex, "shared address ", link->shared.address);
	link->ifindex = ifindex;
	return 0;
}

/* Takes the order's list, with the links that are still right, and deletes those it lacks. */
static int adopt_links(struct host *host, const struct order *order)
{
	struct host_link links[GTP5GX_MAX_SHARED] = {};
	struct addresses named = {};

	for (unsigned int i = 0; i < order->address_count; i++) {
		const struct host_link *old = find_link(host, order->addresses[i].address);

		links[i].shared = order->addresses[i];
		links[i].shared.held = false;
		if (old && !memcmp(&old->shared, &links[i].shared, sizeof(old->shared)))
			links[i].ifindex = old->ifindex;
		addresses_add(&named, links[i].shared.address);
	}
	for (unsigned int i = 0; i < host->link_count; i++) {
		struct in_addr address = host->links[i].shared.address;
		const struct gtp5gx_addr addr = to_module(address);
		int err;

		if (addresses_have(&named, address))
			continue;
		err = gtp5gx_shared_link_del(host->handle, &addr);
		if (err)
			return fail_at(host, err, "former shared address ", address);
	}
	memcpy(host->links, links, sizeof(links));
	host->link_count = order->address_count;
	return 0;
}

int host_set_links(struct host *host, const struct order *order)
{
	int err = find_parent(host, SIDE_N3) ?: find_parent(host, SIDE_N6);

	if (!err)
		err = adopt_links(host, order);
	for (unsigned int i = 0; !err && i < host->link_count; i++) {
		if (!host->links[i].ifindex)
			err = make_link(host, &host->links[i]);
	}
	return err;
}

bool host_lacks_links(const struct host *host)
{
	for (unsigned int i = 0; i < host->link_count; i++) {
		if (!host->links[i].ifindex)
			return true;
	}
	return !host->parents[SIDE_N3] || !host->parents[SIDE_N6];
}

static bool has_carrier(struct host *host, __u32 *ifindex)
{
	int carrier = *ifindex ? gtp5gx_link_carrier(host->handle, *ifindex) : 0;

	if (carrier == -ENODEV)
		*ifindex = 0;
	return carrier > 0;
}

void host_read_carriers(struct host *host, struct node_state *state)
{
	for (int side = 0; side < SIDES; side++)
		state->carrier[side] = has_carrier(host, &host->parents[side]);
	for (unsigned int i = 0; i < host->link_count; i++) {
		if (!has_carrier(host, &host->links[i].ifindex))
			state->carrier[host->links[i].shared.side] = false;
	}
}

static int set_peer(struct host *host, const struct order_peer *peer)
{
	const struct gtp5gx_addr addr = to_module(peer->address);
	const struct gtp5gx_peer_config config = {
		.size = sizeof(config),
		.present = GTP5GX_PEER_SET_ECHO_INTERVAL | GTP5GX_PEER_SET_ECHO_MISSES |
			   GTP5GX_PEER_SET_PARTNER,
		.echo_interval_us = peer->interval_us,
		.echo_misses = peer->misses,
		.partner = peer->partner,
	};
	int err = gtp5gx_peer_set(host->handle, host->ifindex, &addr, &config);

	return err ? fail_at(host, err, "peer ", peer->address) : 0;
}

static struct addresses addresses_of(const struct order_peer *peers, unsigned int count)
{
	struct addresses list = {};

	for (unsigned int i = 0; i < count; i++)
		addresses_add(&list, peers[i].address);
	return list;
}

/* Also the partners that an earlier run has left: their terms would still be believed. */
static int forget_peers(struct host *host, const struct order *order)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = host->ifindex };
	struct addresses named = addresses_of(order->peers, order->peer_count);
	struct addresses ours = addresses_of(host->peers, host->peer_count);
	struct gtp5gx_peer_info **list = NULL;
	int count = gtp5gx_peer_list(host->handle, &query, &list);
	int err = count < 0 ? fail(host, count, "peers", "") : 0;

	for (int i = 0; !err && i < count; i++) {
		const struct order_peer plain = { from_module(&list[i]->addr) };

		if ((list[i]->partner || addresses_have(&ours, plain.address)) &&
		    !addresses_have(&named, plain.address))
			err = set_peer(host, &plain);
	}
	gtp5gx_list_free(list);
	return err;
}

int host_set_peers(struct host *host, const struct order *order)
{
	int err = forget_peers(host, order);

	if (err)
		return err;
	memcpy(host->peers, order->peers, sizeof(host->peers));
	host->peer_count = order->peer_count;
	for (unsigned int i = 0; !err && i < order->peer_count; i++)
		err = set_peer(host, &order->peers[i]);
	return err;
}

int host_read_peers(struct host *host, struct node_state *state)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = host->ifindex };
	struct addresses ours = addresses_of(host->peers, host->peer_count);
	struct gtp5gx_peer_info **list = NULL;
	int count = gtp5gx_peer_list(host->handle, &query, &list);

	if (count < 0)
		return fail(host, count, "peers", "");
	state->up = (struct addresses){};
	state->down = (struct addresses){};
	for (int i = 0; i < count; i++) {
		struct in_addr address = from_module(&list[i]->addr);

		if (addresses_have(&ours, address) && list[i]->state != GTP5GX_PEER_UNKNOWN)
			addresses_add(list[i]->state == GTP5GX_PEER_UP ? &state->up : &state->down,
				      address);
	}
	gtp5gx_list_free(list);
	return 0;
}

static int get_role(struct host *host, struct gtp5gx_failover_config *role)
{
	int err;

	*role = (struct gtp5gx_failover_config){ .size = sizeof(*role) };
	err = gtp5gx_failover_get(host->handle, host->ifindex, role);
	return err ? fail(host, err, "the device's role", "") : 0;
}

static int set_role(struct host *host, const struct gtp5gx_failover_config *role)
{
	int err = gtp5gx_failover_set(host->handle, host->ifindex, role);

	return err ? fail(host, err, "the device's role", "") : 0;
}

/* An address that is lost counts as held here, so that only a new term takes it back. */
static bool same_role(const struct gtp5gx_failover_config *a,
		      const struct gtp5gx_failover_config *b)
{
	bool lost = false;

	if (a->term != b->term || a->shared_count != b->shared_count)
		return false;
	for (unsigned int i = 0; i < a->shared_count; i++) {
		if (from_module(&a->shared[i].addr).s_addr !=
		    from_module(&b->shared[i].addr).s_addr || a->shared[i].oif != b->shared[i].oif)
			return false;
		lost |= a->shared[i].lost;
	}
	return lost || (a->standby == b->standby &&
			from_module(&a->source).s_addr == from_module(&b->source).s_addr);
}

int host_set_role(struct host *host, const struct order *order)
{
	struct gtp5gx_failover_config now, role = {
		.size = sizeof(role),
		.present = GTP5GX_FAILOVER_SET_STANDBY | GTP5GX_FAILOVER_SET_TERM |
			   GTP5GX_FAILOVER_SET_SOURCE | GTP5GX_FAILOVER_SET_SHARED,
		.term = order->term,
		.source = to_module(order->source),
		.standby = order->standby,
	};
	int err = get_role(host, &now);

	for (unsigned int i = 0; i < order->address_count; i++) {
		struct in_addr address = order->addresses[i].address;
		const struct host_link *link = find_link(host, address);

		if (order->addresses[i].held)
			role.shared[role.shared_count++] = (struct gtp5gx_shared){
				to_module(address), link ? link->ifindex : 0
			};
	}
	return err || same_role(&now, &role) ? err : set_role(host, &role);
}

int host_fence_new(struct host *host)
{
	struct gtp5gx_failover_config role;
	int err = get_role(host, &role);

	if (err || role.term || role.standby)
		return err;
	role.present = GTP5GX_FAILOVER_SET_STANDBY;
	role.standby = true;
	return set_role(host, &role);
}

static int read_device(struct host *host, bool *buffering)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = host->ifindex };
	struct gtp5gx_dev_info **list = NULL;
	int count = gtp5gx_dev_list(host->handle, &query, &list);
	int err = count < 0 ? fail(host, count, "the device", "") : -ENODEV;

	if (count > 0 && list[0]->socket != GTP5GX_SOCKET_CLOSED) {
		*buffering = list[0]->buffered_bytes;
		err = 0;
	}
	gtp5gx_list_free(list);
	return err;
}

int host_read_role(struct host *host, struct node_state *state)
{
	struct gtp5gx_failover_config role;
	bool buffering = false, whole = true;
	int err = read_device(host, &buffering) ?: get_role(host, &role);

	if (err)
		return err;
	state->term = role.term;
	state->standby = role.standby;
	state->held = (struct addresses){};
	state->lost = (struct addresses){};
	for (unsigned int i = 0; i < role.shared_count; i++) {
		struct in_addr address = from_module(&role.shared[i].addr);
		const struct host_link *link = find_link(host, address);

		if (role.shared[i].lost)
			addresses_add(&state->lost, address);
		else if (!role.standby)
			addresses_add(&state->held, address);
		whole &= !link || link->ifindex == role.shared[i].oif;
	}
	/* The device points at a link that has gone: it takes a new order to mend that. */
	if (!whole)
		state->held = (struct addresses){};
	state->buffering = buffering;
	return 0;
}
