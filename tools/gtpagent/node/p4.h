/* SPDX-License-Identifier: GPL-2.0 */
/* Reports as P4.org's Telemetry Report v2.0, over UDP. */
#ifndef GTPAGENT_NODE_P4_H
#define GTPAGENT_NODE_P4_H

#include "node/config.h"

struct p4;

struct p4_counters {
	__u64 sent;
	__u64 failed;
};

/* NULL after a message in the log. */
struct p4 *p4_new(const struct p4_config *config, struct p4_counters *counters);
/* Takes NULL. */
void p4_free(struct p4 *p4);
/* Never blocks: a datagram that the socket does not take has failed. */
void p4_send(struct p4 *p4, const void *report, size_t size);

#endif /* GTPAGENT_NODE_P4_H */
