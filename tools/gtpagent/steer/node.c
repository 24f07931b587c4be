// SPDX-License-Identifier: GPL-2.0
/* The event loop's end of steering: it starts the rounds, and reports the last one. */
#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "common/log.h"
#include "common/runner.h"
#include "node/part.h"
#include "steer/steering.h"

/* A summary as a message. */
struct report {
	Gtp5gx__V1__Steering steering;
	Gtp5gx__V1__SteeringPath paths[STEER_MAX_PATHS], *path_list[STEER_MAX_PATHS];
	Gtp5gx__V1__SteeringSlice slices[STEER_MAX_SLICES], *slice_list[STEER_MAX_SLICES];
	Gtp5gx__V1__SteeringSession sessions[STEER_LISTED], *session_list[STEER_LISTED];
	char addresses[STEER_LISTED][INET6_ADDRSTRLEN];
};

struct steer_part {
	struct task round;
	struct node *node;
	const struct steering_config *config;
	struct steering *steering;
	struct runner *runner;
	struct event *timer;		/* pending unless a round runs */
	bool stopping;
	__u64 started_ms;
	__u32 ifindex;
	bool new_device;		/* since the last round started */
	struct summary summary;
	struct report report;
};

static void run_round(struct task *task)
{
	steering_round(((struct steer_part *)task)->steering);
}

static void end_round(struct task *task)
{
	struct steer_part *part = (struct steer_part *)task;
	__u64 took = monotonic_ms() - part->started_ms, interval = part->config->interval;
	bool news = strcmp(part->summary.error, part->steering->summary.error) != 0;

	if (part->stopping)
		return;
	part->summary = part->steering->summary;
	if (news)
		node_changed(part->node);
	/* However many sessions there are, rounds take at most half of the time. */
	timer_start(part->timer, part->new_device ? 0 : MAX(interval, 2 * took) - took);
}

static void start_round(evutil_socket_t fd, short what, void *data)
{
	struct steer_part *part = data;

	part->steering->ifindex = part->ifindex;
	part->steering->new_device |= part->new_device;
	part->new_device = false;
	part->started_ms = monotonic_ms();
	runner_submit(part->runner, &part->round);
}

static void found(void *state, __u32 ifindex)
{
	struct steer_part *part = state;

	part->ifindex = ifindex;
	part->new_device = true;
	if (evtimer_pending(part->timer, NULL))
		timer_start(part->timer, 0);
}

static void lost(void *state)
{
	found(state, 0);
}

static void report_sessions(struct report *report, struct summary *summary)
{
	report->steering.total_sessions = summary->total_sessions;
	report->steering.n_sessions = MIN(summary->total_sessions, STEER_LISTED);
	report->steering.sessions = report->session_list;
	for (size_t i = 0; i < report->steering.n_sessions; i++) {
		struct session_summary *from = &summary->sessions[i];
		Gtp5gx__V1__SteeringSession *to = &report->sessions[i];

		gtp5gx__v1__steering_session__init(to);
		if (inet_ntop(from->ue.family, from->ue.bytes, report->addresses[i],
			      INET6_ADDRSTRLEN))
			to->ue_address = report->addresses[i];
		if (from->slice)
			to->slice = (char *)from->slice;
		to->teid = from->teid;
		to->path = from->path;
		to->delay_ns = from->delay_ns;
		report->session_list[i] = to;
	}
}

static void status(void *state, Gtp5gx__V1__Status *message)
{
	struct steer_part *part = state;
	const struct steer_path_config *paths = part->config->paths.items;
	const struct slice_config *slices = part->config->slices.items;
	struct report *report = &part->report;
	Gtp5gx__V1__Steering *steering = &report->steering;

	gtp5gx__v1__steering__init(steering);
	steering->error = part->summary.error;
	steering->paths = report->path_list;
	for (size_t i = 0; i < part->config->paths.count; i++) {
		const struct path_summary *from = &part->summary.paths[i];
		Gtp5gx__V1__SteeringPath *to = &report->paths[i];

		gtp5gx__v1__steering_path__init(to);
		to->name = (char *)paths[i].name;
		to->up = from->up;
		to->is_default = from->is_default;
		to->sessions = from->sessions;
		to->tx_packets = from->tx_packets;
		to->tx_bytes = from->tx_bytes;
		to->delay_ns = from->delay_ns;
		steering->paths[steering->n_paths++] = to;
	}
	steering->slices = report->slice_list;
	for (size_t i = 0; i < part->config->slices.count; i++) {
		const struct slice_summary *from = &part->summary.slices[i];
		Gtp5gx__V1__SteeringSlice *to = &report->slices[i];

		gtp5gx__v1__steering_slice__init(to);
		to->name = (char *)slices[i].name;
		to->policy = (char *)steer_kind_names[from->policy];
		to->sessions = from->sessions;
		to->switches = from->switches;
		steering->switches += from->switches;
		steering->slices[steering->n_slices++] = to;
	}
	report_sessions(report, &part->summary);
	message->steering = steering;
}

static int start(struct node *node, struct event_base *base, const struct node_config *config,
		 void **state)
{
	struct steer_part *part;

	if (!config->steering)
		return 0;
	part = calloc(1, sizeof(*part));
	*state = part;
	if (part)
		part->timer = evtimer_new(base, start_round, part);
	if (!part || !part->timer) {
		log_error("out of memory");
		return -1;
	}
	part->round = (struct task){ run_round, end_round };
	part->node = node;
	part->config = config->steering;
	part->steering = steering_new(part->config);
	if (!part->steering)
		return -1;
	/* Without a device a round only sums the slices up. */
	steering_round(part->steering);
	part->summary = part->steering->summary;
	part->runner = runner_new(base, "steering", LOOP_NORMAL);
	timer_start(part->timer, part->config->interval);
	return part->runner ? 0 : -1;
}

static void stop(void *state)
{
	struct steer_part *part = state;

	part->stopping = true;
	runner_free(part->runner);
	steering_free(part->steering);
	event_release(part->timer);
	free(part);
}

const struct node_part steer_node_part = {
	.start = start, .stop = stop, .found = found, .lost = lost, .status = status,
};
