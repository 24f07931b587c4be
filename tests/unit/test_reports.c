// SPDX-License-Identifier: GPL-2.0
/* Telemetry reports: the library's parser and reader, and how gtpctl prints them. */
#include <errno.h>

#include "internal.h"
#include "monitor.h"
#include "unit.h"

#define ONES 0xffffffff

/* In words, so that a slip in the structs of gtp5gx_int.h shows. */
#define HEAD									\
	0x01030048, 3, 0, 2000000000, 0x80000000, 7, 91, 0,			\
	0x02110054, 0x4e210035, 0, 0, 0xffff, 0x0a3c0001, 0, 0, 0xffff, 0xc6336401
#define HEAD_WORDS 18

static const __u32 full[] = {
	HEAD, 0x20000d07, 0xfd004758, 0xe0000000,
	3, 0x0004ffff, 0, ONES, 1, 4000, 1, 4000, ONES, 0, 84, ONES, ONES,
	1, 0x00020003, 1500, 0x05000009, 1, 5000, 1, 6500, 1205, 1, 2, 3, 4,
	0xabcd, 17,
};

static struct gtp5gx_int_info info;
static const char *why;
static __u8 *block;

/* At an odd address, and ending where the allocation does. It lasts until the next call. */
static __u8 *place(const __u32 *words, size_t size)
{
	free(block);
	block = malloc(size + 1);
	assert_non_null(block);
	for (size_t i = 0; i < size; i++)
		block[1 + i] = words[i / 4] >> (24 - 8 * (i % 4));
	info = (struct gtp5gx_int_info){ .size = sizeof(info) };
	return block + 1;
}

static int parse(const __u32 *words, size_t size)
{
	return gtp5gx_int_parse(place(words, size), size, &info, &why);
}

#define PARSE(...) parse((const __u32[]){ __VA_ARGS__ }, sizeof((const __u32[]){ __VA_ARGS__ }))

static struct gtp5gx_int_hop hop_at(unsigned int index)
{
	struct gtp5gx_int_hop hop = { .size = sizeof(hop) };

	assert_int_equal(gtp5gx_int_get_hop(&info, index, &hop), 0);
	return hop;
}

static void every_value_is_read_in_path_order(void **state)
{
	struct gtp5gx_int_hop hop;

	assert_int_equal(parse(full, sizeof(full)), 0);
	assert_true(info.node_id == 3 && info.time_ns == 2000000000 && info.teid == 91);
	assert_int_equal(info.seid, BIT(63) + 7);
	assert_string_equal(format_prefix(&info.src).s, "10.60.0.1/32");
	assert_string_equal(format_addr(&info.dst).s, "198.51.100.1");
	assert_true(info.has_ports && info.src_port == 20001 && info.dst_port == 53);
	assert_true(info.protocol == 17 && info.length == 84);
	assert_true(info.has_sequence && info.flow_id == 0xabcd && info.sequence == 17);
	assert_true(info.hop_count == 2 && info.remaining == 7 && !info.int_flags);
	assert_int_equal(info.instructions, GTP5GX_INT_SUPPORTED);

	hop = hop_at(0);
	assert_int_equal(hop.present, 0x3ff);
	assert_true(hop.node_id == 1 && hop.ingress_if == 2 && hop.egress_if == 3);
	assert_true(hop.latency_ns == 1500 && hop.queue_id == 5 && hop.queue == 9);
	assert_true(hop.ingress_ns == BIT(32) + 5000 && hop.egress_ns == BIT(32) + 6500);
	assert_true(hop.rx_bytes == BIT(32) + 2 && hop.tx_bytes == 3 * BIT(32) + 4);
	assert_int_equal(hop.utilisation, 1205);
	assert_int_equal(gtp5gx_int_get_hop(&info, 2, &hop), -ERANGE);
}

