// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <string.h>

#include "agf/session.h"

static unsigned int first_byte(struct in_addr address)
{
	return ntohl(address.s_addr) >> 24;
}

static bool is_host(struct in_addr address)
{
	return first_byte(address) && first_byte(address) < 224;
}

/* Equal ones keep their order, which qsort() does not promise. */
static void sort_filters(struct agf_session *session)
{
	struct agf_filter *filters = session->filters;

	for (unsigned int i = 1; i < session->filter_count; i++) {
		const struct agf_filter moved = filters[i];
		unsigned int at = i;

		for (; at && filters[at - 1].precedence > moved.precedence; at--)
			filters[at] = filters[at - 1];
		filters[at] = moved;
	}
}

const char *session_prepare(struct agf_session *session)
{
	if (!is_host(session->ue) || first_byte(session->ue) == IN_LOOPBACKNET)
		return "it has no IPv4 address that a gateway could use";
	if (!is_host(session->upf))
		return "it has no IPv4 address of a UPF";
	if (!session->ul_teid || !session->dl_teid)
		return "a TEID is 0";
	if (!session->default_qfi)
		return "it has no default QoS flow";
	for (unsigned int i = 0; i < session->flow_count; i++) {
		const struct agf_flow *flow = &session->flows[i];

		for (int way = 0; way < AGF_DIRECTIONS; way++) {
			if (flow->mbr[way] && flow->gbr[way] > flow->mbr[way])
				return "a flow's GBR is above its MBR";
		}
	}
	for (unsigned int i = 0; i < session->filter_count; i++) {
		const struct agf_filter *filter = &session->filters[i];

		if (!filter->qfi)
			return "a filter has no QFI";
		for (int end = 0; end < AGF_ENDS; end++) {
			if (filter->end[end].low > filter->end[end].high)
				return "a port range ends before it starts";
		}
	}
	sort_filters(session);
	return NULL;
}

static unsigned int flow_index(const struct agf_session *session, __u8 qfi)
{
	unsigned int at = 0;

	while (at < session->flow_count && session->flows[at].qfi != qfi)
		at++;
	return at;
}

const struct agf_flow *session_flow(const struct agf_session *session, __u8 qfi)
{
	unsigned int at = flow_index(session, qfi);

	return at < session->flow_count ? &session->flows[at] : NULL;
}

bool session_set_flow(struct agf_session *session, const struct agf_flow *flow)
{
	unsigned int at = flow_index(session, flow->qfi);

	if (at == AGF_MAX_FLOWS)
		return false;
	session->flows[at] = *flow;
	session->flow_count += at == session->flow_count;
	return true;
}

void session_drop_flow(struct agf_session *session, __u8 qfi)
{
	unsigned int at = flow_index(session, qfi);

	if (at < session->flow_count)
		session->flows[at] = session->flows[--session->flow_count];
}
