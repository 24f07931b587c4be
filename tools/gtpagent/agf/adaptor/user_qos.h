/* SPDX-License-Identifier: GPL-2.0 */
/* From the 5-tuple to a QFI, and from that to a colour by RFC 2698, as the module does it. */
#ifndef GTPAGENT_AGF_USER_QOS_H
#define GTPAGENT_AGF_USER_QOS_H

#include "agf/ipv4.h"
#include "agf/session.h"

enum colour { COLOUR_GREEN, COLOUR_YELLOW, COLOUR_RED };

/* Starts as zeroes, which is full. */
struct bucket {
	__u64 full_at_ns;
};

struct qos {
	struct agf_session session;
	struct bucket ambr[AGF_DIRECTIONS];
	struct bucket gbr[AGF_MAX_FLOWS][AGF_DIRECTIONS];
	struct bucket mbr[AGF_MAX_FLOWS][AGF_DIRECTIONS];
};

__u8 qos_classify(const struct agf_session *session, enum agf_direction way,
		  const struct ipv4_packet *packet);
/* Only a flow with a GBR has green packets. */
enum colour qos_meter(struct qos *qos, enum agf_direction way, __u8 qfi, size_t size, __u64 now_ns);

#endif /* GTPAGENT_AGF_USER_QOS_H */
