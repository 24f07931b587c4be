/* SPDX-License-Identifier: GPL-2.0 */
/* The section "agf" of the file, and the role's entry points. */
#ifndef GTPAGENT_AGF_CONFIG_H
#define GTPAGENT_AGF_CONFIG_H

#include <event2/event.h>
#include <net/if.h>

#include "agf/session.h"
#include "common/net.h"

#define AGF_MAX_PLANES		8
#define AGF_MAX_LINKS		256	/* of a plane */
#define AGF_MAX_GATEWAYS	65536
#define AGF_NO_SD		0xffffff

struct n2_config {
	struct endpoint amf;
	const char *keys;
	__u32 id;
	const char *name;
	__u32 tac;
	__u32 sst;
	__u32 sd;
	const char *dnn;
	bool mirror_filters;
};

struct remote_config {
	struct server_config server;
	struct endpoint notify;
};

struct dhcp_config {
	struct in_addr router;
	__u64 lease;
	__u32 mtu;
	struct dns_servers {
		struct in_addr address[AGF_MAX_DNS];
		unsigned int count;
	} dns;
};

struct plane_config {
	unsigned int adaptor;		/* an index into agf_adaptors */
	struct in_addr n3;
	struct link_names {
		char name[AGF_MAX_LINKS][IF_NAMESIZE];
		unsigned int count;
	} links;
	char device[IF_NAMESIZE];
	__u32 table;
};

struct agf_config {
	struct plmn plmn;
	const struct n2_config *n2;		/* this or the next */
	const struct remote_config *control;
	struct dhcp_config dhcp;
	struct config_list planes;		/* of struct plane_config */
	struct server_config rest;
	__u32 max_gateways;
	__u64 attach_timeout;
};

extern const struct config_section agf_section;
/* That of free5GC's own configuration. */
extern const struct plmn agf_default_plmn;

/* Reads the key file too. -1 after a message in the log. */
int agf_check(const struct agf_config *config);
/* After agf_check(). */
int agf_run(struct event_base *base, const struct agf_config *config);

#endif /* GTPAGENT_AGF_CONFIG_H */
