// SPDX-License-Identifier: GPL-2.0
/* The access gateway's pure parts: ciphers against 3GPP's test data, encodings, and meters. */
#include <arpa/inet.h>
#include <openssl/crypto.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "agf/access/dhcp.h"
#include "agf/adaptor/user_qos.h"
#include "agf/control/aka.h"
#include "agf/control/ngap.h"
#include "agf/control/per.h"
#include "agf/control/security.h"
#include "policy/random.h"

#define SECOND 1000000000ULL

/* Valid for the next seven calls. */
static struct bytes hex(const char *text)
{
	static __u8 buffers[8][256];
	static unsigned int next;
	__u8 *buffer = buffers[next++ % ARRAY_SIZE(buffers)];
	size_t size = 0;

	assert_true(OPENSSL_hexstr2buf_ex(buffer, sizeof(*buffers), &size, text, ' '));
	return (struct bytes){ buffer, size };
}

static void assert_hex(const void *found, const char *text)
{
	const struct bytes wanted = hex(text);

	assert_memory_equal(found, wanted.data, wanted.size);
}

static struct credentials credentials(const char *k, const char *opc)
{
	struct credentials sim;

	memcpy(sim.k, hex(k).data, KEY_SIZE);
	memcpy(sim.opc, hex(opc).data, KEY_SIZE);
	return sim;
}

#define SET_1_K		"465b5ce8b199b49faa5f0a2ee238a6bc"
#define SET_1_OPC	"cd63cb71954a9f4e48a5994e37a02baf"
#define SET_1_RAND	"23553cbe9637a89d218ae64dae47bf35"

static void milenage_gives_the_test_sets_of_ts_35_207(void **state)
{
	struct credentials sim = credentials(SET_1_K, SET_1_OPC);
	struct milenage_keys keys;
	__u8 macs[2 * MAC_A_SIZE];

	milenage_macs(&sim, hex(SET_1_RAND).data, hex("ff9bb4d0b607").data, hex("b9b9").data, macs);
	assert_hex(macs, "4a9ffac354dfafb3 01cfaf9ec4e871e9");
	milenage_keys(&sim, hex(SET_1_RAND).data, &keys);
	assert_hex(keys.res, "a54211d5e3ba50bf");
	assert_hex(keys.ck_ik, "b40ba9a3c58b2a05bbf0d987b21bf8cb f769bcd751044604127672711c6d3441");
	assert_hex(keys.ak, "aa689c648370");
	assert_hex(keys.ak_resync, "451e8beca43b");

	sim = credentials("0396eb317b6d1c36f19c1c84cd6ffd16", "53c15671c60a4b731c55b4a441c0bde2");
	milenage_macs(&sim, hex("c00d603103dcee52c4478119494202e8").data, hex("fd8eef40df7d").data,
		      hex("af17").data, macs);
	assert_hex(macs, "5df5b31807e258b0 a8c016e51ef4a343");
	milenage_keys(&sim, hex("c00d603103dcee52c4478119494202e8").data, &keys);
	assert_hex(keys.res, "d3a628ed988620f0");
	assert_hex(keys.ck_ik, "58c433ff7a7082acd424220f2b67c556");
	assert_hex(keys.ak, "c47783995f72");
}

static void the_algorithms_give_the_test_sets_of_ts_33_401(void **state)
{
	const __u8 *key = hex("d3c5d592327fb11c4035c6680af8c6d1").data;
	__u8 data[31], mac[4];

	memcpy(data, hex("981ba6824c1bfb1ab485472029b71d808ce33e2cc3c0b5fc1f3de8a6dc66b1").data,
	       sizeof(data));
	nea2(key, (struct security_input){ 0x398a59b4, 0x15, true }, data, sizeof(data));
	assert_hex(data, "e9fed8a63d155304d71df20bf3e82214b20ed7dad2f233dc3c22d7bdeeed8e");
	nia2(key, (struct security_input){ 0x398a59b4, 0x1a, true }, hex("484583d5afe082ae"), mac);
	assert_hex(mac, "b93787e6");
}

