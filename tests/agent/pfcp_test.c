// SPDX-License-Identifier: GPL-2.0
/* The PFCP codec, and properties of merge and diff on seeded random rules. */
#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "pfcp/rules.h"
#include "policy/random.h"
#include "util.h"

#define BYTES(...)	((struct pfcp_span){ (const __u8[]){ __VA_ARGS__ }, \
					     sizeof((const __u8[]){ __VA_ARGS__ }) })
#define NOTHING		((struct pfcp_span){})
#define VENDOR_IE	0x8001
#define UNKNOWN_IE	999

static const __u16 creates[] = {
	PFCP_CREATE_PDR, PFCP_CREATE_FAR, PFCP_CREATE_QER, PFCP_CREATE_URR, PFCP_CREATE_BAR
};

static struct rng source;

static unsigned int below(unsigned int limit)
{
	return rng_below(&source, limit);
}

/* Few types and values, so that rules often agree in part. */
static void put_members(struct pfcp_writer *out)
{
	static const __u16 types[] = {
		PFCP_NETWORK_INSTANCE, PFCP_PRECEDENCE, PFCP_APPLY_ACTION, UNKNOWN_IE, VENDOR_IE
	};

	for (unsigned int n = below(5); n; n--)
		pfcp_put_number(out, types[below(ARRAY_SIZE(types))], below(2) << 16 | below(2), 4);
}

static void put_rule(struct pfcp_writer *out, __u16 type, __u32 id)
{
	const struct pfcp_rule_kind *kind = pfcp_rule_kind(type);
	size_t opened = pfcp_open(out, type), inner;

	if (type != kind->remove)
		put_members(out);
	pfcp_put_number(out, kind->id, id, kind->id_size);
	if (type != kind->remove && kind->number < 2 && below(3)) {
		inner = pfcp_open(out, !kind->number ? PFCP_PDI : type == kind->create ?
				  PFCP_FORWARDING : PFCP_UPDATE_FORWARDING);
		put_members(out);
		if (type == PFCP_UPDATE_FAR && below(2))
			pfcp_put_number(out, PFCP_SM_REQ_FLAGS, 2, 1);
		pfcp_close(out, inner);
	}
	pfcp_close(out, opened);
}

static struct pfcp_rules *rules_of(struct pfcp_span ies)
{
	struct pfcp_fault fault;
	struct pfcp_rules *rules = pfcp_rules_new(ies, &fault);

	assert_non_null(rules);
	return rules;
}

static struct pfcp_rules *applied(const struct pfcp_rules *old, struct pfcp_span ies)
{
	struct pfcp_fault fault;
	struct pfcp_rules *rules = pfcp_rules_apply(old, ies, &fault);

	assert_non_null(rules);
	return rules;
}

static struct pfcp_rules *random_rules(void)
{
	__u8 bytes[4096];
	struct pfcp_writer out = PFCP_WRITER(bytes);

	for (unsigned int i = 0, first = below(15); i < 15; i++) {
		if (below(2))
			put_rule(&out, creates[(first + i) % 5], 3 - (first + i) % 3);
	}
	return rules_of(pfcp_written(&out));
}

static void put_change(struct pfcp_writer *out, const struct pfcp_rules *rules)
{
	for (unsigned int i = 0; i < 15; i++) {
		const struct pfcp_rule_kind *kind = pfcp_rule_kind(creates[i % 5]);

		if (below(3))
			continue;
		put_rule(out, !pfcp_rule(rules->ies, kind->create, 1 + i % 3).data ? kind->create :
			 below(4) ? kind->update : kind->remove, 1 + i % 3);
	}
}

/* Returns the number of modifications that it took. */
static int walk(struct pfcp_rules *from, const struct pfcp_rules *to, struct pfcp_span request)
{
	struct pfcp_rules *now = pfcp_rules_hold(from);
	bool last = false;
	int steps = 0;

	while (!last) {
		__u8 bytes[8192];
		struct pfcp_writer out = PFCP_WRITER(bytes);
		struct pfcp_rules *next;

		last = pfcp_rules_diff(&out, now, to, request, false);
		next = applied(now, pfcp_written(&out));
		pfcp_rules_drop(now);
		now = next;
		steps += out.len > 0;
		assert_in_range(steps, 0, 2);
	}
	assert_true(pfcp_rules_equal(now, to));
	pfcp_rules_drop(now);
	return steps;
}

