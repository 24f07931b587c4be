// SPDX-License-Identifier: GPL-2.0
/* The delays of sessions. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

static void read_series(struct gx_attrs attrs, struct gtp5gx_series *series)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5GX_A_SERIES_SIDE, GX_NUMBER, gtp5gx_series, side),
		GX_MEMBER(GTP5GX_A_SERIES_PATH, GX_STRING, gtp5gx_series, path),
		GX_MEMBER(GTP5GX_A_SERIES_COUNT, GX_NUMBER, gtp5gx_series, count),
		GX_MEMBER(GTP5GX_A_SERIES_TIMEOUTS, GX_NUMBER, gtp5gx_series, timeouts),
		GX_MEMBER(GTP5GX_A_SERIES_LAST, GX_NUMBER, gtp5gx_series, last_ns),
		GX_MEMBER(GTP5GX_A_SERIES_MIN, GX_NUMBER, gtp5gx_series, min_ns),
		GX_MEMBER(GTP5GX_A_SERIES_SMOOTHED, GX_NUMBER, gtp5gx_series, smoothed_ns),
		GX_MEMBER(GTP5GX_A_SERIES_VARIATION, GX_NUMBER, gtp5gx_series, variation_ns),
		GX_MEMBER(GTP5GX_A_SERIES_SUM, GX_NUMBER, gtp5gx_series, sum_ns),
		GX_MEMBER(GTP5GX_A_SERIES_AGE, GX_NUMBER, gtp5gx_series, age_ns),
		GX_MEMBER(GTP5GX_A_SERIES_TIMEOUT_AGE, GX_NUMBER, gtp5gx_series, timeout_age_ns),
		GX_MEMBER(GTP5GX_A_SERIES_WAITING, GX_NUMBER, gtp5gx_series, waiting_ns),
		GX_MEMBER(GTP5GX_A_SERIES_WAITING, GX_FLAG, gtp5gx_series, waiting),
		{}
	};

	series->size = sizeof(*series);
	gx_decode(attrs, members, series);
}

/* One allocation holds the item, then its series, then the pointers to them. */
static int read_delay(const struct nlmsghdr *nlh, void **item)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5GX_A_DELAY_IFINDEX, GX_NUMBER, gtp5gx_delay_info, ifindex),
		GX_MEMBER(GTP5GX_A_DELAY_SEID, GX_NUMBER, gtp5gx_delay_info, seid),
		GX_MEMBER(GTP5GX_A_DELAY_TEID, GX_NUMBER, gtp5gx_delay_info, teid),
		GX_MEMBER(GTP5GX_A_DELAY_UE_ADDR, GX_ADDR, gtp5gx_delay_info, ue),
		GX_MEMBER(GTP5GX_A_DELAY_CHOICE, GX_STRING, gtp5gx_delay_info, choice),
		GX_MEMBER(GTP5GX_A_DELAY_PATH, GX_STRING, gtp5gx_delay_info, path),
		{}
	};
	struct gx_attrs attrs = gx_message(nlh), rest = attrs;
	const struct gtp5gx_series **pointers;
	struct gtp5gx_delay_info *delay;
	struct gtp5gx_series *series;
	size_t count = 0;

	while (gx_next_of(&rest, GTP5GX_A_DELAY_SERIES))
		count++;
	if (gx_read_item(attrs, members, sizeof(*delay),
			 count * sizeof(*series) + (count + 1) * sizeof(void *), item))
		return -ENOMEM;
	delay = *item;
	series = (struct gtp5gx_series *)(delay + 1);
	pointers = (const struct gtp5gx_series **)(series + count);
	for (size_t i = 0; i < count; i++) {
		read_series(gx_nest(gx_next_of(&attrs, GTP5GX_A_DELAY_SERIES)), &series[i]);
		pointers[i] = &series[i];
	}
	delay->series = pointers;
	return 0;
}

static int compare_delays(const void *left, const void *right)
{
	const struct gtp5gx_delay_info *a = *(void *const *)left, *b = *(void *const *)right;

	return gx_order(a->ifindex, b->ifindex) ?: gx_order(a->seid, b->seid);
}

const struct gx_dump gx_delay_dump = {
	GTP5GX_CMD_DELAY_GET, GTP5GX_BY_SEID | GTP5GX_BY_TEID, read_delay, compare_delays, free,
	GTP5GX_HAS_STEERING
};

int gtp5gx_delay_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		      struct gtp5gx_delay_info ***list)
{
	return gx_collect(h, &gx_delay_dump, query, list);
}

const struct gtp5gx_series *gtp5gx_delay_series(const struct gtp5gx_delay_info *delay,
						enum gtp5gx_side side, const char *path)
{
	for (const struct gtp5gx_series *const *series = delay->series; *series; series++)
		if ((*series)->side == side && !strcmp((*series)->path, path ?: ""))
			return *series;
	return NULL;
}