static void a_challenge_is_taken_once_and_only_if_genuine(void **state)
{
	const struct agf_config config = { agf_default_plmn };
	const struct nas_sender ue = { &config, { "imsi-208930000000001" } };
	struct usim usim = { credentials(SET_1_K, SET_1_OPC) };
	/* The SQN of test set 1 under its AK, its AMF and its MAC. */
	struct nas_message request = {
		.abba = hex("0000"), .rand = hex(SET_1_RAND),
		.autn = hex("55f328b43577 b9b9 4a9ffac354dfafb2"),
	};
	struct aka_result result;

	assert_int_equal(aka_answer(&usim, &ue, &request, &result), NAS_CAUSE_MAC_FAILURE);
	request.autn = hex("55f328b43577 b9b9 4a9ffac354dfafb3");
	assert_int_equal(aka_answer(&usim, &ue, &request, &result), 0);
	assert_int_equal(aka_answer(&usim, &ue, &request, &result), NAS_CAUSE_SYNCH_FAILURE);
	assert_hex(usim.sqn, "ff9bb4d0b607");
	assert_hex(result.auts, "ba853f3c123c");
}

static void the_count_follows_its_eight_bits_over_the_wrap(void **state)
{
	static const __u8 kamf[DERIVED_SIZE] = { 1 };
	struct security context = { .received = 254 };
	__u8 message[] = { NAS_MOBILITY, SECURITY_INTEGRITY, 0, 0, 0, 0, 1, 0x7e, 0, 0x54 };

	security_start(&context, kamf, ALGORITHM_AES);
	nia2(context.integrity_key, (struct security_input){ 257, 1, true },
	     (struct bytes){ message + 6, 4 }, message + 2);
	assert_true(security_open(&context, message, sizeof(message)));
	assert_int_equal(context.received, 258);
	assert_false(security_open(&context, message, sizeof(message)));
	assert_int_equal(context.received, 258);
}

static void numbers_and_strings_come_back_from_per(void **state)
{
	struct rng rng;

	rng_seed(&rng, 1, 0);
	for (int round = 0; round < 2000; round++) {
		const __u64 low = rng_next(&rng) % 3, span = (1ULL << round % 44) - round % 3 % 2;
		const __u64 value = low + rng_next(&rng) % (span + 1);
		const size_t size = rng_next(&rng) % 300;
		__u8 buffer[400], text[300] = { 1, [127] = 2 };
		struct writer out = WRITER_OF(buffer);
		const char *fault = NULL;
		struct reader in, octets;
		size_t mark;

		write_bits(&out, 0, round % 8);
		per_put_number(&out, value, low, low + span);
		mark = per_put_open(&out);
		write_bytes(&out, text, size);
		per_put_close(&out, mark);
		in = reader_of(written(&out), &fault);
		read_bits(&in, round % 8);
		assert_int_equal(per_number(&in, low, low + span), value);
		octets = per_octets(&in);
		assert_null(fault);
		assert_int_equal(octets.from.size + read_left(&in), size);
		assert_memory_equal(octets.from.data ?: text, text, size);
	}
}

static void extensions_of_later_releases_are_stepped_over(void **state)
{
	const char *fault = NULL;
	/* An extension container with one field, two of three additions, then a last byte. */
	struct reader in = reader_of(hex("c0 0000 0100 40 02abcd 0540 01ee 02eeee 77"), &fault);

	per_end(&in, per_start(&in, 0));
	assert_int_equal(read_bits(&in, 8), 0x77);
	assert_null(fault);
}

static void a_message_that_is_cut_anywhere_is_refused(void **state)
{
	const struct bytes whole = hex("00044018000003000a0002000100550002000200260005047e005b01");
	struct ngap_message message;

	assert_null(ngap_read(whole, &message));
	assert_int_equal(message.ids.amf << 8 | message.ids.ran, 0x102);
	assert_hex(message.nas.data, "7e005b01");
	for (size_t size = 0; size < whole.size; size++)
		assert_non_null(ngap_read((struct bytes){ whole.data, size }, &message));
}

static const char *apply(struct agf_session *session, const char *rules, bool mirror)
{
	return nas_read_rules(hex(rules), mirror, session);
}

