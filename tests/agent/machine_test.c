// SPDX-License-Identifier: GPL-2.0
/* The state machine of a failover group, with the test as nodes, proxy and clock. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "failover/machine.h"

#define MS 1000000ULL

static const struct machine_config timing = {
	.by_echo = true, .settle_ns = 2 * MS, .heartbeat_ns = 200 * MS, .timeout_ns = 2000 * MS,
	.drain_ns = 500 * MS, .drain_limit_ns = 30000 * MS,
};

static struct machine machine;
static struct group_view view;
static struct member_view *const a = &view.members[PRIMARY], *const b = &view.members[SECONDARY];

/* Steps until it rests. Returns the step that began a term, if one did. */
static enum step run(void)
{
	enum step step, began = STEP_NONE;

	for (int steps = 0; (step = machine_step(&machine, &view)); steps++) {
		assert_true(steps < 10);
		if (step != STEP_PHASE)
			began = step;
		view.next_term = machine.term + 1;
	}
	assert_false(machine_holds(&machine, &view, PRIMARY) &&
		     machine_holds(&machine, &view, SECONDARY));
	return began;
}

static enum step after(__u64 ms)
{
	view.now_ns += ms * MS;
	for (int i = 0; i < MEMBERS; i++) {
		if (!view.members[i].n4_down)
			view.members[i].heard_ns = view.now_ns;
	}
	return run();
}

static void obey(unsigned int member)
{
	struct member_view *it = &view.members[member];

	it->holds = machine_holds(&machine, &view, member);
	it->lost = false;
	it->term = machine.term;
	assert_int_equal(run(), STEP_NONE);
}

static struct member_view healthy(void)
{
	return (struct member_view){
		.attached = true, .device = true, .prepared = true, .settled = true,
		.carrier = true, .partner = SIGHT_UP, .filled = true, .heard_ns = view.now_ns,
		.up_ns = 1,
	};
}

static void begin(__u64 term)
{
	view = (struct group_view){
		.switches_up = true, .redirected = true, .collected = true, .next_term = term + 1,
		.now_ns = 5000 * MS,
	};
	*a = healthy();
	*b = healthy();
	machine = machine_start(&timing, PRIMARY, term, view.now_ns);
}

/* a is active in term 3. */
static int steady(void **state)
{
	begin(3);
	a->holds = true;
	a->term = 3;
	b->term = 3;
	return run();
}

static void expect_failover(enum step step, enum fault cause)
{
	assert_int_equal(step, STEP_FAILOVER);
	assert_int_equal(machine.cause, cause);
	assert_int_equal(machine.active, SECONDARY);
	assert_int_equal(machine.term, 4);
	assert_true(machine_holds(&machine, &view, SECONDARY));
}

static void the_primary_starts_unless_it_keeps_the_standby_waiting(void **state)
{
	begin(0);
	a->filled = false;
	assert_int_equal(run(), STEP_NONE);
	assert_int_equal(machine.wake_ns, view.now_ns + START_GRACE_NS);
	a->filled = true;
	assert_int_equal(after(9999), STEP_STARTED);
	assert_int_equal(machine.active, PRIMARY);

	begin(0);
	*a = (struct member_view){};
	run();
	assert_int_equal(after(10000), STEP_STARTED);
	assert_int_equal(machine.active, SECONDARY);
}

static void a_lost_device_is_replaced_at_once_but_only_by_one_that_is_fit(void **state)
{
	bool *const needs[] = { &b->attached, &b->device, &b->prepared, &b->carrier, &b->filled };

	*a = (struct member_view){ .attached = true, .n4_down = true };
	for (size_t i = 0; i < sizeof(needs) / sizeof(*needs); i++) {
		*needs[i] = false;
		assert_int_equal(run(), STEP_NONE);
		assert_int_equal(machine.fault, FAULT_DEVICE);
		assert_non_null(machine_unready(&machine, &view, SECONDARY));
		*needs[i] = true;
	}
	expect_failover(run(), FAULT_DEVICE);
	obey(SECONDARY);
	assert_int_equal(machine.phase, PHASE_STEADY);
}

static void silence_counts_once_the_active_has_had_time_to_speak(void **state)
{
	b->partner = SIGHT_DOWN;
	assert_int_equal(run(), STEP_NONE);
	assert_int_equal(machine.wake_ns, view.now_ns + 2 * MS);
	b->partner = SIGHT_UP;
	assert_int_equal(after(1), STEP_NONE);
	b->partner = SIGHT_DOWN;
	assert_int_equal(after(1), STEP_NONE);
	assert_int_equal(after(1), STEP_NONE);
	expect_failover(after(1), FAULT_ECHO);
}

