// SPDX-License-Identifier: GPL-2.0
/*
 * The anchor's end: a /32 route through the device for each UE that the controller names.
 * The kernel's table is the only state, so the routes outlast this process, and go with
 * the device.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#include "common/log.h"
#include "node/part.h"

#define IPV4_SIZE	4
#define LOCAL_TABLE	255

struct ueroute_config {
	__u32 table;
	__u32 protocol;
	__u32 metric;
};

struct holder {
	struct node *node;
	const struct ueroute_config *config;	/* NULL: it only says so */
	struct gtp5gx *handle;
	__u32 ifindex;
	struct log_limit complaints;

	/* While a whole list comes in: what the kernel had before it, by address. */
	struct gtp5gx_route **old;
	bool *kept;
	size_t old_count;
	char error[256];
};

static int check(const struct config_value *value, void *section)
{
	const struct config_value table = config_member(value, "table");
	const struct ueroute_config *config = section;

	if (config->table == LOCAL_TABLE)
		return config_error(&table, "255 is the kernel's table of local addresses");
	return 0;
}

#define KEY(...) CONFIG_KEY(struct ueroute_config, __VA_ARGS__)
static const struct config_key keys[] = {
	KEY(table, config_u32, .fallback = "2152", .min = 1),
	KEY(protocol, config_u32, .fallback = "152", .min = 5, .max = 255),
	KEY(metric, config_u32),
	{}
};

const struct config_section ueroute_section = { keys, sizeof(struct ueroute_config), check };

/* The first error of a message is the one that is told. */
static void fail(struct holder *holder, const char *why)
{
	if (!*holder->error)
		snprintf(holder->error, sizeof(holder->error), "%s", why);
}

static bool make_route(struct holder *holder, const ProtobufCBinaryData *address,
		       struct gtp5gx_route *route)
{
	*route = (struct gtp5gx_route){
		.size = sizeof(*route), .table = holder->config->table,
		.protocol = holder->config->protocol, .metric = holder->config->metric,
		.dst.family = AF_INET, .oif = holder->ifindex,
	};
	if (address->len != IPV4_SIZE) {
		fail(holder, "an address is not IPv4");
		return false;
	}
	memcpy(route->dst.bytes, address->data, IPV4_SIZE);
	return true;
}

static int by_address(const void *a, const void *b)
{
	const struct gtp5gx_route *const *x = a, *const *y = b;

	return memcmp((*x)->dst.bytes, (*y)->dst.bytes, IPV4_SIZE);
}

/* Whether the kernel has this route already. Adding it again would announce it again. */
static bool keep_old(struct holder *holder, const struct gtp5gx_route *route)
{
	struct gtp5gx_route **old = holder->old, **at;
	bool found = false;

	at = old ? bsearch(&route, old, holder->old_count, sizeof(void *), by_address) : NULL;
	while (at && at > old && !by_address(&route, at - 1))
		at--;
	for (; at && *at && !by_address(&route, at); at++) {
		if ((*at)->metric != route->metric || (*at)->dst.family != AF_INET ||
		    (*at)->dst.prefix % 32)
			continue;
		/* One through another link is replaced. */
		holder->kept[at - old] = true;
		found = (*at)->oif == route->oif;
	}
	return found;
}

static void forget_list(struct holder *holder)
{
	if (holder->old)
		gtp5gx_list_free(holder->old);
	free(holder->kept);
	holder->old = NULL;
	holder->kept = NULL;
	holder->old_count = 0;
}

static void begin_list(struct holder *holder)
{
	int count;

	forget_list(holder);
	count = gtp5gx_route_list(holder->handle, holder->config->table, holder->config->protocol,
				  &holder->old);
	if (count < 0) {
		holder->old = NULL;
		holder->old_count = 0;
		fail(holder, gtp5gx_error(holder->handle));
		return;
	}
	holder->kept = calloc(count + 1, sizeof(*holder->kept));
	if (!holder->kept) {
		forget_list(holder);
		fail(holder, strerror(ENOMEM));
		return;
	}
	holder->old_count = count;
	qsort(holder->old, count, sizeof(void *), by_address);
}

