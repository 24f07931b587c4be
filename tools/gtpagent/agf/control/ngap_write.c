// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "agf/control/ngap_parts.h"
#include "agf/control/per.h"

#define PAGING_DRX_128		2
#define CAUSE_MO_SIGNALLING	3
#define LOCATION_NR		1

struct message {
	struct writer *out;
	size_t body;
	size_t element;		/* the open one; 0 before the first */
	unsigned int count;
};

static struct message begin(struct writer *out, enum ngap_kind kind, enum ngap_procedure procedure,
			    enum ngap_criticality criticality)
{
	struct message message = { out };

	write_bits(out, kind, 1 + 2);
	per_put_number(out, procedure, 0, 255);
	write_bits(out, criticality, 2);
	message.body = per_put_open(out);
	write_bits(out, 0, 8 + 16);
	return message;
}

/* Ends the element before it. */
static void element(struct message *message, enum ngap_ie id, enum ngap_criticality criticality)
{
	if (message->count++)
		per_put_close(message->out, message->element);
	per_put_number(message->out, id, 0, 0xffff);
	write_bits(message->out, criticality, 2);
	message->element = per_put_open(message->out);
}

static void end(struct message *message)
{
	if (message->count)
		per_put_close(message->out, message->element);
	if (!message->out->full)
		message->out->data[message->body + 2] = message->count;
	per_put_close(message->out, message->body);
}

static void put_ids(struct message *message, const struct ngap_ids *ids,
		    enum ngap_criticality criticality)
{
	if (ids->has_amf) {
		element(message, NGAP_IE_AMF_ID, criticality);
		per_put_number(message->out, ids->amf, 0, NGAP_MAX_AMF_ID);
	}
	if (ids->has_ran) {
		element(message, NGAP_IE_RAN_ID, criticality);
		per_put_number(message->out, ids->ran, 0, 0xffffffff);
	}
}

static void put_enumerated(struct writer *out, unsigned int value, unsigned int root)
{
	write_bits(out, 0, 1);
	per_put_number(out, value, 0, root - 1);
}

static void put_aligned(struct writer *out, __u64 value, unsigned int bits)
{
	write_align(out);
	write_bits(out, value, bits);
}

static void put_cause(struct writer *out, enum ngap_cause cause)
{
	per_put_number(out, cause >> 8, 0, NGAP_CAUSE_GROUPS);
	put_enumerated(out, cause & 0xff, ngap_cause_roots[cause >> 8]);
}

/* Many a SEQUENCE starts with it. */
static void start_with_plmn(struct writer *out, const struct plmn *plmn)
{
	__u8 bytes[3];

	plmn_encode(plmn, bytes);
	per_put_start(out, 0, 0);
	write_bytes(out, bytes, sizeof(bytes));
}

void ngap_write_setup(struct writer *out, const struct agf_config *config)
{
	struct message message = begin(out, NGAP_INITIATING, NGAP_SETUP, NGAP_REJECT);
	const struct n2_config *n2 = config->n2;

	element(&message, NGAP_IE_GLOBAL_RAN_NODE_ID, NGAP_REJECT);
	per_put_number(out, 0, 0, 3);			/* a gNB */
	start_with_plmn(out, &config->plmn);
	per_put_number(out, 0, 0, 1);
	per_put_number(out, 32, 22, 32);
	put_aligned(out, n2->id, 32);

	element(&message, NGAP_IE_RAN_NODE_NAME, NGAP_IGNORE);
	write_bits(out, 0, 1);
	per_put_number(out, strlen(n2->name), 1, 150);
	write_bytes(out, n2->name, strlen(n2->name));

	element(&message, NGAP_IE_SUPPORTED_TAS, NGAP_REJECT);
	per_put_number(out, 1, 1, 256);			/* one area */
	per_put_start(out, 0, 0);
	put_aligned(out, n2->tac, 24);
	per_put_number(out, 1, 1, 12);			/* with one PLMN */
	start_with_plmn(out, &config->plmn);
	per_put_number(out, 1, 1, 1024);		/* with one slice */
	per_put_start(out, 0, 0);
	per_put_start(out, 1, n2->sd != AGF_NO_SD);
	write_bits(out, n2->sst, 8);
	if (n2->sd != AGF_NO_SD)
		put_aligned(out, n2->sd, 24);

	element(&message, NGAP_IE_DEFAULT_PAGING_DRX, NGAP_IGNORE);
	put_enumerated(out, PAGING_DRX_128, 4);
	end(&message);
}

/* All gateways are in the node's first cell. */
static void put_location(struct writer *out, const struct agf_config *config)
{
	per_put_number(out, LOCATION_NR, 0, 3);
	per_put_start(out, 1, 0);
	start_with_plmn(out, &config->plmn);
	put_aligned(out, (__u64)config->n2->id << 4, 36);
	start_with_plmn(out, &config->plmn);
	put_aligned(out, config->n2->tac, 24);
}

