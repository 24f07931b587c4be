// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <search.h>
#include <stdlib.h>

#include "common/log.h"
#include "common/loop.h"
#include "ueroute/ueroute.h"

#define LIST_CHUNK	1024	/* addresses in a message */
#define ANSWER_MS	2000
#define RETRY_MS	5000

struct held {
	struct in_addr ue;
	unsigned int holds;
	__u64 revision;		/* of the message that first carried it */
};

/* A node that has routes to hold, or had. */
struct anchor {
	struct ueroutes *routes;
	__u32 node;
	void *tree;		/* of struct held */
	__u64 list_revision;	/* of the first message of its last whole list */
	__u64 confirmed;	/* all up to this revision are in its kernel */
	bool failed;		/* since that list */

	LIST_ENTRY(anchor) list;
};

struct ueroutes {
	struct controller *ctl;
	struct node_listener listener;
	struct event *retry;
	struct event *expiry;
	struct log_limit complaints;
	__u64 revision;

	LIST_HEAD(, anchor) anchors;

	TAILQ_HEAD(, ueroute_wait) waits;	/* by deadline */
};

struct listing {
	struct anchor *anchor;
	Gtp5gx__V1__Routes message;
	ProtobufCBinaryData addresses[LIST_CHUNK];
};

static int by_address(const void *a, const void *b)
{
	const struct held *x = a, *y = b;

	return (x->ue.s_addr > y->ue.s_addr) - (x->ue.s_addr < y->ue.s_addr);
}

static struct anchor *find_anchor(const struct ueroutes *routes, __u32 node)
{
	struct anchor *anchor = LIST_FIRST(&routes->anchors);

	while (anchor && anchor->node != node)
		anchor = LIST_NEXT(anchor, list);
	return anchor;
}

static struct anchor *get_anchor(struct ueroutes *routes, __u32 node)
{
	struct anchor *anchor = find_anchor(routes, node);

	if (anchor)
		return anchor;
	anchor = malloc(sizeof(*anchor));
	if (anchor) {
		*anchor = (struct anchor){ .routes = routes, .node = node };
		LIST_INSERT_HEAD(&routes->anchors, anchor, list);
	}
	return anchor;
}

static struct held *find_held(const struct anchor *anchor, struct in_addr ue)
{
	struct held key = { .ue = ue }, **found;

	found = anchor ? tfind(&key, &anchor->tree, by_address) : NULL;
	return found ? *found : NULL;
}

static void retry_later(struct anchor *anchor)
{
	anchor->failed = true;
	if (!evtimer_pending(anchor->routes->retry, NULL))
		timer_start(anchor->routes->retry, RETRY_MS);
}

static int send_routes(struct anchor *anchor, Gtp5gx__V1__Routes *body)
{
	Gtp5gx__V1__ControllerMessage message = GTP5GX__V1__CONTROLLER_MESSAGE__INIT;
	int err;

	body->revision = ++anchor->routes->revision;
	message.body_case = GTP5GX__V1__CONTROLLER_MESSAGE__BODY_ROUTES;
	message.routes = body;
	err = nodes_send(anchor->routes->ctl, anchor->node, &message);
	if (err && err != -ENOTCONN)
		retry_later(anchor);
	return err;
}

static int send_one(struct anchor *anchor, struct in_addr ue, bool add)
{
	ProtobufCBinaryData address = { sizeof(ue), (__u8 *)&ue };
	Gtp5gx__V1__Routes body = GTP5GX__V1__ROUTES__INIT;

	body.add = &address;
	body.remove = &address;
	body.n_add = add;
	body.n_remove = !add;
	return send_routes(anchor, &body);
}

static void list_one(const void *item, VISIT visit, void *data)
{
	struct held *held = *(struct held *const *)item;
	struct listing *listing = data;
	Gtp5gx__V1__Routes *message = &listing->message;

	if ((visit != postorder && visit != leaf) || listing->anchor->failed)
		return;
	listing->addresses[message->n_add++] =
		(ProtobufCBinaryData){ sizeof(held->ue), (__u8 *)&held->ue };
	held->revision = listing->anchor->routes->revision + 1;
	if (message->n_add < LIST_CHUNK)
		return;
	message->more = true;
	send_routes(listing->anchor, message);
	message->replace = false;
	message->n_add = 0;
}

static void send_list(struct anchor *anchor)
{
	struct listing listing = { anchor, GTP5GX__V1__ROUTES__INIT };

	anchor->failed = false;
	anchor->confirmed = 0;
	anchor->list_revision = anchor->routes->revision + 1;
	listing.message.replace = true;
	listing.message.add = listing.addresses;
	twalk_r(anchor->tree, list_one, &listing);
	/* Ending a list with a gap would remove routes that are in use. */
	listing.message.more = false;
	if (!anchor->failed)
		send_routes(anchor, &listing.message);
}

static void on_retry(evutil_socket_t fd, short what, void *data)
{
	struct ueroutes *routes = data;
	struct anchor *anchor;

	LIST_FOREACH(anchor, &routes->anchors, list) {
		if (anchor->failed)
			send_list(anchor);
	}
}

