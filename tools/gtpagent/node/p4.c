// SPDX-License-Identifier: GPL-2.0
/*
 * A datagram is a group header and one report: a header, metadata, and the start of
 * the user's packet. Of that packet the module keeps the addresses, protocol, ports
 * and length, so its headers are rebuilt here, with zero for all else.
 */
#include <errno.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/log.h"
#include "node/p4.h"

#define MAX_NODES	4096		/* whose sequence numbers are kept; a power of 2 */
#define MAX_PROBES	64		/* into that table */

#define REPORT_VERSION	2
#define SEQUENCE_MASK	0x3fffff
#define REP_INNER_ONLY	0
#define REP_INT		1
#define IN_NONE		0
#define IN_IPV4		4
#define IN_IPV6		5
#define FLAG_TRACKED	0x20
#define TO_THE_END	0xff		/* as a report's length */
#define SHIM_MD_AFTER_UDP 0x18		/* type 1; NPT 2: the original L4 header follows */

/* Offsets in a datagram */
#define AT_TYPES	8
#define AT_LENGTH	9
#define AT_MD_LENGTH	10
#define AT_CONTENTS	12
#define AT_METADATA	20

struct sequence {
	bool used;
	__u32 node_id;
	__u32 next;
};

struct p4 {
	const struct p4_config *config;
	struct p4_counters *counters;
	int fd;
	struct log_limit complaints;
	struct sequence sequences[MAX_NODES];
};

struct datagram {
	size_t size;
	__u8 bytes[GTP5GX_INT_REPORT_MAX_SIZE];
};

static void store(__u8 *at, __u64 value, size_t width)
{
	for (; width--; value >>= 8)
		at[width] = value;
}

static void put(struct datagram *out, __u64 value, size_t width)
{
	store(out->bytes + out->size, value, width);
	out->size += width;
}

static void put_bytes(struct datagram *out, const void *bytes, size_t size)
{
	memcpy(out->bytes + out->size, bytes, size);
	out->size += size;
}

static __u32 *sequence_of(struct p4 *p4, __u32 node_id)
{
	__u32 hash = node_id * 2654435761U >> 20;

	for (__u32 i = 0; i < MAX_PROBES; i++) {
		struct sequence *slot = &p4->sequences[(hash + i) % MAX_NODES];

		if (!slot->used)
			*slot = (struct sequence){ true, node_id };
		if (slot->node_id == node_id)
			return &slot->next;
	}
	return NULL;
}

static void fail(struct p4 *p4, const char *why)
{
	p4->counters->failed++;
	log_limited(&p4->complaints, "p4 %s: %s", p4->config->address.text, why);
}

/* Fills in the first three words, but for the metadata's length. */
static void finish(struct p4 *p4, struct datagram *out, __u32 node_id, unsigned int type,
		   const struct gtp5gx_int_info *info)
{
	unsigned int inner = info->src.family == AF_INET ? IN_IPV4 : IN_IPV6;
	const struct endpoint *to = &p4->config->address;
	size_t words = (out->size - AT_CONTENTS) / 4;
	__u32 *sequence = sequence_of(p4, node_id);

	if (!sequence) {
		fail(p4, "reports name too many nodes");
		return;
	}
	store(out->bytes, REPORT_VERSION << 28 | p4->config->hw_id << 22 |
	      ((*sequence)++ & SEQUENCE_MASK), 4);
	store(out->bytes + 4, node_id, 4);
	out->bytes[AT_TYPES] = type << 4 | (info->src.family ? inner : IN_NONE);
	out->bytes[AT_LENGTH] = words < TO_THE_END ? words : TO_THE_END;
	out->bytes[AT_MD_LENGTH + 1] = FLAG_TRACKED;
	if (sendto(p4->fd, out->bytes, out->size, 0, (const struct sockaddr *)&to->addr,
		   to->addr_len) < 0)
		fail(p4, strerror(errno));
	else
		p4->counters->sent++;
}

/* What follows the IP header, as the length fields of IP and UDP count it. */
static size_t payload_length(const struct gtp5gx_int_info *info, size_t added)
{
	size_t header = info->src.family == AF_INET ? 20 : 40;
	size_t length = (info->length > header ? info->length - header : 0) + added;

	return length < 0xffff - header ? length : 0xffff - header;
}

static void put_ip(struct datagram *out, const struct gtp5gx_int_info *info, __u32 protocol,
		   size_t added)
{
	__u8 *header = out->bytes + out->size;
	__u32 sum = 0;

	if (info->src.family == AF_INET6) {
		put(out, 6 << 28, 4);
		put(out, payload_length(info, added), 2);
		put(out, protocol << 8, 2);
		put_bytes(out, info->src.bytes, 16);
		put_bytes(out, info->dst.bytes, 16);
		return;
	}
	put(out, 0x4500, 2);
	put(out, 20 + payload_length(info, added), 2);
	put(out, protocol << 16, 8);
	put_bytes(out, info->src.bytes, 4);
	put_bytes(out, info->dst.bytes, 4);
	for (int i = 0; i < 20; i += 2)
		sum += header[i] << 8 | header[i + 1];
	sum = (sum & 0xffff) + (sum >> 16);
	store(header + 10, ~(sum + (sum >> 16)), 2);
}

