// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "agf/control/ngap_parts.h"
#include "agf/control/per.h"

#define MAX_LISTED_SESSIONS 256

const __u8 ngap_cause_roots[NGAP_CAUSE_GROUPS] = { 45, 2, 4, 7, 6 };

/* Unknown elements are passed over whatever their criticality: most are meant for a radio. */
void ngap_read_elements(struct reader *in, ngap_element_reader *take, void *data)
{
	read_bits(in, 1);
	for (size_t count = per_number(in, 0, 0xffff); count && !*in->fault; count--) {
		enum ngap_ie id = per_number(in, 0, 0xffff);
		struct reader value;

		per_number(in, NGAP_REJECT, NGAP_NOTIFY);
		value = per_octets(in);
		take(&value, id, data);
	}
}

enum ngap_cause ngap_read_cause(struct reader *in)
{
	unsigned int group = per_number(in, 0, NGAP_CAUSE_GROUPS);

	if (group < NGAP_CAUSE_GROUPS)
		return group << 8 | per_enumerated(in, ngap_cause_roots[group]);
	read_fail(in, "a cause is of an unknown group");
	return NGAP_CAUSE_UNSPECIFIED;
}

static void read_amf_id(struct reader *in, struct ngap_ids *ids)
{
	ids->amf = per_number(in, 0, NGAP_MAX_AMF_ID);
	ids->has_amf = true;
}

static void read_ran_id(struct reader *in, struct ngap_ids *ids)
{
	ids->ran = per_number(in, 0, 0xffffffff);
	ids->has_ran = true;
}

static void read_ue_ids(struct reader *in, struct ngap_ids *ids)
{
	unsigned int choice = per_number(in, 0, 2);

	if (choice == 2)
		read_fail(in, "the UE's ids are of an unknown kind");
	if (choice == 0)
		per_start(in, 0);
	read_amf_id(in, ids);
	if (choice == 0)
		read_ran_id(in, ids);
}

static void read_connections(struct reader *in,
			     void (*found)(const struct ngap_ids *ids, void *data), void *data)
{
	for (size_t count = per_length(in); count && !*in->fault; count--) {
		struct per_sequence item = per_start(in, 2);
		struct ngap_ids ids = {};

		if (item.has & 2)
			read_amf_id(in, &ids);
		if (item.has & 1)
			read_ran_id(in, &ids);
		per_end(in, item);
		if (found)
			found(&ids, data);
	}
}

void ngap_each_connection(const struct ngap_message *message,
			  void (*found)(const struct ngap_ids *ids, void *data), void *data)
{
	const char *fault = NULL;
	struct reader in = reader_of(message->connections, &fault);

	read_connections(&in, found, data);
}

static void read_reset_type(struct reader *in, struct ngap_message *message)
{
	struct reader list;

	message->reset_all = per_number(in, 0, 2) != 1;
	if (message->reset_all)
		return;
	message->connections = read_bytes(in, read_left(in));
	list = reader_of(message->connections, in->fault);
	read_connections(&list, NULL, NULL);
}

static void skip_slice(struct reader *in)
{
	struct per_sequence slice = per_start(in, 1);

	read_bits(in, 8);
	if (slice.has)
		read_bytes(in, 3);
	per_end(in, slice);
}

static void read_sessions(struct reader *in, enum ngap_ie list, struct ngap_message *message)
{
	size_t count = per_number(in, 1, MAX_LISTED_SESSIONS);

	if (count > NGAP_MAX_SESSIONS) {
		read_fail(in, "it names more than 16 sessions");
		return;
	}
	message->session_count = count;
	for (struct ngap_session *session = message->sessions; count--; session++) {
		struct per_sequence item = per_start(in, list != NGAP_IE_RELEASE_COMMAND);

		session->id = per_number(in, 0, 255);
		session->nas = item.has ? per_octets(in).from : (struct bytes){};
		if (list == NGAP_IE_SETUP_REQUEST || list == NGAP_IE_CONTEXT_SETUP_REQUEST)
			skip_slice(in);
		session->transfer = per_octets(in).from;
		per_end(in, item);
	}
}

