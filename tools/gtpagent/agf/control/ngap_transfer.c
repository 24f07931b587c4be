// SPDX-License-Identifier: GPL-2.0
/* What the SMF says to the RAN, inside the AMF's messages. */
#include "agf/control/ngap_parts.h"
#include "agf/control/per.h"

#define MAX_LISTED_FLOWS 64

struct transfer {
	struct agf_session *session;
	__u64 named;
};

static __u64 read_rate(struct reader *in)
{
	__u64 rate = per_open_number(in, 0, AGF_MAX_RATE);

	return rate < AGF_MAX_RATE ? rate : AGF_MAX_RATE;
}

static void read_rates(struct reader *in, __u64 rates[AGF_DIRECTIONS])
{
	rates[AGF_DOWN] = read_rate(in);
	rates[AGF_UP] = read_rate(in);
}

static __u8 read_qfi(struct reader *in)
{
	__u64 qfi = per_open_number(in, 0, AGF_MAX_QFI);

	if (qfi && qfi <= AGF_MAX_QFI)
		return qfi;
	read_fail(in, "a QFI is not from 1 to 63");
	return 0;
}

static void read_tunnel(struct reader *in, struct agf_session *session)
{
	struct per_sequence tunnel;
	size_t bits;

	if (read_bits(in, 1))
		read_fail(in, "the tunnel is not GTP");
	tunnel = per_start(in, 0);
	bits = read_bits(in, 1) ? 0 : per_number(in, 1, 160);
	if (bits != 32 && bits != 160)
		read_fail(in, "the UPF has no IPv4 address");
	read_copy(in, &session->upf, sizeof(session->upf));
	if (bits == 160)
		read_bytes(in, 16);
	session->ul_teid = read_bits(in, 32);
	per_end(in, tunnel);
}

/* Of the 5QI's characteristics, a wire has no use for any. */
static void skip_characteristics(struct reader *in)
{
	const unsigned int choice = per_number(in, 0, 2);
	const struct per_sequence descriptor = per_start(in, choice ? 4 : 3);

	if (choice == 2)
		read_fail(in, "a flow's characteristics are of an unknown kind");
	if (choice) {
		struct per_sequence error_rate;

		per_open_number(in, 1, 127);
		per_open_number(in, 0, 1023);
		error_rate = per_start(in, 0);
		per_open_number(in, 0, 9);
		per_open_number(in, 0, 9);
		per_end(in, error_rate);
	}
	if (!choice || descriptor.has & 8)
		per_open_number(in, 0, 255);
	if (descriptor.has & 4 && choice)
		per_enumerated(in, 2);
	else if (descriptor.has & 4)
		per_open_number(in, 1, 127);
	for (int left = __builtin_popcount(descriptor.has & 3); left; left--)
		per_open_number(in, 0, 4095);
	per_end(in, descriptor);
}

static void read_parameters(struct reader *in, struct agf_flow *flow)
{
	struct per_sequence all = per_start(in, 3), part;

	skip_characteristics(in);
	part = per_start(in, 0);	/* allocation and retention priority */
	per_number(in, 1, 15);
	per_enumerated(in, 2);
	per_enumerated(in, 2);
	per_end(in, part);
	if (all.has & 4) {
		part = per_start(in, 3);
		read_rates(in, flow->mbr);
		read_rates(in, flow->gbr);
		if (part.has & 4)
			per_enumerated(in, 1);
		for (int left = __builtin_popcount(part.has & 3); left; left--)
			per_open_number(in, 0, 1000);
		per_end(in, part);
	}
	for (int left = __builtin_popcount(all.has & 3); left; left--)
		per_enumerated(in, 1);
	per_end(in, all);
}

static void read_flows(struct reader *in, bool modify, struct transfer *transfer)
{
	for (size_t count = per_number(in, 1, MAX_LISTED_FLOWS); count && !*in->fault; count--) {
		struct per_sequence item = per_start(in, 1 + modify);
		struct agf_flow flow = { read_qfi(in) };

		if (!modify || item.has & 2) {
			read_parameters(in, &flow);
			if (!session_set_flow(transfer->session, &flow))
				read_fail(in, "the session would have more than 16 QoS flows");
		}
		if (item.has & 1)
			per_open_number(in, 0, 15);
		per_end(in, item);
		transfer->named |= BIT(flow.qfi);
	}
}

static void read_released_flows(struct reader *in, struct agf_session *session)
{
	for (size_t count = per_number(in, 1, MAX_LISTED_FLOWS); count && !*in->fault; count--) {
		struct per_sequence item = per_start(in, 0);

		session_drop_flow(session, read_qfi(in));
		ngap_read_cause(in);
		per_end(in, item);
	}
}

static void read_transfer_element(struct reader *in, enum ngap_ie id, void *data)
{
	struct transfer *transfer = data;

	switch (id) {
	case NGAP_IE_SESSION_AMBR:
		per_start(in, 0);
		read_rates(in, transfer->session->ambr);
		break;
	case NGAP_IE_UPLINK_TUNNEL_CHANGES:
		/* A session has one tunnel here, so the first change is to that. */
		per_number(in, 1, 4);
		per_start(in, 0);
		read_tunnel(in, transfer->session);
		break;
	case NGAP_IE_UPLINK_TUNNEL:
		read_tunnel(in, transfer->session);
		break;
	case NGAP_IE_FLOWS_TO_SET_UP:
	case NGAP_IE_FLOWS_TO_MODIFY:
		read_flows(in, id == NGAP_IE_FLOWS_TO_MODIFY, transfer);
		break;
	case NGAP_IE_FLOWS_TO_RELEASE:
		read_released_flows(in, transfer->session);
		break;
	default:
		break;
	}
}

const char *ngap_read_transfer(struct bytes from, struct agf_session *session, __u64 *named)
{
	struct transfer transfer = { session };
	const char *fault = NULL;
	struct reader in = reader_of(from, &fault);

	ngap_read_elements(&in, read_transfer_element, &transfer);
	*named = transfer.named;
	return fault;
}
