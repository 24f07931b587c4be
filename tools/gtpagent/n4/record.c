// SPDX-License-Identifier: GPL-2.0
/* Writing the journal's records. */
#include <stdlib.h>

#include "n4/internal.h"
#include "n4/record.h"

#define RESERVE		BIT(16)
#define FIRST_SCRATCH	4096

/* Legs mostly share their rules with the session, and these are then written once. */
struct rule_sets {
	const struct pfcp_rules *sets[MAX_RULE_SETS];
	unsigned int count;
};

static void put(struct pfcp_writer *out, __u64 number, size_t size)
{
	pfcp_append_number(out, number, size);
}

static void put_address(struct pfcp_writer *out, struct in_addr address)
{
	put(out, ntohl(address.s_addr), 4);
}

static void put_upf(struct pfcp_writer *out, const struct n4_upf *upf)
{
	put_address(out, upf ? upf->address : (struct in_addr){});
}

static void save(struct n4 *n4, __u64 key, void (*write)(struct pfcp_writer *out, void *object),
		 void *object)
{
	struct pfcp_writer *out = &n4->scratch;

	do {
		if (out->overflow || !out->size) {
			out->size = 2 * out->size ?: FIRST_SCRATCH;
			out->data = must(realloc(out->data, out->size));
		}
		out->len = 0;
		out->overflow = false;
		write(out, object);
	} while (out->overflow);
	journal_put(n4->journal, key, pfcp_written(out));
}

static void write_proxy(struct pfcp_writer *out, void *object)
{
	size_t opened = pfcp_open(out, FIELD_PROXY);
	const struct n4 *n4 = object;

	put_address(out, n4->config->address);
	put(out, n4->stamp, 4);
	put(out, n4->salt, 8);
	put(out, n4->reserved, 8);
	pfcp_close(out, opened);
}

/* The reserve is renewed early, so that it is in the file before the old one is used up. */
void save_proxy(struct n4 *n4)
{
	n4->reserved = n4->counter + 2 * RESERVE;
	save(n4, RECORD_KEY(RECORD_PROXY, 0), write_proxy, n4);
}

__u64 n4_number(struct n4 *n4)
{
	if (++n4->counter + RESERVE > n4->reserved)
		save_proxy(n4);
	return n4->counter;
}

__u32 n4_sequence(struct n4 *n4)
{
	return (n4->salt + n4_number(n4)) & PFCP_SEQUENCE_MASK;
}

static void write_upf(struct pfcp_writer *out, void *object)
{
	size_t opened = pfcp_open(out, FIELD_UPF);
	struct n4_upf *upf = object;

	put(out, upf->epoch, 8);
	put(out, upf->stamp, 4);
	put(out, *join_highest(upf), 8);
	pfcp_close(out, opened);
	for_each_front(front, upf->n4) {
		if (upf->served & BIT(front->index))
			pfcp_put_number(out, FIELD_SERVED, ntohl(front->address.s_addr), 4);
	}
}

void save_upf(struct n4_upf *upf)
{
	save(upf->n4, RECORD_KEY(RECORD_UPF, ntohl(upf->address.s_addr)), write_upf, upf);
}

void erase_upf(struct n4_upf *upf)
{
	journal_put(upf->n4->journal, RECORD_KEY(RECORD_UPF, ntohl(upf->address.s_addr)),
		    (struct pfcp_span){});
}

static void write_front(struct pfcp_writer *out, void *object)
{
	const struct n4_front *front = object;
	const struct n4_smfs *smfs = &front->n4->config->smfs;
	size_t opened = pfcp_open(out, FIELD_ROLES);

	put_upf(out, front->active);
	put_upf(out, front->standby);
	put_upf(out, front_upf(front, front_config(front)->primary));
	put_upf(out, front_upf(front, front_config(front)->standby));
	pfcp_close(out, opened);
	for (unsigned int i = 0; i < smfs->count; i++) {
		if (!front->smfs[i].epoch)
			continue;
		opened = pfcp_open(out, FIELD_SMF);
		put_address(out, smfs->addresses[i]);
		put(out, front->smfs[i].epoch, 8);
		pfcp_append(out, front->smfs[i].node_id);
		pfcp_close(out, opened);
	}
}

void save_front(struct n4_front *front)
{
	save(front->n4, RECORD_KEY(RECORD_FRONT, ntohl(front->address.s_addr)), write_front, front);
}

