// SPDX-License-Identifier: GPL-2.0
/*
 * NAS: mobility messages, the session messages in them, and the QoS rules in those.
 *
 * Input: flags (1), and one of the three, which is told by its first byte.
 */
#include "agf.h"
#include "agf/control/nas.h"

#define F_MIRROR	0x01
#define F_CROWDED	0x02

static void read_rules(struct bytes rules, __u8 flags)
{
	struct agf_session session;

	start_session(&session, flags & F_CROWDED);
	if (!nas_read_rules(rules, flags & F_MIRROR, &session))
		check_session(&session);
}

/* Of the messages that we send, only a status is one that we also read. */
static void cause_survives(const struct nas_message *message)
{
	__u8 bytes[NAS_MAX_SENT];
	struct writer out = WRITER_OF(bytes);
	struct nas_message again;

	require(*nas_cause_text(message).s);
	nas_write_short(&out, NAS_MM_STATUS, message->cause);
	require(!nas_read_mobility(written(&out), &again));
	require(again.type == NAS_MM_STATUS && again.cause == message->cause);
}

static void read_session(struct bytes whole, __u8 flags)
{
	struct nas_message message;

	if (nas_read_session(whole, &message))
		return;
	require(lies_within(message.rules, whole));
	if (message.cause)
		cause_survives(&message);
	if (message.rules.size)
		read_rules(message.rules, flags);
}

/* The UE takes these for having their full size if they are there. */
static bool is_whole(struct bytes part, size_t size, struct bytes whole)
{
	return lies_within(part, whole) && (!part.size || part.size == size);
}

static void read_mobility(struct bytes whole, __u8 flags)
{
	struct nas_message message;

	if (nas_read_mobility(whole, &message))
		return;
	require(is_whole(message.rand, 16, whole) && is_whole(message.autn, 16, whole));
	require(is_whole(message.guti, NAS_GUTI_SIZE, whole) && lies_within(message.abba, whole));
	require(lies_within(message.capabilities, whole) && lies_within(message.payload, whole));
	if (message.cause)
		cause_survives(&message);
	if (message.payload.size)
		read_session(message.payload, flags);
}

void fuzz_run(struct input input)
{
	const __u8 flags = draw(&input, 1), first = input.size ? *input.data : NAS_MOBILITY;

	if (first == NAS_MOBILITY)
		read_mobility(bytes_of(input), flags);
	else if (first == NAS_SESSIONS)
		read_session(bytes_of(input), flags);
	else
		read_rules(bytes_of(input), flags);
}
