/* SPDX-License-Identifier: GPL-2.0 */
/* Telemetry settings, of which the file, the controller and the device each name some. */
#ifndef GTPAGENT_NODE_SETTINGS_H
#define GTPAGENT_NODE_SETTINGS_H

#include "libgtp5gx.h"
#include "proto/paths.h"

#define ALL_ROLES (GTP5GX_INT_ROLE_SOURCE | GTP5GX_INT_ROLE_TRANSIT | GTP5GX_INT_ROLE_SINK)

/* Room for the reason why a setting was refused. */
#define REASON_SIZE 256

struct setting {
	bool set;
	__u32 value;
};

struct settings {
	struct setting roles;
	struct setting sampling;
	struct setting instructions;
	struct setting max_hops;
	struct setting probe_interval;	/* ms */
	struct setting report_budget;	/* the agent's own, where the others are the module's */
};

/* Copies those that are set. */
void settings_overlay(struct settings *to, const struct settings *from);
/* Unsets those that @mask does not set. */
void settings_restrict(struct settings *settings, const struct settings *mask);

/* Returns NULL, or why the message is not valid. */
const char *settings_from_message(struct settings *settings, const Gtp5gx__V1__Settings *message);
void settings_to_message(const struct settings *settings, Gtp5gx__V1__Settings *message);
void settings_from_module(struct settings *settings, const struct gtp5gx_int_config *config);
void settings_to_module(const struct settings *settings, struct gtp5gx_int_config *config);

#endif /* GTPAGENT_NODE_SETTINGS_H */
