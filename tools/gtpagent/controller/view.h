/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Summaries of nodes, links and flows. They can be merged, so that the two directions of
 * a link give its clock offset even when different collectors saw them.
 */
#ifndef GTPAGENT_VIEW_H
#define GTPAGENT_VIEW_H

#include <event2/buffer.h>
#include <jansson.h>
#include <stdatomic.h>

#include "figure.h"
#include "meter.h"
#include "offset.h"

#define UTILISATION_UNITS 10000.0

enum clocks {
	CLOCKS_ESTIMATED,
	CLOCKS_SYNCHRONISED,
};

struct links_config {
	unsigned int clocks;	/* enum clocks */
	__u64 window;		/* ms, as are the next two */
	__u64 offset_window;
	__u64 forget;
};

struct summary {
	__u64 key;
	__s64 seen_ms;
};

struct node_summary {
	struct summary head;		/* the key is the node's id */
	struct figure latency;
	json_t *status;			/* a reference; NULL without an agent; never changed */
	__s64 status_ms;
	__s64 connected_until_ms;
};

struct link_summary {
	struct summary head;		/* from << 32 | to */
	struct figure transit;
	struct figure queue;
	struct figure utilisation;
	struct volume volume;
	struct minima minima;
};

struct flow_summary {
	struct summary head;		/* flow id << 32 | source, or 0 */
	__s64 sink;
	__s64 first;			/* sequence numbers, counted on past 32 bits */
	__s64 last;
	__s64 expected;
	__s64 received;
	bool probe;
};

enum view_part {
	VIEW_NODES,
	VIEW_LINKS,
	VIEW_FLOWS,
	VIEW_PARTS
};

/* Starts as zeroes. */
struct view {
	struct summaries {
		char *items;
		size_t count;
		size_t room;
	} parts[VIEW_PARTS];
};

#define ALL_PARTS ((1U << VIEW_PARTS) - 1)

/* A folded view that no longer changes, so that any thread may read it. */
struct shared_view {
	atomic_uint users;
	struct view view;
};

static inline __u64 pair_key(__u32 high, __u32 low)
{
	return (__u64)high << 32 | low;
}

/* view.c; what allocates returns NULL or -ENOMEM if it cannot. */

void view_free(struct view *view);
/* Makes room for so many more. */
int view_reserve(struct view *view, enum view_part part, size_t more);
/* A zeroed summary at the end. */
void *view_add(struct view *view, enum view_part part, __u64 key, __s64 seen_ms);
void *view_item(const struct view *view, enum view_part part, size_t index);
/* Both add copies. @parts is of BIT(enum view_part). */
int view_append_one(struct view *view, enum view_part part, const void *summary);
int view_append(struct view *view, const struct view *other, unsigned int parts);
/* Sorts by key, merges those with the same, and drops what is to be forgotten. */
void view_fold(struct view *view, const struct links_config *config, __s64 now_ms);
/* As view_fold() does it. */
void view_merge_link(struct link_summary *link, const struct link_summary *other, __s64 window_ms);
/* In a folded view. */
const void *view_find(const struct view *view, enum view_part part, __u64 key);

/* An empty one, with one user. */
struct shared_view *shared_view_new(void);
struct shared_view *shared_view_get(struct shared_view *shared);
/* Takes NULL. */
void shared_view_put(struct shared_view *shared);

/* view_codec.c: the stored form. */

char *view_encode(const struct view *view);
/* -EBADMSG: not of a version that this release reads. */
int view_decode(struct view *view, const char *text);

/* view_json.c: the objects of the REST API. */

struct viewpoint {
	struct view view;		/* folded */
	const struct links_config *config;
	__s64 now_ms;
};

json_t *summary_json(const struct viewpoint *at, enum view_part part, const void *summary);
/* Appends an array of all of them. Returns 0, or -1 if memory ran out. */
int summaries_write(const struct viewpoint *at, enum view_part part, struct evbuffer *out);

#endif /* GTPAGENT_VIEW_H */
