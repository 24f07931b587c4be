// SPDX-License-Identifier: GPL-2.0
/* What is known of links now: from telemetry, and else from the file. */
#include <math.h>
#include <sys/param.h>

#include "controller/links.h"
#include "mesh/state.h"

#define LINKS_PER_TURN		48
#define MIN_TICK_MS		50
#define MAX_TICK_MS		250
/* A window has this many slots of struct recent. */
#define SLOTS_PER_WINDOW	8
#define MISSED_PROBES		3
/* One direction also falls silent when its packets are lost further on. */
#define ONE_WAY_PATIENCE	3
#define FALLBACK_NOTICE_MS	5000

const char *const link_source_names[LINK_SOURCES] = {
	"configured", "stale", "partial", "measured"
};

const char *const link_health_names[LINK_HEALTHS] = { "up", "congested", "down" };

static __u64 window_ms(const struct mesh *mesh)
{
	return mesh->ctl->config->links.window;
}

static __u64 tick_ms(const struct mesh *mesh)
{
	return MIN(MAX(window_ms(mesh) / 4, MIN_TICK_MS), MAX_TICK_MS);
}

static __u64 slot_now(const struct mesh *mesh)
{
	return monotonic_ms() / (window_ms(mesh) / SLOTS_PER_WINDOW);
}

static void recent_advance(struct recent *recent, __u64 slot)
{
	for (int i = 0; i < RECENT_SLOTS && recent->newest < slot; i++)
		recent->changes[++recent->newest % RECENT_SLOTS] = 0;
	recent->newest = slot;
}

static void recent_add(struct recent *recent, __u64 slot, double change)
{
	recent_advance(recent, slot);
	recent->changes[slot % RECENT_SLOTS] += (float)change;
}

/* Traffic is given half a window to begin, and then enters the window's mean bit by bit. */
static double recent_unseen(struct recent *recent, __u64 slot)
{
	double sum = 0;

	recent_advance(recent, slot);
	for (int age = 0; age < RECENT_SLOTS; age++)
		sum += recent->changes[(slot + RECENT_SLOTS - age) % RECENT_SLOTS] *
		       fmin((double)(RECENT_SLOTS - age) / SLOTS_PER_WINDOW, 1);
	return sum;
}

void costs_book(struct mesh *mesh, unsigned int link, int count, double rate, bool recent)
{
	struct link_state *state = &mesh->links[link];

	state->sessions += count;
	state->booked += rate;
	if (recent)
		recent_add(&state->placed, slot_now(mesh), rate);
	if (!state->rate_measured)
		mesh->view[link].rate = state->booked;
	else if (recent)
		mesh->view[link].pending += rate;
}

void costs_expect(struct mesh *mesh, unsigned int link, double rate)
{
	recent_add(&mesh->links[link].answered, slot_now(mesh), rate);
	mesh->view[link].pending += rate;
}

double link_load(const struct route_link *link)
{
	return fmax(link->rate + link->pending, 0);
}

enum link_health link_health(const struct mesh *mesh, size_t link)
{
	if (mesh->view[link].down)
		return LINK_DOWN;
	return mesh->links[link].congested ? LINK_CONGESTED : LINK_UP;
}

static size_t count_fallbacks(const struct mesh *mesh)
{
	size_t count = 0;

	for (size_t i = 0; i < mesh->topology->link_count; i++)
		count += mesh->links[i].source != SOURCE_MEASURED;
	return count;
}

const char *telemetry_state(const struct mesh *mesh)
{
	if (!count_fallbacks(mesh))
		return "live";
	for (size_t i = 0; i < mesh->topology->link_count; i++) {
		if (mesh->links[i].source >= SOURCE_PARTIAL)
			return "partial";
	}
	return "none";
}

static void mark_down(struct mesh *mesh, size_t index)
{
	struct route_link *view = &mesh->view[index];

	view->down = mesh->links[index].silent || node_down(&mesh->nodes[view->ends[0]]) ||
		     node_down(&mesh->nodes[view->ends[1]]);
}