static void all_ones_is_missing_and_zero_is_not(void **state)
{
	assert_int_equal(parse(full, sizeof(full)), 0);
	assert_int_equal(hop_at(1).present,
			 0x3ff & ~(GTP5GX_HOP_EGRESS_IF | GTP5GX_HOP_QUEUE |
				   GTP5GX_HOP_UTILISATION | GTP5GX_HOP_TX_BYTES));
	assert_true(!hop_at(1).queue && !hop_at(1).queue_id && !hop_at(1).tx_bytes);

	/* Half of a wide value is not all of it. */
	assert_int_equal(PARSE(HEAD, 0x20000300, 0x88000000, 0, ONES, 0, ONES), 0);
	assert_int_equal(hop_at(0).present, GTP5GX_HOP_INGRESS_TIME);
}

static void foreign_instructions_are_stepped_over(void **state)
{
	/* Node, level 2 interfaces, utilisation, buffer, a reserved bit, tx-bytes, checksum. */
	assert_int_equal(PARSE(HEAD, 0x20000900, 0x83834758, 0x40000000,
			       5, 9, 9, 77, 9, 9, 0, 1234, 9), 0);
	assert_int_equal(hop_at(0).present,
			 GTP5GX_HOP_NODE_ID | GTP5GX_HOP_UTILISATION | GTP5GX_HOP_TX_BYTES);
	assert_true(hop_at(0).utilisation == 77 && hop_at(0).tx_bytes == 1234);

	/* Our domain, with a bit from its future. */
	assert_int_equal(PARSE(HEAD, 0x20000300, 0x00004758, 0xa0010000, 0, 6, 9, 1, 2), 0);
	assert_true(hop_at(0).rx_bytes == 6 && info.sequence == 2);
}

static void a_foreign_domain_is_not_read_as_ours(void **state)
{
	assert_int_equal(PARSE(HEAD, 0x20000300, 0x80001234, 0xe0000000, 2, 9, 9, 1, 9, 9, 9), 0);
	assert_true(info.hop_count == 2 && !info.has_sequence && info.domain == 0x1234);
	assert_true(hop_at(0).node_id == 1 && hop_at(1).node_id == 2);
	assert_int_equal(hop_at(0).present, GTP5GX_HOP_NODE_ID);
}

static void hops_may_be_empty(void **state)
{
	assert_int_equal(PARSE(HEAD, 0x20000000, 0x00004758, 0x20000000, 1, 2), 0);
	assert_true(info.hop_count == 1 && info.sequence == 2 && !hop_at(0).present);
}

static void a_longer_header_and_older_callers_work(void **state)
{
	__u32 words[] = { HEAD, 9, 0x20000100, 0x80000000, 0, 5 };
	struct gtp5gx_int_hop hop = { offsetof(struct gtp5gx_int_hop, queue), .queue = 42 };

	words[0] += 4;
	words[12] = 0;
	assert_int_equal(parse(words, sizeof(words)), 0);
	assert_string_equal(format_addr(&info.src).s, "::10.60.0.1");
	assert_int_equal(gtp5gx_int_get_hop(&info, 0, &hop), 0);
	assert_true(hop.node_id == 5 && hop.queue == 42);
}

static void each_fault_is_named(void **state)
{
	static const struct {
		size_t word;
		__u32 value;
		int err;
		const char *why;
	} cases[] = {
		{ 0, 0x02030048, -EPROTONOSUPPORT, "unknown version" },
		{ 0, 0x01030044, -EBADMSG, "bad length" },
		{ 0, 0x0103004a, -EBADMSG, "bad length" },
		{ 0, 0x0103fffc, -EBADMSG, "bad length" },
		{ HEAD_WORDS, 0x10000d07, -EPROTONOSUPPORT, "not of version 2" },
		{ HEAD_WORDS, 0x20000c07, -EBADMSG, "too short for its instructions" },
		{ HEAD_WORDS, 0x20000e07, -EBADMSG, "whole number of hops" },
		{ HEAD_WORDS, 0x20001f07, -EBADMSG, "sink's hop is missing" },
	};
	__u32 words[ARRAY_SIZE(full)];

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		memcpy(words, full, sizeof(full));
		words[cases[i].word] = cases[i].value;
		assert_int_equal(parse(words, sizeof(words)), cases[i].err);
		assert_contains(why, cases[i].why);
		assert_int_equal(info.hop_count, 0);
	}
	assert_int_equal(gtp5gx_int_parse(NULL, 0, &info, NULL), -EBADMSG);
}

