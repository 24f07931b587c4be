/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the controller does beyond collecting. A part keeps its state behind its own member of
 * struct controller. Each hook is optional, and runs on the loop's thread unless it says not.
 */
#ifndef GTPAGENT_PART_H
#define GTPAGENT_PART_H

#include "common/metrics.h"
#include "controller/links.h"
#include "controller/rest.h"

/* Sections of the file. */
enum {
	NEEDS_N4 = BIT(0),
	NEEDS_FAILOVER = BIT(1),
	NEEDS_MESH = BIT(2),
};

struct controller_part {
	const char *name;
	/* The part is on if the file has all of these. While it is off, its routes say so. */
	unsigned int needs;
	/*
	 * Judges its section against the others, as the check of a struct config_section does;
	 * @value is the section "controller". On any thread, also for `gtpagent check`.
	 */
	int (*check)(const struct config_value *value, const struct controller_config *config);
	/* In the order mesh, n4, failover, chain. Returns 0, or -1 after a message in the log. */
	int (*start)(struct controller *ctl);
	/* Likewise, once all have started and before the loop runs. */
	int (*ready)(struct controller *ctl);
	/*
	 * In the reverse order, also after a start() that failed. It answers the requests that
	 * it has deferred. ctl->runner has gone by then; the nodes' streams have not.
	 */
	void (*stop)(struct controller *ctl);
	/*
	 * On a reload, with a file that passed all checks and has the part's sections. Returns
	 * 0, and may then use @config until it has accepted another; or -1 with the reason in
	 * @why, having changed nothing. ctl->config stays the file as it was at the start.
	 */
	int (*reload)(struct controller *ctl, const struct controller_config *config, char *why,
		      size_t size);
	const struct route *routes;	/* ends with {} */
	/* Appends to the answer of /metrics. */
	void (*metrics)(struct controller *ctl, struct evbuffer *out);
};

extern const struct controller_part mesh_part, n4_part, failover_part, chain_part;

/* parts.c */

#define PART_COUNT 4

extern const struct controller_part *const controller_parts[PART_COUNT];

/* The first section that the part needs and the file lacks; NULL if the part is on. */
const char *part_lacks(const struct controller_part *part, const struct controller_config *config);
int controller_parts_check(const struct config_value *value,
			   const struct controller_config *config);
int controller_parts_start(struct controller *ctl);
void controller_parts_stop(struct controller *ctl);

/* reload.c */

struct reload *reload_new(struct controller *ctl);
/* After the parts have stopped. Takes NULL. */
void reload_free(struct reload *reload);

#endif /* GTPAGENT_PART_H */
