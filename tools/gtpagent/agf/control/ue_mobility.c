// SPDX-License-Identifier: GPL-2.0
/* A proxy UE's mobility management: registration, authentication and NAS security. */
#include <openssl/crypto.h>
#include <string.h>

#include "agf/control/n2.h"

static void refuse(const struct ue *ue, const char *why)
{
	agf_malformed(ue->n2->agf, AGF_NAS, ue->line.supi.text, why);
}

static void send_short(struct ue *ue, enum nas_type type, enum nas_cause cause)
{
	__u8 buffer[NAS_MAX_SENT];
	struct writer out = WRITER_OF(buffer);

	nas_write_short(&out, type, cause);
	ue_send(ue, SECURITY_CIPHERED, &out);
}

static void authenticate(struct ue *ue, const struct nas_message *request)
{
	struct subscriber *subscriber = index_find(&ue->n2->subscribers, ue->number);
	__u8 buffer[NAS_MAX_SENT];
	struct writer out = WRITER_OF(buffer);
	struct aka_result result;
	enum nas_cause cause;

	if (!subscriber || !request->rand.size || !request->autn.size) {
		ue_give_up(ue, AGF_AUTHENTICATION, "%s", subscriber ?
			   "the core asks for another method than 5G-AKA" : "it has no keys");
		return;
	}
	/* The AMF repeats a request whose answer was slow, and the USIM would call it stale. */
	if (ue->kamf_state == KAMF_NEW && !memcmp(ue->rand, request->rand.data, KEY_SIZE)) {
		nas_write_authentication_response(&out, ue->res);
		ue_send(ue, SECURITY_CIPHERED, &out);
		return;
	}
	cause = aka_answer(&subscriber->usim, &ue->sender, request, &result);
	if (!cause) {
		memcpy(ue->kamf, result.kamf, sizeof(ue->kamf));
		memcpy(ue->res, result.res, sizeof(ue->res));
		memcpy(ue->rand, request->rand.data, sizeof(ue->rand));
		ue->kamf_state = KAMF_NEW;
		nas_write_authentication_response(&out, result.res);
	} else if (cause == NAS_CAUSE_SYNCH_FAILURE) {
		log_info("n2: %s: the core's sequence number is stale, and is resynchronised",
			 ue->line.supi.text);
		nas_write_synch_failure(&out, result.auts);
	} else {
		nas_write_short(&out, NAS_AUTHENTICATION_FAILURE, cause);
	}
	OPENSSL_cleanse(&result, sizeof(result));
	ue_send(ue, SECURITY_CIPHERED, &out);
	if (cause == NAS_CAUSE_MAC_FAILURE)
		ue_give_up(ue, AGF_AUTHENTICATION, "the core has another K or OPc for it");
	else if (cause == NAS_CAUSE_NOT_5G)
		ue_give_up(ue, AGF_AUTHENTICATION, "its AMF field in the core lacks the bit 8000");
}

/* The command is read before it is checked, since it names the keys to check it with. */
static void start_security(struct ue *ue, __u8 *whole, size_t size)
{
	const struct bytes plain = { whole + SECURITY_HEADER_SIZE, size - SECURITY_HEADER_SIZE };
	struct security next = ue->kamf_state == KAMF_NEW ? (struct security){} : ue->security;
	__u8 buffer[NAS_MAX_SENT];
	struct writer out = WRITER_OF(buffer);
	struct nas_message command;
	const char *fault = nas_read_mobility(plain, &command);

	if (fault || command.type != NAS_SECURITY_MODE_COMMAND || ue->kamf_state == KAMF_NONE) {
		refuse(ue, fault ?: "it starts a security context out of turn");
		return;
	}
	if (command.integrity != ALGORITHM_AES ||
	    (command.ciphering != ALGORITHM_AES && command.ciphering != ALGORITHM_NULL) ||
	    command.capabilities.size < strlen(NAS_CAPABILITIES) ||
	    memcmp(command.capabilities.data, NAS_CAPABILITIES, strlen(NAS_CAPABILITIES)) != 0) {
		send_short(ue, NAS_SECURITY_MODE_REJECT, NAS_CAUSE_CAPABILITIES_MISMATCH);
		/* Nothing vouches for this command, so it must not end a context that works. */
		if (!ue->security.active)
			ue_give_up(ue, AGF_AUTHENTICATION,
				   "the AMF chose NIA%u and NEA%u, or changed our capabilities; %s",
				   command.integrity, command.ciphering,
				   "we have NIA2, and NEA2 or NEA0");
		return;
	}
	security_start(&next, ue->kamf, command.ciphering);
	if (security_open(&next, whole, size)) {
		ue->security = next;
		ue->kamf_state = KAMF_IN_USE;
		ue->sender.key_set = command.key_set;
		nas_write_security_complete(&out, &ue->sender, command.wants_imeisv);
		ue_send(ue, SECURITY_CIPHERED_NEW, &out);
	} else {
		refuse(ue, "its integrity check failed");
	}
	OPENSSL_cleanse(&next, sizeof(next));
}

