/* SPDX-License-Identifier: GPL-2.0 */
/* The part of NGAP (TS 38.413) that we need. No I/O; what is read points into its input. */
#ifndef GTPAGENT_AGF_NGAP_H
#define GTPAGENT_AGF_NGAP_H

#include "agf/bits.h"
#include "agf/config.h"

#define NGAP_MAX_SIZE		16384
#define NGAP_MAX_SESSIONS	16	/* in a message */
#define NGAP_MAX_AMF_ID		0xffffffffffULL

enum ngap_kind { NGAP_INITIATING, NGAP_SUCCESSFUL, NGAP_UNSUCCESSFUL };
enum ngap_criticality { NGAP_REJECT, NGAP_IGNORE, NGAP_NOTIFY };

enum ngap_procedure {
	NGAP_AMF_CONFIGURATION_UPDATE = 0,
	NGAP_DOWNLINK_NAS = 4,
	NGAP_ERROR_INDICATION = 9,
	NGAP_INITIAL_CONTEXT_SETUP = 14,
	NGAP_INITIAL_UE_MESSAGE = 15,
	NGAP_RESET = 20,
	NGAP_SETUP = 21,
	NGAP_SESSION_MODIFY = 26,
	NGAP_SESSION_RELEASE = 28,
	NGAP_SESSION_SETUP = 29,
	NGAP_CONTEXT_MODIFICATION = 40,
	NGAP_CONTEXT_RELEASE = 41,
	NGAP_CONTEXT_RELEASE_REQUEST = 42,
	NGAP_UPLINK_NAS = 46,
};

/* The group, then the value within it. */
enum ngap_cause {
	NGAP_CAUSE_UNSPECIFIED = 0x000,
	NGAP_CAUSE_RELEASE_BY_RAN = 0x003,
	NGAP_CAUSE_UNKNOWN_LOCAL_ID = 0x00e,
	NGAP_CAUSE_INCONSISTENT_REMOTE_ID = 0x00f,
	NGAP_CAUSE_UNKNOWN_SESSION = 0x01a,
	NGAP_CAUSE_TRANSFER_SYNTAX = 0x300,
	NGAP_CAUSE_ABSTRACT_SYNTAX = 0x301,
	NGAP_CAUSE_SEMANTIC = 0x304,
	NGAP_CAUSE_UNKNOWN_PLMN = 0x404,
};

struct ngap_ids {
	__u64 amf;
	__u32 ran;
	bool has_amf;
	bool has_ran;
};

struct ngap_message {
	enum ngap_kind kind;
	enum ngap_procedure procedure;
	enum ngap_criticality criticality;
	struct ngap_ids ids;
	struct ngap_ids new_ids;
	bool has_cause;
	enum ngap_cause cause;
	unsigned int wait_s;		/* before the next NG Setup; 0 if not given */
	struct bytes amf_name;
	struct bytes nas;
	bool reset_all;
	struct bytes connections;	/* of a partial reset */
	unsigned int session_count;
	struct ngap_session {
		__u8 id;
		struct bytes nas;
		struct bytes transfer;
	} sessions[NGAP_MAX_SESSIONS];
};

/* These two return NULL, or what is wrong. */
const char *ngap_read(struct bytes from, struct ngap_message *message);
/*
 * Applies the transfer of a setup or a modify request to @session, which may be half changed
 * after a fault. @named gets a bit for each QFI that was set up or modified.
 */
const char *ngap_read_transfer(struct bytes from, struct agf_session *session, __u64 *named);
/* Of a message that was read. */
void ngap_each_connection(const struct ngap_message *message,
			  void (*found)(const struct ngap_ids *ids, void *data), void *data);

struct ngap_text {
	char s[64];
};

struct ngap_text ngap_cause_text(const struct ngap_message *message);

/* What became of one session of a request. */
struct ngap_outcome {
	__u8 id;
	bool failed;
	enum ngap_cause cause;
	__u64 flows;		/* a bit for each QFI */
	struct in_addr n3;	/* this and the next: of a setup */
	__u32 teid;
};

void ngap_write_setup(struct writer *out, const struct agf_config *config);
/* An Initial UE Message while the AMF has given no id, and an Uplink NAS Transport then. */
void ngap_write_nas(struct writer *out, const struct agf_config *config, const struct ngap_ids *ids,
		    struct bytes nas);
/* The successful outcome of any request that we know, with one outcome for each of its sessions. */
void ngap_write_response(struct writer *out, const struct ngap_message *request,
			 const struct ngap_ids *ids, const struct ngap_outcome *outcomes);
/* @procedure: an Error Indication, or a UE Context Release Request. */
void ngap_write_complaint(struct writer *out, enum ngap_procedure procedure,
			  const struct ngap_ids *ids, enum ngap_cause cause);

#endif /* GTPAGENT_AGF_NGAP_H */