static void a_cut_that_either_may_have_moves_nothing_even_as_it_heals(void **state)
{
	b->partner = SIGHT_DOWN;
	run();
	a->partner = SIGHT_DOWN;
	assert_int_equal(after(1), STEP_NONE);
	assert_int_equal(after(100), STEP_NONE);
	assert_int_equal(machine.fault, FAULT_UNDECIDED);
	a->partner = SIGHT_UP;
	run();
	assert_int_equal(after(1000), STEP_NONE);
}

static void carrier_and_witnesses_tell_whose_cut_it_is(void **state)
{
	static const struct {
		bool a_carrier, b_carrier;
		enum sight a_sees, b_sees;
		enum fault cause;
	} cuts[] = {
		{ false, true, SIGHT_UNKNOWN, SIGHT_UNKNOWN, FAULT_CARRIER },
		{ true, false, SIGHT_UNKNOWN, SIGHT_UNKNOWN, FAULT_NONE },
		{ false, false, SIGHT_UNKNOWN, SIGHT_UNKNOWN, FAULT_NONE },
		{ false, true, SIGHT_DOWN, SIGHT_DOWN, FAULT_NONE },
		{ true, true, SIGHT_DOWN, SIGHT_UP, FAULT_ISOLATED },
		{ true, true, SIGHT_UP, SIGHT_DOWN, FAULT_NONE },
		{ true, true, SIGHT_UP, SIGHT_UP, FAULT_NONE },
		{ true, true, SIGHT_DOWN, SIGHT_DOWN, FAULT_NONE },
	};

	for (size_t i = 0; i < sizeof(cuts) / sizeof(*cuts); i++) {
		steady(state);
		a->partner = SIGHT_DOWN;
		b->partner = SIGHT_DOWN;
		a->carrier = cuts[i].a_carrier;
		b->carrier = cuts[i].b_carrier;
		a->witnesses = cuts[i].a_sees;
		b->witnesses = cuts[i].b_sees;
		if (cuts[i].cause)
			expect_failover(run(), cuts[i].cause);
		else
			assert_int_equal(run() ?: after(100), STEP_NONE);
	}
}

static void a_dead_witness_or_agent_is_no_fault(void **state)
{
	a->witnesses = SIGHT_DOWN;
	assert_int_equal(run() ?: after(100), STEP_NONE);
	*a = (struct member_view){ .filled = true };
	assert_int_equal(run() ?: after(100000), STEP_NONE);
	assert_int_equal(machine.fault, FAULT_NONE);
}

static void heartbeats_count_if_the_standby_was_heard_meanwhile(void **state)
{
	view.now_ns += 1000 * MS;
	a->n4_down = true;
	b->heard_ns = a->heard_ns + 199 * MS;
	assert_int_equal(run(), STEP_NONE);
	b->n4_down = true;
	assert_int_equal(after(5000), STEP_NONE);
	b->n4_down = false;
	b->up_ns = view.now_ns;
	assert_int_equal(after(200), STEP_NONE);
	assert_int_not_equal(machine.wake_ns, 0);
	expect_failover(after(201), FAULT_HEARTBEAT);
}

static void detection_by_heartbeat_heeds_nothing_else(void **state)
{
	machine.config.by_echo = false;
	*a = (struct member_view){ .attached = true, .heard_ns = view.now_ns };
	b->partner = SIGHT_DOWN;
	assert_int_equal(run() ?: after(100), STEP_NONE);
	a->n4_down = true;
	expect_failover(after(1000), FAULT_HEARTBEAT);
}

static void a_new_device_serves_only_when_filled_and_in_a_new_term(void **state)
{
	b->filled = false;
	*a = healthy();
	a->filled = false;
	assert_int_equal(run(), STEP_NONE);
	assert_false(machine_holds(&machine, &view, PRIMARY));
	a->filled = true;
	assert_int_equal(run(), STEP_STARTED);
	assert_int_equal(machine.term, 4);

	/* It dies before it has the order, and its successor must not get that. */
	a->device = false;
	a->filled = false;
	run();
	a->device = true;
	run();
	assert_false(machine_holds(&machine, &view, PRIMARY));
}

static void a_switchover_promotes_moves_drains_demotes_and_collects(void **state)
{
	assert_null(machine_switch(&machine, &view, false));
	view.redirected = false;
	view.collected = false;
	obey(PRIMARY);
	assert_int_equal(machine.target, PRIMARY);
	obey(SECONDARY);
	assert_int_equal(machine.target, SECONDARY);
	assert_int_equal(machine.phase, PHASE_PROMOTING);
	assert_non_null(machine_switch(&machine, &view, false));
	view.redirected = true;
	run();
	after(499);
	assert_int_equal(machine.phase, PHASE_DRAINING);
	a->buffering = true;
	after(20000);
	assert_true(machine_drains(&machine, PRIMARY));
	a->settled = false;
	after(10000);
	assert_int_equal(machine.phase, PHASE_DEMOTING);
	assert_false(machine_drains(&machine, PRIMARY));
	a->settled = true;
	run();
	assert_int_equal(machine.phase, PHASE_COLLECTING);
	view.collected = true;
	run();
	assert_int_equal(machine.phase, PHASE_STEADY);
}

