// SPDX-License-Identifier: GPL-2.0
/*
 * Raw reports to numbers. The bytes may come from anyone: gtp5gx_int_parse()
 * checks every length, so that gtp5gx_int_get_hop() need check none.
 */
#include <endian.h>
#include <errno.h>
#include <netinet/in.h>
#include <string.h>

#include "internal.h"

#define WIDE_VALUES	(GTP5GX_INT_INGRESS_TIME | GTP5GX_INT_EGRESS_TIME | GTP5GX_INT_INTERFACES_2)
#define DS_VALUES	(GTP5GX_INT_DS_RX_BYTES | GTP5GX_INT_DS_TX_BYTES)
#define DS_KNOWN	(DS_VALUES | GTP5GX_INT_DS_SEQUENCE)
#define QUEUE_MASK	0xffffff

static __u32 load32(const __u8 *at)
{
	__u32 value;

	memcpy(&value, at, sizeof(value));
	return be32toh(value);
}

static __u64 load64(const __u8 *at)
{
	return (__u64)load32(at) << 32 | load32(at + 4);
}

/* Of the values that these standard instructions put into a hop. */
static size_t standard_size(__u16 bits)
{
	return 4 * (size_t)(__builtin_popcount(bits) + __builtin_popcount(bits & WIDE_VALUES));
}

/* Another domain's bits mean nothing to us. */
static __u16 our_bits(const struct gtp5gx_int_info *info)
{
	return info->domain == GTP5GX_INT_DOMAIN ? info->instructions & DS_KNOWN : 0;
}

static struct gtp5gx_addr flow_addr(const __u8 bytes[16])
{
	static const __u8 mapped[12] = { [10] = 0xff, 0xff };
	struct gtp5gx_addr addr = { AF_INET6, 128 };

	if (memcmp(bytes, mapped, sizeof(mapped)) != 0) {
		memcpy(addr.bytes, bytes, sizeof(addr.bytes));
		return addr;
	}
	addr = (struct gtp5gx_addr){ AF_INET, 32 };
	memcpy(addr.bytes, bytes + sizeof(mapped), sizeof(struct in_addr));
	return addr;
}

static void read_flow(const struct gtp5gx_int_flow *flow, struct gtp5gx_int_info *info)
{
	if (flow->kind != GTP5GX_INT_FLOW_ADDRS && flow->kind != GTP5GX_INT_FLOW_PORTS)
		return;
	info->src = flow_addr(flow->src);
	info->dst = flow_addr(flow->dst);
	info->protocol = flow->protocol;
	info->length = be16toh(flow->length);
	info->has_ports = flow->kind == GTP5GX_INT_FLOW_PORTS;
	if (info->has_ports) {
		info->src_port = be16toh(flow->src_port);
		info->dst_port = be16toh(flow->dst_port);
	}
}

/* Returns what is wrong, or NULL. */
static const char *read_stack(const __u8 *stack, size_t size, struct gtp5gx_int_info *info)
{
	const size_t source = sizeof(struct gtp5gx_int_source);
	const __u16 ours = our_bits(info);
	/* An instruction that we do not know may put data of any size below the hops. */
	const bool all_known = (__u16)info->instructions == ours;
	size_t rest;

	if (info->hop_size < standard_size(info->instructions >> 16) +
			     8 * (size_t)__builtin_popcount(ours & DS_VALUES))
		return "a hop is too short for its instructions";
	if (size > GTP5GX_INT_MAX_STACK + info->hop_size)
		return "the stack is longer than a packet could carry";
	if (ours & GTP5GX_INT_DS_SEQUENCE) {
		if (size < source)
			return "the source's sequence number is missing";
		size -= source;
		info->has_sequence = true;
		info->flow_id = load32(stack + size);
		info->sequence = load32(stack + size + 4);
	}
	if (size < info->hop_size)
		return "the sink's hop is missing";
	/* Hops without any value cannot be counted, but the sink was there. */
	info->hop_count = info->hop_size ? size / info->hop_size : 1;
	rest = size - (size_t)info->hop_count * info->hop_size;
	if (rest && all_known)
		return "the stack does not hold a whole number of hops";
	info->stack = stack;
	return NULL;
}

static int fault(int err, const char *text, const char **why)
{
	if (why)
		*why = text;
	return err;
}

