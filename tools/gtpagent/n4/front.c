// SPDX-License-Identifier: GPL-2.0
/* Fronts, and the placement that mirrors their sessions on two UPFs. */
#include <stdlib.h>
#include <string.h>

#include "n4/internal.h"

/* After a switch the CPU is first needed to move the traffic. */
#define SWITCH_QUIET_MS 20

static int plan_mirror(struct n4_session *session, struct pfcp_rules *rules, struct n4_plan *plan)
{
	struct n4_upf *const upfs[2] = { session->front->active, session->front->standby };

	for (size_t i = 0; i < 2; i++) {
		if (upfs[i])
			plan->legs[plan->count++] = (struct n4_plan_leg){
				.upf = upfs[i], .rules = pfcp_rules_hold(rules), .optional = true
			};
	}
	return 0;
}

static const struct n4_placement mirror = { .plan = plan_mirror };

bool front_is_mirror(const struct n4_front *front)
{
	return front->placement == &mirror;
}

const struct n4_front_config *front_config(const struct n4_front *front)
{
	return (const struct n4_front_config *)front->n4->config->fronts.items + front->index;
}

struct n4_upf *front_upf(const struct n4_front *front, const char *name)
{
	return name ? n4_upf_named(front->n4, name) : NULL;
}

struct n4_front *n4_front_at(const struct n4 *n4, unsigned int index)
{
	return index < n4->front_count ? (struct n4_front *)&n4->fronts[index] : NULL;
}

struct n4_front *n4_front_named(const struct n4 *n4, const char *name)
{
	for (unsigned int i = 0; i < n4->front_count; i++) {
		if (!strcmp(n4->fronts[i].name, name))
			return n4_front_at(n4, i);
	}
	return NULL;
}

void n4_front_place(struct n4_front *front, const struct n4_placement *placement, void *data)
{
	front->placement = placement;
	front->placement_data = data;
}

size_t n4_missing(const struct n4_front *front, const struct n4_upf *upf)
{
	return front->sessions - MIN(upf->whole[front->index], front->sessions);
}

bool n4_ready(const struct n4_front *front, const struct n4_upf *upf)
{
	return upf && upf->state == N4_UPF_UP && !n4_missing(front, upf);
}

static unsigned int readiness(const struct n4_front *front)
{
	return n4_ready(front, front->active) | n4_ready(front, front->standby) << 1;
}

void front_review(struct n4_front *front)
{
	if (readiness(front) != front->announced)
		event_active(front->n4->announce, 0, 0);
}

void front_announce(struct n4_front *front)
{
	unsigned int ready = readiness(front), changed = ready ^ front->announced;
	struct n4_upf *standby = front->standby;
	struct n4_observer *observer;

	front->announced = ready;
	TAILQ_FOREACH(observer, &front->n4->observers, list) {
		if (changed && observer->ready_changed)
			observer->ready_changed(observer, front);
	}
	if (changed & ready & BIT(1))
		n4_event(front->n4, INFO, "standby_ready",
			 json_pack("{ss,ss}", "front", front->name, "upf", standby->name),
			 "%s: the standby %s has all %zu sessions", front->name, standby->name,
			 front->sessions);
}

void front_set_roles(struct n4_front *front, struct n4_upf *active, struct n4_upf *standby)
{
	active->users++;
	n4_upf_put(front->active);
	n4_upf_put(front->standby);
	front->active = active;
	front->standby = standby == active ? NULL : standby;
	if (front->standby)
		standby->users++;
}

void n4_front_assign(struct n4_front *front, struct n4_upf *active, struct n4_upf *standby)
{
	bool switched = active != front->active;

	if (!switched && standby == front->standby)
		return;
	front_set_roles(front, active, standby);
	active->served |= BIT(front->index);
	save_upf(active);
	save_front(front);
	n4_sweep_start(front, switched ? WANT_HARVEST : WANT_SYNC, SWITCH_QUIET_MS);
	front_review(front);
}

void fronts_init(struct n4 *n4)
{
	n4->front_count = n4->config->fronts.count;
	for_each_front(front, n4) {
		const struct n4_front_config *config;

		front->n4 = n4;
		front->index = front - n4->fronts;
		config = front_config(front);
		front->name = config->name;
		front->address = config->address;
		front->smfs = must_alloc(N4_MAX_SMFS * sizeof(*front->smfs));
		n4_sweep_new(front);
		if (!config->primary)
			continue;
		front->placement = &mirror;
		front_set_roles(front, front_upf(front, config->primary),
				front_upf(front, config->standby));
	}
}

void fronts_free(struct n4 *n4)
{
	for_each_front(front, n4) {
		for (int i = 0; i < N4_MAX_SMFS; i++)
			span_clear(&front->smfs[i].node_id);
		free(front->smfs);
		n4_sweep_free(front);
	}
}
