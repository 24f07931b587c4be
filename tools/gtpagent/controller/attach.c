// SPDX-License-Identifier: GPL-2.0
/* The controller's end of a node's stream. */
#include <errno.h>
#include <stdlib.h>

#include "attach.h"
#include "controller.h"

/* More than our own node leaves unacknowledged. */
#define FAILOVER_EXCESS (5 << 20)

struct stream {
	struct peer peer;
	size_t excess;		/* bytes of batches that it has added to the full queue */
};

static LIST_HEAD(, node_listener) listeners;

void nodes_listen(struct node_listener *listener)
{
	LIST_INSERT_HEAD(&listeners, listener, list);
}

void nodes_unlisten(struct node_listener *listener)
{
	if (listener->list.le_prev)
		LIST_REMOVE(listener, list);
	listener->list.le_prev = NULL;
}

static struct peer *find_peer(const struct controller *ctl, __u32 node_id)
{
	for (struct peer *peer = LIST_FIRST(&ctl->peers); peer; peer = LIST_NEXT(peer, list)) {
		if (node_id && peer->node_id == node_id)
			return peer;
	}
	return NULL;
}

int nodes_send(struct controller *ctl, __u32 node_id, const Gtp5gx__V1__ControllerMessage *message)
{
	struct peer *peer = find_peer(ctl, node_id);

	return peer ? grpc_call_send(peer->call, &message->base) : -ENOTCONN;
}

static void tell_attached(__u32 node_id)
{
	for (struct node_listener *at = LIST_FIRST(&listeners); at; at = LIST_NEXT(at, list)) {
		if (at->attached)
			at->attached(at->data, node_id);
	}
}

static void tell_detached(const struct controller *ctl, __u32 node_id)
{
	for (struct node_listener *at = LIST_FIRST(&listeners); at; at = LIST_NEXT(at, list)) {
		if (at->detached && node_id && !ctl->stopping)
			at->detached(at->data, node_id);
	}
}

static void take_news(struct peer *peer, const Gtp5gx__V1__NodeMessage *message)
{
	for (struct node_listener *at = LIST_FIRST(&listeners); at; at = LIST_NEXT(at, list)) {
		if (at->message)
			at->message(at->data, peer->node_id, message);
	}
	agent_update(peer, message);
}

static struct stream *stream_of(struct peer *peer)
{
	return container_of(peer, struct stream, peer);
}

static void refuse(struct peer *peer, enum grpc_status status, const char *why)
{
	log_limited(&peer->ctl->refusals, "node at %s: %s", grpc_call_peer(peer->call), why);
	grpc_call_finish(peer->call, status, "%s", why);
}

/* Also if there are none, since the node may still have some that were deleted. */
static void push_settings(struct peer *peer)
{
	Gtp5gx__V1__ControllerMessage message = GTP5GX__V1__CONTROLLER_MESSAGE__INIT;
	static const struct wish none;
	const struct wish *settings;
	Gtp5gx__V1__Settings body;

	if (!peer->node_id || !peer->ctl->settings)
		return;
	settings = wish_find(peer->ctl->settings, peer->node_id) ?: &none;
	if (settings->revision == peer->sent_revision)
		return;
	peer->sent_revision = settings->revision;
	body = wish_to_message(settings);
	message.body_case = GTP5GX__V1__CONTROLLER_MESSAGE__BODY_SETTINGS;
	message.settings = &body;
	grpc_call_send(peer->call, &message.base);
}

void adopt_settings(struct controller *ctl, struct wishes *list)
{
	free(ctl->settings);
	ctl->settings = list;
	for (struct peer *peer = LIST_FIRST(&ctl->peers); peer; peer = LIST_NEXT(peer, list))
		push_settings(peer);
}

void peers_resume(struct controller *ctl)
{
	for (struct peer *peer = LIST_FIRST(&ctl->peers); peer; peer = LIST_NEXT(peer, list)) {
		if (peer->paused)
			grpc_call_pause(peer->call, false);
		peer->paused = false;
		stream_of(peer)->excess = 0;
	}
}

static void finish_if_settled(struct peer *peer)
{
	if (peer->queued)
		return;
	if (!peer->call)
		free(stream_of(peer));
	else if (peer->ended)
		grpc_call_finish(peer->call, GRPC_OK, "%s", "");
}

void peer_settle(struct peer *peer, __u64 sequence, bool stored)
{
	Gtp5gx__V1__ControllerMessage message = GTP5GX__V1__CONTROLLER_MESSAGE__INIT;
	Gtp5gx__V1__Ack ack = GTP5GX__V1__ACK__INIT;

	if (stored && peer->call) {
		ack.sequence = sequence;
		message.body_case = GTP5GX__V1__CONTROLLER_MESSAGE__BODY_ACK;
		message.ack = &ack;
		grpc_call_send(peer->call, &message.base);
	}
	peer->queued--;
	finish_if_settled(peer);
}

