// SPDX-License-Identifier: GPL-2.0
/* A proxy UE's PDU session, of which NGAP brings the tunnel and the rates, and NAS the rest. */
#include <string.h>

#include "agf/control/n2.h"

enum { ESTABLISHMENT_TRANSACTION = 1, RELEASE_TRANSACTION };

static void send_session(struct ue *ue, enum nas_type type, __u8 transaction)
{
	__u8 buffer[NAS_MAX_SENT];
	struct writer out = WRITER_OF(buffer);

	nas_write_session(&out, &ue->sender, type, transaction);
	ue_send(ue, SECURITY_CIPHERED, &out);
}

void ue_request_session(struct ue *ue)
{
	ue->state = UE_ESTABLISHING;
	ue->session.dl_teid = ue->line.id;
	send_session(ue, NAS_ESTABLISHMENT_REQUEST, ESTABLISHMENT_TRANSACTION);
}

void ue_request_release(struct ue *ue)
{
	send_session(ue, NAS_RELEASE_REQUEST, RELEASE_TRANSACTION);
}

/* NULL, or why the session stays as it was. Only an active one is in the user plane. */
static const char *change(struct ue *ue, const struct agf_session *next)
{
	const char *why = NULL;

	if (ue->state == UE_ACTIVE)
		why = gateway_session(ue->n2->agf, &ue->line.supi, next);
	if (!why)
		ue->session = *next;
	return why;
}

static void activate_if_whole(struct ue *ue)
{
	struct subscriber *subscriber = index_find(&ue->n2->subscribers, ue->number);
	const char *why;

	if (ue->state != UE_ESTABLISHING || !ue->accepted || !ue->has_tunnel)
		return;
	why = gateway_session(ue->n2->agf, &ue->line.supi, &ue->session);
	if (why) {
		ue_give_up(ue, AGF_UNUSABLE_SESSION, "its session is of no use: %s", why);
		return;
	}
	ue->state = UE_ACTIVE;
	if (subscriber)
		subscriber->pause_ms = 0;
}

static const char *apply_rules(struct ue *ue, const struct nas_message *message,
			       struct agf_session *session)
{
	struct agf *agf = ue->n2->agf;
	const char *fault = nas_read_rules(message->rules, agf->config->n2->mirror_filters,
					   session);

	if (fault)
		agf_malformed(agf, AGF_NAS, ue->line.supi.text, fault);
	return fault;
}

static void take_accept(struct ue *ue, const struct nas_message *accept)
{
	const char *fault;

	if (ue->state != UE_ESTABLISHING || ue->accepted)
		return;
	ue->accepted = true;
	ue->session.ue = accept->address;
	memcpy(ue->session.dns, accept->dns, sizeof(accept->dns));
	fault = apply_rules(ue, accept, &ue->session);
	if (fault)
		ue_give_up(ue, AGF_UNUSABLE_SESSION, "its QoS rules are of no use: %s", fault);
	else
		activate_if_whole(ue);
}

static void take_modification(struct ue *ue, const struct nas_message *command)
{
	struct agf_session next = ue->session;
	const char *why = NULL;

	if (command->rules.size)
		why = apply_rules(ue, command, &next) ?: change(ue, &next);
	if (why)
		log_limited(&ue->n2->notices, "n2: %s keeps its QoS rules: %s", ue->line.supi.text,
			    why);
	send_session(ue, why ? NAS_MODIFICATION_COMMAND_REJECT : NAS_MODIFICATION_COMPLETE,
		     command->transaction);
}

static void session_is_gone(struct ue *ue, enum agf_reason reason, const char *what,
			    const struct nas_message *message)
{
	ue->accepted = false;
	if (ue->state == UE_RELEASING)
		ue_leave(ue);
	else
		ue_give_up(ue, reason, "%s, with %s", what, nas_cause_text(message).s);
}

