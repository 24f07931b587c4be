// SPDX-License-Identifier: GPL-2.0
/*
 * Taking a UPF into service. One that is new or has restarted is associated, which empties it. One
 * that was only out of reach, or has outlived the proxy, is not: it is asked what became of the
 * requests that went unanswered. They cannot just be repeated, since a second establishment would
 * leave a session behind, and a second deletion could hit another that has the SEID by then.
 *
 * - Recall. A UPF keeps its answers for a while, by sequence number. A heartbeat with the number
 *   of the request fetches the old answer if there is one, and is harmless if not.
 * - Probe. The answer to an empty modification has, in its header, our name for that session.
 * - Search. go-upf numbers sessions from 1, so probing the numbers that are not known to be ours
 *   finds an establishment whose answer it has forgotten.
 */
#include <stdlib.h>

#include "n4/internal.h"

#define MAX_SEID	BIT(21)		/* a UPF with higher ones cannot be searched */
#define SEID_STEP	64
#define STAMP_RIPE_MS	1100
#define SAMPLE_AMONG	64

struct n4_join {
	unsigned int asking;		/* exchanges that must end before it is up */
	struct n4_legs doubts;
	__u64 highest;
	__u8 *ours;			/* a bit for each SEID */
	__u64 searched;			/* the last SEID probed; 0 if there is no search */
	__u64 search_end;
	__u64 sample;			/* the id of the leg that is being probed */
	struct event *ripe;
};

static void probe(struct n4_upf *upf, __u64 seid, exchange_done *done)
{
	__u8 bytes[PFCP_SESSION_HEADER];
	struct pfcp_writer out = PFCP_WRITER(bytes);

	pfcp_begin(&out, PFCP_MODIFICATION_REQUEST, seid, n4_sequence(upf->n4));
	pfcp_end(&out);
	exchange_start(upf, pfcp_written(&out), done, upf);
}

static bool is_accepted(const struct pfcp_message *response)
{
	return pfcp_get_number(response->ies, PFCP_CAUSE, 1) == PFCP_ACCEPTED;
}

void join_doubt(struct n4_leg *leg)
{
	leg->in_doubt = true;
	TAILQ_INSERT_TAIL(&leg->upf->join->doubts, leg, doubts);
}

static void resolve(struct n4_leg *leg)
{
	leg->in_doubt = false;
	TAILQ_REMOVE(&leg->upf->join->doubts, leg, doubts);
	leg->session->dirty = true;
	session_want(leg->session, WANT_SYNC);
}

static void drop_doubts(struct n4_upf *upf)
{
	struct n4_leg *leg;

	while ((leg = TAILQ_FIRST(&upf->join->doubts))) {
		resolve(leg);
		leg_unask(leg);
	}
}

static exchange_done on_found;

/* In the background, one SEID at a time. By now all doubts are about establishments. */
static void search(struct n4_upf *upf)
{
	struct n4_join *join = upf->join;

	do {
		join->searched++;
	} while (join->searched < MAX_SEID &&
		 join->ours[join->searched / 8] & BIT(join->searched % 8));
	if (!TAILQ_EMPTY(&join->doubts) && join->searched <= join->search_end)
		probe(upf, join->searched, on_found);
	else
		drop_doubts(upf);
}

static void on_found(void *data, const struct pfcp_message *response, bool sent)
{
	struct n4_upf *upf = data;
	struct n4_leg *leg;

	if (!response)
		return;
	leg = index_find(&upf->n4->legs, response->seid);
	if (leg && leg->upf == upf && leg->in_doubt && is_accepted(response)) {
		resolve(leg);
		leg->seid = upf->join->searched;
		leg->rules = pfcp_rules_hold(leg->then);
		leg_unask(leg);
		join_note_seid(upf, leg->seid, true);
	}
	search(upf);
}

static void joined(struct n4_upf *upf)
{
	struct n4_join *join = upf->join;
	const struct n4_leg *leg;

	upf_set_state(upf, N4_UPF_UP);
	join->searched = 0;
	join->search_end = join->highest;
	TAILQ_FOREACH(leg, &join->doubts, doubts)
		join->search_end++;
	if (!TAILQ_EMPTY(&join->doubts) && join->highest >= MAX_SEID) {
		log_warning("n4: the UPF %s may hold sessions whose SEIDs it never told us",
			    upf->name);
		join->search_end = 0;
	}
	search(upf);
}

static bool can_sample(const struct n4_leg *leg)
{
	return leg->epoch == leg->upf->epoch && leg->rules && !leg->asked && !leg->unsure;
}

/* Not just any refusal, since the association that follows deletes all of the UPF's sessions. */
static bool is_gone(const struct n4_leg *leg, const struct pfcp_message *response)
{
	__u8 cause = pfcp_get_number(response->ies, PFCP_CAUSE, 1);

	return cause == PFCP_SESSION_NOT_FOUND || cause == PFCP_NO_ASSOCIATION ||
	       (cause == PFCP_ACCEPTED && response->seid != leg->id);
}

static void on_sampled(void *data, const struct pfcp_message *response, bool sent)
{
	struct n4_upf *upf = data;
	const struct n4_leg *leg = index_find(&upf->n4->legs, upf->join->sample);

	upf->join->asking--;
	if (!response)
		return;
	if (leg && can_sample(leg) && is_gone(leg, response))
		upf_restarted(upf);
	else if (upf->state == N4_UPF_JOINING)
		joined(upf);
}

