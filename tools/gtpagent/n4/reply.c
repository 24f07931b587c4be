// SPDX-License-Identifier: GPL-2.0
/* One response for the SMF, out of those of the legs. */
#include "n4/internal.h"

struct reply {
	struct n4_session *session;
	__u16 usage_type;
	struct pfcp_writer out;
	struct pfcp_writer more;	/* usage that does not fit, for a report of its own */
};

static bool has_answer(const struct n4_leg *leg)
{
	return leg->cause == PFCP_ACCEPTED && leg->message.data;
}

/* The first leg that reports, or failing that any. */
static struct n4_leg *spokesman(const struct n4_session *session)
{
	struct n4_leg *any = NULL;

	for_each_leg(leg, session) {
		if (has_answer(leg) && leg_reports(leg))
			return leg;
		if (has_answer(leg) && !any)
			any = leg;
	}
	return any;
}

static bool fits(const struct pfcp_writer *out, struct pfcp_span value)
{
	return PFCP_IE_HEADER + value.len <= out->size - out->len;
}

static void flush_more(struct reply *reply)
{
	if (reply->more.len)
		report_add(reply->session, pfcp_written(&reply->more));
	reply->more.len = 0;
}

/* From a UPF's @report, or else of our own. */
static void add_usage(struct reply *reply, struct pfcp_span report, __u32 urr, __u16 trigger)
{
	__u8 bytes[N4_MAX_USAGE];
	struct pfcp_writer one = PFCP_WRITER(bytes);
	struct pfcp_span value;

	if (report.data)
		usage_put(&one, reply->session, reply->usage_type, report);
	else
		usage_put_own(&one, reply->session, reply->usage_type, urr, trigger);
	value = pfcp_get(pfcp_written(&one), reply->usage_type);
	if (fits(&reply->out, value)) {
		pfcp_put(&reply->out, reply->usage_type, value);
		return;
	}
	if (!fits(&reply->more, value))
		flush_more(reply);
	if (!reply->more.len)
		pfcp_put_number(&reply->more, PFCP_REPORT_TYPE, PFCP_REPORT_USAGE, 1);
	pfcp_put(&reply->more, PFCP_USAGE_IN_REPORT, value);
}

static bool is_reported(struct n4_session *session, struct pfcp_span report)
{
	__u32 urr = pfcp_get_number(report, PFCP_URR_ID, 4);
	const struct n4_meter *meter = usage_meter(session, urr);

	return meter && meter->reported;
}

static bool is_queried(struct pfcp_span request, __u32 urr)
{
	pfcp_for_each(ie, request) {
		if (ie.type == PFCP_QUERY_URR && pfcp_get_number(ie.value, PFCP_URR_ID, 4) == urr)
			return true;
	}
	return false;
}

/* The SMF is owed a report of each URR that ends or that it asked for, whichever UPFs are up. */
static void add_owed(struct reply *reply, const struct pfcp_rules *old, struct pfcp_span request)
{
	const struct pfcp_rules *rules = reply->session->rules;

	pfcp_for_each(ie, old->ies) {
		const struct n4_meter *meter;
		__u32 urr;

		if (ie.type != PFCP_CREATE_URR)
			continue;
		urr = pfcp_get_number(ie.value, PFCP_URR_ID, 4);
		meter = usage_meter(reply->session, urr);
		if (!meter || meter->reported)
			continue;
		if (!rules || !pfcp_rule(rules->ies, PFCP_CREATE_URR, urr).data)
			add_usage(reply, (struct pfcp_span){}, urr, PFCP_TRIGGER_TERMR);
		else if (is_queried(request, urr))
			add_usage(reply, (struct pfcp_span){}, urr, PFCP_TRIGGER_IMMER);
	}
}

/* All but what is about the UPF itself. */
static void add_others(struct reply *reply, struct pfcp_span ies, bool established)
{
	pfcp_for_each(ie, ies) {
		if (!is_usage(ie.type) && (established || ie.type != PFCP_CREATED_PDR) &&
		    !pfcp_among(ie.type, PFCP_TYPES(PFCP_NODE_ID, PFCP_CAUSE, PFCP_F_SEID,
						    PFCP_LOAD_CONTROL, PFCP_OVERLOAD_CONTROL)) &&
		    fits(&reply->out, ie.value))
			pfcp_put(&reply->out, ie.type, ie.value);
	}
}

void reply_accept(struct n4_session *session, struct n4_request *request,
		  const struct pfcp_rules *old)
{
	const struct pfcp_message *message = &request->message;
	__u8 bytes[N4_SMF_BUFFER], more[N4_SMF_BUFFER - PFCP_SESSION_HEADER];
	struct reply reply = {
		session, session->rules ? PFCP_USAGE_IN_MODIFICATION : PFCP_USAGE_IN_DELETION,
		PFCP_WRITER(bytes), PFCP_WRITER(more)
	};
	const struct n4_leg *first = spokesman(session);
	struct n4_front *front = session->front;

	session->smf_seid = pfcp_get_f_seid(message->ies) ?: session->smf_seid;
	wire_begin_answer(&reply.out, front->n4, front->address, message, session->smf_seid, NULL);
	if (!old)
		pfcp_put_f_seid(&reply.out, session->id, front->address);
	for (size_t i = 0; i < session->meter_count; i++)
		session->meters[i].reported = false;
	for_each_leg(leg, session) {
		if (!has_answer(leg) || (leg != first && !leg_reports(leg)))
			continue;
		pfcp_for_each(ie, leg->message) {
			if (is_usage(ie.type) && (leg == first || !is_reported(session, ie.value)))
				add_usage(&reply, ie.value, 0, 0);
		}
	}
	if (old)
		add_owed(&reply, old, message->ies);
	if (first)
		add_others(&reply, first->message,
			   pfcp_get(message->ies, PFCP_CREATE_PDR).data);
	usage_grant(session, message->ies);
	/* This one goes first, while the SMF still has the session. */
	flush_more(&reply);
	session->answer = request->key;
	request_answer(request, &reply.out, true);
	save_session(session);
}
