// SPDX-License-Identifier: GPL-2.0
/* Dumps, as sorted lists. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

#define DUMP_TRIES 5

/* The caller gets a pointer to @items. */
struct list {
	const struct gx_dump *dump;
	size_t count;
	size_t room;
	void *items[];
};

int gx_order(__u64 a, __u64 b)
{
	return (a > b) - (a < b);
}

/* Every item starts with its size. */
int gx_read_item(struct gx_attrs attrs, const struct gx_member *members, __u32 size, size_t extra,
		 void **item)
{
	*item = calloc(1, size + extra);
	if (!*item)
		return -ENOMEM;
	*(__u32 *)*item = size;
	gx_decode(attrs, members, *item);
	return 0;
}

static struct list *new_list(const struct gx_dump *dump)
{
	struct list *list = malloc(sizeof(*list) + sizeof(void *));

	if (list)
		*list = (struct list){ .dump = dump, .room = 1 };
	return list;
}

static void empty(struct list *list)
{
	while (list->count)
		list->dump->free(list->items[--list->count]);
}

void gtp5gx_list_free(void *items)
{
	struct list *list;

	if (!items)
		return;
	list = (struct list *)((char *)items - offsetof(struct list, items));
	empty(list);
	free(list);
}

static int append(const struct nlmsghdr *nlh, void *data)
{
	struct list **where = data, *list = *where;
	void *item = NULL;
	int err;

	/* One slot stays free for the NULL at the end. */
	if (list->count + 1 == list->room) {
		list = realloc(list, sizeof(*list) + 2 * list->room * sizeof(void *));
		if (!list)
			return -ENOMEM;
		list->room *= 2;
		*where = list;
	}
	err = list->dump->read(nlh, &item);
	if (item)
		list->items[list->count++] = item;
	return err;
}

static int hand_over(struct list *list, void *result)
{
	void *items = list->items;

	list->items[list->count] = NULL;
	memcpy(result, &items, sizeof(items));
	return (int)list->count;
}

int gx_empty_list(struct gtp5gx *h, void *result)
{
	struct list *list = new_list(NULL);

	return list ? hand_over(list, result) : gx_fail(h, -ENOMEM, NULL);
}

int gx_gather(struct gtp5gx *h, struct mnl_socket *socket, struct nlmsghdr *nlh,
	      const struct gx_dump *dump, void *result)
{
	struct list *list = new_list(dump);
	int tries = DUMP_TRIES, err;

	if (!list)
		return gx_fail(h, -ENOMEM, NULL);
	do {
		empty(list);
		err = gx_talk(h, socket, nlh, append, &list);
	} while (err == -EAGAIN && --tries);
	if (err) {
		gtp5gx_list_free(list->items);
		return err == -EAGAIN ? gx_fail(h, err, "the list kept changing; try again") : err;
	}
	qsort(list->items, list->count, sizeof(void *), dump->compare);
	return hand_over(list, result);
}

/* The key attributes have the same numbers in all dumps that take them. */
static struct nlmsghdr *dump_request(struct gtp5gx *h, const struct gx_dump *dump,
				     const struct gtp5gx_query *query)
{
	struct nlmsghdr *nlh = gx_request(h, h->families[GX_GTP5GX].id, dump->cmd, NLM_F_DUMP);
	__u64 by = query->by & dump->keys;

	if (query->ifindex)
		mnl_attr_put_u32(nlh, GTP5GX_A_RULE_IFINDEX, query->ifindex);
	if (by & GTP5GX_BY_SEID)
		mnl_attr_put_u64(nlh, GTP5GX_A_RULE_SEID, query->seid);
	if (by & GTP5GX_BY_KIND)
		mnl_attr_put_u32(nlh, GTP5GX_A_RULE_KIND, query->kind);
	if (by & GTP5GX_BY_ID)
		mnl_attr_put_u32(nlh, GTP5GX_A_RULE_ID, query->id);
	if (by & GTP5GX_BY_TEID)
		mnl_attr_put_u32(nlh, GTP5GX_A_DELAY_TEID, query->teid);
	return nlh;
}

int gx_collect(struct gtp5gx *h, const struct gx_dump *dump, const struct gtp5gx_query *query,
	       void *result)
{
	struct gtp5gx_query ours = {};
	int err = query ? gx_copy_in(&ours, sizeof(ours), query) : 0;

	if (err)
		return gx_fail(h, err, "the query has a bad size, or unknown members");
	return gx_need(h, dump->needs) ?:
	       gx_gather(h, h->genl, dump_request(h, dump, &ours), dump, result);
}

/* Of a dump with an item for each device. */
int gx_collect_one(struct gtp5gx *h, const struct gx_dump *dump, __u32 ifindex, void *theirs)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = ifindex };
	void **list = NULL;
	int count = ifindex ? gx_collect(h, dump, &query, &list) : 0;

	if (list && *list)
		gx_copy_out(theirs, *list, *(__u32 *)*list);
	gtp5gx_list_free(list);
	if (!count)
		return gx_fail(h, -ENODEV, "there is no gtp5g device with that index");
	return count < 0 ? count : 0;
}
