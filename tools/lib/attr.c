// SPDX-License-Identifier: GPL-2.0
/*
 * Attributes. The readers take NULL for an absent attribute and check every
 * length, so that absent, short and unknown ones all read as nothing.
 */
#include <linux/genetlink.h>
#include <string.h>

#include "internal.h"

/* @header is the size of the family's own, which is aligned. */
struct gx_attrs gx_after_header(const struct nlmsghdr *nlh, size_t header)
{
	size_t length = mnl_nlmsg_get_payload_len(nlh);

	if (length < header)
		return gx_nest(NULL);
	return (struct gx_attrs){ mnl_nlmsg_get_payload_offset(nlh, header), length - header };
}

struct gx_attrs gx_message(const struct nlmsghdr *nlh)
{
	return gx_after_header(nlh, GENL_HDRLEN);
}

struct gx_attrs gx_nest(const struct nlattr *attr)
{
	if (!attr)
		return (struct gx_attrs){ "", 0 };
	return (struct gx_attrs){ mnl_attr_get_payload(attr), mnl_attr_get_payload_len(attr) };
}

/* Takes the first attribute off a run. */
const struct nlattr *gx_next(struct gx_attrs *attrs)
{
	const struct nlattr *attr = attrs->start;
	size_t step;

	if (!mnl_attr_ok(attr, (int)attrs->length))
		return NULL;
	step = MNL_ALIGN(attr->nla_len);
	if (step > attrs->length)
		step = attrs->length;
	attrs->start = (const char *)attr + step;
	attrs->length -= step;
	return attr;
}

const struct nlattr *gx_next_of(struct gx_attrs *attrs, __u16 type)
{
	const struct nlattr *attr;

	do {
		attr = gx_next(attrs);
	} while (attr && mnl_attr_get_type(attr) != type);
	return attr;
}

const struct nlattr *gx_find(struct gx_attrs attrs, __u16 type)
{
	return gx_next_of(&attrs, type);
}

__u64 gx_number(const struct nlattr *attr)
{
	switch (gx_nest(attr).length) {
	case sizeof(__u8):
		return mnl_attr_get_u8(attr);
	case sizeof(__u16):
		return mnl_attr_get_u16(attr);
	case sizeof(__u32):
		return mnl_attr_get_u32(attr);
	case sizeof(__u64):
		return mnl_attr_get_u64(attr);
	default:
		return 0;
	}
}

void gx_string(const struct nlattr *attr, char *text, size_t size)
{
	struct gx_attrs value = gx_nest(attr);
	size_t length = value.length < size ? value.length : size - 1;

	memcpy(text, value.start, length);
	text[length] = '\0';
}

struct gtp5gx_addr gx_addr(const struct nlattr *attr)
{
	struct gx_attrs value = gx_nest(attr);
	struct gtp5gx_addr addr = {};

	if (value.length == 4 || value.length == 16) {
		addr.family = value.length == 4 ? AF_INET : AF_INET6;
		addr.prefix = value.length * 8;
		memcpy(addr.bytes, value.start, value.length);
	}
	return addr;
}

size_t gx_addr_length(const struct gtp5gx_addr *addr)
{
	if (addr->family == AF_INET)
		return 4;
	return addr->family == AF_INET6 ? 16 : 0;
}

static void store_number(void *to, size_t width, __u64 value)
{
	if (width == sizeof(__u8))
		*(__u8 *)to = value;
	else if (width == sizeof(__u16))
		*(__u16 *)to = value;
	else if (width == sizeof(__u32))
		*(__u32 *)to = value;
	else
		*(__u64 *)to = value;
}

void gx_put_number(struct nlmsghdr *nlh, __u16 type, size_t width, __u64 value)
{
	union {
		__u8 u8;
		__u16 u16;
		__u32 u32;
		__u64 u64;
	} number;

	store_number(&number, width, value);
	mnl_attr_put(nlh, type, width, &number);
}

/* No address goes as 0.0.0.0, which unsets one. */
void gx_put_addr(struct nlmsghdr *nlh, __u16 type, const struct gtp5gx_addr *addr)
{
	if (gx_addr_length(addr))
		mnl_attr_put(nlh, type, gx_addr_length(addr), addr->bytes);
	else
		mnl_attr_put_u32(nlh, type, 0);
}

/* Row n of the table, a number or an address, goes out if bit n of @present is set. */
void gx_encode(struct nlmsghdr *nlh, const struct gx_member *members, const void *object,
	       __u32 present)
{
	for (const struct gx_member *member = members; member->size; member++) {
		const void *from = (const char *)object + member->offset;

		if (!(present & BIT(member - members)))
			continue;
		if (member->type == GX_ADDR)
			gx_put_addr(nlh, member->attr, from);
		else
			mnl_attr_put(nlh, member->attr, member->size, from);
	}
}

static struct gtp5gx_traffic read_traffic(struct gx_attrs nest)
{
	return (struct gtp5gx_traffic){
		.ul_packets = gx_number(gx_find(nest, GTP5GX_A_TRAFFIC_UL_PACKETS)),
		.ul_bytes = gx_number(gx_find(nest, GTP5GX_A_TRAFFIC_UL_BYTES)),
		.dl_packets = gx_number(gx_find(nest, GTP5GX_A_TRAFFIC_DL_PACKETS)),
		.dl_bytes = gx_number(gx_find(nest, GTP5GX_A_TRAFFIC_DL_BYTES)),
	};
}

/* Fills a struct by its table; returns a bit for each attribute that was there. */
__u64 gx_decode(struct gx_attrs attrs, const struct gx_member *members, void *object)
{
	__u64 present = 0;

	for (const struct gx_member *member = members; member->size; member++) {
		const struct nlattr *attr = gx_find(attrs, member->attr);
		void *to = (char *)object + member->offset;

		if (!attr)
			continue;
		present |= BIT(member->attr);
		if (member->type == GX_NUMBER)
			store_number(to, member->size, gx_number(attr));
		else if (member->type == GX_FLAG)
			*(bool *)to = true;
		else if (member->type == GX_STRING)
			gx_string(attr, to, member->size);
		else if (member->type == GX_ADDR)
			*(struct gtp5gx_addr *)to = gx_addr(attr);
		else
			*(struct gtp5gx_traffic *)to = read_traffic(gx_nest(attr));
	}
	return present;
}