void ngap_write_nas(struct writer *out, const struct agf_config *config, const struct ngap_ids *ids,
		    struct bytes nas)
{
	const bool first = !ids->has_amf;
	struct message message = begin(out, NGAP_INITIATING,
				       first ? NGAP_INITIAL_UE_MESSAGE : NGAP_UPLINK_NAS,
				       NGAP_IGNORE);
	size_t mark;

	put_ids(&message, ids, NGAP_REJECT);
	element(&message, NGAP_IE_NAS, NGAP_REJECT);
	mark = per_put_open(out);
	write_bytes(out, nas.data, nas.size);
	per_put_close(out, mark);
	element(&message, NGAP_IE_LOCATION, first ? NGAP_REJECT : NGAP_IGNORE);
	put_location(out, config);
	if (first) {
		element(&message, NGAP_IE_ESTABLISHMENT_CAUSE, NGAP_IGNORE);
		put_enumerated(out, CAUSE_MO_SIGNALLING, 10);
		element(&message, NGAP_IE_CONTEXT_REQUEST, NGAP_IGNORE);
		put_enumerated(out, 0, 1);
	}
	end(&message);
}

static void put_flows(struct writer *out, __u64 flows, unsigned int optionals)
{
	per_put_number(out, __builtin_popcountll(flows), 1, 64);
	for (; flows; flows &= flows - 1) {
		per_put_start(out, optionals, 0);
		write_bits(out, __builtin_ctzll(flows), 1 + 6);
	}
}

static void put_transfer(struct writer *out, enum ngap_procedure procedure,
			 const struct ngap_outcome *outcome)
{
	if (outcome->failed) {
		per_put_start(out, 1, 0);
		put_cause(out, outcome->cause);
	} else if (procedure == NGAP_SESSION_RELEASE) {
		per_put_start(out, 0, 0);
	} else if (procedure == NGAP_SESSION_MODIFY) {
		per_put_start(out, 5, outcome->flows ? 4 : 0);
		if (outcome->flows)
			put_flows(out, outcome->flows, 0);
	} else {
		per_put_start(out, 3, 0);
		per_put_start(out, 0, 0);
		per_put_number(out, 0, 0, 1);		/* a GTP tunnel */
		per_put_start(out, 0, 0);
		write_bits(out, 0, 1);
		per_put_number(out, 32, 1, 160);
		write_bytes(out, &outcome->n3, sizeof(outcome->n3));
		write_bits(out, outcome->teid, 32);
		put_flows(out, outcome->flows, 1);
	}
}

static enum ngap_ie list_of(enum ngap_procedure procedure, bool failed)
{
	switch (procedure) {
	case NGAP_INITIAL_CONTEXT_SETUP:
		return failed ? NGAP_IE_CONTEXT_SETUP_FAILED : NGAP_IE_CONTEXT_SETUP_RESPONSE;
	case NGAP_SESSION_SETUP:
		return failed ? NGAP_IE_SETUP_FAILED : NGAP_IE_SETUP_RESPONSE;
	case NGAP_SESSION_MODIFY:
		return failed ? NGAP_IE_MODIFY_FAILED : NGAP_IE_MODIFY_RESPONSE;
	default:
		return NGAP_IE_RELEASE_RESPONSE;
	}
}

static void put_outcomes(struct message *message, const struct ngap_message *request,
			 const struct ngap_outcome *outcomes, bool failed)
{
	struct writer *out = message->out;
	unsigned int count = 0;

	for (unsigned int i = 0; i < request->session_count; i++)
		count += outcomes[i].failed == failed;
	if (!count)
		return;
	element(message, list_of(request->procedure, failed), NGAP_IGNORE);
	per_put_number(out, count, 1, 256);
	for (unsigned int i = 0; i < request->session_count; i++) {
		size_t mark;

		if (outcomes[i].failed != failed)
			continue;
		per_put_start(out, 0, 0);
		per_put_number(out, outcomes[i].id, 0, 255);
		mark = per_put_open(out);
		put_transfer(out, request->procedure, &outcomes[i]);
		per_put_close(out, mark);
	}
}

void ngap_write_response(struct writer *out, const struct ngap_message *request,
			 const struct ngap_ids *ids, const struct ngap_outcome *outcomes)
{
	struct message message = begin(out, NGAP_SUCCESSFUL, request->procedure, NGAP_REJECT);

	put_ids(&message, ids, NGAP_IGNORE);
	put_outcomes(&message, request, outcomes, false);
	put_outcomes(&message, request, outcomes, true);
	if (request->procedure == NGAP_RESET && !request->reset_all) {
		element(&message, NGAP_IE_CONNECTIONS, NGAP_IGNORE);
		write_bytes(out, request->connections.data, request->connections.size);
	}
	end(&message);
}

void ngap_write_complaint(struct writer *out, enum ngap_procedure procedure,
			  const struct ngap_ids *ids, enum ngap_cause cause)
{
	struct message message = begin(out, NGAP_INITIATING, procedure, NGAP_IGNORE);

	put_ids(&message, ids, procedure == NGAP_ERROR_INDICATION ? NGAP_IGNORE : NGAP_REJECT);
	element(&message, NGAP_IE_CAUSE, NGAP_IGNORE);
	put_cause(out, cause);
	end(&message);
}
