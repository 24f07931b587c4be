// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "agf/control/nas.h"

#define PCO_DNS_IPV4	0x000d
#define PDU_IPV4	1

enum element {
	IE_SESSION_ID = 0x12,
	IE_AUTN = 0x20,
	IE_RAND = 0x21,
	IE_ADDRESS = 0x29,
	IE_TIME_ZONE = 0x46,
	IE_TIME = 0x47,
	IE_RQ_TIMER = 0x56,
	IE_EPS_ALGORITHMS = 0x57,
	IE_MM_CAUSE = 0x58,
	IE_SM_CAUSE = 0x59,
	IE_GUTI = 0x77,
	IE_RULES = 0x7a,
	IE_OPTIONS = 0x7b,
	IE_UPDATE_INDICATION = 0xd0,
	IE_IMEISV_REQUEST = 0xe0,
};

/* An identifier means something only within its message. */
#define IN(type, id) ((type) << 8 | (id))

static size_t element_size(struct reader *in, enum nas_type type, enum element id)
{
	switch (IN(type, id)) {
	case IN(NAS_AUTHENTICATION_REQUEST, IE_RAND):
		return 16;
	case IN(NAS_CONFIGURATION_UPDATE_COMMAND, IE_TIME):
		return 7;
	case IN(NAS_CONFIGURATION_UPDATE_COMMAND, IE_TIME_ZONE):
	case IN(NAS_SECURITY_MODE_COMMAND, IE_EPS_ALGORITHMS):
	case IN(NAS_NETWORK_DEREGISTRATION_REQUEST, IE_MM_CAUSE):
	case IN(NAS_DOWNLINK_TRANSPORT, IE_SESSION_ID):
	case IN(NAS_DOWNLINK_TRANSPORT, IE_MM_CAUSE):
	case IN(NAS_ESTABLISHMENT_ACCEPT, IE_SM_CAUSE):
	case IN(NAS_ESTABLISHMENT_ACCEPT, IE_RQ_TIMER):
	case IN(NAS_MODIFICATION_COMMAND, IE_SM_CAUSE):
	case IN(NAS_MODIFICATION_COMMAND, IE_RQ_TIMER):
		return 1;
	default:
		return read_bits(in, id >> 4 == 7 ? 16 : 8);
	}
}

static void read_options(struct reader *in, struct nas_message *message)
{
	size_t found = 0;

	read_bits(in, 8);
	while (read_left(in)) {
		unsigned int id = read_bits(in, 16);
		struct reader value = read_part(in, read_bits(in, 8));

		if (id == PCO_DNS_IPV4 && found < AGF_MAX_DNS && read_left(&value) == 4)
			read_copy(&value, &message->dns[found++], 4);
	}
}

static void read_element(struct reader *in, enum element id, struct nas_message *message)
{
	switch (IN(message->type, id)) {
	case IN(NAS_AUTHENTICATION_REQUEST, IE_RAND):
		message->rand = read_bytes(in, 16);
		break;
	case IN(NAS_AUTHENTICATION_REQUEST, IE_AUTN):
		message->autn = read_bytes(in, 16);
		break;
	case IN(NAS_REGISTRATION_ACCEPT, IE_GUTI):
	case IN(NAS_CONFIGURATION_UPDATE_COMMAND, IE_GUTI):
		message->guti = read_bytes(in, NAS_GUTI_SIZE);
		if (message->guti.size && (*message->guti.data & 7) != NAS_GUTI)
			read_fail(in, "the GUTI is another kind of identity");
		break;
	case IN(NAS_NETWORK_DEREGISTRATION_REQUEST, IE_MM_CAUSE):
	case IN(NAS_DOWNLINK_TRANSPORT, IE_MM_CAUSE):
		message->cause = read_bits(in, 8);
		break;
	case IN(NAS_ESTABLISHMENT_ACCEPT, IE_ADDRESS):
		if ((read_bits(in, 8) & 7) == PDU_IPV4)
			read_copy(in, &message->address, sizeof(message->address));
		break;
	case IN(NAS_ESTABLISHMENT_ACCEPT, IE_OPTIONS):
		read_options(in, message);
		break;
	case IN(NAS_MODIFICATION_COMMAND, IE_RULES):
		message->rules = in->from;
		break;
	default:
		break;
	}
}

static void read_optional_elements(struct reader *in, struct nas_message *message)
{
	while (read_left(in)) {
		enum element id = read_bits(in, 8);
		struct reader value;

		/* From 0x80 on, the value is the lower half of the same byte. */
		if (id & 0x80) {
			message->wants_imeisv |= (id & 0xf7) == (IE_IMEISV_REQUEST | 1);
			message->wants_answer |= (id & 0xf1) == (IE_UPDATE_INDICATION | 1);
			continue;
		}
		value = read_part(in, element_size(in, message->type, id));
		read_element(&value, id, message);
	}
}

