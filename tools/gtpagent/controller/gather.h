/* SPDX-License-Identifier: GPL-2.0 */
/* Copying this collector's tables for another thread, without holding up the loop. */
#ifndef GTPAGENT_GATHER_H
#define GTPAGENT_GATHER_H

#include "common/slicer.h"
#include "derive.h"

struct controller;

struct gather {
	struct controller *ctl;
	struct slicer slicer;
	void (*done)(struct gather *gather);
	struct derive_cursor cursor;

	/* The result, which is for done() to take over, also after an error. */
	struct view view;
	int err;
};

int gather_init(struct gather *gather, struct controller *ctl, void (*done)(struct gather *gather));
/*
 * Drops what is to be forgotten, then copies the @parts, as BIT(enum view_part). The copy has
 * all that was known at the start. One at a time.
 */
void gather_start(struct gather *gather, unsigned int parts);
/* Abandons one that is under way. */
void gather_free(struct gather *gather);
/* All parts in one go, for when the loop has ended. */
int gather_now(const struct controller *ctl, struct view *view);

#endif /* GTPAGENT_GATHER_H */
