/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the controller's files share. All of it belongs to the event loop's thread; the
 * database is reached only through jobs on three workers, so that none waits for another.
 */
#ifndef GTPAGENT_CONTROLLER_H
#define GTPAGENT_CONTROLLER_H

#include <event2/http.h>

#include "common/json.h"
#include "common/log.h"
#include "common/loop.h"
#include "controller/config.h"
#include "derive.h"
#include "events.h"
#include "proto/paths.h"
#include "store/worker.h"

/* One Attach call. It outlives the call while batches of its own are queued. */
struct peer {
	struct controller *ctl;
	struct grpc_call *call;		/* NULL once closed */
	__u32 node_id;			/* 0 before the Hello, and once replaced */
	__u64 run_id;
	__s64 sent_revision;
	size_t queued;			/* batches */
	bool paused;
	bool ended;			/* the node has no more to say */
	json_t *status;

	LIST_ENTRY(peer) list;
};

struct controller {
	const struct controller_config *config;
	struct event_base *base;
	bool stopping;

	struct worker *writer;		/* batches, settings, and this collector's state */
	struct worker *reader;		/* pages of reports */
	struct worker *follower;	/* what other collectors wrote */
	struct cache_stats cache;
	bool store_up;
	char store_error[256];

	struct grpc_server *grpc;

	LIST_HEAD(, peer) peers;
	struct log_limit refusals;
	struct ingest *ingest;
	size_t queued_bytes;

	struct derived derived;
	struct table agents;		/* by node id */
	bool changed;			/* either of them, since it was last published */
	struct sync *sync;
	struct shared_view *others;
	size_t other_collectors;	/* that are running */
	struct wishes *settings;	/* NULL until they could be read */
	__u64 settings_edits;		/* through this collector */

	struct http *http;
	unsigned int rest_jobs;
	struct runner *renderer;	/* large answers */
	unsigned int renderings;
	struct views *views;
	struct lag *lag;

	struct runner *runner;		/* the parts' tasks, and reloading */
	struct events *events;
	struct reload *reload;
	size_t parts_started;
	/* Each part's own; NULL while it is off. */
	struct n4 *n4;
	struct failover *failover;
	struct mesh *mesh;
	struct chain *chain;

	struct {
		__u64 batches;
		__u64 duplicates;
		__u64 reports;
		__u64 hops;
		__u64 unparsed;
		__u64 store_errors;
		__u64 reloads_refused;
	} totals;
};

static inline __s64 wall_ms(void)
{
	return (__s64)(realtime_ns() / 1000000);
}

/* controller.c */

/* Takes note of how a write went. */
void note_store(struct controller *ctl, int err, const char *error);
/* What all collectors know of one node, or of both ways of a link. The caller frees it. */
int narrow_view(const struct controller *ctl, enum view_part part, __u64 key, struct viewpoint *at);

/* attach.c */

extern const struct grpc_method controller_methods[];

/* One of the peer's batches has left the queue. */
void peer_settle(struct peer *peer, __u64 sequence, bool stored);
void peers_resume(struct controller *ctl);
/* Takes over @list, and sends each node what is new for it. */
void adopt_settings(struct controller *ctl, struct wishes *list);

/* queue.c */

struct ingest *ingest_new(struct controller *ctl);
/* Whether its last commit failed. */
bool ingest_is_failing(const struct ingest *ingest);
/* After the writer has gone: acknowledges what it stored last. Both take NULL. */
void ingest_drain(struct ingest *ingest);
void ingest_free(struct ingest *ingest);
/* Takes over the message, unless it fails. */
int ingest_add(struct ingest *ingest, struct peer *peer, Gtp5gx__V1__NodeMessage *message);

/* status.c */

int agents_init(struct table *agents);
/* Takes a Hello, Status or Outcome. */
void agent_update(struct peer *peer, const Gtp5gx__V1__NodeMessage *message);
void agent_leave(struct peer *peer);
int agents_view(const struct table *agents, struct view *view);

/* sync.c */

struct sync *sync_new(struct controller *ctl);
/* After the workers have gone: publishes for the last time. Takes NULL. */
void sync_free(struct sync *sync);

/* settings.c */

const struct wish *wish_find(const struct wishes *list, __u32 node_id);
Gtp5gx__V1__Settings wish_to_message(const struct wish *settings);
struct wish wish_from_message(const Gtp5gx__V1__Settings *message);
json_t *wish_json(const struct wish *settings);
/* Returns 0, or -1 with the reason in @why. */
int wish_parse(json_t *object, struct wish *settings, char *why, size_t size);

#endif /* GTPAGENT_CONTROLLER_H */