/* False for a type that we do not know. */
static bool read_mobility_start(struct reader *in, struct nas_message *message)
{
	switch (message->type) {
	case NAS_AUTHENTICATION_REQUEST:
		message->key_set = read_bits(in, 8) & 7;
		message->abba = read_bytes(in, read_bits(in, 8));
		if (message->abba.size < 2)
			read_fail(in, "the ABBA has less than two bytes");
		return true;
	case NAS_SECURITY_MODE_COMMAND:
		message->ciphering = read_bits(in, 4);
		message->integrity = read_bits(in, 4);
		message->key_set = read_bits(in, 8) & 7;
		message->capabilities = read_bytes(in, read_bits(in, 8));
		return true;
	case NAS_IDENTITY_REQUEST:
		message->identity = read_bits(in, 8) & 7;
		return true;
	case NAS_REGISTRATION_ACCEPT:
		read_bytes(in, read_bits(in, 8));
		return true;
	case NAS_REGISTRATION_REJECT:
	case NAS_MM_STATUS:
		message->cause = read_bits(in, 8);
		return true;
	case NAS_NETWORK_DEREGISTRATION_REQUEST:
		read_bits(in, 8);
		return true;
	case NAS_DOWNLINK_TRANSPORT:
		message->payload_type = read_bits(in, 8) & 0xf;
		message->payload = read_bytes(in, read_bits(in, 16));
		return true;
	case NAS_AUTHENTICATION_REJECT:
	case NAS_UE_DEREGISTRATION_ACCEPT:
	case NAS_CONFIGURATION_UPDATE_COMMAND:
		return true;
	default:
		return false;
	}
}

const char *nas_read_mobility(struct bytes from, struct nas_message *message)
{
	const char *fault = NULL;
	struct reader in = reader_of(from, &fault);

	memset(message, 0, sizeof(*message));
	if (read_bits(&in, 8) != NAS_MOBILITY || read_bits(&in, 8) & 0xf)
		read_fail(&in, "it is no plain mobility message");
	message->type = read_bits(&in, 8);
	if (read_mobility_start(&in, message))
		read_optional_elements(&in, message);
	return fault;
}

static bool read_session_start(struct reader *in, struct nas_message *message)
{
	switch (message->type) {
	case NAS_ESTABLISHMENT_ACCEPT:
		read_bits(in, 8);
		message->rules = read_bytes(in, read_bits(in, 16));
		/* The AMBR, which NGAP gives more exactly. */
		read_bytes(in, read_bits(in, 8));
		return true;
	case NAS_ESTABLISHMENT_REJECT:
	case NAS_RELEASE_REJECT:
	case NAS_RELEASE_COMMAND:
	case NAS_SM_STATUS:
		message->cause = read_bits(in, 8);
		return true;
	default:
		return message->type == NAS_MODIFICATION_COMMAND;
	}
}

const char *nas_read_session(struct bytes from, struct nas_message *message)
{
	const char *fault = NULL;
	struct reader in = reader_of(from, &fault);

	memset(message, 0, sizeof(*message));
	if (read_bits(&in, 8) != NAS_SESSIONS)
		read_fail(&in, "it is no session message");
	message->session_id = read_bits(&in, 8);
	message->transaction = read_bits(&in, 8);
	message->type = read_bits(&in, 8);
	if (read_session_start(&in, message))
		read_optional_elements(&in, message);
	return fault;
}

static const char *const mobility_causes[256] = {
	[3] = "illegal UE", [6] = "illegal ME", [7] = "5GS services not allowed",
	[9] = "identity cannot be derived", [11] = "PLMN not allowed",
	[12] = "tracking area not allowed", [22] = "congestion", [62] = "no slice available",
	[90] = "payload not forwarded", [91] = "DNN not supported in the slice",
	[111] = "protocol error",
};

static const char *const session_causes[256] = {
	[26] = "insufficient resources", [27] = "missing or unknown DNN",
	[28] = "unknown session type", [29] = "authorisation failed", [31] = "request rejected",
	[33] = "not subscribed", [36] = "regular deactivation", [38] = "network failure",
	[39] = "reactivation requested", [67] = "insufficient resources for the slice and DNN",
	[70] = "missing or unknown DNN in the slice",
};

struct nas_text nas_cause_text(const struct nas_message *message)
{
	const bool session = message->type >= NAS_ESTABLISHMENT_REQUEST;
	const char *name = (session ? session_causes : mobility_causes)[message->cause];
	struct nas_text text = { "no cause" };

	if (message->cause)
		snprintf(text.s, sizeof(text.s), "%s cause %u%s%s", session ? "5GSM" : "5GMM",
			 message->cause, name ? ", " : "", name ?: "");
	return text;
}
