// SPDX-License-Identifier: GPL-2.0
/* From establishments and modifications to state. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "pfcp/members.h"
#include "util.h"

static const struct pfcp_rule_kind kinds[] = {
	{ PFCP_CREATE_PDR, PFCP_UPDATE_PDR, PFCP_REMOVE_PDR, PFCP_PDR_ID, 2, 0 },
	{ PFCP_CREATE_FAR, PFCP_UPDATE_FAR, PFCP_REMOVE_FAR, PFCP_FAR_ID, 4, 1 },
	{ PFCP_CREATE_QER, PFCP_UPDATE_QER, PFCP_REMOVE_QER, PFCP_QER_ID, 4, 2 },
	{ PFCP_CREATE_URR, PFCP_UPDATE_URR, PFCP_REMOVE_URR, PFCP_URR_ID, 4, 3 },
	{ PFCP_CREATE_BAR, PFCP_UPDATE_BAR, PFCP_REMOVE_BAR, PFCP_BAR_ID, 1, 4 },
};

/* What is about the sender, or asks for something once. */
static const __u16 not_state[] = {
	PFCP_NODE_ID, PFCP_F_SEID, PFCP_RECOVERY_STAMP, PFCP_SM_REQ_FLAGS, PFCP_QUERY_URR,
	PFCP_QUERY_REFERENCE, 0
};

struct rule {
	const struct pfcp_rule_kind *kind;
	__u32 id;
	struct pfcp_span members;
	bool removed;
	bool changed;		/* so its members may be out of order */
};

/* In the order of the state. */
struct draft {
	struct rule rules[PFCP_MAX_RULES];
	size_t count;
};

const struct pfcp_rule_kind *pfcp_rule_kind(__u16 type)
{
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		if (type == kinds[i].create || type == kinds[i].update || type == kinds[i].remove)
			return &kinds[i];
	}
	return NULL;
}

__u32 pfcp_rule_id(const struct pfcp_rule_kind *kind, struct pfcp_span members)
{
	return pfcp_get_number(members, kind->id, kind->id_size);
}

struct pfcp_span pfcp_rule(struct pfcp_span ies, __u16 type, __u32 id)
{
	const struct pfcp_rule_kind *kind = pfcp_rule_kind(type);

	pfcp_for_each(ie, ies) {
		if (kind && ie.type == type && pfcp_rule_id(kind, ie.value) == id)
			return ie.value;
	}
	return (struct pfcp_span){};
}

void pfcp_put_fault(struct pfcp_writer *out, const struct pfcp_fault *fault)
{
	const struct pfcp_rule_kind *kind = pfcp_rule_kind(fault->ie);

	pfcp_put_number(out, PFCP_CAUSE, fault->cause, 1);
	if (kind && fault->cause == PFCP_RULE_FAILURE)
		pfcp_put_number(out, PFCP_FAILED_RULE_ID,
				(__u64)kind->number << (8 * kind->id_size) | fault->rule,
				1 + kind->id_size);
	else if (fault->ie)
		pfcp_put_number(out, PFCP_OFFENDING_IE, fault->ie, 2);
}

/* The least key in either that is above @last; 0 if there is none. */
static __u32 next_key(struct pfcp_span a, struct pfcp_span b, __u32 last)
{
	const struct pfcp_span both[] = { a, b };
	__u32 least = 0;

	for (size_t i = 0; i < ARRAY_SIZE(both); i++) {
		pfcp_for_each(ie, both[i]) {
			__u32 key = member_key(&ie);

			if (key > last && (!least || key < least))
				least = key;
		}
	}
	return least;
}

static void put_newer(struct pfcp_writer *out, struct pfcp_span old, struct pfcp_span new,
		      __u32 key)
{
	pfcp_for_each(ie, member_get(new, key).data ? new : old) {
		if (member_key(&ie) == key)
			pfcp_put(out, stored_type(ie.type), ie.value);
	}
}

static void merge_group(struct pfcp_writer *out, __u16 type, struct pfcp_span old,
			struct pfcp_span new)
{
	size_t opened = pfcp_open(out, type);

	for (__u32 key = 0; (key = next_key(old, new, key));) {
		if (key >> 16 != PFCP_SM_REQ_FLAGS)
			put_newer(out, old, new, key);
	}
	pfcp_close(out, opened);
}

/* The id comes first, since UPFs act on members as they read them. */
static void merge_members(struct pfcp_writer *out, const struct rule *rule, struct pfcp_span old,
			  struct pfcp_span new)
{
	pfcp_put_number(out, rule->kind->id, rule->id, rule->kind->id_size);
	for (__u32 key = 0; (key = next_key(old, new, key));) {
		if (is_merged(key >> 16))
			merge_group(out, key >> 16, member_get(old, key), member_get(new, key));
		else if (key >> 16 != rule->kind->id)
			put_newer(out, old, new, key);
	}
}

static void put_rule(struct pfcp_writer *out, const struct rule *rule, struct pfcp_span request)
{
	size_t opened = pfcp_open(out, rule->kind->create);
	__u8 before[PFCP_MAX_RULES_SIZE];

	if (rule->changed)
		merge_members(out, rule, (struct pfcp_span){}, rule->members);
	else
		pfcp_append(out, rule->members);
	pfcp_for_each(ie, request) {
		struct pfcp_span old = { before, out->len - opened };

		if (out->overflow || ie.type != rule->kind->update ||
		    pfcp_rule_id(rule->kind, ie.value) != rule->id)
			continue;
		memcpy(before, out->data + opened, old.len);
		out->len = opened;
		merge_members(out, rule, old, ie.value);
	}
	pfcp_close(out, opened);
}

