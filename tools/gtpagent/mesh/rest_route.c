// SPDX-License-Identifier: GPL-2.0
/* POST /v1/route: a path for those who install it themselves. */
#include <arpa/inet.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/json.h"
#include "mesh/state.h"

#define MAX_OPEN	64
#define MAX_SHOWN	8	/* candidates */
#define MAX_RATE	100000000000000LL

struct question {
	struct mesh_search search;
	struct evhttp_request *http;
	bool dry_run;
};

static json_t *path_json(const struct mesh *mesh, const struct route_path *path)
{
	json_t *ids = json_array();

	for (unsigned int i = 0; i < path->count; i++)
		json_array_append_new(ids, json_integer(mesh->topology->nodes[path->nodes[i]].id));
	return json_pack("{so,sI,sf,so}", "path", ids, "anchor",
			 (json_int_t)mesh->topology->nodes[path->nodes[path->count - 1]].id,
			 "cost", path->cost, "delay_ns", rounded_json(path->delay));
}

/* In the path's direction, with the figures that the search saw. */
static json_t *hop_json(const struct mesh *mesh, const struct route_path *path, unsigned int hop)
{
	const struct mesh_link *link = &mesh->topology->links[path->links[hop]];
	struct link_row row = link_row(mesh, path->links[hop], monotonic_ms());
	const double *costs;
	json_t *object;

	row.view = search_links(mesh, &costs)[path->links[hop]];
	row.from = mesh->topology->nodes[path->nodes[hop]].id;
	row.to = mesh->topology->nodes[path->nodes[hop + 1]].id;
	object = link_row_json(&row, costs[path->links[hop]]);
	json_object_set_new(object, "from_address",
			    json_address(mesh_link_address(link, row.from)));
	json_object_set_new(object, "to_address", json_address(mesh_link_address(link, row.to)));
	return object;
}

static json_t *answer_json(const struct mesh *mesh, const struct mesh_search *search,
			   const struct route_answer *answer)
{
	json_t *links = json_array(), *candidates = json_array();
	json_t *object = path_json(mesh, &answer->path);

	for (unsigned int hop = 0; hop + 1 < answer->path.count; hop++)
		json_array_append_new(links, hop_json(mesh, &answer->path, hop));
	for (unsigned int i = 0; i < answer->candidate_count && i < MAX_SHOWN; i++)
		json_array_append_new(candidates, path_json(mesh, &answer->candidates[i]));
	if (!json_object_update_new(object, json_pack("{ss,ss,so,so}",
						      "policy", route_method_names[search->method],
						      "telemetry", telemetry_state(mesh),
						      "links", links, "candidates", candidates)))
		return object;
	json_decref(object);
	return NULL;
}

static void answered(struct mesh *mesh, struct mesh_search *search,
		     const struct route_answer *answer, int err)
{
	struct question *question = (struct question *)search;

	if (err == -ENETUNREACH)
		http_error(question->http, HTTP_CONFLICT,
			   "ingress %u reaches no such anchor over nodes and links that are up",
			   search->ingress);
	else if (err)
		http_error(question->http, HTTP_SERVUNAVAIL, "%s",
			   err == -ECANCELED ? "the controller is stopping" : strerror(-err));
	else
		http_json(question->http, HTTP_OK, answer_json(mesh, search, answer));
	for (unsigned int i = 1; !err && !question->dry_run && i < answer->path.count; i++)
		costs_expect(mesh, answer->path.links[i - 1], search->demand);
	mesh->open_requests--;
	free(question);
}

static const struct mesh_node *node_of(const struct mesh *mesh, const json_t *value)
{
	json_int_t id = json_integer_value(value);

	return is_node_id(id) ? mesh_node(mesh->topology, id) : NULL;
}

/* Like the next two, this returns what is wrong, or NULL. */
static const char *read_anchors(const struct mesh *mesh, const json_t *list,
				struct mesh_anchors *anchors)
{
	if (!json_array_size(list) || json_array_size(list) > MESH_MAX_ANCHORS)
		return "anchors must be a list of 1 to 16 node ids";
	for (anchors->count = 0; anchors->count < json_array_size(list); anchors->count++) {
		const struct mesh_node *node = node_of(mesh, json_array_get(list, anchors->count));

		if (!node || !node->anchor)
			return "anchors must hold only the ids of anchors";
		anchors->ids[anchors->count] = node->id;
	}
	return NULL;
}

static const char *read_ends(const struct mesh *mesh, const json_t *body,
			     struct mesh_search *search)
{
	const json_t *ingress = json_object_get(body, "ingress"), *ue = json_object_get(body, "ue");
	const json_t *anchors = json_object_get(body, "anchors");
	const struct mesh_node *node = node_of(mesh, ingress);
	const json_t *dnn = json_object_get(body, "dnn");
	const struct mesh_group *group;
	struct in_addr address = {};

	if (ingress && (!node || !node->ingress))
		return "ingress must be the id of an ingress";
	search->ingress = node ? node->id : mesh_only_ingress(mesh->topology);
	if (!search->ingress)
		return "ingress is needed, since the mesh has several";
	if (ue && inet_pton(AF_INET, json_string_value(ue) ?: "", &address) != 1)
		return "ue must be an IPv4 address";
	if (dnn && !json_is_string(dnn))
		return "dnn must be a string";
	search->key = ue ? ntohl(address.s_addr) : mesh->totals.searches + mesh->open_requests;
	if (anchors)
		return read_anchors(mesh, anchors, &search->anchors);
	group = mesh_group_for(mesh->topology, search->ingress, json_string_value(dnn), address);
	if (group)
		search->anchors = group->anchors;
	return NULL;
}

static const char *read_question(const struct mesh *mesh, const json_t *body,
				 struct question *question)
{
	const json_t *policy = json_object_get(body, "policy");
	const json_t *dry_run = json_object_get(body, "dry_run");
	const json_t *rate = json_object_get(body, "rate_bps");
	struct mesh_search *search = &question->search;

	search->method = policy ? ROUTE_METHODS : mesh->config->policy;
	for (int i = 0; json_is_string(policy) && i < ROUTE_METHODS; i++) {
		if (!strcmp(json_string_value(policy), route_method_names[i]))
			search->method = i;
	}
	if (search->method == ROUTE_METHODS)
		return "policy must be one of: aco, exact, shortest, bfs, ecmp";
	search->demand = rate ? json_number_value(rate) : (double)mesh->config->session_rate;
	if (search->demand < 1 || search->demand > (double)MAX_RATE)
		return "rate_bps must be a number from 1 to 1e14";
	if (dry_run && !json_is_boolean(dry_run))
		return "dry_run must be true or false";
	question->dry_run = json_is_true(dry_run);
	return read_ends(mesh, body, search);
}

void post_route(struct request *request)
{
	static const char *const keys[] = {
		"ingress", "anchors", "ue", "dnn", "rate_bps", "policy", "dry_run", NULL
	};
	struct question asked = { .search.done = answered }, *question;
	json_t *body = rest_object(request, keys);
	struct mesh *mesh = request->ctl->mesh;
	const char *fault;

	if (!body)
		return;
	fault = read_question(mesh, body, &asked);
	json_decref(body);
	if (fault) {
		http_error(request->http, HTTP_BADREQUEST, "%s", fault);
		return;
	}
	question = mesh->open_requests < MAX_OPEN ? malloc(sizeof(*question)) : NULL;
	if (!question) {
		http_error(request->http, HTTP_SERVUNAVAIL, "too many requests wait for a route");
		return;
	}
	*question = asked;
	question->http = rest_defer(request);
	mesh->open_requests++;
	search_submit(mesh, &question->search);
}
