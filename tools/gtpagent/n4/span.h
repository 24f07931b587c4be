/* SPDX-License-Identifier: GPL-2.0 */
/* Spans that own their bytes. */
#ifndef GTPAGENT_N4_SPAN_H
#define GTPAGENT_N4_SPAN_H

#include "pfcp/pfcp.h"

/* Frees what @owned has, and gives it a copy of @bytes, or nothing if that has no data. */
void span_set(struct pfcp_span *owned, struct pfcp_span bytes);
void span_clear(struct pfcp_span *owned);

#endif /* GTPAGENT_N4_SPAN_H */
