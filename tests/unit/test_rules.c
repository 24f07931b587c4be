// SPDX-License-Identifier: GPL-2.0
/* Words to rules and back. */
#include "session.h"
#include "unit.h"

static void assert_words(struct gtp5gx_rule *rule, const char *words)
{
	assert_string_equal(words_in(rule), words);
	gtp5gx_rule_free(rule);
}

static void filters_print_in_one_form(void **state)
{
	static const char *const cases[][2] = {
		{ "permit out ip from any to assigned", "permit out ip from any to any" },
		{ "permit  in 17 from 10.0.0.0/8 53,80-90 to 1.2.3.4/32",
		  "permit in udp from 10.0.0.0/8 53,80-90 to 1.2.3.4" },
		{ "permit out 50 from 1.0.3.0/255.0.255.0 to 1.2.0.0/255.255.0.0 0-65535",
		  "permit out 50 from 1.0.3.0/255.0.255.0 to 1.2.0.0/16 0-65535" },
		{ "permit out tcp from 2001:db8::/33 to ::1",
		  "permit out tcp from 2001:db8::/33 to ::1" },
	};
	struct gtp5gx_rule *rule;
	char line[256];

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		snprintf(line, sizeof(line), "pdr d 1:1 sdf '%s'", cases[i][0]);
		assert_false(rule_from(line, &rule));
		snprintf(line, sizeof(line), "sdf \"%s\"", cases[i][1]);
		assert_words(rule, line);
	}
}

static void mistakes_name_the_word(void **state)
{
	static const char *const cases[][2] = {
		{ "bar d 1:1 pakets 1", "unknown word 'pakets'; choose from: packets, delay" },
		{ "far d 1:1 action forward,hold", "'hold'; choose from: drop, forward, buffer" },
		{ "far d 1:1 action drop,", "unknown action ''" },
		{ "far d 1:1 peer", "'peer' needs a value" },
		{ "far d 1:1 peer 10.0.0", "peer: '10.0.0' is not an IP address" },
		{ "far d 1:1 peer-teid 1", "needs both 'peer' and 'peer-teid'" },
		{ "far d 1", "'1' is not SEID:ID" },
		{ "far d", "missing SEID:ID" },
		{ "far sixteen-letters- 1:1", "not a device name" },
		{ "bar d 1:256", "ID: '256' is out of range; it goes from 0 to 255" },
		{ "bar d 1:1 delay 2ms", "not a multiple of 50ms" },
		{ "qer d 1:1 qfi 64", "from 0 to 63" },
		{ "pdr d 1:1 local 1.1.1.1", "'local' needs 'teid'" },
		{ "pdr d 1:1 qer 1,2,3,4,5 qer 6,7,8,9", "qer: a PDR takes at most 8" },
		{ "pdr d 1:1 route 10.0.0.0/33", "from 0 to 32" },
		{ "pdr d 1:1 ue-prefix 10.0.0.0/8", "ue-prefix takes IPv6" },
		{ "pdr d 1:1 ue-prefix 1::,2::,3::,4::,5::", "ue-prefix: a PDR takes at most 4" },
		{ "pdr d 1:1 sdf-id 1", "must follow a PDR's sdf filter" },
		{ "pdr d 1:1 sdf permit out", "quote one" },
		{ "pdr d 1:1 sdf 'deny out ip from any to any'", "'deny'; choose from: permit" },
		{ "pdr d 1:1 sdf 'permit out upd from any to any'", "'upd'; choose from: ip," },
		{ "pdr d 1:1 sdf 'permit out ip from any'", "filter word; choose from: to" },
		{ "pdr d 1:1 sdf 'permit out ip from any 9-8 to any'", "'8' is out of range" },
		{ "pdr d 1:1 sdf 'permit out ip from any 1 to any 2 frag'", "word 'frag'" },
		{ "pdr d 1:1 sdf 'permit out ip from 1.1.1.1/ff:: to any'", "mixes IPv4 and IPv6" },
		{ "pdr d 1:1 sdf 'permit out 6 from any 1,2,3,4,5,6,7,8,9,1,2,3,4,5,6,7,8 to any'",
		  "more than 16 port ranges" },
	};
	struct gtp5gx_rule *rule;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(rule_from(cases[i][0], &rule) ?: complete_new_rule(rule), 1);
		assert_complaint(cases[i][1]);
		gtp5gx_rule_free(rule);
	}
}

