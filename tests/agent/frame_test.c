// SPDX-License-Identifier: GPL-2.0
/* What the controller's parts build on: the loop, runners, files, and reading links. */
#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cmocka.h>

#include "common/crc32.h"
#include "common/file.h"
#include "common/replace.h"
#include "controller/gather.h"
#include "controller/part.h"

struct trace {
	struct event_base *base;
	int pipe[2];
	char order[8];
};

static void mark(struct trace *trace, char letter)
{
	trace->order[strlen(trace->order)] = letter;
}

/* Takes longer than the loop goes without polling, and meanwhile something urgent arrives. */
static void on_normal(evutil_socket_t fd, short what, void *data)
{
	struct trace *trace = data;

	mark(trace, 'n');
	assert_int_equal(write(trace->pipe[1], "", 1), 1);
	usleep(200);
}

static void on_high(evutil_socket_t fd, short what, void *data)
{
	mark(data, 'h');
}

static void on_urgent(evutil_socket_t fd, short what, void *data)
{
	mark(data, 'u');
}

static void urgent_events_overtake_those_that_wait(void **state)
{
	struct trace trace = { loop_new() };
	struct event *events[4];

	assert_int_equal(pipe(trace.pipe), 0);
	events[0] = evtimer_new(trace.base, on_normal, &trace);
	events[1] = evtimer_new(trace.base, on_normal, &trace);
	events[2] = event_new_at(trace.base, LOOP_HIGH, -1, 0, on_high, &trace);
	events[3] = event_new_at(trace.base, LOOP_URGENT, trace.pipe[0], EV_READ, on_urgent,
				 &trace);
	for (int i = 0; i < 3; i++)
		event_active(events[i], EV_TIMEOUT, 0);
	event_add(events[3], NULL);
	event_base_loop(trace.base, EVLOOP_NONBLOCK);
	assert_string_equal(trace.order, "hnun");
	for (int i = 0; i < 4; i++)
		event_free(events[i]);
	loop_free(trace.base);
}

struct counted {
	struct task task;
	int runs;
	int dones;
};

static void count_run(struct task *task)
{
	((struct counted *)task)->runs++;
}

static void count_done(struct task *task)
{
	((struct counted *)task)->dones++;
}

static void a_runner_that_is_freed_ends_each_task_once(void **state)
{
	struct event_base *base = loop_new();
	struct runner *runner = runner_new(base, "test", LOOP_NORMAL);
	static struct counted tasks[1000];

	for (size_t i = 0; i < ARRAY_SIZE(tasks); i++) {
		tasks[i].task = (struct task){ count_run, count_done };
		runner_submit(runner, &tasks[i].task);
		while (!tasks[0].dones)
			event_base_loop(base, EVLOOP_ONCE);
	}
	runner_free(runner);
	assert_int_equal(tasks[0].runs, 1);
	for (size_t i = 0; i < ARRAY_SIZE(tasks); i++) {
		assert_int_equal(tasks[i].dones, 1);
		assert_int_equal(tasks[i].runs, !tasks[i].task.cancelled);
	}
	loop_free(base);
}

static bool slow_step(void *data)
{
	struct trace *trace = data;

	on_normal(-1, 0, trace);
	return strlen(trace->order) < 4;
}

static void a_slicer_lets_other_events_in(void **state)
{
	struct trace trace = { loop_new() };
	struct slicer slicer;
	struct event *other;

	assert_int_equal(pipe(trace.pipe), 0);
	other = event_new(trace.base, trace.pipe[0], EV_READ, on_high, &trace);
	event_add(other, NULL);
	assert_int_equal(slicer_init(&slicer, trace.base, slow_step, &trace), 0);
	slicer_wake(&slicer);
	while (evtimer_pending(slicer.timer, NULL))
		event_base_loop(trace.base, EVLOOP_ONCE);
	assert_string_equal(trace.order, "nhnn");
	slicer_free(&slicer);
	event_free(other);
	loop_free(trace.base);
}

static void a_sliced_copy_has_each_key_once_though_the_table_changes(void **state)
{
	struct derive_cursor cursor = { BIT(VIEW_FLOWS) };
	static const struct links_config config;
	static int seen[3 * MAX_FLOWS];
	struct derived derived = {};
	struct table *flows = &derived.tables[VIEW_FLOWS];
	__u64 next = 0, kept = 0;
	struct view view = {};

	assert_int_equal(derive_init(&derived, &config, 0x9e3779b97f4a7c15), 0);
	while (next < MAX_FLOWS)
		table_use(flows, next++, 1);
	/* The first 1000 are used again and again, while new keys push others out. */
	do {
		for (int i = 0; i < 1000 && next % 500 == MAX_FLOWS % 500; i++)
			table_use(flows, i, 2);
		table_use(flows, next++, 2);
	} while (derive_view_some(&derived, &cursor, &view) > 0);
	assert_true(flows->evicted > 1000);
	for (size_t i = 0; i < view.parts[VIEW_FLOWS].count; i++) {
		const struct summary *flow = view_item(&view, VIEW_FLOWS, i);

		assert_int_equal(seen[flow->key]++, 0);
		kept += flow->key < 1000;
	}
	assert_int_equal(kept, 1000);
	view_free(&view);
	derive_free(&derived);
}

