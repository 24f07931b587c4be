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
	/* Each is NULL if it was left out. */
	const struct n4_config *n4;
	const struct failover_config *failover;
	const struct mesh_config *mesh;
	const struct chain_config *chains;	/* has its defaults if it was left out */
	const struct config_file *file;
};

extern const struct config_section controller_section;
/* Each part defines its own. */
extern const struct config_section n4_section, failover_section, mesh_section, chain_section;

/* Returns 0 after a signal, or -1 after a message in the log. */
int controller_run(struct event_base *base, const struct controller_config *config);

#endif /* GTPAGENT_CONTROLLER_CONFIG_H */
