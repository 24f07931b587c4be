// SPDX-License-Identifier: GPL-2.0
/* What we know of one PFCP session on a UPF, and how requests and answers change that. */
#include <stdlib.h>

#include "n4/internal.h"

struct n4_leg *leg_new(struct n4_session *session, struct n4_upf *upf, __u32 key, __u64 id)
{
	struct n4_leg *leg = must_alloc(sizeof(*leg)), **last = &session->legs;

	leg->id = id ?: upf->n4->salt + n4_number(upf->n4);
	leg->upf = upf;
	leg->key = key;
	leg->epoch = upf->epoch;
	leg->session = session;
	while (*last)
		last = &(*last)->next;
	*last = leg;
	TAILQ_INSERT_HEAD(&upf->legs, leg, on_upf);
	index_add(&upf->n4->legs, leg);
	return leg;
}

void leg_free(struct n4_leg *leg)
{
	leg_count(leg, false);
	TAILQ_REMOVE(&leg->upf->legs, leg, on_upf);
	index_remove(&leg->upf->n4->legs, leg);
	pfcp_rules_drop(leg->rules);
	pfcp_rules_drop(leg->then);
	span_clear(&leg->message);
	free(leg);
}

static void set_rules(struct n4_leg *leg, struct pfcp_rules *rules)
{
	pfcp_rules_hold(rules);
	pfcp_rules_drop(leg->rules);
	leg->rules = rules;
}

bool leg_exists(struct n4_leg *leg)
{
	if (leg->epoch != leg->upf->epoch)
		set_rules(leg, NULL);
	return leg->rules;
}

bool leg_reachable(struct n4_leg *leg)
{
	return leg_exists(leg) && leg->upf->state == N4_UPF_UP && !leg->asked;
}

bool leg_reports(const struct n4_leg *leg)
{
	const struct n4_front *front = leg->session->front;

	return front_is_mirror(front) ? leg->upf == front->active : leg->reports;
}

bool leg_charges(const struct n4_leg *leg)
{
	const struct n4_front *front = leg->session->front;

	return !front_is_mirror(front) || leg->upf->served & BIT(front->index);
}

void leg_count(struct n4_leg *leg, bool whole)
{
	/* A restart has set the count to 0. */
	if (leg->epoch == leg->upf->epoch)
		leg->upf->whole[leg->session->front->index] += (size_t)whole - leg->counted;
	leg->counted = whole;
}

void leg_begin(struct n4_leg *leg, struct pfcp_writer *out, __u8 type)
{
	struct n4 *n4 = leg->upf->n4;

	leg->sequence = n4_sequence(n4);
	pfcp_begin(out, type, leg->seid, leg->sequence);
	if (type == PFCP_ESTABLISHMENT_REQUEST) {
		pfcp_put_node_id(out, n4->config->address);
		pfcp_put_f_seid(out, leg->id, n4->config->address);
	}
}

void leg_ask(struct n4_leg *leg, struct pfcp_writer *out, struct pfcp_rules *then)
{
	leg->cause = 0;
	span_clear(&leg->message);
	if (!pfcp_end(out)) {
		leg->cause = PFCP_NO_RESOURCES;
		return;
	}
	leg->asked = out->data[1];
	leg->then = pfcp_rules_hold(then);
	span_set(&leg->message, pfcp_written(out));
	if (leg->asked == PFCP_DELETION_REQUEST)
		join_note_seid(leg->upf, leg->seid, false);
}

void leg_unask(struct n4_leg *leg)
{
	leg->asked = 0;
	pfcp_rules_drop(leg->then);
	leg->then = NULL;
	span_clear(&leg->message);
	leg->session->dirty = true;
}

void leg_answered(struct n4_leg *leg, const struct pfcp_message *response)
{
	__u8 cause = pfcp_get_number(response->ies, PFCP_CAUSE, 1);
	bool establishing = leg->asked == PFCP_ESTABLISHMENT_REQUEST;

	/* Then its SEID has gone to another session. */
	if (!establishing && cause == PFCP_ACCEPTED && response->seid != leg->id)
		cause = PFCP_SESSION_NOT_FOUND;
	if (cause == PFCP_ACCEPTED) {
		if (establishing) {
			leg->seid = pfcp_get_f_seid(response->ies);
			join_note_seid(leg->upf, leg->seid, true);
		}
		leg->unsure = false;
		set_rules(leg, leg->then);
		usage_take(leg, response->ies);
	} else if (cause == PFCP_SESSION_NOT_FOUND && !establishing) {
		join_note_seid(leg->upf, leg->seid, false);
		set_rules(leg, NULL);
	}
	leg_unask(leg);
	leg->cause = cause;
	span_set(&leg->message, response->ies);
	if (cause == PFCP_NO_ASSOCIATION)
		upf_restarted(leg->upf);
}