/* Writes the rules unless it has before, and returns their number. */
static unsigned int write_rules(struct pfcp_writer *out, struct rule_sets *written,
				const struct pfcp_rules *rules)
{
	if (!rules)
		return 0;
	for (unsigned int i = 0; i < written->count; i++) {
		if (pfcp_rules_equal(written->sets[i], rules))
			return i + 1;
	}
	pfcp_put(out, FIELD_RULES, rules->ies);
	written->sets[written->count++] = rules;
	return written->count;
}

static void write_leg(struct pfcp_writer *out, struct rule_sets *written, const struct n4_leg *leg)
{
	unsigned int rules = write_rules(out, written, leg->rules);
	unsigned int then = write_rules(out, written, leg->then);
	size_t opened = pfcp_open(out, FIELD_LEG);

	put(out, leg->id, 8);
	put_upf(out, leg->upf);
	put(out, leg->key, 4);
	put(out, leg->epoch, 8);
	put(out, leg->seid, 8);
	put(out, leg->reports * LEG_REPORTS | leg->unwanted * LEG_UNWANTED |
		 leg->stale * LEG_STALE | leg->unsure * LEG_UNSURE |
		 leg->quota_stale * LEG_QUOTA_STALE, 1);
	put(out, rules, 2);
	put(out, leg->asked, 1);
	put(out, leg->sequence, 4);
	put(out, then, 2);
	for (int i = 0; i < N4_SEEN; i++)
		put(out, leg->seen[i], 4);
	pfcp_close(out, opened);
}

static void write_meter(struct pfcp_writer *out, const struct n4_meter *meter)
{
	size_t opened = pfcp_open(out, FIELD_METER);

	put(out, meter->urr, 4);
	put(out, meter->sequence, 4);
	put(out, meter->start, 4);
	put(out, meter->reported_until, 4);
	put(out, meter->duration, 4);
	put(out, meter->flags, 1);
	put(out, meter->exhausted, 1);
	for (size_t i = 0; i < ARRAY_SIZE(meter->volumes); i++)
		put(out, meter->volumes[i], 8);
	for (size_t i = 0; i < ARRAY_SIZE(meter->used); i++)
		put(out, meter->used[i], 8);
	pfcp_close(out, opened);
}

static void write_session(struct pfcp_writer *out, void *object)
{
	const struct n4_session *session = object;
	const struct n4 *n4 = session->front->n4;
	const struct n4_request *request = index_find(&n4->requests, session->answer);
	struct rule_sets written;
	unsigned int rules;
	size_t opened;

	written.count = 0;
	rules = write_rules(out, &written, session->rules);
	opened = pfcp_open(out, FIELD_SESSION);
	put_address(out, session->front->address);
	put_address(out, n4->config->smfs.addresses[session->smf]);
	put(out, session->epoch, 8);
	put(out, session->smf_seid, 8);
	put(out, rules, 2);
	pfcp_close(out, opened);
	if (session->state.len)
		pfcp_put(out, FIELD_STATE, session->state);
	for_each_leg(leg, session) {
		if (leg->rules || leg->asked)
			write_leg(out, &written, leg);
	}
	for (size_t i = 0; i < session->meter_count; i++)
		write_meter(out, &session->meters[i]);
	for (const struct n4_report *report = session->reports; report; report = report->next) {
		opened = pfcp_open(out, FIELD_REPORT);
		put(out, report->sequence, 4);
		pfcp_append(out, report->ies);
		pfcp_close(out, opened);
	}
	if (request && request->answer.data) {
		opened = pfcp_open(out, FIELD_ANSWER);
		put(out, request->key, 8);
		put(out, stamp_now(), 4);
		pfcp_append(out, request->answer);
		pfcp_close(out, opened);
	}
}

void save_session(struct n4_session *session)
{
	save(session->front->n4, RECORD_KEY(RECORD_SESSION, session->id), write_session, session);
	session->dirty = false;
	session->journaled = true;
}

/* The record of a deleted session stays for as long as the SMF may ask for its answer again. */
void erase_session(struct n4_session *session)
{
	struct n4 *n4 = session->front->n4;
	struct n4_request *request = index_find(&n4->requests, session->answer);
	__u64 key = RECORD_KEY(RECORD_SESSION, session->id);

	if (request)
		request->record = key;
	else if (session->journaled)
		journal_put(n4->journal, key, (struct pfcp_span){});
}