static void identify(struct ue *ue, enum nas_identity kind)
{
	__u8 buffer[NAS_MAX_SENT];
	struct writer out = WRITER_OF(buffer);

	nas_write_identity(&out, &ue->sender, kind);
	ue_send(ue, SECURITY_CIPHERED, &out);
}

static void take_mobility(struct ue *ue, const struct nas_message *message)
{
	if (message->guti.size)
		memcpy(ue->sender.guti, message->guti.data, NAS_GUTI_SIZE);
	switch (message->type) {
	case NAS_AUTHENTICATION_REQUEST:
		authenticate(ue, message);
		break;
	case NAS_AUTHENTICATION_REJECT:
		ue_give_up(ue, AGF_AUTHENTICATION, "the core rejected its authentication");
		break;
	case NAS_IDENTITY_REQUEST:
		identify(ue, message->identity);
		break;
	case NAS_REGISTRATION_ACCEPT:
		send_short(ue, NAS_REGISTRATION_COMPLETE, 0);
		if (ue->state == UE_REGISTERING)
			ue_request_session(ue);
		break;
	case NAS_REGISTRATION_REJECT:
		ue_give_up(ue, AGF_REGISTRATION_REJECTED,
			   "the core rejected its registration, with %s",
			   nas_cause_text(message).s);
		break;
	case NAS_CONFIGURATION_UPDATE_COMMAND:
		if (message->wants_answer)
			send_short(ue, NAS_CONFIGURATION_UPDATE_COMPLETE, 0);
		break;
	case NAS_NETWORK_DEREGISTRATION_REQUEST:
		send_short(ue, NAS_NETWORK_DEREGISTRATION_ACCEPT, 0);
		ue->deregistered = true;
		ue_give_up(ue, AGF_BY_CORE, "the core deregistered it, with %s",
			   nas_cause_text(message).s);
		break;
	case NAS_DOWNLINK_TRANSPORT:
		ue_take_session_nas(ue, message);
		break;
	case NAS_MM_STATUS:
		log_limited(&ue->n2->notices, "n2: %s: the AMF reports %s", ue->line.supi.text,
			    nas_cause_text(message).s);
		break;
	case NAS_UE_DEREGISTRATION_ACCEPT:
		break;
	default:
		refuse(ue, "it is of a type that we do not take");
		send_short(ue, NAS_MM_STATUS, NAS_CAUSE_UNKNOWN_TYPE);
	}
}

/* TS 24.501, 4.4.4.2 */
static bool may_come_in_clear(const struct ue *ue, const struct nas_message *message)
{
	return !ue->security.active &&
	       (message->type == NAS_AUTHENTICATION_REQUEST ||
		message->type == NAS_AUTHENTICATION_REJECT ||
		message->type == NAS_REGISTRATION_REJECT ||
		(message->type == NAS_IDENTITY_REQUEST && message->identity == NAS_SUCI));
}

void ue_take_nas(struct ue *ue, struct bytes nas)
{
	enum security_header header = SECURITY_PLAIN;
	struct nas_message message;
	__u8 copy[NGAP_MAX_SIZE];
	const char *fault = NULL;

	if (nas.size > SECURITY_HEADER_SIZE && nas.data[0] == NAS_MOBILITY)
		header = nas.data[1] & 0xf;
	if (header != SECURITY_PLAIN) {
		memcpy(copy, nas.data, nas.size);
		if (header == SECURITY_INTEGRITY_NEW) {
			start_security(ue, copy, nas.size);
			return;
		}
		if (header > SECURITY_CIPHERED || !security_open(&ue->security, copy, nas.size))
			fault = "its integrity check failed";
		nas.data = copy + SECURITY_HEADER_SIZE;
		nas.size -= SECURITY_HEADER_SIZE;
	}
	fault = fault ?: nas_read_mobility(nas, &message);
	if (!fault && header == SECURITY_PLAIN && !may_come_in_clear(ue, &message))
		fault = "it lacks integrity protection";
	if (fault)
		refuse(ue, fault);
	else if (ue->state != UE_CLOSING)
		take_mobility(ue, &message);
}
