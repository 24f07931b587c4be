// SPDX-License-Identifier: GPL-2.0
/*
 * NGAP. What we write in answer to a message must read back with the same ids, cause and NAS PDU.
 *
 * Input: flags (1), and a message or with F_TRANSFER a transfer.
 */
#include "agf.h"
#include "agf/control/ngap.h"

#define F_TRANSFER	0x01
#define F_CROWDED	0x02
#define F_MEND		0x04	/* the message's length */
#define LENGTH_AT	3

static __u8 scratch[NGAP_MAX_SIZE];

static void read_back(const struct writer *out, const struct ngap_ids *ids,
		      struct ngap_message *again)
{
	require(!ngap_read(written(out), again));
	require(again->ids.has_amf == ids->has_amf && again->ids.amf == ids->amf);
	require(again->ids.has_ran == ids->has_ran && again->ids.ran == ids->ran);
}

static __u64 read_transfer(struct bytes transfer, bool crowded)
{
	struct agf_session session;
	__u64 named;

	start_session(&session, crowded);
	if (ngap_read_transfer(transfer, &session, &named))
		return 0;
	require(!(named & 1));
	check_session(&session);
	return named;
}

static void respond(const struct ngap_message *request, struct bytes whole)
{
	struct ngap_outcome outcomes[NGAP_MAX_SESSIONS];
	struct writer out = WRITER_OF(scratch);
	struct ngap_message again;

	require(request->session_count <= NGAP_MAX_SESSIONS);
	for (unsigned int i = 0; i < request->session_count; i++) {
		const struct ngap_session *session = &request->sessions[i];
		const __u64 flows = read_transfer(session->transfer, false);

		require(lies_within(session->nas, whole) && lies_within(session->transfer, whole));
		outcomes[i] = (struct ngap_outcome){ session->id, !flows, .flows = flows };
	}
	ngap_write_response(&out, request, &request->ids, outcomes);
	read_back(&out, &request->ids, &again);
	require(again.kind == NGAP_SUCCESSFUL && again.procedure == request->procedure);
}

static void complain(const struct ngap_message *message)
{
	/* We name only causes of Release 15, of which each group has these two. */
	const enum ngap_cause cause = message->cause & 0xf01;
	struct writer out = WRITER_OF(scratch);
	struct ngap_message again;

	require(*ngap_cause_text(message).s);
	ngap_write_complaint(&out, NGAP_ERROR_INDICATION, &message->ids, cause);
	read_back(&out, &message->ids, &again);
	require(again.has_cause && again.cause == cause);
}

static void echo_nas(const struct ngap_message *message)
{
	static const struct n2_config n2 = { .id = 1, .tac = 1 };
	static const struct agf_config config = { { "001", "01" }, &n2 };
	struct writer out = WRITER_OF(scratch);
	struct ngap_message again;

	ngap_write_nas(&out, &config, &message->ids, message->nas);
	read_back(&out, &message->ids, &again);
	require(again.nas.size == message->nas.size);
	require(!memcmp(again.nas.data, message->nas.data, again.nas.size));
}

static void check_ids(const struct ngap_ids *ids, void *data)
{
	require(ids->amf <= NGAP_MAX_AMF_ID);
}

static void read_message(struct bytes whole)
{
	struct ngap_message message;

	if (ngap_read(whole, &message))
		return;
	require(lies_within(message.nas, whole) && lies_within(message.amf_name, whole));
	check_ids(&message.ids, NULL);
	if (message.connections.size)
		ngap_each_connection(&message, check_ids, NULL);
	if (message.has_cause)
		complain(&message);
	else if (message.nas.size)
		echo_nas(&message);
	else
		respond(&message, whole);
}

void fuzz_run(struct input input)
{
	const __u8 flags = draw(&input, 1);
	__u8 *bytes = exact_copy(input);

	if (flags & F_MEND && input.size > LENGTH_AT && input.size - LENGTH_AT <= 0x80)
		bytes[LENGTH_AT] = input.size - LENGTH_AT - 1;
	if (flags & F_TRANSFER)
		read_transfer(bytes_of(input), flags & F_CROWDED);
	else
		read_message((struct bytes){ bytes, input.size });
	free(bytes);
}
