/* SPDX-License-Identifier: GPL-2.0 */
/* The plain NAS messages (TS 24.501) of a proxy UE. No I/O; what is read points into its input. */
#ifndef GTPAGENT_AGF_NAS_H
#define GTPAGENT_AGF_NAS_H

#include "agf/bits.h"
#include "agf/config.h"

#define NAS_MOBILITY		0x7e	/* the two protocol discriminators */
#define NAS_SESSIONS		0x2e
#define NAS_MAX_SENT		256	/* bytes, with the security header */
#define NAS_GUTI_SIZE		11
#define NAS_NO_KEY_SET		7
#define NAS_SESSION_ID		1	/* a gateway has one session */
#define NAS_PAYLOAD_SM		1

/* Ciphering 0 and 2; integrity 2. */
#define NAS_CAPABILITIES	"\xa0\x20"

enum nas_type {
	NAS_REGISTRATION_REQUEST = 0x41,
	NAS_REGISTRATION_ACCEPT,
	NAS_REGISTRATION_COMPLETE,
	NAS_REGISTRATION_REJECT,
	NAS_UE_DEREGISTRATION_REQUEST,
	NAS_UE_DEREGISTRATION_ACCEPT,
	NAS_NETWORK_DEREGISTRATION_REQUEST,
	NAS_NETWORK_DEREGISTRATION_ACCEPT,
	NAS_CONFIGURATION_UPDATE_COMMAND = 0x54,
	NAS_CONFIGURATION_UPDATE_COMPLETE,
	NAS_AUTHENTICATION_REQUEST,
	NAS_AUTHENTICATION_RESPONSE,
	NAS_AUTHENTICATION_REJECT,
	NAS_AUTHENTICATION_FAILURE,
	NAS_IDENTITY_REQUEST = 0x5b,
	NAS_IDENTITY_RESPONSE,
	NAS_SECURITY_MODE_COMMAND,
	NAS_SECURITY_MODE_COMPLETE,
	NAS_SECURITY_MODE_REJECT,
	NAS_MM_STATUS = 0x64,
	NAS_UPLINK_TRANSPORT = 0x67,
	NAS_DOWNLINK_TRANSPORT,

	NAS_ESTABLISHMENT_REQUEST = 0xc1,
	NAS_ESTABLISHMENT_ACCEPT,
	NAS_ESTABLISHMENT_REJECT,
	NAS_MODIFICATION_COMMAND = 0xcb,
	NAS_MODIFICATION_COMPLETE,
	NAS_MODIFICATION_COMMAND_REJECT,
	NAS_RELEASE_REQUEST = 0xd1,
	NAS_RELEASE_REJECT,
	NAS_RELEASE_COMMAND,
	NAS_RELEASE_COMPLETE,
	NAS_SM_STATUS = 0xd6,
};

enum nas_cause {
	NAS_CAUSE_MAC_FAILURE = 20,
	NAS_CAUSE_SYNCH_FAILURE = 21,
	NAS_CAUSE_CAPABILITIES_MISMATCH = 23,
	NAS_CAUSE_NOT_5G = 26,
	NAS_CAUSE_REGULAR_DEACTIVATION = 36,
	NAS_CAUSE_BAD_QOS_OPERATION = 83,
	NAS_CAUSE_UNKNOWN_TYPE = 97,
};

enum nas_identity { NAS_NO_IDENTITY, NAS_SUCI, NAS_GUTI, NAS_IMEI, NAS_IMEISV = 5 };

/* Of either protocol. A member that the type lacks is zero. */
struct nas_message {
	enum nas_type type;
	__u8 cause;
	/* Mobility */
	__u8 key_set;
	__u8 ciphering;
	__u8 integrity;
	__u8 payload_type;
	enum nas_identity identity;
	bool wants_imeisv;
	bool wants_answer;
	struct bytes abba;
	struct bytes rand;		/* 16 bytes if there, as is the next */
	struct bytes autn;
	struct bytes capabilities;
	struct bytes guti;		/* NAS_GUTI_SIZE if there */
	struct bytes payload;
	/* Sessions */
	__u8 session_id;
	__u8 transaction;
	struct in_addr address;
	struct in_addr dns[AGF_MAX_DNS];
	struct bytes rules;
};

/* These three return NULL, or what is wrong. Of an unknown type only the header is read. */
const char *nas_read_mobility(struct bytes from, struct nas_message *message);
const char *nas_read_session(struct bytes from, struct nas_message *message);
/*
 * Applies QoS rules to @session, which may be half changed after a fault. With @mirror, a filter
 * for the downlink holds for the uplink too.
 */
const char *nas_read_rules(struct bytes from, bool mirror, struct agf_session *session);

struct nas_text {
	char s[80];
};

struct nas_text nas_cause_text(const struct nas_message *message);

/* Who is speaking. */
struct nas_sender {
	const struct agf_config *config;
	struct supi supi;
	__u8 key_set;
	__u8 guti[NAS_GUTI_SIZE];	/* starts with 0 until the AMF has given one */
};

/* A mobility message that holds nothing, or only a @cause that is not 0. */
void nas_write_short(struct writer *out, enum nas_type type, enum nas_cause cause);
/* With only what may go in clear; the Security Mode Complete repeats it whole. */
void nas_write_registration(struct writer *out, const struct nas_sender *ue);
void nas_write_authentication_response(struct writer *out, const __u8 res[16]);
void nas_write_synch_failure(struct writer *out, const __u8 auts[14]);
void nas_write_identity(struct writer *out, const struct nas_sender *ue, enum nas_identity kind);
void nas_write_security_complete(struct writer *out, const struct nas_sender *ue, bool imeisv);
void nas_write_deregistration(struct writer *out, const struct nas_sender *ue);
/* A session message in its transport, with the cause that its type calls for. */
void nas_write_session(struct writer *out, const struct nas_sender *ue, enum nas_type type,
		       __u8 transaction);

#endif /* GTPAGENT_AGF_NAS_H */
