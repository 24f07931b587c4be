/* SPDX-License-Identifier: GPL-2.0 */
/* The access gateway's /metrics and /v1/gateways. */
#ifndef GTPAGENT_AGF_REST_H
#define GTPAGENT_AGF_REST_H

#include "common/http.h"

/* Its data is the struct agf. */
http_handler agf_serve;

#endif /* GTPAGENT_AGF_REST_H */
