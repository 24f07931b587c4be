// SPDX-License-Identifier: GPL-2.0
/* Express links, CPUs, the DSCP table and shapers, as words. */
#include "internal.h"
#include "tuning.h"
#include "unit.h"

static struct gtp5gx_shaper_config shaper;
static struct tuning tuning;

static int parse(const char *line)
{
	struct args args = words_of(line);
	const char *verb = args_next(&args), *dev;
	struct gtp5gx_link_config link;

	if (!strcmp(verb, "link"))
		return parse_link(&args, false, &dev, &link, &tuning);
	if (!strcmp(verb, "setup"))
		return parse_shaper(&args, &dev, &shaper);
	return parse_dscp_table(&args, &dev, &tuning);
}

static const char *printed(bool json)
{
	struct out *out = capture(json);

	out_open(out, NULL, OUT_OBJECT);
	if (tuning.qfis)
		print_dscp_table(out, tuning.dscp);
	else
		print_link_tuning(out, &tuning);
	out_close(out);
	return captured();
}

static void words_print_in_one_form(void **state)
{
	static const char *const cases[][2] = {
		{ "link d cpus 8,0-2,3,31-33,8191", "cpus 0-3,8,31-33,8191" },
		{ "link d port-entropy on express n3,n6", "express n3,n6 port-entropy on" },
		{ "link d express n3 express all", "express all" },
		{ "link d express off port-entropy off cpus 1 cpus off", "" },
		{ "set d qfi all dscp none qfi 63 dscp ef qfi 0 dscp 0 qfi 5 dscp af41",
		  "qfi 0 dscp 0 qfi 5 dscp 34 qfi 63 dscp 46" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_false(parse(cases[i][0]));
		assert_string_equal(printed(false), cases[i][1]);
	}
	assert_false(parse("link d cpus 1-2"));
	assert_string_equal(printed(true),
			    "{\"express\":[],\"port_entropy\":false,\"cpus\":[1,2]}\n");
	assert_false(parse("setup n3 100gbit overhead 24 delay 5ms"));
	assert_int_equal(shaper.rate, 100000000000);
	assert_int_equal(shaper.overhead, 24);
	assert_int_equal(shaper.delay_ms, 5);
}

static void mistakes_are_named(void **state)
{
	static const char *const cases[][2] = {
		{ "link d express n3,all", "'all' cannot be part of a list" },
		{ "link d express n3,", "'' is not a device name" },
		{ "link d express a,b,c,d,e,f,g,h,i,j,k,l,m,n,o,p,q", "more than 16 links" },
		{ "link d port-entropy 1", "choose from: on, off" },
		{ "link d cpus 0xf", "a list such as 0-3,8" },
		{ "link d cpus ff", "a list such as 0-3,8" },
		{ "link d cpus 3-1", "'1' is out of range" },
		{ "link d cpus 8192", "from 0 to 8191" },
		{ "set d", "missing word; choose from: qfi" },
		{ "set d qfi 64 dscp 1", "from 0 to 63" },
		{ "set d qfi 1", "choose from: dscp" },
		{ "set d qfi 1 dscp 64", "from 0 to 63" },
		{ "set d qfi 1 dscp af44", "choose from: none, ef, af11" },
		{ "setup n3", "missing rate" },
		{ "setup n3 10", "choose from: bit, kbit" },
		{ "setup n3 7kbit", "the least is 8kbit" },
		{ "setup n3 2tbit", "the most is 1tbit" },
		{ "setup n3 1gbit delay 0", "the least is 1ms" },
		{ "setup n3 1gbit burst 1", "choose from: delay, overhead" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(parse(cases[i][0]), EXIT_USAGE);
		assert_complaint(cases[i][1]);
	}
}

/* The lab's guests have too few CPUs to need a second word. */
static void masks_are_those_of_sysfs(void **state)
{
	struct gtp5gx_cpus cpus, back;
	char text[GX_CPUS_TEXT_SIZE];

	assert_false(parse_cpu_list("0,4-7,65", &cpus));
	gx_format_cpus(&cpus, text);
	assert_string_equal(text, "00000002,00000000,000000f1\n");
	gx_parse_cpus("0,00000002,00000000,000000f1\n", &back);
	assert_memory_equal(&back, &cpus, sizeof(cpus));

	assert_false(parse_cpu_list("0-8191", &cpus));
	gx_format_cpus(&cpus, text);
	gx_parse_cpus(text, &back);
	assert_memory_equal(&back, &cpus, sizeof(cpus));
}

int tuning_tests(void)
{
	static const struct CMUnitTest tunings[] = {
		cmocka_unit_test(words_print_in_one_form),
		cmocka_unit_test(mistakes_are_named),
		cmocka_unit_test(masks_are_those_of_sysfs),
	};

	return cmocka_run_group_tests(tunings, NULL, NULL);
}
