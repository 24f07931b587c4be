/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The mesh's part on a clock, links and node agents that a test sets, and an installer that
 * notes what is proposed. Links are 10 Mbit/s, and sessions 1:
 *
 *   1 -- 1 ms -- 2 -- 1 ms -- 4 (anchor)
 *    \          /
 *     5 ms -- 3 -- 5 ms -- 5 (anchor)		2 -- 3 takes 1 ms
 */
#ifndef TESTS_SCHEDULER_RIG_H
#define TESTS_SCHEDULER_RIG_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cmocka.h>

#include "controller/part.h"
#include "mesh/state.h"

#define SESSIONS	100
#define NODES		"nodes: [{id: 1, ingress: true}, {id: 2}, {id: 3}, " \
			"{id: 4, anchor: true}, {id: 5, anchor: true}]\n"
#define LINK(a, b, ms)	"- {from: " #a ", to: " #b ", capacity: 10mbit, delay: " #ms "ms}\n"
#define LINKS_BUT_1_2	"links:\n" LINK(2, 4, 1) LINK(1, 3, 5) LINK(3, 5, 5) LINK(2, 3, 1)
#define TOPOLOGY	NODES LINKS_BUT_1_2 LINK(1, 2, 1)

struct rig {
	struct controller_config config;
	struct controller ctl;
	struct mesh_config configs[4];
	struct config_file *files[4];
	size_t loaded;
	char why[256];

	__u64 now_ms;
	bool telemetry;			/* shows the installed sessions, and their queues */
	__u64 cut_at_ms[6][6];		/* by sender and receiver */
	double other_bps[6][6];
	__u64 n6_round_trip_ns[6];
	enum { RUNNING, BEHIND, NO_DEVICE, GONE } agents[6];

	struct mesh_session sessions[SESSIONS];
	bool refuse;
	bool stall;			/* proposals stay open */
	unsigned int proposals[MESH_REASONS];
	unsigned int errors;
	unsigned int stranded;
};

static struct rig rig;

__u64 __wrap_monotonic_ms(void);
bool __wrap_link_read(const struct controller *ctl, __u32 from, __u32 to, struct link_reading *out);

__u64 __wrap_monotonic_ms(void)
{
	return rig.now_ms;
}

static unsigned int crossing(__u32 from, __u32 to)
{
	unsigned int count = 0;

	for (struct mesh_session *one = rig.sessions; one < rig.sessions + SESSIONS; one++) {
		for (unsigned int i = 1; one->added && i < one->route.count; i++)
			count += one->route.nodes[i - 1] == from && one->route.nodes[i] == to;
	}
	return count;
}

bool __wrap_link_read(const struct controller *ctl, __u32 from, __u32 to, struct link_reading *out)
{
	__s64 age_ms = (__s64)(rig.now_ms - (rig.cut_at_ms[from][to] ?: rig.now_ms));
	double delay = (double)mesh_link(ctl->mesh->topology, from, to)->delay;
	double rate = 1e6 * crossing(from, to) + rig.other_bps[from][to];

	*out = (struct link_reading){
		.age_ms = age_ms, .volume_age_ms = age_ms, .trusted = true, .sent_bps = rate,
		.delay_ns = { true, age_ms, .mean = delay + (rate > 10e6 ? 100e6 : 0) },
	};
	return rig.telemetry;
}

static void on_proposal(void *data, struct mesh_session *session, enum mesh_reason why, int err)
{
	rig.errors += err != 0;
	rig.proposals[why] += !err;
	if (!err && !rig.stall)
		mesh_settle(rig.ctl.mesh, session, !rig.refuse);
}

static void on_stranded(void *data, struct mesh_session *session)
{
	rig.stranded++;
}

static bool working(void)
{
	const struct mesh *mesh = rig.ctl.mesh;

	for (int i = 0; i < SESSIONS; i++) {
		if (rig.sessions[i].search)
			return true;
	}
	return mesh->game.search.queued || mesh->game.sweep.running ||
	       (mesh->repair.running && mesh->moving < MESH_MAX_MOVES);
}

static void drain(void)
{
	event_base_loop(rig.ctl.base, EVLOOP_NONBLOCK);
	while (working())
		event_base_loop(rig.ctl.base, EVLOOP_ONCE);
}

