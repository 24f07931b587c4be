/* SPDX-License-Identifier: GPL-2.0 */
/* The role "controller": its section of the file, and its entry. */
#ifndef GTPAGENT_CONTROLLER_CONFIG_H
#define GTPAGENT_CONTROLLER_CONFIG_H

#include "controller/view.h"
#include "grpc/grpc.h"
#include "store/store.h"

struct controller_config {
	struct grpc_server_config grpc;
	struct server_config rest;
	struct store_config store;
	struct links_config links;
};

extern const struct config_section controller_section;

/* Returns 0 after a signal, or -1 after a message in the log. */
int controller_run(struct event_base *base, const struct controller_config *config);

#endif /* GTPAGENT_CONTROLLER_CONFIG_H */