static void add_fills_in_what_a_rule_needs(void **state)
{
	static const char *const cases[][2] = {
		{ "pdr d 1:1 teid 5", "precedence 255 teid 5 remove gtpu-ipv4" },
		{ "pdr d 1:1 ue 1.1.1.1 precedence 0", "precedence 0 ue 1.1.1.1" },
		{ "far d 1:1 peer 1.1.1.1 peer-teid 0",
		  "action forward peer 1.1.1.1 peer-teid 0 peer-port 2152 header gtpu-ipv4" },
		{ "far d 1:1 peer fd00::1 peer-teid 0",
		  "action forward peer fd00::1 peer-teid 0 peer-port 2152 header gtpu-ipv6" },
		{ "qer d 1:1 mbr 10mbit mbr-ul 1mbit", "mbr-ul 1mbit mbr-dl 10mbit" },
		{ "urr d 1:1 quota-dl 1mb", "method volume trigger quota quota-dl 1mb" },
		{ "urr d 1:1 quota 1 trigger none", "method volume trigger none quota 1b" },
	};
	struct gtp5gx_rule *rule;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_false(rule_from(cases[i][0], &rule) ?: complete_new_rule(rule));
		assert_words(rule, cases[i][1]);
	}
}

static void set_keeps_the_rest_of_a_group(void **state)
{
	/* The old rule, the change, and what must be sent. */
	static const char *const cases[][3] = {
		{ "far d 1:1 peer 1.1.1.1 peer-teid 1 peer-port 9 header 0 tos 4",
		  "far d 1:1 peer-teid 2", "peer 1.1.1.1 peer-teid 2 peer-port 9 header 0" },
		{ "far d 1:1 peer 1.1.1.1 peer-teid 1", "far d 1:1 action drop", "action drop" },
		{ "far d 1:1 peer 1.1.1.1 peer-teid 1 peer-port 9 header 0", "far d 1:1 peer 1::",
		  "peer 1:: peer-teid 1 peer-port 9 header gtpu-ipv6" },
		{ "pdr d 1:1 teid 1 local 1.1.1.1", "pdr d 1:1 teid 2", "teid 2 local 1.1.1.1" },
		{ "pdr d 1:1 ue 1.1.1.1", "pdr d 1:1 teid 2", "teid 2 remove gtpu-ipv4" },
		{ "urr d 1:1 threshold-ul 1 quota 5 trigger threshold", "urr d 1:1 threshold-dl 2",
		  "threshold-ul 1b threshold-dl 2b" },
		{ "urr d 1:1 threshold 1 trigger threshold", "urr d 1:1 quota 2",
		  "trigger threshold,quota quota 2b" },
	};
	struct gtp5gx_rule *old, *rule = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_false(rule_from(cases[i][0], &old) ?: rule_from(cases[i][1], &rule) ?:
			     complete_update(rule, old));
		assert_words(rule, cases[i][2]);
		gtp5gx_rule_free(old);
	}
}

static void set_refuses_a_filter_that_the_kernel_would_ignore(void **state)
{
	struct gtp5gx_rule *old, *rule;

	assert_false(rule_from("pdr d 1:1 sdf 'permit out 6 from any to any'", &old));
	assert_false(rule_from("pdr d 1:1 sdf all", &rule));
	assert_int_equal(complete_update(rule, old), EXIT_USAGE);
	assert_complaint("cannot replace a filter");
	gtp5gx_rule_free(rule);
	gtp5gx_rule_free(old);
}

#define TUNNEL		"action forward peer 10.0.3.1 peer-teid 8 peer-port 2152 header gtpu-ipv4"
#define SESSION		"ue 10.60.0.1 teid 7 peer 10.0.3.1 peer-teid 8"

