/* SPDX-License-Identifier: GPL-2.0 */
/* What all servers and clients share: addresses, tokens and TLS, and their keys in the file. */
#ifndef GTPAGENT_NET_H
#define GTPAGENT_NET_H

#include <openssl/ssl.h>
#include <sys/socket.h>

#include "common/config.h"

#define ADDRESS_TEXT_SIZE	64

/* "HOST:PORT", with an IPv6 address in brackets. */
struct endpoint {
	char text[272];
	char host[256];
	unsigned int port;
	struct sockaddr_storage addr;
	socklen_t addr_len;		/* 0 if the host is a name other than localhost */
};

/* Both fill a struct endpoint. The key's min is the lowest port. */
config_parser config_endpoint;		/* the host is a name or an address */
config_parser config_address;		/* the host is an address, or localhost */
/* A struct in_addr, of one host: not 0.0.0.0, multicast or broadcast. */
config_parser config_ipv4;

bool endpoint_is_loopback(const struct endpoint *endpoint);
void address_format(const struct sockaddr *addr, socklen_t len, char text[ADDRESS_TEXT_SIZE]);

struct tls_config {
	const char *cert_file;
	const char *key_file;
	const char *ca_file;		/* a client's; NULL for the system's */
	const char *server_name;	/* a client's; NULL for the host that it connects to */
};

struct server_config {
	struct endpoint listen;
	const char *token;		/* NULL, on loopback only, lets everybody in */
	const struct tls_config *tls;	/* NULL for none */
};

extern const struct config_section tls_server_section, tls_client_section;

/* The keys of a section whose struct starts with a struct server_config. */
#define SERVER_CONFIG_KEYS(address)								\
	CONFIG_KEY(struct server_config, listen, config_address, .fallback = (address)),	\
	CONFIG_KEY(struct server_config, token, config_token),					\
	{ "token_file", config_token_file, offsetof(struct server_config, token) },		\
	CONFIG_KEY(struct server_config, tls, config_optional, .arg = &tls_server_section)

/* The check of such a section. */
int server_config_check(const struct config_value *value, void *section);

/*
 * A non-blocking TCP socket that listens, or -1 after a message in the log.
 * Logs "WHAT: listening on ADDRESS:PORT", which tells the port if 0 was asked for.
 */
int server_listen(const struct server_config *config, const char *what);

/* Whether an Authorization header, or NULL, lets its sender in. Takes constant time. */
bool server_admits(const struct server_config *config, const char *authorization, size_t length);

/* NULL on failure; tls_error() then says why. */
SSL_CTX *tls_server_context(const struct tls_config *config);
SSL_CTX *tls_client_context(const struct tls_config *config);
/* Takes the thread's oldest OpenSSL error, and clears the others. */
const char *tls_error(void);

#endif /* GTPAGENT_NET_H */
