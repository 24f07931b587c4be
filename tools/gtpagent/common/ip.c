// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/ip.h"

static unsigned int width_of(const struct gtp5gx_addr *addr)
{
	return addr->family == AF_INET ? 32 : addr->family == AF_INET6 ? 128 : 0;
}

static bool parse(const char *text, size_t length, struct gtp5gx_addr *addr)
{
	char copy[INET6_ADDRSTRLEN];

	if (length >= sizeof(copy))
		return false;
	snprintf(copy, sizeof(copy), "%.*s", (int)length, text);
	addr->family = strchr(copy, ':') ? AF_INET6 : AF_INET;
	return inet_pton(addr->family, copy, addr->bytes) == 1;
}

int config_ip(const struct config_value *value, void *field)
{
	const char *text = config_text(value);

	if (!text)
		return -1;
	if (!parse(text, strlen(text), field))
		return config_error(value, "'%.60s' is not an IP address", text);
	return 0;
}

int config_prefix(const struct config_value *value, void *field)
{
	const char *text = config_text(value), *slash;
	struct gtp5gx_addr *prefix = field;
	unsigned long length;

	if (!text)
		return -1;
	slash = strchrnul(text, '/');
	if (!parse(text, slash - text, prefix) ||
	    (*slash && (!slash[1] || slash[1 + strspn(slash + 1, "0123456789")])))
		return config_error(value, "'%.60s' is not a prefix such as 10.60.0.0/16", text);
	length = *slash ? strtoul(slash + 1, NULL, 10) : width_of(prefix);
	if (length > width_of(prefix))
		return config_error(value, "'%.60s' is longer than %u bits", text,
				    width_of(prefix));
	for (unsigned int bit = length; bit < width_of(prefix); bit++) {
		if (prefix->bytes[bit / 8] & 0x80 >> bit % 8)
			return config_error(value, "'%.60s' has bits set beyond its length", text);
	}
	prefix->prefix = length;
	return 0;
}

static bool same_bits(const struct gtp5gx_addr *a, const struct gtp5gx_addr *b, unsigned int bits)
{
	return a->family == b->family && !memcmp(a->bytes, b->bytes, bits / 8) &&
	       (bits % 8 == 0 || !((a->bytes[bits / 8] ^ b->bytes[bits / 8]) >> (8 - bits % 8)));
}

bool ip_equal(const struct gtp5gx_addr *addr, const struct gtp5gx_addr *other)
{
	return same_bits(addr, other, width_of(addr));
}

bool ip_within(const struct gtp5gx_addr *addr, const struct gtp5gx_addr *prefix)
{
	return same_bits(addr, prefix, prefix->prefix);
}

struct ipv4_text ipv4_format(struct in_addr address)
{
	struct ipv4_text text;

	inet_ntop(AF_INET, &address, text.s, sizeof(text.s));
	return text;
}
