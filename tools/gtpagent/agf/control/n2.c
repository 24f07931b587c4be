// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agf/control/n2.h"
#include "agf/control/sctp.h"
#include "common/loop.h"
#include "common/must.h"

#define FIRST_RETRY_MS	250
#define LAST_RETRY_MS	8000
#define SETUP_MS	15000

void n2_complain(struct n2 *n2, enum ngap_procedure procedure, const struct ngap_ids *ids,
		 enum ngap_cause cause)
{
	struct writer out = WRITER_OF(n2->out);

	ngap_write_complaint(&out, procedure, ids, cause);
	sctp_put(n2->sctp, ids->has_amf || ids->has_ran, written(&out));
}

void n2_respond(struct n2 *n2, const struct ngap_message *request, const struct ngap_ids *ids,
		const struct ngap_outcome *outcomes)
{
	struct writer out = WRITER_OF(n2->out);

	ngap_write_response(&out, request, ids, outcomes);
	sctp_put(n2->sctp, ids->has_ran, written(&out));
}

void n2_send_nas(struct n2 *n2, const struct ngap_ids *ids, struct bytes nas)
{
	struct writer out = WRITER_OF(n2->out);

	ngap_write_nas(&out, n2->agf->config, ids, nas);
	sctp_put(n2->sctp, true, written(&out));
}

static const char *amf_of(const struct n2 *n2)
{
	return n2->agf->config->n2->amf.text;
}

/* None starts anew here: its gateway will ask again. */
static void end_all(struct n2 *n2, enum agf_reason reason, const char *why)
{
	struct ue *ue;

	while ((ue = index_after(&n2->by_ran_id, 0))) {
		if (ue->wanted_again)
			gateway_lost(n2->agf, &ue->line.supi, reason, why);
		ue->wanted_again = false;
		ue_end(ue, reason, why);
	}
}

static void note_trouble(struct n2 *n2, const char *why)
{
	char trouble[sizeof(n2->trouble)];

	snprintf(trouble, sizeof(trouble), "no association with the AMF at %.60s: %.64s",
		 amf_of(n2), why);
	log_write(strcmp(trouble, n2->trouble) ? LOG_LEVEL_WARNING : LOG_LEVEL_DEBUG, "n2: %s",
		  trouble);
	memcpy(n2->trouble, trouble, sizeof(trouble));
}

static void retry_later(struct n2 *n2, __u64 least_ms)
{
	timer_start(n2->timer, n2->retry_ms > least_ms ? n2->retry_ms : least_ms);
	if (n2->retry_ms < LAST_RETRY_MS)
		n2->retry_ms *= 2;
}

static void on_failed(const char *why, void *data)
{
	struct n2 *n2 = data;

	note_trouble(n2, why);
	n2->agf->associated = false;
	end_all(n2, AGF_NO_AMF, n2->trouble);
	sctp_close(n2->sctp);
	n2->sctp = NULL;
	retry_later(n2, 0);
}

static void request_setup(void *data)
{
	struct n2 *n2 = data;
	struct writer out = WRITER_OF(n2->out);

	ngap_write_setup(&out, n2->agf->config);
	sctp_put(n2->sctp, false, written(&out));
}

static void take_setup_outcome(struct n2 *n2, const struct ngap_message *outcome)
{
	char why[sizeof(struct ngap_text) + 32];

	if (n2->agf->associated)
		return;
	n2->rejected = outcome->kind == NGAP_UNSUCCESSFUL;
	if (n2->rejected) {
		snprintf(why, sizeof(why), "NG Setup failed with %s", ngap_cause_text(outcome).s);
		note_trouble(n2, why);
		retry_later(n2, 1000ULL * outcome->wait_s);
		return;
	}
	event_del(n2->timer);
	n2->retry_ms = FIRST_RETRY_MS;
	*n2->trouble = '\0';
	n2->agf->associated = true;
	n2->agf->associations++;
	log_info("n2: associated with the AMF '%.*s' at %s", (int)outcome->amf_name.size,
		 (const char *)outcome->amf_name.data ?: "", amf_of(n2));
}

