// SPDX-License-Identifier: GPL-2.0
/* Reading a saved file, which comes before any change. */
#include "plan.h"
#include "unit.h"

#define START "gtpctl-save 1\nlink need d role ran\n"

/* Version 1 as released: every later gtpctl must read it. */
static const char saved[] = START
	"link add e role upf local 10.0.3.2 port 2152 mtu 1400 state down\n"
	"far absent d 1:9\n"
	"pdr add d 1:1 precedence 10 teid 100 far 9\n"
	"int set d session 1 sample off\n"
	"peer set d 10.0.9.1 int on capacity none\n"
	"int set d role sink node 3 sample 6 instructions all hops 8 probe off\n"
	"end\n";

static void version_1_is_read_without_defaults(void **state)
{
	struct plan plan = {};

	assert_false(read_saved(read_text(saved), &plan));
	assert_int_equal(plan.count, 7);
	assert_int_equal(plan.steps[0].type, STEP_NEED_LINK);
	assert_int_equal(plan.steps[0].link.role, GTP5G_ROLE_RAN);
	assert_int_equal(plan.steps[1].link.state, GTP5GX_LINK_DOWN);
	assert_int_equal(plan.steps[2].type, STEP_ABSENT_FAR);
	assert_int_equal(plan.steps[3].line, 5);
	assert_string_equal(words_in(plan.steps[3].rule), "precedence 10 teid 100 far 9");
	assert_int_equal(plan.steps[4].setting.session.int_sampling, GTP5GX_SAMPLING_OFF);
	assert_true(plan.steps[5].setting.peer.int_capable);
	assert_int_equal(plan.steps[6].setting.device.node_id, 3);
	plan_free(&plan);
}

static void a_file_cut_anywhere_is_refused(void **state)
{
	for (size_t size = 0; size < strlen(saved) - strlen("\n"); size++) {
		struct plan plan = {};

		assert_int_equal(read_saved(read_bytes(saved, size), &plan), EXIT_USAGE);
		assert_complaint(size >= strlen("gtpctl-save 1") ? "cut short" : ":1: ");
		plan_free(&plan);
	}
}

static void bad_files_name_the_line(void **state)
{
	static const char *const cases[][2] = {
		{ "link add d\nend\n", ":1: not a saved file" },
		{ "gtpctl-save 3\nend\n", ":1: format version 3 needs a newer gtpctl" },
		{ START "far del d 1:1\nend\n", ":3: unknown verb 'del'; choose from: absent" },
		{ START "qer absent d 1:1\nend\n", ":3: unknown verb 'absent'; choose from: add" },
		{ START "\nfar add e 1:1\nend\n", ":4: no 'link' line above names device 'e'" },
		{ START "qer add d 1:1 qfi 99\nend\n", ":3: qfi: '99' is out of range" },
		{ START "int set e node 1\nend\n", ":3: no 'link' line above names device 'e'" },
		{ START "int probe d 10.0.9.1\nend\n", ":3: unknown verb 'probe'" },
		{ START "steer set e teid 1 path a\nend\n", ":3: no 'link' line above" },
		{ START "path del d a\nend\n", ":3: unknown verb 'del'; choose from: add" },
		{ START "failover switch d active\nend\n", ":3: unknown verb 'switch'" },
		{ START "failover set d term 9\nend\n", "'term' need 'failover standby'" },
		{ START "failover set d shared 10.0.3.9 via n3\nend\n", "need 'failover standby'" },
		{ START "failover standby d\nsteer set d default a\nbad\n", ":5: unknown word" },
		{ START "link set d mtu 1300\nend\n", ":3: in a saved file, 'mtu' and 'state'" },
		{ START "link set e cpus 1\nend\n", ":3: no 'link' line above names device 'e'" },
		{ START "link set d cpus 1\nqos setup n3 1gbit\n", ":4: unknown verb 'setup'" },
		{ START "save x\nend\n", ":3: unknown word 'save'; choose from: link, pdr" },
		{ START "end\n" START, ":4: there is more after 'end'" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct plan plan = {};

		assert_int_equal(read_saved(read_text(cases[i][0]), &plan), EXIT_USAGE);
		assert_complaint(cases[i][1]);
		plan_free(&plan);
	}
}

int saved_tests(void)
{
	static const struct CMUnitTest saved_files[] = {
		cmocka_unit_test(version_1_is_read_without_defaults),
		cmocka_unit_test(a_file_cut_anywhere_is_refused),
		cmocka_unit_test(bad_files_name_the_line),
	};

	return cmocka_run_group_tests(saved_files, NULL, NULL);
}
