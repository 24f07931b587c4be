// SPDX-License-Identifier: GPL-2.0
/* When the scheduler moves which sessions, and where to. */
#include <errno.h>
#include <string.h>

#include "scheduler_rig.h"

#define EXACT		TOPOLOGY "policy: exact\n"
#define SHORTEST	TOPOLOGY "policy: shortest\n"
#define GAME		"seed: 1001\ngroups: [{name: all, anchors: [4, 5]}]\n" \
			"congestion: {after: off}\nhold: 1s\n"

static void a_burst_spreads_before_telemetry_shows_it(void **state)
{
	struct mesh *mesh = start(EXACT, true);

	add(0, 16);
	assert_int_equal(crossing(1, 2), 9);
	assert_true(mesh->view[4].rate == 0 && mesh->view[4].pending == 9e6);
	pass(2000);
	assert_true(mesh->view[4].rate == 9e6 && mesh->view[4].pending == 0);
}

static void the_paper_preset_sees_only_telemetry(void **state)
{
	start(EXACT "aco: {preset: paper}\n", true);
	add(0, 16);
	assert_int_equal(crossing(1, 2), 16);
}

static void without_telemetry_sessions_count_as_configured(void **state)
{
	struct mesh *mesh = start(EXACT, false);

	for (int i = 0; i < 16; i++) {
		add(i, 1);
		pass(2000);
	}
	assert_int_equal(crossing(1, 2), 9);
	assert_string_equal(telemetry_state(mesh), "none");
}

static void a_silent_link_is_left_and_comes_back(void **state)
{
	start(SHORTEST, true);
	add(0, 3);
	rig.cut_at_ms[1][2] = rig.now_ms;
	rig.cut_at_ms[2][1] = rig.now_ms;
	pass(4750);
	assert_int_equal(route(0), 124);
	pass(750);
	assert_int_equal(route(0), 1324);
	assert_int_equal(rig.proposals[MESH_FAILURE], 3);

	memset(rig.cut_at_ms, 0, sizeof(rig.cut_at_ms));
	pass(250);
	add(3, 1);
	assert_int_equal(route(3), 124);
	assert_int_equal(route(0), 1324);
}

static void one_silent_direction_takes_longer(void **state)
{
	start(SHORTEST, true);
	add(0, 1);
	rig.cut_at_ms[2][1] = rig.now_ms;
	pass(14750);
	assert_int_equal(route(0), 124);
	pass(750);
	assert_int_equal(route(0), 1324);
}

static void late_reports_are_no_dead_link(void **state)
{
	start(SHORTEST, true);
	add(0, 1);
	rig.agents[2] = BEHIND;
	rig.cut_at_ms[1][2] = rig.now_ms;
	rig.cut_at_ms[2][1] = rig.now_ms;
	pass(30000);
	assert_int_equal(route(0), 124);
	rig.agents[2] = RUNNING;
	pass(500);
	assert_int_equal(route(0), 1324);
}

static void dead_telemetry_is_no_dead_link(void **state)
{
	struct mesh *mesh = start(SHORTEST, true);

	add(0, 1);
	for (int i = 0; i < 36; i++)
		rig.cut_at_ms[i / 6][i % 6] = rig.now_ms;
	pass(30000);
	assert_int_equal(mesh->links[4].source, SOURCE_STALE);

	/* Nor is one whose agent has gone while the others are back. */
	mesh->listener.detached(mesh, 4);
	rig.agents[4] = GONE;
	memset(rig.cut_at_ms, 0, sizeof(rig.cut_at_ms));
	rig.cut_at_ms[2][4] = 1;
	rig.cut_at_ms[4][2] = 1;
	pass(30000);
	assert_string_equal(telemetry_state(mesh), "partial");
	assert_int_equal(rig.proposals[MESH_FAILURE] + rig.stranded, 0);
}

