// SPDX-License-Identifier: GPL-2.0
/* A node's rounds against a fake device. Takes a trained model and an empty folder. */
#include <arpa/inet.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <unistd.h>

#include <cmocka.h>

#include "common/replace.h"
#include "node/config.h"
#include "steer/model_file.h"
#include "steer/steering.h"
#include "steering_device.h"

#define MS	1000000ULL
#define PATHS	"paths: [{name: edge, via: a, nexthop: 10.0.1.1, nexthop6: 'fd00::1'},\n" \
		"  {name: cloud, mark: 2}]\n"
#define SLICE	"slices: [{name: all, pool: 10.0.0.0/8, "
#define LEARNER	PATHS "save_interval: 1min\n" SLICE "policy: dqn, model: m, learn: true}]"

enum { EDGE, CLOUD };

static struct dqn_model trained;
static struct steering_config config;
static struct config_file *file;
static struct steering *steering;

static void run_round(void)
{
	now_ms += 1000;
	for (struct fake_session *at = device.sessions;
	     at < device.sessions + MOST_SESSIONS; at++) {
		for (int i = EDGE; at->info.seid && i <= CLOUD; i++) {
			at->series[i].age_ns += 1000 * MS;
			at->series[i].timeout_age_ns += 1000 * MS;
			at->series[i].waiting_ns += 1000 * MS;
		}
	}
	steering_round(steering);
}

static void start(const char *text)
{
	assert_int_equal(file_replace("a.yaml", text, strlen(text)), 0);
	config = (struct steering_config){};
	file = config_load("a.yaml", &steering_section, &config);
	assert_non_null(file);
	steering = steering_new(&config);
	steering->ifindex = 5;
	steering->new_device = true;
	run_round();
}

static void stop(void)
{
	steering_free(steering);
	config_free(file);
}

static int end_test(void **state)
{
	stop();
	memset(&device, 0, sizeof(device));
	unlink("m");
	return 0;
}

static struct fake_session *add_session(__u32 teid, const char *ue)
{
	struct fake_session *session = &device.sessions[teid - 1];

	*session = (struct fake_session){
		{ .seid = teid, teid, { AF_INET }, .series = session->pointers },
		{ { .path = "edge" }, { .path = "cloud" } },
		{ &session->series[EDGE], &session->series[CLOUD] },
	};
	inet_pton(AF_INET, ue, session->info.ue.bytes);
	return session;
}

static void answer(struct fake_session *session, int path, __u64 ms)
{
	struct gtp5gx_series *series = &session->series[path];

	series->count++;
	series->last_ns = ms * MS;
	series->age_ns = -ms * MS;
	series->waiting = false;
}

static void expect(const struct fake_session *session, const char *path)
{
	run_round();
	assert_string_equal(session->info.choice, path);
}

static void device_gets_what_the_file_asks_for(void **state)
{
	device.paths[0] = (struct gtp5gx_path_info){ .name = "edge", .oif_name = "old" };
	device.paths[1] = (struct gtp5gx_path_info){ .name = "theirs", .mark = 9 };
	device.missing_link = "a";
	start(PATHS "default_path: edge\ndelay_mode: next-packet\ntimeout: 3s");
	assert_string_equal(steering->summary.error, "path edge: the fake says no");
	assert_int_equal(path_named("cloud")->mark, 2);
	device.missing_link = NULL;
	run_round();
	run_round();
	assert_string_equal(steering->summary.error, "");
	assert_int_equal(device.adds, 2);
	assert_non_null(path_named("theirs"));

	memset(&device, 0, sizeof(device));
	run_round();
	assert_string_equal(path_named("edge")->oif_name, "a");
	assert_int_equal(path_named("edge")->nexthop6.bytes[0], 0xfd);
	assert_true(steering->summary.paths[EDGE].is_default);
	assert_int_equal(device.info.delay_mode, GTP5GX_DELAY_NEXT_PACKET);
	assert_int_equal(device.info.delay_timeout_ms, 3000);
}

static void longest_pool_decides(void **state)
{
	struct fake_session *wide = add_session(1, "10.60.127.9");
	struct fake_session *narrow = add_session(2, "10.60.128.9");
	struct fake_session *stranger = add_session(3, "11.0.0.1");

	start(PATHS SLICE "policy: fixed}, {name: b, pool: 10.60.128.0/17, paths: [cloud, edge]}]");
	assert_string_equal(wide->info.choice, "edge");
	assert_string_equal(narrow->info.choice, "cloud");
	assert_string_equal(stranger->info.choice, "");
	assert_int_equal(steering->summary.total_sessions, 3);
	assert_int_equal(steering->session_count, 2);
	/* The SEID and the TEID pass to another UE between two rounds. */
	expect(add_session(1, "10.60.200.1"), "cloud");
	narrow->info.seid = 0;
	run_round();
	assert_int_equal(steering->session_count, 1);
}

