/* SPDX-License-Identifier: GPL-2.0 */
/* Our own control part: one association with an AMF, and a proxy UE for each gateway. */
#ifndef GTPAGENT_AGF_N2_H
#define GTPAGENT_AGF_N2_H

#include "agf/agf.h"
#include "agf/control/keys.h"
#include "agf/control/ngap.h"
#include "agf/control/security.h"

struct n2 {
	struct agf *agf;
	struct sctp *sctp;
	struct event *timer;		/* for the next attempt, or the end of this one */
	struct event *reload;
	__u64 retry_ms;
	bool rejected;			/* the AMF has refused this attempt */
	char trouble[160];		/* why there is no association */
	struct index subscribers;
	struct index by_ran_id;		/* both of struct ue */
	struct index by_supi;
	__u32 last_ran_id;
	struct log_limit notices;
	__u8 out[NGAP_MAX_SIZE];
};

/* In this order; from UE_RELEASING on, a UE is leaving. */
enum ue_state {
	UE_REGISTERING,
	UE_ESTABLISHING,
	UE_ACTIVE,
	UE_RELEASING,
	UE_DEREGISTERING,
	UE_CLOSING,
};

struct ue {
	__u64 ran_id;			/* these two are the keys of the indexes */
	__u64 number;
	struct n2 *n2;
	struct agf_line line;
	struct nas_sender sender;
	struct ngap_ids ids;
	enum ue_state state;
	bool deregistered;		/* by the network */
	bool just_released;		/* its session, by a message that nothing answers */
	bool wanted_again;		/* its gateway came back while it was leaving */
	struct event *timer;		/* for each step of leaving */

	__u8 rand[KEY_SIZE];		/* these three: of the last authentication */
	__u8 res[KEY_SIZE];
	__u8 kamf[DERIVED_SIZE];
	enum { KAMF_NONE, KAMF_NEW, KAMF_IN_USE } kamf_state;
	struct security security;

	struct agf_session session;
	bool has_tunnel;		/* these two make a session, in either order */
	bool accepted;
};

/* n2.c */

/* An Error Indication or a UE Context Release Request. */
void n2_complain(struct n2 *n2, enum ngap_procedure procedure, const struct ngap_ids *ids,
		 enum ngap_cause cause);
void n2_respond(struct n2 *n2, const struct ngap_message *request, const struct ngap_ids *ids,
		const struct ngap_outcome *outcomes);
void n2_send_nas(struct n2 *n2, const struct ngap_ids *ids, struct bytes nas);

/* ue.c */

void ue_start(struct n2 *n2, const struct agf_line *line);
struct ue *ue_by_supi(const struct n2 *n2, const struct supi *supi);
struct ue *ue_by_ids(const struct n2 *n2, const struct ngap_ids *ids);
/* Takes the next step of leaving. It frees only a UE that the AMF has never answered. */
void ue_leave(struct ue *ue);
/* Tells the gateway's side, and leaves. Does nothing to a UE that is leaving. */
PRINTF_LIKE(3, 4) void ue_give_up(struct ue *ue, enum agf_reason reason, const char *format, ...);
/* The AMF no longer knows the UE, so this frees it. */
void ue_end(struct ue *ue, enum agf_reason reason, const char *why);
/* Protected, once there is a context. */
void ue_send(struct ue *ue, enum security_header header, const struct writer *plain);

/* ue_mobility.c */

void ue_take_nas(struct ue *ue, struct bytes nas);

/* ue_session.c */

void ue_request_session(struct ue *ue);
void ue_request_release(struct ue *ue);
void ue_take_session_nas(struct ue *ue, const struct nas_message *transport);
/* Answers a request that may name sessions, and then takes the NAS messages in it. */
void ue_take_request(struct ue *ue, const struct ngap_message *request);

#endif /* GTPAGENT_AGF_N2_H */
