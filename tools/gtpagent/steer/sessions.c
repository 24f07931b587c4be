// SPDX-License-Identifier: GPL-2.0
/* One dump of all sessions, a choice for each that has news, and the changes in batches. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "common/loop.h"
#include "steer/evidence.h"
#include "steer/steering.h"

/* A request holds the device's lock, which a failover may be waiting for. */
#define BATCH 64

struct session {
	__u64 seid;
	__u32 teid;
	struct gtp5gx_addr ue;
	struct slice *slice;
	int choice;			/* among the slice's paths, or STEER_NONE */
	unsigned int up;		/* those that were, at that choice; all bits before it */
	struct series_memory seen[STEER_MAX_PATHS];
	struct steer_session state;
};

struct pass {
	struct steering *steering;
	struct reading reading;
	struct gtp5gx_choice choices[BATCH];
	struct slice *slices[BATCH];
	unsigned int count;
};

static void flush(struct pass *pass)
{
	struct steering *steering = pass->steering;
	const struct gtp5gx_steer_config change = {
		.size = sizeof(change),
		.choices = pass->choices,
		.choice_count = pass->count,
		.skip_missing = true,
	};
	int err = pass->count ? gtp5gx_steer_set(steering->handle, steering->ifindex, &change) : 0;

	/* The next round finds what is still to be written. */
	steering_fail(steering, err, "writing choices");
	for (unsigned int i = 0; !err && i < pass->count; i++)
		pass->slices[i]->switches++;
	pass->count = 0;
}

/* The longest pool that holds the address. */
static struct slice *slice_of(struct steering *steering, const struct gtp5gx_addr *ue)
{
	struct slice *best = NULL;

	for (size_t i = 0; i < steering->config->slices.count; i++) {
		const struct gtp5gx_addr *pool = &steering->slices[i].config->pool;

		if (ip_within(ue, pool) && (!best || pool->prefix > best->config->pool.prefix))
			best = &steering->slices[i];
	}
	return best;
}

static struct session *session_new(struct slice *slice, const struct gtp5gx_delay_info *info)
{
	const struct path_order *order = &slice->config->paths;
	struct session *session = malloc(sizeof(*session));

	if (!session)
		return NULL;
	*session = (struct session){ info->seid, info->teid, info->ue, slice, STEER_NONE, ~0U };
	for (unsigned int i = 0; i < order->count; i++) {
		if (!strcmp(order->names[i], info->choice))
			session->choice = (int)i;
	}
	steer_begin(&session->state, session->choice);
	return session;
}

static void steer(struct pass *pass, struct session *session, const struct gtp5gx_delay_info *info)
{
	struct slice *slice = session->slice;
	const struct path_order *order = &slice->config->paths;
	struct evidence found;
	unsigned int up = 0;
	const char *name;
	bool news = false;

	/* The chosen path comes last, since the paper's DQN knows only the last delay. */
	for (unsigned int n = 1; n <= order->count; n++) {
		unsigned int i = (session->choice + n) % order->count;

		if (pass->steering->summary.paths[order->index[i]].up)
			up |= BIT(i);
		if (!evidence_find(&session->seen[i],
				   gtp5gx_delay_series(info, GTP5GX_SIDE_N6, order->names[i]),
				   &pass->reading, slice->config->bad_delay, &found))
			continue;
		steer_observe(slice->policy, &session->state, i, found.delay_ms, found.sent_ms);
		news = true;
	}
	if (news || up != session->up)
		session->choice = steer_choose(slice->policy, &session->state, up);
	session->up = up;

	name = session->choice == STEER_NONE ? "" : order->names[session->choice];
	if (!strcmp(name, info->choice))
		return;
	pass->slices[pass->count] = slice;
	pass->choices[pass->count].teid = info->teid;
	snprintf(pass->choices[pass->count].path, GTP5GX_PATH_NAME_SIZE, "%s", name);
	if (++pass->count == BATCH)
		flush(pass);
}

