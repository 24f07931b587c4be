/* SPDX-License-Identifier: GPL-2.0 */
/* One SCTP association that carries NGAP (TS 38.412). */
#ifndef GTPAGENT_AGF_SCTP_H
#define GTPAGENT_AGF_SCTP_H

#include <event2/event.h>

#include "agf/bits.h"
#include "common/net.h"

struct sctp;

struct sctp_ops {
	void (*connected)(void *data);
	/* One that is larger than NGAP_MAX_SIZE comes empty. Must not close the association. */
	void (*message)(struct bytes message, void *data);
	/* The callee closes it. */
	void (*failed)(const char *why, void *data);
};

/* Never calls back before it returns. NULL with errno set. */
struct sctp *sctp_open(struct event_base *base, const struct endpoint *to,
		       const struct sctp_ops *ops, void *data);
/* Queues what the socket does not take. A failure comes later, through the callback. */
void sctp_put(struct sctp *sctp, bool about_a_ue, struct bytes message);
/* Takes NULL. */
void sctp_close(struct sctp *sctp);

#endif /* GTPAGENT_AGF_SCTP_H */
