// SPDX-License-Identifier: GPL-2.0
/* Rendering a chain, judged by following its tunnels from hop to hop. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "chain/state.h"

#define UE		0x0a3c0001
#define N3		0x0a000302
#define GNB		0x0a000301
#define UNKNOWN_IE	300

struct pdr {
	__u16 id;
	__u8 interface;
	__u32 teid;		/* 0 for no F-TEID */
	__u32 ue;
	__u32 far;
	bool charged;
	const char *dnn;
};

static __u8 buffer[8192];
static struct pfcp_writer smf;
static struct pfcp_rules *made[256];
static unsigned int made_count;
static struct chain_tunnels tunnels;
static struct chain_survey survey;
static struct pfcp_fault fault;

static struct pfcp_tunnel tunnel(__u32 teid, __u32 address)
{
	return (struct pfcp_tunnel){ teid, { htonl(address) } };
}

static void add_pdr(struct pdr pdr)
{
	size_t rule = pfcp_open(&smf, PFCP_CREATE_PDR), pdi;

	pfcp_put_number(&smf, PFCP_PDR_ID, pdr.id, 2);
	pfcp_put_number(&smf, PFCP_PRECEDENCE, 255 - pdr.id, 4);
	pdi = pfcp_open(&smf, PFCP_PDI);
	pfcp_put_number(&smf, PFCP_SOURCE_INTERFACE, pdr.interface, 1);
	if (pdr.teid)
		pfcp_put_f_teid(&smf, tunnel(pdr.teid, N3));
	if (pdr.ue)
		pfcp_put_number(&smf, PFCP_UE_ADDRESS, 2ULL << 32 | pdr.ue, 5);
	if (pdr.dnn)
		pfcp_put(&smf, PFCP_NETWORK_INSTANCE,
			 (struct pfcp_span){ (const __u8 *)pdr.dnn, strlen(pdr.dnn) });
	pfcp_put_number(&smf, PFCP_SDF_FILTER, pdr.id, 4);
	pfcp_close(&smf, pdi);
	if (pdr.teid)
		pfcp_put_number(&smf, PFCP_OUTER_HEADER_REMOVAL, 0, 1);
	pfcp_put_number(&smf, PFCP_FAR_ID, pdr.far, 4);
	if (pdr.charged) {
		pfcp_put_number(&smf, PFCP_QER_ID, 1, 4);
		pfcp_put_number(&smf, PFCP_URR_ID, 1, 4);
	}
	pfcp_close(&smf, rule);
}

static void add_far(__u32 id, __u8 action, __u32 teid)
{
	size_t rule = pfcp_open(&smf, PFCP_CREATE_FAR), forwarding;

	pfcp_put_number(&smf, PFCP_FAR_ID, id, 4);
	pfcp_put_number(&smf, PFCP_APPLY_ACTION, action, 1);
	forwarding = pfcp_open(&smf, PFCP_FORWARDING);
	pfcp_put_number(&smf, PFCP_DESTINATION_INTERFACE, teid ? PFCP_ACCESS : PFCP_CORE, 1);
	if (teid)
		pfcp_put_outer_header(&smf, tunnel(teid, GNB));
	pfcp_close(&smf, forwarding);
	pfcp_close(&smf, rule);
}

/* Uplink PDR and FAR 1, downlink PDR and FAR 2, a QER and a URR. */
static void begin(__u8 downlink_action, __u32 gnb_teid)
{
	size_t rule;

	smf = PFCP_WRITER(buffer);
	add_pdr((struct pdr){ 1, PFCP_ACCESS, 0x101, UE, 1, true, "\x03ims\x03lab" });
	add_pdr((struct pdr){ 2, PFCP_CORE, 0, UE, 2, true });
	add_far(1, PFCP_FORW, 0);
	add_far(2, downlink_action, gnb_teid);
	rule = pfcp_open(&smf, PFCP_CREATE_QER);
	pfcp_put_number(&smf, PFCP_QER_ID, 1, 4);
	pfcp_put(&smf, PFCP_GBR, (struct pfcp_span){ (__u8[10]){ [4] = 64, [9] = 128 }, 10 });
	pfcp_close(&smf, rule);
	rule = pfcp_open(&smf, PFCP_CREATE_URR);
	pfcp_put_number(&smf, PFCP_URR_ID, 1, 4);
	pfcp_close(&smf, rule);
	pfcp_put_number(&smf, UNKNOWN_IE, 42, 1);
}