static void a_dead_node_moves_all_a_few_at_a_time(void **state)
{
	struct mesh *mesh = start(SHORTEST, false);

	add(0, SESSIONS);
	rig.stall = true;
	mesh_set_alive(mesh, 2, false);
	pass(1000);
	assert_int_equal(rig.proposals[MESH_FAILURE], MESH_MAX_MOVES);
	assert_false(mesh_route_up(mesh, &rig.sessions[0].route));

	rig.stall = false;
	mesh_remove(mesh, &rig.sessions[MESH_MAX_MOVES]);
	for (int i = 0; i < MESH_MAX_MOVES; i++)
		mesh_settle(mesh, &rig.sessions[i], true);
	drain();
	assert_int_equal(crossing(3, 5), SESSIONS - 1);
}

static void refused_moves_are_retried_ever_later(void **state)
{
	start(SHORTEST, true);
	add(0, 1);
	rig.refuse = true;
	rig.agents[4] = NO_DEVICE;
	pass(4000);
	assert_in_range(rig.proposals[MESH_FAILURE], 4, 5);
	assert_int_equal(route(0), 124);
	rig.refuse = false;
	pass(8000);
	assert_int_equal(route(0), 1235);
}

static void a_stranded_session_waits_for_a_way(void **state)
{
	struct mesh *mesh = start(SHORTEST, false);

	rig.sessions[0].keep_anchor = true;
	add(0, 1);
	mesh_set_alive(mesh, 4, false);
	mesh_set_alive(mesh, 5, false);
	pass(5000);
	add(1, 1);
	assert_true(rig.stranded == 1 && rig.errors == 1);
	mesh_set_alive(mesh, 5, true);
	pass(8000);
	assert_int_equal(route(0), 1235);
}

static void lasting_congestion_moves_just_enough(void **state)
{
	start(SHORTEST "hold: 1s\n", true);
	add(0, 6);
	pass(2000);
	rig.other_bps[2][1] = 11e6;
	pass(5000);
	rig.other_bps[2][1] = 0;
	pass(20000);
	assert_int_equal(rig.proposals[MESH_CONGESTION], 0);

	rig.other_bps[1][2] = 6e6;
	pass(9750);
	assert_int_equal(crossing(1, 2), 6);
	pass(30000);
	assert_int_equal(crossing(1, 2), 3);
	assert_int_equal(rig.proposals[MESH_CONGESTION], 3);
}

static void congestion_is_not_moved_to_a_link_without_room(void **state)
{
	start(SHORTEST, true);
	rig.other_bps[1][3] = 9e6;
	add(0, 12);
	pass(40000);
	assert_int_equal(rig.proposals[MESH_CONGESTION] + rig.stranded, 0);
}

static void a_reload_moves_only_what_lost_its_route(void **state)
{
	struct mesh *mesh = start(SHORTEST, true);

	rig.sessions[1].route = (struct mesh_route){ 3, { 1, 3, 5 } };
	rig.sessions[2].route = (struct mesh_route){ 2, { 1, 5 } };
	add(0, 3);
	assert_int_equal(rig.proposals[MESH_NEW], 1);
	assert_int_equal(reload("nodes: [{id: 9, ingress: true, anchor: true}]\n"), -1);
	assert_non_null(strstr(rig.why, "ingress 1 has 3 sessions"));
	assert_int_equal(mesh->topology->link_count, 5);

	/* With a proposal open, and a search under way. */
	rig.stall = true;
	add(3, 1);
	rig.stall = false;
	rig.sessions[4].ingress = 1;
	assert_int_equal(mesh_add(mesh, &rig.sessions[4]), 0);
	assert_int_equal(reload(NODES LINKS_BUT_1_2 "policy: shortest\n"), 0);
	mesh_settle(mesh, &rig.sessions[3], true);
	pass(500);
	assert_true(route(0) == 1324 && route(3) == 1324 && route(4) == 1324);
	assert_true(route(1) == 135 && route(2) == 1324);
	assert_int_equal(rig.proposals[MESH_RELOAD], 3);
}

