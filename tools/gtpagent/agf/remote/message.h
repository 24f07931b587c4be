/* SPDX-License-Identifier: GPL-2.0 */
/* The JSON that another control part sends; docs/agf.md describes it. No I/O. */
#ifndef GTPAGENT_AGF_REMOTE_MESSAGE_H
#define GTPAGENT_AGF_REMOTE_MESSAGE_H

#include <jansson.h>

#include "agf/session.h"

#define REMOTE_VERSION	1
#define REMOTE_MAX_SIZE	16384

struct remote_message {
	enum { REMOTE_SESSION, REMOTE_RELEASE } type;
	struct supi supi;
	const char *reason;		/* of a release, within the JSON; may be NULL */
	struct in_addr n3;		/* this and the next: of a session */
	struct agf_session session;
	char fault[200];
};

/* False with a text in message->fault. */
bool remote_read(json_t *root, struct remote_message *message);

#endif /* GTPAGENT_AGF_REMOTE_MESSAGE_H */