/* A node that reconnects is often quicker than the end of its old stream. */
static void replace_older(struct controller *ctl, __u32 node_id)
{
	struct peer *peer = find_peer(ctl, node_id);

	if (!peer)
		return;
	peer->node_id = 0;
	refuse(peer, GRPC_ABORTED, "a newer stream has the same node id");
	tell_detached(ctl, node_id);
}

static void take_hello(struct peer *peer, const Gtp5gx__V1__NodeMessage *message)
{
	if (peer->node_id) {
		refuse(peer, GRPC_FAILED_PRECONDITION, "a stream has only one Hello");
		return;
	}
	if (!is_node_id(message->hello->node_id)) {
		refuse(peer, GRPC_INVALID_ARGUMENT, "node_id must be from 1 to 4294967294");
		return;
	}
	replace_older(peer->ctl, message->hello->node_id);
	peer->node_id = message->hello->node_id;
	peer->run_id = message->hello->run_id;
	log_info("node %u: connected from %s", peer->node_id, grpc_call_peer(peer->call));
	agent_update(peer, message);
	push_settings(peer);
	tell_attached(peer->node_id);
}

/* Returns whether the message was kept. */
static bool take_batch(struct peer *peer, Gtp5gx__V1__NodeMessage *message)
{
	struct controller *ctl = peer->ctl;

	if (!message->batch->sequence) {
		refuse(peer, GRPC_INVALID_ARGUMENT, "a batch's sequence starts from 1");
		return false;
	}
	if (ingest_add(ctl->ingest, peer, message)) {
		refuse(peer, GRPC_RESOURCE_EXHAUSTED, "out of memory");
		return false;
	}
	peer->queued++;
	if (ctl->queued_bytes < ctl->config->store.queue)
		return true;
	/* A paused stream would also hold back the news that a failover depends on. */
	stream_of(peer)->excess += gtp5gx__v1__node_message__get_packed_size(message);
	if (!ctl->failover || stream_of(peer)->excess > FAILOVER_EXCESS) {
		peer->paused = true;
		grpc_call_pause(peer->call, true);
	}
	return true;
}

static void on_message(struct grpc_call *call, ProtobufCMessage *base, void *data)
{
	Gtp5gx__V1__NodeMessage *message = (Gtp5gx__V1__NodeMessage *)base;
	struct peer *peer = data;

	if (message->body_case == GTP5GX__V1__NODE_MESSAGE__BODY_HELLO)
		take_hello(peer, message);
	else if (!peer->node_id)
		refuse(peer, GRPC_FAILED_PRECONDITION, "the first message must be a Hello");
	else if (message->body_case != GTP5GX__V1__NODE_MESSAGE__BODY_BATCH)
		take_news(peer, message);
	else if (take_batch(peer, message))
		return;
	grpc_message_free(base);
}

static void on_open(struct grpc_call *call, void *data)
{
	struct stream *stream = calloc(1, sizeof(*stream));
	struct peer *peer = stream ? &stream->peer : NULL;
	struct controller *ctl = data;

	grpc_call_set_data(call, peer);
	if (!peer) {
		grpc_call_finish(call, GRPC_RESOURCE_EXHAUSTED, "out of memory");
		return;
	}
	*peer = (struct peer){ .ctl = ctl, .call = call, .sent_revision = -1 };
	LIST_INSERT_HEAD(&ctl->peers, peer, list);
}

static void on_end(struct grpc_call *call, void *data)
{
	struct peer *peer = data;

	if (!peer)
		return;
	peer->ended = true;
	finish_if_settled(peer);
}

static void on_close(struct grpc_call *call, enum grpc_status status, const char *why, void *data)
{
	struct peer *peer = data;

	if (!peer)
		return;
	if (peer->node_id) {
		log_info("node %u: disconnected: %s %s", peer->node_id, grpc_status_name(status),
			 why);
		agent_leave(peer);
	}
	LIST_REMOVE(peer, list);
	tell_detached(peer->ctl, peer->node_id);
	json_decref(peer->status);
	peer->call = NULL;
	finish_if_settled(peer);
}

const struct grpc_method controller_methods[] = {
	{
		.path = ATTACH_PATH,
		.incoming = &gtp5gx__v1__node_message__descriptor,
		.open = on_open,
		.message = on_message,
		.end = on_end,
		.close = on_close,
	},
	{}
};
