// SPDX-License-Identifier: GPL-2.0
/* Delays, paths and choices: on the wire, as words, and as output. */
#include <errno.h>

#include "internal.h"
#include "monitor.h"
#include "setting.h"
#include "steering.h"
#include "unit.h"

static struct gtp5gx handle;

/* From "delay|path|steer DEV WORD...". */
static int parse(const char *line)
{
	struct args args = words_of(line);
	const char *object = args_next(&args), *dev;
	struct steering *steering = NULL;
	struct setting setting;
	struct path path;
	int status = !strcmp(object, "delay") ? parse_delay_setting(&args, &dev, &setting) :
		     !strcmp(object, "path") ? parse_path(&args, &dev, &path) :
		     parse_steering(&args, &dev, &steering);

	free(steering);
	return status;
}

static void mistakes_are_named(void **state)
{
	static const char *const cases[][2] = {
		{ "delay d", "missing word; choose from: mode, timeout" },
		{ "delay d mode on", "choose from: off, paired, next-packet" },
		{ "delay d timeout 9ms", "the least is 10ms" },
		{ "delay d timeout 61s", "the most is 1min" },
		{ "path d edge", "missing word; choose from: nexthop, nexthop6, via, mark" },
		{ "path d edge nexthop fe80::1 via n6", "of the other family; write 'nexthop6'" },
		{ "path d edge nexthop6 fe80::1", "goes with 'via LINK'" },
		{ "path d default via n6", "'default' is not a path name" },
		{ "path d a/b via n6", "'a/b' is not a path name" },
		{ "path d sixteen-letters. via n6", "is not a path name" },
		{ "path d edge via 10.0.6.1", "write 'nexthop 10.0.6.1 via LINK'" },
		{ "path d edge nexthop 10.0.6.1", "goes with 'via LINK'" },
		{ "path d edge nexthop 10.0.6.1 via n6 mark 1", "not with 'mark'" },
		{ "path d edge mark 0", "it goes from 1 to 4294967295" },
		{ "steer d", "missing word; choose from: default, teid" },
		{ "steer d teid 1", "missing word; choose from: path" },
		{ "steer d teid 1 path none", "'none' is not a path name" },
		{ "steer d teid 0x100000000 path a", "out of range" },
		{ "steer d default", "missing path name" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(parse(cases[i][0]), EXIT_USAGE);
		assert_complaint(cases[i][1]);
	}
}

static void a_refusal_names_what_the_kernel_points_to(void **state)
{
	/* The headers take 20 bytes, the default 12, and each choice 4 + 8 + its path. */
	static const struct name blamed[] = {
		{ "path 'cloud': no", 20 }, { "TEID 7: no", 32 }, { "TEID 7: no", 36 },
		{ "path 'teid': no", 44 }, { "TEID 8: no", 60 }, { "no", 0 }, { "no", 68 },
	};
	struct args args = words_of("d teid 7 path teid default cloud teid 8 path default");
	struct nlmsghdr *nlh = gx_request(&handle, 0, 0, 0);
	struct steering *steering;
	const char *dev;

	assert_false(parse_steering(&args, &dev, &steering));
	gx_put_steering(nlh, &steering->config, 0, 2);
	free(steering);
	assert_int_equal(nlh->nlmsg_len, 68);
	for (size_t i = 0; i < ARRAY_SIZE(blamed); i++) {
		handle.fault = blamed[i].value;
		gx_blame_steering(&handle, nlh, gx_fail(&handle, -ENOENT, "no"));
		assert_string_equal(gtp5gx_error(&handle), blamed[i].name);
	}
}

static void the_largest_batch_fits_and_only_the_last_has_the_default(void **state)
{
	static struct gtp5gx_choice choices[GTP5GX_MAX_CHOICES + 1];
	const struct gtp5gx_steer_config config = {
		sizeof(config), GTP5GX_STEER_SET_DEFAULT, "fifteen-letters", choices,
		ARRAY_SIZE(choices), true
	};

	for (size_t i = 0; i < ARRAY_SIZE(choices); i++)
		choices[i] = (struct gtp5gx_choice){ i, "fifteen-letters" };
	for (__u32 first = 0; first < 2; first++) {
		struct nlmsghdr *nlh = gx_request(&handle, 0, 0, 0);

		mnl_attr_put_u32(nlh, GTP5GX_A_STEER_IFINDEX, 1);
		gx_put_steering(nlh, &config, first, GTP5GX_MAX_CHOICES);
		assert_in_range(nlh->nlmsg_len, 32 * GTP5GX_MAX_CHOICES, GX_REQUEST_SIZE);
		assert_int_equal(!!gx_find(gx_message(nlh), GTP5GX_A_STEER_DEFAULT), first);
	}
	/* Before anything is sent. */
	choices[GTP5GX_MAX_CHOICES].path[15] = 'x';
	assert_int_equal(gtp5gx_steer_set(&handle, 1, &config), -EINVAL);
	assert_contains(gtp5gx_error(&handle), "has more than 15 characters");
}

static void what_was_never_measured_is_none(void **state)
{
	struct nlmsghdr *nlh = gx_request(&handle, 0, 0, 0);
	struct nlattr *nest;
	void *delay = NULL;

	mnl_attr_put_u64(nlh, GTP5GX_A_DELAY_SEID, 1);
	mnl_attr_put_strz(nlh, GTP5GX_A_DELAY_PATH, "edge");
	nest = mnl_attr_nest_start(nlh, GTP5GX_A_DELAY_SERIES);
	mnl_attr_put_strz(nlh, GTP5GX_A_SERIES_PATH, "cloud");
	mnl_attr_put_u64(nlh, GTP5GX_A_SERIES_TIMEOUTS, 2);
	mnl_attr_put_u64(nlh, GTP5GX_A_SERIES_TIMEOUT_AGE, 1234567890);
	mnl_attr_put_u64(nlh, GTP5GX_A_SERIES_WAITING, 0);
	mnl_attr_nest_end(nlh, nest);
	nest = mnl_attr_nest_start(nlh, GTP5GX_A_DELAY_SERIES);
	mnl_attr_put_u32(nlh, GTP5GX_A_SERIES_SIDE, GTP5GX_SIDE_ACCESS);
	mnl_attr_put_u64(nlh, GTP5GX_A_SERIES_COUNT, 1);
	mnl_attr_put_u64(nlh, GTP5GX_A_SERIES_LAST, 5000);
	mnl_attr_nest_end(nlh, nest);
	assert_false(gx_delay_dump.read(nlh, &delay));

	assert_null(gtp5gx_delay_series(delay, GTP5GX_SIDE_N6, ""));
	assert_int_equal(gtp5gx_delay_series(delay, GTP5GX_SIDE_ACCESS, NULL)->last_ns, 5000);
	print_delay(capture(false), delay);
	assert_contains(captured(), "ue none choice default path edge\n    n6 path edge last none");
	assert_contains(captured(), "cloud last none min none smoothed none variation none");
	assert_contains(captured(), "age none count 0 timeouts 2 timeout-age 1.234s waiting 0ns\n");
	assert_contains(captured(), "\n    access last 5us min 0ns ");
	print_delay(capture(true), delay);
	assert_contains(captured(), "{\"side\":\"n6\",\"path\":\"edge\",\"last\":null,");
	assert_contains(captured(), "{\"side\":\"access\",\"path\":null,\"last\":5000,");
	free(delay);
}

static void every_event_has_a_name(void **state)
{
	for (__u32 type = 0; type <= GTP5GX_EVENT_SUPERSEDED; type++) {
		print_event(capture(false), "d", &(struct gtp5gx_event_info){ .type = type });
		assert_in_range(strchr(captured(), ' ')[1], 'a', 'z');
	}
}

/* A released program's padding may hold anything, so no new member may lie in it. */
static void released_structs_grew_past_their_ends(void **state)
{
	assert_int_equal(offsetof(struct gtp5gx_module_info, features), 76);
	assert_int_equal(offsetof(struct gtp5gx_link_info, parent), 16);
	assert_int_equal(offsetof(struct gtp5gx_query, teid), 32);
	assert_int_equal(offsetof(struct gtp5gx_dev_info, delay_mode), 136 + 2 * sizeof(void *));
	assert_int_equal(offsetof(struct gtp5gx_peer_info, state_age_ns), 104);
	assert_int_equal(offsetof(struct gtp5gx_peer_config, echo_interval_us), 24);
	assert_int_equal(offsetof(struct gtp5gx_event_info, term), 104);
}

int steering_tests(void)
{
	static const struct CMUnitTest steering[] = {
		cmocka_unit_test(mistakes_are_named),
		cmocka_unit_test(a_refusal_names_what_the_kernel_points_to),
		cmocka_unit_test(the_largest_batch_fits_and_only_the_last_has_the_default),
		cmocka_unit_test(what_was_never_measured_is_none),
		cmocka_unit_test(every_event_has_a_name),
		cmocka_unit_test(released_structs_grew_past_their_ends),
	};

	return cmocka_run_group_tests(steering, NULL, NULL);
}
