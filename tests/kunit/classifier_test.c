// SPDX-License-Identifier: GPL-2.0
#include <kunit/test-bug.h>
#include <kunit/test.h>

#include "rules/classifier.c"
#include "rules/filter.c"

#define UE	0x0a3c0001
#define SERVER	0x08080808
#define LAN	0xc0a80500

static void set_addr(struct in6_addr *addr, u32 v4)
{
	gtp5g_addr_set_v4(addr, htonl(v4));
}

static void leave(void *match)
{
	gtp5g_classifier_remove(kunit_get_current_test()->priv, match);
	gtp5g_match_destroy(match);
}

/* An uplink PDR with a TEID, or without one a downlink PDR. */
static struct gtp5g_match *pdr(struct kunit *test, u32 precedence, u32 teid, u32 ue,
			       unsigned int n_filters, unsigned int n_routes)
{
	struct gtp5g_match *match = gtp5g_match_alloc(0, 0, n_routes, 0);

	KUNIT_ASSERT_NOT_NULL(test, match);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, leave, match), 0);
	match->precedence = precedence;
	match->dir = teid ? GTP5G_UL : GTP5G_DL;
	match->pdi.has = (teid ? BIT(GTP5G_PDI_F_TEID) : 0) |
			 (ue ? BIT(GTP5G_PDI_UE_ADDR_IPV4) : 0);
	match->pdi.teid = teid;
	set_addr(&match->pdi.ue_addr, ue);
	match->n_filters = n_filters;
	match->filters = gtp5g_filters_copy(NULL, n_filters, true);
	KUNIT_ASSERT_NOT_NULL(test, match->filters);
	while (n_filters--) {
		match->filters[n_filters].has = BIT(GTP5G_SDF_FLOW_DESCRIPTION);
		match->filters[n_filters].direction = GTP5G_FLOW_OUT;
		match->filters[n_filters].proto = GTP5G_FLOW_ANY_PROTOCOL;
	}
	return match;
}

static const struct gtp5g_match *add(struct kunit *test, const struct gtp5g_match *match)
{
	KUNIT_ASSERT_EQ(test, gtp5g_classifier_replace(test->priv, NULL, match), 0);
	return match;
}

static void set_route(struct gtp5g_match *match, unsigned int i, u32 addr, unsigned int len)
{
	set_addr(&match->routes[i].addr, addr);
	match->routes[i].len = GTP5G_ADDR_V4_OFFSET + len;
}

static void set_side(struct gtp5g_filter_side *side, u32 addr, u32 mask)
{
	set_addr(&side->addr, addr);
	ipv6_addr_set(&side->mask, htonl(~0), htonl(~0), htonl(~0), htonl(mask));
}

static void set_ports(struct gtp5g_filter *filter, u16 low, u16 high)
{
	struct gtp5g_filter_side *side = &filter->side[GTP5G_DST];

	side->ports[side->n_ports++] = (struct gtp5g_port_range){ low, high };
}

/* UDP to @port, or with port 0 ICMP. */
static struct gtp5g_flow flow_of(u32 from, u32 to, u16 port)
{
	struct gtp5g_flow flow = {
		.proto = port ? IPPROTO_UDP : IPPROTO_ICMP, .has_ports = port,
		.port = { 999, port },
	};

	set_addr(&flow.addr[GTP5G_SRC], from);
	set_addr(&flow.addr[GTP5G_DST], to);
	return flow;
}

static const struct gtp5g_match *find(struct kunit *test, u32 teid, u32 from, u32 to, u16 port)
{
	struct gtp5g_flow flow = flow_of(from, to, port);
	const struct gtp5g_match *match;
	const struct gtp5g_chain *chain;
	bool known;

	rcu_read_lock();
	if (teid) {
		chain = gtp5g_classifier_tunnel(test->priv, teid);
		match = chain ? gtp5g_chain_match(chain, &flow) : NULL;
	} else {
		match = gtp5g_classify_plain(test->priv, &flow, GTP5G_DST, &known);
	}
	rcu_read_unlock();
	return match;
}

static void lowest_precedence_then_newest_wins(struct kunit *test)
{
	const struct gtp5g_match *first = add(test, pdr(test, 10, 1, UE, 0, 0)), *tie;

	add(test, pdr(test, 20, 1, UE, 0, 0));
	KUNIT_EXPECT_PTR_EQ(test, find(test, 1, UE, SERVER, 0), first);
	tie = add(test, pdr(test, 10, 1, UE, 0, 0));
	KUNIT_EXPECT_PTR_EQ(test, find(test, 1, UE, SERVER, 0), tie);
	gtp5g_classifier_remove(test->priv, tie);
	KUNIT_EXPECT_PTR_EQ(test, find(test, 1, UE, SERVER, 0), first);
}

