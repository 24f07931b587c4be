// SPDX-License-Identifier: GPL-2.0
#include <kunit/test.h>

static u64 clock_us;

#define gtp5g_pairing_clock()	clock_us
#include "delay/pairing.c"

#define TIMEOUT	2000000
#define EDGE	1
#define CLOUD	2
#define ACK	TCPHDR_ACK
#define SYN	TCPHDR_SYN

static int init(struct kunit *test)
{
	struct gtp5g_pairing *pairing = kunit_kzalloc(test, sizeof(*pairing), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, pairing);
	pairing->timeout = TIMEOUT;
	test->priv = pairing;
	clock_us = 5000000;
	return 0;
}

static void ask(struct kunit *test, u32 after, u32 key, unsigned int series)
{
	clock_us += after;
	gtp5g_pairing_packet(test->priv, &(struct gtp5g_probe){ key, GTP5G_PROBE_REQUEST }, series);
}

static void answer(struct kunit *test, u32 after, u32 key)
{
	clock_us += after;
	gtp5g_pairing_packet(test->priv, &(struct gtp5g_probe){ key, GTP5G_PROBE_RESPONSE },
			     GTP5G_SERIES_ACCESS);
}

static void segment(struct kunit *test, u32 after, u32 key, enum gtp5g_dir dir, u8 flags, u32 seq,
		    u32 len, u32 ack)
{
	const struct gtp5g_probe probe = {
		key, GTP5G_PROBE_SEGMENT, dir, flags, seq, seq + len + !!(flags & SYN), ack,
	};

	clock_us += after;
	gtp5g_pairing_packet(test->priv, &probe, dir == GTP5G_UL ? EDGE : GTP5G_SERIES_ACCESS);
}

/* Leaves the UE at @isn + 1 and the server at 1, with one sample on each side. */
static void handshake(struct kunit *test, u32 key, u32 isn)
{
	segment(test, 0, key, GTP5G_UL, SYN, isn, 0, 0);
	segment(test, 700, key, GTP5G_DL, SYN | ACK, 0, 0, isn + 1);
	segment(test, 300, key, GTP5G_UL, ACK, isn + 1, 0, 1);
}

static const struct gtp5g_series *series(struct kunit *test, unsigned int id)
{
	struct gtp5g_pairing *pairing = test->priv;
	u64 oldest[GTP5G_SERIES];

	gtp5g_pairing_review(pairing, oldest);
	return &pairing->series[id];
}

static void smooths_as_rfc_6298(struct kunit *test)
{
	ask(test, 0, 1, EDGE);
	answer(test, 8000, 1);
	KUNIT_EXPECT_EQ(test, series(test, EDGE)->smoothed >> 3, 8000);
	KUNIT_EXPECT_EQ(test, series(test, EDGE)->variation >> 2, 4000);
	ask(test, 0, 2, EDGE);
	answer(test, 1600, 2);
	KUNIT_EXPECT_EQ(test, series(test, EDGE)->smoothed >> 3, 7200);
	KUNIT_EXPECT_EQ(test, series(test, EDGE)->variation >> 2, 4600);
	KUNIT_EXPECT_EQ(test, series(test, EDGE)->min, 1600);
	KUNIT_EXPECT_EQ(test, series(test, EDGE)->sum, 9600);
}

static void a_dead_path_times_out_and_leaves_room(struct kunit *test)
{
	u32 key;

	for (key = 1; key <= 2 * GTP5G_EXCHANGES; key++)
		ask(test, 10, key, EDGE);
	ask(test, 0, 100, CLOUD);
	answer(test, 50, 100);
	KUNIT_EXPECT_EQ(test, series(test, CLOUD)->last, 50);
	answer(test, TIMEOUT, 1);
	KUNIT_EXPECT_EQ(test, series(test, EDGE)->count, 0);
	KUNIT_EXPECT_EQ(test, series(test, EDGE)->timeouts, GTP5G_SERIES_EXCHANGES);
	KUNIT_EXPECT_EQ(test, ((struct gtp5g_pairing *)test->priv)->open, 0);
}

