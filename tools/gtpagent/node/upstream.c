// SPDX-License-Identifier: GPL-2.0
/* The stream to the controller, and getting it back. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "common/log.h"
#include "common/loop.h"
#include "node/node.h"

#define SEAL_MS		50		/* the longest that a report waits for others */
#define MIN_RETRY_MS	100
#define MAX_RETRY_MS	5000
#define DRAIN_MS	2000
#define MAX_IN_FLIGHT	((4 << 20) - (64 << 10))
#define MAX_BACKLOG	(128 << 10)	/* of batches, which a Status has to queue behind */

struct upstream {
	struct node *node;
	const char *address;
	struct grpc_client *client;
	struct grpc_call *call;		/* NULL unless open */
	struct event *retry;
	struct event *seal;
	struct event *status;
	__u64 run_id;
	__u64 retry_ms;
	__u64 opened_ms;
	bool draining;

	/* For the log, which must not repeat itself on each try. */
	bool announced;
	bool refused;
	char failure[2 * REASON_SIZE];
	__u64 dropped;
	struct log_limit complaints;
};

static void pump(struct upstream *up)
{
	struct buffer *buffer = &up->node->buffer;
	const struct batch *batch;

	while (up->call && grpc_call_backlog(up->call) < MAX_BACKLOG &&
	       buffer->in_flight < MAX_IN_FLIGHT && (batch = buffer_take(buffer))) {
		if (grpc_call_send_packed(up->call, batch->packed, batch->size))
			break;
	}
}

static void on_seal(evutil_socket_t fd, short what, void *arg)
{
	struct upstream *up = arg;

	buffer_seal(&up->node->buffer);
	pump(up);
}

void upstream_report(struct upstream *up, const void *report, size_t size)
{
	buffer_add(&up->node->buffer, report, size);
	/* The first of a batch: the one before it may just have been sealed. */
	if (up->node->buffer.count == 1) {
		timer_start(up->seal, SEAL_MS);
		pump(up);
	}
}

void upstream_status(struct upstream *up)
{
	if (up->call && up->node->device && grpc_call_backlog(up->call) < 2 * MAX_BACKLOG)
		status_send(up->node, up->call);
}

int upstream_send(struct upstream *up, const Gtp5gx__V1__NodeMessage *message)
{
	return up->call ? grpc_call_send(up->call, &message->base) : -ENOTCONN;
}

static void on_status(evutil_socket_t fd, short what, void *arg)
{
	struct upstream *up = arg;
	__u64 dropped = up->node->buffer.dropped;

	if (dropped > up->dropped)
		log_limited(&up->complaints, "the buffer is full: dropped %llu reports",
			    dropped - up->dropped);
	up->dropped = dropped;
	upstream_status(up);
	timer_start(up->status, up->node->config->status_interval);
}

static void announce(struct upstream *up)
{
	if (up->announced)
		return;
	log_info("controller %s: connected", up->address);
	up->announced = true;
}

static void on_open(struct grpc_call *call, void *data)
{
	Gtp5gx__V1__NodeMessage message = GTP5GX__V1__NODE_MESSAGE__INIT;
	Gtp5gx__V1__Hello hello = GTP5GX__V1__HELLO__INIT;
	struct upstream *up = data;
	const struct node_config *config = up->node->config;
	char host[HOST_NAME_MAX + 1] = "", name[HOST_NAME_MAX + 1];

	gethostname(host, sizeof(host) - 1);
	log_escape(name, sizeof(name), host);
	hello.node_id = config->id;
	hello.run_id = up->run_id;
	hello.name = config->name ? (char *)config->name : name;
	hello.version = (char *)GTP5GX_RELEASE;
	hello.device = (char *)config->device;
	message.body_case = GTP5GX__V1__NODE_MESSAGE__BODY_HELLO;
	message.hello = &hello;
	grpc_call_send(call, &message.base);

	up->call = call;
	up->opened_ms = monotonic_ms();
	if (!up->refused)
		announce(up);
	upstream_status(up);
	parts_connected(up->node);
	buffer_rewind(&up->node->buffer);
	pump(up);
}

static void on_settings(struct upstream *up, const Gtp5gx__V1__Settings *given)
{
	Gtp5gx__V1__NodeMessage message = GTP5GX__V1__NODE_MESSAGE__INIT;
	Gtp5gx__V1__Outcome outcome = GTP5GX__V1__OUTCOME__INIT;
	unsigned long long revision = given->revision;
	struct settings settings;
	const char *why = settings_from_message(&settings, given) ?:
			  device_override(up->node->device, &settings);

	if (why) {
		log_limited(&up->complaints, "controller %s: refused settings %llu: %s",
			    up->address, revision, why);
		outcome.error = (char *)why;
	} else {
		log_write(revision == up->node->revision ? LOG_LEVEL_DEBUG : LOG_LEVEL_INFO,
			  "controller %s: accepted settings %llu", up->address, revision);
		up->node->revision = revision;
	}
	outcome.revision = revision;
	message.body_case = GTP5GX__V1__NODE_MESSAGE__BODY_OUTCOME;
	message.outcome = &outcome;
	grpc_call_send(up->call, &message.base);
	upstream_status(up);
}