void ue_take_session_nas(struct ue *ue, const struct nas_message *transport)
{
	struct nas_message message;
	const char *fault;

	if (transport->payload_type != NAS_PAYLOAD_SM || ue->state == UE_REGISTERING)
		return;
	/* With a cause, the payload is our own message, which the AMF sends back. */
	if (transport->cause) {
		if (ue->state != UE_ACTIVE)
			session_is_gone(ue, AGF_SESSION_REJECTED,
					"the AMF found no SMF for its session", transport);
		return;
	}
	fault = nas_read_session(transport->payload, &message);
	if (fault || message.session_id != NAS_SESSION_ID) {
		agf_malformed(ue->n2->agf, AGF_NAS, ue->line.supi.text,
			      fault ?: "it is about a session that we never asked for");
		return;
	}
	switch (message.type) {
	case NAS_ESTABLISHMENT_ACCEPT:
		take_accept(ue, &message);
		break;
	case NAS_MODIFICATION_COMMAND:
		take_modification(ue, &message);
		break;
	case NAS_RELEASE_COMMAND:
		send_session(ue, NAS_RELEASE_COMPLETE, message.transaction);
		ue->just_released = true;
		session_is_gone(ue, AGF_BY_CORE, "the core released its session", &message);
		break;
	case NAS_ESTABLISHMENT_REJECT:
	case NAS_RELEASE_REJECT:
		if (ue->state != UE_ACTIVE)
			session_is_gone(ue, AGF_SESSION_REJECTED, "the core rejected its session",
					&message);
		break;
	default:
		log_limited(&ue->n2->notices, "n2: %s: ignored session message %#x, with %s",
			    ue->line.supi.text, message.type, nas_cause_text(&message).s);
	}
}

/* NULL, or why the request for this session is refused. */
static const char *take_transfer(struct ue *ue, bool setup, struct bytes transfer,
				 struct ngap_outcome *outcome)
{
	struct agf_session next = ue->session;
	const char *why = ngap_read_transfer(transfer, &next, &outcome->flows);

	if (!why && setup && (!outcome->flows || !next.upf.s_addr))
		why = "it lacks the tunnel or the QoS flows";
	if (why)
		agf_malformed(ue->n2->agf, AGF_NGAP, ue->line.supi.text, why);
	why = why ?: change(ue, &next);
	ue->has_tunnel |= setup && !why;
	outcome->n3 = ue->line.n3;
	outcome->teid = ue->session.dl_teid;
	return why;
}

void ue_take_request(struct ue *ue, const struct ngap_message *request)
{
	const bool release = request->procedure == NGAP_SESSION_RELEASE;
	const bool setup = !release && request->procedure != NGAP_SESSION_MODIFY;
	struct ngap_outcome outcomes[NGAP_MAX_SESSIONS] = {};
	const char *why = NULL;

	for (unsigned int i = 0; i < request->session_count; i++) {
		const struct ngap_session *session = &request->sessions[i];
		struct ngap_outcome *outcome = &outcomes[i];

		outcome->id = session->id;
		if (release) {
			ue->has_tunnel &= session->id != NAS_SESSION_ID;
		} else if (session->id != NAS_SESSION_ID || ue->state == UE_REGISTERING ||
			   ue->state > UE_ACTIVE) {
			outcome->failed = true;
			outcome->cause = NGAP_CAUSE_UNKNOWN_SESSION;
		} else {
			why = take_transfer(ue, setup, session->transfer, outcome);
			outcome->failed = why;
			outcome->cause = NGAP_CAUSE_SEMANTIC;
		}
	}
	n2_respond(ue->n2, request, &ue->ids, outcomes);
	if (why && ue->state == UE_ESTABLISHING)
		ue_give_up(ue, AGF_UNUSABLE_SESSION, "its session is of no use: %s", why);
	else if (why)
		log_limited(&ue->n2->notices, "n2: %s keeps its QoS flows: %s", ue->line.supi.text,
			    why);

	if (request->nas.size)
		ue_take_nas(ue, request->nas);
	for (unsigned int i = 0; i < request->session_count; i++) {
		if (request->sessions[i].nas.size && !outcomes[i].failed)
			ue_take_nas(ue, request->sessions[i].nas);
	}
	activate_if_whole(ue);
	/* A gateway is never idle, so a session without its tunnel would stay so. */
	if (ue->state == UE_ACTIVE && !ue->has_tunnel)
		ue_give_up(ue, AGF_BY_CORE, "the core released its tunnel");
}
