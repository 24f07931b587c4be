/* SPDX-License-Identifier: GPL-2.0 */
/* What one collector learns from reports. No I/O and no clock: the caller gives the time. */
#ifndef GTPAGENT_DERIVE_H
#define GTPAGENT_DERIVE_H

#include "libgtp5gx.h"
#include "table.h"
#include "view.h"

#define MAX_NODES	1024
#define MAX_LINKS	4096
#define MAX_FLOWS	16384

struct derived {
	const struct links_config *config;
	struct table tables[VIEW_PARTS];
};

int derive_init(struct derived *derived, const struct links_config *config, __u64 seed);
void derive_free(struct derived *derived);
void derive_report(struct derived *derived, const struct gtp5gx_int_info *info, __s64 now_ms);
/* Drops one entry that was last used before then. False if there is none. */
bool derive_expire_one(struct derived *derived, __s64 before_ms);
/* Fills a summary of the part's kind. False if the table lacks the key. */
bool derive_find(const struct derived *derived, enum view_part part, __u64 key, void *summary);

/* Starts as zeroes but for the parts. */
struct derive_cursor {
	unsigned int parts;		/* BIT(enum view_part) */
	int part;
	size_t chain;
};

/*
 * Appends a few more summaries to @view: 1 while there are more, 0, or -ENOMEM. The tables may
 * change between calls; a key that they hold throughout is copied once, and no key twice.
 */
int derive_view_some(const struct derived *derived, struct derive_cursor *cursor,
		     struct view *view);

static inline bool is_node_id(__u64 id)
{
	return id && id < 0xffffffff;
}

#endif /* GTPAGENT_DERIVE_H */
