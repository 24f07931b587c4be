// SPDX-License-Identifier: GPL-2.0
#include "unit.h"

static const char *sample(bool json)
{
	struct out *out = capture(json);

	out_open(out, NULL, OUT_LIST);
	out_open(out, NULL, OUT_RECORD);
	out_name(out, "dev", "upf0");
	out_rule_id(out, U64_MAX, 2);
	out_quantity(out, "mbr-ul", 10000000, UNIT_RATE);
	out_none(out, "via");
	out_flag(out, "blocked", false);
	out_open(out, "qer", OUT_VALUES);
	out_number(out, NULL, 1);
	out_number(out, NULL, 2);
	out_close(out);
	out_traffic(out, "usage", &(struct gtp5gx_traffic){ 10, 840, 2000, 2500000 });
	out_open(out, "drops", OUT_SECTION);
	out_close(out);
	out_close(out);
	out_open(out, NULL, OUT_RECORD);
	out_flag(out, "blocked", true);
	out_close(out);
	out_close(out);
	return captured();
}

static void the_same_calls_print_text_and_json(void **state)
{
	static const char *const json[] = {
		"[{\"dev\":\"upf0\",\"seid\":18446744073709551615,\"id\":2,\"mbr_ul\":10000000,",
		"\"via\":null,\"blocked\":false,\"qer\":[1,2],\"usage\":{\"ul_packets\":10,",
		"\"ul_bytes\":840,\"dl_packets\":2000,\"dl_bytes\":2500000},\"drops\":{}},",
		"{\"blocked\":true}]\n", NULL
	};

	assert_string_equal(sample(false),
			    "upf0 18446744073709551615:2 mbr-ul 10mbit via none qer 1,2\n"
			    "    usage ul 10 packets 840b, dl 2000 packets 2.5mb\n"
			    "    drops none\n"
			    "blocked\n");
	assert_string_equal(sample(true), join(json));
}

static void odd_names_stay_text(void **state)
{
	static const char name[] = "#'\"\\\033\xff\xc3\xa9\xc2\x9b\xed\xa0\x80";
	struct args args;

	out_name(capture(true), NULL, name);
	assert_string_equal(captured(),
			    "\"#'\\\"\\\\\\u001b\\u00ff\xc3\xa9\\u00c2\\u009b\\u00ed\\u00a0\\u0080\"");
	out_name(capture(false), NULL, name);
	args = words_of(captured());
	assert_string_equal(args_next(&args), name);
	assert_null(args_next(&args));

	complain("%s", "a\033[2J\nb%n");
	assert_complaint("a\\x1b[2J\\x0ab%n\n");
}

int out_tests(void)
{
	static const struct CMUnitTest out[] = {
		cmocka_unit_test(the_same_calls_print_text_and_json),
		cmocka_unit_test(odd_names_stay_text),
	};

	return cmocka_run_group_tests(out, NULL, NULL);
}
