// SPDX-License-Identifier: GPL-2.0
#include "figure.h"

static void combine(struct figure *figure, const struct figure *other)
{
	if (!other->count)
		return;
	if (!figure->count) {
		*figure = *other;
		return;
	}
	if (other->min < figure->min) {
		figure->excess += (double)figure->count * (double)(figure->min - other->min);
		figure->min = other->min;
	}
	figure->excess += other->excess + (double)other->count * (double)(other->min - figure->min);
	figure->count += other->count;
	if (other->max > figure->max)
		figure->max = other->max;
	if (other->at_ms >= figure->at_ms) {
		figure->last = other->last;
		figure->at_ms = other->at_ms;
	}
}

void gauge_add(struct gauge *gauge, __s64 value, const struct moment *now)
{
	const struct figure sample = {
		.count = 1, .min = value, .max = value, .last = value, .at_ms = now->ms,
	};
	unsigned int i = (__u64)now->slot % WINDOW_SLOTS;

	if (gauge->slots[i] != now->slot) {
		gauge->slots[i] = now->slot;
		gauge->figures[i].count = 0;
	}
	gauge->newest = now->slot;
	combine(&gauge->figures[i], &sample);
}

struct figure gauge_read(const struct gauge *gauge)
{
	struct figure figure = {};

	for (int i = 0; i < WINDOW_SLOTS; i++) {
		if (slot_in_window(gauge->slots[i], gauge->newest))
			combine(&figure, &gauge->figures[i]);
	}
	return figure;
}

void figure_merge(struct figure *figure, const struct figure *other, __s64 window_ms)
{
	if (!other->count || (figure->count && other->at_ms < figure->at_ms - window_ms))
		return;
	if (figure->at_ms < other->at_ms - window_ms)
		figure->count = 0;
	combine(figure, other);
}