static void put_transport(struct datagram *out, const struct gtp5gx_int_info *info)
{
	if (!info->has_ports)
		return;
	put(out, info->src_port << 16 | info->dst_port, 4);
	if (info->protocol == IPPROTO_UDP) {
		put(out, payload_length(info, 0) << 16, 4);
	} else if (info->protocol == IPPROTO_TCP) {
		put(out, 0, 8);
		put(out, 5ULL << 60, 8);
	}
}

/* A value that the node did not have is left out, and so is its bit. */
static void put_metadata(struct datagram *out, const struct gtp5gx_int_hop *hop)
{
	const struct {
		__u32 needs;
		__u32 bit;	/* RepMdBits << 16 | DSMdBits */
		size_t width;
		__u64 value;
	} values[] = {
		{ GTP5GX_HOP_INGRESS_IF | GTP5GX_HOP_EGRESS_IF, GTP5GX_INT_INTERFACES << 16, 4,
		  hop->ingress_if << 16 | hop->egress_if },
		{ GTP5GX_HOP_LATENCY, GTP5GX_INT_HOP_LATENCY << 16, 4, hop->latency_ns },
		{ GTP5GX_HOP_QUEUE, GTP5GX_INT_QUEUE << 16, 4, hop->queue_id << 24 | hop->queue },
		{ GTP5GX_HOP_INGRESS_TIME, GTP5GX_INT_INGRESS_TIME << 16, 8, hop->ingress_ns },
		{ GTP5GX_HOP_EGRESS_TIME, GTP5GX_INT_EGRESS_TIME << 16, 8, hop->egress_ns },
		{ GTP5GX_HOP_UTILISATION, GTP5GX_INT_UTILISATION << 16, 4, hop->utilisation },
		{ GTP5GX_HOP_RX_BYTES, GTP5GX_INT_DS_RX_BYTES, 8, hop->rx_bytes },
		{ GTP5GX_HOP_TX_BYTES, GTP5GX_INT_DS_TX_BYTES, 8, hop->tx_bytes },
	};
	__u32 bits = 0;

	out->size = AT_METADATA;
	for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
		if ((hop->present & values[i].needs) != values[i].needs)
			continue;
		bits |= values[i].bit;
		put(out, values[i].value, values[i].width);
	}
	out->bytes[AT_MD_LENGTH] = (out->size - AT_METADATA) / 4;
	store(out->bytes + AT_CONTENTS, bits >> 16, 2);
	store(out->bytes + AT_CONTENTS + 2, (__u16)bits ? GTP5GX_INT_DOMAIN : 0, 2);
	store(out->bytes + AT_CONTENTS + 4, bits << 16, 4);
}

static void send_hops(struct p4 *p4, const struct gtp5gx_int_info *info)
{
	struct gtp5gx_int_hop hop = { .size = sizeof(hop) };
	struct datagram out;

	for (unsigned int i = 0; !gtp5gx_int_get_hop(info, i, &hop); i++) {
		bool sink = i + 1 == info->hop_count;

		if (!sink && !(hop.present & GTP5GX_HOP_NODE_ID)) {
			fail(p4, "a hop has no node id; its source needs the instruction 'node'");
			continue;
		}
		put_metadata(&out, &hop);
		if (info->src.family) {
			put_ip(&out, info, info->protocol, 0);
			put_transport(&out, info);
		}
		finish(p4, &out, sink ? info->node_id : hop.node_id, REP_INT, info);
	}
}

/* The packet as INT over UDP would have made it. @size bytes at @md are header and stack. */
static void send_stack(struct p4 *p4, const struct gtp5gx_int_info *info, const void *md,
		       size_t size)
{
	struct datagram out = { AT_CONTENTS };
	size_t added = 8 + 4 + size;

	put_ip(&out, info, IPPROTO_UDP, added);
	put(&out, info->src_port << 16 | p4->config->int_port, 4);
	put(&out, payload_length(info, added) << 16, 4);
	put(&out, SHIM_MD_AFTER_UDP << 24 | size / 4 << 16 | info->protocol, 4);
	put_bytes(&out, md, size);
	put_transport(&out, info);
	finish(p4, &out, info->node_id, REP_INNER_ONLY, info);
}

void p4_send(struct p4 *p4, const void *report, size_t size)
{
	struct gtp5gx_int_info info = { .size = sizeof(info) };
	const char *why = NULL;
	const __u8 *md;

	if (gtp5gx_int_parse(report, size, &info, &why)) {
		fail(p4, why);
		return;
	}
	md = (const __u8 *)info.stack - sizeof(struct gtp5gx_int_header);
	size -= md - (const __u8 *)report;
	/* A probe has no packet to carry a stack, and the shim counts at most 255 words. */
	if (p4->config->format == P4_STACKED && info.src.family && size / 4 <= 0xff)
		send_stack(p4, &info, md, size);
	else
		send_hops(p4, &info);
}

struct p4 *p4_new(const struct p4_config *config, struct p4_counters *counters)
{
	int family = config->address.addr.ss_family;
	int fd = socket(family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	struct p4 *p4 = fd < 0 ? NULL : calloc(1, sizeof(*p4));

	if (!p4) {
		log_error("p4 %s: %s", config->address.text, strerror(errno));
		if (fd >= 0)
			close(fd);
		return NULL;
	}
	p4->config = config;
	p4->counters = counters;
	p4->fd = fd;
	return p4;
}

void p4_free(struct p4 *p4)
{
	if (p4)
		close(p4->fd);
	free(p4);
}
