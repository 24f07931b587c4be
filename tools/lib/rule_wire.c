// SPDX-License-Identifier: GPL-2.0
/* A rule's fields to attributes and back, as schema.c lays them out. */
#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

#define TEXT_SIZE 64

struct encoder {
	struct nlmsghdr *nlh;
	struct nlattr *nests[GX_DEPTH];
	size_t depth;
};

/* Leaves and enters nests until exactly those of @path are open. */
static void move_to(struct encoder *enc, const __u8 *path)
{
	size_t shared = 0;

	while (shared < enc->depth && mnl_attr_get_type(enc->nests[shared]) == path[shared])
		shared++;
	while (enc->depth > shared)
		mnl_attr_nest_end(enc->nlh, enc->nests[--enc->depth]);
	for (; enc->depth < GX_DEPTH && path[enc->depth]; enc->depth++)
		enc->nests[enc->depth] = mnl_attr_nest_start(enc->nlh, path[enc->depth]);
}

static __u8 volume_bit(const struct gx_field *field)
{
	return BIT(field->attr - GTP5G_VOLUME_TOVOL);
}

/* The flag comes first in its nest, and gains a bit with each volume. */
static void put_volume(struct encoder *enc, const struct gx_field *field, __u64 value)
{
	struct nlattr *flag = mnl_attr_get_payload(enc->nests[0]);

	if ((void *)flag == mnl_nlmsg_get_payload_tail(enc->nlh))
		mnl_attr_put_u8(enc->nlh, GTP5G_VOLUME_FLAG, 0);
	*(__u8 *)mnl_attr_get_payload(flag) |= volume_bit(field);
	mnl_attr_put_u64(enc->nlh, field->attr, value);
}

static void put_number(struct encoder *enc, const struct gx_field *field, __u64 value)
{
	char text[TEXT_SIZE];

	move_to(enc, field->nests);
	if (field->wire == GX_WIRE_RATE) {
		mnl_attr_put_u32(enc->nlh, field->attr, value >> 8);
		mnl_attr_put_u8(enc->nlh, field->attr + 1, value & 0xff);
	} else if (field->wire == GX_WIRE_VOLUME) {
		put_volume(enc, field, value);
	} else if (field->wire == GX_WIRE_DECIMAL) {
		snprintf(text, sizeof(text), "%llu", value);
		mnl_attr_put_strz(enc->nlh, field->attr, text);
	} else {
		gx_put_number(enc->nlh, field->attr, field->width, value);
	}
}

static void put_addr(struct encoder *enc, const struct gx_field *field,
		     const struct gtp5gx_addr *addr, unsigned int index)
{
	const __u8 inside[GX_DEPTH] = { field->nests[0], field->attr };
	char host[INET6_ADDRSTRLEN], text[TEXT_SIZE];

	if (field->wire == GX_WIRE_ADDR) {
		move_to(enc, field->nests);
		mnl_attr_put(enc->nlh, field->attr, gx_addr_length(addr), addr->bytes);
		return;
	}
	move_to(enc, inside);
	inet_ntop(addr->family, addr->bytes, host, sizeof(host));
	snprintf(text, sizeof(text), "%s/%u", host, addr->prefix);
	mnl_attr_put_strz(enc->nlh, index + 1, text);
}

/* Returns whether the field has a value at that index. */
static bool put_value(struct encoder *enc, const struct gtp5gx_rule *rule,
		      const struct gx_field *field, unsigned int index)
{
	const struct gtp5gx_addr *addr = gtp5gx_rule_addr(rule, field->field, index);
	const __u64 *number = gtp5gx_rule_number(rule, field->field, index);

	/* rule_ipv6.c sends these, and an outer header needs something in their place. */
	if (addr && addr->family == AF_INET6 && field->wire != GX_WIRE_ROUTES) {
		if (field->field == GTP5GX_FAR_PEER_ADDR)
			put_addr(enc, field, &(struct gtp5gx_addr){ AF_INET }, 0);
	} else if (number) {
		put_number(enc, field, *number);
	} else if (addr) {
		put_addr(enc, field, addr, index);
	} else if (field->wire == GX_WIRE_FILTER && gtp5gx_rule_filter(rule, index)) {
		move_to(enc, field->nests);
		gx_filter_encode(enc->nlh, gtp5gx_rule_filter(rule, index));
	} else if (field->field == GTP5GX_PDR_TEID_ADDR && !index &&
		   gtp5gx_rule_number(rule, GTP5GX_PDR_TEID, 0)) {
		/* An F-TEID needs this member, but it may be empty. */
		put_addr(enc, field, &(struct gtp5gx_addr){}, 0);
	} else {
		return false;
	}
	return true;
}

