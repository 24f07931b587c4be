// SPDX-License-Identifier: GPL-2.0
/* Being a UPF to the SMF: associations, and which of its requests a session gets to see. */
#include <arpa/inet.h>
#include <errno.h>

#include "n4/internal.h"

#define MAX_QUEUED	16	/* requests for one session */
#define MAX_NODE_ID	256

static void note_refusal(struct n4_front *front, const struct pfcp_message *message,
			 const struct pfcp_fault *fault)
{
	front->n4->counters[N4_REFUSED]++;
	log_limited(&front->n4->complaints,
		    "n4: %s: refused a request of type %u with cause %u: %s", front->name,
		    message->type, fault->cause, fault->why);
}

void smf_refuse(struct n4_session *session, struct n4_request *request,
		const struct pfcp_fault *fault)
{
	struct n4_front *front = session->front;
	__u8 bytes[64];
	struct pfcp_writer out = PFCP_WRITER(bytes);

	note_refusal(front, &request->message, fault);
	wire_begin_answer(&out, front->n4, front->address, &request->message,
			  fault->cause == PFCP_SESSION_NOT_FOUND ? 0 : session->smf_seid, fault);
	request_answer(request, &out, false);
}

static int check_room(const struct n4 *n4, struct pfcp_fault *fault)
{
	if (journal_status(n4->journal).error)
		return pfcp_refuse(fault, PFCP_NO_RESOURCES, 0, "the journal cannot be written");
	if (n4->waiting >= N4_MAX_WAITING)
		return pfcp_refuse(fault, PFCP_CONGESTION, 0, "too many requests are waiting");
	return 0;
}

static int require(const struct n4_arrival *arrival, __u16 type, struct pfcp_fault *fault)
{
	if (pfcp_get(arrival->message.ies, type).data)
		return 0;
	arrival->socket->n4->counters[N4_MALFORMED]++;
	return pfcp_refuse(fault, PFCP_IE_MISSING, type, "a mandatory IE is missing");
}

static int check_association(const struct n4_arrival *arrival, const struct n4_association *with,
			     struct pfcp_fault *fault)
{
	if (require(arrival, PFCP_NODE_ID, fault))
		return -EINVAL;
	if (!with->epoch ||
	    !pfcp_equal(with->node_id, pfcp_get(arrival->message.ies, PFCP_NODE_ID)))
		return pfcp_refuse(fault, PFCP_NO_ASSOCIATION, 0, "there is no association");
	return 0;
}

/* Sessions know the epoch that they were established in, so all of the old one end at once. */
static int associate(const struct n4_arrival *arrival, unsigned int smf, struct pfcp_fault *fault)
{
	struct pfcp_span node_id = pfcp_get(arrival->message.ies, PFCP_NODE_ID);
	bool setup = arrival->message.type == PFCP_SETUP_REQUEST;
	struct n4_front *front = arrival->socket->front;
	struct n4 *n4 = front->n4;
	__u8 bytes[64];
	struct pfcp_writer out = PFCP_WRITER(bytes);

	if (require(arrival, PFCP_NODE_ID, fault))
		return -EINVAL;
	if (setup && require(arrival, PFCP_RECOVERY_STAMP, fault))
		return -EINVAL;
	if (!setup && check_association(arrival, &front->smfs[smf], fault))
		return -EINVAL;
	if (node_id.len > MAX_NODE_ID)
		return pfcp_refuse(fault, PFCP_IE_INCORRECT, PFCP_NODE_ID, "a Node ID is too long");
	if (check_room(n4, fault))
		return -EINVAL;
	for (unsigned int i = 0; i < n4->config->smfs.count; i++) {
		if (i == smf || pfcp_equal(front->smfs[i].node_id, node_id))
			front->smfs[i].epoch = 0;
	}
	if (setup) {
		front->smfs[smf].epoch = n4_number(n4);
		span_set(&front->smfs[smf].node_id, node_id);
	}
	save_front(front);
	n4_sweep_start(front, WANT_SYNC, 0);
	n4_event(n4, INFO, setup ? "smf_associated" : "smf_released",
		 json_pack("{ss,ss}", "front", front->name, "smf",
			   inet_ntoa(arrival->from.sin_addr)),
		 "%s: the SMF %s has %s its association", front->name,
		 inet_ntoa(arrival->from.sin_addr), setup ? "set up" : "released");
	wire_begin_answer(&out, n4, front->address, &arrival->message, 0, NULL);
	request_answer(request_new(arrival, 0), &out, true);
	return 0;
}

static void enqueue(struct n4_session *session, const struct n4_arrival *arrival)
{
	struct n4_request *request = request_new(arrival, session->epoch);

	TAILQ_INSERT_TAIL(&session->requests, request, list);
	session->front->n4->waiting++;
	session_wake(session);
}

