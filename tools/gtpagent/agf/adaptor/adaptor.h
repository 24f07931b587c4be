/* SPDX-License-Identifier: GPL-2.0 */
/* What turns sessions into the rules of one kind of user plane; docs/agf.md lists its duties. */
#ifndef GTPAGENT_AGF_ADAPTOR_H
#define GTPAGENT_AGF_ADAPTOR_H

#include "agf/config.h"

#define GTPU_PORT 2152

/* Stays where it is until the plane is closed. The MAC may change. */
struct adaptor_link {
	const char *name;
	__u32 ifindex;
	__u8 mac[ETH_ALEN];
};

struct adaptor_counters {
	__u64 packets[AGF_DIRECTIONS];
	__u64 bytes[AGF_DIRECTIONS];
	__u64 dropped;
};

/* All run on the event loop, so none may wait long. The first two log why they fail. */
struct adaptor {
	void *(*open)(struct event_base *base, const struct plane_config *config,
		      const struct dhcp_config *dhcp);
	int (*add_link)(void *plane, const struct adaptor_link *link);
	/*
	 * Installs a session if *rules is NULL, and else replaces it; its address and downlink TEID
	 * stay, and no other session has either. Returns NULL, or why nothing has changed.
	 */
	const char *(*set)(void *plane, const struct agf_line *line,
			   const struct agf_session *session, void **rules);
	void (*remove)(void *plane, void *rules);
	void (*count)(void *plane, struct adaptor_counters *counters);
	/* After the last session was removed. */
	void (*close)(void *plane);
	/* Optional. NULL, or what was done to the plane that only a new start mends. */
	const char *(*damage)(void *plane);
};

enum { AGF_ADAPTOR_KERNEL, AGF_ADAPTOR_USER, AGF_ADAPTORS };

extern const struct adaptor kernel_adaptor, user_adaptor;
extern const struct adaptor *const agf_adaptors[AGF_ADAPTORS];
/* Ends with NULL. */
extern const char *const agf_adaptor_names[AGF_ADAPTORS + 1];

#endif /* GTPAGENT_AGF_ADAPTOR_H */
