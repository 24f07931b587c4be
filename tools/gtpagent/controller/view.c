// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "util.h"
#include "view.h"

/* In each of these, @from was not seen before @into, and is given up. */

static void merge_nodes(void *into, void *from, __s64 window_ms)
{
	struct node_summary *node = into, *other = from;

	figure_merge(&node->latency, &other->latency, window_ms);
	if (!other->status || (node->status && other->status_ms < node->status_ms)) {
		json_decref(other->status);
		return;
	}
	json_decref(node->status);
	node->status = other->status;
	node->status_ms = other->status_ms;
	node->connected_until_ms = other->connected_until_ms;
}

static void merge_links(void *into, void *from, __s64 window_ms)
{
	const struct link_summary *other = from;
	struct link_summary *link = into;

	figure_merge(&link->transit, &other->transit, window_ms);
	figure_merge(&link->queue, &other->queue, window_ms);
	figure_merge(&link->utilisation, &other->utilisation, window_ms);
	minima_merge(&link->minima, &other->minima);
	/* Both read the same counters, so a sum would count the bytes twice. */
	if (other->volume.at_ms > link->volume.at_ms)
		link->volume = other->volume;
}

void view_merge_link(struct link_summary *link, const struct link_summary *other, __s64 window_ms)
{
	bool newer = link->head.seen_ms > other->head.seen_ms;
	struct link_summary later = newer ? *link : *other;

	if (newer)
		*link = *other;
	merge_links(link, &later, window_ms);
	link->head = later.head;
}

/* What lies between two collectors' ranges was seen by neither, and is not called lost. */
static void merge_flows(void *into, void *from, __s64 window_ms)
{
	const struct flow_summary *other = from;
	struct flow_summary *flow = into;
	__s64 overlap = MIN(flow->last, other->last) - MAX(flow->first, other->first) + 1;

	flow->expected += other->expected - MAX(overlap, 0);
	flow->received += other->received;
	flow->first = MIN(flow->first, other->first);
	flow->last = MAX(flow->last, other->last);
	flow->sink = other->sink;
}

static const struct {
	size_t size;
	void (*merge)(void *into, void *from, __s64 window_ms);
} kinds[VIEW_PARTS] = {
	[VIEW_NODES] = { sizeof(struct node_summary), merge_nodes },
	[VIEW_LINKS] = { sizeof(struct link_summary), merge_links },
	[VIEW_FLOWS] = { sizeof(struct flow_summary), merge_flows },
};

void *view_item(const struct view *view, enum view_part part, size_t index)
{
	return view->parts[part].items + index * kinds[part].size;
}

static json_t *status_of(enum view_part part, const void *summary)
{
	return part == VIEW_NODES ? ((const struct node_summary *)summary)->status : NULL;
}

void view_free(struct view *view)
{
	for (size_t i = 0; i < view->parts[VIEW_NODES].count; i++)
		json_decref(status_of(VIEW_NODES, view_item(view, VIEW_NODES, i)));
	for (int part = 0; part < VIEW_PARTS; part++)
		free(view->parts[part].items);
	*view = (struct view){};
}

int view_reserve(struct view *view, enum view_part part, size_t more)
{
	struct summaries *all = &view->parts[part];
	size_t room = MAX(all->count + more, 2 * all->room);
	char *items;

	if (all->count + more <= all->room)
		return 0;
	items = reallocarray(all->items, room, kinds[part].size);
	if (!items)
		return -ENOMEM;
	all->items = items;
	all->room = room;
	return 0;
}

void *view_add(struct view *view, enum view_part part, __u64 key, __s64 seen_ms)
{
	struct summary *summary;

	if (view_reserve(view, part, 1))
		return NULL;
	summary = memset(view_item(view, part, view->parts[part].count++), 0, kinds[part].size);
	*summary = (struct summary){ key, seen_ms };
	return summary;
}

int view_append_one(struct view *view, enum view_part part, const void *summary)
{
	void *copy = view_add(view, part, 0, 0);

	if (!copy)
		return -ENOMEM;
	memcpy(copy, summary, kinds[part].size);
	json_incref(status_of(part, copy));
	return 0;
}

int view_append(struct view *view, const struct view *other, unsigned int parts)
{
	for (int part = 0; part < VIEW_PARTS; part++) {
		for (size_t i = 0; i < other->parts[part].count && (parts & BIT(part)); i++) {
			if (view_append_one(view, part, view_item(other, part, i)))
				return -ENOMEM;
		}
	}
	return 0;
}

static int by_key(const void *a, const void *b)
{
	const struct summary *x = a, *y = b;

	return (x->key > y->key) - (x->key < y->key);
}

static int by_key_and_age(const void *a, const void *b)
{
	const struct summary *x = a, *y = b;

	return by_key(a, b) ?: (x->seen_ms > y->seen_ms) - (x->seen_ms < y->seen_ms);
}

static void fold(struct view *view, enum view_part part, __s64 window_ms, __s64 forget_ms)
{
	struct summaries *all = &view->parts[part];
	struct summary *last = NULL;
	size_t count = 0;

	if (!all->count)
		return;
	qsort(all->items, all->count, kinds[part].size, by_key_and_age);
	for (size_t i = 0; i < all->count; i++) {
		struct summary *summary = view_item(view, part, i);

		if (summary->seen_ms < forget_ms) {
			json_decref(status_of(part, summary));
		} else if (last && last->key == summary->key) {
			kinds[part].merge(last, summary, window_ms);
			last->seen_ms = summary->seen_ms;
		} else {
			last = memmove(view_item(view, part, count++), summary, kinds[part].size);
		}
	}
	all->count = count;
}

void view_fold(struct view *view, const struct links_config *config, __s64 now_ms)
{
	for (int part = 0; part < VIEW_PARTS; part++)
		fold(view, part, (__s64)config->window, now_ms - (__s64)config->forget);
}

const void *view_find(const struct view *view, enum view_part part, __u64 key)
{
	const struct summaries *all = &view->parts[part];
	const struct summary wanted = { key };

	return all->count ? bsearch(&wanted, all->items, all->count, kinds[part].size, by_key) :
			    NULL;
}

struct shared_view *shared_view_new(void)
{
	struct shared_view *shared = calloc(1, sizeof(*shared));

	return shared ? shared_view_get(shared) : NULL;
}

struct shared_view *shared_view_get(struct shared_view *shared)
{
	shared->users++;
	return shared;
}

void shared_view_put(struct shared_view *shared)
{
	if (!shared || --shared->users)
		return;
	view_free(&shared->view);
	free(shared);
}
