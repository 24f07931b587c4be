/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Failover on the controller. A group is a front of the N4 proxy with its two UPFs and its shared
 * addresses. Whatever happens only changes what is known; failover_run() then draws all the
 * consequences, so that nothing depends on the order in which news arrive.
 */
#ifndef GTPAGENT_FAILOVER_H
#define GTPAGENT_FAILOVER_H

#include "controller/attach.h"
#include "controller/part.h"
#include "failover/config.h"
#include "failover/machine.h"
#include "failover/openflow.h"
#include "n4/proxy.h"

struct failover_upf {
	const struct failover_upf_config *config;
	struct n4_upf *n4;
	__u64 up_ns;			/* since when it answers on N4; 0 if it does not */

	/* Of its agent's stream */
	bool attached;			/* and it has told its state */
	struct node_state state;
	struct order order;		/* the last that was sent */

	bool had_term;			/* its device, when last seen, was not a new one */
	bool rules_gone;		/* with its last device; the proxy is yet to be told */
};

struct group {
	struct failover *failover;
	const struct group_config *config;
	unsigned int index;
	struct n4_front *front;
	struct failover_upf *members[MEMBERS];
	struct machine machine;

	struct n4_waiter collection;
	bool collecting;		/* the proxy has the waiter */
	__u64 collected_term;		/* that it is, or last was, for */

	/* For events and metrics */
	enum fault told_fault;
	bool protected;
	__u64 began_ns;			/* of this term, until traffic is redirected */
	__u64 switch_ns;		/* that the last one took */
	__u64 failovers[FAULTS];
	__u64 switchovers;
};

struct failover {
	struct controller *ctl;
	const struct failover_config *config;
	struct node_listener listener;
	struct n4_observer observer;
	struct event *timer;
	struct event *first_turn;
	struct openflow *switches[SIDES];	/* NULL without OpenFlow */
	enum sight switch_sights[SIDES];	/* as last told */
	struct log_limit complaints;
	__u64 term;			/* the highest of any group or node */
	__u64 revision;

	size_t upf_count;
	struct failover_upf *upfs;
	size_t group_count;
	struct group groups[];
};

/* group.c */

extern const char *const phase_names[PHASES], *const fault_names[FAULTS];

/* Takes the roles and the term from the journal. Returns 0, or -1 after a message in the log. */
int group_init(struct failover *failover, unsigned int index);
struct group_view group_view(const struct group *group);
/* Begins a planned switchover. Returns NULL, or why not. */
const char *group_switch(struct group *group, bool force);
void failover_run(struct failover *failover);

/* orders.c */

/* Sends each agent its order, and each switch its flows, unless they have them. */
void orders_send(struct failover *failover);

/* rest.c */

extern const struct route failover_routes[];

void failover_metrics(struct controller *ctl, struct evbuffer *out);

#endif /* GTPAGENT_FAILOVER_H */