static void tunnel_and_plain_rules_stay_apart(struct kunit *test)
{
	const struct gtp5g_match *up = add(test, pdr(test, 1, UE, UE, 0, 0));

	KUNIT_EXPECT_PTR_EQ(test, find(test, UE, UE, SERVER, 0), up);
	KUNIT_EXPECT_NULL(test, find(test, UE, UE + 1, SERVER, 0));
	KUNIT_EXPECT_NULL(test, find(test, UE + 1, UE, SERVER, 0));
	KUNIT_EXPECT_NULL(test, find(test, 0, SERVER, UE, 0));
}

static void core_side_tunnel_tests_the_destination(struct kunit *test)
{
	struct gtp5g_match *down = pdr(test, 1, 7, UE, 0, 0);

	down->dir = GTP5G_DL;
	add(test, down);
	KUNIT_EXPECT_TRUE(test, find(test, 7, SERVER, UE, 0) == down);
	KUNIT_EXPECT_NULL(test, find(test, 7, UE, SERVER, 0));
}

static void any_filter_matches(struct kunit *test)
{
	struct gtp5g_match *match = pdr(test, 1, 1, UE, 2, 0);

	set_ports(&match->filters[0], 53, 53);
	set_ports(&match->filters[0], 5000, 5009);
	set_side(&match->filters[1].side[GTP5G_DST], 0x01010107, 0xffffff00);
	add(test, match);

	KUNIT_EXPECT_NOT_NULL(test, find(test, 1, UE, SERVER, 53));
	KUNIT_EXPECT_NOT_NULL(test, find(test, 1, UE, SERVER, 5000));
	KUNIT_EXPECT_NOT_NULL(test, find(test, 1, UE, SERVER, 5009));
	KUNIT_EXPECT_NOT_NULL(test, find(test, 1, UE, 0x010101fe, 0));
	KUNIT_EXPECT_NULL(test, find(test, 1, UE, SERVER, 5010));
	KUNIT_EXPECT_NULL(test, find(test, 1, UE, 0x01010201, 80));
}

static void filters_that_must_not_match(struct kunit *test)
{
	struct gtp5g_filter *filters = pdr(test, 1, 1, UE, 4, 0)->filters;
	struct gtp5g_flow icmp = flow_of(UE, SERVER, 0);

	filters[0].direction = GTP5G_FLOW_IN;
	filters[1].proto = IPPROTO_TCP;
	/* ::/1 holds every IPv4-mapped address. */
	filters[2].side[GTP5G_DST].mask.s6_addr[0] = 0x80;
	filters[2].side[GTP5G_DST].ipv6 = true;
	set_ports(&filters[3], 0, U16_MAX);

	KUNIT_EXPECT_FALSE(test, gtp5g_filter_match(&filters[0], &icmp, 0));
	KUNIT_EXPECT_FALSE(test, gtp5g_filter_match(&filters[1], &icmp, 0));
	KUNIT_EXPECT_FALSE(test, gtp5g_filter_match(&filters[2], &icmp, 0));
	KUNIT_EXPECT_FALSE(test, icmp.ports_wanted);
	KUNIT_EXPECT_FALSE(test, gtp5g_filter_match(&filters[3], &icmp, 0));
	KUNIT_EXPECT_TRUE(test, icmp.ports_wanted);
}

static void framed_routes_stand_for_the_ue(struct kunit *test)
{
	struct gtp5g_match *up = pdr(test, 1, 1, UE, 1, 1);

	set_route(up, 0, LAN, 24);
	set_side(&up->filters[0].side[GTP5G_SRC], UE, ~0);
	add(test, up);
	KUNIT_EXPECT_NOT_NULL(test, find(test, 1, UE, SERVER, 0));
	KUNIT_EXPECT_NOT_NULL(test, find(test, 1, LAN + 7, SERVER, 0));
	KUNIT_EXPECT_NULL(test, find(test, 1, LAN + 0x107, SERVER, 0));
}

static void longest_prefix_that_matches_wins(struct kunit *test)
{
	struct gtp5g_match *wide = pdr(test, 1, 0, UE, 0, 3), *narrow = pdr(test, 9, 0, 0, 1, 1);

	set_route(wide, 0, 0, 0);
	set_route(wide, 1, 0, 0);
	set_route(wide, 2, UE, 32);
	set_route(narrow, 0, LAN, 24);
	set_ports(&narrow->filters[0], 80, 80);
	add(test, wide);
	add(test, narrow);

	KUNIT_EXPECT_TRUE(test, find(test, 0, SERVER, LAN + 7, 80) == narrow);
	KUNIT_EXPECT_TRUE(test, find(test, 0, SERVER, LAN + 7, 81) == wide);
	KUNIT_EXPECT_TRUE(test, find(test, 0, SERVER, UE, 80) == wide);
	gtp5g_classifier_remove(test->priv, wide);
	KUNIT_EXPECT_NULL(test, find(test, 0, SERVER, UE, 80));
}

