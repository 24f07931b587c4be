// SPDX-License-Identifier: GPL-2.0
/* libgtp5gx: the wire format, and the promises of its header. */
#include <errno.h>

#include "internal.h"
#include "unit.h"

static struct gx_attrs encode(const struct gtp5gx_rule *rule)
{
	static struct gtp5gx handle;
	struct nlmsghdr *nlh = gx_request(&handle, 0, 0, 0);

	gx_rule_encode(nlh, rule);
	return gx_message(nlh);
}

static struct gx_attrs encode_line(const char *line)
{
	struct gtp5gx_rule *rule;
	struct gx_attrs attrs;

	assert_false(rule_from(line, &rule));
	attrs = encode(rule);
	gtp5gx_rule_free(rule);
	return attrs;
}

static struct gx_attrs in(struct gx_attrs attrs, __u16 type)
{
	assert_non_null(gx_find(attrs, type));
	return gx_nest(gx_find(attrs, type));
}

static void assert_number(struct gx_attrs attrs, __u16 type, size_t width, __u64 value)
{
	assert_int_equal(in(attrs, type).length, width);
	assert_int_equal(gx_number(gx_find(attrs, type)), value);
}

/* By the numbers that go-upf uses, so that a slip in the tables shows. */
static void attributes_are_where_clients_put_them(void **state)
{
	struct gx_attrs attrs = encode_line("qer d 1:1 mbr-dl 10mbit");

	assert_number(in(attrs, 5), 3, 4, 10000 / 256);
	assert_number(in(attrs, 5), 4, 1, 10000 % 256);
	assert_null(gx_find(in(attrs, 5), 1));

	attrs = encode_line("urr d 1:1 threshold 7 threshold-dl 8 quota-ul 0");
	assert_number(in(attrs, 9), 1, 1, 0x05);
	assert_number(in(attrs, 9), 4, 8, 8);
	assert_number(in(attrs, 10), 1, 1, 0x02);

	attrs = in(encode_line("far d 1:1 peer-port 2152 mark 0x10"), 5);
	assert_number(in(attrs, 1), 4, 2, 2152);
	assert_string_equal(in(attrs, 2).start, "16");

	attrs = in(encode_line("pdr d 1:1 teid 9 sdf 'permit out 6 from any 1-2 to any'"), 5);
	assert_number(in(attrs, 2), 1, 4, 9);
	assert_int_equal(in(in(attrs, 2), 2).length, 0);
	assert_number(in(in(attrs, 3), 1), 8, 4, 0x00010002);
	assert_int_equal(in(in(in(attrs, 3), 1), 9).length, 0);
}

static const char *const full_rules[][5] = {
	{ "pdr d 1:1 precedence 4294967295 from core teid 1 local 10.0.3.2 ue 10.60.0.1 ",
	  "route 192.168.5.0/24,2001:db8::/32 ",
	  "sdf \"permit out udp from 10.0.0.0/8 53,80-90 to any\" sdf-id 1 sdf-tos 2 sdf-spi 3 ",
	  "sdf-label 4 sdf all sdf-spi 0 remove gtpu far 2 qer 3,1 urr 5,4 outer-source 1.2.3.4" },
	{ "far d 1:1 action buffer,notify,0x10 peer 10.0.3.1 peer-teid 0 peer-port 1 header 0 ",
	  "tos 5 mark 4294967295 bar 255" },
	{ "qer d 1:1 gate 10 qfi 63 mbr-ul 1099511627.775mbit mbr-dl 0bit gbr-ul 1kbit ",
	  "gbr-dl 2kbit rqi 1 ppi 7 correlation 8 rcsr 9" },
	{ "urr d 1:1 method duration,volume trigger none period 4294967294s info packets ",
	  "threshold 1b threshold-ul 2b threshold-dl 3b quota 0b quota-ul 5kb quota-dl 6tb" },
	{ "bar d 1:1 packets 65535 delay 12.75s" },
};

static void every_word_survives_the_wire(void **state)
{
	struct gtp5gx_rule *back;

	for (int kind = 0; kinds[kind].name; kind++) {
		assert_false(gtp5gx_rule_new(kind, 1, 1, &back));
		assert_false(gx_rule_decode(encode_line(join(full_rules[kind])), back));
		assert_string_equal(words_in(back), join(full_rules[kind]) + strlen("pdr d 1:1 "));
		gtp5gx_rule_free(back);
	}
}

static void ipv6_travels_beside_the_rest(void **state)
{
	static const char *const lines[] = {
		"pdr d 1:1 ue 10.60.0.1 ue-prefix fd60::/64,fd61::1/128 outer-source fd00::2",
		"far d 1:1 peer fd00::1 peer-teid 1",
	};
	static struct gtp5gx handle;
	struct gtp5gx_rule *rule, *back;

	for (size_t kind = 0; kind < ARRAY_SIZE(lines); kind++) {
		struct nlmsghdr *nlh = gx_request(&handle, 0, 0, 0);

		assert_false(rule_from(lines[kind], &rule));
		assert_true(gx_rule_has_ipv6(rule));
		assert_false(gtp5gx_rule_new(kind, 1, 1, &back));
		assert_false(gx_rule_decode(encode(rule), back));
		assert_string_equal(words_in(back),
				    kind ? "peer 0.0.0.0 peer-teid 1" : "ue 10.60.0.1");
		gx_rule_encode_ipv6(nlh, rule);
		assert_false(gx_rule_decode_ipv6(gx_message(nlh), back));
		assert_string_equal(words_in(back), lines[kind] + strlen("pdr d 1:1 "));
		gtp5gx_rule_free(back);
		gtp5gx_rule_free(rule);
	}
	assert_false(rule_from(join(full_rules[GTP5GX_KIND_PDR]), &rule));
	assert_false(gx_rule_has_ipv6(rule));
	gtp5gx_rule_free(rule);
}

