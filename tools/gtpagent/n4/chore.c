// SPDX-License-Identifier: GPL-2.0
/* What a transaction does once its outcome is settled. Each leg gets one try at each. */
#include "n4/transaction.h"

#define URR_MESSAGE_SIZE (PFCP_SESSION_HEADER + 48 * PFCP_MAX_RULES)

static void ask_bare(struct n4_leg *leg, __u8 type, struct pfcp_rules *then)
{
	__u8 bytes[PFCP_SESSION_HEADER];
	struct pfcp_writer out = PFCP_WRITER(bytes);

	leg_begin(leg, &out, type);
	leg_ask(leg, &out, then);
}

void leg_probe(struct n4_leg *leg)
{
	ask_bare(leg, PFCP_MODIFICATION_REQUEST, leg->rules);
}

static bool was_tried(const struct n4_transaction *t, const struct n4_leg *leg)
{
	return leg->tried & BIT(t->phase);
}

bool chore_prune(struct n4_transaction *t)
{
	bool over = true, owed = false;

	for_each_leg(leg, t->session) {
		if (!leg->unwanted || !leg_exists(leg))
			continue;
		if (!leg_reachable(leg)) {
			t->incomplete = true;
			owed |= leg->upf == t->session->front->active;
		} else if (was_tried(t, leg) || (leg->unsure && leg->tried)) {
			t->incomplete = true;
			n4_sweep_retry(t->session->front);
		} else if (leg->unsure) {
			leg->tried |= BIT(PHASE_PLAN);
			leg_probe(leg);
			over = false;
		} else {
			leg->tried |= BIT(t->phase);
			ask_bare(leg, PFCP_DELETION_REQUEST, NULL);
			over = false;
		}
	}
	/* The answer to a deletion is the last chance to report the active UPF's usage. */
	return over && !(owed && t->type == PFCP_DELETION_REQUEST && transaction_nap(t));
}

static bool needs_quota(const struct n4_leg *leg)
{
	return leg->quota_stale && leg_reports(leg) && usage_has_quota(leg->rules);
}

static bool needs_fetch(const struct n4_transaction *t, const struct n4_leg *leg)
{
	if (!leg_charges(leg) || !pfcp_get(leg->rules->ies, PFCP_CREATE_URR).data)
		return false;
	if (t->wants & (leg_reports(leg) ? WANT_POLL : WANT_HARVEST))
		return true;
	/* To know what is left of a quota, and since a new one starts the UPF's count again. */
	for_each_leg(other, t->session) {
		if (leg_reports(leg) && leg_exists(other) && needs_quota(other))
			return true;
	}
	return false;
}

static bool can_ask(struct n4_leg *leg)
{
	return leg_reachable(leg) && !leg->unsure && !leg->stale;
}

static void query(struct n4_leg *leg)
{
	__u8 bytes[URR_MESSAGE_SIZE];
	struct pfcp_writer out = PFCP_WRITER(bytes);

	leg_begin(leg, &out, PFCP_MODIFICATION_REQUEST);
	pfcp_for_each(ie, leg->rules->ies) {
		size_t opened;

		if (ie.type != PFCP_CREATE_URR)
			continue;
		opened = pfcp_open(&out, PFCP_QUERY_URR);
		pfcp_put(&out, PFCP_URR_ID, pfcp_get(ie.value, PFCP_URR_ID));
		pfcp_close(&out, opened);
	}
	leg_ask(leg, &out, leg->rules);
}

bool chore_fetch(struct n4_transaction *t)
{
	bool over = true;

	for_each_leg(leg, t->session) {
		if (was_tried(t, leg)) {
			t->unfetched |= leg->cause != PFCP_ACCEPTED;
		} else if (t->session->rules && leg_exists(leg) && needs_fetch(t, leg)) {
			if (!can_ask(leg)) {
				t->unfetched = true;
				continue;
			}
			leg->tried |= BIT(t->phase);
			query(leg);
			over = false;
		}
	}
	return over;
}

bool chore_quota(struct n4_transaction *t)
{
	__u8 bytes[URR_MESSAGE_SIZE];
	bool over = true;

	for_each_leg(leg, t->session) {
		struct pfcp_writer out = PFCP_WRITER(bytes);

		if (was_tried(t, leg)) {
			leg->quota_stale |= leg->cause != PFCP_ACCEPTED;
		} else if (t->session->rules && can_ask(leg) && needs_quota(leg)) {
			leg->tried |= BIT(t->phase);
			leg->quota_stale = false;
			leg_begin(leg, &out, PFCP_MODIFICATION_REQUEST);
			usage_put_quotas(&out, leg);
			leg_ask(leg, &out, leg->rules);
			over = false;
		}
	}
	return over;
}
