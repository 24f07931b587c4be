// SPDX-License-Identifier: GPL-2.0
#include <stddef.h>
#include <sys/param.h>

#include "failover/machine.h"

struct machine machine_start(const struct machine_config *config, unsigned int active, __u64 term,
			     __u64 now_ns)
{
	return (struct machine){
		.config = *config,
		.active = active,
		.target = active,
		.term = term,
		.phase = term ? PHASE_STEADY : PHASE_STARTING,
		.phase_ns = now_ns,
	};
}

static void wake_by(struct machine *machine, __u64 time_ns)
{
	if (!machine->wake_ns || time_ns < machine->wake_ns)
		machine->wake_ns = time_ns;
}

static bool has_passed(struct machine *machine, const struct group_view *view, __u64 since_ns,
		       __u64 span_ns)
{
	if (view->now_ns >= since_ns + span_ns)
		return true;
	wake_by(machine, since_ns + span_ns);
	return false;
}

static void keep_since(__u64 *since_ns, bool holds, const struct group_view *view)
{
	*since_ns = holds ? *since_ns ?: view->now_ns : 0;
}

static bool is_isolated(const struct member_view *member)
{
	return member->witnesses == SIGHT_DOWN && member->partner != SIGHT_UP;
}

static const char *unfit(const struct member_view *member)
{
	if (!member->attached)
		return "its agent is not connected";
	if (!member->device)
		return "it has no device";
	if (!member->prepared)
		return "its agent has not carried out its order";
	if (!member->carrier)
		return "its N3 or N6 link is down";
	if (member->n4_down)
		return "it does not answer on N4";
	return member->filled ? NULL : "it is not associated, or lacks sessions";
}

const char *machine_unready(const struct machine *machine, const struct group_view *view,
			    unsigned int member)
{
	const struct member_view *it = &view->members[member], *other = &view->members[!member];
	const char *why = unfit(it);

	if (why || !machine->config.by_echo)
		return why;
	if (is_isolated(it))
		return "it reaches neither its partner nor a witness on N3";
	if (it->partner != SIGHT_UP && it->witnesses != SIGHT_UP && other->device && other->carrier)
		return "it does not reach its partner on N3";
	return NULL;
}

/*
 * A cut between the two looks the same from both ends, and heals at one end first. So the
 * standby's word counts only if it saw its partner last with nothing speaking against itself.
 */
static void weigh_standby(struct machine *machine, const struct group_view *view)
{
	const struct member_view *active = &view->members[machine->active];
	const struct member_view *standby = &view->members[!machine->active];

	if (standby->partner == SIGHT_UP)
		machine->credible = true;
	else if (!standby->carrier || is_isolated(standby) || active->partner == SIGHT_DOWN)
		machine->credible = false;
	keep_since(&machine->suspected_ns, machine->credible && standby->partner == SIGHT_DOWN,
		   view);
}

static enum fault echo_fault(struct machine *machine, const struct group_view *view)
{
	const struct member_view *active = &view->members[machine->active];

	if (active->attached && !active->device)
		return FAULT_DEVICE;
	if (active->attached && !active->carrier)
		return FAULT_CARRIER;
	if (active->partner == SIGHT_DOWN && is_isolated(active))
		return FAULT_ISOLATED;
	if (machine->suspected_ns &&
	    has_passed(machine, view, machine->suspected_ns, machine->config.settle_ns))
		return FAULT_ECHO;
	return FAULT_NONE;
}

static enum fault find_fault(struct machine *machine, const struct group_view *view)
{
	const struct member_view *active = &view->members[machine->active];
	const struct member_view *standby = &view->members[!machine->active];
	enum fault fault = machine->config.by_echo ? echo_fault(machine, view) : FAULT_NONE;

