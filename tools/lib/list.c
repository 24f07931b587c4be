// SPDX-License-Identifier: GPL-2.0
/* The dumps of the "gtp5gx" family, as sorted lists. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

#define DUMP_TRIES 5

struct dump {
	__u8 cmd;
	__u64 keys;		/* the GTP5GX_BY_* that it takes */
	/* May leave *item NULL to skip a message; the caller frees it after an error. */
	int (*read)(struct gx_attrs attrs, void **item);
	int (*compare)(const void *a, const void *b);
	void (*free)(void *item);
};

/* The caller gets a pointer to @items. */
struct list {
	const struct dump *dump;
	size_t count;
	size_t room;
	void *items[];
};

static int order(__u64 a, __u64 b)
{
	return (a > b) - (a < b);
}

/* Every item starts with its size. */
static int read_plain(struct gx_attrs attrs, const struct gx_member *members, __u32 size,
		      size_t extra, void **item)
{
	*item = calloc(1, size + extra);
	if (!*item)
		return -ENOMEM;
	*(__u32 *)*item = size;
	gx_decode(attrs, members, *item);
	return 0;
}

/* Returns how many there are; with @counters NULL that is all it does. */
static size_t read_counters(struct gx_attrs attrs, __u16 type, struct gtp5gx_counter *counters)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5GX_A_COUNTER_NAME, GX_STRING, gtp5gx_counter, name),
		GX_MEMBER(GTP5GX_A_COUNTER_VALUE, GX_NUMBER, gtp5gx_counter, value),
		{}
	};

	for (size_t count = 0;; count++) {
		const struct nlattr *attr = gx_next_of(&attrs, type);

		if (!attr)
			return count;
		if (counters)
			gx_decode(gx_nest(attr), members, &counters[count]);
	}
}

static int read_dev(struct gx_attrs attrs, void **item)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5GX_A_DEV_IFINDEX, GX_NUMBER, gtp5gx_dev_info, ifindex),
		GX_MEMBER(GTP5GX_A_DEV_NAME, GX_STRING, gtp5gx_dev_info, name),
		GX_MEMBER(GTP5GX_A_DEV_ROLE, GX_NUMBER, gtp5gx_dev_info, role),
		GX_MEMBER(GTP5GX_A_DEV_LOCAL_ADDR, GX_ADDR, gtp5gx_dev_info, local),
		GX_MEMBER(GTP5GX_A_DEV_LOCAL_PORT, GX_NUMBER, gtp5gx_dev_info, port),
		GX_MEMBER(GTP5GX_A_DEV_SOCKET, GX_NUMBER, gtp5gx_dev_info, socket),
		GX_MEMBER(GTP5GX_A_DEV_SESSIONS, GX_NUMBER, gtp5gx_dev_info, sessions),
		GX_MEMBER(GTP5GX_A_DEV_PEERS, GX_NUMBER, gtp5gx_dev_info, peers),
		GX_MEMBER(GTP5GX_A_DEV_BUFFERED_BYTES, GX_NUMBER, gtp5gx_dev_info, buffered_bytes),
		GX_MEMBER(GTP5GX_A_DEV_RECEIVED, GX_TRAFFIC, gtp5gx_dev_info, received),
		GX_MEMBER(GTP5GX_A_DEV_FORWARDED, GX_TRAFFIC, gtp5gx_dev_info, forwarded),
		{}
	};
	size_t drops = read_counters(attrs, GTP5GX_A_DEV_DROP, NULL) + 1;
	size_t others = read_counters(attrs, GTP5GX_A_DEV_COUNTER, NULL) + 1;
	struct gtp5gx_counter *counters;
	struct gtp5gx_dev_info *dev;

	if (read_plain(attrs, members, sizeof(*dev), (drops + others) * sizeof(*counters), item))
		return -ENOMEM;
	dev = *item;
	counters = (struct gtp5gx_counter *)(dev + 1);
	read_counters(attrs, GTP5GX_A_DEV_DROP, counters);
	read_counters(attrs, GTP5GX_A_DEV_COUNTER, counters + drops);
	dev->drops = counters;
	dev->counters = counters + drops;
	return 0;
}

static int compare_devs(const void *left, const void *right)
{
	const struct gtp5gx_dev_info *a = *(void *const *)left, *b = *(void *const *)right;

	return order(a->ifindex, b->ifindex);
}

