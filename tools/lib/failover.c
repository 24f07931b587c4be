// SPDX-License-Identifier: GPL-2.0
/* Whether a device is active, its term, and its shared addresses. */
#include <errno.h>
#include <stdlib.h>

#include "internal.h"

#define SET_ALL (2 * GTP5GX_FAILOVER_SET_SHARED - 1)

_Static_assert(ARRAY_SIZE(((struct gtp5gx_failover_config *)0)->shared) == GTP5GX_MAX_SHARED,
	       "the array is part of the ABI, so more addresses need a new member");

/* Row n has bit n of "present". */
static const struct gx_member members[] = {
	GX_MEMBER(GTP5GX_A_FAILOVER_STANDBY, GX_NUMBER, gtp5gx_failover_config, standby),
	GX_MEMBER(GTP5GX_A_FAILOVER_TERM, GX_NUMBER, gtp5gx_failover_config, term),
	GX_MEMBER(GTP5GX_A_FAILOVER_SOURCE, GX_ADDR, gtp5gx_failover_config, source),
	{}
};

static const struct gx_member shared_members[] = {
	GX_MEMBER(GTP5GX_A_ADDRESS_ADDR, GX_ADDR, gtp5gx_shared, addr),
	GX_MEMBER(GTP5GX_A_ADDRESS_OIF, GX_NUMBER, gtp5gx_shared, oif),
	GX_MEMBER(GTP5GX_A_ADDRESS_LOST, GX_FLAG, gtp5gx_shared, lost),
	{}
};

static int read_failover(const struct nlmsghdr *nlh, void **item)
{
	struct gx_attrs attrs = gx_message(nlh);
	struct gx_attrs entries = gx_nest(gx_find(attrs, GTP5GX_A_FAILOVER_SHARED));
	struct gtp5gx_failover_config *config;

	if (gx_read_item(attrs, members, sizeof(*config), 0, item))
		return -ENOMEM;
	config = *item;
	config->present = SET_ALL;
	config->ifindex = gx_number(gx_find(attrs, GTP5GX_A_FAILOVER_IFINDEX));
	config->partner_term = gx_number(gx_find(attrs, GTP5GX_A_FAILOVER_PARTNER_TERM));
	if (config->source.family == AF_INET &&
	    !gx_number(gx_find(attrs, GTP5GX_A_FAILOVER_SOURCE)))
		config->source = (struct gtp5gx_addr){};
	for (;;) {
		const struct nlattr *entry = gx_next_of(&entries, GTP5GX_A_SHARED_ENTRY);

		if (!entry)
			return 0;
		if (config->shared_count == GTP5GX_MAX_SHARED)
			return -E2BIG;
		gx_decode(gx_nest(entry), shared_members, &config->shared[config->shared_count++]);
	}
}

static int compare_failovers(const void *left, const void *right)
{
	const struct gtp5gx_failover_config *a = *(void *const *)left, *b = *(void *const *)right;

	return gx_order(a->ifindex, b->ifindex);
}

static const struct gx_dump dump = {
	GTP5GX_CMD_FAILOVER_GET, 0, read_failover, compare_failovers, free, GTP5GX_HAS_FAILOVER
};

int gtp5gx_failover_list(struct gtp5gx *h, const struct gtp5gx_query *query,
			 struct gtp5gx_failover_config ***list)
{
	return gx_collect(h, &dump, query, list);
}

int gtp5gx_failover_get(struct gtp5gx *h, __u32 ifindex, struct gtp5gx_failover_config *config)
{
	return gx_collect_one(h, &dump, ifindex, config);
}

static void put_shared(struct nlmsghdr *nlh, const struct gtp5gx_failover_config *config)
{
	struct nlattr *list = mnl_attr_nest_start(nlh, GTP5GX_A_FAILOVER_SHARED);

	for (__u32 i = 0; i < config->shared_count; i++) {
		struct nlattr *entry = mnl_attr_nest_start(nlh, GTP5GX_A_SHARED_ENTRY);

		gx_put_addr(nlh, GTP5GX_A_ADDRESS_ADDR, &config->shared[i].addr);
		mnl_attr_put_u32(nlh, GTP5GX_A_ADDRESS_OIF, config->shared[i].oif);
		mnl_attr_nest_end(nlh, entry);
	}
	mnl_attr_nest_end(nlh, list);
}

int gtp5gx_failover_set(struct gtp5gx *h, __u32 ifindex,
			const struct gtp5gx_failover_config *config)
{
	struct gtp5gx_failover_config ours;
	struct nlmsghdr *nlh = NULL;
	int err = gx_read_config(h, &ours, sizeof(ours), config, SET_ALL);

	if (err)
		return err;
	if ((ours.present & GTP5GX_FAILOVER_SET_SHARED) && ours.shared_count > GTP5GX_MAX_SHARED)
		return gx_failf(h, -E2BIG, "a device has at most %d shared addresses",
				GTP5GX_MAX_SHARED);
	err = gx_start_request(h, GTP5GX_CMD_FAILOVER_SET, GTP5GX_HAS_FAILOVER, ifindex, &nlh);
	if (err)
		return err;
	gx_encode(nlh, members, &ours, ours.present);
	if (ours.present & GTP5GX_FAILOVER_SET_SHARED)
		put_shared(nlh, &ours);
	return gx_talk(h, h->genl, nlh, NULL, NULL);
}
