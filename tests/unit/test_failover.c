// SPDX-License-Identifier: GPL-2.0
/* Liveness and failover as words, and what the library refuses unasked. */
#include <errno.h>

#include "internal.h"
#include "pair.h"
#include "setting.h"
#include "unit.h"

static struct setting setting;
static struct pair pair;

/* From "peer|failover DEV WORD...". */
static int parse(const char *line)
{
	struct args args = words_of(line);
	const char *dev;

	return strcmp(args_next(&args), "peer") ? parse_pair(&args, true, &dev, &pair) :
	       parse_peer_setting(&args, &dev, &setting);
}

static void what_is_printed_of_a_peer_reads_back(void **state)
{
	static const char *const lines[] = {
		"echo device misses device backup none partner on",
		"echo 500us misses 255 backup 10.0.9.3 hold-down forever use backup partner off",
		"echo 1h misses 1 backup 10.0.9.3 hold-down 0ns use auto partner off",
	};

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		const struct gtp5gx_peer_config *config = &setting.peer;
		struct out *out = capture(false);
		struct gtp5gx_peer_info peer;

		assert_false(parse(join((const char *[]){ "peer d 10.0.9.1 ", lines[i], NULL })));
		peer = (struct gtp5gx_peer_info){
			.echo_interval_us = config->echo_interval_us,
			.echo_misses = config->echo_misses, .backup = config->backup,
			.hold_down_ms = config->hold_down_ms, .use = config->use,
			.partner = config->partner,
		};
		out_open(out, NULL, OUT_OBJECT);
		print_liveness_config(out, &peer);
		assert_string_equal(captured(), lines[i]);
	}
}

static void only_what_is_named_changes(void **state)
{
	assert_false(parse("peer d default echo off"));
	assert_true(setting.type == SETTING_ECHO && !setting.dev.echo_interval_us);
	assert_int_equal(setting.dev.present, GTP5GX_DEV_SET_ECHO_INTERVAL);

	assert_false(parse("failover d shared none"));
	assert_int_equal(pair.config.present, GTP5GX_FAILOVER_SET_SHARED);
	assert_int_equal(pair.config.shared_count, 0);

	assert_false(parse("failover d shared 1.1.1.1 via a mac 02:00:5E:00:0a:ff term 3"));
	assert_int_equal(pair.config.present,
			 GTP5GX_FAILOVER_SET_SHARED | GTP5GX_FAILOVER_SET_TERM);
	assert_string_equal(format_mac(pair.links[0].mac).s, "02:00:5e:00:0a:ff");
}

static void mistakes_are_named(void **state)
{
	static const char *const cases[][2] = {
		{ "peer d 10.0.9.1 echo 499us", "the least is 500us" },
		{ "peer d 10.0.9.1 echo 0", "the least is 500us" },
		{ "peer d 10.0.9.1 misses 256", "it goes from 1 to 255" },
		{ "peer d 10.0.9.1 hold-down 10", "missing unit" },
		{ "peer d 10.0.9.1 backup upf2", "not an IP address" },
		{ "peer d 10.0.9.1 use both", "choose from: auto, primary, backup" },
		{ "peer d default echo 1s", "below the 1min of TS 29.281; name each peer" },
		{ "peer d default backup 10.0.9.3", "choose from: echo, misses" },
		{ "failover d", "missing word; choose from: shared, source, term" },
		{ "failover d shared 10.0.3.100", "missing word; choose from: via" },
		{ "failover d shared 10.0.3.100/24 via n3", "not an IP address" },
		{ "failover d shared 1.1.1.1 via n3 shared 1.1.1.1 via n6", "listed twice" },
		{ "failover d shared 1.1.1.1 via n3 shared none", "cannot be part of a list" },
		{ "failover d shared none shared 1.1.1.1 via n3", "cannot be part of a list" },
		{ "failover d shared 1.1.1.1 via n3 mac", "'mac' needs a value" },
		{ "failover d shared 1.1.1.1 via n3 mac 02:00:00:00:03", "is not a MAC" },
		{ "failover d shared 1.1.1.1 via n3 mac 02:00:00:00:03:64:", "is not a MAC" },
		{ "failover d term -1", "not a number" },
	};
	char many[1024] = "failover d";

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(parse(cases[i][0]), EXIT_USAGE);
		assert_complaint(cases[i][1]);
	}
	for (int i = 0; i <= GTP5GX_MAX_SHARED; i++)
		append(many, sizeof(many), " shared 10.0.3.%d via n3", i);
	assert_int_equal(parse(many), EXIT_USAGE);
	assert_complaint("at most 16 shared addresses");
}

/* The handle has no sockets, so none of this can reach the kernel. */
static void the_library_refuses_what_makes_no_sense(void **state)
{
	const struct gtp5gx_addr addr = { AF_INET, 32, { 10, 60, 0, 1 } };
	const struct gtp5gx_failover_config crowded = {
		sizeof(crowded), GTP5GX_FAILOVER_SET_SHARED, .shared_count = GTP5GX_MAX_SHARED + 1
	};
	const struct gtp5gx_shared_link multicast = { sizeof(multicast), 1, addr, { 1 } };
	const struct gtp5gx_route nowhere = { sizeof(nowhere), .dst = addr };
	const struct gtp5gx_route kernels = { sizeof(kernels), .protocol = 2, .dst = addr };
	static struct gtp5gx handle;

	assert_int_equal(gtp5gx_failover_set(&handle, 1, &crowded), -E2BIG);
	assert_int_equal(gtp5gx_shared_link_add(&handle, &multicast), -EINVAL);
	assert_int_equal(gtp5gx_shared_link_del(&handle, &(struct gtp5gx_addr){}), -EAFNOSUPPORT);
	assert_int_equal(gtp5gx_route_add(&handle, &nowhere), -EINVAL);
	assert_int_equal(gtp5gx_route_del(&handle, &kernels), -ERANGE);
}

int failover_tests(void)
{
	static const struct CMUnitTest failover[] = {
		cmocka_unit_test(what_is_printed_of_a_peer_reads_back),
		cmocka_unit_test(only_what_is_named_changes),
		cmocka_unit_test(mistakes_are_named),
		cmocka_unit_test(the_library_refuses_what_makes_no_sense),
	};

	return cmocka_run_group_tests(failover, NULL, NULL);
}