static int read_session(struct gx_attrs attrs, void **item)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5GX_A_SESSION_IFINDEX, GX_NUMBER, gtp5gx_session_info, ifindex),
		GX_MEMBER(GTP5GX_A_SESSION_SEID, GX_NUMBER, gtp5gx_session_info, seid),
		GX_MEMBER(GTP5GX_A_SESSION_UE_ADDR, GX_ADDR, gtp5gx_session_info, ue),
		GX_MEMBER(GTP5GX_A_SESSION_PDRS, GX_NUMBER, gtp5gx_session_info, pdrs),
		GX_MEMBER(GTP5GX_A_SESSION_FARS, GX_NUMBER, gtp5gx_session_info, fars),
		GX_MEMBER(GTP5GX_A_SESSION_QERS, GX_NUMBER, gtp5gx_session_info, qers),
		GX_MEMBER(GTP5GX_A_SESSION_URRS, GX_NUMBER, gtp5gx_session_info, urrs),
		GX_MEMBER(GTP5GX_A_SESSION_BARS, GX_NUMBER, gtp5gx_session_info, bars),
		GX_MEMBER(GTP5GX_A_SESSION_FORWARDED, GX_TRAFFIC, gtp5gx_session_info, forwarded),
		GX_MEMBER(GTP5GX_A_SESSION_DROPPED, GX_TRAFFIC, gtp5gx_session_info, dropped),
		{}
	};
	const struct nlattr *sampling = gx_find(attrs, GTP5GX_A_SESSION_INT_SAMPLING);
	struct gtp5gx_session_info *session;

	if (read_plain(attrs, members, sizeof(*session), 0, item))
		return -ENOMEM;
	session = *item;
	session->int_sampling = sampling ? gx_number(sampling) : GTP5GX_SAMPLING_DEVICE;
	return 0;
}

static int compare_sessions(const void *left, const void *right)
{
	const struct gtp5gx_session_info *a = *(void *const *)left, *b = *(void *const *)right;

	return order(a->ifindex, b->ifindex) ?: order(a->seid, b->seid);
}

static int read_rule(struct gx_attrs attrs, void **item)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5GX_A_RULE_IFINDEX, GX_NUMBER, gtp5gx_rule_info, ifindex),
		GX_MEMBER(GTP5GX_A_RULE_SEID, GX_NUMBER, gtp5gx_rule_info, seid),
		GX_MEMBER(GTP5GX_A_RULE_KIND, GX_NUMBER, gtp5gx_rule_info, kind),
		GX_MEMBER(GTP5GX_A_RULE_ID, GX_NUMBER, gtp5gx_rule_info, id),
		GX_MEMBER(GTP5GX_A_RULE_FORWARDED, GX_TRAFFIC, gtp5gx_rule_info, forwarded),
		GX_MEMBER(GTP5GX_A_RULE_DROPPED, GX_TRAFFIC, gtp5gx_rule_info, dropped),
		GX_MEMBER(GTP5GX_A_RULE_USAGE, GX_TRAFFIC, gtp5gx_rule_info, usage),
		GX_MEMBER(GTP5GX_A_RULE_QUOTA_USED, GX_TRAFFIC, gtp5gx_rule_info, quota_used),
		GX_MEMBER(GTP5GX_A_RULE_BLOCKED, GX_FLAG, gtp5gx_rule_info, blocked),
		GX_MEMBER(GTP5GX_A_RULE_BUFFERED, GX_NUMBER, gtp5gx_rule_info, buffered),
		{}
	};
	struct gtp5gx_rule_info info = {};
	struct gtp5gx_rule *rule;
	int err;

	gx_decode(attrs, members, &info);
	if (!gx_kind(info.kind))
		return 0;
	err = gtp5gx_rule_new(info.kind, info.seid, info.id, &rule);
	if (err)
		return err;
	*item = rule;
	gx_rule_set_info(rule, &info);
	return gx_rule_decode(gx_nest(gx_find(attrs, GTP5GX_A_RULE_CONFIG)), rule);
}

static int compare_rules(const void *left, const void *right)
{
	const struct gtp5gx_rule_info *a = gtp5gx_rule_info(*(void *const *)left);
	const struct gtp5gx_rule_info *b = gtp5gx_rule_info(*(void *const *)right);

	return order(a->ifindex, b->ifindex) ?: order(a->seid, b->seid) ?:
	       order(a->kind, b->kind) ?: order(a->id, b->id);
}

static void free_rule(void *item)
{
	gtp5gx_rule_free(item);
}

static int read_peer(struct gx_attrs attrs, void **item)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5GX_A_PEER_IFINDEX, GX_NUMBER, gtp5gx_peer_info, ifindex),
		GX_MEMBER(GTP5GX_A_PEER_ADDR, GX_ADDR, gtp5gx_peer_info, addr),
		GX_MEMBER(GTP5GX_A_PEER_FARS, GX_NUMBER, gtp5gx_peer_info, fars),
		GX_MEMBER(GTP5GX_A_PEER_TX_PACKETS, GX_NUMBER, gtp5gx_peer_info, tx_packets),
		GX_MEMBER(GTP5GX_A_PEER_TX_BYTES, GX_NUMBER, gtp5gx_peer_info, tx_bytes),
		GX_MEMBER(GTP5GX_A_PEER_ERROR_INDICATIONS, GX_NUMBER, gtp5gx_peer_info,
			  error_indications),
		GX_MEMBER(GTP5GX_A_PEER_OIF, GX_NUMBER, gtp5gx_peer_info, oif),
		GX_MEMBER(GTP5GX_A_PEER_LOCAL_ADDR, GX_ADDR, gtp5gx_peer_info, local),
		GX_MEMBER(GTP5GX_A_PEER_PATH_MTU, GX_NUMBER, gtp5gx_peer_info, path_mtu),
		GX_MEMBER(GTP5GX_A_PEER_CAPACITY, GX_NUMBER, gtp5gx_peer_info, capacity),
		GX_MEMBER(GTP5GX_A_PEER_INT, GX_NUMBER, gtp5gx_peer_info, int_capable),
		{}
	};

	return read_plain(attrs, members, sizeof(struct gtp5gx_peer_info), 0, item);
}

