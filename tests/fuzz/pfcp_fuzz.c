// SPDX-License-Identifier: GPL-2.0
/*
 * PFCP: a message that is accepted is written again as it came. An establishment's rules are in
 * their final order, and the difference that a modification makes leads there and back.
 *
 * Input: 0 and a datagram. Or a number (1), a datagram with that many bytes after a session's
 * header, whose own length is then mended, and the IEs of a modification.
 */
#include <errno.h>

#include "fuzz.h"
#include "pfcp/rules.h"

static __u8 scratch[PFCP_MAX_MESSAGE];

static void is_written_alike(struct pfcp_span datagram, const struct pfcp_message *message)
{
	struct pfcp_writer out = PFCP_WRITER(scratch);
	struct pfcp_message again;
	struct pfcp_fault fault;

	pfcp_begin(&out, message->type, message->seid, message->sequence);
	pfcp_put_except(&out, message->ies, PFCP_TYPES(0));
	require(pfcp_end(&out) && out.len == datagram.len);
	require(!pfcp_parse(pfcp_written(&out), &again, &fault));
	require(again.type == message->type && again.seid == message->seid);
	require(again.sequence == message->sequence && pfcp_equal(again.ies, message->ies));
}

static bool same_tunnel(struct pfcp_tunnel a, struct pfcp_tunnel b)
{
	return a.teid == b.teid && a.address.s_addr == b.address.s_addr;
}

/* These take bytes that nobody has checked. */
static void read_fields(struct pfcp_span ies)
{
	struct pfcp_writer out = PFCP_WRITER(scratch);
	struct pfcp_tunnel tunnel, again;

	pfcp_get_ue_address(ies, &tunnel.address);
	pfcp_get_f_seid(ies);
	if (pfcp_get_f_teid(ies, &tunnel)) {
		pfcp_put_f_teid(&out, tunnel);
		require(pfcp_get_f_teid(pfcp_written(&out), &again) && same_tunnel(tunnel, again));
	}
	if (pfcp_get_outer_header(ies, &tunnel)) {
		pfcp_put_outer_header(&out, tunnel);
		require(pfcp_get_outer_header(pfcp_written(&out), &again));
		require(same_tunnel(tunnel, again));
	}
}

static void is_explained(const struct pfcp_fault *fault)
{
	struct pfcp_writer out = PFCP_WRITER(scratch);
	struct pfcp_fault unused;

	require(fault->cause > PFCP_ACCEPTED && fault->why);
	pfcp_put_fault(&out, fault);
	require(!pfcp_check(pfcp_written(&out), &unused));
}

/* Without the other IEs that follow them, which no modification can take away again. */
static struct pfcp_span only_rules(const struct pfcp_rules *rules)
{
	struct pfcp_span front = { rules->ies.data, 0 };

	pfcp_for_each(ie, rules->ies)
		front.len += pfcp_rule_kind(ie.type) ? PFCP_IE_HEADER + ie.value.len : 0;
	return front;
}

/* Without a @request it is a rollback. */
static void diff_leads(struct pfcp_rules *from, const struct pfcp_rules *to,
		       struct pfcp_span request)
{
	struct pfcp_rules *now = pfcp_rules_hold(from), *next;
	struct pfcp_fault fault;
	bool last = false;

	for (int steps = 0; !last; steps++, now = next) {
		struct pfcp_writer out = PFCP_WRITER(scratch);

		last = pfcp_rules_diff(&out, now, to, request, false);
		next = pfcp_rules_apply(now, pfcp_written(&out), &fault);
		require(steps < 2 && next);
		pfcp_rules_drop(now);
	}
	require(request.len ? pfcp_rules_equal(now, to) :
			      pfcp_equal(only_rules(now), only_rules(to)));
	pfcp_rules_drop(now);
}

static void establish(struct pfcp_span ies, struct pfcp_span modification)
{
	struct pfcp_fault fault = {};
	struct pfcp_rules *rules = pfcp_rules_new(ies, &fault), *next;

	if (!rules) {
		is_explained(&fault);
		return;
	}
	/* The journal holds these bytes, and a restart reads them as an establishment. */
	next = modification.len ? pfcp_rules_apply(rules, modification, &fault) :
				  pfcp_rules_new(rules->ies, &fault);
	if (!modification.len) {
		require(pfcp_rules_equal(next, rules));
	} else if (next) {
		diff_leads(rules, next, modification);
		diff_leads(next, rules, (struct pfcp_span){});
	} else {
		is_explained(&fault);
	}
	pfcp_rules_drop(next);
	pfcp_rules_drop(rules);
}

void fuzz_run(struct input input)
{
	const size_t mended = draw(&input, 1);
	const struct input first = draw_bytes(&input, mended ? PFCP_SESSION_HEADER + mended :
							       input.size);
	__u8 *bytes = exact_copy(first);
	const struct pfcp_span datagram = { bytes, first.size };
	struct pfcp_message message;
	struct pfcp_fault fault = {};

	if (mended && first.size >= PFCP_IE_HEADER)
		pfcp_close(&(struct pfcp_writer){ bytes, first.size, first.size }, PFCP_IE_HEADER);
	if (pfcp_parse(datagram, &message, &fault)) {
		is_explained(&fault);
		read_fields(message.ies);
	} else if (message.type == PFCP_ESTABLISHMENT_REQUEST) {
		establish(message.ies, (struct pfcp_span){ input.data, input.size });
	} else {
		is_written_alike(datagram, &message);
		read_fields(message.ies);
	}
	free(bytes);
}