static enum ngap_ie session_list_of(enum ngap_procedure procedure)
{
	switch (procedure) {
	case NGAP_INITIAL_CONTEXT_SETUP:
		return NGAP_IE_CONTEXT_SETUP_REQUEST;
	case NGAP_SESSION_SETUP:
		return NGAP_IE_SETUP_REQUEST;
	case NGAP_SESSION_MODIFY:
		return NGAP_IE_MODIFY_REQUEST;
	case NGAP_SESSION_RELEASE:
		return NGAP_IE_RELEASE_COMMAND;
	default:
		return 0;
	}
}

static void read_message_element(struct reader *in, enum ngap_ie id, void *data)
{
	static const __u8 waits_s[] = { 1, 2, 5, 10, 20, 60 };
	struct ngap_message *message = data;
	unsigned int wait;

	switch (id) {
	case NGAP_IE_AMF_NAME:
		if (!read_bits(in, 1))
			message->amf_name = read_bytes(in, per_number(in, 1, 150));
		break;
	case NGAP_IE_AMF_ID:
		read_amf_id(in, &message->ids);
		break;
	case NGAP_IE_NEW_AMF_ID:
		read_amf_id(in, &message->new_ids);
		break;
	case NGAP_IE_RAN_ID:
		read_ran_id(in, &message->ids);
		break;
	case NGAP_IE_UE_IDS:
		read_ue_ids(in, &message->ids);
		break;
	case NGAP_IE_CAUSE:
		message->cause = ngap_read_cause(in);
		message->has_cause = true;
		break;
	case NGAP_IE_NAS:
		message->nas = per_octets(in).from;
		break;
	case NGAP_IE_TIME_TO_WAIT:
		wait = per_enumerated(in, ARRAY_SIZE(waits_s));
		message->wait_s = waits_s[wait < ARRAY_SIZE(waits_s) ? wait : 0];
		break;
	case NGAP_IE_RESET_TYPE:
		read_reset_type(in, message);
		break;
	default:
		if (id && id == session_list_of(message->procedure))
			read_sessions(in, id, message);
	}
}

static const char *missing_element(const struct ngap_message *message)
{
	const bool has_ids = message->ids.has_amf && message->ids.has_ran;

	if (message->kind != NGAP_INITIATING)
		return NULL;
	switch (message->procedure) {
	case NGAP_DOWNLINK_NAS:
		return has_ids && message->nas.size ? NULL : "it lacks the UE's ids or the NAS PDU";
	case NGAP_SESSION_SETUP:
	case NGAP_SESSION_MODIFY:
	case NGAP_SESSION_RELEASE:
		return has_ids && message->session_count ? NULL :
		       "it lacks the UE's ids or the sessions";
	case NGAP_INITIAL_CONTEXT_SETUP:
	case NGAP_CONTEXT_MODIFICATION:
		return has_ids ? NULL : "it lacks the UE's ids";
	case NGAP_CONTEXT_RELEASE:
		return message->ids.has_amf ? NULL : "it lacks the UE's ids";
	case NGAP_RESET:
		return message->reset_all || message->connections.size ? NULL : "it lacks its type";
	default:
		return NULL;
	}
}

const char *ngap_read(struct bytes from, struct ngap_message *message)
{
	const char *fault = NULL;
	struct reader in = reader_of(from, &fault), body;

	memset(message, 0, sizeof(*message));
	if (read_bits(&in, 1))
		return "it is of an unknown kind";
	message->kind = per_number(&in, NGAP_INITIATING, NGAP_UNSUCCESSFUL);
	message->procedure = per_number(&in, 0, 255);
	message->criticality = per_number(&in, NGAP_REJECT, NGAP_NOTIFY);
	body = per_octets(&in);
	if (read_left(&in))
		return "bytes follow its end";
	ngap_read_elements(&body, read_message_element, message);
	return fault ?: missing_element(message);
}

struct ngap_text ngap_cause_text(const struct ngap_message *message)
{
	static const char *const groups[NGAP_CAUSE_GROUPS] = {
		"radioNetwork", "transport", "nas", "protocol", "misc"
	};
	struct ngap_text text = { "no cause" };

	if (message->has_cause)
		snprintf(text.s, sizeof(text.s), "cause %s %u%s", groups[message->cause >> 8],
			 message->cause & 0xff,
			 message->cause == NGAP_CAUSE_UNKNOWN_PLMN ? ", unknown PLMN or TAC" : "");
	return text;
}
