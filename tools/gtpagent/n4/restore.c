// SPDX-License-Identifier: GPL-2.0
/* Reading the journal's records at the start. Nothing is written unless all of them make sense. */
#include <arpa/inet.h>

#include "common/random.h"
#include "n4/internal.h"
#include "n4/record.h"

#define SALT_BITS 48

struct restore {
	struct n4 *n4;
	struct in_addr address;		/* the proxy's, when the journal was written */
	/* Of the session that is being read. */
	struct pfcp_rules *sets[MAX_RULE_SETS + 1];
	unsigned int set_count;
};

/* Takes a number off the front of a field. */
static __u64 take(struct pfcp_span *field, size_t size)
{
	__u64 number = pfcp_number(*field, 0, size);

	size = MIN(size, field->len);
	if (size)
		*field = (struct pfcp_span){ field->data + size, field->len - size };
	return number;
}

static struct in_addr take_address(struct pfcp_span *field)
{
	return (struct in_addr){ htonl(take(field, 4)) };
}

static struct pfcp_rules *take_rules(struct restore *restore, struct pfcp_span *field)
{
	__u64 number = take(field, 2);

	return number <= restore->set_count ? pfcp_rules_hold(restore->sets[number]) : NULL;
}

static struct n4_front *front_with(struct n4 *n4, struct in_addr address)
{
	for_each_front(front, n4) {
		if (front->address.s_addr == address.s_addr)
			return front;
	}
	return NULL;
}

static int smf_with(const struct n4 *n4, struct in_addr address)
{
	for (unsigned int i = 0; i < n4->config->smfs.count; i++) {
		if (n4->config->smfs.addresses[i].s_addr == address.s_addr)
			return (int)i;
	}
	return -1;
}

static void read_proxy(struct restore *restore, struct pfcp_span record)
{
	struct pfcp_span field = pfcp_get(record, FIELD_PROXY);
	struct n4 *n4 = restore->n4;

	restore->address = take_address(&field);
	n4->stamp = take(&field, 4);
	n4->salt = take(&field, 8);
	n4->counter = take(&field, 8);
}

static bool has_moved(const struct restore *restore)
{
	return restore->address.s_addr != restore->n4->config->address.s_addr;
}

/* One that the file no longer names stays until it has been emptied. */
static int read_upf(struct restore *restore, struct in_addr address, struct pfcp_span record)
{
	struct pfcp_span field = pfcp_get(record, FIELD_UPF);
	struct n4_upf *upf = n4_upf_get(restore->n4, address, NULL);

	if (!upf)
		return -1;
	n4_upf_put(upf);
	if (has_moved(restore))
		return 0;
	upf->epoch = take(&field, 8);
	upf->stamp = take(&field, 4);
	*join_highest(upf) = take(&field, 8);
	pfcp_for_each(ie, record) {
		const struct n4_front *front = front_with(restore->n4, take_address(&ie.value));

		if (ie.type == FIELD_SERVED && front)
			upf->served |= BIT(front->index);
	}
	return 0;
}

/* If the file now names other UPFs, the active one keeps its role as long as it is among them. */
static void read_roles(struct n4_front *front, struct pfcp_span field)
{
	struct n4_upf *active = upf_find(front->n4, take_address(&field));
	struct n4_upf *standby = upf_find(front->n4, take_address(&field));
	struct n4_upf *first = upf_find(front->n4, take_address(&field));
	struct in_addr second = take_address(&field);

	if (!active || !front_is_mirror(front))
		return;
	if (first == front->active &&
	    second.s_addr == (front->standby ? front->standby->address.s_addr : 0))
		front_set_roles(front, active, standby);
	else if (active == front->standby)
		front_set_roles(front, active, front->active);
}

static void read_front(struct n4 *n4, struct in_addr address, struct pfcp_span record)
{
	struct n4_front *front = front_with(n4, address);

	if (!front)
		return;
	read_roles(front, pfcp_get(record, FIELD_ROLES));
	pfcp_for_each(ie, record) {
		int smf = smf_with(n4, take_address(&ie.value));

		if (ie.type != FIELD_SMF || smf < 0)
			continue;
		front->smfs[smf].epoch = take(&ie.value, 8);
		span_set(&front->smfs[smf].node_id, ie.value);
	}
}

static void read_leg(struct restore *restore, struct n4_session *session, struct pfcp_span field)
{
	__u64 id = take(&field, 8);
	struct n4_upf *upf = upf_find(restore->n4, take_address(&field));
	__u32 key = take(&field, 4);
	__u64 epoch = take(&field, 8);
	struct n4_leg *leg;
	__u8 flags;

	if (!upf || !epoch || epoch != upf->epoch || !id || index_find(&restore->n4->legs, id))
		return;
	leg = leg_new(session, upf, key, id);
	leg->seid = take(&field, 8);
	flags = take(&field, 1);
	leg->reports = flags & LEG_REPORTS;
	leg->unwanted = flags & LEG_UNWANTED || !session->rules;
	leg->stale = flags & LEG_STALE;
	leg->unsure = flags & LEG_UNSURE;
	leg->quota_stale = flags & LEG_QUOTA_STALE;
	leg->rules = take_rules(restore, &field);
	leg->asked = take(&field, 1);
	leg->sequence = take(&field, 4);
	leg->then = take_rules(restore, &field);
	for (int i = 0; i < N4_SEEN; i++)
		leg->seen[i] = take(&field, 4);
	if (leg->asked)
		join_doubt(leg);
	if (leg->rules && !leg->unsure && leg->asked != PFCP_DELETION_REQUEST &&
	    leg->seid <= *join_highest(upf))
		join_note_seid(upf, leg->seid, true);
}

