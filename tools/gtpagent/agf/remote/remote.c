// SPDX-License-Identifier: GPL-2.0
/* A control part that is another program: JSON over UDP, in both directions. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agf/agf.h"
#include "agf/remote/message.h"
#include "common/json.h"
#include "common/must.h"

#define MAX_AUTHORIZATION 600

struct remote {
	struct agf *agf;
	const struct remote_config *config;
	int fd;
	struct event *readable;
	struct log_limit notices;
};

static void send_json(struct remote *remote, const struct sockaddr_storage *to, socklen_t size,
		      json_t *message)
{
	char text[2048];
	size_t length = json_dumpb(must(message), text, sizeof(text), JSON_COMPACT);

	json_decref(message);
	if (length <= sizeof(text) &&
	    sendto(remote->fd, text, length, 0, (const struct sockaddr *)to, size) < 0)
		log_limited(&remote->notices, "control: cannot send: %s", strerror(errno));
}

static const char *obey(struct agf *agf, const struct remote_message *message)
{
	const struct agf_line *line = gateway_line(agf, &message->supi);

	if (message->type == REMOTE_RELEASE) {
		gateway_lost(agf, &message->supi, AGF_BY_CORE,
			     message->reason ?: "the control part released it");
		return NULL;
	}
	if (line && line->n3.s_addr != message->n3.s_addr)
		return "'dl_ip' is not the N3 address of the gateway's plane";
	return gateway_session(agf, &message->supi, &message->session);
}

static bool admits(const struct remote *remote, const json_t *root)
{
	char header[MAX_AUTHORIZATION];

	snprintf(header, sizeof(header), "Bearer %s",
		 json_string_value(json_object_get(root, "token")) ?: "");
	return server_admits(&remote->config->server, header, strlen(header));
}

static void on_readable(evutil_socket_t fd, short what, void *data)
{
	char text[REMOTE_MAX_SIZE], sender[ADDRESS_TEXT_SIZE];
	struct remote_message message = {};
	struct sockaddr_storage from = {};
	socklen_t size = sizeof(from);
	struct remote *remote = data;
	const char *why = NULL;
	json_t *root = NULL;
	json_error_t error;
	ssize_t got = recvfrom(fd, text, sizeof(text), MSG_TRUNC, (struct sockaddr *)&from, &size);

	if (got < 0)
		return;
	address_format((struct sockaddr *)&from, size, sender);
	if ((size_t)got <= sizeof(text))
		root = json_loadb(text, got, JSON_REJECT_DUPLICATES, &error);
	/* The parser's own words could quote the token. */
	if (!root)
		why = "it is not JSON of at most 16,384 bytes";
	else if (!admits(remote, root))
		why = "the token is missing or wrong";
	else if (!remote_read(root, &message))
		why = message.fault;
	if (why)
		agf_malformed(remote->agf, AGF_JSON, sender, why);
	why = why ?: obey(remote->agf, &message);
	/* A stranger, who may not be the sender that it names, gets no answer; nor an error. */
	if (admits(remote, root) && !json_object_get(root, "error"))
		send_json(remote, &from, size,
			  json_pack("{sissss*so*}", "version", REMOTE_VERSION, "type",
				    why ? "error" : "ok", "supi",
				    *message.supi.text ? message.supi.text : NULL, "error",
				    why ? json_text(why, 300) : NULL));
	json_decref(root);
}

static void *start(struct agf *agf)
{
	const struct remote_config *config = agf->config->control;
	const struct endpoint *at = &config->server.listen;
	int fd = socket(at->addr.ss_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	struct remote *remote;

	if (fd < 0 || bind(fd, (const struct sockaddr *)&at->addr, at->addr_len)) {
		log_error("control: cannot listen on %s: %s", at->text, strerror(errno));
		if (fd >= 0)
			close(fd);
		return NULL;
	}
	remote = must_alloc(sizeof(*remote));
	*remote = (struct remote){ agf, config, fd };
	remote->readable = must(event_new(agf->base, fd, EV_READ | EV_PERSIST, on_readable,
					  remote));
	event_add(remote->readable, NULL);
	log_info("control: listening on %s", at->text);
	if (!config->server.token)
		log_warning("control: every user of this host can set sessions; set token_file");
	return remote;
}

static void stop(void *part)
{
	struct remote *remote = part;

	event_free(remote->readable);
	close(remote->fd);
	free(remote);
}

static void notify(struct remote *remote, const char *type, const struct agf_line *line)
{
	const struct endpoint *to = &remote->config->notify;

	send_json(remote, &to->addr, to->addr_len,
		  json_pack("{sisssssssssIss*}", "version", REMOTE_VERSION, "type", type, "supi",
			    line->supi.text, "mac", mac_format(line->mac).s, "dl_ip",
			    ipv4_format(line->n3).s, "dl_teid", (json_int_t)line->id, "token",
			    remote->config->server.token));
}

static enum agf_reason attach(void *part, const struct agf_line *line, const char **why)
{
	notify(part, "attach", line);
	return AGF_OK;
}

static void detach(void *part, const struct agf_line *line)
{
	notify(part, "detach", line);
}

const struct control_ops remote_control = { start, stop, attach, detach };
