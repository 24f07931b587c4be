// SPDX-License-Identifier: GPL-2.0
/* Runs the groups' machines: shows them what is known, and records what they decide. */
#include <endian.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "failover/failover.h"

#define NS_PER_MS	1000000ULL
#define RECORD_VERSION	1
#define KEY_SIZE	(sizeof("failover/") + N4_MAX_NAME)

/* In the proxy's journal, beside the roles. */
struct term_record {
	__u8 version;
	__u8 reserved[7];
	__be64 term;
};

const char *const phase_names[PHASES] = {
	[PHASE_STARTING] = "starting",
	[PHASE_STEADY] = "steady",
	[PHASE_PROMOTING] = "promoting",
	[PHASE_DRAINING] = "draining",
	[PHASE_DEMOTING] = "demoting",
	[PHASE_COLLECTING] = "collecting",
};

const char *const fault_names[FAULTS] = {
	[FAULT_DEVICE] = "device",
	[FAULT_CARRIER] = "carrier",
	[FAULT_ISOLATED] = "isolated",
	[FAULT_ECHO] = "echo",
	[FAULT_HEARTBEAT] = "heartbeat",
	[FAULT_IDLE] = "idle",
	[FAULT_UNCONFIRMED] = "unconfirmed",
	[FAULT_UNDECIDED] = "undecided",
};

static const char *const fault_texts[FAULTS] = {
	[FAULT_DEVICE] = "has lost its device",
	[FAULT_CARRIER] = "has lost the carrier on N3 or N6",
	[FAULT_ISOLATED] = "reaches neither its partner nor a witness",
	[FAULT_ECHO] = "does not answer echoes",
	[FAULT_HEARTBEAT] = "does not answer heartbeats",
	[FAULT_IDLE] = "does not hold the shared addresses",
	[FAULT_UNCONFIRMED] = "was not promoted in time",
	[FAULT_UNDECIDED] = "and its standby do not reach each other",
};

static enum sight sight_of(const struct node_state *state, const struct in_addr *addresses,
			   unsigned int count)
{
	unsigned int down = 0;

	for (unsigned int i = 0; i < count; i++) {
		if (addresses_have(&state->up, addresses[i]))
			return SIGHT_UP;
		down += addresses_have(&state->down, addresses[i]);
	}
	return count && down == count ? SIGHT_DOWN : SIGHT_UNKNOWN;
}

static bool has_shared(const struct addresses *list, const struct group *group)
{
	return addresses_have(list, group->config->sides[SIDE_N3].address) ||
	       addresses_have(list, group->config->sides[SIDE_N6].address);
}

static struct member_view member_view(const struct group *group, unsigned int member)
{
	const struct own_side *partner = group->members[!member]->config->sides;
	const struct addresses *witnesses = &group->config->witnesses;
	const struct failover_upf *upf = group->members[member];
	const struct node_state *state = &upf->state;
	bool lost = has_shared(&state->lost, group);

	return (struct member_view){
		.attached = upf->attached,
		.device = state->device,
		.prepared = state->revision && !*state->error,
		.settled = state->revision == upf->order.revision,
		.carrier = state->carrier[SIDE_N3] && state->carrier[SIDE_N6],
		.holds = has_shared(&state->held, group) && !lost,
		.lost = lost,
		.buffering = state->buffering,
		.term = state->term,
		.partner = sight_of(state, &partner[SIDE_N3].address, 1),
		.witnesses = sight_of(state, witnesses->items, witnesses->count),
		.n4_down = upf->n4->state == N4_UPF_DOWN,
		.filled = n4_ready(group->front, upf->n4),
		.heard_ns = upf->n4->heard_ns,
		.up_ns = upf->up_ns,
	};
}

struct group_view group_view(const struct group *group)
{
	const struct failover *failover = group->failover;
	struct group_view view = {
		.members = { member_view(group, PRIMARY), member_view(group, SECONDARY) },
		.switches_up = true,
		.redirected = true,
		.collected = !group->collecting && group->collected_term == group->machine.term,
		.next_term = failover->term + 1,
		.now_ns = monotonic_ns(),
	};

	for (int side = 0; failover->config->openflow && side < SIDES; side++) {
		view.switches_up &= openflow_is_up(failover->switches[side]);
		view.redirected &= openflow_confirmed(failover->switches[side], group->index);
	}
	return view;
}

