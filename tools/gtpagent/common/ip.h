/* SPDX-License-Identifier: GPL-2.0 */
/* IP addresses and prefixes as the library has them, and their keys in the file. */
#ifndef GTPAGENT_IP_H
#define GTPAGENT_IP_H

#include <netinet/in.h>

#include "common/config.h"
#include "libgtp5gx.h"

/* Both fill a struct gtp5gx_addr. */
config_parser config_ip;
config_parser config_prefix;	/* "10.60.0.0/16"; an address alone is a prefix of full length */

/* Neither minds the length of @addr. */
bool ip_equal(const struct gtp5gx_addr *addr, const struct gtp5gx_addr *other);
bool ip_within(const struct gtp5gx_addr *addr, const struct gtp5gx_addr *prefix);

struct ipv4_text {
	char s[INET_ADDRSTRLEN];
};

struct ipv4_text ipv4_format(struct in_addr address);

#endif /* GTPAGENT_IP_H */
