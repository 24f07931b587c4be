// SPDX-License-Identifier: GPL-2.0
/* Judging what arrives. A message that crashed one UPF would crash its mirror too. */
#include <errno.h>

#include "pfcp/rules.h"
#include "util.h"

#define VERSION_SHIFT	5
#define HAS_SEID	0x01
#define FOLLOW_ON	0x04
#define NODE_HEADER	8

static const __u8 least_sizes[] = {
	[PFCP_CAUSE] = 1, [PFCP_SOURCE_INTERFACE] = 1, [PFCP_GATE_STATUS] = 1, [PFCP_MBR] = 10,
	[PFCP_GBR] = 10, [PFCP_PRECEDENCE] = 4, [PFCP_REPORTING_TRIGGERS] = 2,
	[PFCP_REPORT_TYPE] = 1, [PFCP_DESTINATION_INTERFACE] = 1, [PFCP_APPLY_ACTION] = 1,
	[PFCP_SM_REQ_FLAGS] = 1, [PFCP_PDR_ID] = 2, [PFCP_MEASUREMENT_METHOD] = 1,
	[PFCP_USAGE_TRIGGER] = 2, [PFCP_MEASUREMENT_PERIOD] = 4, [PFCP_DURATION_MEASUREMENT] = 4,
	[PFCP_START_TIME] = 4, [PFCP_END_TIME] = 4, [PFCP_URR_ID] = 4, [PFCP_BAR_ID] = 1,
	[PFCP_OUTER_HEADER_REMOVAL] = 1, [PFCP_RECOVERY_STAMP] = 4,
	[PFCP_MEASUREMENT_INFORMATION] = 1, [PFCP_UR_SEQN] = 4, [PFCP_FAR_ID] = 4,
	[PFCP_QER_ID] = 4, [PFCP_PDN_TYPE] = 1, [PFCP_QFI] = 1,
};

int pfcp_refuse(struct pfcp_fault *fault, __u8 cause, __u16 ie, const char *why)
{
	*fault = (struct pfcp_fault){ .cause = cause, .ie = ie, .why = why };
	return -EINVAL;
}

/* @size if the first octet has one of @flags. */
static size_t flagged(struct pfcp_span value, __u8 flags, size_t size)
{
	return pfcp_number(value, 0, 1) & flags ? size : 0;
}

static size_t least_size(__u16 type, struct pfcp_span value)
{
	unsigned int first = pfcp_number(value, 0, 1);

	switch (type) {
	case PFCP_F_TEID:
		if (first & 0x04)
			return 1 + flagged(value, 0x08, 1);
		return 5 + flagged(value, 0x01, 4) + flagged(value, 0x02, 16);
	case PFCP_F_SEID:
		return 9 + flagged(value, 0x02, 4) + flagged(value, 0x01, 16);
	case PFCP_NODE_ID:
		return (first & 0x0f) == 0 ? 5 : (first & 0x0f) == 1 ? 17 : 2;
	case PFCP_UE_ADDRESS:
		/* There is no address where the UPF is asked to choose one. */
		return 1 + (first & 0x10 ? 0 : flagged(value, 0x02, 4)) +
		       (first & 0x20 ? 0 : flagged(value, 0x01, 16));
	case PFCP_OUTER_HEADER_CREATION:
		return 2 + flagged(value, 0x03, 4) + flagged(value, 0x15, 4) +
		       flagged(value, 0x2a, 16) + flagged(value, 0x0c, 2) +
		       flagged(value, 0x40, 3) + flagged(value, 0x80, 3);
	case PFCP_SDF_FILTER:
		return 2 + flagged(value, 0x01, 2 + pfcp_number(value, 2, 2)) +
		       flagged(value, 0x02, 2) + flagged(value, 0x04, 4) +
		       flagged(value, 0x08, 3) + flagged(value, 0x10, 4);
	case PFCP_FORWARDING_POLICY:
		return 1 + first;
	case PFCP_VOLUME_THRESHOLD:
	case PFCP_VOLUME_QUOTA:
		return 1 + 8 * __builtin_popcount(first & 0x07);
	case PFCP_VOLUME_MEASUREMENT:
		return 1 + 8 * __builtin_popcount(first & 0x3f);
	default:
		if (type < ARRAY_SIZE(least_sizes))
			return least_sizes[type];
		return type >= PFCP_FIRST_VENDOR_IE ? 2 : 0;
	}
}

