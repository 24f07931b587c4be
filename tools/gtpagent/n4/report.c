// SPDX-License-Identifier: GPL-2.0
/*
 * Session reports. The UPF is answered once the journal has the report, and from then on it is
 * ours to deliver. It keeps its sequence number across a restart, so the SMF can tell a repeat.
 */
#include <errno.h>
#include <stdlib.h>

#include "n4/internal.h"

#define MAX_ROUTINE	4	/* unanswered reports, beyond which usage stays in the meters */
#define MAX_REPORTS	16
#define MAX_UNSAVED	65536	/* answers that wait for a full disk */
#define MAX_BACKOFF	3
#define MAX_ORPHAN_TRIES 8	/* of a session that has ended */
#define TRIGGER_PERIO	0x0100

static unsigned int count_reports(const struct n4_session *session)
{
	unsigned int count = 0;

	for (const struct n4_report *report = session->reports; report; report = report->next)
		count++;
	return count;
}

bool report_has_room(const struct n4_session *session)
{
	return count_reports(session) < MAX_ROUTINE;
}

static void report_free(struct n4_report *report)
{
	index_remove(&report->session->front->n4->reports, report);
	event_free(report->timer);
	span_clear(&report->ies);
	free(report);
}

void reports_free(struct n4_session *session)
{
	while (session->reports) {
		struct n4_report *report = session->reports;

		session->reports = report->next;
		report_free(report);
	}
}

static void finish(struct n4_report *report, bool delivered)
{
	struct n4_session *session = report->session;
	struct n4_report **link = &session->reports;

	pfcp_for_each(ie, report->ies) {
		struct pfcp_span volume = pfcp_get(ie.value, PFCP_VOLUME_MEASUREMENT);

		if (!delivered && is_usage(ie.type) && pfcp_number(volume, 0, 1) & 0x01)
			session->front->n4->counters[N4_USAGE_LOST] += pfcp_number(volume, 1, 8);
	}
	while (*link != report)
		link = &(*link)->next;
	*link = report->next;
	report_free(report);
	if (!session->transaction)
		usage_review(session);
	save_session(session);
	session_wake(session);
}

static void on_timer(evutil_socket_t fd, short what, void *data)
{
	struct n4_report *report = data;
	struct n4_session *session = report->session;
	struct n4_front *front = session->front;
	const struct n4_config *config = front->n4->config;
	bool usage = pfcp_get(report->ies, PFCP_USAGE_IN_REPORT).data;
	__u8 bytes[N4_SMF_BUFFER];
	struct pfcp_writer out = PFCP_WRITER(bytes);

	/* Usage is worth delivering however late. An SMF that has restarted reuses its SEIDs. */
	if (!session->epoch || session->epoch != front->smfs[session->smf].epoch ||
	    (!session->rules && report->tries >= MAX_ORPHAN_TRIES) ||
	    (!usage && report->tries >= config->request.tries)) {
		finish(report, false);
		return;
	}
	pfcp_begin(&out, PFCP_REPORT_REQUEST, session->smf_seid, report->sequence);
	pfcp_append(&out, report->ies);
	pfcp_end(&out);
	wire_send(front->n4, front->fd, wire_peer(config->smfs.addresses[session->smf]),
		  pfcp_written(&out));
	front->n4->counters[report->tries ? N4_RETRANSMISSIONS : N4_REPORTS_FORWARDED]++;
	/*
	 * free5GC's SMF knows a repeat only from its answer until 15 s later. It answers once it
	 * has heard from the CHF, and charges a repeat that comes before then a second time.
	 */
	timer_start(report->timer, usage ? config->report_timeout :
		    config->request.timeout << MIN(report->tries, MAX_BACKOFF));
	report->tries++;
}

static void on_journaled(void *data, int err)
{
	struct n4_report *report = data;

	if (err)
		journal_wait(report->session->front->n4->journal, &report->waiter, on_journaled,
			     report);
	else
		on_timer(-1, 0, report);
}

void report_restore(struct n4_session *session, __u32 sequence, struct pfcp_span ies)
{
	struct n4_report *report, **last = &session->reports;
	struct n4 *n4 = session->front->n4;

	while (index_find(&n4->reports, sequence))
		sequence = n4_sequence(n4);
	report = must_alloc(sizeof(*report));
	report->sequence = sequence;
	report->session = session;
	report->timer = n4_timer(n4, LOOP_NORMAL, on_timer, report);
	span_set(&report->ies, ies);
	while (*last)
		last = &(*last)->next;
	*last = report;
	index_add(&n4->reports, report);
	journal_wait(n4->journal, &report->waiter, on_journaled, report);
}

void report_add(struct n4_session *session, struct pfcp_span ies)
{
	report_restore(session, n4_sequence(session->front->n4), ies);
	session->dirty = true;
}

void report_answered(struct n4_front *front, unsigned int smf, const struct n4_arrival *arrival)
{
	struct n4_report *report = index_find(&front->n4->reports, arrival->message.sequence);
	__u8 cause = pfcp_get_number(arrival->message.ies, PFCP_CAUSE, 1);
	struct n4_session *session = report ? report->session : NULL;

	if (!session || !report->tries || session->front != front || session->smf != smf) {
		front->n4->counters[N4_UNEXPECTED]++;
		return;
	}
	if (!cause) {
		wire_complain(front->n4, N4_MALFORMED, arrival->from.sin_addr,
			      "a mandatory IE is missing");
		return;
	}
	if (cause == PFCP_SESSION_NOT_FOUND && !arrival->message.seid && session->rules) {
		session->epoch = 0;
		session_want(session, WANT_SYNC);
	}
	finish(report, cause == PFCP_ACCEPTED);
}