static void a_switchover_that_is_not_confirmed_is_undone(void **state)
{
	for (int switch_is_slow = 0; switch_is_slow < 2; switch_is_slow++) {
		steady(state);
		assert_null(machine_switch(&machine, &view, false));
		view.next_term++;
		view.redirected = false;
		obey(PRIMARY);
		if (switch_is_slow)
			obey(SECONDARY);
		assert_int_equal(after(1999), STEP_NONE);
		assert_int_equal(after(1), STEP_FAILOVER);
		assert_int_equal(machine.active, PRIMARY);
		assert_int_equal(machine.term, 5);
		obey(PRIMARY);
		assert_int_equal(after(100000), STEP_NONE);
		assert_true(machine_drains(&machine, SECONDARY));
	}
}

static void a_failover_is_undone_if_the_agent_dies_before_it_answers(void **state)
{
	a->n4_down = true;
	expect_failover(after(1000), FAULT_HEARTBEAT);
	*b = (struct member_view){ .filled = true };
	a->n4_down = false;
	obey(PRIMARY);
	assert_int_equal(after(2000), STEP_FAILOVER);
	assert_true(machine_holds(&machine, &view, PRIMARY));
}

static void force_needs_only_an_agent_with_a_device(void **state)
{
	view.switches_up = false;
	assert_non_null(machine_switch(&machine, &view, false));
	b->device = false;
	assert_non_null(machine_switch(&machine, &view, true));
	assert_int_equal(machine.term, 3);
	b->device = true;
	b->filled = false;
	assert_null(machine_switch(&machine, &view, true));
}

static void the_old_one_takes_nothing_back_unless_failback_is_asked_for(void **state)
{
	a->n4_down = true;
	expect_failover(after(1000), FAULT_HEARTBEAT);
	a->settled = false;
	obey(SECONDARY);
	after(2000);
	a->n4_down = false;
	assert_true(a->holds);
	assert_int_equal(after(1) ?: after(100000), STEP_NONE);
	obey(PRIMARY);

	machine.config.failback_ns = 60000 * MS;
	run();
	a->carrier = false;
	after(59000);
	a->carrier = true;
	assert_int_equal(run() ?: after(59999), STEP_NONE);
	assert_int_equal(after(1), STEP_FAILBACK);
	assert_int_equal(machine.active, PRIMARY);
}

static void nodes_that_are_ahead_of_the_journal_are_believed(void **state)
{
	b->holds = true;
	b->term = 4;
	view.next_term = 5;
	assert_int_equal(run(), STEP_ADOPTED);
	assert_int_equal(machine.active, SECONDARY);
	assert_int_equal(machine.term, 5);

	steady(state);
	*b = (struct member_view){};
	a->holds = false;
	a->lost = true;
	assert_int_equal(run(), STEP_ADOPTED);
	assert_int_equal(machine.active, SECONDARY);
	assert_false(machine_holds(&machine, &view, SECONDARY));

	steady(state);
	*b = (struct member_view){};
	a->holds = false;
	a->term = 4;
	assert_int_equal(run() ?: after(9999), STEP_NONE);
	assert_int_equal(after(1), STEP_STARTED);
}

#define TEST(name) cmocka_unit_test_setup(name, steady)

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(the_primary_starts_unless_it_keeps_the_standby_waiting),
		TEST(a_lost_device_is_replaced_at_once_but_only_by_one_that_is_fit),
		TEST(silence_counts_once_the_active_has_had_time_to_speak),
		TEST(a_cut_that_either_may_have_moves_nothing_even_as_it_heals),
		TEST(carrier_and_witnesses_tell_whose_cut_it_is),
		TEST(a_dead_witness_or_agent_is_no_fault),
		TEST(heartbeats_count_if_the_standby_was_heard_meanwhile),
		TEST(detection_by_heartbeat_heeds_nothing_else),
		TEST(a_new_device_serves_only_when_filled_and_in_a_new_term),
		TEST(a_switchover_promotes_moves_drains_demotes_and_collects),
		TEST(a_switchover_that_is_not_confirmed_is_undone),
		TEST(a_failover_is_undone_if_the_agent_dies_before_it_answers),
		TEST(force_needs_only_an_agent_with_a_device),
		TEST(the_old_one_takes_nothing_back_unless_failback_is_asked_for),
		TEST(nodes_that_are_ahead_of_the_journal_are_believed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
