/* SPDX-License-Identifier: GPL-2.0 */
/* The words of "session add", and the rules that they stand for. */
#ifndef GTPCTL_SESSION_H
#define GTPCTL_SESSION_H

#include "rules.h"

/* In the order in which they are added: a PDR comes after what it names. */
enum part {
	PART_QER,
	PART_URR,
	PART_UL_FAR,
	PART_DL_FAR,
	PART_UL_PDR,
	PART_DL_PDR,
	PART_COUNT
};

/* A part that is not needed is NULL. The caller frees the others, also after a failure. */
int parse_session(struct args *args, __u64 seid, enum gtp5g_role role,
		  struct gtp5gx_rule *parts[PART_COUNT]);
void print_session_help(FILE *stream);

#endif /* GTPCTL_SESSION_H */