void ueroute_cancel(struct ueroutes *routes, struct ueroute_wait *wait)
{
	if (wait->revision)
		TAILQ_REMOVE(&routes->waits, wait, list);
	wait->revision = 0;
}

static void on_expiry(evutil_socket_t fd, short what, void *data)
{
	struct ueroutes *routes = data;
	const __u64 now = monotonic_ms();
	struct ueroute_wait *wait;

	while ((wait = TAILQ_FIRST(&routes->waits)) && wait->deadline_ms <= now) {
		ueroute_cancel(routes, wait);
		wait->done(wait, "its agent does not answer");
	}
	if (wait)
		timer_start(routes->expiry, wait->deadline_ms - now);
}

static void on_attached(void *data, __u32 node)
{
	struct anchor none = { .routes = data, .node = node };

	/* One that is to hold nothing may have routes from an earlier run. */
	send_list(find_anchor(data, node) ?: &none);
}

static void on_detached(void *data, __u32 node)
{
	struct anchor *anchor = find_anchor(data, node);

	if (anchor)
		anchor->confirmed = 0;
}

static void on_message(void *data, __u32 node, const Gtp5gx__V1__NodeMessage *message)
{
	const Gtp5gx__V1__RoutesOutcome *outcome = message->routes;
	struct ueroutes *routes = data;
	struct ueroute_wait *wait;
	struct anchor *anchor;

	if (message->body_case != GTP5GX__V1__NODE_MESSAGE__BODY_ROUTES)
		return;
	anchor = find_anchor(routes, node);
	if (*outcome->error)
		log_limited(&routes->complaints, "chain: node %u cannot hold its UEs' routes: %s",
			    node, outcome->error);
	if (anchor && outcome->wants_list) {
		send_list(anchor);
	} else if (anchor && outcome->revision >= anchor->list_revision) {
		if (*outcome->error)
			retry_later(anchor);
		if (!anchor->failed)
			anchor->confirmed = outcome->revision;
	}
	TAILQ_FOREACH(wait, &routes->waits, list) {
		if (wait->node == node && wait->revision == outcome->revision) {
			ueroute_cancel(routes, wait);
			wait->done(wait, *outcome->error ? outcome->error : NULL);
			return;
		}
	}
}

int ueroute_hold(struct ueroutes *routes, __u32 node, struct in_addr ue)
{
	struct anchor *anchor = get_anchor(routes, node);
	struct held *held = find_held(anchor, ue);

	if (held) {
		held->holds++;
		return 0;
	}
	held = anchor ? malloc(sizeof(*held)) : NULL;
	if (!held)
		return -ENOMEM;
	*held = (struct held){ ue, 1, routes->revision + 1 };
	if (!tsearch(held, &anchor->tree, by_address)) {
		free(held);
		return -ENOMEM;
	}
	send_one(anchor, ue, true);
	return 0;
}

void ueroute_drop(struct ueroutes *routes, __u32 node, struct in_addr ue)
{
	struct anchor *anchor = find_anchor(routes, node);
	struct held *held = find_held(anchor, ue);

	if (!held || --held->holds)
		return;
	tdelete(held, &anchor->tree, by_address);
	free(held);
	send_one(anchor, ue, false);
}

bool ueroute_confirmed(const struct ueroutes *routes, __u32 node, struct in_addr ue)
{
	const struct anchor *anchor = find_anchor(routes, node);
	const struct held *held = find_held(anchor, ue);

	return held && held->revision <= anchor->confirmed;
}

const char *ueroute_await(struct ueroutes *routes, __u32 node, struct in_addr ue,
			  struct ueroute_wait *wait)
{
	struct anchor *anchor = get_anchor(routes, node);

	if (!anchor)
		return "memory has run out";
	if (send_one(anchor, ue, find_held(anchor, ue)))
		return "its agent is not attached";
	wait->node = node;
	wait->revision = routes->revision;
	wait->deadline_ms = monotonic_ms() + ANSWER_MS;
	if (TAILQ_EMPTY(&routes->waits))
		timer_start(routes->expiry, ANSWER_MS);
	TAILQ_INSERT_TAIL(&routes->waits, wait, list);
	return NULL;
}

struct ueroutes *ueroutes_new(struct controller *ctl, struct event_base *base)
{
	struct ueroutes *routes = calloc(1, sizeof(*routes));

	if (!routes)
		return NULL;
	routes->ctl = ctl;
	TAILQ_INIT(&routes->waits);
	routes->retry = evtimer_new(base, on_retry, routes);
	routes->expiry = evtimer_new(base, on_expiry, routes);
	if (!routes->retry || !routes->expiry) {
		ueroutes_free(routes);
		return NULL;
	}
	routes->listener = (struct node_listener){ on_attached, on_detached, on_message, routes };
	nodes_listen(&routes->listener);
	return routes;
}

void ueroutes_free(struct ueroutes *routes)
{
	struct anchor *anchor, *next;

	if (!routes)
		return;
	nodes_unlisten(&routes->listener);
	for (anchor = LIST_FIRST(&routes->anchors); anchor; anchor = next) {
		next = LIST_NEXT(anchor, list);
		tdestroy(anchor->tree, free);
		free(anchor);
	}
	event_release(routes->retry);
	event_release(routes->expiry);
	free(routes);
}
