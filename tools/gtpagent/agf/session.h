/* SPDX-License-Identifier: GPL-2.0 */
/* A PDU session in the common form that a control part hands over and an adaptor installs. */
#ifndef GTPAGENT_AGF_SESSION_H
#define GTPAGENT_AGF_SESSION_H

#include <netinet/in.h>

#include "agf/supi.h"
#include "common/ip.h"
#include "util.h"

#define AGF_MAX_FLOWS		16
#define AGF_MAX_FILTERS		32
#define AGF_MAX_DNS		2
#define AGF_MAX_QFI		63
#define AGF_MAX_RATE		4000000000000ULL
#define AGF_ANY_PROTOCOL	255

enum agf_direction { AGF_UP, AGF_DOWN, AGF_DIRECTIONS };
enum agf_end { AGF_LOCAL, AGF_REMOTE, AGF_ENDS };	/* local is the gateway's */

#define AGF_BOTH_WAYS		(BIT(AGF_UP) | BIT(AGF_DOWN))

/* Rates are in bit/s, and 0 is none. The session's AMBR holds for all flows without a GBR. */
struct agf_flow {
	__u8 qfi;
	__u64 gbr[AGF_DIRECTIONS];
	__u64 mbr[AGF_DIRECTIONS];
};

struct agf_filter {
	struct agf_filter_end {
		struct in_addr addr;
		struct in_addr mask;
		__u16 low;
		__u16 high;
	} end[AGF_ENDS];
	__u8 protocol;
	__u8 directions;	/* a bit for each; with none it matches nothing */
	__u8 precedence;	/* the lowest wins */
	__u8 qfi;
	__u8 rule;		/* this and the next: its names in NAS */
	__u8 id;
};

#define AGF_ANY_PACKET ((struct agf_filter){ \
	{ { .high = 0xffff }, { .high = 0xffff } }, AGF_ANY_PROTOCOL, AGF_BOTH_WAYS })

struct agf_session {
	struct in_addr ue;
	struct in_addr upf;
	__u32 ul_teid;
	__u32 dl_teid;
	struct in_addr dns[AGF_MAX_DNS];	/* those that are not 0 */
	__u64 ambr[AGF_DIRECTIONS];
	__u8 default_qfi;			/* of what no filter matches */
	unsigned int flow_count;
	unsigned int filter_count;
	struct agf_flow flows[AGF_MAX_FLOWS];	/* a QFI that is not here has no rates */
	struct agf_filter filters[AGF_MAX_FILTERS];
};

/* A gateway and its place, as control parts and adaptors know it. */
struct agf_line {
	struct supi supi;
	__u8 mac[ETH_ALEN];
	__u32 ifindex;
	__u32 id;		/* not 0, unique among gateways, and hard to guess */
	struct in_addr n3;
};

/* NULL, or why no adaptor should get it. Puts the filters in order. */
const char *session_prepare(struct agf_session *session);
const struct agf_flow *session_flow(const struct agf_session *session, __u8 qfi);
/* Adds or replaces. False if there is no room. */
bool session_set_flow(struct agf_session *session, const struct agf_flow *flow);
void session_drop_flow(struct agf_session *session, __u8 qfi);

static inline bool flow_is_guaranteed(const struct agf_flow *flow)
{
	return flow && (flow->gbr[AGF_UP] || flow->gbr[AGF_DOWN]);
}

static inline bool filter_names_ports(const struct agf_filter_end *end)
{
	return end->low || end->high != 0xffff;
}

#endif /* GTPAGENT_AGF_SESSION_H */
