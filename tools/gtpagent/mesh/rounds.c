// SPDX-License-Identifier: GPL-2.0
/*
 * The anchor game on live sessions. A round searches a route to each anchor of each group,
 * takes the mean measured delay of the sessions on it, lets every session review its choice,
 * and ends when the moves have.
 */
#include <math.h>

#include "mesh/state.h"

static double delay_over(const struct mesh *mesh, const __u16 *links, unsigned int count,
			 unsigned int anchor)
{
	double delay = mesh->nodes[anchor].n6_delay;

	if (delay <= 0)
		delay = (double)mesh->topology->nodes[anchor].n6_delay;
	for (unsigned int i = 0; i < count; i++)
		delay += mesh->view[links[i]].delay;
	return delay;
}

static void update_loads(const struct mesh *mesh, struct group_state *group, double rate)
{
	for (unsigned int i = 0; i < group->players.count; i++) {
		const struct route_path *path = &group->anchors[i].path;
		struct game_option *option = &group->players.options[i];

		option->load = 0;
		option->step = 0;
		for (unsigned int hop = 0; hop + 1 < path->count; hop++) {
			const struct route_link *link = &mesh->view[path->links[hop]];

			if ((link_load(link) + rate) / link->capacity < option->load + option->step)
				continue;
			option->load = link_load(link) / link->capacity;
			option->step = rate / link->capacity;
		}
	}
}

static void end_round(struct mesh *mesh)
{
	struct game_state *game = &mesh->game;

	game->waiting = game->open_moves;
	if (game->waiting)
		return;
	game->rounds++;
	if (!game->settled) {
		game->unsettled_rounds++;
		game->unsettled_ms += (double)(monotonic_ns() - game->began_ns) / 1e6;
	} else if (game->unsettled_rounds) {
		game->rounds_to_settle = game->unsettled_rounds;
		game->round_ms = game->unsettled_ms / game->unsettled_rounds;
		game->unsettled_rounds = 0;
		game->unsettled_ms = 0;
		events_add(mesh->ctl, EVENT_MESH, LOG_LEVEL_INFO, "game_settled",
			   json_pack("{si}", "rounds", game->rounds_to_settle),
			   "the anchor game has settled after %u rounds", game->rounds_to_settle);
	}
	timer_start(game->timer, mesh->config->game->interval);
}

void rounds_move_ended(struct mesh *mesh, bool installed)
{
	mesh->game.moves += installed;
	mesh->game.open_moves--;
	if (mesh->game.waiting)
		end_round(mesh);
}

static void review(struct mesh *mesh, struct mesh_session *session, __u64 now_ms)
{
	const struct anchor_state *own = session_option(mesh, session);
	const struct game_config *config = mesh->config->game;
	struct group_state *group;
	struct mesh_route route;
	unsigned int choice;

	if (!own || session_is_busy(session) || session->keep_anchor ||
	    (now_ms < session->rest_until_ms && (config->rules.damped || session->failures)))
		return;
	group = &mesh->groups[session->group];
	if (group->settled || group->moves >= config->max_moves)
		return;
	update_loads(mesh, group, session->booked);
	choice = game_review(&config->rules, &group->players, own - group->anchors, &mesh->rng);
	route = route_of(mesh, &group->anchors[choice].path);
	if (&group->anchors[choice] == own || !mesh_route_up(mesh, &route))
		return;
	group->moves++;
	mesh->game.open_moves++;
	session_propose(mesh, session, MESH_GAME, &route);
}

static void judge_group(struct mesh *mesh, size_t index)
{
	struct group_state *group = &mesh->groups[index];
	double delays[MESH_MAX_ANCHORS];

	_Static_assert(MESH_MAX_ANCHORS == GAME_MAX_OPTIONS, "each anchor is an option");
	group->players.count = mesh->topology->groups[index].anchors.count;
	for (unsigned int i = 0; i < group->players.count; i++) {
		struct anchor_state *anchor = &group->anchors[i];
		const struct route_path *path = &anchor->path;

		if (!path->count)
			anchor->delay = INFINITY;
		else if (anchor->counted)
			anchor->delay = anchor->delay_sum / anchor->counted;
		else
			anchor->delay = delay_over(mesh, path->links, path->count - 1,
						   path->nodes[path->count - 1]);
		delays[i] = anchor->delay;
		group->players.options[i].members = anchor->counted;
	}
	game_measured_payoffs(&group->players, delays);
	update_loads(mesh, group, group->least_rate);
	group->settled = game_settled(&mesh->config->game->rules, &group->players);
	group->moves = 0;
}