static int establish(const struct n4_arrival *arrival, unsigned int smf, struct pfcp_fault *fault)
{
	struct n4_front *front = arrival->socket->front;
	size_t live = front->n4->establishing, all = 0;
	struct n4 *n4 = front->n4;
	struct n4_session *session;

	if (check_association(arrival, &front->smfs[smf], fault) ||
	    require(arrival, PFCP_F_SEID, fault) || require(arrival, PFCP_CREATE_PDR, fault) ||
	    require(arrival, PFCP_CREATE_FAR, fault) || check_room(n4, fault))
		return -EINVAL;
	for_each_front(each, n4) {
		live += each->sessions;
		all += each->all.count;
	}
	/* As many again may be waiting for a UPF to come back and delete their legs. */
	if (live >= n4->config->max_sessions ||
	    all >= 2 * (size_t)n4->config->max_sessions + N4_MAX_WAITING)
		return pfcp_refuse(fault, PFCP_NO_RESOURCES, 0, "max_sessions is reached");
	session = session_new(front, n4_number(n4));
	session->smf = smf;
	session->epoch = front->smfs[smf].epoch;
	session->smf_seid = pfcp_get_f_seid(arrival->message.ies);
	n4->establishing++;
	enqueue(session, arrival);
	return 0;
}

static int change(const struct n4_arrival *arrival, struct n4_session *session,
		  struct pfcp_fault *fault)
{
	const struct n4_request *request;
	int queued = 0;

	if (!session)
		return pfcp_refuse(fault, PFCP_SESSION_NOT_FOUND, 0, "there is no such session");
	TAILQ_FOREACH(request, &session->requests, list)
		queued++;
	if (queued >= MAX_QUEUED)
		return pfcp_refuse(fault, PFCP_CONGESTION, 0, "the session is too busy");
	if (check_room(session->front->n4, fault))
		return -EINVAL;
	enqueue(session, arrival);
	return 0;
}

static int carry_out(const struct n4_arrival *arrival, unsigned int smf,
		     struct n4_session *session, struct pfcp_fault *fault)
{
	switch (arrival->message.type) {
	case PFCP_SETUP_REQUEST:
	case PFCP_RELEASE_REQUEST:
		return associate(arrival, smf, fault);
	case PFCP_UPDATE_REQUEST:
		if (check_association(arrival, &arrival->socket->front->smfs[smf], fault))
			return -EINVAL;
		wire_answer(arrival, 0, NULL);
		return 0;
	case PFCP_ESTABLISHMENT_REQUEST:
		return establish(arrival, smf, fault);
	case PFCP_MODIFICATION_REQUEST:
	case PFCP_DELETION_REQUEST:
		return change(arrival, session, fault);
	default:
		return pfcp_refuse(fault, PFCP_NOT_SUPPORTED, 0, "the proxy does not do that");
	}
}

static void take_request(const struct n4_arrival *arrival, unsigned int smf)
{
	const struct pfcp_message *message = &arrival->message;
	bool of_session = message->type >= PFCP_ESTABLISHMENT_REQUEST;
	struct n4_front *front = arrival->socket->front;
	struct n4_session *session = n4_session_find(front, message->seid);
	struct pfcp_fault fault = arrival->fault;
	__u64 seid;

	if (request_repeated(arrival, of_session ? front->smfs[smf].epoch : 0))
		return;
	if (session && (session->smf != smf || !session_is_live(session)))
		session = NULL;
	front->n4->counters[N4_REQUESTS]++;
	if (!fault.cause && !carry_out(arrival, smf, session, &fault))
		return;
	if (message->type == PFCP_ESTABLISHMENT_REQUEST)
		seid = pfcp_get_f_seid(message->ies);
	else
		seid = session ? session->smf_seid : 0;
	note_refusal(front, message, &fault);
	wire_answer(arrival, seid, &fault);
}

void smf_receive(const struct n4_arrival *arrival, unsigned int smf)
{
	switch (arrival->message.type) {
	case PFCP_HEARTBEAT_REQUEST:
		if (!arrival->fault.cause)
			wire_answer(arrival, 0, NULL);
		break;
	case PFCP_REPORT_RESPONSE:
		if (!arrival->fault.cause)
			report_answered(arrival->socket->front, smf, arrival);
		break;
	case PFCP_PFD_REQUEST:
	case PFCP_SETUP_REQUEST:
	case PFCP_UPDATE_REQUEST:
	case PFCP_RELEASE_REQUEST:
	case PFCP_SET_DELETION_REQUEST:
	case PFCP_ESTABLISHMENT_REQUEST:
	case PFCP_MODIFICATION_REQUEST:
	case PFCP_DELETION_REQUEST:
		take_request(arrival, smf);
		break;
	default:
		wire_complain(arrival->socket->n4, N4_UNEXPECTED, arrival->from.sin_addr,
			      "an SMF does not send that type of message");
	}
}