static int refuse_rule(struct pfcp_fault *fault, const struct pfcp_ie *ie, const char *why)
{
	pfcp_refuse(fault, PFCP_RULE_FAILURE, ie->type, why);
	fault->rule = pfcp_rule_id(pfcp_rule_kind(ie->type), ie->value);
	return -EINVAL;
}

/* Where the rule is, or belongs. */
static size_t place_of(const struct draft *draft, const struct rule *rule, bool *found)
{
	size_t at = draft->count;

	for (*found = false; at; at--) {
		const struct rule *other = &draft->rules[at - 1];

		*found = other->kind == rule->kind && other->id == rule->id;
		if (*found)
			return at - 1;
		if (other->kind < rule->kind || (other->kind == rule->kind && other->id < rule->id))
			break;
	}
	return at;
}

enum pass { KEEP, ESTABLISH, CREATE, REMOVE, UPDATE };

static int run_pass(struct draft *draft, enum pass pass, struct pfcp_span ies,
		    struct pfcp_fault *fault)
{
	pfcp_for_each(ie, ies) {
		struct rule rule = { .kind = pfcp_rule_kind(ie.type), .members = ie.value };
		bool found;
		size_t at;

		if (!rule.kind || ie.type != (pass == UPDATE ? rule.kind->update :
					      pass == REMOVE ? rule.kind->remove :
					      rule.kind->create))
			continue;
		rule.id = pfcp_rule_id(rule.kind, ie.value);
		rule.changed = pass != KEEP;
		at = place_of(draft, &rule, &found);
		if (pass >= REMOVE) {
			if (!found || draft->rules[at].removed)
				return refuse_rule(fault, &ie, "a rule does not exist");
			draft->rules[at].removed = pass == REMOVE;
		} else if (!found) {
			if (draft->count == PFCP_MAX_RULES)
				return pfcp_refuse(fault, PFCP_NO_RESOURCES, 0, "too many rules");
			memmove(&draft->rules[at + 1], &draft->rules[at],
				(draft->count++ - at) * sizeof(rule));
			draft->rules[at] = rule;
		} else if (pass == ESTABLISH) {
			return refuse_rule(fault, &ie, "a rule is created twice");
		}
	}
	return 0;
}

/*
 * Of an IE that we do not know, we cannot tell whether it is an order or a setting. It counts
 * as a setting if the establishment had it.
 */
static void put_others(struct pfcp_writer *out, const struct pfcp_rules *old, struct pfcp_span new)
{
	struct pfcp_span before = old ? old->ies : (struct pfcp_span){};

	for (__u32 key = 0; (key = next_key(before, new, key));) {
		__u16 type = key >> 16;

		if (pfcp_rule_kind(type) || pfcp_among(type, not_state))
			continue;
		if (!old || type == PFCP_INACTIVITY_TIMER || member_get(before, key).data)
			put_newer(out, before, new, key);
	}
}

static struct pfcp_rules *finish(const struct draft *draft, const struct pfcp_rules *old,
				 struct pfcp_span ies, struct pfcp_fault *fault)
{
	__u8 bytes[PFCP_MAX_RULES_SIZE];
	struct pfcp_writer out = PFCP_WRITER(bytes);
	struct pfcp_rules *rules;

	for (size_t i = 0; i < draft->count; i++) {
		if (!draft->rules[i].removed)
			put_rule(&out, &draft->rules[i], old ? ies : (struct pfcp_span){});
	}
	put_others(&out, old, ies);
	if (out.overflow) {
		pfcp_refuse(fault, PFCP_NO_RESOURCES, 0, "the rules are too large");
		return NULL;
	}
	/* Merging can take a group beyond its limit. */
	if (pfcp_check(pfcp_written(&out), fault))
		return NULL;
	rules = malloc(sizeof(*rules) + out.len);
	if (!rules) {
		pfcp_refuse(fault, PFCP_NO_RESOURCES, 0, "out of memory");
		return NULL;
	}
	*rules = (struct pfcp_rules){ 1, { memcpy(rules + 1, bytes, out.len), out.len } };
	return rules;
}

struct pfcp_rules *pfcp_rules_new(struct pfcp_span ies, struct pfcp_fault *fault)
{
	struct draft draft;

	draft.count = 0;
	if (pfcp_check(ies, fault) || run_pass(&draft, ESTABLISH, ies, fault))
		return NULL;
	return finish(&draft, NULL, ies, fault);
}

struct pfcp_rules *pfcp_rules_apply(const struct pfcp_rules *rules, struct pfcp_span ies,
				    struct pfcp_fault *fault)
{
	struct draft draft;

	draft.count = 0;
	if (pfcp_check(ies, fault) || run_pass(&draft, KEEP, rules->ies, fault) ||
	    run_pass(&draft, CREATE, ies, fault) || run_pass(&draft, REMOVE, ies, fault) ||
	    run_pass(&draft, UPDATE, ies, fault))
		return NULL;
	return finish(&draft, rules, ies, fault);
}

struct pfcp_rules *pfcp_rules_hold(struct pfcp_rules *rules)
{
	if (rules)
		rules->references++;
	return rules;
}

void pfcp_rules_drop(struct pfcp_rules *rules)
{
	if (rules && !--rules->references)
		free(rules);
}

bool pfcp_rules_equal(const struct pfcp_rules *a, const struct pfcp_rules *b)
{
	return a == b || (a && b && pfcp_equal(a->ies, b->ies));
}