	if (fault)
		return fault;
	if (active->n4_down)
		return FAULT_HEARTBEAT;
	if (active->device && !active->holds && !machine->granted)
		return FAULT_IDLE;
	/* Only a planned switchover is undone for a slow switch: it has somewhere to go back to. */
	if (machine->phase == PHASE_PROMOTING && (!machine->confirmed || !machine->cause) &&
	    has_passed(machine, view, machine->phase_ns, machine->config.timeout_ns))
		return FAULT_UNCONFIRMED;
	if (machine->config.by_echo && active->partner == SIGHT_DOWN && standby->carrier &&
	    standby->partner == SIGHT_DOWN && active->witnesses != SIGHT_UP &&
	    standby->witnesses == SIGHT_UNKNOWN)
		return FAULT_UNDECIDED;
	return FAULT_NONE;
}

static bool can_take_over(struct machine *machine, const struct group_view *view)
{
	const struct member_view *active = &view->members[machine->active];
	const struct member_view *standby = &view->members[!machine->active];
	__u64 beat_ns = machine->config.heartbeat_ns;

	if (unfit(standby))
		return false;
	switch (machine->fault) {
	case FAULT_DEVICE:
	case FAULT_IDLE:
		/* Nothing is being carried, so nothing can get worse. */
		return true;
	case FAULT_ISOLATED:
	case FAULT_ECHO:
		return standby->witnesses != SIGHT_DOWN;
	case FAULT_HEARTBEAT:
		/* If our own N4 is cut, both fall silent, and return, an interval apart. */
		if (standby->heard_ns > MAX(active->heard_ns, standby->up_ns) + 2 * beat_ns)
			return !is_isolated(standby);
		wake_by(machine, view->now_ns + beat_ns);
		return false;
	case FAULT_CARRIER:
	case FAULT_UNCONFIRMED:
		return !is_isolated(standby);
	default:
		return false;
	}
}

/* A device in a term that we do not know may have handed over to one that is yet to report. */
static bool can_resume(struct machine *machine, const struct group_view *view)
{
	const struct member_view *active = &view->members[machine->active];

	return !unfit(active) &&
	       (active->term <= machine->term || view->members[!machine->active].attached ||
		has_passed(machine, view, machine->phase_ns, START_GRACE_NS));
}

static enum step enter(struct machine *machine, const struct group_view *view, enum phase phase)
{
	machine->phase = phase;
	machine->phase_ns = view->now_ns;
	return STEP_PHASE;
}

static void begin_term(struct machine *machine, const struct group_view *view, unsigned int member,
		       enum fault cause)
{
	enter(machine, view, PHASE_PROMOTING);
	machine->active = member;
	machine->term = view->next_term;
	machine->cause = cause;
	machine->fault = FAULT_NONE;
	machine->granted = true;
	machine->confirmed = false;
	machine->credible = false;
	machine->suspected_ns = 0;
	machine->ready_ns = 0;
}

/* Orders do not wait for the journal, so after a crash the nodes can be a term ahead of it. */
static bool adopt(struct machine *machine, const struct group_view *view)
{
	const struct member_view *active = &view->members[machine->active];
	const struct member_view *standby = &view->members[!machine->active];
	__u64 known = MAX(machine->term, active->holds ? active->term : 0);

	if ((standby->holds && standby->term > known) ||
	    (active->lost && active->term >= machine->term))
		machine->active = !machine->active;
	else if (machine->phase != PHASE_STARTING || !active->holds)
		return false;
	begin_term(machine, view, machine->active, FAULT_IDLE);
	enter(machine, view, PHASE_STEADY);
	machine->granted = false;
	machine->target = machine->active;
	return true;
}

static enum step start(struct machine *machine, const struct group_view *view)
{
	unsigned int member = machine->active;

	keep_since(&machine->ready_ns, !unfit(&view->members[!member]), view);
	if (unfit(&view->members[member])) {
		if (!machine->ready_ns ||
		    !has_passed(machine, view, machine->ready_ns, START_GRACE_NS))
			return STEP_NONE;
		member = !member;
	}
	begin_term(machine, view, member, FAULT_IDLE);
	return STEP_STARTED;
}