/* Whether the SMF has to act on it, as opposed to only adding it up. */
static bool is_urgent(struct pfcp_span ies)
{
	pfcp_for_each(ie, ies) {
		if (ie.type == PFCP_USAGE_IN_REPORT &&
		    pfcp_get_number(ie.value, PFCP_USAGE_TRIGGER, 2) &
		    ~(TRIGGER_PERIO | PFCP_TRIGGER_VOLTH))
			return true;
	}
	return pfcp_get_number(ies, PFCP_REPORT_TYPE, 1) & ~PFCP_REPORT_USAGE;
}

/* Usage that does not fit follows in further reports. Other IEs that do not fit are left out. */
static void forward(struct n4_session *session, struct pfcp_span ies)
{
	__u8 bytes[N4_SMF_BUFFER - PFCP_SESSION_HEADER], usage[N4_MAX_USAGE];
	struct pfcp_writer out = PFCP_WRITER(bytes);

	pfcp_for_each(ie, ies) {
		if (!is_usage(ie.type) && PFCP_IE_HEADER + ie.value.len <= out.size - out.len &&
		    ie.type != PFCP_LOAD_CONTROL && ie.type != PFCP_OVERLOAD_CONTROL)
			pfcp_put(&out, ie.type, ie.value);
	}
	pfcp_for_each(ie, ies) {
		struct pfcp_writer one = PFCP_WRITER(usage);

		if (!is_usage(ie.type))
			continue;
		usage_put(&one, session, PFCP_USAGE_IN_REPORT, ie.value);
		if (one.len > out.size - out.len) {
			report_add(session, pfcp_written(&out));
			out.len = 0;
			pfcp_put_number(&out, PFCP_REPORT_TYPE, PFCP_REPORT_USAGE, 1);
		}
		pfcp_append(&out, pfcp_written(&one));
	}
	report_add(session, pfcp_written(&out));
}

/* The answers that are kept for retransmissions do not outlive the proxy, but these numbers do. */
static bool was_seen(struct n4_leg *leg, __u32 sequence)
{
	for (int i = 0; i < N4_SEEN; i++) {
		if (leg->seen[i] == sequence + 1)
			return true;
	}
	return false;
}

static void accept_report(struct n4_leg *leg, const struct n4_arrival *arrival)
{
	struct n4 *n4 = leg->upf->n4;
	__u8 bytes[32];
	struct pfcp_writer out = PFCP_WRITER(bytes);

	for (int i = N4_SEEN - 1; i; i--)
		leg->seen[i] = leg->seen[i - 1];
	leg->seen[0] = arrival->message.sequence + 1;
	if (!leg->session->transaction)
		usage_review(leg->session);
	save_session(leg->session);
	wire_begin_answer(&out, n4, n4->config->address, &arrival->message, leg->seid, NULL);
	/* The usage is in the session either way, and a full disk must not fill the memory too. */
	request_answer(request_new(arrival, 0), &out,
		       !journal_status(n4->journal).error || n4->requests.count < MAX_UNSAVED);
}

/* A UPF that was active until a moment ago may still get packets for an idle UE. */
static bool is_wanted(struct n4_leg *leg, struct pfcp_span ies)
{
	const struct n4_placement *placement = leg->session->front->placement;

	if (!session_is_live(leg->session) ||
	    count_reports(leg->session) >= (is_urgent(ies) ? MAX_REPORTS : MAX_ROUTINE))
		return false;
	if (!pfcp_get(ies, PFCP_DOWNLINK_DATA_REPORT).data)
		return leg_reports(leg);
	if (placement && placement->page)
		return placement->page(leg->session, leg);
	return front_is_mirror(leg->session->front) ? leg_charges(leg) : leg_reports(leg);
}

void report_receive(struct n4_upf *upf, const struct n4_arrival *arrival)
{
	const struct pfcp_message *message = &arrival->message;
	struct n4_leg *leg = index_find(&upf->n4->legs, message->seid);
	struct n4_session *session;
	bool traffic, wanted;

	if (request_repeated(arrival, 0))
		return;
	if (!leg || leg->upf != upf || leg->epoch != upf->epoch) {
		/* This answer makes the UPF delete the session. */
		upf->n4->counters[N4_UNEXPECTED]++;
		wire_answer(arrival, 0, &(struct pfcp_fault){ PFCP_SESSION_NOT_FOUND });
		return;
	}
	session = leg->session;
	/* Where it is too early, or we are too busy, the UPF's next try will do. */
	if (!leg->seid || (!session->rules && !leg->unwanted) ||
	    journal_status(upf->n4->journal).error == -ENOBUFS)
		return;
	if (was_seen(leg, message->sequence)) {
		upf->n4->counters[N4_DUPLICATES]++;
		wire_answer(arrival, leg->seid, NULL);
		return;
	}
	traffic = usage_take(leg, message->ies);
	wanted = is_wanted(leg, message->ies);
	if (wanted)
		forward(session, message->ies);
	else
		upf->n4->counters[N4_REPORTS_WITHHELD]++;
	if (wanted || traffic)
		accept_report(leg, arrival);
	else
		wire_answer(arrival, leg->seid, NULL);
}
