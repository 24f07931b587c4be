// SPDX-License-Identifier: GPL-2.0
/* QoS rules (TS 24.501, 9.11.4.13), as the filters of a session. */
#include "agf/control/nas.h"

#define DOWNLINK_ONLY	1
#define UPLINK_ONLY	2

enum operation {
	CREATE = 1,
	DELETE,
	ADD_FILTERS,
	REPLACE_FILTERS,
	DELETE_FILTERS,
	KEEP_FILTERS,
};

enum component {
	MATCH_ALL = 0x01,
	REMOTE_IPV4 = 0x10,
	LOCAL_IPV4 = 0x11,
	PROTOCOL = 0x30,
	LOCAL_PORT = 0x40,
	LOCAL_PORTS = 0x41,
	REMOTE_PORT = 0x50,
	REMOTE_PORTS = 0x51,
};

#define ALL_FILTERS 0xffff

/* False if it asks for more than an IPv4 5-tuple. */
static bool read_components(struct reader *in, struct agf_filter *filter)
{
	while (read_left(in)) {
		enum component type = read_bits(in, 8);
		struct agf_filter_end *end = &filter->end[AGF_REMOTE];

		if (type == LOCAL_IPV4 || type == LOCAL_PORT || type == LOCAL_PORTS)
			end = &filter->end[AGF_LOCAL];
		switch (type) {
		case MATCH_ALL:
			break;
		case REMOTE_IPV4:
		case LOCAL_IPV4:
			read_copy(in, &end->addr, sizeof(end->addr));
			read_copy(in, &end->mask, sizeof(end->mask));
			break;
		case PROTOCOL:
			filter->protocol = read_bits(in, 8);
			break;
		case LOCAL_PORT:
		case REMOTE_PORT:
			end->low = read_bits(in, 16);
			end->high = end->low;
			break;
		case LOCAL_PORTS:
		case REMOTE_PORTS:
			end->low = read_bits(in, 16);
			end->high = read_bits(in, 16);
			break;
		default:
			return false;
		}
	}
	return true;
}

static struct agf_filter read_filter(struct reader *in, bool mirror)
{
	const unsigned int direction = read_bits(in, 4) & 3;
	struct agf_filter filter = AGF_ANY_PACKET;
	struct reader components;

	filter.id = read_bits(in, 4);
	components = read_part(in, read_bits(in, 8));
	if (!read_components(&components, &filter))
		filter.directions = 0;
	else if (direction == UPLINK_ONLY)
		filter.directions = 1 << AGF_UP;
	else if (direction == DOWNLINK_ONLY && !mirror)
		filter.directions = 1 << AGF_DOWN;
	return filter;
}

/* @ids: a bit for each. */
static void drop_filters(struct agf_session *session, __u8 rule, unsigned int ids)
{
	unsigned int kept = 0;

	for (unsigned int i = 0; i < session->filter_count; i++) {
		const struct agf_filter *filter = &session->filters[i];

		if (filter->rule != rule || !(ids & 1U << filter->id))
			session->filters[kept++] = *filter;
	}
	session->filter_count = kept;
}

/* A change may leave out the precedence and the QFI, which each filter of the rule knows. */
static struct agf_filter known_of(const struct agf_session *session, __u8 rule)
{
	for (unsigned int i = 0; i < session->filter_count; i++) {
		if (session->filters[i].rule == rule)
			return session->filters[i];
	}
	return (struct agf_filter){};
}

static void add_filter(struct reader *in, bool mirror, struct agf_session *session, __u8 rule)
{
	struct agf_filter filter = read_filter(in, mirror);

	filter.rule = rule;
	drop_filters(session, rule, 1U << filter.id);
	if (session->filter_count < AGF_MAX_FILTERS)
		session->filters[session->filter_count++] = filter;
	else
		read_fail(in, "the session would have more than 32 packet filters");
}

static void read_rule(struct reader *in, bool mirror, struct agf_session *session, __u8 rule)
{
	const enum operation operation = read_bits(in, 3);
	const bool is_default = read_bits(in, 1);
	struct agf_filter known = known_of(session, rule);
	unsigned int count = read_bits(in, 4);

	if (operation < CREATE || operation > KEEP_FILTERS)
		read_fail(in, "a QoS rule has an unknown operation");
	if (operation == CREATE || operation == DELETE || operation == REPLACE_FILTERS)
		drop_filters(session, rule, ALL_FILTERS);
	if (operation == DELETE)
		return;
	for (; count; count--) {
		if (operation == DELETE_FILTERS)
			drop_filters(session, rule, 1U << (read_bits(in, 8) & 0xf));
		else
			add_filter(in, mirror, session, rule);
	}
	if (operation == CREATE || read_left(in)) {
		known.precedence = read_bits(in, 8);
		known.qfi = read_bits(in, 8) & AGF_MAX_QFI;
	}
	/* The default rule takes whatever is left, so it needs no filter. */
	if (is_default) {
		session->default_qfi = known.qfi ?: session->default_qfi;
		drop_filters(session, rule, ALL_FILTERS);
	}
	for (unsigned int i = 0; i < session->filter_count; i++) {
		if (session->filters[i].rule != rule)
			continue;
		session->filters[i].precedence = known.precedence;
		session->filters[i].qfi = known.qfi;
	}
}

const char *nas_read_rules(struct bytes from, bool mirror, struct agf_session *session)
{
	const char *fault = NULL;
	struct reader in = reader_of(from, &fault);

	while (read_left(&in)) {
		const __u8 id = read_bits(&in, 8);
		struct reader rule = read_part(&in, read_bits(&in, 16));

		read_rule(&rule, mirror, session, id);
	}
	return fault;
}