static struct pfcp_rules *keep(struct pfcp_rules *rules)
{
	assert_non_null(rules);
	made[made_count++] = rules;
	return rules;
}

static struct pfcp_rules *surveyed(void)
{
	struct pfcp_rules *rules = keep(pfcp_rules_new(pfcp_written(&smf), &fault));

	assert_int_equal(chain_survey(rules, &tunnels, &survey, &fault), 0);
	return rules;
}

static int forget(void **state)
{
	while (made_count)
		pfcp_rules_drop(made[--made_count]);
	tunnels = (struct chain_tunnels){ .block = CHAIN_BLOCKS - 1 };
	return 0;
}

static struct chain_path line(unsigned int count, unsigned int generation)
{
	struct chain_path path = { count, generation, true, { 1 }, { 2 } };

	for (unsigned int i = 0; i < count; i++)
		path.hops[i] = (struct chain_hop){ i + 1, { 100 + i }, { 200 + i }, { 300 + i } };
	return path;
}

static struct pfcp_span hop(struct pfcp_rules *rules, struct chain_path path, unsigned int at)
{
	return keep(chain_render(rules, &tunnels, &path, at, true, &fault))->ies;
}

/* The first PDR of a tunnel. */
static struct pfcp_span pdr_of(struct pfcp_span ies, __u32 teid)
{
	struct pfcp_tunnel own;

	pfcp_for_each(ie, ies) {
		if (ie.type == PFCP_CREATE_PDR &&
		    pfcp_get_f_teid(pfcp_get(ie.value, PFCP_PDI), &own) && own.teid == teid)
			return ie.value;
	}
	return (struct pfcp_span){};
}

static struct pfcp_span far_of(struct pfcp_span ies, struct pfcp_span pdr)
{
	assert_non_null(pdr.data);
	return pfcp_rule(ies, PFCP_CREATE_FAR, pfcp_get_number(pdr, PFCP_FAR_ID, 4));
}

/* A TEID of 0 if the packet leaves in no tunnel. */
static struct pfcp_tunnel onward(struct pfcp_span ies, struct pfcp_span pdr)
{
	struct pfcp_tunnel next = {};

	pfcp_get_outer_header(pfcp_get(far_of(ies, pdr), PFCP_FORWARDING), &next);
	return next;
}

/* The id of the anchor's PDR that an uplink packet meets. */
static __u16 walk_up(struct pfcp_rules *rules, struct chain_path path, __u32 teid)
{
	struct pfcp_tunnel next;
	struct pfcp_span ies;

	for (unsigned int at = 0; at < path.count - 1; at++) {
		ies = hop(rules, path, at);
		assert_null(pfcp_get(ies, PFCP_CREATE_QER).data);
		assert_null(pfcp_get(ies, PFCP_CREATE_URR).data);
		next = onward(ies, pdr_of(ies, teid));
		assert_int_equal(next.address.s_addr, path.hops[at + 1].uplink.s_addr);
		assert_true(next.teid >= CHAIN_FIRST_TEID);
		teid = next.teid;
	}
	ies = hop(rules, path, path.count - 1);
	assert_int_equal(onward(ies, pdr_of(ies, teid)).teid, 0);
	assert_int_equal(pfcp_get_number(pdr_of(ies, teid), PFCP_URR_ID, 4), 1);
	assert_int_equal(pfcp_get_number(ies, UNKNOWN_IE, 1), 42);
	return pfcp_get_number(pdr_of(ies, teid), PFCP_PDR_ID, 2);
}

/* The gNB's TEID that a downlink packet gets, if it meets this PDR's filter. */
static __u32 walk_down(struct pfcp_rules *rules, struct chain_path path, __u16 id)
{
	struct pfcp_span ies = hop(rules, path, path.count - 1), pdi;
	struct pfcp_tunnel next = onward(ies, pfcp_rule(ies, PFCP_CREATE_PDR, id)), own;

	for (int at = (int)path.count - 2; at >= 0; at--) {
		assert_int_equal(next.address.s_addr, path.hops[at].downlink.s_addr);
		ies = hop(rules, path, at);
		if (at) {
			next = onward(ies, pdr_of(ies, next.teid));
			continue;
		}
		pdi = pfcp_get(pfcp_rule(ies, PFCP_CREATE_PDR, id), PFCP_PDI);
		assert_true(pfcp_get_f_teid(pdi, &own));
		assert_int_equal(own.teid, next.teid);
		assert_int_equal(pfcp_get_number(pdi, PFCP_SDF_FILTER, 4), id);
		next = onward(ies, pfcp_rule(ies, PFCP_CREATE_PDR, id));
	}
	assert_int_equal(ntohl(next.address.s_addr), GNB);
	return next.teid;
}

