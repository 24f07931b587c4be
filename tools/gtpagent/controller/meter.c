// SPDX-License-Identifier: GPL-2.0
#include "meter.h"

/* Two CPUs may read the counter and the clock in different orders, but not this far apart. */
#define SAME_CLOCK_SLACK_NS	10000000LL
#define OTHER_CLOCK_SLACK_NS	1000000000LL
/* After this long with only lower readings, the clock went back with the counter. */
#define STUCK_MS		10000

static bool is_behind(const struct reading *new, const struct reading *old)
{
	return new->present && old->present && new->bytes < old->bytes;
}

/* A counter that is lower though it was read later has started again. */
static bool was_reset(const struct reading *new, const struct reading *old)
{
	return is_behind(new, old) && new->time_ns - old->time_ns >
		(new->clock == old->clock ? SAME_CLOCK_SLACK_NS : OTHER_CLOCK_SLACK_NS);
}

/* After a reset, a late report from before it has a higher counter and an earlier time. */
static bool is_late(const struct reading *new, const struct reading *old)
{
	return is_behind(new, old) ||
	       (new->present && old->present && was_reset(old, new));
}

static void add_rate(struct rate *rate, const struct reading *new, const struct reading *old)
{
	if (!new->present || !old->present || new->clock != old->clock)
		return;
	rate->bytes += (double)(new->bytes - old->bytes);
	rate->ns += (double)(new->time_ns - old->time_ns);
}

static void add_step(struct meter *meter, const struct reading *tx, const struct reading *rx,
		     const struct moment *now)
{
	unsigned int i = (__u64)now->slot % WINDOW_SLOTS;
	struct volume *volume = &meter->volumes[i];

	if (meter->slots[i] != now->slot) {
		meter->slots[i] = now->slot;
		*volume = (struct volume){};
	}
	meter->newest = now->slot;
	volume->at_ms = now->ms;
	add_rate(&volume->tx, tx, &meter->tx);
	add_rate(&volume->rx, rx, &meter->rx);
	if (tx->present && meter->tx.present && rx->present && meter->rx.present) {
		volume->loss_steps++;
		volume->sent += (double)(tx->bytes - meter->tx.bytes);
		volume->received += (double)(rx->bytes - meter->rx.bytes);
	}
}

void meter_add(struct meter *meter, const struct reading *tx, const struct reading *rx,
	       const struct moment *now)
{
	if (!tx->present && !rx->present)
		return;
	if (was_reset(tx, &meter->tx) || was_reset(rx, &meter->rx)) {
		/* What passed between the two readings is unknown. */
	} else if (is_late(tx, &meter->tx) || is_late(rx, &meter->rx)) {
		if (now->ms - meter->read_ms < STUCK_MS)
			return;
	} else if ((tx->present && meter->tx.present) || (rx->present && meter->rx.present)) {
		add_step(meter, tx, rx, now);
	}
	meter->tx = *tx;
	meter->rx = *rx;
	meter->read_ms = now->ms;
}

struct volume meter_read(const struct meter *meter)
{
	struct volume sum = {};

	for (int i = 0; i < WINDOW_SLOTS; i++) {
		const struct volume *volume = &meter->volumes[i];

		if (!slot_in_window(meter->slots[i], meter->newest))
			continue;
		if (volume->at_ms > sum.at_ms)
			sum.at_ms = volume->at_ms;
		sum.loss_steps += volume->loss_steps;
		sum.sent += volume->sent;
		sum.received += volume->received;
		sum.tx.bytes += volume->tx.bytes;
		sum.tx.ns += volume->tx.ns;
		sum.rx.bytes += volume->rx.bytes;
		sum.rx.ns += volume->rx.ns;
	}
	return sum;
}
