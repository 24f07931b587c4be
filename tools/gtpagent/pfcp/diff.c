// SPDX-License-Identifier: GPL-2.0
/* From two states to a modification. */
#include "pfcp/members.h"

static bool has_keys_of(struct pfcp_span new, struct pfcp_span old)
{
	pfcp_for_each(ie, old) {
		if (!member_get(new, member_key(&ie)).data)
			return false;
	}
	return true;
}

static bool can_update(struct pfcp_span old, struct pfcp_span new)
{
	pfcp_for_each(ie, old) {
		if (is_merged(ie.type) && !has_keys_of(pfcp_get(new, ie.type), ie.value))
			return false;
	}
	return has_keys_of(new, old);
}

/* All IEs with a key, which a state keeps together. */
static struct pfcp_span run_of(struct pfcp_span ies, __u32 key)
{
	struct pfcp_span run = {};

	pfcp_for_each(ie, ies) {
		if (member_key(&ie) != key)
			continue;
		if (!run.data)
			run.data = ie.value.data - PFCP_IE_HEADER;
		run.len += PFCP_IE_HEADER + ie.value.len;
	}
	return run;
}

static void put_remove(struct pfcp_writer *out, const struct pfcp_rule_kind *kind, __u32 id)
{
	size_t opened = pfcp_open(out, kind->remove);

	pfcp_put_number(out, kind->id, id, kind->id_size);
	pfcp_close(out, opened);
}

/* Removes the rules that are to be created again, or else those that go for good. */
static bool put_removes(struct pfcp_writer *out, struct pfcp_span from, struct pfcp_span to,
			bool again)
{
	bool any = false;

	pfcp_for_each(ie, from) {
		const struct pfcp_rule_kind *kind = pfcp_rule_kind(ie.type);
		struct pfcp_span new;
		__u32 id;

		if (!kind)
			continue;
		id = pfcp_rule_id(kind, ie.value);
		new = pfcp_rule(to, ie.type, id);
		if (again ? new.data && !pfcp_equal(ie.value, new) && !can_update(ie.value, new) :
			    !new.data) {
			put_remove(out, kind, id);
			any = true;
		}
	}
	return any;
}

static void put_forwarding(struct pfcp_writer *out, struct pfcp_span members,
			   struct pfcp_span asked)
{
	struct pfcp_span flags = pfcp_get(pfcp_get(asked, PFCP_UPDATE_FORWARDING),
					  PFCP_SM_REQ_FLAGS);
	size_t opened = pfcp_open(out, PFCP_UPDATE_FORWARDING);

	pfcp_append(out, members);
	if (flags.data)
		pfcp_put(out, PFCP_SM_REQ_FLAGS, flags);
	pfcp_close(out, opened);
}

/*
 * A rule is sent whole: go-upf takes a PDR without URR ids for one that has lost its URRs. Only a
 * URR is not, since a quota that is merely repeated would be granted again.
 */
static void put_update(struct pfcp_writer *out, const struct pfcp_rule_kind *kind,
		       struct pfcp_span old, struct pfcp_span new, struct pfcp_span asked)
{
	size_t opened = pfcp_open(out, kind->update);

	pfcp_for_each(ie, new) {
		__u32 key = member_key(&ie);

		if (kind->id == PFCP_URR_ID && ie.type != PFCP_URR_ID &&
		    !member_get(asked, key).data && pfcp_equal(run_of(old, key), run_of(new, key)))
			continue;
		if (ie.type == PFCP_FORWARDING)
			put_forwarding(out, ie.value, asked);
		else
			pfcp_put(out, ie.type == PFCP_DUPLICATING ? PFCP_UPDATE_DUPLICATING :
				 ie.type, ie.value);
	}
	pfcp_close(out, opened);
}

static void put_change(struct pfcp_writer *out, const struct pfcp_ie *ie, struct pfcp_span from,
		       struct pfcp_span request)
{
	const struct pfcp_rule_kind *kind = pfcp_rule_kind(ie->type);
	__u32 id = pfcp_rule_id(kind, ie->value);
	struct pfcp_span asked = pfcp_rule(request, kind->update, id);
	struct pfcp_span old = pfcp_rule(from, ie->type, id);

	if (!old.data)
		pfcp_put(out, ie->type, ie->value);
	else if (!pfcp_equal(old, ie->value) || (kind->id == PFCP_URR_ID && asked.data))
		put_update(out, kind, old, ie->value, asked);
}

static bool is_carried(const struct pfcp_ie *ie, struct pfcp_span to)
{
	switch (ie->type) {
	case PFCP_NODE_ID:
	case PFCP_F_SEID:
		return false;
	case PFCP_QUERY_URR:
		return pfcp_rule(to, PFCP_CREATE_URR,
				 pfcp_get_number(ie->value, PFCP_URR_ID, 4)).data;
	case PFCP_QUERY_REFERENCE:
		return pfcp_get(to, PFCP_CREATE_URR).data;
	default:
		return !pfcp_rule_kind(ie->type) && !member_get(to, member_key(ie)).data;
	}
}

bool pfcp_rules_diff(struct pfcp_writer *out, const struct pfcp_rules *from,
		     const struct pfcp_rules *to, struct pfcp_span request, bool quiet)
{
	if (put_removes(out, from->ies, to->ies, true))
		return false;
	put_removes(out, from->ies, to->ies, false);
	pfcp_for_each(ie, to->ies) {
		__u32 key = member_key(&ie);

		if (pfcp_rule_kind(ie.type))
			put_change(out, &ie, from->ies,
				   quiet && ie.type == PFCP_CREATE_FAR ? (struct pfcp_span){} :
									 request);
		else if (member_get(request, key).data ||
			 !pfcp_equal(run_of(from->ies, key), run_of(to->ies, key)))
			pfcp_put(out, ie.type, ie.value);
	}
	pfcp_for_each(ie, request) {
		if (is_carried(&ie, to->ies))
			pfcp_put(out, ie.type, ie.value);
	}
	return true;
}
