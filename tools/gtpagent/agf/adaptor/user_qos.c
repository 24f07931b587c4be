// SPDX-License-Identifier: GPL-2.0
#include "agf/adaptor/user_qos.h"

#define BURST_NS	100000000ULL
#define LEAST_BURST	3000		/* bytes */

static bool has_ports(const struct ipv4_packet *packet)
{
	const __u8 protocol = packet->header.protocol;

	return !(packet->header.frag_off & htons(IP_OFFMASK)) && packet->payload.size >= 4 &&
	       (protocol == IPPROTO_TCP || protocol == IPPROTO_UDP || protocol == IPPROTO_SCTP ||
		protocol == IPPROTO_UDPLITE);
}

static bool end_matches(const struct agf_filter_end *end, const struct ipv4_packet *packet,
			bool is_source)
{
	const __u32 address = is_source ? packet->header.saddr : packet->header.daddr;
	const __u8 *at;
	__u16 port;

	if ((address ^ end->addr.s_addr) & end->mask.s_addr)
		return false;
	if (!filter_names_ports(end))
		return true;
	if (!has_ports(packet))
		return false;
	at = packet->payload.data + (is_source ? 0 : 2);
	port = at[0] << 8 | at[1];
	return port >= end->low && port <= end->high;
}

__u8 qos_classify(const struct agf_session *session, enum agf_direction way,
		  const struct ipv4_packet *packet)
{
	for (unsigned int i = 0; i < session->filter_count; i++) {
		const struct agf_filter *filter = &session->filters[i];

		if (filter->directions & 1 << way &&
		    (filter->protocol == AGF_ANY_PROTOCOL ||
		     filter->protocol == packet->header.protocol) &&
		    end_matches(&filter->end[AGF_LOCAL], packet, way == AGF_UP) &&
		    end_matches(&filter->end[AGF_REMOTE], packet, way == AGF_DOWN))
			return filter->qfi;
	}
	return session->default_qfi;
}

static __u64 sending_ns(size_t size, __u64 rate)
{
	return (8000000000ULL * size + rate / 2) / rate;
}

/* Gives the bucket as it would be after the packet. One that is full lets any packet pass. */
static bool allows(const struct bucket *bucket, __u64 rate, size_t size, __u64 now_ns,
		   struct bucket *after)
{
	const __u64 start = bucket->full_at_ns > now_ns ? bucket->full_at_ns : now_ns;
	__u64 depth_ns;

	*after = *bucket;
	if (!rate)
		return true;
	depth_ns = sending_ns(LEAST_BURST, rate);
	depth_ns = depth_ns > BURST_NS ? depth_ns : BURST_NS;
	after->full_at_ns = start + sending_ns(size, rate);
	return after->full_at_ns - now_ns <= depth_ns || start == now_ns;
}

enum colour qos_meter(struct qos *qos, enum agf_direction way, __u8 qfi, size_t size, __u64 now_ns)
{
	const struct agf_flow *flow = session_flow(&qos->session, qfi);
	const __u64 ambr = flow_is_guaranteed(flow) ? 0 : qos->session.ambr[way];
	const size_t index = flow ? flow - qos->session.flows : 0;
	struct bucket total, peak, committed;

	if (!allows(&qos->ambr[way], ambr, size, now_ns, &total) ||
	    !allows(&qos->mbr[index][way], flow ? flow->mbr[way] : 0, size, now_ns, &peak))
		return COLOUR_RED;
	qos->ambr[way] = total;
	qos->mbr[index][way] = peak;
	if (!flow || !flow->gbr[way] ||
	    !allows(&qos->gbr[index][way], flow->gbr[way], size, now_ns, &committed))
		return COLOUR_YELLOW;
	qos->gbr[index][way] = committed;
	return COLOUR_GREEN;
}