static bool is_group(__u16 type)
{
	return (type >= PFCP_CREATE_PDR && type <= PFCP_REMOVE_QER) ||
	       (type >= PFCP_QUERY_URR && type <= PFCP_USAGE_IN_REPORT) ||
	       (type >= PFCP_CREATE_BAR && type <= PFCP_REMOVE_BAR) ||
	       pfcp_among(type, PFCP_TYPES(PFCP_DOWNLINK_DATA_REPORT, PFCP_UPDATE_DUPLICATING,
					   PFCP_LOAD_CONTROL, PFCP_OVERLOAD_CONTROL));
}

/* The member that a group is known by, or 0. */
static __u16 id_of_group(__u16 type)
{
	const struct pfcp_rule_kind *kind = pfcp_rule_kind(type);

	if (kind)
		return kind->id;
	return type >= PFCP_QUERY_URR && type <= PFCP_USAGE_IN_REPORT ? PFCP_URR_ID : 0;
}

struct level {
	struct pfcp_ie ie;
	__u16 group;
	unsigned int count;
	unsigned int ids;
};

static int check_end(const struct level *level, struct pfcp_fault *fault)
{
	__u16 id = id_of_group(level->group);

	if (level->ie.rest.len)
		return pfcp_refuse(fault, PFCP_INVALID_LENGTH, pfcp_number(level->ie.rest, 0, 2),
				   "an IE is cut off");
	if (id && !level->ids)
		return pfcp_refuse(fault, PFCP_IE_MISSING, id, "a group lacks its id");
	if (level->ids > 1)
		return pfcp_refuse(fault, PFCP_IE_INCORRECT, id, "a group has two ids");
	return 0;
}

int pfcp_check(struct pfcp_span ies, struct pfcp_fault *fault)
{
	struct level levels[PFCP_MAX_DEPTH + 1] = { { .ie.rest = ies } };

	for (int depth = 0; depth >= 0;) {
		struct level *level = &levels[depth];
		const struct pfcp_ie *ie = &level->ie;

		if (!pfcp_next(&level->ie)) {
			if (check_end(level, fault))
				return -EINVAL;
			depth--;
			continue;
		}
		if (!ie->type)
			return pfcp_refuse(fault, PFCP_IE_INCORRECT, 0, "an IE has the type 0");
		if (++level->count > (depth ? PFCP_MAX_MEMBERS : PFCP_MAX_IES))
			return pfcp_refuse(fault, PFCP_REJECTED, level->group, "too many IEs");
		if (ie->value.len < least_size(ie->type, ie->value))
			return pfcp_refuse(fault, PFCP_INVALID_LENGTH, ie->type,
					   "an IE is too short");
		level->ids += ie->type == id_of_group(level->group);
		if (!is_group(ie->type))
			continue;
		if (depth == PFCP_MAX_DEPTH)
			return pfcp_refuse(fault, PFCP_IE_INCORRECT, ie->type,
					   "groups are nested too deeply");
		levels[++depth] = (struct level){ .ie.rest = ie->value, .group = ie->type };
	}
	return 0;
}

int pfcp_parse(struct pfcp_span datagram, struct pfcp_message *message, struct pfcp_fault *fault)
{
	unsigned int flags = pfcp_number(datagram, 0, 1);
	size_t header = flags & HAS_SEID ? PFCP_SESSION_HEADER : NODE_HEADER;
	bool of_node = pfcp_number(datagram, 1, 1) < PFCP_ESTABLISHMENT_REQUEST;

	*message = (struct pfcp_message){};
	if (datagram.len < header) {
		pfcp_refuse(fault, PFCP_INVALID_LENGTH, 0, "it is shorter than a header");
		return -EBADMSG;
	}
	message->type = datagram.data[1];
	message->seid = flags & HAS_SEID ? pfcp_number(datagram, 4, 8) : 0;
	message->sequence = pfcp_number(datagram, header - 4, 3);
	if (flags >> VERSION_SHIFT != 1) {
		pfcp_refuse(fault, PFCP_REJECTED, 0, "its version is not 1");
		return -EPROTONOSUPPORT;
	}
	if (flags & HAS_SEID ? of_node : !of_node) {
		pfcp_refuse(fault, PFCP_REJECTED, 0, "its header does not suit its type");
		return -EBADMSG;
	}
	if (flags & FOLLOW_ON)
		return pfcp_refuse(fault, PFCP_NOT_SUPPORTED, 0, "it bundles messages");
	if (pfcp_number(datagram, 2, 2) + 4 != datagram.len)
		return pfcp_refuse(fault, PFCP_INVALID_LENGTH, 0,
				   "its length is not the datagram's");
	message->ies = (struct pfcp_span){ datagram.data + header, datagram.len - header };
	return pfcp_check(message->ies, fault);
}
