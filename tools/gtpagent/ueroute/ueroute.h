/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The controller's end: which anchor is to hold a route to which UE. A node gets each change
 * at once, and its whole list when it attaches, finds a new device or has failed.
 */
#ifndef GTPAGENT_UEROUTE_H
#define GTPAGENT_UEROUTE_H

#include <netinet/in.h>
#include <sys/queue.h>

#include "controller/attach.h"

struct event_base;
struct ueroutes;

/* Starts as zeroes, but for done(). */
struct ueroute_wait {
	/* @error is NULL if the node's kernel is as it should be. */
	void (*done)(struct ueroute_wait *wait, const char *error);

	__u32 node;
	__u64 revision;		/* 0 unless it waits */
	__u64 deadline_ms;

	TAILQ_ENTRY(ueroute_wait) list;
};

/* NULL: no memory. */
struct ueroutes *ueroutes_new(struct controller *ctl, struct event_base *base);
/* The nodes keep their routes. Takes NULL. */
void ueroutes_free(struct ueroutes *routes);

/* A route stays until each hold has been dropped. Returns 0 or -ENOMEM. */
int ueroute_hold(struct ueroutes *routes, __u32 node, struct in_addr ue);
void ueroute_drop(struct ueroutes *routes, __u32 node, struct in_addr ue);
/* Whether the node has said that its kernel has the route, on the stream that it has now. */
bool ueroute_confirmed(const struct ueroutes *routes, __u32 node, struct in_addr ue);
/*
 * Has the node confirm a route that is held, or the removal of one that was. Returns NULL and
 * calls done() later, or says why it cannot.
 */
const char *ueroute_await(struct ueroutes *routes, __u32 node, struct in_addr ue,
			  struct ueroute_wait *wait);
/* Takes one that does not wait. */
void ueroute_cancel(struct ueroutes *routes, struct ueroute_wait *wait);

#endif /* GTPAGENT_UEROUTE_H */