static void every_flow_finds_its_way_on_every_length(void **state)
{
	struct pfcp_rules *rules;

	begin(PFCP_FORW, 0x202);
	add_pdr((struct pdr){ 3, PFCP_ACCESS, 0x303, UE, 1, true });
	add_pdr((struct pdr){ 4, PFCP_CORE, 0, UE, 0x7fff0000, true });
	add_far(0x7fff0000, PFCP_FORW, 0x404);
	for (unsigned int count = 1; count <= MESH_MAX_HOPS; count++) {
		rules = surveyed();
		assert_null(survey.obstacle);
		assert_int_equal(walk_up(rules, line(count, CHAIN_GENERATIONS), 0x101), 1);
		assert_int_equal(walk_up(rules, line(count, CHAIN_GENERATIONS), 0x303), 3);
		assert_int_equal(walk_down(rules, line(count, CHAIN_GENERATIONS), 2), 0x202);
		assert_int_equal(walk_down(rules, line(count, CHAIN_GENERATIONS), 4), 0x404);
		forget(state);
	}
	assert_string_equal(survey.dnn, "ims.lab");
	assert_int_equal(survey.guaranteed, 128000);
	assert_int_equal(ntohl(survey.ue.s_addr), UE);
}

static void a_new_path_changes_only_fars_at_the_ends(void **state)
{
	const struct chain_path old = line(4, 1), new = line(4, 2);
	struct pfcp_rules *rules;
	struct pfcp_tunnel own;

	begin(PFCP_FORW, 0x202);
	rules = surveyed();
	for (unsigned int at = 0; at < 4; at += 3) {
		const struct pfcp_span before = hop(rules, old, at), after = hop(rules, new, at);

		for (__u16 id = 1; id <= 2; id++)
			assert_true(pfcp_equal(pfcp_rule(before, PFCP_CREATE_PDR, id),
					       pfcp_rule(after, PFCP_CREATE_PDR, id)));
	}
	/* A node may be a transit hop of the one path, and anything on the other. */
	pfcp_for_each(ie, hop(rules, new, 1)) {
		if (ie.type != PFCP_CREATE_PDR)
			continue;
		assert_true(pfcp_get_f_teid(pfcp_get(ie.value, PFCP_PDI), &own));
		for (unsigned int at = 0; at < 4; at++)
			assert_null(pdr_of(hop(rules, old, at), own.teid).data);
	}
	assert_null(pdr_of(keep(chain_render(rules, &tunnels, &new, 0, false, &fault))->ies,
			   0x101).data);
}

static void both_ends_follow_the_downlinks_action(void **state)
{
	static const __u8 cases[][3] = {
		/* The SMF's action, whether it has a tunnel, and the ingress's action */
		{ PFCP_FORW, false, PFCP_DROP }, { PFCP_FORW, true, PFCP_FORW },
		{ PFCP_BUFF | PFCP_NOCP, true, PFCP_BUFF | PFCP_NOCP },
		{ PFCP_DROP, true, PFCP_DROP },
	};
	struct pfcp_rules *open, *rules;
	struct pfcp_span far;

	begin(PFCP_FORW, 0x202);
	open = surveyed();
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		begin(cases[i][0], cases[i][1]);
		rules = surveyed();
		far = pfcp_rule(hop(rules, line(3, 1), 0), PFCP_CREATE_FAR, 2);
		assert_int_equal(pfcp_get_number(far, PFCP_APPLY_ACTION, 1), cases[i][2]);
		far = pfcp_rule(hop(rules, line(3, 1), 2), PFCP_CREATE_FAR, 2);
		assert_int_equal(pfcp_get_number(far, PFCP_APPLY_ACTION, 1), cases[i][0]);
		assert_int_equal(!!pfcp_get(pfcp_get(far, PFCP_FORWARDING),
					    PFCP_OUTER_HEADER_CREATION).data, cases[i][1]);
		assert_int_equal(chain_downlink_opens(rules, open), cases[i][2] != PFCP_FORW);
		assert_int_equal(chain_downlink_does(rules, PFCP_BUFF, 0), i == 2);
	}
}