static void a_requested_move_is_checked(void **state)
{
	static const struct mesh_route bad[] = {
		{ 0 }, { 2, { 1, 4 } }, { 2, { 1, 2 } }, { 2, { 2, 4 } }, { 5, { 1, 2, 3, 2, 4 } },
		{ 3, { 1, 7, 4 } }, { MESH_MAX_HOPS + 1, { 1 } },
	};
	const struct mesh_route good = { 4, { 1, 2, 3, 5 } };
	struct mesh *mesh = start(SHORTEST, false);

	add(0, 1);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_int_equal(mesh_move(mesh, rig.sessions, &bad[i]), -EINVAL);
	assert_int_equal(mesh_move(mesh, rig.sessions, &good), 0);
	assert_int_equal(mesh_reroute(mesh, rig.sessions, 4), -EBUSY);
	drain();
	assert_int_equal(route(0), 1235);
	assert_int_equal(mesh_reroute(mesh, rig.sessions, 3), -EINVAL);
	assert_int_equal(mesh_reroute(mesh, rig.sessions, 4), 0);
	drain();
	assert_int_equal(route(0), 124);
	mesh_set_alive(mesh, 3, false);
	assert_int_equal(mesh_move(mesh, rig.sessions, &good), -ENETDOWN);
}

static void play(int rounds)
{
	while (rounds--) {
		pass(2000);
		event_active(rig.ctl.mesh->game.timer, EV_TIMEOUT, 0);
		drain();
	}
}

static void the_game_fills_the_edge_as_far_as_it_has_room(void **state)
{
	struct mesh *mesh = start(SHORTEST GAME, true);
	unsigned int moves;

	add(0, 14);
	assert_int_equal(reload(TOPOLOGY GAME "game: {interval: 1h, deadline: 1d}\n"), 0);
	play(60);
	moves = rig.proposals[MESH_GAME];
	assert_true(mesh->game.settled && mesh->game.moves == moves && rounds_max_upfs(mesh) >= 0);
	assert_in_range(crossing(2, 4), 8, 10);
	play(20);
	assert_int_equal(rig.proposals[MESH_GAME], moves);

	/* Room at the edge is taken up again. */
	for (int i = 0; i < 14; i++) {
		if (route(i) % 10 == 4)
			mesh_remove(mesh, &rig.sessions[i]);
	}
	play(60);
	assert_int_equal(crossing(3, 5), 0);
}

static void the_game_counts_the_delay_on_n6(void **state)
{
	struct mesh *mesh = start(SHORTEST GAME "game: {interval: 1h}\n", true);

	rig.sessions[0].keep_anchor = true;
	add(0, 4);
	rig.n6_round_trip_ns[4] = 200000000;
	play(100);
	assert_true(mesh->groups[0].anchors[0].delay == 102e6);
	assert_true(route(0) == 124 && crossing(3, 5) == 3);
}

static void pure_imitation_never_finds_an_unused_anchor(void **state)
{
	start(SHORTEST GAME "game: {preset: paper, interval: 1h}\n", true);
	add(0, 14);
	play(20);
	assert_int_equal(crossing(2, 4), 14);
	assert_int_equal(rig.ctl.mesh->game.rounds, 20);
}

#define TEST(name) cmocka_unit_test_teardown(name, finish)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_burst_spreads_before_telemetry_shows_it),
		TEST(the_paper_preset_sees_only_telemetry),
		TEST(without_telemetry_sessions_count_as_configured),
		TEST(a_silent_link_is_left_and_comes_back),
		TEST(one_silent_direction_takes_longer),
		TEST(late_reports_are_no_dead_link),
		TEST(dead_telemetry_is_no_dead_link),
		TEST(a_dead_node_moves_all_a_few_at_a_time),
		TEST(refused_moves_are_retried_ever_later),
		TEST(a_stranded_session_waits_for_a_way),
		TEST(lasting_congestion_moves_just_enough),
		TEST(congestion_is_not_moved_to_a_link_without_room),
		TEST(a_reload_moves_only_what_lost_its_route),
		TEST(a_requested_move_is_checked),
		TEST(the_game_fills_the_edge_as_far_as_it_has_room),
		TEST(the_game_counts_the_delay_on_n6),
		TEST(pure_imitation_never_finds_an_unused_anchor),
	};

	log_init(LOG_LEVEL_ERROR);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