/* A session's packets go both ways, so a link is as good as its worse direction. */
static void read_link(struct mesh *mesh, size_t index, __u64 now_ms)
{
	const struct mesh_link *link = &mesh->topology->links[index];
	__s64 fresh_ms = (__s64)mesh->config->telemetry.stale_after;
	struct link_state *state = &mesh->links[index];
	struct route_link *view = &mesh->view[index];
	const __u32 ids[2] = { link->from, link->to };
	double delay = -1, rate = -1;
	__u64 slot = slot_now(mesh);
	struct link_reading reading;

	for (int end = 0; end < 2; end++) {
		if (!link_read(mesh->ctl, ids[end], ids[!end], &reading))
			continue;
		state->heard_ms[end] = now_ms - MIN((__u64)reading.age_ms, now_ms - 1);
		mesh->heard_ms = MAX(mesh->heard_ms, state->heard_ms[end]);
		if (reading.trusted && reading.delay_ns.age_ms <= fresh_ms)
			delay = fmax(delay, reading.delay_ns.mean);
		if (reading.volume_age_ms <= fresh_ms)
			rate = fmax(rate, reading.sent_bps);
	}
	if (delay >= 0 || rate >= 0)
		state->source = delay >= 0 && rate >= 0 ? SOURCE_MEASURED : SOURCE_PARTIAL;
	else if (state->source != SOURCE_CONFIGURED)
		state->source = SOURCE_STALE;
	state->rate_measured = rate >= 0;
	view->delay = delay >= 0 ? delay : view->configured_delay;
	view->rate = rate >= 0 ? rate : state->booked;
	view->pending = recent_unseen(&state->answered, slot) +
			(rate >= 0 ? recent_unseen(&state->placed, slot) : 0);
}

static void link_event(struct mesh *mesh, size_t index, bool bad, const char *type,
		       const char *what)
{
	const struct mesh_link *link = &mesh->topology->links[index];

	events_add(mesh->ctl, EVENT_MESH, bad ? LOG_LEVEL_WARNING : LOG_LEVEL_INFO, type,
		   json_pack("{sI,sI}", "from", (json_int_t)link->from, "to", (json_int_t)link->to),
		   "link %u-%u %s", link->from, link->to, what);
}

/* Silence tells a dead link from dead telemetry only if both ends probe and others are heard. */
static bool is_watched(const struct mesh *mesh, size_t index, __u64 now_ms)
{
	__u64 limit_ms = mesh->config->telemetry.down_after;

	for (int end = 0; end < 2; end++) {
		__u64 probe_ms = mesh->nodes[mesh->view[index].ends[end]].probe_ms;

		if (!probe_ms || MISSED_PROBES * probe_ms > limit_ms)
			return false;
	}
	return mesh->heard_ms + limit_ms * 2 / 3 >= now_ms;
}

/* Reports that are merely late must not pass for lost ones. */
static bool probes_missed(const struct mesh *mesh, size_t index, __u64 heard_ms)
{
	const struct node_state *a = &mesh->nodes[mesh->view[index].ends[0]];
	const struct node_state *b = &mesh->nodes[mesh->view[index].ends[1]];

	return MIN(a->stored_until_ms, b->stored_until_ms) >=
	       heard_ms + MISSED_PROBES * (__u64)MAX(a->probe_ms, b->probe_ms);
}

static bool silent_for(const struct mesh *mesh, size_t index, __u64 heard_ms, __u64 limit_ms,
		       __u64 now_ms)
{
	heard_ms = MAX(heard_ms, mesh->links[index].watched_since_ms);
	return heard_ms + limit_ms < now_ms && probes_missed(mesh, index, heard_ms);
}

static void judge_silence(struct mesh *mesh, size_t index, __u64 now_ms)
{
	__u64 limit_ms = mesh->config->telemetry.down_after;
	struct link_state *state = &mesh->links[index];
	__u64 newer = MAX(state->heard_ms[0], state->heard_ms[1]);
	__u64 older = MIN(state->heard_ms[0], state->heard_ms[1]);
	bool watched = newer && is_watched(mesh, index, now_ms), silent;

	state->watched_since_ms = watched ? state->watched_since_ms ?: now_ms : 0;
	if (state->silent)
		silent = limit_ms && (older ?: newer) + limit_ms < now_ms &&
			 mesh->nodes[mesh->view[index].ends[0]].probe_ms &&
			 mesh->nodes[mesh->view[index].ends[1]].probe_ms;
	else
		silent = watched &&
			 (silent_for(mesh, index, newer, limit_ms, now_ms) ||
			  silent_for(mesh, index, older ?: newer, ONE_WAY_PATIENCE * limit_ms,
				     now_ms));
	if (silent && !state->silent)
		link_event(mesh, index, true, "link_down", "is down: its probes do not arrive");
	else if (!silent && state->silent)
		link_event(mesh, index, false, "link_up", "no longer counts as down");
	state->silent = silent;
	mark_down(mesh, index);
}