static void sum_up(struct steering *steering, const struct gtp5gx_delay_info *info,
		   const struct slice *slice)
{
	struct summary *summary = &steering->summary;
	struct session_summary entry = {
		info->teid, info->ue, .slice = slice ? slice->config->name : NULL
	};
	int index = steering_find_path(steering->config, info->path);

	if (index != STEER_NONE)
		summary->paths[index].sessions++;
	if (slice)
		summary->slices[slice - steering->slices].sessions++;
	for (const struct gtp5gx_series *const *at = info->series; *at; at++) {
		struct path_summary *path;

		if ((*at)->side != GTP5GX_SIDE_N6 || !(*at)->count)
			continue;
		if (!strcmp((*at)->path, info->path))
			entry.delay_ns = (*at)->last_ns;
		index = steering_find_path(steering->config, (*at)->path);
		path = index == STEER_NONE ? NULL : &summary->paths[index];
		if (path && (!path->delay_ns || (*at)->age_ns < path->age_ns)) {
			path->delay_ns = (*at)->last_ns;
			path->age_ns = (*at)->age_ns;
		}
	}
	memcpy(entry.path, info->path, sizeof(entry.path));
	if (summary->total_sessions < STEER_LISTED)
		summary->sessions[summary->total_sessions] = entry;
	summary->total_sessions++;
}

/* Takes the record of @info out of the old ones, from *@next on. SEIDs are used again. */
static struct session *recall(struct steering *steering, size_t *next,
			      const struct gtp5gx_delay_info *info)
{
	while (*next < steering->session_count && steering->sessions[*next]->seid <= info->seid) {
		struct session *session = steering->sessions[(*next)++];

		if (session->seid == info->seid && session->teid == info->teid &&
		    ip_equal(&session->ue, &info->ue))
			return session;
		free(session);
	}
	return NULL;
}

/* Both lists are sorted. Fills @kept, and returns how many it holds. */
static size_t merge(struct pass *pass, struct gtp5gx_delay_info **list, struct session **kept)
{
	struct steering *steering = pass->steering;
	size_t count = 0, next = 0;

	for (; *list; list++) {
		struct session *session = recall(steering, &next, *list);
		struct slice *slice = session ? session->slice : slice_of(steering, &(*list)->ue);

		sum_up(steering, *list, slice);
		if (!slice)
			continue;
		if (!session && count + steering->session_count - next >= STEER_MAX_SESSIONS) {
			steering_fail(steering, -E2BIG, NULL);
			continue;
		}
		session = session ?: session_new(slice, *list);
		if (!session) {
			steering_fail(steering, -ENOMEM, NULL);
			continue;
		}
		kept[count++] = session;
		steer(pass, session, *list);
	}
	flush(pass);
	while (next < steering->session_count)
		free(steering->sessions[next++]);
	return count;
}

void sessions_steer(struct steering *steering)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = steering->ifindex };
	struct pass pass = {
		steering, { (__s64)monotonic_ms(), .timeout_ms = steering->config->timeout }
	};
	struct gtp5gx_delay_info **list = NULL;
	int count = gtp5gx_delay_list(steering->handle, &query, &list);
	struct session **kept;

	if (count < 0) {
		steering_fail(steering, count, "reading delays");
		return;
	}
	pass.reading.end_ms = (__s64)monotonic_ms();
	kept = calloc(MIN(count, STEER_MAX_SESSIONS) + 1, sizeof(void *));
	if (kept) {
		steering->session_count = merge(&pass, list, kept);
		free(steering->sessions);
		steering->sessions = kept;
	} else {
		steering_fail(steering, -ENOMEM, NULL);
	}
	gtp5gx_list_free(list);
}

void sessions_forget(struct steering *steering)
{
	for (size_t i = 0; i < steering->session_count; i++)
		free(steering->sessions[i]);
	free(steering->sessions);
	steering->sessions = NULL;
	steering->session_count = 0;
}