static void reset_connection(const struct ngap_ids *ids, void *data)
{
	struct ue *ue = ue_by_ids(data, ids);

	if (ue)
		ue_end(ue, AGF_BY_CORE, "the AMF reset its connection");
}

static void take_error(struct n2 *n2, const struct ngap_message *message)
{
	log_limited(&n2->notices, "n2: the AMF indicates an error, with %s",
		    ngap_cause_text(message).s);
	if (message->has_cause && (message->cause == NGAP_CAUSE_UNKNOWN_LOCAL_ID ||
				   message->cause == NGAP_CAUSE_INCONSISTENT_REMOTE_ID))
		reset_connection(&message->ids, n2);
}

static void take_for_ue(struct n2 *n2, const struct ngap_message *message)
{
	struct ue *ue = ue_by_ids(n2, &message->ids);
	char why[sizeof(struct ngap_text) + 48];

	if (!ue) {
		log_limited(&n2->notices, "n2: the AMF speaks of a UE that we do not have");
		n2_complain(n2, NGAP_ERROR_INDICATION, &message->ids, NGAP_CAUSE_UNKNOWN_LOCAL_ID);
		return;
	}
	ue->ids.amf = message->new_ids.has_amf ? message->new_ids.amf : message->ids.amf;
	ue->ids.has_amf = true;
	if (message->procedure == NGAP_DOWNLINK_NAS) {
		ue_take_nas(ue, message->nas);
	} else if (message->procedure != NGAP_CONTEXT_RELEASE) {
		ue_take_request(ue, message);
	} else {
		n2_respond(n2, message, &ue->ids, NULL);
		snprintf(why, sizeof(why), "the AMF released its context, with %s",
			 ngap_cause_text(message).s);
		ue_end(ue, AGF_BY_CORE, why);
	}
}

static void take_initiating(struct n2 *n2, const struct ngap_message *message)
{
	static const struct ngap_ids nobody;

	switch (message->procedure) {
	case NGAP_ERROR_INDICATION:
		take_error(n2, message);
		break;
	case NGAP_RESET:
		/* Before the UEs end, since one of them may start anew. */
		n2_respond(n2, message, &nobody, NULL);
		if (message->reset_all)
			end_all(n2, AGF_BY_CORE, "the AMF reset the interface");
		else
			ngap_each_connection(message, reset_connection, n2);
		break;
	case NGAP_AMF_CONFIGURATION_UPDATE:
		n2_respond(n2, message, &nobody, NULL);
		break;
	case NGAP_DOWNLINK_NAS:
	case NGAP_INITIAL_CONTEXT_SETUP:
	case NGAP_CONTEXT_MODIFICATION:
	case NGAP_CONTEXT_RELEASE:
	case NGAP_SESSION_SETUP:
	case NGAP_SESSION_MODIFY:
	case NGAP_SESSION_RELEASE:
		take_for_ue(n2, message);
		break;
	default:
		log_debug("n2: procedure %d is not supported", message->procedure);
		if (message->criticality != NGAP_IGNORE)
			n2_complain(n2, NGAP_ERROR_INDICATION, &message->ids,
				    NGAP_CAUSE_ABSTRACT_SYNTAX);
	}
}

static void on_message(struct bytes bytes, void *data)
{
	struct ngap_message message = {};
	struct n2 *n2 = data;
	const char *fault = bytes.size ? ngap_read(bytes, &message) : "it exceeds 16,384 bytes";

	if (fault) {
		agf_malformed(n2->agf, AGF_NGAP, amf_of(n2), fault);
		/* Two nodes must not answer each other's errors for ever. */
		if (message.procedure != NGAP_ERROR_INDICATION)
			n2_complain(n2, NGAP_ERROR_INDICATION, &(struct ngap_ids){},
				    NGAP_CAUSE_TRANSFER_SYNTAX);
	} else if (message.kind == NGAP_INITIATING) {
		take_initiating(n2, &message);
	} else if (message.procedure == NGAP_SETUP) {
		take_setup_outcome(n2, &message);
	}
}