static void agent_says(__u32 id)
{
	Gtp5gx__V1__NodeMessage message = GTP5GX__V1__NODE_MESSAGE__INIT;
	Gtp5gx__V1__SteeringPath path = GTP5GX__V1__STEERING_PATH__INIT, *paths = &path;
	Gtp5gx__V1__Steering steering = GTP5GX__V1__STEERING__INIT;
	Gtp5gx__V1__Settings settings = GTP5GX__V1__SETTINGS__INIT;
	Gtp5gx__V1__Status status = GTP5GX__V1__STATUS__INIT;
	Gtp5gx__V1__Device device = GTP5GX__V1__DEVICE__INIT;
	char error[] = "no such device";

	settings.probe_interval_ms = 1000;
	device.settings = &settings;
	if (rig.agents[id] != NO_DEVICE)
		status.device = &device;
	else
		status.error = error;
	path.up = true;
	path.sessions = 1;
	path.delay_ns = rig.n6_round_trip_ns[id];
	steering.paths = &paths;
	steering.n_paths = 1;
	status.steering = &steering;
	status.time_ns = rig.now_ms * 1000000;
	status.reports_read = rig.now_ms;
	status.reports_acknowledged = rig.agents[id] == BEHIND ? 0 : rig.now_ms - id % 2;
	status.buffered_reports = status.reports_read - status.reports_acknowledged;
	message.body_case = GTP5GX__V1__NODE_MESSAGE__BODY_STATUS;
	message.status = &status;
	rig.ctl.mesh->listener.message(rig.ctl.mesh, id, &message);
}

static void pass(__u64 ms)
{
	for (__u64 end_ms = rig.now_ms + ms; rig.now_ms < end_ms;) {
		rig.now_ms += 250;
		for (__u32 id = 1; rig.telemetry && id <= 5; id++) {
			if (rig.agents[id] != GONE)
				agent_says(id);
		}
		event_active(rig.ctl.mesh->tick, EV_TIMEOUT, 0);
		drain();
	}
}

static void read_section(const char *text)
{
	int fd = memfd_create("mesh", 0);
	char path[32];

	assert_true(dprintf(fd, "%s", text) > 0);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	rig.config.mesh = &rig.configs[rig.loaded];
	rig.files[rig.loaded] = config_load(path, &mesh_section, &rig.configs[rig.loaded]);
	assert_non_null(rig.files[rig.loaded++]);
	close(fd);
}

static int reload(const char *text)
{
	read_section(text);
	return mesh_part.reload(&rig.ctl, &rig.config, rig.why, sizeof(rig.why));
}

static struct mesh *start(const char *text, bool telemetry)
{
	static const struct mesh_hooks hooks = { .propose = on_proposal, .stranded = on_stranded };

	rig = (struct rig){ .config.links.window = 1000, .now_ms = 100000, .telemetry = telemetry };
	rig.ctl = (struct controller){
		.config = &rig.config, .base = loop_new(), .events = events_new()
	};
	read_section(text);
	assert_int_equal(mesh_part.start(&rig.ctl), 0);
	mesh_set_hooks(rig.ctl.mesh, &hooks, NULL);
	pass(250);
	return rig.ctl.mesh;
}

/* Every test ends with the proof that nothing stays booked. */
static int finish(void **state)
{
	struct mesh *mesh = rig.ctl.mesh;
	size_t left = 0;

	for (int i = 0; i < SESSIONS; i++)
		mesh_remove(mesh, &rig.sessions[i]);
	for (size_t i = 0; i < mesh->topology->link_count; i++)
		left += mesh->links[i].sessions || mesh->links[i].booked;
	for (size_t i = 0; i < mesh->topology->node_count; i++)
		left += mesh->nodes[i].sessions + mesh->nodes[i].entering;
	left += mesh->moving + mesh->session_count + mesh->game.open_moves;
	mesh_part.stop(&rig.ctl);
	events_free(rig.ctl.events);
	loop_free(rig.ctl.base);
	while (rig.loaded)
		config_free(rig.files[--rig.loaded]);
	return left ? -1 : 0;
}

static void add(unsigned int first, unsigned int count)
{
	for (unsigned int i = first; i < first + count; i++) {
		rig.sessions[i].key = i;
		rig.sessions[i].ingress = 1;
		assert_int_equal(mesh_add(rig.ctl.mesh, &rig.sessions[i]), 0);
	}
	drain();
}

/* As a number, such as 124. */
static unsigned int route(unsigned int session)
{
	unsigned int digits = 0;

	for (unsigned int i = 0; i < rig.sessions[session].route.count; i++)
		digits = 10 * digits + rig.sessions[session].route.nodes[i];
	return digits;
}

#endif /* TESTS_SCHEDULER_RIG_H */