static void an_update_moves_the_key(struct kunit *test)
{
	const struct gtp5g_match *old = add(test, pdr(test, 1, 1, UE, 0, 0));
	const struct gtp5g_match *new = pdr(test, 1, 2, UE, 0, 0);
	struct gtp5g_classifier *cls = test->priv;

	KUNIT_ASSERT_EQ(test, gtp5g_classifier_replace(cls, old, new), 0);
	KUNIT_EXPECT_NULL(test, find(test, 1, UE, SERVER, 0));
	KUNIT_EXPECT_EQ(test, atomic_read(&cls->chains.nelems), 1);
	KUNIT_EXPECT_PTR_EQ(test, find(test, 2, UE, SERVER, 0), new);
}

static void a_refused_update_changes_nothing(struct kunit *test)
{
	const struct gtp5g_match *old = add(test, pdr(test, 1, 0, UE + 1, 0, 0)), *last = NULL;
	struct gtp5g_match *new = pdr(test, 0, 0, UE, 0, 1);
	struct gtp5g_classifier *cls = test->priv;
	int i;

	for (i = 0; i < GTP5G_MAX_SHARED_KEY; i++)
		last = add(test, pdr(test, 1, 0, UE, 0, 0));
	set_route(new, 0, LAN, 24);
	KUNIT_EXPECT_EQ(test, gtp5g_classifier_replace(cls, old, new), -ENOSPC);
	KUNIT_EXPECT_PTR_EQ(test, find(test, 0, SERVER, UE + 1, 0), old);
	KUNIT_EXPECT_PTR_EQ(test, find(test, 0, SERVER, UE, 0), last);
	KUNIT_EXPECT_EQ(test, atomic_read(&cls->chains.nelems), 2);
	KUNIT_EXPECT_EQ(test, bitmap_weight(cls->lengths, GTP5G_ADDR_BITS + 1), 1);
	/* A full key still takes a new version of one of its own. */
	KUNIT_EXPECT_EQ(test, gtp5g_classifier_replace(cls, last, new), 0);
}

/* TEIDs and pool addresses count up, in either byte order, and must still spread. */
static void sequential_keys_spread(struct kunit *test)
{
	const unsigned int buckets = 4096;
	struct gtp5g_prefix key;
	unsigned int shape, i;

	for (shape = 0; shape < 3; shape++) {
		u8 *load = kunit_kzalloc(test, buckets, GFP_KERNEL);

		KUNIT_ASSERT_NOT_NULL(test, load);
		for (i = 0; i < buckets; i++) {
			gtp5g_key_set_teid(&key, shape == 2 ? i << 12 : i);
			if (shape == 1) {
				set_addr(&key.addr, UE + i);
				key.len = GTP5G_ADDR_BITS;
			}
			KUNIT_ASSERT_LT(test, ++load[gtp5g_key_hash(&key, 0, shape) % buckets], 10);
		}
	}
}

/* Runs after every PDR has left, and warns if a chain is still there. */
static void destroy(void *cls)
{
	gtp5g_classifier_destroy(cls);
}

static int init(struct kunit *test)
{
	test->priv = kunit_kzalloc(test, sizeof(struct gtp5g_classifier), GFP_KERNEL);
	if (!test->priv)
		return -ENOMEM;
	return gtp5g_classifier_init(test->priv) ?:
	       kunit_add_action_or_reset(test, destroy, test->priv);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(lowest_precedence_then_newest_wins),
	KUNIT_CASE(tunnel_and_plain_rules_stay_apart),
	KUNIT_CASE(core_side_tunnel_tests_the_destination),
	KUNIT_CASE(any_filter_matches),
	KUNIT_CASE(filters_that_must_not_match),
	KUNIT_CASE(framed_routes_stand_for_the_ue),
	KUNIT_CASE(longest_prefix_that_matches_wins),
	KUNIT_CASE(an_update_moves_the_key),
	KUNIT_CASE(sequential_keys_spread),
	KUNIT_CASE_SLOW(a_refused_update_changes_nothing),
	{}
};

static struct kunit_suite suite = { .name = "gtp5g-classifier", .init = init, .test_cases = cases };

kunit_test_suite(suite);
