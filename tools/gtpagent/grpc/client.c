// SPDX-License-Identifier: GPL-2.0
/* Connecting, and starting a call. */
#include <arpa/inet.h>
#include <errno.h>
#include <openssl/x509v3.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/dial.h"
#include "common/log.h"
#include "grpc/internal.h"

struct grpc_client {
	struct event_base *base;
	const struct grpc_client_config *config;
	SSL_CTX *tls;
	/* During a call, one of these two is set. */
	struct dial *dial;
	struct conn *conn;
	const struct grpc_method *method;
	void *data;
};

static void on_header(struct grpc_call *call, const char *name, const char *value, size_t length)
{
	char *end;
	unsigned long number = strtoul(value, &end, 10);

	if (!strcmp(name, ":status"))
		call->http_status = (int)number;
	else if (!strcmp(name, "grpc-status"))
		call->remote_status = length && !*end && number <= GRPC_UNAUTHENTICATED ?
				      (int)number : GRPC_UNKNOWN;
	else if (!strcmp(name, "grpc-message"))
		status_decode(call->remote_why, value);
}

static int on_headers(struct grpc_call *call, const nghttp2_headers *frame)
{
	if (call->http_status >= 200 && call->remote_status < 0 &&
	    (call->http_status != 200 || !call->is_grpc))
		grpc_call_finish(call, GRPC_UNAVAILABLE, "no gRPC answer, but HTTP status %d",
				 call->http_status);
	return 0;
}

static void on_gone(struct conn *conn, const char *why)
{
	((struct grpc_client *)conn->owner)->conn = NULL;
}

static const struct conn_ops client_ops = { false, on_header, on_headers, NULL, on_gone };

static SSL *new_ssl(const struct grpc_client *client)
{
	const char *name = client->config->tls->server_name ?: client->config->address.host;
	SSL *ssl = SSL_new(client->tls);

	if (!ssl)
		return NULL;
	SSL_set_hostflags(ssl, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
	if (!SSL_set_alpn_protos(ssl, ALPN_H2, ALPN_H2_SIZE) &&
	    (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl), name) ||
	     (SSL_set1_host(ssl, name) && SSL_set_tlsext_host_name(ssl, name))))
		return ssl;
	SSL_free(ssl);
	return NULL;
}

static int submit(const struct grpc_client *client, struct grpc_call *call)
{
	const nghttp2_data_provider provider = call_provider(call);
	nghttp2_nv headers[8] = {
		header_of(":method", "POST"),
		header_of(":scheme", client->tls ? "https" : "http"),
		header_of(":path", client->method->path),
		header_of(":authority", client->config->address.text),
		header_of("te", "trailers"),
		header_of("content-type", CONTENT_TYPE),
		header_of("user-agent", "gtpagent/" GTP5GX_RELEASE),
	};
	size_t count = ARRAY_SIZE(headers) - 1;
	char *bearer = NULL;

	if (client->config->token) {
		if (asprintf(&bearer, "Bearer %s", client->config->token) < 0)
			return -1;
		headers[count] = header_of("authorization", bearer);
		headers[count++].flags = NGHTTP2_NV_FLAG_NO_INDEX;
	}
	call->stream = nghttp2_submit_request(call->conn->session, NULL, headers, count, &provider,
					      call);
	free(bearer);
	return call->stream < 0 ? -1 : 0;
}

/* Takes @fd. */
static int start_call(struct grpc_client *client, int fd)
{
	SSL *ssl = client->tls ? new_ssl(client) : NULL;
	struct grpc_call *call;

	if (client->tls && !ssl) {
		close(fd);
		return -1;
	}
	client->conn = conn_new(client->base, fd, ssl, &client_ops, client->config->keepalive,
				LOOP_NORMAL);
	if (!client->conn)
		return -1;
	client->conn->owner = client;
	memcpy(client->conn->peer, client->config->address.text, sizeof(client->conn->peer));
	call = call_new(client->conn);
	if (!call || submit(client, call)) {
		conn_close(client->conn, "out of memory");
		return -1;
	}
	call->method = client->method;
	call->data = client->data;
	call->open_due = true;
	call->close_due = true;
	return 0;
}

static void on_dialled(int fd, const char *why, void *data)
{
	struct grpc_client *client = data;

	client->dial = NULL;
	if (fd < 0 || start_call(client, fd))
		client->method->close(NULL, GRPC_UNAVAILABLE, why ?: "out of memory", client->data);
}

int grpc_client_call(struct grpc_client *client, const struct grpc_method *method, void *data)
{
	client->method = method;
	client->data = data;
	client->dial = dial_start(client->base, &client->config->address, client->config->keepalive,
				  on_dialled, client);
	return client->dial ? 0 : -ENOMEM;
}

struct grpc_client *grpc_client_new(struct event_base *base,
				    const struct grpc_client_config *config)
{
	struct grpc_client *client = calloc(1, sizeof(*client));

	if (!client) {
		log_error("grpc: out of memory");
		return NULL;
	}
	client->base = base;
	client->config = config;
	client->tls = config->tls ? tls_client_context(config->tls) : NULL;
	if (config->tls && !client->tls) {
		log_error("grpc: cannot set up TLS: %s", tls_error());
		free(client);
		return NULL;
	}
	if (config->token && !config->tls && !endpoint_is_loopback(&config->address))
		log_warning("grpc: without tls, the token crosses the network in the clear");
	return client;
}

void grpc_client_free(struct grpc_client *client)
{
	if (!client)
		return;
	if (client->conn)
		conn_close(client->conn, "the client is stopping");
	if (client->dial) {
		dial_cancel(client->dial);
		on_dialled(-1, "the client is stopping", client);
	}
	SSL_CTX_free(client->tls);
	free(client);
}