static void end_list(struct holder *holder)
{
	for (size_t i = 0; i < holder->old_count; i++) {
		if (!holder->kept[i] && gtp5gx_route_del(holder->handle, holder->old[i]))
			fail(holder, gtp5gx_error(holder->handle));
	}
	forget_list(holder);
}

static void apply(struct holder *holder, const Gtp5gx__V1__Routes *routes)
{
	struct gtp5gx_route route;

	if (routes->replace)
		begin_list(holder);
	if (routes->n_add && !holder->ifindex)
		fail(holder, "it has no device");
	for (size_t i = 0; holder->ifindex && i < routes->n_add; i++) {
		if (make_route(holder, &routes->add[i], &route) && !keep_old(holder, &route) &&
		    gtp5gx_route_add(holder->handle, &route))
			fail(holder, gtp5gx_error(holder->handle));
	}
	for (size_t i = 0; i < routes->n_remove; i++) {
		if (make_route(holder, &routes->remove[i], &route) &&
		    gtp5gx_route_del(holder->handle, &route))
			fail(holder, gtp5gx_error(holder->handle));
	}
	if (!routes->more)
		end_list(holder);
}

static void answer(struct holder *holder, Gtp5gx__V1__RoutesOutcome *outcome)
{
	Gtp5gx__V1__NodeMessage message = GTP5GX__V1__NODE_MESSAGE__INIT;

	message.body_case = GTP5GX__V1__NODE_MESSAGE__BODY_ROUTES;
	message.routes = outcome;
	/* If it is lost, so is the stream, and the next one starts with a whole list. */
	node_send(holder->node, &message);
}

static void on_message(void *state, const Gtp5gx__V1__ControllerMessage *message)
{
	Gtp5gx__V1__RoutesOutcome outcome = GTP5GX__V1__ROUTES_OUTCOME__INIT;
	struct holder *holder = state;

	if (message->body_case != GTP5GX__V1__CONTROLLER_MESSAGE__BODY_ROUTES)
		return;
	*holder->error = '\0';
	if (holder->config)
		apply(holder, message->routes);
	else if (message->routes->n_add)
		fail(holder, "its file has no section node.routes");
	if (*holder->error)
		log_limited(&holder->complaints, "routes: cannot hold them: %s", holder->error);
	outcome.revision = message->routes->revision;
	outcome.error = holder->error;
	answer(holder, &outcome);
}

static void found(void *state, __u32 ifindex)
{
	Gtp5gx__V1__RoutesOutcome outcome = GTP5GX__V1__ROUTES_OUTCOME__INIT;
	struct holder *holder = state;

	holder->ifindex = ifindex;
	outcome.wants_list = true;
	if (holder->config)
		answer(holder, &outcome);
}

static void lost(void *state)
{
	struct holder *holder = state;

	holder->ifindex = 0;
}

/* Half a list must not remove the other half's routes. */
static void connected(void *state)
{
	forget_list(state);
}

static int start(struct node *node, struct event_base *base, const struct node_config *config,
		 void **state)
{
	struct holder *holder = calloc(1, sizeof(*holder));
	int err = holder ? 0 : -ENOMEM;

	if (holder) {
		*holder = (struct holder){ .node = node, .config = config->routes };
		*state = holder;
		if (config->routes)
			err = gtp5gx_open(&holder->handle);
	}
	if (err)
		log_error("routes: no netlink handle: %s", strerror(-err));
	return err ? -1 : 0;
}

static void stop(void *state)
{
	struct holder *holder = state;

	forget_list(holder);
	if (holder->handle)
		gtp5gx_close(holder->handle);
	free(holder);
}

const struct node_part ueroute_node_part = {
	.start = start, .stop = stop, .found = found, .lost = lost, .connected = connected,
	.message = on_message,
};
