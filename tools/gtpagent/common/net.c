// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <openssl/crypto.h>
#include <openssl/sha.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/log.h"
#include "common/net.h"

#define DIGITS		"0123456789"
#define HOST_LETTERS	"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ-_." DIGITS
#define BEARER		"Bearer "

/* False if the host is neither an address nor could be a name. */
static bool parse_host(struct endpoint *endpoint, bool bracketed)
{
	struct sockaddr_in6 *v6 = (struct sockaddr_in6 *)&endpoint->addr;
	struct sockaddr_in *v4 = (struct sockaddr_in *)&endpoint->addr;
	const char *host = strcasecmp(endpoint->host, "localhost") ? endpoint->host : "127.0.0.1";

	if (bracketed) {
		v6->sin6_family = AF_INET6;
		v6->sin6_port = htons(endpoint->port);
		endpoint->addr_len = sizeof(*v6);
		return inet_pton(AF_INET6, host, &v6->sin6_addr) == 1;
	}
	if (host[strspn(host, DIGITS ".")])
		return !host[strspn(host, HOST_LETTERS)];
	v4->sin_family = AF_INET;
	v4->sin_port = htons(endpoint->port);
	endpoint->addr_len = sizeof(*v4);
	return inet_pton(AF_INET, host, &v4->sin_addr) == 1;
}

int config_endpoint(const struct config_value *value, void *field)
{
	const char *text = config_text(value), *colon;
	struct endpoint *endpoint = field;
	unsigned long port;
	bool bracketed;
	size_t length;

	if (!text)
		return -1;
	if (strchr(text, '@') || strchr(text, '/'))
		return config_error(value, "expected HOST:PORT, not a URL");
	colon = strrchr(text, ':');
	length = colon ? colon - text : 0;
	if (!length || length >= sizeof(endpoint->host) || !colon[1] ||
	    colon[1 + strspn(colon + 1, DIGITS)])
		return config_error(value, "'%.60s' is not HOST:PORT", text);
	port = strtoul(colon + 1, NULL, 10);
	if (port < value->key->min || port > 65535)
		return config_error(value, "the port is not from %llu to 65535", value->key->min);
	endpoint->port = port;
	bracketed = *text == '[' && colon[-1] == ']';
	memcpy(endpoint->host, text + bracketed, bracketed ? length - 2 : length);
	snprintf(endpoint->text, sizeof(endpoint->text), "%.*s:%lu", (int)length, text, port);
	if (!parse_host(endpoint, bracketed))
		return config_error(value, "'%.60s' is no name, IPv4 address or [IPv6 address]",
				    endpoint->host);
	return 0;
}

int config_address(const struct config_value *value, void *field)
{
	const struct endpoint *endpoint = field;

	if (config_endpoint(value, field))
		return -1;
	if (!endpoint->addr_len)
		return config_error(value, "'%.60s' is not an IP address", endpoint->host);
	return 0;
}

int config_ipv4(const struct config_value *value, void *field)
{
	const char *text = config_text(value);
	struct in_addr *address = field;
	__u32 number;

	if (!text)
		return -1;
	if (inet_pton(AF_INET, text, address) != 1)
		return config_error(value, "'%.60s' is not an IPv4 address, such as 192.0.2.1",
				    text);
	number = ntohl(address->s_addr);
	if (number == INADDR_ANY || number == INADDR_BROADCAST || IN_MULTICAST(number))
		return config_error(value, "%s is not the address of one host", text);
	return 0;
}

bool endpoint_is_loopback(const struct endpoint *endpoint)
{
	const struct sockaddr_in6 *v6 = (const struct sockaddr_in6 *)&endpoint->addr;
	const struct sockaddr_in *v4 = (const struct sockaddr_in *)&endpoint->addr;

	if (endpoint->addr.ss_family == AF_INET6)
		return IN6_IS_ADDR_LOOPBACK(&v6->sin6_addr);
	return endpoint->addr_len && ntohl(v4->sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}

void address_format(const struct sockaddr *addr, socklen_t len, char text[ADDRESS_TEXT_SIZE])
{
	char host[INET6_ADDRSTRLEN] = "?", port[8] = "?";

	getnameinfo(addr, len, host, sizeof(host), port, sizeof(port),
		    NI_NUMERICHOST | NI_NUMERICSERV);
	snprintf(text, ADDRESS_TEXT_SIZE, strchr(host, ':') ? "[%s]:%s" : "%s:%s", host, port);
}

int server_config_check(const struct config_value *value, void *section)
{
	struct config_value place = config_member(value, "listen");
	const struct server_config *config = section;

	if (config->token || endpoint_is_loopback(&config->listen))
		return 0;
	return config_error(&place, "other hosts can reach %s, so set token_file or token",
			    config->listen.text);
}

int server_listen(const struct server_config *config, const char *what)
{
	struct sockaddr_storage addr = config->listen.addr;
	int fd = socket(addr.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	socklen_t len = config->listen.addr_len;
	char text[ADDRESS_TEXT_SIZE];
	const int on = 1;

	if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) ||
	    bind(fd, (struct sockaddr *)&addr, len) || listen(fd, SOMAXCONN) ||
	    getsockname(fd, (struct sockaddr *)&addr, &len)) {
		log_error("%s: cannot listen on %s: %s", what, config->listen.text,
			  strerror(errno));
		if (fd >= 0)
			close(fd);
		return -1;
	}
	address_format((struct sockaddr *)&addr, len, text);
	log_info("%s: listening on %s", what, text);
	if (!config->token)
		log_warning("%s: every user of this host has full access; set token_file", what);
	if (!config->tls && !endpoint_is_loopback(&config->listen))
		log_warning("%s: without tls, the token crosses the network in the clear", what);
	return fd;
}

bool server_admits(const struct server_config *config, const char *authorization, size_t length)
{
	unsigned char given[SHA256_DIGEST_LENGTH], wanted[SHA256_DIGEST_LENGTH];
	const size_t skip = strlen(BEARER);

	if (!config->token)
		return true;
	if (!authorization || length < skip || strncasecmp(authorization, BEARER, skip) != 0)
		return false;
	/* Comparing digests hides the token's length too. */
	return SHA256((const unsigned char *)authorization + skip, length - skip, given) &&
	       SHA256((const unsigned char *)config->token, strlen(config->token), wanted) &&
	       !CRYPTO_memcmp(given, wanted, sizeof(given));
}
