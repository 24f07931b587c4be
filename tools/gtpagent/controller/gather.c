// SPDX-License-Identifier: GPL-2.0
#include "controller.h"
#include "gather.h"

static bool copy_some(const struct controller *ctl, struct derive_cursor *cursor,
		      struct view *view, int *err)
{
	int more = derive_view_some(&ctl->derived, cursor, view);

	*err = more < 0 ? more : 0;
	if (!more && (cursor->parts & BIT(VIEW_NODES)))
		*err = agents_view(&ctl->agents, view);
	return more > 0;
}

static bool step(void *data)
{
	struct gather *gather = data;
	struct controller *ctl = gather->ctl;
	__s64 forget_ms = wall_ms() - (__s64)ctl->config->links.forget;

	if (derive_expire_one(&ctl->derived, forget_ms) ||
	    table_expire_one(&ctl->agents, forget_ms) ||
	    copy_some(ctl, &gather->cursor, &gather->view, &gather->err))
		return true;
	gather->done(gather);
	return false;
}

int gather_init(struct gather *gather, struct controller *ctl, void (*done)(struct gather *gather))
{
	*gather = (struct gather){ .ctl = ctl, .done = done };
	return slicer_init(&gather->slicer, ctl->base, step, gather);
}

void gather_start(struct gather *gather, unsigned int parts)
{
	gather->cursor = (struct derive_cursor){ parts };
	slicer_wake(&gather->slicer);
}

void gather_free(struct gather *gather)
{
	slicer_free(&gather->slicer);
	view_free(&gather->view);
}

int gather_now(const struct controller *ctl, struct view *view)
{
	struct derive_cursor cursor = { ALL_PARTS };
	int err;

	while (copy_some(ctl, &cursor, view, &err))
		continue;
	return err;
}