static void a_full_table_takes_no_more(struct kunit *test)
{
	u64 count = 0;
	u32 key;

	for (key = 1; key <= 30; key++)
		ask(test, 1, key, key % GTP5G_SERIES);
	for (key = 1; key <= 30; key++)
		answer(test, 1, key);
	for (key = 0; key < GTP5G_SERIES; key++)
		count += series(test, key)->count;
	KUNIT_EXPECT_EQ(test, count, GTP5G_EXCHANGES);
}

static void tcp_crosses_the_wrap(struct kunit *test)
{
	handshake(test, 1, U32_MAX - 50);
	KUNIT_EXPECT_EQ(test, series(test, EDGE)->last, 700);
	KUNIT_EXPECT_EQ(test, series(test, GTP5G_SERIES_ACCESS)->last, 300);
	segment(test, 0, 1, GTP5G_UL, ACK, U32_MAX - 49, 100, 1);
	segment(test, 100, 1, GTP5G_DL, ACK, 1, 0, U32_MAX);
	KUNIT_EXPECT_EQ(test, series(test, EDGE)->count, 1);
	segment(test, 100, 1, GTP5G_DL, ACK, 1, 0, 50);
	KUNIT_EXPECT_EQ(test, series(test, EDGE)->last, 200);
}

/* The segment that is timed was sent once, but its ACK waits for the one before. */
static void tcp_never_pairs_across_a_retransmission(struct kunit *test)
{
	handshake(test, 1, 0);
	segment(test, 0, 1, GTP5G_UL, ACK, 1, 100, 1);
	segment(test, 0, 1, GTP5G_UL, ACK, 101, 100, 1);
	segment(test, 700, 1, GTP5G_DL, ACK, 1, 0, 101);
	segment(test, 0, 1, GTP5G_UL, ACK, 201, 100, 1);
	segment(test, 200000, 1, GTP5G_UL, ACK, 101, 100, 1);
	segment(test, 700, 1, GTP5G_DL, ACK, 1, 0, 301);
	KUNIT_EXPECT_EQ(test, series(test, EDGE)->count, 2);
	segment(test, 0, 1, GTP5G_UL, ACK, 301, 100, 1);
	segment(test, 650, 1, GTP5G_DL, ACK, 1, 0, 401);
	KUNIT_EXPECT_EQ(test, series(test, EDGE)->sum, 700 + 700 + 650);
	KUNIT_EXPECT_EQ(test, series(test, EDGE)->timeouts, 0);
}

static void only_a_handshake_displaces_a_busy_connection(struct kunit *test)
{
	u32 key;

	for (key = 1; key <= GTP5G_CONNECTIONS; key++)
		handshake(test, key, 0);
	segment(test, 0, 99, GTP5G_UL, ACK, 1, 100, 1);
	KUNIT_EXPECT_NULL(test, gtp5g_connection_find(test->priv, 99));
	handshake(test, 100, 0);
	KUNIT_EXPECT_EQ(test, series(test, EDGE)->count, GTP5G_CONNECTIONS + 1);
}

static void a_forgotten_path_keeps_no_request(struct kunit *test)
{
	ask(test, 0, 1, EDGE);
	ask(test, 0, 2, CLOUD);
	segment(test, 0, 3, GTP5G_UL, SYN, 0, 0, 0);
	gtp5g_pairing_forget(test->priv, EDGE);
	clock_us += TIMEOUT;
	KUNIT_EXPECT_EQ(test, series(test, EDGE)->timeouts, 0);
	KUNIT_EXPECT_EQ(test, series(test, CLOUD)->timeouts, 1);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(smooths_as_rfc_6298),
	KUNIT_CASE(a_dead_path_times_out_and_leaves_room),
	KUNIT_CASE(a_full_table_takes_no_more),
	KUNIT_CASE(tcp_crosses_the_wrap),
	KUNIT_CASE(tcp_never_pairs_across_a_retransmission),
	KUNIT_CASE(only_a_handshake_displaces_a_busy_connection),
	KUNIT_CASE(a_forgotten_path_keeps_no_request),
	{}
};

static struct kunit_suite suite = { .name = "gtp5g-pairing", .init = init, .test_cases = cases };

kunit_test_suite(suite);