static void read_meter(struct n4_session *session, struct pfcp_span field)
{
	struct n4_meter *meter = usage_meter(session, take(&field, 4));

	if (!meter)
		return;
	meter->sequence = take(&field, 4);
	meter->start = take(&field, 4);
	meter->reported_until = take(&field, 4);
	meter->duration = take(&field, 4);
	meter->flags = take(&field, 1) & (BIT(ARRAY_SIZE(meter->volumes)) - 1);
	meter->exhausted = take(&field, 1);
	for (size_t i = 0; i < ARRAY_SIZE(meter->volumes); i++)
		meter->volumes[i] = take(&field, 8);
	for (size_t i = 0; i < ARRAY_SIZE(meter->used); i++)
		meter->used[i] = take(&field, 8);
}

static void read_answer(struct n4_session *session, struct pfcp_span field)
{
	__u64 key = take(&field, 8);

	if ((__s32)(stamp_now() - take(&field, 4)) > N4_ANSWER_MS / 1000)
		return;
	session->answer = key;
	request_restore(session->front->n4, key, field);
}

static void read_parts(struct restore *restore, struct n4_session *session, struct pfcp_span record)
{
	unsigned int legs = 0;

	pfcp_for_each(ie, record) {
		if (ie.type == FIELD_STATE) {
			span_set(&session->state, ie.value);
		} else if (ie.type == FIELD_LEG && legs++ < N4_MAX_LEGS) {
			read_leg(restore, session, ie.value);
		} else if (ie.type == FIELD_METER) {
			read_meter(session, ie.value);
		} else if (ie.type == FIELD_REPORT) {
			__u32 sequence = take(&ie.value, 4);

			report_restore(session, sequence, ie.value);
		} else if (ie.type == FIELD_ANSWER) {
			read_answer(session, ie.value);
		}
	}
}

static int refuse(const struct restore *restore, const char *what, struct in_addr address)
{
	log_error("n4: journal %s: it has sessions %s %s, which the file no longer names; %s",
		  restore->n4->config->journal.path, what, inet_ntoa(address),
		  "name it again, or move the journal away to start without sessions");
	return -1;
}

static int read_session(struct restore *restore, __u64 id, struct pfcp_span record)
{
	struct pfcp_span field = pfcp_get(record, FIELD_SESSION);
	struct in_addr front_address = take_address(&field), smf_address = take_address(&field);
	struct n4_front *front = front_with(restore->n4, front_address);
	int smf = smf_with(restore->n4, smf_address);
	bool live = pfcp_number(field, 16, 2);
	struct n4_session *session;

	if (live && has_moved(restore))
		return refuse(restore, "made from the address", restore->address);
	if (live && !front)
		return refuse(restore, "of the front", front_address);
	if (live && smf < 0)
		return refuse(restore, "of the SMF", smf_address);
	/* Of one that has ended, only the legs matter, and any front can delete those. */
	session = session_new(front ?: restore->n4->fronts, id);
	session->smf = MAX(smf, 0);
	session->epoch = take(&field, 8);
	session->smf_seid = take(&field, 8);
	session_set_rules(session, take_rules(restore, &field));
	claims_add(session->front, session->rules, 1);
	read_parts(restore, session, record);
	session_settle(session);
	session->journaled = true;
	session->dirty = false;
	restore->n4->counter = MAX(restore->n4->counter, id);
	return 0;
}

static int read_session_record(struct restore *restore, __u64 id, struct pfcp_span record)
{
	struct pfcp_fault fault = { .why = "too many rules" };
	int err = 0;

	pfcp_for_each(ie, record) {
		if (ie.type != FIELD_RULES)
			continue;
		if (restore->set_count < MAX_RULE_SETS)
			restore->sets[++restore->set_count] = pfcp_rules_new(ie.value, &fault);
		else
			err = -1;
		if (err || !restore->sets[restore->set_count]) {
			log_error("n4: journal %s: session %llu: %s",
				  restore->n4->config->journal.path, id, fault.why);
			err = -1;
			break;
		}
	}
	if (!err)
		err = read_session(restore, id, record);
	for (; restore->set_count; restore->set_count--)
		pfcp_rules_drop(restore->sets[restore->set_count]);
	return err;
}

int n4_restore(struct n4 *n4)
{
	struct restore restore = { .n4 = n4, .address = n4->config->address };
	struct pfcp_span record;
	size_t sessions = 0;
	__u64 key = 0;
	int err = 0;

	n4->stamp = stamp_now();
	n4->salt = random_id() >> (64 - SALT_BITS);
	while (!err && (record = journal_next(n4->journal, &key)).data) {
		struct in_addr address = { htonl(key) };

		switch (key >> RECORD_KIND_SHIFT) {
		case RECORD_PROXY:
			read_proxy(&restore, record);
			break;
		case RECORD_UPF:
			err = read_upf(&restore, address, record);
			break;
		case RECORD_FRONT:
			read_front(n4, address, record);
			break;
		case RECORD_STATE:
			state_restore(n4, key, record);
			break;
		case RECORD_SESSION:
			err = read_session_record(&restore, RECORD_ID(key), record);
			break;
		}
	}
	if (err)
		return -1;
	for_each_front(front, n4) {
		if (front->active)
			front->active->served |= BIT(front->index);
		sessions += front->sessions;
		save_front(front);
		n4_sweep_start(front, WANT_SYNC, 0);
	}
	for (unsigned int i = 0; i < N4_MAX_UPFS; i++) {
		if (n4->upfs[i])
			save_upf(n4->upfs[i]);
	}
	save_proxy(n4);
	log_info("n4: journal %s: %zu sessions", n4->config->journal.path, sessions);
	return 0;
}
