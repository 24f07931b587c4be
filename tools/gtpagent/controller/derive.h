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
void derive_expire(struct derived *derived, __s64 now_ms);
/* False if there is no such link. */
bool derive_link(const struct derived *derived, __u64 key, struct link_summary *summary);
/* Appends to @view. */
int derive_view(const struct derived *derived, struct view *view);

static inline bool is_node_id(__u64 id)
{
	return id && id < 0xffffffff;
}

#endif /* GTPAGENT_DERIVE_H */
