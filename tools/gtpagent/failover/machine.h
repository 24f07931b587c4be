/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which of a group's two UPFs is active, and how the role passes. Pure: time and all that is
 * known come in as arguments, and what is to be done can be read from the state.
 *
 *   starting -> promoting -> [draining] -> demoting -> [collecting] -> steady
 *
 * The new UPF gets the addresses first. The old one goes on forwarding what still reaches it,
 * and stands by last. A fault of the active one starts a new term in any phase.
 */
#ifndef GTPAGENT_FAILOVER_MACHINE_H
#define GTPAGENT_FAILOVER_MACHINE_H

#include <linux/types.h>
#include <stdbool.h>

/* How long a UPF that could start to serve waits for its partner's agent, which may be due. */
#define START_GRACE_NS 10000000000ULL

enum { PRIMARY, SECONDARY, MEMBERS };

enum phase {
	PHASE_STARTING,
	PHASE_STEADY,
	PHASE_PROMOTING,
	PHASE_DRAINING,
	PHASE_DEMOTING,
	PHASE_COLLECTING,
	PHASES
};

/* What is wrong with the active UPF. */
enum fault {
	FAULT_NONE,
	FAULT_DEVICE,		/* its agent says that the device has gone */
	FAULT_CARRIER,
	FAULT_ISOLATED,		/* it reaches neither its partner nor a witness */
	FAULT_ECHO,		/* the standby does not reach it, and it does not contradict that */
	FAULT_HEARTBEAT,
	FAULT_IDLE,		/* its device does not hold the addresses */
	FAULT_UNCONFIRMED,	/* its promotion took too long */
	FAULT_UNDECIDED,	/* the two do not reach each other, and either may be to blame */
	FAULTS
};

enum sight { SIGHT_UNKNOWN, SIGHT_UP, SIGHT_DOWN };

struct member_view {
	/* Its agent's word. All of it is zero without one. */
	bool attached;
	bool device;
	bool prepared;		/* it has carried out an order for this device */
	bool settled;		/* it has answered the last order */
	bool carrier;
	bool holds;		/* the group's addresses */
	bool lost;		/* them, to its partner */
	bool buffering;
	__u64 term;
	enum sight partner;
	enum sight witnesses;	/* up if any is; unknown if there are none */

	/* The proxy's */
	bool n4_down;
	bool filled;		/* associated, and has every session */
	__u64 heard_ns;
	__u64 up_ns;		/* since when it answers */
};

struct group_view {
	struct member_view members[MEMBERS];
	bool switches_up;	/* these two are true without OpenFlow */
	bool redirected;	/* the switches have confirmed the machine's target */
	bool collected;
	__u64 next_term;	/* above all that any node has or had */
	__u64 now_ns;
};

struct machine_config {
	bool by_echo;
	__u64 settle_ns;
	__u64 heartbeat_ns;
	__u64 timeout_ns;
	__u64 drain_ns;
	__u64 drain_limit_ns;
	__u64 failback_ns;	/* 0 for never */
};

struct machine {
	struct machine_config config;
	unsigned int active;
	unsigned int target;	/* where OpenFlow sends the traffic */
	__u64 term;
	enum phase phase;
	enum fault fault;	/* now */
	enum fault cause;	/* of this term; none if it was planned */
	bool granted;		/* the active UPF is to take the addresses */
	bool confirmed;		/* it has said that it has, in this term */
	__u64 wake_ns;		/* step again by then, even without news; 0 if there is no need */

	bool credible;		/* the standby's own N3 has worked since it last saw its partner */
	__u64 phase_ns;		/* since when: the phase lasts, */
	__u64 suspected_ns;	/* the standby has missed its partner, */
	__u64 ready_ns;		/* and it has been ready. The last two are 0 if not. */
};

enum step {
	STEP_NONE,
	STEP_PHASE,		/* the same term went on */
	/* The others have begun a term. */
	STEP_STARTED,		/* with the same UPF, or the first one */
	STEP_FAILOVER,
	STEP_FAILBACK,
	STEP_ADOPTED,		/* the nodes knew of a later one than the journal */
};

/* @term is 0 for a group that has never been active. */
struct machine machine_start(const struct machine_config *config, unsigned int active, __u64 term,
			     __u64 now_ns);
/* Takes one step. Send the orders and call it again, with a new view, until it takes none. */
enum step machine_step(struct machine *machine, const struct group_view *view);
/* Begins a planned switchover. Returns NULL, or why not. */
const char *machine_switch(struct machine *machine, const struct group_view *view, bool force);

/* Why the member could not take over now; NULL if it could. */
const char *machine_unready(const struct machine *machine, const struct group_view *view,
			    unsigned int member);
/* Whether the member's order is to name the addresses as held. */
bool machine_holds(const struct machine *machine, const struct group_view *view,
		   unsigned int member);
/* Whether its device, if it is active, is to stay so without them. */
bool machine_drains(const struct machine *machine, unsigned int member);

#endif /* GTPAGENT_FAILOVER_MACHINE_H */