static enum step promote(struct machine *machine, const struct group_view *view)
{
	const struct member_view *active = &view->members[machine->active];

	if (!machine->confirmed) {
		if (!active->holds || active->term < machine->term)
			return STEP_NONE;
		machine->confirmed = true;
		machine->granted = false;
		machine->target = machine->active;
		return STEP_PHASE;
	}
	if (!view->redirected)
		return STEP_NONE;
	return enter(machine, view, machine->cause ? PHASE_DEMOTING : PHASE_DRAINING);
}

static enum step fail_back(struct machine *machine, const struct group_view *view)
{
	bool wanted = machine->config.failback_ns && machine->active != PRIMARY;

	keep_since(&machine->ready_ns, wanted && !machine_unready(machine, view, PRIMARY), view);
	if (machine->ready_ns &&
	    has_passed(machine, view, machine->ready_ns, machine->config.failback_ns) &&
	    !machine_switch(machine, view, false))
		return STEP_FAILBACK;
	return STEP_NONE;
}

static enum step go_on(struct machine *machine, const struct group_view *view)
{
	const struct member_view *old = &view->members[!machine->active];
	const struct machine_config *config = &machine->config;

	switch (machine->phase) {
	case PHASE_PROMOTING:
		return promote(machine, view);
	case PHASE_DRAINING:
		if (!has_passed(machine, view, machine->phase_ns,
				old->buffering ? config->drain_limit_ns : config->drain_ns))
			return STEP_NONE;
		return enter(machine, view, PHASE_DEMOTING);
	case PHASE_DEMOTING:
		if (old->device && !old->settled &&
		    !has_passed(machine, view, machine->phase_ns, config->timeout_ns))
			return STEP_NONE;
		/* The proxy fetches the usage of one that is away when it returns. */
		return enter(machine, view, old->n4_down ? PHASE_STEADY : PHASE_COLLECTING);
	case PHASE_COLLECTING:
		return view->collected ? enter(machine, view, PHASE_STEADY) : STEP_NONE;
	default:
		return fail_back(machine, view);
	}
}

enum step machine_step(struct machine *machine, const struct group_view *view)
{
	const struct member_view *active = &view->members[machine->active];

	machine->wake_ns = 0;
	/* A grant is for the device that was found fit, and not for its successor. */
	if (!active->device)
		machine->granted = false;
	if (adopt(machine, view))
		return STEP_ADOPTED;
	if (machine->phase == PHASE_STARTING)
		return start(machine, view);

	weigh_standby(machine, view);
	machine->fault = find_fault(machine, view);
	if (can_take_over(machine, view)) {
		begin_term(machine, view, !machine->active, machine->fault);
		return STEP_FAILOVER;
	}
	if (machine->fault == FAULT_IDLE && can_resume(machine, view)) {
		begin_term(machine, view, machine->active, FAULT_IDLE);
		return STEP_STARTED;
	}
	return go_on(machine, view);
}

const char *machine_switch(struct machine *machine, const struct group_view *view, bool force)
{
	const struct member_view *standby = &view->members[!machine->active];
	const char *why = machine_unready(machine, view, !machine->active);

	/* Without these, no order would arrive. */
	if (why && (!force || !standby->device || !standby->prepared))
		return why;
	if (!force && machine->phase != PHASE_STEADY)
		return "the group is starting, or the last switch has not ended";
	if (!force && !view->switches_up)
		return "an OpenFlow switch is not connected";
	begin_term(machine, view, !machine->active, FAULT_NONE);
	return NULL;
}

bool machine_holds(const struct machine *machine, const struct group_view *view,
		   unsigned int member)
{
	return member == machine->active && (machine->granted || view->members[member].holds);
}

bool machine_drains(const struct machine *machine, unsigned int member)
{
	return member != machine->active &&
	       (machine->phase == PHASE_PROMOTING || machine->phase == PHASE_DRAINING);
}