static void qos_rules_are_changed_filter_by_filter(void **state)
{
	struct agf_session session = {};
	const struct agf_filter *filters = session.filters;

	/* UDP for the downlink, and a ToS, which no 5-tuple can express. */
	assert_null(apply(&session, "05000c 22 11023011 3203701cfc 0a02", false));
	assert_int_equal(session.filter_count, 2);
	assert_int_equal(filters[0].directions, 1 << AGF_DOWN);
	assert_int_equal(filters[1].directions, 0);
	/* Adding one, without a precedence or a QFI; then deleting the first two. */
	assert_null(apply(&session, "050006 61 1303500050", true));
	assert_null(apply(&session, "050003 a2 0102", true));
	assert_int_equal(session.filter_count, 1);
	assert_int_equal(filters[0].directions, AGF_BOTH_WAYS);
	assert_int_equal(filters[0].end[AGF_REMOTE].high, 80);
	assert_int_equal(filters[0].precedence << 8 | filters[0].qfi, 0x0a02);
	assert_null(apply(&session, "050001 40", true));
	assert_int_equal(session.filter_count, 0);

	assert_string_equal(apply(&session, "050001 e0", true),
			    "a QoS rule has an unknown operation");
	for (int rule = 1; rule <= AGF_MAX_FILTERS + 1; rule++) {
		const __u8 bytes[] = { rule, 0, 6, 0x21, 0x31, 1, 1, 9, 1 };

		assert_int_equal(!nas_read_rules((struct bytes){ bytes, sizeof(bytes) }, true,
						 &session), rule <= AGF_MAX_FILTERS);
	}
}

static unsigned int prefix(const char *router, const char *address)
{
	return dhcp_prefix_length((struct in_addr){ inet_addr(router) },
				  (struct in_addr){ inet_addr(address) });
}

static void the_subnet_holds_the_router_and_the_gateway_as_hosts(void **state)
{
	assert_int_equal(prefix("10.60.0.254", "10.60.0.1"), 24);
	assert_int_equal(prefix("10.60.255.254", "10.60.0.1"), 16);
	assert_int_equal(prefix("10.60.0.254", "10.60.0.255"), 23);
	assert_int_equal(prefix("10.60.1.254", "10.60.1.0"), 23);
	assert_int_equal(prefix("10.60.255.254", "100.64.0.1"), 32);
}

static void the_forwarder_meters_like_rfc_2698(void **state)
{
	static const __u64 rates[] = { 8000, 2000000, 1000000000 };

	for (size_t i = 0; i < ARRAY_SIZE(rates); i++) {
		/* Four times the GBR is offered; the MBR is three times, and the AMBR is tiny. */
		struct qos qos = { {
			.ambr = { 1, 1 }, .flow_count = 1,
			.flows = { { 2, { 0, rates[i] }, { 0, 3 * rates[i] } } },
		} };
		const __u64 gap = 8000 * SECOND / (4 * rates[i]);
		unsigned int colours[3] = {};

		for (__u64 packet = 0; packet < 200000; packet++)
			colours[qos_meter(&qos, AGF_DOWN, 2, 1000, SECOND + packet * gap)]++;
		assert_in_range(colours[COLOUR_GREEN], 50000, 50003 + rates[i] / 80000);
		assert_in_range(colours[COLOUR_RED], 49997 - 3 * rates[i] / 80000, 50000);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(milenage_gives_the_test_sets_of_ts_35_207),
		cmocka_unit_test(the_algorithms_give_the_test_sets_of_ts_33_401),
		cmocka_unit_test(a_challenge_is_taken_once_and_only_if_genuine),
		cmocka_unit_test(the_count_follows_its_eight_bits_over_the_wrap),
		cmocka_unit_test(numbers_and_strings_come_back_from_per),
		cmocka_unit_test(extensions_of_later_releases_are_stepped_over),
		cmocka_unit_test(a_message_that_is_cut_anywhere_is_refused),
		cmocka_unit_test(qos_rules_are_changed_filter_by_filter),
		cmocka_unit_test(the_subnet_holds_the_router_and_the_gateway_as_hosts),
		cmocka_unit_test(the_forwarder_meters_like_rfc_2698),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
