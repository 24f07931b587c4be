// SPDX-License-Identifier: GPL-2.0
/* GET /v1/mesh: copied on the loop, and written off it. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "mesh/state.h"

struct node_row {
	__u32 id;
	char name[MESH_NAME_SIZE];
	bool ingress;
	bool anchor;
	struct node_state state;
};

struct snapshot {
	json_t *head;			/* all but the nodes and links */
	struct route_params params;
	struct route_query query;
	struct node_row *nodes;
	struct link_row *links;
};

struct link_row link_row(const struct mesh *mesh, size_t link, __u64 now_ms)
{
	const struct link_state *state = &mesh->links[link];
	__u64 heard_ms = MAX(state->heard_ms[0], state->heard_ms[1]);

	return (struct link_row){
		mesh->topology->links[link].from, mesh->topology->links[link].to, mesh->view[link],
		state->source, link_health(mesh, link), state->sessions,
		heard_ms ? (__s64)(now_ms - heard_ms) : -1
	};
}

json_t *rounded_json(double value)
{
	return fabs(value) < 0x1p62 ? json_integer(llround(value)) : json_null();
}

json_t *link_row_json(const struct link_row *row, double cost)
{
	const struct route_link *view = &row->view;

	return json_pack("{sI,sI,so,so,so,so,so,sf,so?,ss,so,ss,si}",
			 "from", (json_int_t)row->from, "to", (json_int_t)row->to,
			 "capacity_bps", rounded_json(view->capacity),
			 "configured_delay_ns", rounded_json(view->configured_delay),
			 "delay_ns", rounded_json(view->delay),
			 "rate_bps", rounded_json(view->rate),
			 "pending_bps", rounded_json(view->pending),
			 "utilisation", view->rate / view->capacity,
			 "cost", view->down ? NULL : json_real(cost),
			 "source", link_source_names[row->source],
			 "age_ms", row->age_ms < 0 ? json_null() : json_integer(row->age_ms),
			 "state", link_health_names[row->health], "sessions", row->sessions);
}

static json_t *node_json(const struct node_row *node)
{
	return json_pack("{sI,so,sb,sb,sb,si}", "id", (json_int_t)node->id,
			 "name", json_text(*node->name ? node->name : NULL, MESH_NAME_SIZE),
			 "ingress", node->ingress, "anchor", node->anchor,
			 "up", !node_down(&node->state), "sessions", node->state.sessions);
}

static json_t *option_json(__u32 id, const struct group_state *state, unsigned int i)
{
	bool judged = state->players.count;

	return json_pack("{sI,si,so?,so?}", "id", (json_int_t)id,
			 "sessions", state->anchors[i].sessions,
			 "delay_ns", judged ? rounded_json(state->anchors[i].delay) : NULL,
			 "payoff", judged ? json_real(state->players.options[i].payoff) : NULL);
}

static json_t *group_json(const struct mesh_group *group, const struct group_state *state)
{
	json_t *anchors = json_array();

	for (unsigned int i = 0; i < group->anchors.count; i++)
		json_array_append_new(anchors, option_json(group->anchors.ids[i], state, i));
	return json_pack("{so,sI,so}", "name", json_text(group->name, MESH_NAME_SIZE),
			 "ingress", (json_int_t)group->ingress, "anchors", anchors);
}

static json_t *game_json(const struct mesh *mesh)
{
	const struct game_state *game = &mesh->game;
	double max_upfs = rounds_max_upfs(mesh);
	bool known = game->rounds_to_settle;

	if (!mesh->config->game)
		return json_null();
	return json_pack("{ss,sI,sI,sb,so?,so?,so?}",
			 "preset", route_preset_names[mesh->config->game->preset],
			 "rounds", (json_int_t)game->rounds, "moves", (json_int_t)game->moves,
			 "settled", game->settled,
			 "rounds_to_settle", known ? json_integer(game->rounds_to_settle) : NULL,
			 "round_ms", known ? json_real(game->round_ms) : NULL,
			 "max_upfs", max_upfs < 0 ? NULL : rounded_json(max_upfs));
}

static json_t *head_json(const struct mesh *mesh)
{
	json_t *groups = json_array();

	for (size_t i = 0; i < mesh->topology->group_count; i++)
		json_array_append_new(groups,
				      group_json(&mesh->topology->groups[i], &mesh->groups[i]));
	return json_pack("{ss,ss,si,ss,sI,so,so}",
			 "policy", route_method_names[mesh->config->policy],
			 "preset", route_preset_names[mesh->config->aco.preset],
			 "generation", mesh->generation, "telemetry", telemetry_state(mesh),
			 "sessions", (json_int_t)mesh->session_count, "game", game_json(mesh),
			 "groups", groups);
}

static json_t *links_json(const struct snapshot *snapshot)
{
	struct route_query query = snapshot->query;
	struct route_link *views = calloc(query.link_count + 1, sizeof(*views));
	double *costs = calloc(query.link_count + 1, sizeof(*costs));
	json_t *links = views && costs ? json_array() : NULL;

	if (links) {
		for (unsigned int i = 0; i < query.link_count; i++)
			views[i] = snapshot->links[i].view;
		query.links = views;
		route_costs(&snapshot->params, &query, costs);
		for (unsigned int i = 0; i < query.link_count; i++)
			json_array_append_new(links, link_row_json(&snapshot->links[i], costs[i]));
	}
	free(views);
	free(costs);
	return links;
}

static json_t *build(void *data)
{
	const struct snapshot *snapshot = data;
	json_t *nodes = json_array();

	for (unsigned int i = 0; i < snapshot->query.node_count; i++)
		json_array_append_new(nodes, node_json(&snapshot->nodes[i]));
	if (json_object_set_new(snapshot->head, "nodes", nodes) ||
	    json_object_set_new(snapshot->head, "links", links_json(snapshot)))
		return NULL;
	return json_incref(snapshot->head);
}

static void release(void *data)
{
	struct snapshot *snapshot = data;

	if (!snapshot)
		return;
	json_decref(snapshot->head);
	free(snapshot->nodes);
	free(snapshot->links);
	free(snapshot);
}

void get_mesh(struct request *request)
{
	struct snapshot *snapshot = malloc(sizeof(*snapshot));
	const struct mesh *mesh = request->ctl->mesh;
	const struct mesh_topology *topology = mesh->topology;
	__u64 now_ms = monotonic_ms();

	if (snapshot)
		*snapshot = (struct snapshot){
			.head = head_json(mesh),
			.params = mesh->config->aco.params,
			.query.link_count = topology->link_count,
			.query.node_count = topology->node_count,
			.query.demand = (double)mesh->config->session_rate,
			.nodes = calloc(topology->node_count, sizeof(*snapshot->nodes)),
			.links = calloc(topology->link_count + 1, sizeof(*snapshot->links)),
		};
	if (!snapshot || !snapshot->head || !snapshot->nodes || !snapshot->links) {
		release(snapshot);
		http_json(request->http, HTTP_SERVUNAVAIL, NULL);
		return;
	}
	for (size_t i = 0; i < topology->node_count; i++) {
		const struct mesh_node *node = &topology->nodes[i];

		snapshot->nodes[i] = (struct node_row){
			node->id, "", node->ingress, node->anchor, mesh->nodes[i]
		};
		if (node->name)
			memcpy(snapshot->nodes[i].name, node->name, strlen(node->name) + 1);
	}
	for (size_t i = 0; i < topology->link_count; i++)
		snapshot->links[i] = link_row(mesh, i, now_ms);
	rest_json_later(request, build, release, snapshot);
}
