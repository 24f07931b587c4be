// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "controller.h"
#include "links.h"

struct link_clock link_clock(const struct links_config *config, const struct link_summary *link,
			     const struct link_summary *back)
{
	bool declared = config->clocks == CLOCKS_SYNCHRONISED, concurrent;
	struct link_clock clock = {};

	clock.estimated = !declared && back &&
			  offset_estimate(&link->minima, &back->minima, link->transit.at_ms,
					  (__s64)config->offset_window, &clock.offset);
	concurrent = back && back->transit.count &&
		     llabs(back->transit.at_ms - link->transit.at_ms) < (__s64)config->window;
	if (clock.estimated && concurrent)
		offset_confine(&clock.offset, link->transit.min, back->transit.min);

	/* A clock that was stepped makes the window's older samples negative in one direction. */
	if (!declared && !clock.estimated)
		clock.doubt = "one-way";
	else if (link->transit.min < clock.offset.offset_ns ||
		 (concurrent && back->transit.min < -clock.offset.offset_ns))
		clock.doubt = "negative";
	return clock;
}

/* What view_fold() would make of this collector's summary and the others'. */
static bool summarise(const struct controller *ctl, __u64 key, __s64 now_ms,
		      struct link_summary *link)
{
	const struct link_summary *other = view_find(&ctl->others->view, VIEW_LINKS, key);
	const struct links_config *config = &ctl->config->links;
	__s64 forget_ms = now_ms - (__s64)config->forget;
	bool own = derive_find(&ctl->derived, VIEW_LINKS, key, link) &&
		   link->head.seen_ms >= forget_ms;

	if (!other || other->head.seen_ms < forget_ms)
		return own;
	if (own)
		view_merge_link(link, other, (__s64)config->window);
	else
		*link = *other;
	return true;
}

static struct link_value value_of(const struct figure *figure, __s64 less, double units,
				  __s64 now_ms)
{
	if (!figure->count)
		return (struct link_value){};
	return (struct link_value){
		.known = true,
		.age_ms = MAX(now_ms - figure->at_ms, 0),
		.samples = figure->count,
		.mean = figure_mean(figure, less) / units,
		.min = (double)(figure->min - less) / units,
		.max = (double)(figure->max - less) / units,
		.last = (double)(figure->last - less) / units,
	};
}

bool link_read(const struct controller *ctl, __u32 from, __u32 to, struct link_reading *reading)
{
	struct link_summary link, back;
	const struct volume *volume = &link.volume;
	struct link_clock clock = {};
	__s64 now_ms = wall_ms();

	if (!summarise(ctl, pair_key(from, to), now_ms, &link))
		return false;
	if (link.transit.count) {
		bool two_way = summarise(ctl, pair_key(to, from), now_ms, &back);

		clock = link_clock(&ctl->config->links, &link, two_way ? &back : NULL);
	}
	*reading = (struct link_reading){
		.age_ms = MAX(now_ms - link.head.seen_ms, 0),
		.delay_ns = value_of(&link.transit, clock.offset.offset_ns, 1, now_ms),
		.trusted = link.transit.count && !clock.doubt,
		.queue_packets = value_of(&link.queue, 0, 1, now_ms),
		.utilisation = value_of(&link.utilisation, 0, UTILISATION_UNITS, now_ms),
		.sent_bps = rate_bps(&volume->tx),
		.received_bps = rate_bps(&volume->rx),
		.loss_ratio = volume->loss_steps >= 1 && volume->sent > 0 ?
			      fmax(volume->sent - volume->received, 0) / volume->sent : -1,
		.volume_age_ms = volume->at_ms ? MAX(now_ms - volume->at_ms, 0) : -1,
	};
	return true;
}