static void silence_is_bad(void **state)
{
	struct fake_session *session = add_session(1, "10.0.0.1");
	struct gtp5gx_series *edge = &session->series[EDGE], *cloud = &session->series[CLOUD];

	start(PATHS SLICE "bad_delay: 200ms}]");
	edge->waiting = true;
	edge->waiting_ns = -800 * MS;
	expect(session, "edge");
	expect(session, "cloud");
	cloud->timeouts++;
	cloud->timeout_age_ns = -900 * MS;
	/* The request that still waits on the edge is old news. */
	expect(session, "edge");
	expect(session, "edge");
	/* So is its late response. */
	edge->waiting = false;
	edge->count++;
	edge->last_ns = 3200 * MS;
	edge->age_ns = 0;
	expect(session, "edge");
	/* A silent server, while the path carries a later request. */
	answer(session, EDGE, 5);
	edge->timeouts++;
	edge->timeout_age_ns = -900 * MS;
	expect(session, "edge");
	answer(session, EDGE, 201);
	expect(session, "cloud");
	assert_int_equal(steering->summary.slices[0].switches, 4);
	assert_int_equal(steering->summary.paths[EDGE].delay_ns, 201 * MS);
}

static void down_paths_are_left_and_failed_writes_repeated(void **state)
{
	struct fake_session *session = add_session(1, "10.0.0.1");

	start(PATHS SLICE "policy: fixed}]");
	path_named("edge")->up = false;
	device.refuse_choices = true;
	expect(session, "edge");
	assert_string_equal(steering->summary.error, "writing choices: the fake says no");
	device.refuse_choices = false;
	expect(session, "cloud");
	path_named("cloud")->up = false;
	expect(session, "");
	path_named("edge")->up = true;
	expect(session, "edge");
}

static void restart_keeps_choices(void **state)
{
	struct fake_session *session = add_session(1, "10.0.0.1");

	snprintf(session->info.choice, sizeof(session->info.choice), "cloud");
	answer(session, CLOUD, 5);
	start(PATHS SLICE "policy: heuristic}]");
	expect(session, "cloud");
	assert_int_equal(device.writes, 0);
}

static void add_crowd(__u32 count)
{
	for (__u32 teid = 1; teid <= count; teid++)
		add_session(teid, "10.0.0.1");
}

static void answer_crowd(void)
{
	for (struct fake_session *at = device.sessions;
	     at < device.sessions + MOST_SESSIONS && at->info.seid; at++)
		answer(at, strcmp(at->info.choice, "edge") ? CLOUD : EDGE, 5);
	run_round();
}

static void a_round_is_one_dump_and_bounded_work(void **state)
{
	add_crowd(MOST_SESSIONS);
	model_save("m", &trained);
	start(LEARNER);
	assert_int_equal(device.dumps, 1);
	assert_int_equal(device.writes, (MOST_SESSIONS + 63) / 64);
	run_round();
	assert_int_equal(device.writes, (MOST_SESSIONS + 63) / 64);
	answer_crowd();
	assert_int_equal(steering->slices[0].model->batches, trained.batches + 16);
	assert_int_equal(steering->summary.slices[0].sessions, MOST_SESSIONS);
}

static __u64 batches_in_file(void)
{
	struct dqn_model model;

	return model_load("m", &model) ? 0 : model.batches;
}

static void learn_and_sync(void)
{
	answer_crowd();
	now_ms += 60000;
	run_round();
}

static void file_follows_learning_but_is_never_clobbered(void **state)
{
	struct dqn_model other = trained;

	add_crowd(2100);
	model_save("m", &trained);
	start(LEARNER);
	learn_and_sync();
	assert_true(batches_in_file() > trained.batches);

	other.batches = 7;
	model_save("m", &other);
	learn_and_sync();
	assert_int_equal(batches_in_file(), 7);
	assert_int_equal(steering->slices[0].model->batches, 7);

	answer_crowd();
	stop();
	assert_true(batches_in_file() > 7);

	start(LEARNER);
	file_replace("m", "GTP5GXQN", 8);
	learn_and_sync();
	assert_int_equal(batches_in_file(), 0);
	assert_int_equal(steering->summary.slices[0].policy, STEER_DQN);
	assert_non_null(strstr(steering->summary.error, "its end is missing; the one read before"));
}

static void heuristic_steers_until_the_model_is_sound(void **state)
{
	struct fake_session *session = add_session(1, "10.0.0.1");
	struct dqn_model paper;

	dqn_model_init(&paper, DQN_PAPER, 3, 1);
	model_save("m", &paper);
	start(LEARNER);
	assert_non_null(strstr(steering->summary.error, "for another number of paths; the heur"));
	assert_int_equal(steering->summary.slices[0].policy, STEER_HEURISTIC);
	answer(session, EDGE, 805);
	expect(session, "cloud");
	model_save("m", &trained);
	learn_and_sync();
	assert_string_equal(steering->summary.error, "");
	assert_int_equal(steering->summary.slices[0].policy, STEER_DQN);
	expect(session, "cloud");
}

#define TEST(name) cmocka_unit_test_teardown(name, end_test)

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		TEST(device_gets_what_the_file_asks_for),
		TEST(longest_pool_decides),
		TEST(silence_is_bad),
		TEST(down_paths_are_left_and_failed_writes_repeated),
		TEST(restart_keeps_choices),
		TEST(a_round_is_one_dump_and_bounded_work),
		TEST(file_follows_learning_but_is_never_clobbered),
		TEST(heuristic_steers_until_the_model_is_sound),
	};

	if (argc != 3 || model_load(argv[1], &trained) || chdir(argv[2]))
		return 2;
	return cmocka_run_group_tests(tests, NULL, NULL);
}
