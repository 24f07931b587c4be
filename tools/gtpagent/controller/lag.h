/* SPDX-License-Identifier: GPL-2.0 */
/* How late the loop runs an urgent timer, be it for a long callback or for a busy host. */
#ifndef GTPAGENT_LAG_H
#define GTPAGENT_LAG_H

#include <event2/buffer.h>
#include <event2/event.h>

struct lag *lag_new(struct event_base *base);
/* Takes NULL. */
void lag_free(struct lag *lag);
void lag_metrics(const struct lag *lag, struct evbuffer *out);

#endif /* GTPAGENT_LAG_H */