static void a_tunnel_keeps_its_lane(void **state)
{
	static const __u32 lanes[CHAIN_LANES] = { 0x101, 0x505, 0x404 };

	begin(PFCP_FORW, 0x202);
	add_pdr((struct pdr){ 3, PFCP_ACCESS, 0x303, UE, 1 });
	add_pdr((struct pdr){ 4, PFCP_ACCESS, 0x404, UE, 1 });
	surveyed();
	begin(PFCP_FORW, 0x202);
	add_pdr((struct pdr){ 3, PFCP_ACCESS, 0x404, UE, 1 });
	add_pdr((struct pdr){ 4, PFCP_ACCESS, 0x505, UE, 1 });
	surveyed();
	assert_memory_equal(tunnels.lanes, lanes, sizeof(lanes));
	for (__u16 id = 5; id <= 9; id++) {
		assert_null(survey.obstacle);
		add_pdr((struct pdr){ id, PFCP_ACCESS, id, UE, 1 });
		surveyed();
	}
	assert_string_equal(survey.obstacle, "it has more than 7 uplink tunnels");
}

static void what_cannot_be_split_is_named(void **state)
{
	static const struct {
		struct pdr pdr;
		const char *why;
	} cases[] = {
		{ { 3, PFCP_ACCESS, 0x303, 0, 2, true }, "has a QER or URR" },
		{ { 3, PFCP_CORE, 0x303, UE, 1, true }, "has a QER or URR" },
		{ { 3, PFCP_ACCESS, 0x101, 0, 2 }, "partly relayed" },
		{ { 3, PFCP_CORE, 0, UE + 1, 2 }, "several UE addresses" },
		{ { 3, PFCP_CORE, 0, 0, 2 }, "no IPv4 address" },
		{ { 3, PFCP_ACCESS, 0, UE, 2 }, "no F-TEID" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		begin(PFCP_FORW, 0x202);
		add_pdr(cases[i].pdr);
		surveyed();
		assert_non_null(strstr(survey.obstacle ?: "", cases[i].why));
	}
	begin(PFCP_FORW, 0x202);
	add_pdr((struct pdr){ 3, PFCP_ACCESS, CHAIN_FIRST_TEID, UE, 1 });
	assert_int_not_equal(chain_survey(keep(pfcp_rules_new(pfcp_written(&smf), &fault)),
					  &tunnels, &survey, &fault), 0);
	assert_int_equal(fault.cause, PFCP_RULE_FAILURE);
}

static void the_journal_keeps_the_largest_state_and_refuses_a_damaged_one(void **state)
{
	static struct chain_state kept = { { 77, { 1, 2 } }, .moves = 3, MESH_GAME, 1ULL << 40 };
	static struct chain_state got;
	__u8 bytes[1024], again[1024];
	struct pfcp_writer out = PFCP_WRITER(bytes), second = PFCP_WRITER(again);

	kept.path = line(MESH_MAX_HOPS, 7);
	kept.spare = line(MESH_MAX_HOPS, 6);
	chain_state_put(&out, &kept);
	assert_false(out.overflow);
	assert_true(chain_state_get(pfcp_written(&out), &got));
	assert_memory_equal(got.spare.hops, kept.spare.hops, sizeof(got.spare.hops));
	chain_state_put(&second, &got);
	assert_true(pfcp_equal(pfcp_written(&out), pfcp_written(&second)));
	for (size_t len = 0; len < out.len; len++)
		assert_false(chain_state_get((struct pfcp_span){ bytes, len }, &got));
	bytes[0]++;
	assert_false(chain_state_get(pfcp_written(&out), &got));
}

#define TEST(name) cmocka_unit_test_teardown(name, forget)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(every_flow_finds_its_way_on_every_length),
		TEST(a_new_path_changes_only_fars_at_the_ends),
		TEST(both_ends_follow_the_downlinks_action),
		TEST(a_tunnel_keeps_its_lane),
		TEST(what_cannot_be_split_is_named),
		TEST(the_journal_keeps_the_largest_state_and_refuses_a_damaged_one),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