static void the_limits_hold(void **state)
{
	static const __u32 words[600] = { HEAD, 0x20000100, 0x80000000 };
	const size_t most = 4 * (size_t)(HEAD_WORDS + 3 + GTP5GX_INT_REPORT_MAX_HOPS);

	assert_int_equal(parse(words, most), 0);
	assert_int_equal(info.hop_count, GTP5GX_INT_REPORT_MAX_HOPS);
	assert_int_equal(parse(words, most + 4), -EBADMSG);
	assert_int_equal(parse(words, sizeof(words)), -EBADMSG);
	assert_contains(why, "too long");
}

static void a_cut_report_is_refused(void **state)
{
	/* The format cannot tell this one from a report with a single hop. */
	const size_t one_hop_less = sizeof(full) - 52;

	for (size_t size = 0; size < sizeof(full); size++)
		assert_int_equal(parse(full, size), size == one_hop_less ? 0 : -EBADMSG);
}

static __u32 next_random(void)
{
	static __u64 seed = 1;

	seed = seed * 6364136223846793005ULL + 1442695040888963407ULL;
	return seed >> 33;
}

/* ASan is the other judge. */
static void mutants_stay_within_their_bytes(void **state)
{
	size_t accepted = 0;

	for (int round = 0; round < 50000; round++) {
		size_t size = sizeof(full) - (size_t)(round % 2) * 4 * (next_random() % 29);
		__u8 *bytes = place(full, size);

		for (__u32 flips = 1 + next_random() % 4; flips; flips--) {
			size_t at = next_random() % 16;

			bytes[at < 4 ? at : 4 * HEAD_WORDS + at - 4] ^= BIT(next_random() % 8);
		}
		if (gtp5gx_int_parse(bytes, size, &info, NULL))
			continue;
		accepted++;
		assert_in_range(info.hop_count, 1, GTP5GX_INT_REPORT_MAX_HOPS);
		for (unsigned int i = 0; i < info.hop_count; i++)
			hop_at(i);
	}
	assert_in_range(accepted, 2000, 48000);
}

static struct gtp5gx handle;

/* Passes a batch through the reader, and returns the loss that it shows. */
static __u64 lost_before(__u32 ifindex, __u64 first, __u32 count)
{
	struct nlmsghdr *nlh = gx_request(&handle, NLMSG_MIN_TYPE, GTP5GX_CMD_INT_NTF, 0);
	struct gtp5gx_int_raw raw;
	__u64 lost = 0;

	mnl_attr_put_u32(nlh, GTP5GX_A_BATCH_IFINDEX, ifindex);
	mnl_attr_put_u64(nlh, GTP5GX_A_BATCH_FIRST, first);
	for (__u32 i = 0; i < count; i++) {
		mnl_attr_put_u32(nlh, GTP5GX_A_BATCH_REPORT, i);
		mnl_attr_put_u32(nlh, GTP5GX_A_BATCH_MAX + 1, 0);
	}
	memcpy(handle.stream.batch, nlh, nlh->nlmsg_len);
	gx_stream_start_batch(&handle.stream, (int)nlh->nlmsg_len);
	for (__u32 i = 0; i < count; i++) {
		assert_true(gx_stream_next(&handle.stream, &raw));
		assert_true(raw.ifindex == ifindex && raw.number == first + i && raw.length == 4);
		assert_memory_equal(raw.data, &i, sizeof(i));
		lost += raw.lost;
	}
	assert_false(gx_stream_next(&handle.stream, &raw));
	return lost;
}