static void diff_leads_from_any_state_to_any_other(void **state)
{
	int counts[3] = {};

	rng_seed(&source, 1, 0);
	for (int i = 0; i < 1000; i++) {
		struct pfcp_rules *from = random_rules(), *to = random_rules();
		struct pfcp_rules *again = rules_of(to->ies);

		assert_true(pfcp_rules_equal(to, again));
		assert_int_equal(walk(to, again, NOTHING), 0);
		counts[walk(from, to, NOTHING)]++;
		pfcp_rules_drop(from);
		pfcp_rules_drop(to);
		pfcp_rules_drop(again);
	}
	assert_true(counts[1] > 20 && counts[2] > 20);
}

static void modification_is_redone_in_one_step_and_can_be_undone(void **state)
{
	rng_seed(&source, 2, 0);
	for (int i = 0; i < 1000; i++) {
		struct pfcp_rules *from = random_rules(), *to;
		__u8 bytes[4096];
		struct pfcp_writer out = PFCP_WRITER(bytes);

		put_change(&out, from);
		to = applied(from, pfcp_written(&out));
		assert_in_range(walk(from, to, pfcp_written(&out)), 0, 1);
		walk(to, from, NOTHING);
		pfcp_rules_drop(from);
		pfcp_rules_drop(to);
	}
}

#define FAR_1		0, PFCP_FAR_ID, 0, 4, 0, 0, 0, 1
#define URR_1		0, PFCP_URR_ID, 0, 4, 0, 0, 0, 1
#define QUOTA		0, PFCP_VOLUME_QUOTA, 0, 9, 1, 0, 0, 0, 0, 0, 0, 0, 50
#define METHOD(bits)	0, PFCP_MEASUREMENT_METHOD, 0, 1, bits
#define TUNNEL(teid)	0, PFCP_OUTER_HEADER_CREATION, 0, 10, 1, 0, 0, 0, 0, teid, 10, 0, 0, 1
#define TOWARDS_CORE	0, PFCP_DESTINATION_INTERFACE, 0, 1, PFCP_CORE
#define END_MARKER	0, PFCP_SM_REQ_FLAGS, 0, 1, 2

static void assert_diff(const struct pfcp_rules *from, const struct pfcp_rules *to,
			struct pfcp_span request, bool quiet, struct pfcp_span expected)
{
	__u8 bytes[256];
	struct pfcp_writer out = PFCP_WRITER(bytes);

	assert_true(pfcp_rules_diff(&out, from, to, request, quiet));
	assert_int_equal(out.len, expected.len);
	assert_true(pfcp_equal(pfcp_written(&out), expected));
}

static void end_marker_is_carried_but_not_kept(void **state)
{
	struct pfcp_span request = BYTES(0, 10, 0, 31, FAR_1, 0, 11, 0, 19, END_MARKER, TUNNEL(8));
	struct pfcp_rules *from = rules_of(BYTES(0, 3, 0, 31, 0, 4, 0, 19, TUNNEL(7), TOWARDS_CORE,
						 FAR_1));
	struct pfcp_rules *to = applied(from, request);

	assert_true(pfcp_equal(to->ies, BYTES(0, 3, 0, 31, FAR_1, 0, 4, 0, 19, TOWARDS_CORE,
					      TUNNEL(8))));
	assert_diff(from, to, request, false,
		    BYTES(0, 10, 0, 36, FAR_1, 0, 11, 0, 24, TOWARDS_CORE, TUNNEL(8), END_MARKER));
	assert_diff(from, to, request, true,
		    BYTES(0, 10, 0, 31, FAR_1, 0, 11, 0, 19, TOWARDS_CORE, TUNNEL(8)));
	pfcp_rules_drop(from);
	pfcp_rules_drop(to);
}

static void quota_is_sent_only_when_it_is_granted(void **state)
{
	struct pfcp_span grant = BYTES(0, 13, 0, 21, URR_1, QUOTA, 0, 77, 0, 8, URR_1);
	struct pfcp_span other = BYTES(0, 13, 0, 13, URR_1, METHOD(3));
	struct pfcp_rules *from = rules_of(BYTES(0, 6, 0, 26, URR_1, METHOD(2), QUOTA));
	struct pfcp_rules *to = applied(from, other), *hop = rules_of(BYTES(0, 3, 0, 8, FAR_1));

	assert_diff(from, to, NOTHING, false, other);
	assert_diff(from, from, grant, false, grant);
	assert_diff(hop, hop, grant, false, NOTHING);
	pfcp_rules_drop(from);
	pfcp_rules_drop(to);
	pfcp_rules_drop(hop);
}