static int compare_peers(const void *left, const void *right)
{
	const struct gtp5gx_peer_info *a = *(void *const *)left, *b = *(void *const *)right;

	return order(a->ifindex, b->ifindex) ?: order(a->addr.family, b->addr.family) ?:
	       memcmp(a->addr.bytes, b->addr.bytes, sizeof(a->addr.bytes));
}

static int read_int(struct gx_attrs attrs, void **item)
{
	struct gtp5gx_int_config *config;

	if (read_plain(attrs, gx_int_members, sizeof(*config), 0, item))
		return -ENOMEM;
	config = *item;
	config->present = GX_INT_SET_ALL;
	config->ifindex = gx_number(gx_find(attrs, GTP5GX_A_INT_IFINDEX));
	config->ext_type = gx_number(gx_find(attrs, GTP5GX_A_INT_EXT_TYPE));
	return 0;
}

static int compare_ints(const void *left, const void *right)
{
	const struct gtp5gx_int_config *a = *(void *const *)left, *b = *(void *const *)right;

	return order(a->ifindex, b->ifindex);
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
	err = list->dump->read(gx_message(nlh), &item);
	if (item)
		list->items[list->count++] = item;
	return err;
}

/* The key attributes have the same numbers in all dumps. */
static struct nlmsghdr *dump_request(struct gtp5gx *h, const struct dump *dump,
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
	return nlh;
}

/* @result is the address of the caller's typed array pointer. */
static int collect(struct gtp5gx *h, const struct dump *dump, const struct gtp5gx_query *theirs,
		   void *result)
{
	struct gtp5gx_query query = {};
	int tries = DUMP_TRIES;
	struct list *list;
	void *items;
	int err = theirs ? gx_copy_in(&query, sizeof(query), theirs) : 0;

	if (err)
		return gx_fail(h, err, "the query has a bad size, or unknown members");
	err = gx_need_module(h);
	if (err)
		return err;
	list = malloc(sizeof(*list) + sizeof(void *));
	if (!list)
		return gx_fail(h, -ENOMEM, NULL);
	*list = (struct list){ .dump = dump, .room = 1 };
	do {
		empty(list);
		err = gx_talk(h, h->genl, dump_request(h, dump, &query), append, &list);
	} while (err == -EAGAIN && --tries);
	if (err) {
		gtp5gx_list_free(list->items);
		return err == -EAGAIN ? gx_fail(h, err, "the list kept changing; try again") : err;
	}
	list->items[list->count] = NULL;
	qsort(list->items, list->count, sizeof(void *), dump->compare);
	items = list->items;
	memcpy(result, &items, sizeof(items));
	return (int)list->count;
}

int gtp5gx_dev_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		    struct gtp5gx_dev_info ***list)
{
	static const struct dump dump = { GTP5GX_CMD_DEV_GET, 0, read_dev, compare_devs, free };

	return collect(h, &dump, query, list);
}

int gtp5gx_session_list(struct gtp5gx *h, const struct gtp5gx_query *query,
			struct gtp5gx_session_info ***list)
{
	static const struct dump dump = {
		GTP5GX_CMD_SESSION_GET, GTP5GX_BY_SEID, read_session, compare_sessions, free
	};

	return collect(h, &dump, query, list);
}

int gtp5gx_rule_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		     struct gtp5gx_rule ***list)
{
	static const struct dump dump = {
		GTP5GX_CMD_RULE_GET, GTP5GX_BY_SEID | GTP5GX_BY_KIND | GTP5GX_BY_ID,
		read_rule, compare_rules, free_rule
	};

	return collect(h, &dump, query, list);
}

int gtp5gx_peer_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		     struct gtp5gx_peer_info ***list)
{
	static const struct dump dump = { GTP5GX_CMD_PEER_GET, 0, read_peer, compare_peers, free };

	return collect(h, &dump, query, list);
}

int gtp5gx_int_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		    struct gtp5gx_int_config ***list)
{
	static const struct dump dump = { GTP5GX_CMD_INT_GET, 0, read_int, compare_ints, free };

	return collect(h, &dump, query, list);
}
