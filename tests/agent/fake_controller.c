// SPDX-License-Identifier: GPL-2.0
/*
 * The gRPC server with nothing behind it, for test_grpc.py. It acknowledges each batch.
 * A Hello named "pause" pauses its call until SIGUSR1; one named "fail" ends it.
 */
#include <signal.h>
#include <string.h>

#include "common/log.h"
#include "common/loop.h"
#include "controller/config.h"
#include "proto/paths.h"

typeof(controller_run) __wrap_controller_run;

static struct grpc_call *paused;

static void on_open(struct grpc_call *call, void *data)
{
	log_info("call from %s", grpc_call_peer(call));
}

static void on_message(struct grpc_call *call, ProtobufCMessage *base, void *data)
{
	const Gtp5gx__V1__NodeMessage *message = (Gtp5gx__V1__NodeMessage *)base;
	Gtp5gx__V1__ControllerMessage answer = GTP5GX__V1__CONTROLLER_MESSAGE__INIT;
	Gtp5gx__V1__Ack ack = GTP5GX__V1__ACK__INIT;

	if (message->body_case == GTP5GX__V1__NODE_MESSAGE__BODY_BATCH) {
		ack.sequence = message->batch->sequence;
		answer.body_case = GTP5GX__V1__CONTROLLER_MESSAGE__BODY_ACK;
		answer.ack = &ack;
		grpc_call_send(call, &answer.base);
	} else if (message->body_case == GTP5GX__V1__NODE_MESSAGE__BODY_HELLO) {
		log_info("hello from %s", message->hello->name);
		if (!strcmp(message->hello->name, "fail"))
			grpc_call_finish(call, GRPC_ABORTED, "%s", message->hello->device);
		if (!strcmp(message->hello->name, "pause")) {
			paused = call;
			grpc_call_pause(call, true);
		}
	}
	grpc_message_free(base);
}

static void on_close(struct grpc_call *call, enum grpc_status status, const char *why, void *data)
{
	log_info("closed %s: %s", grpc_status_name(status), why);
	if (call == paused)
		paused = NULL;
}

static void on_resume(evutil_socket_t number, short what, void *arg)
{
	if (paused)
		grpc_call_pause(paused, false);
}

int __wrap_controller_run(struct event_base *base, const struct controller_config *config)
{
	static const struct grpc_method methods[] = {
		{ ATTACH_PATH, &gtp5gx__v1__node_message__descriptor, on_open, on_message,
		  .close = on_close },
		{}
	};
	struct event *resume = evsignal_new(base, SIGUSR1, on_resume, NULL);
	struct grpc_server *server = grpc_server_new(base, &config->grpc, methods, NULL);
	int err = server && resume && !event_add(resume, NULL) ? loop_run(base) : -1;

	grpc_server_free(server);
	event_release(resume);
	return err;
}