static void add_other(struct controller *ctl, __u32 from, __u32 to, __s64 transit_ns, __s64 at_ms)
{
	struct link_summary *link;

	link = view_add(&ctl->others->view, VIEW_LINKS, pair_key(from, to), at_ms);
	link->transit = (struct figure){ 1, transit_ns, transit_ns, transit_ns, at_ms };
	link->utilisation = (struct figure){ 2, 2000, 6000, 6000, at_ms, 4000 };
	link->volume = (struct volume){ at_ms, 1, 1000, 750, { 1000, 1e6 } };
	minima_add(&link->minima, transit_ns, at_ms, 60000);
}

static void a_link_is_read_less_its_clock_offset(void **state)
{
	const struct controller_config config = {
		.links = { .window = 5000, .offset_window = 60000, .forget = 3600000 },
	};
	struct controller ctl = { .config = &config, .others = shared_view_new() };
	struct link_reading link;
	__s64 now_ms = wall_ms();

	assert_int_equal(derive_init(&ctl.derived, &config.links, 1), 0);
	add_other(&ctl, 1, 2, 105000, now_ms - 2000);
	add_other(&ctl, 2, 1, -95000, now_ms - 2000);
	add_other(&ctl, 2, 3, 7000, now_ms);
	add_other(&ctl, 3, 4, 7000, now_ms - 3600001);
	/* This collector has seen it since, in a report without figures. */
	table_use(&ctl.derived.tables[VIEW_LINKS], pair_key(1, 2), now_ms);

	assert_true(link_read(&ctl, 1, 2, &link));
	assert_true(link.trusted && link.delay_ns.known && !link.queue_packets.known);
	assert_int_equal(link.delay_ns.age_ms - link.age_ms, 2000);
	assert_float_equal(link.delay_ns.mean, 5000, 0);
	assert_float_equal(link.utilisation.mean, 0.4, 0.000001);
	assert_float_equal(link.sent_bps, 8e6, 0);
	assert_float_equal(link.loss_ratio, 0.25, 0);
	assert_true(link.received_bps < 0);

	assert_true(link_read(&ctl, 2, 3, &link));
	assert_false(link.trusted);
	assert_false(link_read(&ctl, 3, 2, &link));
	assert_false(link_read(&ctl, 3, 4, &link));
	shared_view_put(ctl.others);
	derive_free(&ctl.derived);
}

static void crc32_has_its_check_value(void **state)
{
	assert_int_equal(crc32_add(0, "123456789", 9), 0xcbf43926);
	assert_int_equal(crc32_add(crc32_add(0, "1234", 4), "56789", 5), 0xcbf43926);
}

/* In the test's own folder. */
static void only_a_regular_file_of_a_bounded_size_is_read(void **state)
{
	size_t length;
	void *data;

	assert_int_equal(file_replace("file", "a\0b", 3), 0);
	assert_int_equal(file_read("file", 3, &data, &length), 0);
	assert_int_equal(length, 3);
	assert_memory_equal(data, "a\0b", 3);
	free(data);
	assert_int_equal(file_read("file", 2, &data, &length), -EFBIG);
	assert_null(data);
	assert_int_equal(mkfifo("fifo", 0600), 0);
	assert_int_equal(file_read("fifo", 9, &data, &length), -EINVAL);
	assert_int_equal(file_read(".", 9, &data, &length), -EISDIR);
	assert_int_equal(file_read("none", 9, &data, &length), -ENOENT);
}

static void labels_stay_text(void **state)
{
	struct evbuffer *out = evbuffer_new();

	metric_sample(out, "m", 1.5, "a", "\"\\\n", "b", "\xff", NULL);
	evbuffer_add(out, "", 1);
	assert_string_equal(evbuffer_pullup(out, -1), "m{a=\"\\\"\\\\\\n\",b=\"\\\\xff\"} 1.5\n");
	evbuffer_free(out);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(urgent_events_overtake_those_that_wait),
		cmocka_unit_test(a_runner_that_is_freed_ends_each_task_once),
		cmocka_unit_test(a_slicer_lets_other_events_in),
		cmocka_unit_test(a_sliced_copy_has_each_key_once_though_the_table_changes),
		cmocka_unit_test(a_link_is_read_less_its_clock_offset),
		cmocka_unit_test(crc32_has_its_check_value),
		cmocka_unit_test(only_a_regular_file_of_a_bounded_size_is_read),
		cmocka_unit_test(labels_stay_text),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