static void gaps_are_counted_by_device(void **state)
{
	assert_int_equal(lost_before(1, 100, 3), 0);
	assert_int_equal(lost_before(2, 0, 1), 0);
	assert_int_equal(lost_before(1, 103, 2), 0);
	assert_int_equal(lost_before(2, 8, 0), 0);
	assert_int_equal(lost_before(2, 8, 2), 7);
	assert_int_equal(lost_before(1, BIT(40), 2), BIT(40) - 105);
	/* A new device with the old index. */
	assert_int_equal(lost_before(1, 4, 1), 4);

	for (__u32 i = 0; i < GX_STREAM_DEVICES - 1; i++)
		assert_int_equal(lost_before(10 + i, 5, 1), 0);
	assert_int_equal(lost_before(1, 6, 1), 1);
	assert_int_equal(lost_before(2, 99, 1), 0);
}

static const char *printed(const __u32 *words, size_t size, __u64 lost, bool json)
{
	const struct gtp5gx_int_raw raw = {
		.number = 8, .lost = lost, .data = place(words, size), .length = size,
	};

	print_int_report(capture(json), "d", &raw);
	return captured();
}

static void text_has_a_line_per_hop(void **state)
{
	const char *text = printed(full, sizeof(full), 0, false);

	assert_contains(text, "1970-01-01T00:00:02.000Z report d 8 sink 3 flow 43981 sequence 17 ");
	assert_contains(text, " direction ul teid 91 src 10.60.0.1 src-port 20001 ");
	assert_contains(text, " length 84\n    node 1 link-delay none latency 1.5us queue 9 ");
	assert_contains(text, " utilisation 12.05% in 2 out 3 ");
	assert_contains(text, " egress-time 00:00:04.294973796\n    node 3 link-delay -2.5us ");
	assert_contains(text, " latency 0ns queue none utilisation none in 4 out none ");
	assert_contains(text, " rx-bytes 84 tx-bytes none ");
}

static void json_has_null_for_what_is_unknown(void **state)
{
	__u32 words[ARRAY_SIZE(full)];

	assert_contains(printed(full, sizeof(full), 0, true),
			"{\"node\":3,\"link_delay\":-2500,\"latency\":0,\"queue\":null,");
	assert_contains(captured(), "\"utilisation\":12.05,");

	/* With nodes missing, the hop before may not be the neighbour. */
	memcpy(words, full, sizeof(full));
	words[HEAD_WORDS] |= GTP5GX_INT_F_EXCEEDED << 24;
	assert_contains(printed(words, sizeof(words), 0, true), "{\"node\":3,\"link_delay\":null,");
	assert_contains(captured(), "\"hops_exceeded\":true,\"mtu_exceeded\":false");
}

static void losses_and_bad_reports_are_announced(void **state)
{
	assert_contains(printed(full, 8, 12, false), "Z reports-lost d count 12\n");
	assert_contains(captured(), "Z bad-report d 8 the report is cut short\n");
}

int reports_tests(void)
{
	static const struct CMUnitTest reports[] = {
		cmocka_unit_test(every_value_is_read_in_path_order),
		cmocka_unit_test(all_ones_is_missing_and_zero_is_not),
		cmocka_unit_test(foreign_instructions_are_stepped_over),
		cmocka_unit_test(a_foreign_domain_is_not_read_as_ours),
		cmocka_unit_test(hops_may_be_empty),
		cmocka_unit_test(a_longer_header_and_older_callers_work),
		cmocka_unit_test(each_fault_is_named),
		cmocka_unit_test(the_limits_hold),
		cmocka_unit_test(a_cut_report_is_refused),
		cmocka_unit_test(mutants_stay_within_their_bytes),
		cmocka_unit_test(gaps_are_counted_by_device),
		cmocka_unit_test(text_has_a_line_per_hop),
		cmocka_unit_test(json_has_null_for_what_is_unknown),
		cmocka_unit_test(losses_and_bad_reports_are_announced),
	};

	return cmocka_run_group_tests(reports, NULL, NULL);
}