void gx_rule_encode(struct nlmsghdr *nlh, const struct gtp5gx_rule *rule)
{
	const struct gx_kind *kind = gx_kind(gtp5gx_rule_info(rule)->kind);
	struct encoder enc = { .nlh = nlh };
	static const __u8 top[GX_DEPTH];

	for (size_t i = 0; i < kind->field_count; i++) {
		unsigned int index = 0;

		while (put_value(&enc, rule, &kind->fields[i], index))
			index++;
	}
	move_to(&enc, top);
}

static int read_routes(struct gx_attrs routes, struct gtp5gx_rule *rule)
{
	int err = 0;

	for (const struct nlattr *attr = gx_next(&routes); attr && !err; attr = gx_next(&routes)) {
		struct gtp5gx_addr route = {};
		char text[TEXT_SIZE], *length = text;

		gx_string(attr, text, sizeof(text));
		strsep(&length, "/");
		route.family = strchr(text, ':') ? AF_INET6 : AF_INET;
		if (!length || inet_pton(route.family, text, route.bytes) != 1)
			return -EBADMSG;
		route.prefix = strtoul(length, NULL, 10);
		err = gtp5gx_rule_put_addr(rule, GTP5GX_PDR_ROUTE, &route);
	}
	return err;
}

static int read_value(struct gx_attrs siblings, const struct nlattr *attr,
		      const struct gx_field *field, struct gtp5gx_rule *rule)
{
	__u64 number = gx_number(attr);
	struct gtp5gx_filter filter;
	struct gtp5gx_addr addr;
	char text[TEXT_SIZE];

	switch (field->wire) {
	case GX_WIRE_ADDR:
		addr = gx_addr(attr);
		/* An F-TEID without an address may come back with 0.0.0.0. */
		if (field->field == GTP5GX_PDR_TEID_ADDR && addr.family == AF_INET && !number)
			return 0;
		return addr.family ? gtp5gx_rule_put_addr(rule, field->field, &addr) : 0;
	case GX_WIRE_ROUTES:
		return read_routes(gx_nest(attr), rule);
	case GX_WIRE_FILTER:
		gx_filter_decode(gx_nest(attr), &filter);
		return gtp5gx_rule_put_filter(rule, &filter);
	case GX_WIRE_RATE:
		number = number << 8 | gx_number(gx_find(siblings, field->attr + 1));
		break;
	case GX_WIRE_DECIMAL:
		gx_string(attr, text, sizeof(text));
		number = strtoull(text, NULL, 10);
		break;
	default:
		break;
	}
	return gtp5gx_rule_put_number(rule, field->field, number);
}

static int read_field(struct gx_attrs attrs, const struct gx_field *field,
		      struct gtp5gx_rule *rule)
{
	struct gx_attrs rest;
	int err = 0;

	for (size_t depth = 0; depth < GX_DEPTH && field->nests[depth]; depth++)
		attrs = gx_nest(gx_find(attrs, field->nests[depth]));
	if (field->wire == GX_WIRE_VOLUME) {
		if (gx_number(gx_find(attrs, GTP5G_VOLUME_FLAG)) & volume_bit(field))
			err = read_value(attrs, gx_find(attrs, field->attr), field, rule);
		return err;
	}
	for (rest = attrs; !err;) {
		const struct nlattr *attr = gx_next_of(&rest, field->attr);

		if (!attr)
			break;
		err = read_value(attrs, attr, field, rule);
	}
	return err;
}

int gx_rule_decode(struct gx_attrs attrs, struct gtp5gx_rule *rule)
{
	const struct gx_kind *kind = gx_kind(gtp5gx_rule_info(rule)->kind);
	int err = 0;

	for (size_t i = 0; i < kind->field_count && !err; i++)
		if (kind->fields[i].wire != GX_WIRE_PREFIX)
			err = read_field(attrs, &kind->fields[i], rule);
	return err;
}