/* A recovery stamp counts seconds, so a restart within the first keeps it. A lost leg tells. */
static void sample(struct n4_upf *upf)
{
	const struct n4_leg *leg = TAILQ_FIRST(&upf->legs);

	for (int i = 0; leg && i < SAMPLE_AMONG; i++, leg = TAILQ_NEXT(leg, on_upf)) {
		if (can_sample(leg)) {
			upf->join->sample = leg->id;
			upf->join->asking++;
			probe(upf, leg->seid, on_sampled);
			return;
		}
	}
	if (upf->state == N4_UPF_JOINING)
		joined(upf);
}

static void on_ripe(evutil_socket_t fd, short what, void *data)
{
	struct n4_upf *upf = data;

	if (upf->state == N4_UPF_UP && !upf->join->asking)
		sample(upf);
}

/* The request never arrived, or did so long ago. */
static void not_recalled(struct n4_leg *leg)
{
	if (leg->asked == PFCP_ESTABLISHMENT_REQUEST) {
		leg->stale = true;
		leg->unwanted = true;
		return;
	}
	resolve(leg);
	if (leg->asked == PFCP_DELETION_REQUEST)
		leg->unsure = true;
	else if (!pfcp_rules_equal(leg->rules, leg->then))
		leg->stale = true;
	leg->quota_stale = true;
	leg_unask(leg);
}

static void on_recalled(void *data, const struct pfcp_message *response, bool sent)
{
	struct n4_leg *leg = data;
	struct n4_upf *upf = leg->upf;

	upf->join->asking--;
	if (!response)
		return;
	if (response->type == leg->asked + 1) {
		resolve(leg);
		leg_answered(leg, response);
		span_clear(&leg->message);
		leg->quota_stale = true;
	} else {
		not_recalled(leg);
	}
	save_session(leg->session);
	if (!upf->join->asking && upf->epoch)
		sample(upf);
}

static void recall(struct n4_upf *upf)
{
	struct n4_leg *leg;

	TAILQ_FOREACH(leg, &upf->join->doubts, doubts) {
		__u8 bytes[16];
		struct pfcp_writer out = PFCP_WRITER(bytes);

		if (leg->asked == PFCP_ESTABLISHMENT_REQUEST && leg->stale)
			continue;
		pfcp_begin(&out, PFCP_HEARTBEAT_REQUEST, 0, leg->sequence);
		pfcp_put_number(&out, PFCP_RECOVERY_STAMP, upf->n4->stamp, 4);
		pfcp_end(&out);
		upf->join->asking++;
		exchange_start(upf, pfcp_written(&out), on_recalled, leg);
	}
	if (!upf->join->asking)
		sample(upf);
}

static void on_associated(void *data, const struct pfcp_message *response, bool sent)
{
	struct n4_upf *upf = data;

	upf->join->asking--;
	if (!response)
		return;
	if (!is_accepted(response)) {
		log_limited(&upf->n4->complaints,
			    "n4: the UPF %s refuses an association with cause %llu", upf->name,
			    pfcp_get_number(response->ies, PFCP_CAUSE, 1));
		return;
	}
	upf->epoch = n4_number(upf->n4);
	upf->stamp = pfcp_get_number(response->ies, PFCP_RECOVERY_STAMP, 4);
	save_upf(upf);
	heartbeat_discount(upf);
	timer_start(upf->join->ripe, STAMP_RIPE_MS);
	joined(upf);
}

static void associate(struct n4_upf *upf)
{
	__u8 bytes[32];
	struct pfcp_writer out = PFCP_WRITER(bytes);

	pfcp_begin(&out, PFCP_SETUP_REQUEST, 0, n4_sequence(upf->n4));
	pfcp_put_node_id(&out, upf->n4->config->address);
	pfcp_put_number(&out, PFCP_RECOVERY_STAMP, upf->n4->stamp, 4);
	pfcp_end(&out);
	upf->join->asking++;
	exchange_start(upf, pfcp_written(&out), on_associated, upf);
}

void join_heard(struct n4_upf *upf, __u32 stamp)
{
	if (upf->failed || (upf->epoch && stamp != upf->stamp))
		upf_restarted(upf);
	if (upf->state == N4_UPF_UP || upf->join->asking)
		return;
	upf_set_state(upf, N4_UPF_JOINING);
	if (upf->epoch)
		recall(upf);
	else
		associate(upf);
}

void join_note_seid(struct n4_upf *upf, __u64 seid, bool ours)
{
	struct n4_join *join = upf->join;

	if (seid > join->highest && join->highest < MAX_SEID) {
		join->highest = MIN(seid, MAX_SEID) + SEID_STEP;
		save_upf(upf);
	}
	if (seid >= MAX_SEID)
		return;
	if (ours)
		join->ours[seid / 8] |= BIT(seid % 8);
	else
		join->ours[seid / 8] &= ~BIT(seid % 8);
}

__u64 *join_highest(struct n4_upf *upf)
{
	return &upf->join->highest;
}

void join_reset(struct n4_upf *upf)
{
	drop_doubts(upf);
	free(upf->join->ours);
	upf->join->ours = must_alloc(MAX_SEID / 8);
}

void join_new(struct n4_upf *upf)
{
	upf->join = must_alloc(sizeof(*upf->join));
	TAILQ_INIT(&upf->join->doubts);
	upf->join->ours = must_alloc(MAX_SEID / 8);
	upf->join->ripe = n4_timer(upf->n4, LOOP_NORMAL, on_ripe, upf);
}

void join_free(struct n4_upf *upf)
{
	event_free(upf->join->ripe);
	free(upf->join->ours);
	free(upf->join);
}