static void on_timer(evutil_socket_t fd, short what, void *data)
{
	static const struct sctp_ops ops = { request_setup, on_message, on_failed };
	struct n2 *n2 = data;

	if (n2->sctp && !n2->rejected) {
		on_failed("it does not answer", n2);
		return;
	}
	n2->rejected = false;
	sctp_close(n2->sctp);
	n2->sctp = sctp_open(n2->agf->base, &n2->agf->config->n2->amf, &ops, n2);
	if (n2->sctp)
		timer_start(n2->timer, SETUP_MS);
	else
		on_failed(errno == EPROTONOSUPPORT ? "the kernel lacks SCTP" : strerror(errno), n2);
}

static void on_reload(evutil_socket_t number, short what, void *data)
{
	struct index fresh = {};
	struct n2 *n2 = data;
	struct subscriber *was;

	if (keys_load(n2->agf->config, &fresh)) {
		log_warning("n2: the keys stay as they were");
		return;
	}
	for (__u64 at = 0; (was = index_after(&n2->subscribers, at)); at = was->number) {
		struct subscriber *is = index_find(&fresh, was->number);
		__u64 *ue = index_find(&n2->by_supi, was->number);

		if (is && !memcmp(&is->usim.credentials, &was->usim.credentials,
				  sizeof(is->usim.credentials)))
			memcpy(is->usim.sqn, was->usim.sqn, SQN_SIZE);
		else if (ue)
			ue_give_up(container_of(ue, struct ue, number), AGF_UNKNOWN_SUBSCRIBER,
				   "its keys were changed or withdrawn");
	}
	keys_free(&n2->subscribers);
	n2->subscribers = fresh;
	log_info("n2: read the keys of %zu gateways again", fresh.count);
}

static void *start(struct agf *agf)
{
	struct n2 *n2 = must_alloc(sizeof(*n2));

	if (keys_load(agf->config, &n2->subscribers)) {
		free(n2);
		return NULL;
	}
	n2->agf = agf;
	n2->retry_ms = FIRST_RETRY_MS;
	n2->timer = must(evtimer_new(agf->base, on_timer, n2));
	n2->reload = must(evsignal_new(agf->base, SIGHUP, on_reload, n2));
	event_add(n2->reload, NULL);
	timer_start(n2->timer, 0);
	return n2;
}

static void stop(void *part)
{
	struct n2 *n2 = part;

	end_all(n2, AGF_NO_AMF, "");
	sctp_close(n2->sctp);
	event_free(n2->timer);
	event_free(n2->reload);
	keys_free(&n2->subscribers);
	free(n2);
}

static enum agf_reason attach(void *part, const struct agf_line *line, const char **why)
{
	struct n2 *n2 = part;
	const struct subscriber *subscriber = index_find(&n2->subscribers,
							 supi_number(&line->supi));
	struct ue *ue = ue_by_supi(n2, &line->supi);

	if (!subscriber) {
		*why = "the key file does not have its MAC";
		return AGF_UNKNOWN_SUBSCRIBER;
	}
	if (memcmp(subscriber->mac, line->mac, ETH_ALEN) != 0) {
		*why = "another MAC of the key file has the same subscriber number";
		return AGF_COLLISION;
	}
	if (!n2->agf->associated) {
		*why = *n2->trouble ? n2->trouble : "there is no association with the AMF yet";
		return AGF_NO_AMF;
	}
	if (monotonic_ms() < subscriber->paused_until_ms)
		return AGF_LATER;
	if (!ue) {
		ue_start(n2, line);
	} else if (ue->state >= UE_RELEASING) {
		ue->line = *line;
		ue->wanted_again = true;
	}
	return AGF_OK;
}

static void detach(void *part, const struct agf_line *line)
{
	struct ue *ue = ue_by_supi(part, &line->supi);

	if (!ue)
		return;
	ue->wanted_again = false;
	if (ue->state < UE_RELEASING)
		ue_leave(ue);
}

const struct control_ops n2_control = { start, stop, attach, detach };
