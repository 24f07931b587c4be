/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The access gateway's two halves, and all that passes between them. The user-plane controller
 * (access/) asks a control part for sessions: our own (control/), or one behind UDP (remote/).
 */
#ifndef GTPAGENT_AGF_H
#define GTPAGENT_AGF_H

#include "agf/config.h"
#include "common/log.h"

/* Why a gateway got no session, or lost it. */
enum agf_reason {
	AGF_OK,
	AGF_LATER,		/* the last refusal is too recent to ask again */
	AGF_UNKNOWN_SUBSCRIBER,
	AGF_COLLISION,
	AGF_OTHER_LINK,
	AGF_FULL,
	AGF_NO_AMF,
	AGF_AUTHENTICATION,
	AGF_REGISTRATION_REJECTED,
	AGF_SESSION_REJECTED,
	AGF_UNUSABLE_SESSION,
	AGF_TIMEOUT,
	AGF_BY_CORE,
	AGF_BY_GATEWAY,
	AGF_EXPIRED,
	AGF_LINK_DOWN,
	AGF_REASONS
};

enum agf_protocol { AGF_DHCP, AGF_ARP, AGF_NGAP, AGF_NAS, AGF_JSON, AGF_PROTOCOLS };

extern const char *const agf_reason_names[AGF_REASONS];
extern const char *const agf_protocol_names[AGF_PROTOCOLS];

struct agf;

/* None of these calls back before it returns. */
struct control_ops {
	/* NULL after a message in the log. */
	void *(*start)(struct agf *agf);
	void (*stop)(void *part);
	/* Comes again with each DHCP message until there is a session. Sets @why if it refuses. */
	enum agf_reason (*attach)(void *part, const struct agf_line *line, const char **why);
	/* Not after gateway_lost(). */
	void (*detach)(void *part, const struct agf_line *line);
};

extern const struct control_ops n2_control, remote_control;

struct agf {
	struct event_base *base;
	const struct agf_config *config;
	struct access *access;
	const struct control_ops *control;
	void *part;
	bool failed;			/* the process is to end with an error */

	/* Kept by the control part */
	bool associated;
	size_t contexts;		/* proxy UEs, with those that are leaving */
	__u64 associations;

	__u64 attached;
	__u64 refused[AGF_REASONS];
	__u64 ended[AGF_REASONS];
	__u64 malformed[AGF_PROTOCOLS];
	__u64 impostors;
	struct log_limit malformed_log[AGF_PROTOCOLS];
};

/* Counts and logs a message that is refused. */
void agf_malformed(struct agf *agf, enum agf_protocol protocol, const char *from, const char *why);

/* For control parts; neither calls back. */

/* Installs or changes a gateway's session. NULL, or why not; the old state then stays. */
const char *gateway_session(struct agf *agf, const struct supi *supi,
			    const struct agf_session *session);
/* There will be no session, or is none any more. */
void gateway_lost(struct agf *agf, const struct supi *supi, enum agf_reason reason,
		  const char *why);
/* NULL if no gateway has that number. */
const struct agf_line *gateway_line(const struct agf *agf, const struct supi *supi);

#endif /* GTPAGENT_AGF_H */
