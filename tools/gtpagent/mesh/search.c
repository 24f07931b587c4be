// SPDX-License-Identifier: GPL-2.0
/*
 * Searches run on a thread of their own, over a copy of the links. The next one starts only
 * when the last has been booked, so that each of a burst of sessions sees those before it.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "mesh/state.h"

struct searcher {
	struct task task;
	struct mesh *mesh;
	struct runner *runner;

	TAILQ_HEAD(, mesh_search) queue;
	bool busy;
	struct mesh_search *current;	/* the head of the queue; NULL if that was cancelled */
	unsigned int generation;

	/* The thread's, while it is busy. */
	enum route_method method;	/* ROUTE_METHODS: there is nothing to search for */
	struct route_params params;
	struct route_query query;
	struct route_link links[MESH_MAX_LINKS];
	double costs[MESH_MAX_LINKS];
	bool anchors[MESH_MAX_NODES];
	struct rng rng;
	struct route_answer answer;
	int err;
	double cpu_seconds;
};

static double cpu_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void run(struct task *task)
{
	struct searcher *searcher = (struct searcher *)task;
	double start = cpu_seconds();

	searcher->err = -ENETUNREACH;
	if (searcher->method != ROUTE_METHODS) {
		route_costs(&searcher->params, &searcher->query, searcher->costs);
		searcher->err = route_choose(searcher->method, &searcher->params, &searcher->query,
					     &searcher->rng, &searcher->answer);
	}
	searcher->cpu_seconds = cpu_seconds() - start;
}

static void copy_links(struct searcher *searcher, const struct mesh_search *search)
{
	const struct mesh_session *session = search->session;
	const struct mesh *mesh = searcher->mesh;
	struct route_link *links = searcher->links;

	memcpy(links, mesh->view, mesh->topology->link_count * sizeof(*links));
	for (unsigned int i = 0; session && i < session->link_count; i++)
		links[session->links[i]].pending -= session->booked;
	for (size_t i = 0; search->needs_room && i < mesh->topology->link_count; i++)
		links[i].down |= mesh->links[i].full_since_ms ||
				 link_load(&links[i]) + search->demand >
				 mesh->config->congestion.utilisation * links[i].capacity;
}

static void copy_anchors(struct searcher *searcher, const struct mesh_anchors *wanted)
{
	const struct mesh *mesh = searcher->mesh;

	for (size_t i = 0; i < mesh->topology->node_count; i++)
		searcher->anchors[i] = !wanted->count;
	for (unsigned int i = 0; i < wanted->count; i++) {
		int index = node_index(mesh, wanted->ids[i]);

		if (index >= 0)
			searcher->anchors[index] = true;
	}
	for (size_t i = 0; i < mesh->topology->node_count; i++)
		searcher->anchors[i] &= mesh->topology->nodes[i].anchor &&
					!node_down(&mesh->nodes[i]);
}

static void start_next(struct searcher *searcher)
{
	struct mesh_search *search = TAILQ_FIRST(&searcher->queue);
	struct mesh *mesh = searcher->mesh;
	int source;

	if (searcher->busy || !search || !searcher->runner)
		return;
	source = node_index(mesh, search->ingress);
	searcher->busy = true;
	searcher->current = search;
	searcher->generation = mesh->generation;
	searcher->method = source < 0 || search->given ? ROUTE_METHODS : search->method;
	searcher->params = mesh->config->aco.params;
	searcher->query = (struct route_query){
		searcher->links, mesh->topology->link_count, mesh->topology->node_count, source,
		searcher->anchors, search->demand, search->key ^ (__u64)mesh->config->seed << 32
	};
	copy_links(searcher, search);
	copy_anchors(searcher, &search->anchors);
	rng_seed(&searcher->rng, rng_next(&mesh->rng), 0);
	runner_submit(searcher->runner, &searcher->task);
}

static void done(struct task *task)
{
	struct searcher *searcher = (struct searcher *)task;
	struct mesh_search *search = searcher->current;
	struct mesh *mesh = searcher->mesh;

	if (!searcher->runner)
		return;
	/* After a reload, the search stays at the head and runs again. */
	if (search && searcher->generation == mesh->generation) {
		mesh->totals.searches += !search->given;
		mesh->totals.unreachable += !search->given && searcher->err == -ENETUNREACH;
		mesh->totals.cpu_seconds += searcher->cpu_seconds;
		search_cancel(mesh, search);
		search->done(mesh, search, &searcher->answer, search->given ? 0 : searcher->err);
	}
	searcher->busy = false;
	start_next(searcher);
}

void search_submit(struct mesh *mesh, struct mesh_search *search)
{
	search->queued = true;
	TAILQ_INSERT_TAIL(&mesh->searcher->queue, search, list);
	start_next(mesh->searcher);
}

void search_cancel(struct mesh *mesh, struct mesh_search *search)
{
	if (!search->queued)
		return;
	search->queued = false;
	TAILQ_REMOVE(&mesh->searcher->queue, search, list);
	if (mesh->searcher->current == search)
		mesh->searcher->current = NULL;
}

const struct route_link *search_links(const struct mesh *mesh, const double **costs)
{
	*costs = mesh->searcher->costs;
	return mesh->searcher->links;
}

struct mesh_route route_of(const struct mesh *mesh, const struct route_path *path)
{
	struct mesh_route route = { path->count };

	_Static_assert(MESH_MAX_HOPS == ROUTE_MAX_NODES, "a route must hold any path");
	for (unsigned int i = 0; i < path->count; i++)
		route.nodes[i] = mesh->topology->nodes[path->nodes[i]].id;
	return route;
}

struct searcher *searcher_new(struct mesh *mesh)
{
	struct searcher *searcher = calloc(1, sizeof(*searcher));

	if (!searcher)
		return NULL;
	searcher->task = (struct task){ run, done };
	searcher->mesh = mesh;
	TAILQ_INIT(&searcher->queue);
	searcher->runner = runner_new(mesh->ctl->base, "routes", LOOP_NORMAL);
	if (searcher->runner)
		return searcher;
	free(searcher);
	return NULL;
}

void searcher_free(struct searcher *searcher)
{
	struct mesh_search *search;
	struct runner *runner;

	if (!searcher)
		return;
	runner = searcher->runner;
	searcher->runner = NULL;
	runner_free(runner);
	while ((search = TAILQ_FIRST(&searcher->queue))) {
		search_cancel(searcher->mesh, search);
		search->done(searcher->mesh, search, NULL, -ECANCELED);
	}
	free(searcher);
}