static void on_message(struct grpc_call *call, ProtobufCMessage *base, void *data)
{
	const Gtp5gx__V1__ControllerMessage *message = (Gtp5gx__V1__ControllerMessage *)base;
	struct upstream *up = data;

	announce(up);
	*up->failure = '\0';
	if (message->body_case == GTP5GX__V1__CONTROLLER_MESSAGE__BODY_ACK) {
		buffer_acknowledge(&up->node->buffer, message->ack->sequence);
		up->retry_ms = MIN_RETRY_MS;
		pump(up);
		if (up->draining && !up->node->buffer.held)
			event_base_loopbreak(up->node->base);
	} else if (message->body_case == GTP5GX__V1__CONTROLLER_MESSAGE__BODY_SETTINGS &&
		   !up->draining) {
		on_settings(up, message->settings);
	} else {
		parts_message(up->node, message);
	}
	grpc_message_free(base);
}

static void on_drained(struct grpc_call *call, void *data)
{
	pump(data);
}

static void on_close(struct grpc_call *call, enum grpc_status status, const char *why, void *data)
{
	struct upstream *up = data;
	char failure[sizeof(up->failure)];
	__u32 chance = 0;

	if (up->call && monotonic_ms() - up->opened_ms >= MAX_RETRY_MS) {
		up->retry_ms = MIN_RETRY_MS;
		*up->failure = '\0';
	}
	up->refused = up->call && status != GRPC_UNAVAILABLE;
	up->announced = false;
	up->call = NULL;
	if (up->draining) {
		event_base_loopbreak(up->node->base);
		return;
	}
	snprintf(failure, sizeof(failure), "%s: %s", grpc_status_name(status), why);
	log_write(strcmp(failure, up->failure) != 0 ? LOG_LEVEL_WARNING : LOG_LEVEL_DEBUG,
		  "controller %s: %s; will keep trying", up->address, failure);
	memcpy(up->failure, failure, sizeof(failure));

	/* By chance, so that the nodes of a controller that restarts do not all come at once. */
	if (getrandom(&chance, sizeof(chance), GRND_NONBLOCK) < 0)
		chance = 0;
	timer_start(up->retry, up->retry_ms - chance % (up->retry_ms / 2));
	up->retry_ms = 2 * up->retry_ms < MAX_RETRY_MS ? 2 * up->retry_ms : MAX_RETRY_MS;
}

static void on_retry(evutil_socket_t fd, short what, void *arg)
{
	static const struct grpc_method attach = {
		.path = ATTACH_PATH,
		.incoming = &gtp5gx__v1__controller_message__descriptor,
		.open = on_open,
		.message = on_message,
		.drained = on_drained,
		.close = on_close,
	};
	struct upstream *up = arg;

	if (grpc_client_call(up->client, &attach, up))
		on_close(NULL, GRPC_RESOURCE_EXHAUSTED, "cannot start to connect", up);
}

struct upstream *upstream_new(struct node *node)
{
	struct upstream *up = calloc(1, sizeof(*up));

	if (up) {
		up->node = node;
		up->address = node->config->controller->address.text;
		up->retry_ms = MIN_RETRY_MS;
		up->retry = evtimer_new(node->base, on_retry, up);
		up->seal = evtimer_new(node->base, on_seal, up);
		up->status = evtimer_new(node->base, on_status, up);
	}
	if (!up || !up->retry || !up->seal || !up->status ||
	    getrandom(&up->run_id, sizeof(up->run_id), 0) < 0)
		log_error("out of memory, or of random numbers");
	else
		up->client = grpc_client_new(node->base, node->config->controller);
	if (!up || !up->client) {
		upstream_free(up);
		return NULL;
	}
	timer_start(up->retry, 0);
	timer_start(up->status, node->config->status_interval);
	return up;
}

void upstream_drain(struct upstream *up)
{
	const struct timeval limit = { DRAIN_MS / 1000 };

	up->draining = true;
	on_seal(-1, 0, up);
	if (up->call && up->node->buffer.held && !event_base_loopexit(up->node->base, &limit))
		loop_run(up->node->base);
}

void upstream_free(struct upstream *up)
{
	if (!up)
		return;
	up->draining = true;
	grpc_client_free(up->client);
	event_release(up->retry);
	event_release(up->seal);
	event_release(up->status);
	free(up);
}