/* On the heap and at its exact size, so that ASan sees a read past the end. */
static void damaged_attributes_are_read_within_bounds(void **state)
{
	for (int kind = 0; kinds[kind].name; kind++) {
		struct gx_attrs whole = encode_line(join(full_rules[kind]));

		for (size_t i = 0; i < whole.length * 8; i++) {
			unsigned char *copy = malloc(whole.length);
			struct gtp5gx_rule *rule;
			int err;

			memcpy(copy, whole.start, whole.length);
			copy[i / 8] ^= BIT(i % 8);
			assert_false(gtp5gx_rule_new(kind, 1, 1, &rule));
			err = gx_rule_decode((struct gx_attrs){ copy, whole.length }, rule);
			assert_true(!err || err == -EBADMSG || err == -ERANGE);
			gtp5gx_rule_free(rule);
			free(copy);
		}
	}
}

static void the_largest_rule_fits_a_request(void **state)
{
	const struct gtp5gx_endpoint end = { { AF_INET6 }, .port_count = GTP5G_MAX_PORT_RANGES };
	struct gtp5gx_filter filter = { sizeof(filter), 0x1f, .src = end, .dst = end };
	struct gtp5gx_addr route = { AF_INET6, 128 };
	struct gtp5gx_rule *rule;

	memset(route.bytes, 0xee, sizeof(route.bytes));
	assert_false(rule_from(join(full_rules[GTP5GX_KIND_PDR]), &rule));
	for (int i = 2; i < GTP5G_MAX_FILTERS; i++)
		assert_false(gtp5gx_rule_put_filter(rule, &filter));
	for (int i = 2; i < GTP5G_MAX_ROUTES; i++)
		assert_false(gtp5gx_rule_put_addr(rule, GTP5GX_PDR_ROUTE, &route));
	assert_int_equal(gtp5gx_rule_put_filter(rule, &filter), -ENOSPC);
	assert_int_equal(gtp5gx_rule_put_addr(rule, GTP5GX_PDR_ROUTE, &route), -ENOSPC);
	assert_in_range(encode(rule).length, 10000, GX_REQUEST_SIZE / 2);
	gtp5gx_rule_free(rule);
}

static void bad_values_leave_a_rule_as_it_was(void **state)
{
	struct gtp5gx_filter filter = { sizeof(filter), .dst.port_count = 17 };
	struct gtp5gx_rule *rule;

	assert_int_equal(gtp5gx_rule_new(GTP5GX_KIND_BAR + 1, 1, 1, &rule), -EINVAL);
	assert_int_equal(gtp5gx_rule_new(GTP5GX_KIND_PDR, 1, 65536, &rule), -ERANGE);
	assert_false(rule_from("pdr d 1:1 from core", &rule));
	assert_int_equal(gtp5gx_rule_put_number(rule, GTP5GX_PDR_SOURCE_INTERFACE, 256), -ERANGE);
	assert_int_equal(gtp5gx_rule_put_number(rule, GTP5GX_FAR_ACTION, 1), -EINVAL);
	assert_int_equal(gtp5gx_rule_put_number(rule, GTP5GX_PDR_UE_ADDR, 1), -EINVAL);
	assert_int_equal(gtp5gx_rule_put_addr(rule, GTP5GX_PDR_UE_ADDR, &filter.src.addr),
			 -EAFNOSUPPORT);
	assert_int_equal(gtp5gx_rule_put_filter(rule, &filter), -ERANGE);
	assert_string_equal(words_in(rule), "from core");
	gtp5gx_rule_free(rule);
}

static void older_and_newer_structs_work(void **state)
{
	__u32 older[] = { 8, 11, 0xdead }, newer[] = { 16, 11, 12, 0 }, ours[3];

	assert_false(gx_copy_in(ours, sizeof(ours), older));
	assert_memory_equal(ours, ((__u32[]){ 12, 11, 0 }), sizeof(ours));
	assert_false(gx_copy_in(ours, sizeof(ours), newer));
	newer[3] = 1;
	assert_int_equal(gx_copy_in(ours, sizeof(ours), newer), -E2BIG);
	assert_int_equal(gx_copy_in(ours, sizeof(ours), (__u32[]){ 0 }), -EINVAL);

	gx_copy_out(older, (__u32[]){ 0, 21, 22 }, sizeof(ours));
	assert_memory_equal(older, ((__u32[]){ 8, 21, 0xdead }), sizeof(older));
	gx_copy_out(newer, (__u32[]){ 0, 21, 22 }, sizeof(ours));
	assert_memory_equal(newer, ((__u32[]){ 16, 21, 22, 0 }), sizeof(newer));
}

int library_tests(void)
{
	static const struct CMUnitTest library[] = {
		cmocka_unit_test(attributes_are_where_clients_put_them),
		cmocka_unit_test(every_word_survives_the_wire),
		cmocka_unit_test(ipv6_travels_beside_the_rest),
		cmocka_unit_test(damaged_attributes_are_read_within_bounds),
		cmocka_unit_test(the_largest_rule_fits_a_request),
		cmocka_unit_test(bad_values_leave_a_rule_as_it_was),
		cmocka_unit_test(older_and_newer_structs_work),
	};

	return cmocka_run_group_tests(library, NULL, NULL);
}