static const char *name_of(const struct group *group, bool active)
{
	unsigned int member = group->machine.active;

	return group->members[active ? member : !member]->config->name;
}

static json_t *details(const struct group *group, enum fault cause)
{
	return json_pack("{ss,ss,ss,sI,ss?}", "group", group->config->front,
			 "from", name_of(group, false), "to", name_of(group, true),
			 "term", (json_int_t)group->machine.term, "cause", fault_names[cause]);
}

#define tell(group, level, type, cause, format, ...) ({					\
	const struct group *_group = (group);						\
											\
	events_add(_group->failover->ctl, EVENT_FAILOVER, LOG_LEVEL_##level, type,	\
		   details(_group, cause), "%s: " format, _group->config->front, __VA_ARGS__);	\
})

static void journal_key(const struct group *group, char key[KEY_SIZE])
{
	snprintf(key, KEY_SIZE, "failover/%s", group->config->front);
}

static void assign(struct group *group)
{
	unsigned int active = group->machine.active;

	if (group->front->active != group->members[active]->n4 ||
	    group->front->standby != group->members[!active]->n4)
		n4_front_assign(group->front, group->members[active]->n4,
				group->members[!active]->n4);
}

static void record_term(struct group *group)
{
	const struct term_record record = { RECORD_VERSION, .term = htobe64(group->machine.term) };
	struct failover *failover = group->failover;
	char key[KEY_SIZE];

	failover->term = group->machine.term;
	group->began_ns = monotonic_ns();
	group->told_fault = FAULT_NONE;
	assign(group);
	journal_key(group, key);
	if (n4_state_set(failover->ctl->n4, key, &record, sizeof(record)))
		log_error("failover: %s: out of memory for the journal", group->config->front);
}

static void tell_term(struct group *group, enum step step)
{
	const char *old = name_of(group, false), *new = name_of(group, true);
	enum fault cause = group->machine.cause;
	__u64 term = group->machine.term;

	if (step == STEP_FAILOVER) {
		group->failovers[cause]++;
		tell(group, WARNING, "failover", cause, "%s %s; %s takes over in term %llu", old,
		     fault_texts[cause], new, term);
	} else if (step == STEP_STARTED) {
		tell(group, INFO, "started", FAULT_NONE, "%s becomes active in term %llu", new,
		     term);
	} else if (step == STEP_ADOPTED) {
		group->began_ns = 0;
		tell(group, WARNING, "adopted", FAULT_NONE,
		     "%s is active, which the journal did not say; it stays so in term %llu", new,
		     term);
	} else {
		group->switchovers++;
		tell(group, INFO, "switchover", FAULT_NONE, "%s hands over to %s in term %llu", old,
		     new, term);
	}
}

static void tell_phase(struct group *group)
{
	enum phase phase = group->machine.phase;

	if (phase != PHASE_PROMOTING && group->began_ns) {
		group->switch_ns = monotonic_ns() - group->began_ns;
		group->began_ns = 0;
		tell(group, INFO, "switched", FAULT_NONE,
		     "%s has the traffic, confirmed in %.1f ms", name_of(group, true),
		     (double)group->switch_ns / NS_PER_MS);
	} else if (phase == PHASE_STEADY && !group->machine.cause) {
		tell(group, INFO, "finished", FAULT_NONE, "%s has been drained",
		     name_of(group, false));
	}
}

static void tell_health(struct group *group, const struct group_view *view)
{
	const struct machine *machine = &group->machine;
	const char *why = machine_unready(machine, view, !machine->active);
	const char *standby = name_of(group, false);

	if (machine->fault && machine->fault != group->told_fault)
		tell(group, WARNING, "blocked", machine->fault,
		     "%s %s, but %s does not take over: %s", name_of(group, true),
		     fault_texts[machine->fault], standby,
		     machine->fault == FAULT_UNDECIDED ? "no witness tells which is cut off" :
		     why ?: "it may be cut off too");
	group->told_fault = machine->fault;
	/* While the standby's suspicion is being weighed, nothing is known yet. */
	if (machine->phase != PHASE_STEADY || machine->suspected_ns || group->protected == !why)
		return;
	group->protected = !why;
	if (why)
		tell(group, WARNING, "unprotected", FAULT_NONE, "%s cannot take over: %s", standby,
		     why);
	else
		tell(group, INFO, "protected", FAULT_NONE, "%s stands by", standby);
}

