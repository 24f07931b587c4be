/* SPDX-License-Identifier: GPL-2.0 */
/* The user-plane controller: access links, DHCP and ARP on them, and the table of gateways. */
#ifndef GTPAGENT_AGF_ACCESS_H
#define GTPAGENT_AGF_ACCESS_H

#include "agf/access/dhcp.h"
#include "agf/adaptor/adaptor.h"
#include "agf/agf.h"
#include "common/index.h"

struct plane {
	const struct plane_config *config;
	const struct adaptor *adaptor;
	void *state;			/* the adaptor's */
};

struct link {
	struct agf *agf;
	struct plane *plane;
	struct adaptor_link port;
	int fd;
	struct event *readable;
};

enum gateway_state { GATEWAY_ATTACHING, GATEWAY_OFFERED, GATEWAY_BOUND, GATEWAY_STATES };

struct gateway {
	/* The keys of the indexes; the last two only while it has a session. */
	__u64 by_mac;
	__u64 by_supi;
	__u64 by_id;
	__u64 by_address;
	__u64 by_teid;
	struct link *link;
	struct agf_line line;
	enum gateway_state state;
	struct event *timer;		/* ends the state */
	struct dhcp_request waiting;	/* while it attaches: its last message */
	__u64 since_ms;
	__u64 attach_ms;		/* from its first message to its session */
	struct agf_session session;
	void *rules;			/* the adaptor's */
};

struct access {
	struct plane planes[AGF_MAX_PLANES];
	size_t plane_count;
	struct link *links;
	size_t link_count;
	struct event *watch;
	struct index by_mac;
	struct index by_supi;
	struct index by_id;
	struct index by_address;
	struct index by_teid;
	struct log_limit refusals[AGF_REASONS];
	struct log_limit notices;
};

/* access.c */

/* -1 after a message in the log; access_stop() is due in either case. */
int access_start(struct agf *agf);
void access_stop(struct agf *agf);

/* link.c */

int link_open(struct link *link, const char *name);
void link_close(struct link *link);
/* Follows its MAC. False if the link is gone. */
bool link_refresh(struct link *link);
void link_send(struct link *link, const __u8 to[ETH_ALEN], __u16 type, struct bytes payload);
/* Counts and logs a message whose sender poses as another. */
void link_impostor(struct link *link, const __u8 from[ETH_ALEN], const char *what);

/* gateways.c */

struct gateway *gateway_by_mac(const struct access *access, const __u8 mac[ETH_ALEN]);
/* Asks for a session, for a gateway that is new or still waits for one. */
void gateway_attach(struct link *link, const struct dhcp_request *request);
void gateway_enter(struct gateway *gateway, enum gateway_state state);
/* Tells the control part, and frees the gateway. AGF_OK is for the end of the process. */
void gateway_detach(struct gateway *gateway, enum agf_reason reason, const char *why);
/* All of one link, or with NULL of all links. */
void gateways_detach(struct access *access, const struct link *link, enum agf_reason reason,
		     const char *why);
void gateway_refuse(struct link *link, const __u8 mac[ETH_ALEN], enum agf_reason reason,
		    const char *why);

/* lease.c */

void lease_take(struct link *link, const __u8 from[ETH_ALEN], struct bytes packet);
/* Answers a Discover or a Request of a gateway that has its session. */
void lease_answer(struct gateway *gateway, const struct dhcp_request *request);

/* arp.c */

void arp_take(struct link *link, const __u8 from[ETH_ALEN], struct bytes packet);
/* Asks for the gateway's address, which tells it the router's MAC. */
void arp_greet(const struct gateway *gateway);

#endif /* GTPAGENT_AGF_ACCESS_H */
