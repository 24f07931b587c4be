// SPDX-License-Identifier: GPL-2.0
/* The settings of telemetry: their names and words. */
#include <errno.h>

#include "internal.h"
#include "setting.h"
#include "unit.h"

static struct setting setting;

/* From "int|peer DEV WORD...". */
static int parse(const char *line)
{
	struct args args = words_of(line);
	const char *dev;

	return strcmp(args_next(&args), "int") ? parse_peer_setting(&args, &dev, &setting) :
	       parse_int_setting(&args, &dev, &setting);
}

static void every_supported_bit_has_its_name(void **state)
{
	char names[256] = "";

	for (int n = 31; n >= 0; n--) {
		const char *name = gtp5gx_int_instruction_name(BIT(n));

		assert_int_equal(!!name, !!(GTP5GX_INT_SUPPORTED & BIT(n)));
		if (!name)
			continue;
		assert_int_equal(gtp5gx_int_instruction_bit(name), BIT(n));
		append(names, sizeof(names), "%s ", name);
	}
	assert_contains(names, "node interfaces latency queue ingress-time egress-time ");
	assert_contains(names, "egress-time utilisation rx-bytes tx-bytes sequence ");
	assert_string_equal(gtp5gx_int_role_name(2), "transit");
	assert_int_equal(gtp5gx_int_role_bit("sink"), 4);
	assert_null(gtp5gx_int_role_name(3));
	assert_int_equal(gtp5gx_int_role_bit("") | gtp5gx_int_instruction_bit("all"), 0);
}

static void what_is_printed_reads_back(void **state)
{
	static const char *const lines[] = {
		"role off node 0 sample 6 instructions all hops 8 probe off",
		"role source,sink node 4294967294 sample 0 instructions node hops 255 probe 1h",
		"role transit node 1 sample off instructions queue,sequence hops 1 probe 10ms",
	};

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		struct out *out = capture(false);

		assert_false(parse(join((const char *[]){ "int d ", lines[i], NULL })));
		assert_int_equal(setting.device.present, GX_INT_SET_ALL);
		out_open(out, NULL, OUT_OBJECT);
		print_int_config(out, &setting.device);
		assert_string_equal(captured(), lines[i]);
	}
}

static void only_what_is_named_changes(void **state)
{
	assert_false(parse("int d probe 1.5s"));
	assert_int_equal(setting.device.present, GTP5GX_INT_SET_PROBE_INTERVAL);
	assert_int_equal(setting.device.probe_interval_ms, 1500);

	assert_false(parse("int d session 7 sample device"));
	assert_true(setting.type == SETTING_SESSION && setting.seid == 7);
	assert_int_equal(setting.session.int_sampling, GTP5GX_SAMPLING_DEVICE);

	assert_false(parse("peer d 10.0.9.1 capacity 10mbit"));
	assert_int_equal(setting.peer.present, GTP5GX_PEER_SET_CAPACITY);
	assert_int_equal(setting.peer.capacity, 10000000);
	assert_false(parse("peer d 10.0.9.1 int on capacity none"));
	assert_true(setting.peer.int_capable && !setting.peer.capacity);
}

static void mistakes_are_named(void **state)
{
	static const char *const cases[][2] = {
		{ "int d", "missing word; choose from: role, node, sample" },
		{ "int d role src", "unknown role 'src'; choose from: source, transit, sink, off" },
		{ "int d role sink,", "unknown role ''" },
		{ "int d role sink,off", "'off' cannot be part of a list" },
		{ "int d instructions node,delay", "unknown instruction 'delay'; choose from: " },
		{ "int d node 0xffffffff", "out of range" },
		{ "int d sample 64", "it goes from 0 to 30" },
		{ "int d sample device", "one packet in 2^F, or off" },
		{ "int d hops 0", "it goes from 1 to 255" },
		{ "int d probe 100", "missing unit" },
		{ "int d probe 9ms", "the least is 10ms" },
		{ "int d probe 2h", "the most is 1h" },
		{ "int d node 1 session 1 sample 0", "right after the device" },
		{ "int d session 1 node 1", "choose from: sample" },
		{ "int d session 1 sample 0 hops 1", "unexpected word 'hops'" },
		{ "peer d gnb int on", "not an IP address" },
		{ "peer d 10.0.9.1", "choose from: int, capacity" },
		{ "peer d 10.0.9.1 int yes", "choose from: on, off" },
		{ "peer d 10.0.9.1 capacity 10", "missing unit" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(parse(cases[i][0]), EXIT_USAGE);
		assert_complaint(cases[i][1]);
	}
}

/* Rather than doing half of what a newer program asks. */
static void the_library_refuses_what_it_cannot_send(void **state)
{
	const struct gtp5gx_int_config newer = { sizeof(newer), GX_INT_SET_ALL + 1 };
	const struct gtp5gx_session_config unsized = {};
	const struct gtp5gx_addr nobody = {};
	static struct gtp5gx handle;

	assert_int_equal(gtp5gx_int_set(&handle, 1, &newer), -E2BIG);
	assert_int_equal(gtp5gx_session_set(&handle, 1, 1, &unsized), -EINVAL);
	assert_int_equal(gtp5gx_int_probe(&handle, 1, &nobody), -EAFNOSUPPORT);
	assert_int_equal(gtp5gx_int_get(&handle, 0, &setting.device), -ENODEV);
}

int settings_tests(void)
{
	static const struct CMUnitTest settings[] = {
		cmocka_unit_test(every_supported_bit_has_its_name),
		cmocka_unit_test(what_is_printed_reads_back),
		cmocka_unit_test(only_what_is_named_changes),
		cmocka_unit_test(mistakes_are_named),
		cmocka_unit_test(the_library_refuses_what_it_cannot_send),
	};

	return cmocka_run_group_tests(settings, NULL, NULL);
}