int gtp5gx_int_parse(const void *data, size_t length, struct gtp5gx_int_info *info,
		     const char **why)
{
	struct gtp5gx_int_report report;
	struct gtp5gx_int_header header;
	struct gtp5gx_int_info found;
	const __u8 *bytes = data;
	const char *wrong;
	size_t at;

	if (length && *bytes != GTP5GX_INT_REPORT_VERSION)
		return fault(-EPROTONOSUPPORT, "the report is of an unknown version", why);
	if (length < sizeof(report) + sizeof(header))
		return fault(-EBADMSG, "the report is cut short", why);
	if (length > GTP5GX_INT_REPORT_MAX_SIZE)
		return fault(-EBADMSG, "the report is too long", why);
	if (length % 4)
		return fault(-EBADMSG, "the report's length is not a multiple of 4", why);
	memcpy(&report, bytes, sizeof(report));
	at = be16toh(report.header_len);
	if (at < sizeof(report) || at % 4 || at > length - sizeof(header))
		return fault(-EBADMSG, "the report's header has a bad length", why);
	memcpy(&header, bytes + at, sizeof(header));
	at += sizeof(header);
	if ((header.flags & GTP5GX_INT_VERSION_MASK) != GTP5GX_INT_VERSION)
		return fault(-EPROTONOSUPPORT, "the INT header is not of version 2", why);

	found = (struct gtp5gx_int_info){
		.flags = report.flags,
		.time_ns = be64toh(report.time),
		.seid = be64toh(report.seid),
		.node_id = be32toh(report.node_id),
		.teid = be32toh(report.teid),
		.int_flags = header.flags &
			     (GTP5GX_INT_F_DISCARD | GTP5GX_INT_F_EXCEEDED | GTP5GX_INT_F_MTU),
		.instructions = (__u32)be16toh(header.instructions) << 16 |
				be16toh(header.ds_instructions),
		.domain = be16toh(header.domain),
		.remaining = header.remaining,
		.hop_size = 4 * (header.hop_words & GTP5GX_INT_HOP_WORDS),
	};
	wrong = read_stack(bytes + at, length - at, &found);
	if (wrong)
		return fault(-EBADMSG, wrong, why);
	read_flow(&report.flow, &found);
	gx_copy_out(info, &found, sizeof(found));
	return 0;
}

/* Steps over a value if it was asked for. One that was not reads as all ones. */
static __u32 take32(const __u8 **at, bool asked)
{
	if (!asked)
		return ~0U;
	*at += sizeof(__u32);
	return load32(*at - sizeof(__u32));
}

static __u64 take64(const __u8 **at, bool asked)
{
	if (!asked)
		return ~0ULL;
	*at += sizeof(__u64);
	return load64(*at - sizeof(__u64));
}

static __u64 measured(struct gtp5gx_int_hop *hop, __u32 member, __u64 value, __u64 all_ones)
{
	if (value == all_ones)
		return 0;
	hop->present |= member;
	return value;
}

int gtp5gx_int_get_hop(const struct gtp5gx_int_info *info, unsigned int index,
		       struct gtp5gx_int_hop *hop)
{
	const __u16 bits = info->instructions >> 16, ours = our_bits(info);
	struct gtp5gx_int_hop got = {};
	const __u8 *start, *at;
	__u32 word;

	if (index >= info->hop_count)
		return -ERANGE;
	start = (const __u8 *)info->stack + (size_t)(info->hop_count - 1 - index) * info->hop_size;
	at = start;

	got.node_id = measured(&got, GTP5GX_HOP_NODE_ID,
			       take32(&at, bits & GTP5GX_INT_NODE_ID), ~0U);
	word = take32(&at, bits & GTP5GX_INT_INTERFACES);
	got.ingress_if = measured(&got, GTP5GX_HOP_INGRESS_IF, word >> 16, 0xffff);
	got.egress_if = measured(&got, GTP5GX_HOP_EGRESS_IF, word & 0xffff, 0xffff);
	got.latency_ns = measured(&got, GTP5GX_HOP_LATENCY,
				  take32(&at, bits & GTP5GX_INT_HOP_LATENCY), ~0U);
	word = take32(&at, bits & GTP5GX_INT_QUEUE);
	got.queue = measured(&got, GTP5GX_HOP_QUEUE, word & QUEUE_MASK, QUEUE_MASK);
	got.queue_id = got.present & GTP5GX_HOP_QUEUE ? word >> 24 : 0;
	got.ingress_ns = measured(&got, GTP5GX_HOP_INGRESS_TIME,
				  take64(&at, bits & GTP5GX_INT_INGRESS_TIME), ~0ULL);
	got.egress_ns = measured(&got, GTP5GX_HOP_EGRESS_TIME,
				 take64(&at, bits & GTP5GX_INT_EGRESS_TIME), ~0ULL);
	take64(&at, bits & GTP5GX_INT_INTERFACES_2);
	got.utilisation = measured(&got, GTP5GX_HOP_UTILISATION,
				   take32(&at, bits & GTP5GX_INT_UTILISATION), ~0U);

	/* The domain's values come before the checksum complement, and after all others. */
	at = start + standard_size(bits & ~GTP5GX_INT_CHECKSUM);
	got.rx_bytes = measured(&got, GTP5GX_HOP_RX_BYTES,
				take64(&at, ours & GTP5GX_INT_DS_RX_BYTES), ~0ULL);
	got.tx_bytes = measured(&got, GTP5GX_HOP_TX_BYTES,
				take64(&at, ours & GTP5GX_INT_DS_TX_BYTES), ~0ULL);
	gx_copy_out(hop, &got, sizeof(got));
	return 0;
}