static void begin_reviews(struct mesh *mesh)
{
	struct game_state *game = &mesh->game;

	game->settled = true;
	for (size_t i = 0; i < mesh->topology->group_count; i++) {
		judge_group(mesh, i);
		game->settled &= mesh->groups[i].settled;
	}
	if (game->settled) {
		end_round(mesh);
		return;
	}
	game->sweep.moves = true;
	game->sweep.visit = review;
	game->sweep.end = end_round;
	sweep_start(&game->sweep);
}

static void take_delay(struct mesh *mesh, struct mesh_session *session, __u64 now_ms)
{
	struct anchor_state *anchor = session_option(mesh, session);
	struct group_state *group;

	if (!anchor)
		return;
	anchor->delay_sum += delay_over(mesh, session->links, session->link_count, session->anchor);
	anchor->counted++;
	group = &mesh->groups[session->group];
	group->least_rate = fmin(group->least_rate, session->booked);
}

static void search_option(struct mesh *mesh)
{
	const struct mesh_group *group = &mesh->topology->groups[mesh->game.group];
	struct mesh_search *search = &mesh->game.search;

	search->method = mesh->config->policy;
	search->ingress = group->ingress;
	search->anchors = (struct mesh_anchors){ { group->anchors.ids[mesh->game.option] }, 1 };
	search->key = mesh->game.rounds;
	search->demand = (double)mesh->config->session_rate;
	search_submit(mesh, search);
}

static void option_found(struct mesh *mesh, struct mesh_search *search,
			 const struct route_answer *answer, int err)
{
	struct game_state *game = &mesh->game;
	struct group_state *group = &mesh->groups[game->group];
	struct anchor_state *anchor = &group->anchors[game->option];

	anchor->path = err ? (struct route_path){} : answer->path;
	anchor->delay_sum = 0;
	anchor->counted = 0;
	group->least_rate = (double)mesh->config->session_rate;
	if (++game->option == mesh->topology->groups[game->group].anchors.count) {
		game->option = 0;
		game->group++;
	}
	if (game->group < mesh->topology->group_count) {
		search_option(mesh);
		return;
	}
	game->sweep.moves = false;
	game->sweep.visit = take_delay;
	game->sweep.end = begin_reviews;
	sweep_start(&game->sweep);
}

static void on_round(evutil_socket_t fd, short what, void *data)
{
	struct mesh *mesh = data;

	mesh->game.began_ns = monotonic_ns();
	mesh->game.group = 0;
	mesh->game.option = 0;
	search_option(mesh);
}

double rounds_max_upfs(const struct mesh *mesh)
{
	const struct game_config *config = mesh->config->game;
	const struct game_state *game = &mesh->game;

	if (!config || !config->deadline || !game->rounds_to_settle || game->round_ms <= 0)
		return -1;
	return game_max_upfs((double)config->deadline, game->rounds_to_settle,
			     (double)config->interval,
			     game->round_ms / (double)mesh->topology->node_count);
}

void rounds_reset(struct mesh *mesh)
{
	struct game_state *game = &mesh->game;

	search_cancel(mesh, &game->search);
	sweep_stop(&game->sweep);
	event_del(game->timer);
	game->waiting = false;
	game->settled = false;
	if (mesh->config->game)
		timer_start(game->timer, mesh->config->game->interval);
}

int rounds_start(struct mesh *mesh)
{
	mesh->game.search.done = option_found;
	mesh->game.timer = evtimer_new(mesh->ctl->base, on_round, mesh);
	return mesh->game.timer ? sweep_init(&mesh->game.sweep, mesh) : -1;
}

void rounds_stop(struct mesh *mesh)
{
	search_cancel(mesh, &mesh->game.search);
	slicer_free(&mesh->game.sweep.slicer);
	event_release(mesh->game.timer);
}
