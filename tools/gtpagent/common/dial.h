/* SPDX-License-Identifier: GPL-2.0 */
/* Making a TCP connection without ever blocking the event loop, not even for a name. */
#ifndef GTPAGENT_DIAL_H
#define GTPAGENT_DIAL_H

#include <event2/event.h>

#include "common/net.h"

struct dial;

/* Gets a non-blocking socket, or -1 and the reason. The dial has been freed by then. */
typedef void dial_done(int fd, const char *why, void *data);

/*
 * Tries the addresses of a name in turn, for @timeout ms each. Never calls back
 * before it returns. NULL if memory, descriptors or threads are lacking.
 */
struct dial *dial_start(struct event_base *base, const struct endpoint *to, __u64 timeout,
			dial_done *done, void *data);
/* Before the callback only. */
void dial_cancel(struct dial *dial);

#endif /* GTPAGENT_DIAL_H */
