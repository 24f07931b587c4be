// SPDX-License-Identifier: GPL-2.0
/* Building messages. */
#include <stdint.h>
#include <string.h>

#include "pfcp/pfcp.h"

void pfcp_append(struct pfcp_writer *out, struct pfcp_span bytes)
{
	if (bytes.len > out->size - out->len)
		out->overflow = true;
	if (out->overflow || !bytes.len)
		return;
	memcpy(out->data + out->len, bytes.data, bytes.len);
	out->len += bytes.len;
}

void pfcp_append_number(struct pfcp_writer *out, __u64 number, size_t size)
{
	__be64 bytes = htobe64(number);

	pfcp_append(out, (struct pfcp_span){ (__u8 *)&bytes + sizeof(bytes) - size, size });
}

size_t pfcp_open(struct pfcp_writer *out, __u16 type)
{
	pfcp_append_number(out, (__u32)type << 16, PFCP_IE_HEADER);
	return out->len;
}

void pfcp_close(struct pfcp_writer *out, size_t opened)
{
	size_t len = out->len - opened;

	if (len > UINT16_MAX)
		out->overflow = true;
	if (out->overflow)
		return;
	out->data[opened - 2] = len >> 8;
	out->data[opened - 1] = len;
}

void pfcp_put(struct pfcp_writer *out, __u16 type, struct pfcp_span value)
{
	size_t opened = pfcp_open(out, type);

	pfcp_append(out, value);
	pfcp_close(out, opened);
}

void pfcp_put_number(struct pfcp_writer *out, __u16 type, __u64 number, size_t size)
{
	size_t opened = pfcp_open(out, type);

	pfcp_append_number(out, number, size);
	pfcp_close(out, opened);
}

void pfcp_put_except(struct pfcp_writer *out, struct pfcp_span ies, const __u16 *except)
{
	pfcp_for_each(ie, ies) {
		if (!pfcp_among(ie.type, except))
			pfcp_put(out, ie.type, ie.value);
	}
}

/* Flags, a number and an address. */
static void put_endpoint(struct pfcp_writer *out, __u16 type, __u16 flags, size_t flags_size,
			 __u64 number, size_t size, struct in_addr address)
{
	size_t opened = pfcp_open(out, type);

	pfcp_append_number(out, flags, flags_size);
	pfcp_append_number(out, number, size);
	pfcp_append_number(out, ntohl(address.s_addr), 4);
	pfcp_close(out, opened);
}

void pfcp_put_f_teid(struct pfcp_writer *out, struct pfcp_tunnel tunnel)
{
	put_endpoint(out, PFCP_F_TEID, 0x01, 1, tunnel.teid, 4, tunnel.address);
}

void pfcp_put_outer_header(struct pfcp_writer *out, struct pfcp_tunnel tunnel)
{
	put_endpoint(out, PFCP_OUTER_HEADER_CREATION, 0x0100, 2, tunnel.teid, 4, tunnel.address);
}

void pfcp_put_f_seid(struct pfcp_writer *out, __u64 seid, struct in_addr address)
{
	put_endpoint(out, PFCP_F_SEID, 0x02, 1, seid, 8, address);
}

void pfcp_put_node_id(struct pfcp_writer *out, struct in_addr address)
{
	pfcp_put_number(out, PFCP_NODE_ID, ntohl(address.s_addr), 5);
}

void pfcp_begin(struct pfcp_writer *out, __u8 type, __u64 seid, __u32 sequence)
{
	bool has_seid = type >= PFCP_ESTABLISHMENT_REQUEST;

	/* A message starts like an IE: two octets, then the length of the rest. */
	pfcp_open(out, (0x20 | has_seid) << 8 | type);
	if (has_seid)
		pfcp_append_number(out, seid, 8);
	pfcp_append_number(out, (__u64)(sequence & PFCP_SEQUENCE_MASK) << 8, 4);
}

bool pfcp_end(struct pfcp_writer *out)
{
	if (out->len > PFCP_MAX_MESSAGE)
		out->overflow = true;
	pfcp_close(out, PFCP_IE_HEADER);
	return !out->overflow;
}
