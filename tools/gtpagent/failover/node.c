// SPDX-License-Identifier: GPL-2.0
/*
 * Failover as a part of the node. It decides nothing: it carries out orders, and tells the
 * controller what the device is and sees. An order dies with the device that it was for.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#include "common/log.h"
#include "common/loop.h"
#include "failover/host.h"
#include "failover/priority.h"
#include "node/part.h"

#define TICK_MS		100
#define REPAIR_TICKS	10
#define EVENTS_PER_TURN	256

struct failover_node_config {
	const char *links[SIDES];
	__u32 priority;
};

struct member {
	struct node *node;
	struct event_base *base;
	struct event *tick;
	struct event *liveness;
	unsigned int ticks;

	struct host host;
	struct order order;		/* the last valid one, for its links */
	bool peers_due;
	__u64 devices;			/* the last name that we gave one; starts at random */
	struct node_state state;
	struct node_state told;
};

static void tell(struct member *member, bool always)
{
	struct state_message message;

	if (!always && !memcmp(&member->state, &member->told, sizeof(member->told)))
		return;
	state_to_message(&member->state, &message);
	node_send(member->node, &message.message);
	member->told = member->state;
}

static void set_error(struct member *member, const char *error)
{
	if (*error && strcmp(error, member->state.error) != 0)
		log_warning("failover: %s", error);
	memset(member->state.error, 0, sizeof(member->state.error));
	snprintf(member->state.error, sizeof(member->state.error), "%s", error);
}

static void lost(void *data)
{
	struct member *member = data;

	member->state = (struct node_state){};
	member->host.ifindex = 0;
	tell(member, false);
}

static void look(struct member *member)
{
	struct node_state *state = &member->state;
	bool had_lost = state->lost.count;

	if (host_read_role(&member->host, state) == -ENODEV) {
		lost(member);
		return;
	}
	host_read_carriers(&member->host, state);
	if (state->lost.count && !had_lost)
		log_warning("failover: a partner has taken over in a higher term; giving way");
}

static int set_peers(struct member *member)
{
	struct host *host = &member->host;
	int err;

	if (!member->peers_due)
		return 0;
	err = host_set_peers(host, &member->order) ?: host_read_peers(host, &member->state);
	member->peers_due = err;
	return err;
}

/* A device must step down even if its links are broken, and hear its partners before it is up. */
static void carry_out(struct member *member)
{
	const struct order *order = &member->order;
	struct host *host = &member->host;
	char error[NODE_ERROR_SIZE] = "";

	if (host_set_links(host, order) || set_peers(member))
		memcpy(error, host->error, sizeof(error));
	if (host_set_role(host, order) && !*error)
		memcpy(error, host->error, sizeof(error));
	set_error(member, error);
}

static void on_order(void *data, const Gtp5gx__V1__ControllerMessage *message)
{
	struct member *member = data;
	struct node_state *state = &member->state;
	unsigned int held = state->held.count;
	bool standby = state->standby;
	struct order order;
	const char *why;

	if (message->body_case != GTP5GX__V1__CONTROLLER_MESSAGE__BODY_FAILOVER)
		return;
	why = order_from_message(&order, message->failover);
	if (state->device && order.device == state->device) {
		state->revision = order.revision;
		if (why) {
			set_error(member, why);
		} else {
			member->peers_due |= memcmp(order.peers, member->order.peers,
						    sizeof(order.peers)) != 0;
			member->order = order;
			carry_out(member);
		}
		look(member);
	}
	tell(member, true);
	if (state->device && (state->standby != standby || state->held.count != held))
		log_info("failover: %s in term %llu, with %u shared addresses",
			 state->standby ? "standby" : "active", state->term, state->held.count);
}

static void note_peer(struct member *member, const struct gtp5gx_event_info *event)
{
	struct node_state *state = &member->state;
	bool up = event->type == GTP5GX_EVENT_PEER_UP;

	for (unsigned int i = 0; i < member->host.peer_count; i++) {
		struct in_addr address = member->host.peers[i].address;

		if (event->peer.family != AF_INET ||
		    memcmp(event->peer.bytes, &address, sizeof(address)) != 0)
			continue;
		addresses_remove(up ? &state->down : &state->up, address);
		addresses_add(up ? &state->up : &state->down, address);
	}
}