static void judge_congestion(struct mesh *mesh, size_t index, __u64 now_ms)
{
	const struct congestion_config *config = &mesh->config->congestion;
	const struct route_link *view = &mesh->view[index];
	struct link_state *state = &mesh->links[index];
	double limit = config->utilisation * view->capacity;
	bool slow = view->delay - view->configured_delay > (double)config->delay;
	bool full = config->after && (slow || (state->rate_measured && view->rate > limit));
	bool congested;

	state->full_since_ms = full ? state->full_since_ms ?: now_ms : 0;
	congested = full && now_ms - state->full_since_ms >= config->after;
	if (congested && !state->congested)
		link_event(mesh, index, true, "link_congested", "is congested");
	else if (!congested && state->congested)
		link_event(mesh, index, false, "link_relieved", "is no longer congested");
	state->congested = congested;
	if (!congested) {
		state->shed = 0;
	} else if (now_ms >= state->shed_at_ms) {
		/* A link that is slow though not full has less room than the file says. */
		state->shed = fmax(link_load(view) - limit, slow ? link_load(view) / 10 + 1 : 0);
		state->shed_at_ms = now_ms + 2 * window_ms(mesh);
	}
}

static void tell_fallbacks(struct mesh *mesh, __u64 now_ms)
{
	size_t count = count_fallbacks(mesh), all = mesh->topology->link_count;

	if (count == mesh->fallbacks ||
	    (count && mesh->fallbacks && now_ms < mesh->fallbacks_said_ms + FALLBACK_NOTICE_MS))
		return;
	mesh->fallbacks = count;
	mesh->fallbacks_said_ms = now_ms;
	if (count)
		events_add(mesh->ctl, EVENT_MESH, LOG_LEVEL_WARNING, "telemetry_missing",
			   json_pack("{sI}", "links", (json_int_t)count),
			   "%zu of %zu links lack fresh telemetry; using their configured values",
			   count, all);
	else
		events_add(mesh->ctl, EVENT_MESH, LOG_LEVEL_INFO, "telemetry_live", NULL,
			   "all links are measured");
}

static bool needs_repair(const struct mesh *mesh)
{
	for (size_t i = 0; i < mesh->topology->link_count; i++) {
		if (mesh->links[i].sessions && (mesh->view[i].down || mesh->links[i].shed > 0))
			return true;
	}
	for (size_t i = 0; i < mesh->topology->node_count; i++) {
		if (mesh->nodes[i].sessions && node_down(&mesh->nodes[i]))
			return true;
	}
	return mesh->outdated;
}

static void start_repair(struct mesh *mesh)
{
	if (mesh->repair.running || !needs_repair(mesh))
		return;
	mesh->outdated = false;
	sweep_start(&mesh->repair);
}

static void on_tick(evutil_socket_t fd, short what, void *data)
{
	struct mesh *mesh = data;
	size_t end = MIN(mesh->refreshed + LINKS_PER_TURN, mesh->topology->link_count);
	__u64 now_ms = monotonic_ms();

	for (; mesh->refreshed < end; mesh->refreshed++) {
		read_link(mesh, mesh->refreshed, now_ms);
		judge_silence(mesh, mesh->refreshed, now_ms);
		judge_congestion(mesh, mesh->refreshed, now_ms);
	}
	if (end < mesh->topology->link_count) {
		timer_start(mesh->tick, 0);
		return;
	}
	mesh->refreshed = 0;
	tell_fallbacks(mesh, now_ms);
	start_repair(mesh);
	timer_start(mesh->tick, tick_ms(mesh));
}

void costs_reset(struct mesh *mesh)
{
	for (size_t i = 0; i < mesh->topology->link_count; i++) {
		const struct mesh_link *link = &mesh->topology->links[i];
		struct route_link *view = &mesh->view[i];

		view->ends[0] = link->ends[0];
		view->ends[1] = link->ends[1];
		view->capacity = (double)link->capacity;
		view->configured_delay = (double)link->delay;
		if (mesh->links[i].source != SOURCE_MEASURED)
			view->delay = view->configured_delay;
		if (!mesh->links[i].rate_measured)
			view->rate = mesh->links[i].booked;
		mark_down(mesh, i);
	}
	mesh->refreshed = 0;
	timer_start(mesh->tick, 0);
}

int costs_start(struct mesh *mesh)
{
	mesh->tick = evtimer_new(mesh->ctl->base, on_tick, mesh);
	return mesh->tick ? 0 : -1;
}

void costs_node_changed(struct mesh *mesh)
{
	for (size_t i = 0; i < mesh->topology->link_count; i++)
		mark_down(mesh, i);
	start_repair(mesh);
}