static void a_upf_session_takes_the_uplink_out_of_the_tunnel(void **state)
{
	struct args args = words_of(SESSION " sdf 'permit out 6 from any 80 to any' mbr 0 usage");
	struct gtp5gx_rule *parts[PART_COUNT] = {};

	assert_false(parse_session(&args, 1, GTP5G_ROLE_UPF, parts));
	assert_contains(words_in(parts[PART_UL_PDR]), "from access teid 7 ue 10.60.0.1");
	assert_contains(captured(), "from any to any 80\" remove gtpu-ipv4 far 1 qer 1 urr 1");
	assert_contains(words_in(parts[PART_DL_PDR]), "from core ue 10.60.0.1");
	assert_contains(captured(), "from any 80 to any\" far 2 qer 1 urr 1");
	assert_words(parts[PART_UL_FAR], "action forward");
	assert_words(parts[PART_DL_FAR], TUNNEL);
	assert_words(parts[PART_QER], "mbr-ul 0bit mbr-dl 0bit");
	assert_words(parts[PART_URR], "method volume");
	gtp5gx_rule_free(parts[PART_UL_PDR]);
	gtp5gx_rule_free(parts[PART_DL_PDR]);
}

static void a_ran_session_puts_it_in(void **state)
{
	struct gtp5gx_rule *parts[PART_COUNT] = {};
	struct args args = words_of(SESSION " mark 3");

	assert_false(parse_session(&args, 1, GTP5G_ROLE_RAN, parts));
	assert_words(parts[PART_UL_PDR], "precedence 255 from access ue 10.60.0.1 far 1");
	assert_words(parts[PART_DL_PDR],
		     "precedence 255 from core teid 7 ue 10.60.0.1 remove gtpu-ipv4 far 2");
	assert_words(parts[PART_UL_FAR], TUNNEL);
	assert_words(parts[PART_DL_FAR], "action forward mark 3");
	assert_null(parts[PART_QER]);
	assert_null(parts[PART_URR]);
}

/* The handle is NULL: a command that reached for the kernel would crash. */
static void bad_commands_never_reach_the_kernel(void **state)
{
	static const char *const cases[][2] = {
		{ "sesion", "unknown command 'sesion'; choose from: link, session, pdr" },
		{ "pdr report d 1:1", "unknown verb 'report'; choose from: show, add, set, del\n" },
		{ "link add d role gnb", "unknown role 'gnb'; choose from: upf, ran" },
		{ "link set d port 1", "unknown word 'port'; choose from: mtu, state" },
		{ "link add d port 0", "from 1 to 65535" },
		{ "link del d e", "unexpected word 'e'" },
		{ "qer set d 1:1", "missing word; choose from: gate" },
		{ "session add d 1 ue 1.1.1.1 teid 1 peer 1.1.1.2", "missing 'peer-teid'" },
		{ "session add d 1 " SESSION " qif 1", "unknown word 'qif'" },
		{ "session add d 1 teid 1 peer 1::1 peer-teid 1", "needs that or 'ue-prefix'" },
		{ "session show d 1:1", "SEID: '1:1' is not a number" },
		{ "monitor count 0", "out of range" },
		{ "doctor go-upf latest", "neither a release" },
		{ "restore /nonexistent", "cannot open /nonexistent" },
		{ "gtpctl-save 1", "load it with 'gtpctl restore'" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct ctl ctl = { .out = *capture(false) };
		struct args args = words_of(cases[i][0]);

		assert_int_equal(run_command(&ctl, &args), EXIT_USAGE);
		assert_complaint(cases[i][1]);
		assert_string_equal(captured(), "");
	}
}

int rules_tests(void)
{
	static const struct CMUnitTest rules[] = {
		cmocka_unit_test(filters_print_in_one_form),
		cmocka_unit_test(mistakes_name_the_word),
		cmocka_unit_test(add_fills_in_what_a_rule_needs),
		cmocka_unit_test(set_keeps_the_rest_of_a_group),
		cmocka_unit_test(set_refuses_a_filter_that_the_kernel_would_ignore),
		cmocka_unit_test(a_upf_session_takes_the_uplink_out_of_the_tunnel),
		cmocka_unit_test(a_ran_session_puts_it_in),
		cmocka_unit_test(bad_commands_never_reach_the_kernel),
	};

	return cmocka_run_group_tests(rules, NULL, NULL);
}