static void on_liveness(evutil_socket_t fd, short what, void *arg)
{
	struct gtp5gx_event_info event = { .size = sizeof(event) };
	struct member *member = arg;
	struct host *host = &member->host;
	bool overrun = false, news = false;

	for (int i = 0; i < EVENTS_PER_TURN; i++) {
		int err = gtp5gx_liveness_read(host->handle, &event);

		overrun |= err == -ENOBUFS;
		if (err && err != -ENOBUFS)
			break;
		if (err || event.ifindex != host->ifindex)
			continue;
		news = true;
		if (event.type == GTP5GX_EVENT_SOCKET_CLOSED)
			lost(member);
		else if (event.type == GTP5GX_EVENT_PEER_UP || event.type == GTP5GX_EVENT_PEER_DOWN)
			note_peer(member, &event);
	}
	if (!host->ifindex || (!news && !overrun))
		return;
	if (overrun)
		host_read_peers(host, &member->state);
	look(member);
	tell(member, false);
}

/* Links come back by themselves, but a role only by order. */
static void repair(struct member *member)
{
	struct host *host = &member->host;

	if (host_set_links(host, &member->order) || (member->state.revision && set_peers(member)))
		set_error(member, host->error);
	else
		set_error(member, "");
}

static void on_tick(evutil_socket_t fd, short what, void *arg)
{
	struct member *member = arg;

	timer_start(member->tick, TICK_MS);
	if (!member->host.ifindex)
		return;
	if (++member->ticks % REPAIR_TICKS == 0 &&
	    (host_lacks_links(&member->host) || (member->state.revision && member->peers_due)))
		repair(member);
	look(member);
	tell(member, false);
}

static const char *subscribe(struct member *member)
{
	int fd = gtp5gx_liveness_subscribe(member->host.handle);

	if (fd < 0)
		return gtp5gx_error(member->host.handle);
	if (!member->liveness)
		member->liveness = event_new_at(member->base, LOOP_URGENT, fd, EV_READ | EV_PERSIST,
						on_liveness, member);
	return !member->liveness || event_add(member->liveness, NULL) ? "out of memory" : NULL;
}

static void found(void *data, __u32 ifindex)
{
	struct member *member = data;
	struct host *host = &member->host;
	const char *why = subscribe(member);

	member->state = (struct node_state){};
	host->ifindex = ifindex;
	host->peer_count = 0;
	member->peers_due = true;
	if (!why && host_fence_new(host))
		why = host->error;
	if (why) {
		host->ifindex = 0;
		set_error(member, why);
	} else {
		member->state.device = ++member->devices ?: ++member->devices;
		repair(member);
		look(member);
	}
	tell(member, false);
}

/* Revisions are the stream's, since the controller may be a new one. */
static void connected(void *data)
{
	struct member *member = data;

	member->state.revision = 0;
	tell(member, true);
}

static void stop(void *data)
{
	struct member *member = data;

	event_release(member->tick);
	event_release(member->liveness);
	if (member->host.handle)
		gtp5gx_close(member->host.handle);
	free(member);
}

static int start(struct node *node, struct event_base *base, const struct node_config *config,
		 void **state)
{
	struct member *member;
	int err = -ENOMEM;

	if (!config->failover)
		return 0;
	member = calloc(1, sizeof(*member));
	*state = member;
	if (member) {
		member->node = node;
		member->base = base;
		member->host.parent_names = config->failover->links;
		member->tick = evtimer_new(base, on_tick, member);
		if (getrandom(&member->devices, sizeof(member->devices), 0) < 0)
			err = -errno;
		else if (member->tick)
			err = gtp5gx_open(&member->host.handle);
	}
	if (err) {
		log_error("failover: cannot set up: %s", strerror(-err));
		return -1;
	}
	timer_start(member->tick, TICK_MS);
	return priority_take(config->failover->priority);
}

const struct node_part failover_node_part = {
	.start = start,
	.stop = stop,
	.found = found,
	.lost = lost,
	.connected = connected,
	.message = on_order,
};

#define LINK_KEY(name, side) { name, config_link_name,				\
	offsetof(struct failover_node_config, links) + (side) * sizeof(char *),	\
	.max = GTP5GX_NAME_SIZE - 1, .required = true }

static const struct config_key keys[] = {
	LINK_KEY("n3_link", SIDE_N3),
	LINK_KEY("n6_link", SIDE_N6),
	CONFIG_KEY(struct failover_node_config, priority, config_u32, .max = MAX_PRIORITY),
	{}
};

const struct config_section failover_node_section = { keys, sizeof(struct failover_node_config) };
