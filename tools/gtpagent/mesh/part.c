// SPDX-License-Identifier: GPL-2.0
/* The mesh as a part of the controller. */
#include <stdlib.h>

#include "controller/part.h"
#include "mesh/state.h"

struct mesh *mesh_of(const struct controller *ctl)
{
	return ctl->mesh;
}

const struct mesh_topology *mesh_topology(const struct mesh *mesh)
{
	return mesh->topology;
}

void mesh_set_hooks(struct mesh *mesh, const struct mesh_hooks *hooks, void *data)
{
	mesh->hooks = hooks;
	mesh->hook_data = data;
}

static int check(const struct config_value *value, const struct controller_config *config)
{
	struct config_value section = config_member(value, "mesh");

	return config->n4 ? mesh_addresses_check(&section, &config->mesh->topology) : 0;
}

static int start(struct controller *ctl)
{
	static const struct mesh_topology nothing;
	struct mesh *mesh = calloc(1, sizeof(*mesh));
	char why[128] = "out of memory";

	if (mesh) {
		ctl->mesh = mesh;
		mesh->ctl = ctl;
		mesh->topology = &nothing;
		TAILQ_INIT(&mesh->sessions);
		mesh->repair = (struct sweep){ .moves = true, .visit = session_repair };
		mesh->searcher = searcher_new(mesh);
	}
	if (!mesh || !mesh->searcher || sweep_init(&mesh->repair, mesh) || costs_start(mesh) ||
	    rounds_start(mesh) || mesh_adopt(mesh, ctl->config->mesh, why, sizeof(why))) {
		log_error("mesh: %s", why);
		return -1;
	}
	mesh_listen(mesh);
	log_info("mesh: %zu nodes and %zu links, routed by %s", mesh->topology->node_count,
		 mesh->topology->link_count, route_method_names[mesh->config->policy]);
	return 0;
}

static void stop(struct controller *ctl)
{
	struct mesh *mesh = ctl->mesh;

	if (!mesh)
		return;
	mesh->hooks = NULL;
	search_cancel(mesh, &mesh->game.search);
	searcher_free(mesh->searcher);
	rounds_stop(mesh);
	nodes_unlisten(&mesh->listener);
	event_release(mesh->tick);
	slicer_free(&mesh->repair.slicer);
	free(mesh->nodes);
	free(mesh->links);
	free(mesh->view);
	free(mesh);
	ctl->mesh = NULL;
}

static int reload(struct controller *ctl, const struct controller_config *config, char *why,
		  size_t size)
{
	struct mesh *mesh = ctl->mesh;

	if (mesh_adopt(mesh, config->mesh, why, size))
		return -1;
	if (mesh->hooks && mesh->hooks->reloaded)
		mesh->hooks->reloaded(mesh->hook_data);
	return 0;
}

static void link_metrics(const struct mesh *mesh, struct evbuffer *out)
{
	unsigned int sources[LINK_SOURCES] = {}, healths[LINK_HEALTHS] = {};
	const char *name = "gtpagent_mesh_link_sources";

	for (size_t i = 0; i < mesh->topology->link_count; i++) {
		sources[mesh->links[i].source]++;
		healths[link_health(mesh, i)]++;
	}
	metric_header(out, name, "Links, by where their delay and rate come from.");
	for (int i = 0; i < LINK_SOURCES; i++)
		metric_sample(out, name, sources[i], "source", link_source_names[i], NULL);
	name = "gtpagent_mesh_links";
	metric_header(out, name, "Links, by their state.");
	for (int i = 0; i < LINK_HEALTHS; i++)
		metric_sample(out, name, healths[i], "state", link_health_names[i], NULL);
}

static void metrics(struct controller *ctl, struct evbuffer *out)
{
	const char *name = "gtpagent_mesh_routes_total";
	const struct mesh *mesh = ctl->mesh;
	unsigned int down = 0;

	link_metrics(mesh, out);
	for (size_t i = 0; i < mesh->topology->node_count; i++)
		down += node_down(&mesh->nodes[i]);
	metric_single(out, "gtpagent_mesh_nodes_down", "Nodes that routes avoid.", down);
	metric_single(out, "gtpagent_mesh_sessions", "Sessions that are scheduled.",
		      (double)mesh->session_count);
	metric_header(out, name, "Routes that were installed, by the reason.");
	for (int i = 0; i < MESH_REASONS; i++)
		metric_sample(out, name, (double)mesh->totals.installed[i], "reason",
			      mesh_reason_names[i], NULL);
	metric_single(out, "gtpagent_mesh_searches_total", "Searches for a route.",
		      (double)mesh->totals.searches);
	metric_single(out, "gtpagent_mesh_failed_searches_total", "Searches that found no route.",
		      (double)mesh->totals.unreachable);
	metric_single(out, "gtpagent_mesh_search_cpu_seconds_total", "CPU time of all searches.",
		      mesh->totals.cpu_seconds);
	metric_single(out, "gtpagent_mesh_game_rounds_total", "Rounds of the anchor game.",
		      (double)mesh->game.rounds);
}

static const struct route routes[] = {
	{ "/v1/mesh", get_mesh },
	{ "/v1/route", .post = post_route },
	{}
};

const struct controller_part mesh_part = {
	.name = "mesh",
	.needs = NEEDS_MESH,
	.check = check,
	.start = start,
	.stop = stop,
	.reload = reload,
	.routes = routes,
	.metrics = metrics,
};