static void refusal_names_the_rule(void **state)
{
	struct pfcp_rules *rules = rules_of(BYTES(0, 3, 0, 8, FAR_1));
	__u8 bytes[16];
	struct pfcp_writer out = PFCP_WRITER(bytes);
	struct pfcp_fault fault;

	assert_null(pfcp_rules_new(BYTES(0, 3, 0, 8, FAR_1, 0, 3, 0, 8, FAR_1), &fault));
	assert_null(pfcp_rules_apply(rules, BYTES(0, 10, 0, 8, FAR_1, 0, 16, 0, 8, FAR_1), &fault));
	assert_null(pfcp_rules_apply(rules, BYTES(0, 17, 0, 8, URR_1), &fault));
	pfcp_put_fault(&out, &fault);
	assert_true(pfcp_equal(pfcp_written(&out),
			       BYTES(0, 19, 0, 1, 73, 0, 114, 0, 5, 3, 0, 0, 0, 1)));
	pfcp_rules_drop(rules);
}

static void limits_hold(void **state)
{
	static __u8 bytes[PFCP_MAX_MESSAGE], large[PFCP_MAX_RULES_SIZE];
	struct pfcp_writer out = PFCP_WRITER(bytes);
	size_t opened[PFCP_MAX_DEPTH + 1];
	struct pfcp_fault fault;

	for (int depth = PFCP_MAX_DEPTH; depth <= PFCP_MAX_DEPTH + 1; depth++) {
		out.len = 0;
		for (int i = 0; i < depth; i++)
			opened[i] = pfcp_open(&out, PFCP_PDI);
		for (int i = 0; i < depth; i++)
			pfcp_close(&out, opened[i]);
		assert_int_equal(pfcp_check(pfcp_written(&out), &fault),
				 depth > PFCP_MAX_DEPTH ? -EINVAL : 0);
	}
	out.len = 0;
	for (int id = 0; id < PFCP_MAX_RULES; id++)
		put_rule(&out, PFCP_CREATE_QER, id);
	pfcp_rules_drop(rules_of(pfcp_written(&out)));
	put_rule(&out, PFCP_CREATE_BAR, 1);
	assert_null(pfcp_rules_new(pfcp_written(&out), &fault));
	assert_string_equal(fault.why, "too many rules");
	out.len = 0;
	pfcp_put(&out, UNKNOWN_IE, (struct pfcp_span){ large, sizeof(large) });
	assert_null(pfcp_rules_new(pfcp_written(&out), &fault));
	assert_string_equal(fault.why, "the rules are too large");
	pfcp_put(&out, UNKNOWN_IE, (struct pfcp_span){ large, sizeof(large) });
	assert_false(pfcp_end(&out));
}

/* Each is in memory of exactly its size, for the sanitizer to watch. */
static void damaged_messages_are_refused_or_make_sense(void **state)
{
	int merged = 0, refused = 0;

	rng_seed(&source, 3, 0);
	for (int i = 0; i < 6000; i++) {
		struct pfcp_rules *from = random_rules(), *to = NULL;
		__u8 bytes[4096], *copy;
		struct pfcp_writer out = PFCP_WRITER(bytes);
		struct pfcp_message message;
		struct pfcp_fault fault;

		pfcp_begin(&out, PFCP_MODIFICATION_REQUEST, 1, i);
		put_change(&out, from);
		assert_true(pfcp_end(&out));
		for (unsigned int n = 1 + below(2); n; n--)
			bytes[below(out.len)] = below(2) ? below(20) : below(256);
		if (!below(10))
			out.len = 1 + below(out.len);
		copy = malloc(out.len);
		assert_non_null(copy);
		memcpy(copy, bytes, out.len);
		if (!pfcp_parse((struct pfcp_span){ copy, out.len }, &message, &fault))
			to = pfcp_rules_apply(from, message.ies, &fault);
		if (to) {
			walk(from, to, NOTHING);
			merged++;
		} else {
			assert_true(fault.cause >= PFCP_REJECTED && fault.why);
			refused++;
		}
		free(copy);
		pfcp_rules_drop(from);
		pfcp_rules_drop(to);
	}
	assert_true(merged > 500 && refused > 500);
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		cmocka_unit_test(diff_leads_from_any_state_to_any_other),
		cmocka_unit_test(modification_is_redone_in_one_step_and_can_be_undone),
		cmocka_unit_test(end_marker_is_carried_but_not_kept),
		cmocka_unit_test(quota_is_sent_only_when_it_is_granted),
		cmocka_unit_test(refusal_names_the_rule),
		cmocka_unit_test(limits_hold),
		cmocka_unit_test(damaged_messages_are_refused_or_make_sense),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
