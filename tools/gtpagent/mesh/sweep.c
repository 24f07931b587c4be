// SPDX-License-Identifier: GPL-2.0
/* A visit to every session, spread over turns of the loop. */
#include "mesh/state.h"

static bool sweep_step(void *data)
{
	struct sweep *sweep = data;
	struct mesh_session *session = sweep->next;

	if (!sweep->running)
		return false;
	if (!session) {
		sweep_stop(sweep);
		if (sweep->end)
			sweep->end(sweep->mesh);
		return sweep->running;
	}
	if (sweep->moves && sweep->mesh->moving >= MESH_MAX_MOVES)
		return false;
	sweep->next = TAILQ_NEXT(session, list);
	sweep->visit(sweep->mesh, session, monotonic_ms());
	return true;
}

int sweep_init(struct sweep *sweep, struct mesh *mesh)
{
	sweep->mesh = mesh;
	return slicer_init(&sweep->slicer, mesh->ctl->base, sweep_step, sweep);
}

void sweep_start(struct sweep *sweep)
{
	sweep->running = true;
	sweep->next = TAILQ_FIRST(&sweep->mesh->sessions);
	sweep_resume(sweep);
}

void sweep_stop(struct sweep *sweep)
{
	sweep->running = false;
	sweep->next = NULL;
}

void sweep_resume(struct sweep *sweep)
{
	if (sweep->running)
		slicer_wake(&sweep->slicer);
}