static void on_collected(struct n4_waiter *waiter, size_t failures)
{
	struct group *group = container_of(waiter, struct group, collection);

	group->collecting = false;
	if (failures)
		tell(group, WARNING, "usage_missed", FAULT_NONE,
		     "the usage of %zu sessions could not be fetched from %s", failures,
		     name_of(group, false));
	failover_run(group->failover);
}

static void collect(struct group *group)
{
	if (group->machine.phase != PHASE_COLLECTING || group->collecting ||
	    group->collected_term == group->machine.term)
		return;
	group->collecting = true;
	group->collected_term = group->machine.term;
	n4_front_collect(group->front, &group->collection);
}

static void run_group(struct group *group)
{
	for (;;) {
		const struct group_view view = group_view(group);
		enum step step = machine_step(&group->machine, &view);

		if (step == STEP_NONE) {
			collect(group);
			tell_health(group, &view);
			return;
		}
		if (step == STEP_PHASE) {
			tell_phase(group);
		} else {
			record_term(group);
			tell_term(group, step);
		}
		orders_send(group->failover);
	}
}

void failover_run(struct failover *failover)
{
	__u64 wake_ns = 0, now_ns;

	for (size_t i = 0; i < failover->group_count; i++) {
		const struct machine *machine = &failover->groups[i].machine;

		run_group(&failover->groups[i]);
		if (machine->wake_ns && (!wake_ns || machine->wake_ns < wake_ns))
			wake_ns = machine->wake_ns;
	}
	orders_send(failover);
	now_ns = monotonic_ns();
	if (wake_ns)
		timer_start_us(failover->timer, (MAX(wake_ns, now_ns) - now_ns) / 1000 + 1);
}

const char *group_switch(struct group *group, bool force)
{
	const struct group_view view = group_view(group);
	const char *why = machine_switch(&group->machine, &view, force);

	if (why)
		return why;
	record_term(group);
	tell_term(group, STEP_FAILBACK);
	failover_run(group->failover);
	return NULL;
}

static int read_term(const struct group *group, __u64 *term)
{
	struct term_record record = { RECORD_VERSION };
	struct pfcp_span value;
	char key[KEY_SIZE];

	journal_key(group, key);
	value = n4_state_get(group->failover->ctl->n4, key);
	if (value.len)
		memcpy(&record, value.data, MIN(value.len, sizeof(record)));
	if (record.version != RECORD_VERSION || (value.len && value.len < sizeof(record))) {
		log_error("failover: %s: the journal has its term in format %u, and not %d",
			  group->config->front, record.version, RECORD_VERSION);
		return -1;
	}
	*term = be64toh(record.term);
	return 0;
}

int group_init(struct failover *failover, unsigned int index)
{
	const struct failover_config *config = failover->config;
	const struct machine_config timing = {
		.by_echo = config->detection == DETECT_ECHO,
		.settle_ns = config->echo.settle * NS_PER_MS,
		.heartbeat_ns = config->heartbeat.interval * NS_PER_MS,
		.timeout_ns = config->timeout * NS_PER_MS,
		.drain_ns = config->drain * NS_PER_MS,
		.drain_limit_ns = config->drain_limit * NS_PER_MS,
		.failback_ns = config->failback * NS_PER_MS,
	};
	struct group *group = &failover->groups[index];
	const struct n4_front_config *front;
	unsigned int active;
	__u64 term;

	*group = (struct group){ failover, (struct group_config *)config->groups.items + index };
	front = n4_config_front(failover->ctl->config->n4, group->config->front);
	group->index = index;
	group->front = n4_front_named(failover->ctl->n4, front->name);
	group->members[PRIMARY] = &failover->upfs[failover_config_upf(config, front->primary)];
	group->members[SECONDARY] = &failover->upfs[failover_config_upf(config, front->standby)];
	group->collection.done = on_collected;
	if (read_term(group, &term))
		return -1;
	active = group->front->active == group->members[SECONDARY]->n4 ? SECONDARY : PRIMARY;
	group->machine = machine_start(&timing, active, term, monotonic_ns());
	failover->term = MAX(failover->term, term);
	assign(group);
	return 0;
}
